"""Simplification that leaves a surface's border as it is, and the surface a manifold whose faces do not cross."""

import numpy as np

from . import collapse
from .mending import mended, used_vertices
from .quadrics import measure_planes
from .rings import FIRST, aligned_rows, faces_of, rings_of
from .tile_mesh import LATTICE

_ROUNDS = 40
# For each round, the share of the error that it may use and how many edges a vertex tries: cheap merges come first.
_SCHEDULE = ((0.5, 1), (0.6, 1), (0.7, 1), (0.9, 1), (1.0, 2))


def simplify(
    vertices: np.ndarray,
    faces: np.ndarray,
    sides: np.ndarray,
    locked: np.ndarray,
    bounds: np.ndarray,
    error: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fewer vertices and faces, and for each vertex the one that it was.

    `locked` marks the vertices of the surface's border, and `sides` has a bit for each side of the tile that a
    vertex lies on. The other vertices stay within `bounds`, which is a lower and an upper corner.

    A vertex's root-mean-square distance from the faces that it replaces stays under twice `error`, in
    voxels. Vertices are where the surface errs most, so its mean distance is about half of `error`.
    """
    if not error or locked.all():
        return vertices, faces, np.arange(len(vertices))
    count, original = len(vertices) + FIRST, faces.view(np.uint32) + np.uint32(FIRST)
    points, quadrics = np.zeros((count, 4), np.int32), aligned_rows(count).view(np.float32)
    points[FIRST:, :3], points[FIRST:, collapse.STATE] = vertices, sides + locked * np.uint8(collapse.LOCKED)
    rings = rings_of(original, quadrics.view(np.int32))
    measure_planes(points, original, quadrics)
    low, high = map(tuple, bounds.astype(float).tolist())
    work = collapse.Work(points, rings, quadrics, low, high, *collapse.scratch_for(count))

    alive = np.flatnonzero(~locked).astype(np.uint32) + np.uint32(FIRST)
    for number in range(1, _ROUNDS):
        share, tries = _SCHEDULE[min(number, len(_SCHEDULE)) - 1]
        before = len(alive)
        alive = alive[: collapse.sweep(work, alive, number, (2 * share * error * LATTICE) ** 2, tries)]
        if number > len(_SCHEDULE) and len(alive) >= 0.97 * before:
            break
    fewer = faces_of(work.rings, np.sort(np.r_[alive, np.flatnonzero(locked) + FIRST]))
    if (bounds[0] != bounds[1]).all():  # in a plane, faces that have not turned over cannot overlap
        fewer = mended(work, fewer, original, np.r_[[True] * FIRST, locked])
    kept, renumbered = used_vertices(fewer, count)
    return points[kept, :3], renumbered.view(np.int32), kept - FIRST
