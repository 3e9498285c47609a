"""The objects that show a foam: linked duplicates, or geometry-nodes instances when there are many."""

from typing import Any

import bpy
import numpy as np

from wangfoam.display.arrangement import Arrangement

from . import library, materials
from .foam import TAG, own_objects, world_matrix

MOST_OBJECTS = 3000
"""Linked objects take longer than in proportion to their number; past this many, instances take over."""


def _child(root: Any, name: str, data: Any, location: Any, scale: Any) -> Any:
    child = bpy.data.objects.new(name, data)
    child[TAG], child.parent, child.location, child.scale = child.name, root, location, scale
    return child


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


def _instancer(root: Any, arrangement: Arrangement, origin: np.ndarray, edges: np.ndarray) -> Any:
    numbers = {name: number for number, name in enumerate(library.meshes(root))}
    positions = arrangement.positions
    points = library.new_mesh("Foam Points", np.vstack(list(positions.values())), np.empty((0, 3)))
    pieces = np.repeat([numbers[name] for name in positions], [len(some) for some in positions.values()])
    points.attributes.new("piece", "INT", "POINT").data.foreach_set("value", pieces.astype(np.int32))
    child = _child(root, f"{root.name[:40]} Instances", points, origin, edges)
    child.modifiers.new("Foam", "NODES").node_group = _instancing_tree(library.of(root))
    return child


def _label(root: Any, text: str, location: np.ndarray, size: float) -> Any:
    curve = bpy.data.curves.new("Foam Label", "FONT")
    curve.body, curve.size, curve.align_x, curve.align_y = text, 0.19, "CENTER", "TOP"
    curve.offset, curve.space_word = 0.002, 0.7
    curve[TAG] = "label"
    curve.materials.append(materials.named("label"))
    return _child(root, text.partition("\n")[0] + " Label", curve, location, (size,) * 3)


def _spot(child: Any) -> tuple[Any, ...]:
    return child.data.get(f"{TAG}_role"), *(
        round(at / (edge or 1), 2) for at, edge in zip(child.location, child.scale, strict=True)
    )


def clear(root: Any) -> dict[tuple[Any, ...], Any]:
    """Remove what shows a foam. Returns the materials that the user put on single objects, by their place."""
    old = own_objects(root)
    kept = {
        _spot(c): slot.material for c in old for slot in c.material_slots[:1] if slot.link == "OBJECT" and slot.material
    }
    ours = set(old)
    for theirs in bpy.data.objects:
        if theirs.parent in ours and theirs not in ours:
            world = world_matrix(theirs)
            theirs.parent = root
            theirs.matrix_world = world
        if theirs.parent == root and theirs not in ours:
            theirs.pop(TAG, None)
    data = {child.data for child in old} | {m.node_group for c in old for m in c.modifiers if m.type == "NODES"}
    bpy.data.batch_remove(old)
    bpy.data.batch_remove([block for block in data if block and TAG in block and block.users == 0])
    return kept


def show(
    root: Any, arrangement: Arrangement, origin: np.ndarray, edges: np.ndarray, kept: dict[tuple[Any, ...], Any]
) -> None:
    """`origin` and the tile's `edges` are in Blender's units."""
    if sum(map(len, arrangement.positions.values())) > MOST_OBJECTS:
        children = [_instancer(root, arrangement, origin, edges)]
    else:
        meshes, children = library.meshes(root), []
        for name, positions in arrangement.positions.items():
            for location in (origin + positions * edges).tolist():
                label = f"{root.name[:30]} {' '.join(name.split()[:2])} ({len(children)})"
                children.append(child := _child(root, label, meshes[name], location, edges))
                if kept and (material := kept.get(_spot(child))):
                    child.material_slots[0].link, child.material_slots[0].material = "OBJECT", material
    children += [_label(root, text, origin + at * edges, edges[0]) for text, at in arrangement.labels]
    for collection in root.users_collection:
        for child in children:
            collection.objects.link(child)
