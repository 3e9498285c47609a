"""A foam's meshes. They hang on objects in a collection that is in no scene, so unused tiles last too."""

from typing import Any

import bpy

from .foam import TAG, is_intact, own_objects

_LINK = f"{TAG}_library"


def of(root: Any) -> Any:
    return root.get(_LINK) if root else None


def holders(root: Any) -> list[Any]:
    """In the order in which geometry nodes number them."""
    return sorted(of(root).objects, key=lambda holder: holder.name) if of(root) else []


def meshes(root: Any) -> dict[str, Any]:
    """By piece name, in the holders' order."""
    return {holder.data[TAG]: holder.data for holder in holders(root)}


def sources(child: Any, collection: Any) -> list[Any]:
    """The sockets through which an object's geometry nodes read this collection."""
    trees = (modifier.node_group for modifier in child.modifiers if modifier.type == "NODES" and modifier.node_group)
    sockets = (node.inputs["Collection"] for tree in trees for node in tree.nodes if node.type == "COLLECTION_INFO")
    return [socket for socket in sockets if socket.default_value == collection]


def is_private(root: Any) -> bool:
    """Whether the library is this foam's alone, and as it was made."""
    if (collection := of(root)) is None:
        return False
    alone = collection.users == 1 or (
        collection.users == 2 and any(sources(child, collection) for child in own_objects(root))
    )
    return alone and all(map(is_intact, meshes(root).values()))


def add(root: Any, made: dict[str, Any]) -> None:
    if of(root) is None:
        root[_LINK] = bpy.data.collections.new("Foam Tiles")
    of(root).hide_viewport = of(root).hide_render = True  # appending a foam links this into the scene
    for number, (name, mesh) in enumerate(made.items(), len(of(root).objects)):
        of(root).objects.link(bpy.data.objects.new(f"{number:05d} {name}", mesh))


def detach(root: Any) -> Any:
    collection = of(root)
    root.pop(_LINK, None)
    if collection is not None and collection.hide_render:
        for parent in (*bpy.data.collections, *(scene.collection for scene in bpy.data.scenes)):
            if collection in parent.children.values():
                parent.children.unlink(collection)
    return collection


def discard(collection: Any) -> None:
    """Remove a library that no foam uses any more, but for meshes that other objects have."""
    if collection is not None and collection.users == 0:
        data = [holder.data for holder in collection.objects]
        bpy.data.batch_remove([collection, *collection.objects])
        bpy.data.batch_remove([mesh for mesh in data if mesh.users == 0])
