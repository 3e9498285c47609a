"""The pictures of the docs, made through the add-on. Name some to make only those."""

import importlib
import runpy
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from .blender_session import MODULE, empty_scene, installed, render, silenced
from .environments import ROOT

IMAGES = ROOT / "docs" / "images"

THUMBNAILS = ROOT / "blender_addon" / "settings" / "thumbnails"

Scenes = Iterator[tuple[str, dict[str, Any]]]
"""Sets up one scene after another, and gives each one's caption and its options for Render Figure."""

_SPECIMENS = {  # the preset that shows each material best, and a block's length in tile edges
    "aluminium": ("closed-cell", 1.2),
    "polyurethane": ("reticulated", 1.25),
    "ceramic": ("ceramic", 1.4),
    "carbon": ("reticulated", 1.25),
    "resin": ("open-cell", 0.75),
    "filament": ("open-cell", 0.9),
    "bone": ("metal-sponge", 0.4),
    "bronze": ("sintered", 2.0),
    "stone": ("concrete", 1.0),
    "clay": ("paper-foam", 1.2),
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
    bpy.ops.wangfoam.add(preset=preset, shape="tiles", tiles=tiles)
    _show(bpy, *figures)
    return settings


def _show(bpy: Any, *figures: str) -> None:
    for kind in figures:
        bpy.ops.wangfoam.figure(kind=kind)


def _block(bpy: Any, preset: str, tiles: tuple[float, float, float], **options: object) -> Any:
    """A block of so many tile edges. The seams of one that is a whole edge long cross in its middle."""
    import wangfoam

    settings, edge = empty_scene(bpy), wangfoam.preset(preset).tiles.mean_size
    bpy.ops.wangfoam.add(preset=preset, size=[edge * count for count in tiles], **options)
    return settings


def _preset_names() -> list[str]:
    return [item[0] for item in importlib.import_module(f"{MODULE}.settings.presets").items()]


def _specimen(bpy: Any, material: str) -> None:
    preset, length = _SPECIMENS[material]
    own = {"cell_size": 1.5, "porosity": 82} if material == "bone" else {}  # as in a vertebra
    _block(bpy, preset, (length, length, 0.7 * length), material=material, **own)


def foam(bpy: Any) -> Scenes:
    for material in ("aluminium", "polyurethane", "ceramic"):
        _specimen(bpy, material)
        yield material, {"style": "macro", "zoom": 0.9, "samples": 24}


def materials(bpy: Any) -> Scenes:
    for material in _SPECIMENS:
        _specimen(bpy, material)
        yield material.title(), {"style": "studio", "margin": 0, "samples": 16}
        yield f"{material.title()}, close up", {"style": "macro", "zoom": 1.4, "samples": 12}


def instruments(bpy: Any) -> Scenes:
    _block(bpy, "reticulated", (1.1, 1.1, 0.6))
    yield "Micrograph of reticulated", {"style": "micrograph", "scale_bar": True}
    _block(bpy, "ceramic", (1.1, 1.1, 0.6))
    yield "Micrograph of ceramic", {"style": "micrograph", "scale_bar": True}
    empty_scene(bpy)
    bpy.ops.wangfoam.add(preset="closed-cell", shape="cylinder", size=(45, 45, 6))
    yield "CT slice of closed-cell", {"style": "ct", "scale_bar": True}


def presets(bpy: Any) -> Scenes:
    for name in _preset_names():
        height = {"paper-2d": 0.1, "support-free": 0.5}.get(name)  # these are seen from above: their sides are walls
        _block(bpy, name, (1, 1, height) if height else (1, 0.5, 1), material="clay")  # which shows any flaw best
        yield name, {"view": "z" if height else "y", "zoom": 1.7, "scale_bar": True}


def figures(bpy: Any) -> Scenes:
    settings = _foam(bpy, "paper-foam", (3, 2, 2), "tiles")
    yield "By Tile", {}
    _show(bpy, "tiles", "codes", "exploded")
    yield "Exploded, Face Codes", {}
    settings.structure.kind, settings.sample.tiles = "open", (2, 1, 1)
    bpy.ops.wangfoam.update()
    _show(bpy, "sample", "codes", "particles")
    yield "Particles", {}
    _block(bpy, "open-cell", (1, 0.7, 0.6))
    _show(bpy, "translucent")
    yield "Translucent", {}
    _show(bpy, "clay", "local_thickness")
    yield "Local Thickness", {}
    _block(bpy, "closed-cell", (1, 0.7, 0.6))
    bpy.ops.wangfoam.cut(kind="plane")
    bpy.context.object.rotation_euler = (0.9, 0, 0.3)
    _show(bpy, "clay", "cuts")
    yield "A turned plane, Cut Faces", {}


def morphing(bpy: Any) -> Scenes:
    for caption, (kind, changes) in _MORPHS.items():
        settings = empty_scene(bpy)
        bpy.ops.wangfoam.preset(name="draft")
        settings.tiles.set, settings.tiles.resolution, settings.sample.tiles = "periodic3d", 161, (1, 1, 1)
        settings.stages[0].radius, settings.stages[0].min_gap, settings.structure.wall = 0.19, 0.03, 0.02
        settings.structure.kind, settings.structure.use_solid_fraction = kind, "solid_fraction" in changes
        for key, value in changes.items():
            setattr(settings.structure, key, value)
        bpy.ops.wangfoam.update()
        _show(bpy, "cuts")
        yield f"{caption} = {changes[caption]}" if changes else f'kind = "{kind}"', {}


def filling(bpy: Any) -> Scenes:
    empty_scene(bpy)
    bpy.ops.mesh.primitive_monkey_add()
    bpy.context.object.modifiers.new("Smooth", "SUBSURF").levels = 2
    bpy.ops.wangfoam.add_fill(preset="open-cell", longest=90)
    bpy.context.scene.wangfoam.sample.surface = "net"
    _show(bpy, "polyurethane")
    yield "A filled part, with a net", {}
    empty_scene(bpy)
    bpy.ops.mesh.primitive_torus_add(major_radius=0.02, minor_radius=0.012, major_segments=64, minor_segments=32)
    bpy.ops.wangfoam.add_fill(preset="open-cell", skin=1.2)
    bpy.ops.wangfoam.cut(kind="box")
    _show(bpy, "cuts")
    yield "With a skin, cut away", {}
    sample = _block(bpy, "open-cell", (2.5, 0.8, 0.8)).sample
    sample.use_grading, sample.grading.along, sample.grading.start, sample.grading.end = True, "x", 0.6, 2.2
    yield "Graded along x", {}


def _sheet(bpy: Any, scenes: Callable[[Any], Scenes], columns: int, size: tuple[int, int], folder: Path) -> None:
    from .pictures import sheet  # Pillow comes with the extension

    pictures: dict[str, Path] = {}
    for caption, options in scenes(bpy):
        pictures[caption] = folder / f"{len(pictures)}.png"
        render(bpy, pictures[caption], *size, **options)
    sheet(pictures, columns, IMAGES / f"{scenes.__name__}.jpg", has_captions=scenes is not foam)


def _method(bpy: Any, folder: Path) -> None:
    from .pictures import as_jpeg

    _foam(bpy, "paper-foam", (3, 3, 2), "tiles")
    render(bpy, folder / "method.png", 1300, 0, content="method", scale_bar=True, points=10)
    as_jpeg(folder / "method.png", IMAGES / "method.jpg")


def _four_panels(bpy: Any, folder: Path) -> None:
    from .pictures import as_jpeg

    empty_scene(bpy)
    with silenced():
        runpy.run_path(str(ROOT / "examples" / "four_panel_figure.py"))["main"](folder / "figure.png", 300, 10)
    as_jpeg(folder / "figure.png", IMAGES / "four-panels.jpg")


def _thumbnails(bpy: Any, folder: Path) -> None:
    THUMBNAILS.mkdir(exist_ok=True)
    for name in _preset_names():
        _block(bpy, name, (1, 1, 0.15) if name.endswith("2d") else (0.7, 0.7, 0.7))
        render(bpy, THUMBNAILS / f"{name}.png", 160, 160, background="transparent", margin=0.02, view="perspective")


def main(archive: str, *chosen: str) -> None:
    with installed(archive) as bpy:
        make(bpy, *chosen)


def make(bpy: Any, *chosen: str) -> None:
    pictures: dict[str, Callable[[Any, Path], None]] = {
        "foam": lambda bpy, folder: _sheet(bpy, foam, 3, (500, 460), folder),
        "materials": lambda bpy, folder: _sheet(bpy, materials, 4, (340, 255), folder),
        "instruments": lambda bpy, folder: _sheet(bpy, instruments, 3, (460, 420), folder),
        "method": _method,
        "four-panels": _four_panels,
        "thumbnails": _thumbnails,
        "presets": lambda bpy, folder: _sheet(bpy, presets, 4, (300, 320), folder),
        "figures": lambda bpy, folder: _sheet(bpy, figures, 3, (400, 340), folder),
        "morphing": lambda bpy, folder: _sheet(bpy, morphing, 4, (280, 280), folder),
        "filling": lambda bpy, folder: _sheet(bpy, filling, 3, (400, 320), folder),
    }
    if unknown := set(chosen) - pictures.keys():
        sys.exit(f"there is no picture {', '.join(unknown)}; choose from {', '.join(pictures)}")
    with tempfile.TemporaryDirectory() as folder:
        for name in chosen or pictures:
            pictures[name](bpy, Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
