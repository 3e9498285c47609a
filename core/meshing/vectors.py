"""Arithmetic on vectors of three numbers, for kernels. A vector is a tuple, so it lives in registers."""

import numpy as np

from ..runtime.jit import inline
from ..runtime.simd import Pack

Vector = tuple[float, float, float]
Packs = tuple[Pack, Pack, Pack]
"""Sixteen vectors. The arithmetic here takes these too."""


@inline
def at(vertices: np.ndarray, vertex: int) -> Vector:
    """The position of a vertex, whose coordinates are the first three entries of its row."""
    row = np.uint64(vertex)  # unsigned, so that no check is made for an index from the end
    return 1.0 * vertices[row, 0], 1.0 * vertices[row, 1], 1.0 * vertices[row, 2]


@inline
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def along(start: Vector, way: Vector, share: float) -> Vector:
    """The point ``start + share * way``."""
    return start[0] + share * way[0], start[1] + share * way[1], start[2] + share * way[2]


@inline
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
