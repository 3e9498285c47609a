"""The objects that show a foam: linked duplicates, or geometry-nodes instances when there are many.

An object whose place the new sample has too is used again, so that what the user gave it lasts.
"""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from wangfoam.display.arrangement import Arrangement

from . import library, materials
from .foam import TAG, own_objects, world_matrix
from .meshes import new_mesh

MOST_OBJECTS = 3000
"""Linked objects take longer than in proportion to their number; past this many, instances take over."""

_POINTS = "Foam Points"
_IDENTITY = Matrix.Identity(4)

Placed = tuple[str, Any, Any, Any]
"""An object's name, data, location and scale."""


def _instancing_tree(collection: Any) -> Any:
    tree = bpy.data.node_groups.new("Foam Instances", "GeometryNodeTree")
    tree[TAG] = "instances"
    for direction in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=direction, socket_type="NodeSocketGeometry")
    kinds = ("NodeGroupInput", "GeometryNodeCollectionInfo", "GeometryNodeInputNamedAttribute")
    points, pieces, index = (tree.nodes.new(kind) for kind in kinds)
    instance, output = tree.nodes.new("GeometryNodeInstanceOnPoints"), tree.nodes.new("NodeGroupOutput")
    for node, location in zip(tree.nodes, ((-400, 150), (-400, 50), (-400, -150), (-150, 100), (50, 100)), strict=True):
        node.location = location
    pieces.inputs["Collection"].default_value = collection
    pieces.inputs["Separate Children"].default_value = pieces.inputs["Reset Children"].default_value = True
    index.data_type, index.inputs["Name"].default_value = "INT", "piece"
    instance.inputs["Pick Instance"].default_value = True
    for source, socket in ((points, "Points"), (pieces, "Instance"), (index, "Instance Index")):
        tree.links.new(source.outputs[0], instance.inputs[socket])
    tree.links.new(instance.outputs[0], output.inputs[0])
    return tree


def _instance_on(child: Any, collection: Any) -> None:
    if not library.is_instanced_by(collection, child):
        ours = (m for m in child.modifiers if m.type == "NODES" and m.node_group and TAG in m.node_group)
        (next(ours, None) or child.modifiers.new("Foam", "NODES")).node_group = _instancing_tree(collection)


def _points(root: Any, arrangement: Arrangement) -> Any:
    numbers = {name: number for number, name in enumerate(library.meshes(root))}
    positions = arrangement.positions
    points = new_mesh(_POINTS, np.vstack(list(positions.values())), np.empty((0, 3)))
    pieces = np.repeat([numbers[name] for name in positions], [len(some) for some in positions.values()])
    points.attributes.new("piece", "INT", "POINT").data.foreach_set("value", pieces.astype(np.int32))
    return points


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


def _wanted(root: Any, arrangement: Arrangement, origin: np.ndarray, edges: np.ndarray) -> Iterator[Placed]:
    prefix, scale = root.name[:30], edges.tolist()
    if sum(map(len, arrangement.positions.values())) > MOST_OBJECTS:
        yield f"{prefix} Instances", _points(root, arrangement), origin.tolist(), scale
    else:
        meshes = library.meshes(root)
        for name, positions in arrangement.positions.items():
            for at, location in zip(positions.tolist(), (origin + positions * edges).tolist(), strict=True):
                yield f"{prefix} {_kind(name)} ({at[0]:g}, {at[1]:g}, {at[2]:g})", meshes[name], location, scale
    for text, at in arrangement.labels:
        yield text.partition("\n")[0] + " Label", _label(text), (origin + at * edges).tolist(), scale[:1] * 3


def _place(data: Any, location: Any, scale: Any) -> tuple[Any, ...]:
    return (
        data.id_type,
        _kind(data.get(TAG, "")),
        *(round(at / (edge or 1), 2) for at, edge in zip(location, scale, strict=True)),
    )


def _adopt_children(root: Any, ours: set[Any]) -> None:
    """The user's children of our objects go to the empty, and stay where they are."""
    for theirs in bpy.data.objects:
        if theirs.parent in ours and theirs not in ours:
            world = world_matrix(theirs)
            theirs.parent = root
            theirs.matrix_world = world
        if theirs.parent == root and theirs not in ours:
            theirs.pop(TAG, None)


def _replace(root: Any, wanted: list[Placed]) -> None:
    old = set(own_objects(root))
    _adopt_children(root, old)
    replaced = {child.data for child in old} | {m.node_group for c in old for m in c.modifiers if m.type == "NODES"}
    by_place = {_place(child.data, child.location, child.scale): child for child in old}
    found = [by_place.pop(_place(*placed[1:]), None) for placed in wanted]
    bpy.data.batch_remove(old.difference(found))
    homes = root.users_collection
    for child, (name, data, location, scale) in zip(found, wanted, strict=True):
        if child is None:
            child = bpy.data.objects.new(name, data)
            child[TAG], child.parent = child.name, root
            for home in homes:
                home.objects.link(child)
        child.data, child.matrix_parent_inverse = data, _IDENTITY
        child.matrix_basis = Matrix.LocRotScale(location, None, scale)
        if data[TAG] == _POINTS:
            _instance_on(child, library.of(root))
    bpy.data.batch_remove([block for block in replaced if block and TAG in block and block.users == 0])


def clear(root: Any) -> None:
    _replace(root, [])


def show(root: Any, arrangement: Arrangement, origin: np.ndarray, edges: np.ndarray) -> None:
    """`origin` and the tile's `edges` are in Blender's units."""
    _replace(root, list(_wanted(root, arrangement, origin, edges)))
