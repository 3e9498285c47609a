"""Rounding a closed mesh to a file's float32, so that it keeps the guarantee.

Where a cut passes very near a vertex it leaves slivers, and rounding can flatten or fold them. The vertices of
such faces are shaken: each is moved a tiny random way from its true place, until no face is flat and no two meet.
Faces are never changed, so the mesh stays closed. Two vertices that round to one point count as faces that meet.
"""

import numpy as np

from .crossings import crossing_faces

MOST_SHIFT = 4e-4
"""How far in mm a vertex may be moved along an axis, in a part of ordinary size."""
_ROUNDS = 60


def finest_step(vertices: np.ndarray) -> float:
    """The gap between neighbouring float32 values at the largest of these coordinates."""
    return float(np.spacing(np.float32(max(vertices.max(), -vertices.min()))))


def bounds_of(points: np.ndarray) -> np.ndarray:
    """The corners of the box around some points. numpy is far quicker at this with one column at a time."""
    return np.array([[extreme(column) for column in points.T] for extreme in (np.min, np.max)])


def _faulty(points: np.ndarray, faces: np.ndarray, suspects: np.ndarray) -> np.ndarray:
    """Whether each face has no area or meets another. Only the `suspects` can be the cause."""
    found = crossing_faces(points, faces, suspects)
    a, b, c = points[faces[suspects].T].astype(np.float64)
    found[suspects] |= ~np.cross(b - a, c - a).any(axis=1)
    return found


def around(count: int, faces: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Whether each face has one of the `chosen` vertices, of so many."""
    is_corner = np.zeros(count, bool)
    is_corner[chosen] = True
    return np.asarray(is_corner[faces[:, 0]] | is_corner[faces[:, 1]] | is_corner[faces[:, 2]])


def _shake(
    points: np.ndarray, true: np.ndarray, faces: np.ndarray, faulty: np.ndarray, reach: float, seed: int
) -> None:
    """Move one vertex of some faulty faces. Moving them all would make as many new faults as it mends."""
    rng, chosen = np.random.default_rng(seed), faces[faulty]
    moved = np.unique(chosen[np.arange(len(chosen)), rng.integers(3, size=len(chosen))])
    moved = moved[rng.random(len(moved)) < 0.6]
    points[moved] = true[moved] + rng.uniform(-reach, reach, (len(moved), 3))


def rounded(
    vertices: np.ndarray, faces: np.ndarray, suspects: np.ndarray, is_free: np.ndarray | None = None, most: float = 0
) -> np.ndarray | None:
    """The vertices in float32, or None if shaking cannot part all faces. Faces that are no `suspects` are sound.

    With `is_free`, only those vertices move. They move by `most` mm at most, or else by a tiny share of the whole.
    """
    points, step = vertices.astype(np.float32), finest_step(vertices)
    most = max(most or min(MOST_SHIFT, 2e-5 * float(np.ptp(bounds_of(vertices), axis=0).max())), 4 * step)
    if not (faulty := _faulty(points, faces, suspects)).any():
        return points
    is_used = np.zeros(len(points), bool)
    is_used[faces] = True
    low, high = bounds_of(points.compress(is_used, axis=0))
    for attempt in range(4):
        # Shaking is tried out on the neighbourhood alone, and then checked against the whole mesh.
        near = around(len(points), faces, faces[around(len(points), faces, faces[faulty])])
        used, nearby = np.unique(faces[near], return_inverse=True)
        nearby, local, true, wrong = nearby.reshape(-1, 3), points[used], vertices[used], faulty[near]
        for turn in range(_ROUNDS):
            before = local.copy()
            _shake(local, true, nearby, wrong, min(step * 2 ** (1 + turn / 3), most), attempt * _ROUNDS + turn)
            np.clip(local, low, high, out=local)  # the bounds stay exact
            if is_free is not None:
                local[~is_free[used]] = before[~is_free[used]]
            changed = (local != before).any(axis=1)[nearby].any(axis=1)
            if not (wrong := _faulty(local, nearby, wrong | changed)).any():
                break
        else:
            return None
        moved = np.zeros(len(points), bool)
        moved[used], points[used] = (local != points[used]).any(axis=1), local
        if not (faulty := _faulty(points, faces, around(len(points), faces, moved))).any():
            return points
    return None
