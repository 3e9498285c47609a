"""Objects that show beside a foam and are no part of it: its streamlines, and the scan that it is the twin of."""

import bpy
import numpy as np
from bpy.types import Mesh, Object
from mathutils import Matrix

from wangfoam import host

from . import materials, meshes, removal, transforms
from .foam import TAG, facts, note

_LINES, _SCAN = f"{TAG}_streamlines", f"{TAG}_scan"
_GAP = 0.15  # between a scan and its twin, in the scan's widths


def _held(root: Object | None, key: str) -> Object | None:
    member = root.get(key) if root else None
    return member if isinstance(member, Object) and member.users_collection else None


def _remove(member: object) -> None:
    if isinstance(member, Object):
        mesh = member.data
        removal.remove([member])
        removal.remove([mesh] * (mesh.users == 0))


def _add(root: Object, key: str, mesh: Mesh, material: str) -> Object:
    del mesh[TAG]  # it is no piece of the foam
    mesh.materials.append(materials.named(material))
    member = root[key] = bpy.data.objects.new(mesh.name, mesh)
    for home in root.users_collection:
        home.objects.link(member)
    return member


def streamlines(root: Object | None) -> Object | None:
    """A foam's own, unless it has none or the user has deleted them."""
    return lines if (lines := _held(root, _LINES)) and lines.parent == root else None


def remove_streamlines(root: Object) -> None:
    """A copied foam shares its original's, which then stay."""
    if isinstance(lines := root.pop(_LINES, None), Object) and lines.parent in (root, None):
        _remove(lines)


def show_streamlines(root: Object, arrays: host.MeshArrays, legend: host.Legend) -> None:
    remove_streamlines(root)
    mesh = meshes.of_arrays("Foam Streamlines", arrays, facts(root)["unit"])
    mesh.shade_smooth()
    lines = _add(root, _LINES, mesh, "quantity")
    lines.parent, lines.hide_select = root, True
    lines.matrix_basis = transforms.world_matrix(root).inverted_safe() @ transforms.frame(root)
    note(root, flow_legend=legend)


def flow_legend(root: Object | None) -> host.Legend | None:
    return facts(root).get("flow_legend") if streamlines(root) else None


def show_scan(root: Object, surface: host.Triangles, size: tuple[float, ...], look: str) -> Object:
    """Put a scan of this size in mm corner to corner with a foam, so that neither hides the other from any side."""
    _remove(root.pop(_SCAN, None))
    unit = facts(root)["unit"]
    scan = _add(root, _SCAN, meshes.of_arrays("Scan", host.MeshArrays(*surface), unit), look)
    scan.data.shade_smooth()  # type: ignore[union-attr]
    corner = np.array(facts(root)["bounds"][0]) - (1 + _GAP) * np.array([*size[:2], 0]) / unit
    scan.matrix_world = transforms.frame(root) @ Matrix.Translation(corner.tolist())
    return scan
