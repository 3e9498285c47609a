"""The children that show a foam: a linked duplicate for each tile, or one instancer when there are too many.

Each has a place, such as "Tile (0, 2, 1)", and is used again whenever that place shows, so that what the
user gave it lasts. While its place does not show, it is removed, or waits with empty data if the user
has changed it.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, cast

import bpy
import numpy as np
from bpy.types import ID, Collection, Mesh, Object, TextCurve
from mathutils import Matrix

from wangfoam import host

from . import library, materials, nodes, painting, removal, transforms, whole
from .foam import NOTHING, OWNER, ROLE, TAG, facts, has, mesh_of, note, own_objects
from .meshes import new_mesh
from .shading import ORIGIN

MOST_OBJECTS = 3000
"""Linked objects take longer than in proportion to their number; past this many, instances take over."""

_PLACE = f"{TAG}_place"
_LOCATION = f"{TAG}_location"
_INSTANCES = "Instances"
_IDENTITY = Matrix.Identity(4)


class Placed(NamedTuple):
    """What a child shows, and where under the root."""

    data: Mesh | TextCurve
    location: list[float]
    scale: list[float]
    turn: Matrix | None = None


def _label(text: str) -> TextCurve:
    curve = cast(TextCurve, bpy.data.curves.new("Foam Label", "FONT"))
    curve.body, curve.size, curve.align_x, curve.align_y = text, 0.3, "CENTER", "TOP"
    curve.offset, curve.space_line = 0.002, 0.9
    curve[TAG] = "label"
    curve.materials.append(materials.named("label"))
    return curve


def _place(piece: str, at: Sequence[float]) -> str:
    """The name of a place. It starts with what all pieces that can take it have in common, as "Tile" or "Cap x+"."""
    kind = " ".join(word for word in piece.split()[:2] if not word.isdecimal()).removesuffix(" only")
    return f"{kind} ({at[0]:.0f}, {at[1]:.0f}, {at[2]:.0f})"


def _pieces(root: Object, display: host.Display, unit: float) -> Iterator[tuple[str, Placed]]:
    origin, edges, meshes = display.origin / unit, display.edges / unit, library.meshes(root)
    if sum(map(len, display.positions.values())) > MOST_OBJECTS:
        yield _INSTANCES, Placed(nodes.points(root, display), origin.tolist(), edges.tolist())
        return
    prefix, scale, turn = "Sheet " if display.labels else "", edges.tolist(), Matrix(display.turn.tolist())
    for name, positions in display.positions.items():
        cells, locations = (positions / display.pitch).tolist(), (display.corners(positions) / unit).tolist()
        for at, location in zip(cells, locations, strict=True):
            yield prefix + _place(name, at), Placed(meshes[name], location, scale, turn)


def _labels(display: host.Display, unit: float) -> Iterator[tuple[str, Placed]]:
    for text, at in display.labels:
        location = (display.origin + at * display.edges) / unit
        yield text.partition("\n")[0] + " Label", Placed(_label(text), location.tolist(), [display.edges[0] / unit] * 3)


def _place_of(child: Object) -> str:
    if has(child, _PLACE):
        return str(child[_PLACE]).replace("Block", "Tile")  # as older files call the tile of a filled part
    if nodes.modifier_of(child):  # objects of older files have no record of their place
        return _INSTANCES
    at = [along / (edge or 1) for along, edge in zip(child.location[:], child.scale[:], strict=True)]
    return _place(child.data.get(TAG, ""), at)


def _has_users_modifiers(member: Object) -> bool:
    return len(member.modifiers) > bool(nodes.modifier_of(member))


def _changed(children: set[Object], homes: Sequence[Collection]) -> set[Object]:
    """Those children to which the user has added something, or that anything of the user's refers to.

    A group among the custom properties is an add-on's, and comes without the user's doing.
    """
    everywhere = (bpy.types.Scene, bpy.types.Screen, bpy.types.WindowManager)
    users = bpy.data.user_map(subset=list(children)) if children else {}
    return {
        child
        for child in children
        if any(user not in homes and not isinstance(user, everywhere) for user in users[child])
        or _has_users_modifiers(child)
        or any((child.constraints, child.animation_data, child.hide_viewport, child.hide_render, child.hide_get()))
        or any(slot.link == "OBJECT" for slot in child.material_slots)
        or any(not key.startswith((TAG, ORIGIN)) and not hasattr(value, "to_dict") for key, value in child.items())
        or has(child, painting.COVERED)
    }


def _let_wait(waiting: set[Object]) -> None:
    if not waiting:
        return
    nothing = new_mesh(NOTHING, np.empty((0, 3)), np.empty((0, 3)))
    for _ in range(max(len(child.material_slots) for child in waiting)):
        nothing.materials.append(None)  # an object loses the slots that its mesh lacks
    for child in waiting:
        child[_PLACE] = _place_of(child)
        child.pop(_LOCATION, None)
        child.data = nothing if child.type == "MESH" else _label("")
    remove_unused([nothing])


def _remove(root: Object, ours: set[Object], leaving: set[Object]) -> None:
    """Remove those of `ours` that are `leaving`. The user's children of them go to the root, and do not move."""
    for theirs in bpy.data.objects:
        if theirs.parent in leaving and theirs not in leaving:
            transforms.set_parent(theirs, root)
        if theirs not in ours and root in (theirs.parent, theirs.get(OWNER)):
            theirs.pop(TAG, None)
            theirs.pop(OWNER, None)
    removal.remove(leaving)


