"""Geometry nodes that put a library's meshes on the points of one object.

That object is either a foam's root, or a child of it that stands in for too many tiles. A child has the tile's size
as its scale. A root keeps a scale of one, so its mesh starts with four more points, the frame: a tile's corner and
the ends of its three edges. Every instance takes its axes from them, and so follows when a transform is applied.
It ends with the two corners of the foam's bounds, which stay as vertices, since Dimensions ignore instances.
"""

from typing import cast

import bpy
import numpy as np
from bpy.types import Collection, Mesh, NodesModifier, NodeSocket, NodeTree, Object

from wangfoam import host

from . import library
from .foam import TAG, has, is_root
from .meshes import new_mesh, write
from .shading import ORIGIN
from .transforms import set_probes
from .trees import add_node

_FRAME = np.vstack([np.zeros(3), np.eye(3)])


def _with_frames_axes(tree: NodeTree, points: NodeSocket, instances: NodeSocket) -> NodeSocket:
    position = add_node(tree, "GeometryNodeInputPosition", {}).outputs[0]
    samples: list[dict[str | int, object]] = [{"Geometry": points, "Value": position, "Index": i} for i in range(4)]
    corner, *ends = (add_node(tree, "GeometryNodeSampleIndex", s, data_type="FLOAT_VECTOR").outputs[0] for s in samples)
    edges = [
        add_node(tree, "ShaderNodeVectorMath", {0: end, 1: corner}, operation="SUBTRACT").outputs[0] for end in ends
    ]
    entries: dict[str | int, object] = {}
    for column, vector in enumerate((*edges, position)):
        entries |= dict(enumerate(add_node(tree, "ShaderNodeSeparateXYZ", {0: vector}).outputs, 4 * column))
    matrix = add_node(tree, "FunctionNodeCombineMatrix", entries).outputs[0]
    return add_node(tree, "GeometryNodeSetInstanceTransform", {"Instances": instances, "Transform": matrix}).outputs[0]


def _new_tree(has_frame: bool) -> NodeTree:
    tree = bpy.data.node_groups.new("Foam Instances", "GeometryNodeTree")
    tree[TAG] = "instances"
    tree.interface.new_socket("Geometry", in_out="INPUT", socket_type="NodeSocketGeometry")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    points = add_node(tree, "NodeGroupInput", {}).outputs[0]
    pieces = add_node(tree, "GeometryNodeCollectionInfo", {"Separate Children": True, "Reset Children": True})
    index = add_node(tree, "GeometryNodeInputNamedAttribute", {"Name": "piece"}, data_type="INT").outputs[0]
    twin = add_node(tree, "GeometryNodeInputNamedAttribute", {"Name": "twin_offset"}, data_type="INT").outputs[0]
    in_viewport = add_node(tree, "GeometryNodeIsViewport", {}).outputs[0]
    shown = add_node(tree, "ShaderNodeMath", {0: twin, 1: in_viewport, 2: index}, operation="MULTIPLY_ADD").outputs[0]
    is_tile = add_node(tree, "ShaderNodeMath", {0: index, 1: -0.5}, operation="GREATER_THAN").outputs[0]
    inputs: dict[str | int, object] = {"Points": points, "Selection": is_tile, "Instance": pieces.outputs[0]}
    inputs |= {"Pick Instance": True, "Instance Index": shown}
    result = add_node(tree, "GeometryNodeInstanceOnPoints", inputs).outputs[0]
    if has_frame:
        is_bound = add_node(tree, "ShaderNodeMath", {0: index, 1: -1.5}, operation="LESS_THAN").outputs[0]
        bounds = add_node(tree, "GeometryNodeSeparateGeometry", {0: points, 1: is_bound}).outputs[0]
        joined = add_node(tree, "GeometryNodeJoinGeometry", {0: _with_frames_axes(tree, points, result)})
        tree.links.new(bounds, joined.inputs[0])
        result = joined.outputs[0]
    add_node(tree, "NodeGroupOutput", {0: result})
    return tree


def modifier_of(member: Object) -> NodesModifier | None:
    """The add-on's own modifier on an object."""
    return next((m for m in member.modifiers if isinstance(m, NodesModifier) and has(m.node_group, TAG)), None)


def instance_on(member: Object, collection: Collection | None, former: Collection | None) -> None:
    """Have an object instance this library. A tree that read the `former` one is kept, with the user's edits to it."""
    if library.sources(member, collection):
        return
    if (modifier := modifier_of(member)) is None:
        modifier = cast(NodesModifier, member.modifiers.new("Foam", "NODES"))
        member.modifiers.move(len(member.modifiers) - 1, 0)
    if not (modifier.node_group and library.sources(member, former)):
        modifier.node_group, former = _new_tree(has_frame=is_root(member)), None
    elif modifier.node_group.users > 1:
        modifier.node_group = modifier.node_group.copy()
    for source in library.sources(member, former):
        if source.id_data == modifier.node_group:
            source.default_value = collection


def points(root: Object, display: host.Display, unit: float | None = None) -> Mesh:
    """A point for each instance, in tile edges. Given the mm in a `unit`, they are a root's: in those, with a frame."""
    numbers = {name: number for number, name in enumerate(library.meshes(root))}
    places = np.vstack(list(display.positions.values()))
    pieces = np.repeat([numbers[name] for name in display.positions], list(map(len, display.positions.values())))
    origins = display.corners(places)
    if unit is not None:
        frame = display.origin + (_FRAME * display.edges) @ display.turn.T
        origins = np.vstack([frame, origins, display.bounds])
        places, pieces = origins / unit, np.r_[[-1] * 4, pieces, [-2] * 2]
    mesh = new_mesh("Foam Points", places, np.empty((0, 3)))
    write(mesh, "piece", "POINT", pieces)
    write(mesh, ORIGIN, "POINT", origins)
    if display.twins:  # how much further in the library the mesh is that the viewport draws
        offsets = np.array([numbers[display.twins.get(name, name)] - number for name, number in numbers.items()])
        write(mesh, "twin_offset", "POINT", offsets.take(pieces, mode="clip"))
    if unit is not None:
        set_probes(mesh, [0, 1, 2, 3], places.astype(np.float32))
    return mesh
