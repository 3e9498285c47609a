"""The pictures of the docs, made through the add-on. Name some to make only those."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .blender_session import empty_scene, installed, render
from .environments import ROOT

IMAGES = ROOT / "docs" / "images"

_PRESETS = {
    "paper-foam": ("clay", "cuts"),
    "polyurethane": ("polymer",),
    "aluminium": ("metal",),
    "concrete": ("clay",),
    "sintered": ("metal", "cuts"),
    "paper-2d": ("clay", "cuts"),
}
_MORPHS: dict[str, tuple[str, dict[str, float]]] = {
    "particles": ("particles", {}),
    "offset": ("particles", {"offset": 0.03}),
    "coating": ("particles", {"coating": 0.02}),
    "bridges": ("particles", {"bridges": 0.06}),
    "closed": ("closed", {}),
    "openness": ("closed", {"openness": 0.55}),
    "foam": ("foam", {}),
    "solid_fraction": ("foam", {"solid_fraction": 0.5}),
    "open": ("open", {}),
    "concavity": ("open", {"concavity": 0.5}),
    "node_thickening": ("open", {"node_thickening": 0.6}),
    "hollow": ("open", {"hollow": 0.02, "strut": 0.08}),
}


def _foam(bpy: Any, preset: str, tiles: tuple[int, int, int], *figures: str) -> Any:
    settings = empty_scene(bpy)
    bpy.ops.wangfoam.preset(name=preset)
    settings.sample.tiles = tiles
    bpy.ops.wangfoam.generate()
    _show(bpy, *figures)
    return settings


def _show(bpy: Any, *figures: str) -> None:
    for kind in figures:
        bpy.ops.wangfoam.figure(kind=kind)


def presets(bpy: Any) -> Iterator[str]:
    for name, figures in _PRESETS.items():
        _foam(bpy, name, (4, 3, 1) if name == "paper-2d" else (2, 2, 1), *figures)
        yield name


def figures(bpy: Any) -> Iterator[str]:
    settings = _foam(bpy, "paper-foam", (3, 2, 2), "tiles")
    yield "By Tile"
    _show(bpy, "tiles", "ceramic", "codes")
    yield "Face Codes"
    _show(bpy, "clay", "sheet")
    yield "Tile Sheet"
    _show(bpy, "codes", "cuts", "exploded")
    yield "Exploded"
    _show(bpy, "cutaway")
    yield "Cutaway, Cut Faces"
    settings.structure.kind, settings.sample.tiles = "open", (2, 1, 1)
    bpy.ops.wangfoam.generate()
    _show(bpy, "sample", "cuts", "clay", "particles")
    yield "Particles"


def morphing(bpy: Any) -> Iterator[str]:
    for caption, (kind, changes) in _MORPHS.items():
        settings = empty_scene(bpy)
        bpy.ops.wangfoam.preset(name="draft")
        settings.tiles.set, settings.tiles.resolution, settings.sample.tiles = "periodic3d", 161, (1, 1, 1)
        settings.stages[0].radius, settings.stages[0].min_gap, settings.structure.wall = 0.19, 0.03, 0.02
        settings.structure.kind, settings.structure.use_solid_fraction = kind, "solid_fraction" in changes
        for key, value in changes.items():
            setattr(settings.structure, key, value)
        bpy.ops.wangfoam.generate()
        _show(bpy, "cuts")
        yield f"{caption} = {changes[caption]}" if changes else f'kind = "{kind}"'


def filling(bpy: Any) -> Iterator[str]:
    settings = empty_scene(bpy)
    bpy.ops.wangfoam.preset(name="polyurethane")
    bpy.ops.mesh.primitive_monkey_add(size=0.1)
    bpy.context.object.modifiers.new("Smooth", "SUBSURF").levels = 2
    bpy.ops.wangfoam.fill()
    _show(bpy, "polymer")
    yield "A filled part"
    bpy.ops.mesh.primitive_torus_add(major_radius=0.024, minor_radius=0.014, major_segments=64, minor_segments=32)
    settings.sample.skin = 1.2
    bpy.ops.wangfoam.fill()
    _show(bpy, "clay", "cuts", "cutaway")
    yield "With a skin, cut away"
    sample = settings.sample
    sample.shape, sample.tiles, sample.use_grading, sample.grading.along = "box", (3, 1, 1), True, "x"
    sample.grading.start, sample.grading.end = 1, 3
    _show(bpy, "sample")
    bpy.ops.wangfoam.assemble()
    yield "Graded along x"


def main(archive: str, *chosen: str) -> None:
    IMAGES.mkdir(exist_ok=True)
    with installed(archive) as bpy, tempfile.TemporaryDirectory() as folder:
        from .pictures import sheet  # Pillow comes with the extension

        if "foam" in chosen or not chosen:
            _foam(bpy, "paper-foam", (4, 3, 2), "cuts", "cutaway")
            render(bpy, IMAGES / "foam.jpg", 1000, 620)
        for scenes, columns, size in ((presets, 3, 400), (figures, 3, 400), (morphing, 4, 280), (filling, 3, 400)):
            if scenes.__name__ in chosen or not chosen:
                pictures: dict[str, Path] = {}
                for caption in scenes(bpy):
                    pictures[caption] = Path(folder, f"{len(pictures)}.png")
                    render(bpy, pictures[caption], size, size if columns == 4 else size * 4 // 5)
                sheet(pictures, columns, IMAGES / f"{scenes.__name__}.jpg")


if __name__ == "__main__":
    main(*sys.argv[1:])
