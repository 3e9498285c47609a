"""The kernels of `bricks`. Each works on a span of bricks or of rows, for all loads at once.

A vector is indexed by node, component and load. Corner 4 z + 2 y + x of a brick is at (x, y, z).
"""

from typing import Any

import numpy as np

from ..runtime.jit import inline, loop
from ..runtime.simd_rows import Like, Row, load, minus, plus, plus_times, store, times, zeros

Eight = tuple[Any, Any, Any, Any, Any, Any, Any, Any]


@inline
def _hadamard(v: Eight) -> Eight:
    """From the corners to the modes 1, x, y, xy, z, xz, yz and xyz, or back."""
    a, b, c, d = plus(v[0], v[1]), minus(v[0], v[1]), plus(v[2], v[3]), minus(v[2], v[3])
    e, f, g, h = plus(v[4], v[5]), minus(v[4], v[5]), plus(v[6], v[7]), minus(v[6], v[7])
    a, b, c, d = plus(a, c), plus(b, d), minus(a, c), minus(b, d)
    e, f, g, h = plus(e, g), plus(f, h), minus(e, g), minus(f, h)
    return plus(a, e), plus(b, f), plus(c, g), plus(d, h), minus(a, e), minus(b, f), minus(c, g), minus(d, h)


@inline
def _nodes(corners: np.ndarray, brick: int) -> Eight:
    at = corners[np.uint64(brick)]
    return at[0], at[1], at[2], at[3], at[4], at[5], at[6], at[7]


@inline
def _gather(x: np.ndarray, n: Eight, count: int, part: int, like: Like) -> Eight:
    """One of the `count` components, at eight nodes."""
    a, b = load(x, n[0] * count + part, like), load(x, n[1] * count + part, like)
    c, d = load(x, n[2] * count + part, like), load(x, n[3] * count + part, like)
    e, f = load(x, n[4] * count + part, like), load(x, n[5] * count + part, like)
    return a, b, c, d, e, f, load(x, n[6] * count + part, like), load(x, n[7] * count + part, like)


@inline
def _add(y: np.ndarray, row: int, factor: float, values: Row, like: Like) -> None:
    store(y, row, plus_times(load(y, row, like), factor, values))


@inline
def _scatter(y: np.ndarray, n: Eight, count: int, part: int, factor: float, v: Eight, like: Like) -> None:
    _add(y, n[0] * count + part, factor, v[0], like)
    _add(y, n[1] * count + part, factor, v[1], like)
    _add(y, n[2] * count + part, factor, v[2], like)
    _add(y, n[3] * count + part, factor, v[3], like)
    _add(y, n[4] * count + part, factor, v[4], like)
    _add(y, n[5] * count + part, factor, v[5], like)
    _add(y, n[6] * count + part, factor, v[6], like)
    _add(y, n[7] * count + part, factor, v[7], like)


@inline
def _block(blocks: np.ndarray, i: int, u: Row, v: Row, w: Row) -> tuple[Row, Row, Row]:
    return (
        plus_times(plus_times(times(blocks[9 * i], u), blocks[9 * i + 1], v), blocks[9 * i + 2], w),
        plus_times(plus_times(times(blocks[9 * i + 3], u), blocks[9 * i + 4], v), blocks[9 * i + 5], w),
        plus_times(plus_times(times(blocks[9 * i + 6], u), blocks[9 * i + 7], v), blocks[9 * i + 8], w),
    )


Voxels = tuple[np.ndarray, np.ndarray, np.ndarray]
"""The corners of each voxel, the factor on its matrix, and that matrix on the modes."""


