"""The main job, through the real add-on: a printable block of open foam as an STL, a render and a .blend."""

import sys
import time

from .blender_session import empty_scene, installed, render, silenced
from .environments import ROOT

if __name__ == "__main__":
    out = ROOT / "out"
    out.mkdir(exist_ok=True)
    with installed(sys.argv[1]) as bpy:
        settings = empty_scene(bpy)
        print("Adding a block of open-cell foam. The first run also compiles for this computer.", flush=True)
        bpy.ops.wangfoam.add(preset="open-cell", size=(40, 40, 20))
        settings.sample.surface = "net"  # so that no strut ends in the air, and the first layer can stand
        bpy.ops.wangfoam.export(filepath=str(out / "foam.stl"))
        start = time.perf_counter()
        render(bpy, out / "foam.png", 900, 680, samples=8, style="studio")
        print(f"Rendered foam.png in {time.perf_counter() - start:.0f} s")
        with silenced():
            bpy.ops.wm.save_as_mainfile(filepath=str(out / "foam.blend"), compress=True)
    print(f"Wrote foam.stl, foam.png and foam.blend to {out}")
