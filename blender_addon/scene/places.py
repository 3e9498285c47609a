"""Marks on a foam for the places that its print report names. They are one object under its root, and never render."""

import bpy
from bpy.types import Object

from wangfoam import Report, host

from . import materials, meshes, removal, transforms
from .foam import TAG, facts

_PLACES = f"{TAG}_places"


def of(root: Object | None) -> Object | None:
    """A foam's marks, unless it has none or the user has deleted them."""
    marks = root.get(_PLACES) if root else None
    return marks if isinstance(marks, Object) and marks.users_collection and marks.parent == root else None


def remove(root: Object) -> None:
    """A copied foam shares its original's marks, which then stay."""
    marks = root.pop(_PLACES, None)
    if isinstance(marks, Object) and marks.parent in (root, None):
        mesh = marks.data
        removal.remove([marks])
        removal.remove([mesh] * (mesh.users == 0))


def show(root: Object, report: Report, scale: tuple[float, ...]) -> Object | None:
    """Mark the places of a report that was made at this `scale`. None if it names none."""
    remove(root)
    vertices, faces, kinds = host.marks_of(report)
    if not len(faces):
        return None
    mesh = meshes.new_mesh("Foam Print Places", vertices / scale / facts(root)["unit"], faces)
    del mesh[TAG]  # it is no piece of the foam
    for kind in host.MARKS:
        mesh.materials.append(materials.named(f"mark {kind.name}"))
    meshes.write(mesh, "material_index", "FACE", kinds)
    marks = root[_PLACES] = bpy.data.objects.new(mesh.name, mesh)
    marks.parent, marks.show_in_front, marks.hide_render, marks.hide_select = root, True, True, True
    marks.matrix_basis = transforms.world_matrix(root).inverted_safe() @ transforms.frame(root)
    for home in root.users_collection:
        home.objects.link(marks)
    return marks
