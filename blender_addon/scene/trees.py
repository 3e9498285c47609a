"""Building trees of nodes, for geometry and for materials."""

from bpy.types import Node, NodeSocket, NodeTree

Inputs = dict[str | int, object]
"""For some of a node's sockets: a value, or a socket to link from."""

_COLUMN, _ROW = 220, 240


def add_node(tree: NodeTree, kind: str, inputs: Inputs, **options: object) -> Node:
    """A new node, which the editor shows to the right of those that it reads."""
    sources = [source.node.location.x for source in inputs.values() if isinstance(source, NodeSocket)]
    x = max(sources, default=-_COLUMN) + _COLUMN
    row, node = sum(other.location.x == x for other in tree.nodes), tree.nodes.new(kind)
    node.location = (x, -_ROW * row)
    for name, option in options.items():
        setattr(node, name, option)
    for key, source in inputs.items():
        if isinstance(source, NodeSocket):
            tree.links.new(source, node.inputs[key])
        else:
            setattr(node.inputs[key], "default_value", source)  # noqa: B010 (each kind of socket has its own type)
    return node
