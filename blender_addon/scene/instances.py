"""The objects that show a foam: linked duplicates, or geometry-nodes instances when there are many.

Each has a place, such as "Tile (0, 2, 1)", and is used again whenever that place shows, so that what the
user gave it lasts. While its place does not show, it is removed, or waits with empty data if the user
has changed it.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import bpy
import numpy as np
from mathutils import Matrix

from wangfoam.display.arrangement import Arrangement

from . import library, materials, nodes, painting
from .foam import NOTHING, TAG, own_objects, world_matrix
from .meshes import new_mesh

MOST_OBJECTS = 3000
"""Linked objects take longer than in proportion to their number; past this many, instances take over."""

_PLACE = f"{TAG}_place"
_INSTANCES = "Instances"
_IDENTITY = Matrix.Identity(4)


class Placed(NamedTuple):
    data: Any
    location: list[float]
    scale: list[float]


def _label(text: str) -> Any:
    curve = bpy.data.curves.new("Foam Label", "FONT")
    curve.body, curve.size, curve.align_x, curve.align_y = text, 0.19, "CENTER", "TOP"
    curve.offset, curve.space_word = 0.002, 0.7
    curve[TAG] = "label"
    curve.materials.append(materials.named("label"))
    return curve


def _kind(name: str) -> str:
    """What the pieces that can take each other's place have in common, such as "Tile" or "Cap x+"."""
    return " ".join(word for word in name.split()[:2] if not word.isdecimal())


def _cell(piece: str, at: Any) -> str:
    return f"{_kind(piece)} ({at[0]:.0f}, {at[1]:.0f}, {at[2]:.0f})"


def _wanted(root: Any, arrangement: Arrangement, origin: np.ndarray, edges: np.ndarray) -> Iterator[tuple[str, Placed]]:
    scale, prefix = edges.tolist(), "Sheet " * bool(arrangement.labels)
    if sum(map(len, arrangement.positions.values())) > MOST_OBJECTS:
        yield _INSTANCES, Placed(nodes.points(root, arrangement), origin.tolist(), scale)
    else:
        meshes = library.meshes(root)
        for name, positions in arrangement.positions.items():
            cells, locations = (positions / arrangement.pitch).tolist(), (origin + positions * edges).tolist()
            for at, location in zip(cells, locations, strict=True):
                yield prefix + _cell(name, at), Placed(meshes[name], location, scale)
    for text, at in arrangement.labels:
        yield text.partition("\n")[0] + " Label", Placed(_label(text), (origin + at * edges).tolist(), scale[:1] * 3)


def _place_of(child: Any) -> str:
    """Objects of older files have no record of it."""
    if _PLACE in child:
        return str(child[_PLACE])
    if nodes.modifier_of(child):
        return _INSTANCES
    return _cell(child.data.get(TAG, ""), [a / (b or 1) for a, b in zip(child.location, child.scale, strict=True)])


def _changed(children: set[Any], homes: tuple[Any, ...]) -> set[Any]:
    """Those to which the user has added something, or that anything of the user's refers to.

    A group among the custom properties is an add-on's, and comes without the user's doing.
    """
    everywhere = (bpy.types.Scene, bpy.types.Screen, bpy.types.WindowManager)
    return {
        child
        for child, users in (bpy.data.user_map(subset=children) if children else {}).items()
        if any(user not in homes and not isinstance(user, everywhere) for user in users)
        or len(child.modifiers) > bool(nodes.modifier_of(child))
        or any((child.constraints, child.animation_data, child.hide_viewport, child.hide_render, child.hide_get()))
        or any(slot.link == "OBJECT" for slot in child.material_slots)
        or any(not key.startswith(TAG) and not hasattr(value, "to_dict") for key, value in child.items())
        or painting.COVERED in child
    }


def _empty(waiting: set[Any]) -> None:
    if not waiting:
        return
    nothing = new_mesh(NOTHING, np.empty((0, 3)), np.empty((0, 3)))
    for _ in range(max(len(child.material_slots) for child in waiting)):
        nothing.materials.append(None)  # an object loses the slots that its mesh lacks
    for child in waiting:
        child[_PLACE] = _place_of(child)
        child.data = nothing if child.type == "MESH" else _label("")
    _remove_unused({nothing})


def _remove(root: Any, ours: set[Any], leaving: set[Any]) -> None:
    """Remove those of `ours` that are `leaving`. The user's children of them go to the empty, and do not move."""
    for theirs in bpy.data.objects:
        if theirs.parent in leaving and theirs not in leaving:
            world = world_matrix(theirs)
            theirs.parent = root
            theirs.matrix_world = world
        if theirs.parent == root and theirs not in ours:
            theirs.pop(TAG, None)
    bpy.data.batch_remove(leaving)


def _data_of(children: set[Any]) -> set[Any]:
    return {c.data for c in children} | {m.node_group for c in children if (m := nodes.modifier_of(c))}


def _remove_unused(blocks: set[Any]) -> None:
    bpy.data.batch_remove([block for block in blocks if TAG in block and block.users == 0])


def clear(root: Any) -> None:
    old = set(own_objects(root))
    replaced = _data_of(old)
    _remove(root, old, leaving=old)
    _remove_unused(replaced)


def show(root: Any, arrangement: Arrangement, origin: np.ndarray, edges: np.ndarray, former: Any) -> None:
    """`origin` and the tile's `edges` are in Blender's units. `former` is the library that the foam had, if another."""
    wanted, old, homes = dict(_wanted(root, arrangement, origin, edges)), set(own_objects(root)), root.users_collection
    replaced, by_place = _data_of(old), {_place_of(child): child for child in old}
    spare = old.difference(map(by_place.get, wanted))
    waiting = _changed(spare, homes)
    _empty(waiting)
    for child in filter(nodes.modifier_of, waiting):
        nodes.instance_on(child, library.of(root), former)
    _remove(root, old, leaving=spare - waiting)
    for place, (data, location, scale) in wanted.items():
        if (child := by_place.get(place)) is None:
            child = bpy.data.objects.new(f"{root.name[:20]} {place}", data)
            child[TAG], child.parent = child.name, root
            for home in homes:
                home.objects.link(child)
        child[_PLACE], child.data, child.matrix_parent_inverse = place, data, _IDENTITY
        child.matrix_basis = Matrix.LocRotScale(location, None, scale)
        if place == _INSTANCES:
            nodes.instance_on(child, library.of(root), former)
    _remove_unused(replaced)
