"""Keeping distinct vertices apart, so that a program which welds by distance leaves the mesh whole.

A boolean makes a tiny edge wherever it cuts close to a vertex. Such an edge is collapsed if the surface stays a
manifold. Close vertices that remain are pushed apart. The faces that change are then checked, as after any cut.
"""

import numpy as np

from ..runtime.jit import loop
from .booleans import Mesh
from .rounding import around, bounds_of, finest_step, rounded

GAP = 0.001
"""In mm. Blender's Merge by Distance welds at a tenth of this, by default."""
_ALONG = np.array([0.6843, 0.5279, 0.5030])  # a unit vector, square to no plane that a sample is likely to have
_ROUNDS = 8


@loop
def _close_pairs(points: np.ndarray, along: np.ndarray, gap: float, pairs: np.ndarray) -> int:
    """Count the pairs that are closer than `gap`, and list those that fit. `along` rises, and is a distance."""
    count = 0
    for one in range(len(points)):
        other = one + 1
        while other < len(points) and along[other] - along[one] < gap:
            x, y, z = (
                points[other, 0] - points[one, 0],
                points[other, 1] - points[one, 1],
                points[other, 2] - points[one, 2],
            )
            if x * x + y * y + z * z < gap * gap:
                if count < len(pairs):
                    pairs[count, 0], pairs[count, 1] = one, other
                count += 1
            other += 1
    return count


def close_pairs(vertices: np.ndarray, gap: float) -> np.ndarray:
    """The pairs of vertices that are closer than `gap`. There are at most four for each vertex."""
    along = np.einsum("ij,j->i", vertices, _ALONG, dtype=np.float64)
    order, pairs = np.argsort(along), np.empty((4 * len(vertices), 2), np.int32)
    points = vertices.astype(np.float32, copy=False).take(order, axis=0)
    return np.asarray(order[pairs[: _close_pairs(points, along[order], float(gap), pairs)]])


def _collapse(points: np.ndarray, faces: np.ndarray, pairs: np.ndarray, is_changed: np.ndarray) -> np.ndarray:
    """Merge the pairs that are an edge, where the link condition allows. Gives the faces that are left with no area."""
    is_paired, is_gone = np.zeros(len(points), bool), np.zeros(len(faces), bool)
    is_paired[pairs] = True
    rings: dict[int, set[int]] = {}
    for face, corner in np.argwhere(is_paired[faces]).tolist():
        rings.setdefault(int(faces[face, corner]), set()).add(face)
    outermost = (points == points.min(axis=0)).sum(axis=1) + (points == points.max(axis=0)).sum(axis=1)
    for one, other in pairs[np.argsort(np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1))].tolist():
        kept, gone = (one, other) if outermost[one] >= outermost[other] else (other, one)  # flat sides stay flat
        shared = rings[kept] & rings[gone]
        both = [set(faces[list(rings[end])].ravel().tolist()) for end in (kept, gone)]
        if len(shared) == 2 and len(both[0] & both[1]) == 4 and len(both[0] | both[1]) > 4:
            for face in shared:
                for corner in faces[face].tolist():
                    rings.get(corner, set()).discard(face)
            moved = list(rings[gone])
            faces[moved] = np.where(faces[moved] == gone, kept, faces[moved])
            is_gone[list(shared)], is_changed[moved] = True, True
            rings[kept], rings[gone] = rings[kept] | rings[gone], set()
    return is_gone


def pushed_apart(points: np.ndarray, pairs: np.ndarray, gap: float) -> np.ndarray:
    result, (low, high) = points.astype(np.float64), bounds_of(points)
    for _ in range(30):
        ways = result[pairs[:, 1]] - result[pairs[:, 0]]
        lengths = np.linalg.norm(ways, axis=1, keepdims=True) + 1e-30
        pushes = ways * (gap / lengths - 1).clip(0) * 0.4
        np.add.at(result, pairs[:, 1], pushes)
        np.add.at(result, pairs[:, 0], -pushes)
        result[pairs] = result[pairs].clip(low, high)
    return result


def spaced(mesh: Mesh, gap: float = GAP) -> Mesh | None:
    """The mesh with no two vertices closer than `gap`: itself, if it has none. None if that cannot be had."""
    points, faces = mesh
    least = 1.01 * gap
    for attempt in range(_ROUNDS):
        if not len(pairs := close_pairs(points, least)):
            return Mesh(points, faces) if attempt else mesh
        faces, is_changed = faces.copy(), np.zeros(len(faces), bool)
        for _ in range(3):  # a collapse can make an edge of another pair
            stays = ~_collapse(points, faces, pairs, is_changed)
            faces, is_changed, is_used = faces[stays], is_changed[stays], np.zeros(len(points), bool)
            is_used[faces] = True
            if not len(pairs := pairs[is_used[pairs].all(axis=1)]) or stays.all():
                break
        moved = pushed_apart(points, pairs, 1.25 * gap + 2 * finest_step(points))
        is_changed |= around(len(points), faces, pairs)
        faces = (np.cumsum(is_used, dtype=np.int32) - 1)[faces]
        if (found := rounded(moved[is_used], faces, is_changed, most=gap)) is None:
            return None
        points = found
    return None
