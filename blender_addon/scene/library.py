"""A foam's meshes. They hang on objects in a collection that is in no scene, so unused tiles last too."""

from collections.abc import Generator
from typing import Any

import bpy
import numpy as np

from wangfoam.display.arrangement import Piece

from . import materials
from .foam import TAG

_LINK = f"{TAG}_library"


def new_mesh(name: str, vertices: np.ndarray, faces: np.ndarray, normals: np.ndarray | None = None) -> Any:
    mesh = bpy.data.meshes.new(name)
    mesh[TAG] = name
    mesh.vertices.add(len(vertices))
    mesh.vertices.foreach_set("co", np.ascontiguousarray(vertices, np.float32).ravel())
    mesh.loops.add(faces.size)
    mesh.loops.foreach_set("vertex_index", faces.astype(np.int32).ravel())
    mesh.polygons.add(len(faces))
    mesh.polygons.foreach_set("loop_start", np.arange(0, faces.size, 3, dtype=np.int32))
    mesh.update(calc_edges=True)
    if normals is None:
        mesh.shade_flat()
    elif len(faces):
        mesh.normals_split_custom_set(normals)
    return mesh


def of(root: Any) -> Any:
    return root.get(_LINK) if root else None


def meshes(root: Any) -> dict[str, Any]:
    """By piece name, in the order in which geometry nodes number them."""
    holders = sorted(of(root).objects, key=lambda holder: holder.name) if of(root) else []
    return {holder.data[TAG]: holder.data for holder in holders}


def make_meshes(pieces: dict[str, Piece], made: dict[str, Any]) -> Generator[float, None, None]:
    """Add a mesh for each piece to `made`, yielding the share that is done after each."""
    for count, (name, piece) in enumerate(pieces.items(), 1):
        made[name] = mesh = new_mesh(name, *piece.make())
        mesh[f"{TAG}_role"], mesh[f"{TAG}_number"] = piece.role, piece.number
        mesh.materials.append(None)
        yield count / len(pieces)


def add(root: Any, made: dict[str, Any]) -> None:
    if of(root) is None:
        root[_LINK] = bpy.data.collections.new("Foam Tiles")
    for number, (name, mesh) in enumerate(made.items(), len(of(root).objects)):
        of(root).objects.link(bpy.data.objects.new(f"{number:05d} {name}", mesh))


def detach(root: Any) -> Any:
    collection = of(root)
    root.pop(_LINK, None)
    return collection


def discard(collection: Any) -> None:
    """Remove a library that no foam uses any more, but for meshes that other objects have."""
    if collection is not None and collection.users == 0:
        data = [holder.data for holder in collection.objects]
        bpy.data.batch_remove([collection, *collection.objects])
        bpy.data.batch_remove([mesh for mesh in data if mesh.users == 0])


def _slot(mesh: Any) -> tuple[str, int]:
    return mesh[f"{TAG}_role"], mesh[f"{TAG}_number"]


def users_materials(old: list[Any], shown: set[Any]) -> dict[tuple[str, int] | str, list[Any]]:
    """The materials that the user gave to meshes: by tile or side, and by role if all that show have the same."""
    theirs = [mesh for mesh in old if any(map(materials.is_users, mesh.materials))]
    found: dict[tuple[str, int] | str, list[Any]] = {_slot(mesh): list(mesh.materials) for mesh in theirs}
    for role in {_slot(mesh)[0] for mesh in theirs}:
        lists = {tuple(mesh.materials) for mesh in old if mesh in shown and _slot(mesh)[0] == role}
        if len(lists) == 1 and any(map(materials.is_users, only := lists.pop())):
            found[role] = list(only)
    return found


def paint(root: Any, figure: Any, kept: dict[tuple[str, int] | str, list[Any]], fresh: set[Any] | None) -> None:
    """Give each mesh its material. A `fresh` mesh takes the user's from `kept`; None overrules the user."""
    for mesh in meshes(root).values():
        role, number = _slot(mesh)
        wanted = kept.get((role, number)) if fresh and mesh in fresh else None
        if fresh is not None and wanted is None and any(map(materials.is_users, mesh.materials)):
            continue
        wanted = wanted or kept.get(role) or [materials.named(materials.key_for(role, number, figure))]
        if list(mesh.materials) != wanted:
            mesh.materials.clear()
            for material in wanted:
                mesh.materials.append(material)
