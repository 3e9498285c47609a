"""The marching-cubes table, derived from one rule: on a cube's face, solid corners are always joined.

The rule sees only the face, so two voxels (or two tiles) always agree on it. No triangle has a side
that runs across a face unless the contour does, so every edge of the mesh has exactly two faces.
scikit-image's table leaves edges with more faces where samples tie, as a clipped field's can.

Corner ``x + 2y + 4z`` is at x, y, z. Edge ``3 * corner + axis`` leaves that corner along the axis.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np

Triangles = list[tuple[int, int, int]]


def _edge(one: int, other: int) -> int:
    return 3 * min(one, other) + (one ^ other).bit_length() - 1


def _middle(edge: int) -> tuple[float, ...]:
    return tuple(0.5 if axis == edge % 3 else edge // 3 >> axis & 1 for axis in range(3))


def _loops(case: int) -> Iterator[list[int]]:
    """The contours on the cube's faces, anticlockwise as seen from the void."""
    following = {}
    for axis in range(3):
        u, v = 1 << (axis + 1) % 3, 1 << (axis + 2) % 3
        for ring in ([0, v, u + v, u], [(1 << axis) + corner for corner in (0, u, u + v, v)]):
            solid = [case >> corner & 1 for corner in ring]
            for i in range(4):
                if solid[i] and not solid[i - 1]:  # a run of void corners ends here: cut it off
                    j = next(j for j in range(i - 2, i - 5, -1) if solid[j % 4])
                    following[_edge(ring[i - 1], ring[i])] = _edge(ring[j % 4], ring[(j + 1) % 4])
    while following:
        loop = [min(following)]
        while (edge := following.pop(loop[-1])) != loop[0]:
            loop.append(edge)
        yield loop


@functools.cache
def _diagonal(one: int, other: int) -> float:
    a, b = _middle(one), _middle(other)
    return math.inf if any(p == q != 0.5 for p, q in zip(a, b, strict=True)) else math.dist(a, b)


@functools.cache
def _triangulated(loop: tuple[int, ...]) -> tuple[float, Triangles]:
    """The triangulation with the shortest diagonals, none of them in a face."""
    if len(loop) < 3:
        return 0, []
    options = []
    for apex in range(1, len(loop) - 1):
        halves = loop[: apex + 1], loop[apex:]
        cost = sum(_triangulated(half)[0] + (len(half) > 2 and _diagonal(half[0], half[-1])) for half in halves)
        rest = _triangulated(halves[0])[1] + _triangulated(halves[1])[1]
        options.append((cost, [(loop[0], loop[apex], loop[-1]), *rest]))
    return min(options)


@functools.cache
def table() -> tuple[np.ndarray, np.ndarray]:
    """For each of the 256 cases, how many triangles it has, and their edges."""
    counts, edges = np.zeros(256, np.int64), np.zeros((256, 5, 3), np.int64)
    for case in range(1, 255):
        triangles = [triangle for loop in _loops(case) for triangle in _triangulated(tuple(loop))[1]]
        counts[case], edges[case, : len(triangles)] = len(triangles), triangles
    return counts, edges