@loop
def elastic_product(
    start: int, stop: int, voxels: Voxels, sign: float, x: np.ndarray, y: np.ndarray, like: Like
) -> None:
    """``y += sign * A x``. A voxel's mirror symmetries split its 24 by 24 matrix into eight blocks of 3 by 3."""
    corners, factors, blocks = voxels
    for brick in range(start, stop):
        n, factor = _nodes(corners, brick), sign * factors[np.uint64(brick)]
        u = _hadamard(_gather(x, n, 3, np.int64(0), like))
        v = _hadamard(_gather(x, n, 3, np.int64(1), like))
        w = _hadamard(_gather(x, n, 3, np.int64(2), like))
        u1, v2, w4 = _block(blocks, np.int64(0), u[1], v[2], w[4])
        u0, v3, w5 = _block(blocks, np.int64(1), u[0], v[3], w[5])
        u3, v0, w6 = _block(blocks, np.int64(2), u[3], v[0], w[6])
        u2, v1, w7 = _block(blocks, np.int64(3), u[2], v[1], w[7])
        u5, v6, w0 = _block(blocks, np.int64(4), u[5], v[6], w[0])
        u4, v7, w1 = _block(blocks, np.int64(5), u[4], v[7], w[1])
        u7, v4, w2 = _block(blocks, np.int64(6), u[7], v[4], w[2])
        u6, v5, w3 = _block(blocks, np.int64(7), u[6], v[5], w[3])
        _scatter(y, n, 3, np.int64(0), factor, _hadamard((u0, u1, u2, u3, u4, u5, u6, u7)), like)
        _scatter(y, n, 3, np.int64(1), factor, _hadamard((v0, v1, v2, v3, v4, v5, v6, v7)), like)
        _scatter(y, n, 3, np.int64(2), factor, _hadamard((w0, w1, w2, w3, w4, w5, w6, w7)), like)


@loop
def scalar_product(
    start: int, stop: int, voxels: Voxels, sign: float, x: np.ndarray, y: np.ndarray, like: Like
) -> None:
    """The same for one component, whose matrix is diagonal on the modes."""
    corners, factors, k = voxels
    for brick in range(start, stop):
        n = _nodes(corners, brick)
        t = _hadamard(_gather(x, n, 1, 0, like))
        a, b, c, d = zeros(like), times(k[1], t[1]), times(k[2], t[2]), times(k[3], t[3])
        t = _hadamard((a, b, c, d, times(k[4], t[4]), times(k[5], t[5]), times(k[6], t[6]), times(k[7], t[7])))
        _scatter(y, n, 1, 0, sign * factors[np.uint64(brick)], t, like)


@loop
def dense_product(
    start: int, stop: int, bricks: tuple[np.ndarray, np.ndarray], sign: float, x: np.ndarray, y: np.ndarray, like: Like
) -> None:
    """The same for bricks that each have a matrix of their own, whose rows run by component and then by corner."""
    corners, matrices = bricks
    count = x.shape[1]
    for brick in range(start, stop):
        n, matrix = _nodes(corners, brick), matrices[np.uint64(brick)]
        for part in range(count):
            a = b = c = d = e = f = g = h = zeros(like)
            for other in range(count):
                for corner in range(8):
                    value = load(x, corners[np.uint64(brick), corner] * count + other, like)
                    k = matrix[8 * other + corner, part]
                    a, b = plus_times(a, k[0], value), plus_times(b, k[1], value)
                    c, d = plus_times(c, k[2], value), plus_times(d, k[3], value)
                    e, f = plus_times(e, k[4], value), plus_times(f, k[5], value)
                    g, h = plus_times(g, k[6], value), plus_times(h, k[7], value)
            _scatter(y, n, count, part, sign, (a, b, c, d, e, f, g, h), like)


@loop
def sparse_product(
    start: int, stop: int, matrix: tuple[np.ndarray, ...], adds: bool, x: np.ndarray, y: np.ndarray, like: Like
) -> None:
    """Set y to a CSR matrix times x, or add that. Here a row is all that a node holds."""
    firsts, columns, weights = matrix
    for row in range(start, stop):
        total = load(y, row, like) if adds else zeros(like)
        for entry in range(firsts[np.uint64(row)], firsts[np.uint64(row + 1)]):
            total = plus_times(total, weights[np.uint64(entry)], load(x, columns[np.uint64(entry)], like))
        store(y, row, total)


@loop
def relax(
    start: int, stop: int, inverse: np.ndarray, weight: float, fresh: bool, vectors: tuple[np.ndarray, ...], like: Like
) -> None:
    """``x += weight * inverse * residual``; or if it is `fresh`, the same from x = 0. Then ``residual = b``."""
    x, b, residual = vectors
    for row in range(start, stop):
        factor, given = weight * inverse[np.uint64(row)], load(b, row, like)
        if fresh:
            store(x, row, times(factor, given))
        else:
            _add(x, row, factor, load(residual, row, like), like)
        store(residual, row, given)
