"""Marching cubes: the triangles where a field on a grid passes through zero, with vertices on the lattice."""

import functools

import numpy as np

from ..runtime.jit import inline, loop
from ..runtime.simd import count_bits, lowest_bit
from . import cases
from .signs import SPAN, Signs, lowest_bits, signs_of, steps
from .tile_mesh import LATTICE

_USUAL = 9  # few voxels have more corners of triangles than this, and writing spare ones is quicker than a branch

u64 = np.uint64


@inline
def _crossed(signs: Signs, i: int, j: int, w: int) -> tuple[int, int, int]:
    """For each axis, a bit for each sample of a word whose edge along that axis crosses the surface."""
    words, real = signs.words, lowest_bits(signs.depth - SPAN * w)
    here = words[u64(i), u64(j), u64(w)]
    along_x = words[u64(i + (i + 1 < words.shape[0])), u64(j), u64(w)]
    along_y = words[u64(i), u64(j + (j + 1 < words.shape[1])), u64(w)]
    return (here ^ along_x) & real, (here ^ along_y) & real, steps(here)


@loop
def _count_vertices(signs: Signs) -> int:
    count = 0
    for i in range(signs.words.shape[0]):
        for j in range(signs.words.shape[1]):
            for w in range(signs.words.shape[2]):
                x, y, z = _crossed(signs, i, j, w)
                count += count_bits(x) + count_bits(y) + count_bits(z)
    return count


@inline
def _add_vertices(
    field: np.ndarray, signs: Signs, i: int, ids: np.ndarray, vertices: np.ndarray, ends: np.ndarray, count: int
) -> int:
    """Add the vertices on the edges that start in layer i to the `count` that there are."""
    ny, nz = signs.words.shape[1], signs.depth
    for j in range(ny):
        for w in range(signs.words.shape[2]):
            x, y, z = _crossed(signs, i, j, w)
            left = x | y | z
            while left:
                bit, left = lowest_bit(left), left & (left - 1)
                k, axes = SPAN * w + bit, (x >> bit & 1) | (y >> bit & 1) << 1 | (z >> bit & 1) << 2
                here = (i * ny + j) * nz + k
                while axes:
                    axis, axes = lowest_bit(axes), axes & (axes - 1)
                    there, vertex = here + (axis == 0) * ny * nz + (axis == 1) * nz + (axis == 2), u64(count)
                    value = np.float64(field[u64(here)])
                    along = int(value / (value - field[u64(there)]) * LATTICE + 0.5)
                    vertices[vertex, 0], vertices[vertex, 1] = i * LATTICE, j * LATTICE
                    vertices[vertex, 2] = k * LATTICE
                    vertices[vertex, u64(axis)] += min(max(along, 1), LATTICE - 1)  # off the corners: no two meet
                    ends[vertex, u64(value > 0)], ends[vertex, u64(value <= 0)] = here, there
                    ids[u64(3 * (((i & 1) * ny + j) * nz + k) + axis)] = count
                    count += 1
    return count


@inline
def _add_faces(
    signs: Signs, i: int, ids: np.ndarray, sizes: np.ndarray, offsets: np.ndarray, corners: np.ndarray, count: int
) -> int:
    """Add the corners of the faces between the layers i and i + 1 to the `count` that there are."""
    words = signs.words
    for j in range(words.shape[1] - 1):
        for w in range(words.shape[2]):
            a, b, c, d = words[i, j, w], words[i + 1, j, w], words[i, j + 1, w], words[i + 1, j + 1, w]
            mixed = (a ^ b) | (a ^ c) | (a ^ d)
            left = (mixed | mixed >> 1 | steps(a)) & lowest_bits(signs.depth - 1 - SPAN * w)
            while left:
                bit, left = lowest_bit(left), left & (left - 1)
                case = u64((a >> bit & 3) | (b >> bit & 3) << 2 | (c >> bit & 3) << 4 | (d >> bit & 3) << 6)
                voxel, row = 3 * (j * signs.depth + SPAN * w + bit), offsets[u64(i & 1), case]
                for corner in range(_USUAL):
                    corners[u64(count + corner)] = ids[u64(voxel + row[corner])]
                for corner in range(_USUAL, sizes[case]):
                    corners[u64(count + corner)] = ids[u64(voxel + row[corner])]
                count += sizes[case]
    return count


@loop
def _march(
    field: np.ndarray,
    signs: Signs,
    sizes: np.ndarray,
    offsets: np.ndarray,
    ids: np.ndarray,
    vertices: np.ndarray,
    ends: np.ndarray,
    corners: np.ndarray,
) -> int:
    """Fill the last three arrays, and count the corners. `ids` is scratch for the vertices of two layers."""
    vertex_count = corner_count = np.int64(0)
    for i in range(len(signs.words)):
        vertex_count = _add_vertices(field, signs, i, ids, vertices, ends, vertex_count)
        if i:
            corner_count = _add_faces(signs, i - 1, ids, sizes, offsets, corners, corner_count)
    return int(corner_count)


@functools.lru_cache(16)
def _table(ny: int, nz: int) -> tuple[np.ndarray, np.ndarray]:
    """For each case, its number of corners, and where they are in `ids` as seen from an even and an odd layer.

    A case has the two bits of each of a voxel's four rows side by side.
    """
    counts, edges = cases.table()
    order = sum((np.arange(256) >> bit & 1) << (bit // 2 + 4 * (bit % 2)) for bit in range(8))
    corner, axis = np.divmod(edges[order].reshape(256, -1), 3)
    layer = (corner & 1) ^ np.arange(2)[:, None, None]
    offsets = 3 * ((layer * ny + (corner >> 1 & 1)) * nz + (corner >> 2)) + axis
    return 3 * counts[order], offsets.astype(np.int32)


def marching_cubes(field: np.ndarray, signs: Signs | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The surface of ``field <= 0``: vertices, faces, and the flat index of each vertex's solid and void sample."""
    field = np.ascontiguousarray(field, np.float32)
    signs = signs or signs_of(field <= 0)
    count = _count_vertices(signs)
    vertices, ends = np.empty((count, 3), np.int32), np.empty((count, 2), np.int32)
    corners = np.empty(9 * count + _USUAL, np.int32)  # a vertex is in four voxels; seven make at most five faces
    ids = np.empty(6 * field[0].size, np.int32)
    found = _march(field.ravel(), signs, *_table(*field.shape[1:]), ids, vertices, ends, corners)
    return vertices, corners[:found].reshape(-1, 3), ends
