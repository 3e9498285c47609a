"""Keyframes: setting them, and reading what they make of the settings and of a cutter at a frame."""

from collections.abc import Iterator, Mapping

import bpy
from bpy.types import ID, Depsgraph, FCurve, Object, Scene, bpy_struct

from ..settings import groups
from ..settings.changes import quietly
from . import cutter


def curves_of(block: ID) -> Iterator[FCurve]:
    """The curves of a block's action. From Blender 4.4 on they lie in layers."""
    data = getattr(block, "animation_data", None)
    if data and data.action and hasattr(data, "action_slot"):
        strips = (strip for layer in data.action.layers for strip in layer.strips)
        bags = (strip.channelbag(data.action_slot) for strip in strips if data.action_slot)
        yield from (curve for bag in bags if bag for curve in bag.fcurves)
    elif data and data.action:
        yield from data.action.fcurves


def set_linear(owner: bpy_struct, name: str, values: Mapping[int, object]) -> None:
    """Key a property at these frames, in place of its former keys, to change at an even pace."""

    def own_curves() -> list[FCurve]:
        return [curve for curve in curves_of(owner.id_data) if curve.data_path == owner.path_from_id(name)]

    for curve in own_curves():
        curve.keyframe_points.clear()
    for frame, value in reversed(list(values.items())):
        setattr(owner, name, value)
        owner.keyframe_insert(name, frame=frame)
    for point in (point for curve in own_curves() for point in curve.keyframe_points):
        point.interpolation = "LINEAR"


def keyed_settings(scene: Scene) -> list[str]:
    """The paths of the settings that have keys or drivers."""
    curves = [*curves_of(scene), *(scene.animation_data.drivers if scene.animation_data else ())]
    return sorted({curve.data_path for curve in curves if curve.data_path.startswith("wangfoam.")})


def has_keyed_cutter(root: Object) -> bool:
    return (handle := cutter.of(root)) is not None and handle.animation_data is not None


def take_settings(scene: Scene, depsgraph: Depsgraph) -> None:
    """A render animates only its own copy of the scene. This brings the frame's values back to the settings."""
    values = {path: depsgraph.scene_eval.path_resolve(path) for path in keyed_settings(scene)}
    with quietly():
        for path, value in values.items():
            group, _, name = path.removeprefix("wangfoam.").rpartition(".")
            setattr(groups.of(scene).path_resolve(group) if group else groups.of(scene), name, value)


def take_cutter(root: Object, depsgraph: Depsgraph) -> None:
    """The same for the place of a foam's cutter."""
    if handle := cutter.of(root):
        moved: Object = handle.evaluated_get(depsgraph)
        for name in ("location", "rotation_euler", "rotation_quaternion", "scale"):
            setattr(handle, name, getattr(moved, name)[:])


def is_rendering() -> bool:
    return bool(bpy.app.is_job_running("RENDER"))  # type: ignore[func-returns-value]
