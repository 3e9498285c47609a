"""Removing blocks of data, even between the frames of a render.

Until its last frame, a render points to all that the scene had at its start, and Blender crashes if one of those is
freed. So such a block is only emptied and taken out of use. It goes with the first removal after the render.
"""

from collections.abc import Iterable, Iterator

import bpy
from bpy.types import ID, Mesh, NodeTree, Object

from .foam import TAG, has, unmark

_RETIRED = f"{TAG}_retired"


class _State:
    held: frozenset[int] = frozenset()
    """The numbers of the blocks that a render points to."""
    has_retired = False


def _blocks() -> Iterator[ID]:
    data = bpy.data
    for kind in (data.objects, data.collections, data.meshes, data.curves, data.materials, data.node_groups):
        yield from kind


def _retire(block: ID) -> None:
    if isinstance(block, Object):
        for home in block.users_collection:
            home.objects.unlink(block)
        block.parent = None
        block.modifiers.clear()
        if block.type == "MESH":
            block.data = nothing = bpy.data.meshes.new("")
            _retire(nothing)
    elif isinstance(block, Mesh):
        block.clear_geometry()
        block.materials.clear()
    elif isinstance(block, NodeTree):
        block.nodes.clear()
    unmark(block)
    block[_RETIRED] = _State.has_retired = True
    block.name = "Removed"


def remove(blocks: Iterable[ID]) -> None:
    """Remove blocks that nothing but collections, or each other, use."""
    gone = set(blocks)
    for block in (held := {block for block in gone if block.session_uid in _State.held}):
        _retire(block)
    if _State.has_retired and not _State.held:
        gone, _State.has_retired = gone | {block for block in _blocks() if has(block, _RETIRED)}, False
    bpy.data.batch_remove(gone - held)


@bpy.app.handlers.persistent
def _hold(*_: object) -> None:
    _State.held = frozenset(block.session_uid for block in _blocks())


@bpy.app.handlers.persistent
def _release(*_: object) -> None:
    _State.held = frozenset()


HANDLERS = (("render_init", _hold), ("render_complete", _release), ("render_cancel", _release), ("load_pre", _release))
