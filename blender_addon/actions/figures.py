"""Changing how a foam is shown. Exports stay the same."""

import bpy
from bpy.types import Object

from wangfoam import WangFoamError

from ..scene import cutter, foam, materials, painting, viewport, whole
from ..settings import groups
from ..settings.figure_group import LOOKS, QUANTITIES, VIEWS, FigureSettings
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


def _paints_in_place(root: Object) -> bool:
    is_coated = foam.facts(root)["coated"] and groups.of(root).sample.one_object  # its core shows only on tiles
    if is_coated and groups.of(root).figure.cuts != groups.of(bpy.context.scene).figure.cuts:
        return False
    return bool(whole.mesh(root)) or painting.paints_in_place(root)


def _paint(root: Object, figure: FigureSettings, clicked: str) -> None:
    if whole.mesh(root):
        for slot in root.material_slots if clicked == "look" else ():
            slot.link = "DATA"
        whole.paint(root, figure, [] if clicked == "look" else whole.own_materials(root))
    else:
        painting.paint(root, figure, {}, set(), clicked)
        painting.paint_objects(root, figure, clicked)
        painting.show_on_root(root)


def apply(work: Work, kind: str) -> Steps:
    """Choose a material or a view, or switch an overlay or a quantity on or off."""
    root, key = foam.required(bpy.context), _key_of(kind)
    foam.require_local(root)
    before = getattr(groups.of(bpy.context.scene).figure, key)
    after = not before if key == kind else "none" if (key, before) == ("quantity", kind) else kind
    setattr(groups.of(bpy.context.scene).figure, key, after)
    try:
        if key not in _PAINTS or not _paints_in_place(root):
            yield from building.build(work, Stale.DISPLAY)
    except (GeneratorExit, WangFoamError):
        setattr(groups.of(bpy.context.scene).figure, key, before)
        raise
    if key in _PAINTS:
        root, figure = foam.required(bpy.context), groups.of(bpy.context.scene).figure
        _paint(root, figure, key)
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
