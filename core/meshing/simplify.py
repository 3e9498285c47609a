"""Simplification that leaves a patch's border as it is, and the patch a manifold."""

import numpy as np

from . import collapse
from .block import LATTICE, point_keys

_ROUNDS = 40
# For each round, the share of the tolerance and how many edges a vertex tries: cheap collapses come first.
_SCHEDULE = ((0.35, 1), (0.5, 1), (0.65, 1), (0.8, 1), (1.0, 1), (1.0, 2))


def simplify(
    vertices: np.ndarray,
    faces: np.ndarray,
    sides: np.ndarray,
    locked: np.ndarray,
    bounds: np.ndarray,
    error: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fewer vertices and faces, and for each vertex the one that it was.

    A vertex's root-mean-square distance from the faces that it replaces stays under twice `error`, in
    cells. Vertices are where the surface errs most, so its mean distance is about half of `error`.
    """
    count = len(vertices)
    if not error or locked.all():
        return vertices, faces, np.arange(count)
    table = np.full((count, collapse.VERTEX_FIELDS), collapse.NONE, np.int32)
    table[:, :3], table[:, collapse.FLAGS] = vertices, sides + locked * np.uint8(collapse.LOCKED)
    ring = np.empty((collapse.RING, 3), np.uint32)
    work = collapse.Work(table, np.empty(8 * len(faces), np.int32), np.zeros((count, 11)), ring, bounds.astype(float))
    collapse.prepare(work, faces.view(np.uint32), np.empty(11))
    alive = np.flatnonzero(~locked).astype(np.uint32)
    for number in range(_ROUNDS):
        share, tries = _SCHEDULE[min(number, len(_SCHEDULE) - 1)]
        survivors = collapse.sweep(work, alive, number, (2 * error * LATTICE * share) ** 2, tries)
        if number >= len(_SCHEDULE) and survivors >= 0.97 * len(alive):
            break
        alive = alive[:survivors]
    kept = np.flatnonzero(table[:, collapse.HEAD] != collapse.NONE)
    moved = table[kept, :3]
    _, point, sharers = np.unique(point_keys(moved), return_inverse=True, return_counts=True)
    if sharers.max() > 1:
        # Two vertices met, and a reader would weld them. Start again with those locked: unmoved, all differ.
        locked = locked.copy()
        locked[kept[sharers[point] > 1]] = True
        return simplify(vertices, faces, sides, locked, bounds, error)
    renumbered = np.empty(count, np.int32)
    renumbered[kept] = np.arange(len(kept))
    corners = work.corners.reshape(-1, 8)
    return moved, renumbered[corners[corners[:, 3] == 0, :3]], kept
