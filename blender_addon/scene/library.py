"""A foam's meshes. Each hangs on a holder, an object in a collection that is in no scene, so that unused ones last."""

from collections.abc import Iterable
from typing import cast

import bpy
from bpy.types import Collection, Mesh, NodesModifier, NodeSocketCollection, Object

from . import removal
from .foam import TAG, has, is_intact, mesh_of, own_objects

KEY = f"{TAG}_key"
"""On a mesh: the worker's digest of it. A mesh whose key is asked for again need not be made again."""

_LINK = f"{TAG}_library"


def of(root: Object | None) -> Collection | None:
    return root.get(_LINK) if root else None


def holders(root: Object | None) -> list[Object]:
    """The holders, in the order in which geometry nodes number them."""
    collection = of(root)
    return sorted(collection.objects, key=lambda holder: holder.name) if collection else []


def meshes(root: Object | None) -> dict[str, Mesh]:
    """The meshes by the names of their pieces, in the holders' order."""
    return {holder.data[TAG]: mesh_of(holder) for holder in holders(root)}


def sources(instancer: Object, collection: Collection | None) -> list[NodeSocketCollection]:
    """The sockets through which an object's geometry nodes read this collection."""
    trees = (m.node_group for m in instancer.modifiers if isinstance(m, NodesModifier) and m.node_group)
    readers = (node for tree in trees for node in tree.nodes if node.type == "COLLECTION_INFO")
    sockets = (cast(NodeSocketCollection, node.inputs["Collection"]) for node in readers)
    return [socket for socket in sockets if socket.default_value == collection]


def is_private(root: Object | None) -> bool:
    """Whether the library is this foam's alone, and as it was made. A copied foam shares its original's."""
    if root is None or (collection := of(root)) is None:
        return False
    is_alone = collection.users == 1 or (
        collection.users == 2 and any(sources(member, collection) for member in (root, *own_objects(root)))
    )
    return is_alone and all(map(is_intact, meshes(root).values()))


def usable(root: Object | None) -> dict[str, Mesh]:
    """The meshes that the foam may go on using, by their keys."""
    return {mesh[KEY]: mesh for mesh in meshes(root).values() if has(mesh, KEY)} if is_private(root) else {}


def fill(root: Object, wanted: dict[str, Mesh]) -> None:
    """Make the foam's library hold just these meshes. Those that it loses stay in the file until `drop_unused`."""
    if (collection := of(root)) is None:
        collection = root[_LINK] = bpy.data.collections.new("Foam Tiles")
    if not collection.hide_render:
        collection.hide_viewport = collection.hide_render = True  # appending a foam links this into the scene
    if meshes(root) != wanted:
        removal.remove(list(collection.objects))
        for number, (name, mesh) in enumerate(wanted.items()):
            collection.objects.link(bpy.data.objects.new(f"{number:05d} {name}", mesh))


def drop_unused(old: Iterable[Mesh]) -> None:
    removal.remove([mesh for mesh in old if mesh.users == 0])


def detach(root: Object) -> Collection | None:
    """Take its library from a foam, and return it."""
    collection = of(root)
    root.pop(_LINK, None)
    if collection is not None and collection.hide_render:
        for parent in (*bpy.data.collections, *(scene.collection for scene in bpy.data.scenes)):
            if collection in parent.children.values():
                parent.children.unlink(collection)
    return collection


def discard(collection: Collection | None) -> None:
    """Remove a library if no foam uses it any more, but for the meshes that other objects have."""
    removal.remove([tree for tree in bpy.data.node_groups if has(tree, TAG) and tree.users == 0])
    if collection is not None and collection.users == 0:
        old = [mesh_of(holder) for holder in collection.objects]
        removal.remove([collection, *collection.objects])
        drop_unused(old)
