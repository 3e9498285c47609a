"""Exact booleans with manifold3d: foam cut by a part, and drilled.

manifold3d's results are always closed. That their faces stay apart in float32 is checked here, each time.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..meshing.patches import point_keys
from ..parts.bores import Bore
from ..parts.repair import is_closed
from ..runtime.lazy import library
from .crossings import crossing_faces
from .rounding import finest_step, rounded

manifold3d = library("manifold3d")

_BORE_SIDES = 48


class Mesh(NamedTuple):
    """A closed mesh that keeps the guarantee, with float32 vertices in mm."""

    vertices: np.ndarray
    faces: np.ndarray


def can_load() -> bool:
    """Whether manifold3d works here. On Windows it does not if its wheel was unpacked without its C++ runtime."""
    try:
        return bool(manifold3d.Manifold)
    except ImportError:
        return False


def as_manifold(vertices: np.ndarray, faces: np.ndarray) -> Any:
    arrays = np.array(vertices, np.float64, order="C"), np.array(faces, np.uint64, order="C")
    return manifold3d.Manifold(manifold3d.Mesh64(*arrays))


def arrays_of(solid: Any) -> tuple[np.ndarray, np.ndarray]:
    mesh = solid.to_mesh64()
    return np.array(mesh.vert_properties[:, :3]), mesh.tri_verts.astype(np.int64)


def _cylinder(bore: Bore) -> Any:
    """A prism whose faces touch the bore's circle from outside, so that the hole is nowhere too narrow."""
    across = np.cross(bore.axis, np.eye(3)[abs(bore.axis).argmin()])
    across /= np.linalg.norm(across)
    frame = np.column_stack([across, np.cross(bore.axis, across), bore.axis, bore.start])
    radius = bore.radius / np.cos(np.pi / _BORE_SIDES)
    return manifold3d.Manifold.cylinder(bore.length, radius, quality=_BORE_SIDES).transform(frame)


def lined(part: Mesh, cavities: Mesh) -> Mesh | None:
    """The part with cavities that lie wholly inside it, which needs no boolean. None if they reach its surface."""
    mesh = Mesh(
        np.vstack([part.vertices, cavities.vertices]), np.vstack([part.faces, cavities.faces + len(part.vertices)])
    )
    return None if crossing_faces(*mesh, np.arange(len(mesh.faces)) < len(part.faces)).any() else mesh


def _face_keys(vertices: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """A number for each face that tells it from others by its corners' coordinates, in whatever order they come."""
    keys = point_keys(vertices)
    return np.asarray(keys[faces[:, 0]] + keys[faces[:, 1]] + keys[faces[:, 2]])


def _as_file_holds(solid: Any, sound: Mesh) -> Mesh | None:
    """A boolean's result, or None if it would not keep the guarantee. Faces that it took from `sound` are trusted."""
    result, faces = arrays_of(solid.simplify(2 * finest_step(sound.vertices)))
    if not len(faces):
        return Mesh(result.astype(np.float32), faces)
    if not is_closed(faces, strictly=True):
        return None
    old, new = np.sort(_face_keys(*sound)), _face_keys(result, faces)
    points = rounded(result, faces, old.take(np.searchsorted(old, new), mode="clip") != new)
    return None if points is None else Mesh(points, faces)


def cut(foam: Mesh, part: Mesh) -> Mesh | None:
    """What the part holds of the foam. None if that would not keep the guarantee."""
    return _as_file_holds(as_manifold(*foam) ^ as_manifold(*part), foam) if can_load() else None


def drilled(solid: Mesh, bores: Sequence[Bore]) -> Mesh | None:
    """A solid less its bores. None if that would not keep the guarantee."""
    if not can_load():
        return None
    solids = [as_manifold(*solid), *map(_cylinder, bores)]
    return _as_file_holds(manifold3d.Manifold.batch_boolean(solids, manifold3d.OpType.Subtract), solid)


def holds(solid: Mesh, points: np.ndarray) -> np.ndarray:
    """Whether each point is in a solid."""
    return np.array(as_manifold(*solid).winding_number(np.ascontiguousarray(points, np.float64))) != 0
