"""What the viewport shows of a foam: where it looks, and what it draws as boxes. Renders and exports ignore this."""

from collections import Counter

import bpy
import numpy as np
from bpy.types import Area, Context, Object, SpaceView3D
from mathutils import Vector

from wangfoam import host

from . import library, transforms, whole
from .foam import ROLE, facts, mesh_of, note, own_objects

_HALF_SENSOR = 36.0  # mm, that of every viewport along its longer side
_GIVEN_UP = ("particle", "body", "core", "cap")
"""Roles in the order in which they become boxes. Caps alone still look like the foam from afar."""


def count(root: Object, display: host.Display) -> None:
    """Note how many triangles of each role show."""
    meshes, triangles = (
        dict.fromkeys(display.pieces, mesh_of(root)) if display.is_whole else library.meshes(root),
        Counter[str](),
    )
    for name, positions in display.positions.items():
        triangles[display.pieces[name].role] += len(meshes[display.twins.get(name, name)].polygons) * len(positions)
    note(root, drawn=triangles)


def limit(root: Object, millions: float) -> None:
    """Draw as many kinds of piece as boxes as it takes to stay within so many triangles."""
    about, boxed = facts(root), []
    drawn = about.get("drawn", {"body": about["triangles"]})  # older files have no count
    for role in _GIVEN_UP:
        if sum(drawn.values()) > millions * 1e6 and drawn.pop(role, 0):
            boxed.append(role)
    if changed := {*boxed, *about.get("boxed", ())}:
        for member in (*own_objects(root), *library.holders(root)):
            if (role := member.data.get(ROLE)) in changed:
                member.display_type = "BOUNDS" if role in boxed else "TEXTURED"
        root.display_type = "BOUNDS" if boxed and whole.mesh(root) else "TEXTURED"
    note(root, boxed=boxed)


def select(context: Context, root: Object) -> None:
    """Make a foam the active object, and the only selected one."""
    context.view_layer.update()
    for other in list(context.view_layer.objects.selected):
        other.select_set(False)
    if root.name in context.view_layer.objects:
        root.select_set(True)
        context.view_layer.objects.active = root


def _clear_part(area: Area) -> tuple[np.ndarray, np.ndarray]:
    """The corners of the part of a viewport that no toolbar, sidebar or header covers, from -1 to 1 on each axis."""
    window = next(region for region in area.regions if region.type == "WINDOW")
    start, size = np.array([window.x, window.y]), np.array([window.width, window.height])
    low, high = start.copy(), start + size
    for region in area.regions:
        if region.type in ("TOOLS", "UI", "HEADER", "TOOL_HEADER") and min(region.width, region.height) > 1:
            axis, is_low = int(region.alignment in ("TOP", "BOTTOM")), region.alignment in ("LEFT", "BOTTOM")
            at, length = ((region.x, region.width), (region.y, region.height))[axis]
            low[axis], high[axis] = (
                (max(low[axis], at + length), high[axis]) if is_low else (low[axis], min(high[axis], at))
            )
    if (high - low < size / 5).any():
        return -np.ones(2), np.ones(2)
    return 2 * (low - start) / size - 1, 2 * (high - start) / size - 1


def look_at(context: Context, root: Object, *beside: Object) -> None:
    """Fill the clear part of each viewport with a foam: at its true size it is a speck in a scene of metres."""
    boxes = [np.array([transforms.world_matrix(one) @ Vector(at) for at in one.bound_box]) for one in beside]
    corners = np.vstack([transforms.corners(root), *boxes])
    span = float(np.linalg.norm(np.ptp(corners, axis=0)))
    for area in context.screen.areas if context.screen and not bpy.app.background else ():
        if isinstance(space := area.spaces.active, SpaceView3D):
            view, window = space.region_3d, next(region for region in area.regions if region.type == "WINDOW")
            if view.view_perspective == "CAMERA":
                view.view_perspective = "PERSP"
            slopes = (
                _HALF_SENSOR / space.lens * np.array([window.width, window.height]) / max(window.width, window.height)
            )
            rotation, clear = np.array(view.view_rotation.to_matrix()), np.array(_clear_part(area)) * slopes
            pivot, view.view_distance = host.frame_aside(corners, rotation, clear, view.view_perspective == "PERSP")
            view.view_location = pivot.tolist()
            space.clip_start, space.clip_end = min(space.clip_start, span / 20), max(space.clip_end, 20 * span)


def is_within(root: Object, other: Object) -> bool:
    """Whether the middle of a foam lies within the bounds of another object."""
    middle = transforms.world_matrix(other).inverted_safe() @ Vector(transforms.corners(root).mean(axis=0))
    box = np.array(other.bound_box)
    return bool((box.min(axis=0) < middle[:]).all() and (middle[:] < box.max(axis=0)).all())


def show_colours(context: Context, is_on: bool) -> None:
    """Have the viewports' solid shading show a quantity's colours, or materials again."""
    for area in context.screen.areas if context.screen else ():
        if isinstance(space := area.spaces.active, SpaceView3D) and space.shading.color_type in ("MATERIAL", "VERTEX"):
            space.shading.color_type = "VERTEX" if is_on else "MATERIAL"