def data_of(members: Iterable[Object]) -> set[ID]:
    """The meshes, curves and trees of nodes that these objects show."""
    found: set[ID] = set()
    for member in members:
        modifier = nodes.modifier_of(member)
        found.update(filter(None, (member.data, modifier and modifier.node_group)))
    return found


def remove_unused(blocks: Iterable[ID]) -> None:
    removal.remove([block for block in blocks if has(block, TAG) and block.users == 0])


def clear(root: Object) -> None:
    """Remove all the children that the add-on made."""
    old = set(own_objects(root))
    replaced = data_of(old)
    _remove(root, old, leaving=old)
    remove_unused(replaced)


def copy(original: Object, root: Object) -> None:
    """Give the copy of a foam's root copies of the original's children."""
    for child in own_objects(original):
        twin = child.copy()
        twin.name = f"{root.name[:20]} {_place_of(child)}"
        twin[TAG], twin[OWNER], twin.parent = twin.name, root, root
        twin.matrix_parent_inverse = child.matrix_parent_inverse
        for home in root.users_collection:
            home.objects.link(twin)
        if twin.name in bpy.context.view_layer.objects:
            twin.select_set(False)


def show(root: Object, display: host.Display, unit: float, former: Collection | None, labels_only: bool) -> None:
    """Make a root's children show `display`, in a scene whose `unit` has so many mm.

    `former` is the library that the foam had, if it was another. A root that instances the pieces itself asks for
    `labels_only`.
    """
    wanted = dict([*(() if labels_only else _pieces(root, display, unit)), *_labels(display, unit)])
    old, homes = set(own_objects(root)), root.users_collection
    replaced, by_place = data_of(old), {_place_of(child): child for child in old}
    spare = old.difference(map(by_place.get, wanted))
    waiting = _changed(spare, homes)
    _let_wait(waiting)
    for instancer in filter(nodes.modifier_of, waiting):
        nodes.instance_on(instancer, library.of(root), former)
    _remove(root, old, leaving=spare - waiting)
    for place, (data, location, scale, turn) in wanted.items():
        if (child := by_place.get(place)) is None:
            child = bpy.data.objects.new(f"{root.name[:20]} {place}", data)
            child[TAG], child.parent = child.name, root
            for home in homes:
                home.objects.link(child)
        child[_PLACE], child[_LOCATION], child[OWNER] = place, location, root
        if place != _INSTANCES:
            child[ORIGIN] = [along * unit for along in location]
        child.data, child.matrix_parent_inverse = data, _IDENTITY
        child.matrix_basis = Matrix.LocRotScale(location, turn, scale)
        if place == _INSTANCES:
            nodes.instance_on(child, library.of(root), former)
    remove_unused(replaced)
    note(root, objects=len(wanted))


def users_edits(root: Object) -> list[str]:
    """Words for each kind of change that the user has made to a foam and that an export does not have."""
    ours = own_objects(root)
    placed = [child for child in ours if has(child, _LOCATION)]
    shown = {mesh_of(child) for child in ours if child.type == "MESH"} | set(library.meshes(root).values())
    taken = set(root.children).difference(ours)
    span = max(facts(root).get("edges", [1.0]))
    is_moved = any(abs(np.subtract(child.location[:], child[_LOCATION])).max() > span / 1000 for child in placed)
    edits = {
        "modifiers": any(map(_has_users_modifiers, (root, *ours))),
        "edits to the mesh": whole.is_edited(root),
        "edits to tiles": any(map(transforms.is_reshaped, shown))
        or any(has(c, TAG) and has(c.data, ROLE) for c in taken),
        "moved or deleted tiles": len(placed) < facts(root).get("objects", 0)
        or (is_moved and not transforms.has_applied_scale(root)),
    }
    return [words for words, is_found in edits.items() if is_found]
