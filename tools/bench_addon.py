"""The add-on's timings, in bpy."""

import importlib
import statistics
import subprocess
import sys
import time
from typing import Any

from .blender_session import MODULE, empty_scene, installed

_ENABLE = f"""
import sys, time, bpy, addon_utils
start = time.perf_counter()
bpy.ops.preferences.addon_enable(module="{MODULE}")
print(f"{{time.perf_counter() - start:.2f}} s,", "with" if "numba" in sys.modules else "without", "numba")
addon_utils.disable("{MODULE}")
"""


def _porosity_change(bpy: Any, percent: float) -> tuple[float, float, float]:
    """Seconds until a change first shows and until its full mesh does, and the longest turn of the timer."""
    live, root, shown = importlib.import_module(f"{MODULE}.actions.live"), bpy.context.scene.wangfoam.foam, []
    bpy.context.scene.wangfoam.structure.porosity = percent
    start, points, longest, pause = time.perf_counter(), root.data.session_uid, 0.0, 0.0
    while pause is not None:
        time.sleep(pause)
        turn, pause = time.perf_counter(), live.tick()
        bpy.context.view_layer.update()
        longest = max(longest, time.perf_counter() - turn)
        if root.data.session_uid != points:
            points = root.data.session_uid
            shown.append(time.perf_counter() - start)
    return shown[0], shown[-2], longest  # the last only brings the attributes


def following(bpy: Any) -> None:
    bpy.ops.wangfoam.add(preset="open-cell", size=(40, 40, 20), cell_size=4, porosity=90)
    first, whole, turns = zip(*(_porosity_change(bpy, percent) for percent in (85, 88, 91, 80, 90)), strict=True)
    print(f"| A change of porosity first shows, at worst | {max(first):.2f} s | 0.3 s |")
    print(f"| It is whole | {min(whole):.1f} to {max(whole):.1f} s | 1 s |")
    print(f"| The longest turn meanwhile | {max(turns):.2f} s | 0.3 s |")


if __name__ == "__main__":
    with installed(sys.argv[1]) as bpy:
        enabling = subprocess.run([sys.executable, "-c", _ENABLE], capture_output=True, text=True, check=True).stdout
        print(f"| Enabling the add-on | {enabling.strip()} | 0.3 s |")
        empty_scene(bpy)
        following(bpy)
        settings = empty_scene(bpy)
        bpy.ops.wangfoam.add(preset="paper-foam", shape="tiles")
        for tiles, budget in (((5, 5, 3), "0.5 s"), ((13, 13, 12), ""), ((50, 50, 50), "3 s")):
            times = []
            for seed in range(5):
                settings.sample.tiles, settings.sample.seed = tiles, seed
                start = time.perf_counter()
                bpy.ops.wangfoam.update()
                bpy.context.view_layer.update()
                times.append(time.perf_counter() - start)
            print(
                f"| Assemble {' x '.join(map(str, tiles))} in Blender | {statistics.median(times):.2f} s | {budget} |"
            )
