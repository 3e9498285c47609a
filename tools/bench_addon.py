"""The add-on's timings, in bpy."""

import statistics
import subprocess
import sys
import time

from .blender_session import MODULE, empty_scene, installed

_ENABLE = f"""
import sys, time, bpy, addon_utils
start = time.perf_counter()
bpy.ops.preferences.addon_enable(module="{MODULE}")
print(f"{{time.perf_counter() - start:.2f}} s,", "with" if "numba" in sys.modules else "without", "numba")
addon_utils.disable("{MODULE}")
"""

if __name__ == "__main__":
    with installed(sys.argv[1]) as bpy:
        enabling = subprocess.run([sys.executable, "-c", _ENABLE], capture_output=True, text=True, check=True).stdout
        print(f"| Enabling the add-on | {enabling.strip()} | 0.3 s |")
        settings = empty_scene(bpy)
        bpy.ops.wangfoam.generate()
        for tiles, budget in (((5, 5, 3), "0.5 s"), ((13, 13, 12), ""), ((50, 50, 50), "3 s")):
            times = []
            for seed in range(5):
                settings.sample.tiles, settings.sample.seed = tiles, seed
                start = time.perf_counter()
                bpy.ops.wangfoam.assemble()
                bpy.context.view_layer.update()
                times.append(time.perf_counter() - start)
            print(
                f"| Assemble {' x '.join(map(str, tiles))} in Blender | {statistics.median(times):.2f} s | {budget} |"
            )
