"""Simplification that leaves a patch's border as it is, and the patch a manifold."""

import numpy as np

from . import collapse
from .block import LATTICE, point_keys

_ROUNDS = 40
_RAMP = (0.3, 0.4, 0.55, 0.7, 0.85, 1.0)  # cheap collapses first, as a priority queue would


def simplify(
    vertices: np.ndarray,
    faces: np.ndarray,
    sides: np.ndarray,
    locked: np.ndarray,
    bounds: np.ndarray,
    error: float,
    may_move: bool = True,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fewer vertices and faces, and for each vertex the one that it was.

    A vertex's root-mean-square distance from the faces that it replaces stays under twice `error`, in
    cells. Vertices are where the surface errs most, so its mean distance is about half of `error`.
    """
    count = len(vertices)
    if not error or locked.all():
        return vertices, faces, np.arange(count)
    work = collapse.Work(
        vertices.copy(),
        sides + locked * np.uint8(collapse.LOCKED),
        np.empty(8 * len(faces), np.int32),
        np.full(count, -1, np.int32),
        np.zeros((count, 11)),
        np.full(count, -1, np.int8),
        np.empty((2, collapse.RING, 3), np.int64),
        bounds.astype(np.float64),
    )
    collapse.prepare(work, faces)
    alive = np.flatnonzero(~locked).astype(np.int32)
    for number in range(_ROUNDS):
        tolerance = (2 * error * LATTICE * _RAMP[min(number, len(_RAMP) - 1)]) ** 2
        before, alive = len(alive), alive[: collapse.sweep(work, alive, number, tolerance, may_move)]
        if number >= len(_RAMP) and len(alive) >= 0.98 * before:
            break
    kept = np.flatnonzero(work.heads >= 0)
    moved = work.vertices[kept]
    if len(np.unique(point_keys(moved))) < len(moved):
        # Two vertices met, and a reader would weld them. Vertices that stay where they are cannot.
        return simplify(vertices, faces, sides, locked, bounds, error, may_move=False)
    renumbered = np.empty(count, np.int32)
    renumbered[kept] = np.arange(len(kept))
    corners = work.corners.reshape(-1, 8)
    return moved, renumbered[corners[corners[:, 3] == 0, :3]], kept
