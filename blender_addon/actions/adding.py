"""Adding things to the scene: a finished foam from a few numbers or from a file, and a part to fill."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import bpy
from bpy.types import Object
from mathutils import Matrix

from wangfoam import WangFoamError, host, load_recipe

from ..scene import foam, parts, roots, transforms, viewport
from ..settings import fields, groups, presets, recipes
from ..settings.changes import quietly
from ..settings.groups import Settings
from ..settings.objects import is_shape
from ..settings.wording import duration_text
from . import building
from .staleness import Stale
from .work import Steps, Work


class Wish(NamedTuple):
    """A foam in the user's terms. A cell size in mm or a porosity in percent of 0 leaves the preset's own."""

    preset: str
    cell_size: float
    porosity: float
    material: str = ""
    """One of the looks, in place of the preset's."""


@contextlib.contextmanager
def _new_foam(work: Work) -> Iterator[Settings]:
    """Fresh settings for a foam that is one object. If none comes of them, those of the former foam return."""
    former, settings = foam.current(bpy.context), groups.of(bpy.context.scene)
    uid = former.session_uid if former else None
    roots.choose(bpy.context.scene, None)
    work.adopt()
    try:
        with quietly():
            fields.reset(settings.sample)
            fields.reset(settings.figure, skip=("viewport_limit", "light_viewport", "mesh_limit"))
            settings.sample.one_object, settings.sample.shape = True, "size"
        yield settings
    except (GeneratorExit, WangFoamError):
        if former := next((root for root in bpy.data.objects if root.session_uid == uid), None):
            groups.of(bpy.context.scene).foam = former
        raise


def _show(settings: Settings, wish: Wish) -> None:
    recipes.show(settings, presets.load(wish.preset), wish.preset)
    with quietly():
        settings.tiles.auto_resolution, settings.figure.look = True, wish.material or settings.figure.look
        if wish.cell_size:
            recipes.set_cell_size(settings, wish.cell_size)
        if wish.porosity:
            settings.structure.porosity = wish.porosity


def add(work: Work, wish: Wish, shape: str, size: tuple[float, ...], tiles: tuple[int, ...]) -> Steps:
    """At the 3D cursor: a box of this size in mm, the cylinder that fits it, or so many tiles as linked duplicates."""
    with _new_foam(work) as settings:
        _show(settings, wish)
        with quietly():
            sample = settings.sample
            sample.shape, sample.size, sample.tiles, sample.one_object = shape, size, tiles, shape != "box"
        yield from building.build(work, Stale.DESIGN)


def fill_current(work: Work, part: Object) -> Steps:
    """Fill an object with the current foam, or a new one, and hide the object."""
    sample, name = groups.of(bpy.context.scene).sample, part.name
    before = sample.shape, sample.part.name if sample.part else ""
    with quietly():
        sample.part, sample.shape = part, "part"
    try:
        yield from building.update(work, Stale.SAMPLE)
    except (GeneratorExit, WangFoamError):
        with quietly(), contextlib.suppress(AttributeError):
            sample = groups.of(bpy.context.scene).sample
            sample.shape, sample.part = before[0], bpy.data.objects.get(before[1])
        raise
    context = bpy.context
    transforms.move_root(foam.required(context), Matrix.Identity(4))
    if hidden := groups.of(context.scene).sample.part:
        parts.hide(context, hidden)
    work.tell(f"Filled {name}, which is now hidden. Alt-H brings it back")


@contextlib.contextmanager
def _scaled(name: str, longest: float) -> Iterator[None]:
    """Scale an object until its longest side has so many mm, unless that is 0. A refusal gives it its size back."""
    scale = bpy.data.objects[name].scale.copy()
    try:
        if longest:
            parts.scale_to(bpy.context, bpy.data.objects[name], longest)
        yield
    except (GeneratorExit, WangFoamError):
        if longest and name in bpy.data.objects:
            bpy.data.objects[name].scale = scale
            bpy.context.view_layer.update()
        raise


def fill(work: Work, wish: Wish, skin: float, longest: float) -> Steps:
    """A foam for each of the selected objects. The active one is first scaled until its longest side is so long."""
    if not (names := [chosen.name for chosen in bpy.context.view_layer.objects.selected if is_shape(chosen)]):
        raise WangFoamError("select the objects to fill")
    active = part.name if (part := parts.selected(bpy.context)) else ""
    for name in names:
        if name in bpy.data.objects:
            with _scaled(name, longest * (name == active)), _new_foam(work) as settings:
                _show(settings, wish)
                with quietly():
                    settings.sample.skin = skin
                yield from fill_current(work, bpy.data.objects[name])


def time_to_fill(preset: str, cell_size: float, size: list[float]) -> str:
    """Words for how long a part of this size in mm would take."""
    recipe = host.with_cell_size(presets.load(preset), cell_size)
    return f"about {duration_text(host.seconds_to_build(recipe, host.SampleOrder('part'), size, None))}"


def open_file(work: Work, path: Path) -> Steps:
    """A new foam from a recipe or a design. It is a few whole tiles, since its file says nothing of a size."""
    with _new_foam(work) as settings:
        with quietly():
            settings.sample.shape, settings.sample.tiles = "box", (2, 2, 1)
        if is_recipe := path.suffix.lower() != ".npz":
            recipes.show(settings, load_recipe(path), path.stem)
        yield from building.build(work, Stale.DESIGN, source=None if is_recipe else str(path))


def import_part(work: Work, path: Path, unit: str | None) -> Steps:
    triangles = yield from work.job.ask(host.ReadPart(str(path), unit))
    viewport.select(bpy.context, parts.add(bpy.context, path.stem, triangles))
