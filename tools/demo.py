"""The main job, through the real add-on: the paper's foam as a .blend, an STL and a render."""

import sys

from .blender_session import empty_scene, installed, render
from .environments import ROOT

if __name__ == "__main__":
    out = ROOT / "out"
    out.mkdir(exist_ok=True)
    with installed(sys.argv[1]) as bpy:
        settings = empty_scene(bpy)
        print("Generating; the first run also compiles, for half a minute", flush=True)
        bpy.ops.wangfoam.generate()
        settings.sample.tiles = (5, 5, 3)
        bpy.ops.wangfoam.assemble()
        bpy.ops.wangfoam.export(filepath=str(out / "foam.stl"))
        bpy.ops.wangfoam.figure(kind="cuts")
        render(bpy, out / "foam.png", 1200, 800)
        bpy.ops.wm.save_as_mainfile(filepath=str(out / "foam.blend"), compress=True)
    print(f"Wrote foam.blend, foam.stl and foam.png to {out}")
