"""Changing how a foam is shown. Exports stay the same."""

import dataclasses
from pathlib import Path

import bpy

from wangfoam import WangFoamError, host

from ..scene import cutter, figure_scene, foam, materials, painting, viewport
from ..settings import groups
from ..settings.figure_group import LOOKS, QUANTITIES, VIEWS
from ..worker import rendering
from . import building
from .staleness import Stale
from .work import Steps, Work

_PAINTS = ("look", "tiles", "cuts")


def _key_of(kind: str) -> str:
    """The figure's setting that a button changes."""
    for key, items in (("look", LOOKS), ("view", VIEWS), ("quantity", QUANTITIES)):
        if kind in (item[0] for item in items):
            return key
    return kind


def apply(work: Work, kind: str) -> Steps:
    """Choose a material or a view, or switch an overlay or a quantity on or off."""
    root, key = foam.required(bpy.context), _key_of(kind)
    foam.require_local(root)
    before = getattr(groups.of(bpy.context.scene).figure, key)
    after = not before if key == kind else "none" if (key, before) == ("quantity", kind) else kind
    setattr(groups.of(bpy.context.scene).figure, key, after)
    try:
        if not (key in _PAINTS and painting.paints_in_place(root)):
            yield from building.build(work, Stale.DISPLAY)
    except (GeneratorExit, WangFoamError):
        setattr(groups.of(bpy.context.scene).figure, key, before)
        raise
    if key in _PAINTS:
        root, figure = foam.required(bpy.context), groups.of(bpy.context.scene).figure
        painting.paint(root, figure, {}, set(), key)
        painting.paint_objects(root, figure, key)
        painting.show_on_root(root)
        materials.remove_unused()
        setattr(groups.of(root).figure, key, getattr(figure, key))


def cut(work: Work, kind: str) -> Steps:
    """Give the foam a cutter of this kind and select it, or with "none" take its cutter away."""
    root = foam.required(bpy.context)
    foam.require_local(root)
    if kind == "none":
        cutter.remove(root)
    else:
        viewport.select(bpy.context, cutter.add(root, kind))
        work.tell("Move and turn the cutter: the cut follows it")
    yield from building.build(work, Stale.DISPLAY)


def render(work: Work, shot: figure_scene.Shot, finish: host.Compose, scale_bar: bool) -> Steps:
    """Bring the foam up to date, render it, and finish the picture. The shot's height is that of the whole figure."""
    host.check_export(finish.path)
    if foam.is_local(foam.required(bpy.context)):
        yield from building.update(work)
    yield from work.until_object_mode()
    root, folder = foam.required(bpy.context), work.job.new_exchange().folder
    legend, scale_bar = foam.facts(root).get("legend"), scale_bar and foam.facts(root)["view"] != "sheet"
    if shot.height:
        shot = dataclasses.replace(
            shot, height=max(shot.height - host.footer_height(finish.dpi, bool(legend), scale_bar), 1)
        )
    with figure_scene.framed(root, shot) as framed:
        name, framed.scene.render.filepath = framed.scene.name, str(folder / "render.png")
        if bpy.app.background:
            bpy.ops.render.render(scene=name, write_still=True)
        else:
            bpy.data.libraries.write(str(folder / "figure.blend"), {framed.scene}, path_remap="ABSOLUTE")
    if not bpy.app.background:
        yield from rendering.render(work.job, folder / "figure.blend", name)
    finish = dataclasses.replace(finish, render=str(folder / "render.png"), legend=legend)
    finish = dataclasses.replace(finish, labels=framed.labels, label_room=framed.label_room)
    yield from work.job.ask(dataclasses.replace(finish, pixels_per_mm=framed.pixels_per_mm if scale_bar else None))
    work.tell(f"Rendered {Path(finish.path).name}")
