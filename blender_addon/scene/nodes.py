"""Geometry nodes that put a library's meshes on the points of one object."""

from typing import Any

import bpy
import numpy as np

from wangfoam.display.arrangement import Arrangement

from . import library
from .foam import TAG
from .meshes import new_mesh


def _new_tree() -> Any:
    tree = bpy.data.node_groups.new("Foam Instances", "GeometryNodeTree")
    tree[TAG] = "instances"
    for direction in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=direction, socket_type="NodeSocketGeometry")
    kinds = ("NodeGroupInput", "GeometryNodeCollectionInfo", "GeometryNodeInputNamedAttribute")
    points, pieces, index = (tree.nodes.new(kind) for kind in kinds)
    instance, output = tree.nodes.new("GeometryNodeInstanceOnPoints"), tree.nodes.new("NodeGroupOutput")
    for node, location in zip(tree.nodes, ((-400, 150), (-400, 50), (-400, -150), (-150, 100), (50, 100)), strict=True):
        node.location = location
    pieces.inputs["Separate Children"].default_value = pieces.inputs["Reset Children"].default_value = True
    index.data_type, index.inputs["Name"].default_value = "INT", "piece"
    instance.inputs["Pick Instance"].default_value = True
    for source, socket in ((points, "Points"), (pieces, "Instance"), (index, "Instance Index")):
        tree.links.new(source.outputs[0], instance.inputs[socket])
    tree.links.new(instance.outputs[0], output.inputs[0])
    return tree


def modifier_of(child: Any) -> Any:
    return next((m for m in child.modifiers if m.type == "NODES" and m.node_group and TAG in m.node_group), None)


def instance_on(child: Any, collection: Any, former: Any) -> None:
    """A tree that read the `former` library is kept, with the user's edits to it."""
    if library.sources(child, collection):
        return
    modifier = modifier_of(child) or child.modifiers.new("Foam", "NODES")
    if not (modifier.node_group and library.sources(child, former)):
        modifier.node_group, former = _new_tree(), None
    elif modifier.node_group.users > 1:
        modifier.node_group = modifier.node_group.copy()
    for source in library.sources(child, former):
        if source.id_data == modifier.node_group:
            source.default_value = collection


def points(root: Any, arrangement: Arrangement) -> Any:
    numbers = {name: number for number, name in enumerate(library.meshes(root))}
    positions = arrangement.positions
    mesh = new_mesh("Foam Points", np.vstack(list(positions.values())), np.empty((0, 3)))
    pieces = np.repeat([numbers[name] for name in positions], [len(some) for some in positions.values()])
    mesh.attributes.new("piece", "INT", "POINT").data.foreach_set("value", pieces.astype(np.int32))
    return mesh
