"""Where centres are drawn: one box of grid points for each class of the tile set.

A class is a region that tiles share, such as the slab around a face with one code, or one tile's interior.
Its box exists once, however many tiles have it, and its level set takes in every particle that any of those
tiles knows. That makes it what the paper calls the artificial field.
"""

import functools
from typing import NamedTuple

import numpy as np

from ..tiles import HIGH, TileSet, places


class ClassBoxes(NamedTuple):
    """Box c has size[c] points from grid index first[c]. They start at base[c], x changing fastest."""

    shared: np.ndarray
    first: np.ndarray
    size: np.ndarray
    base: np.ndarray
    reach_start: np.ndarray
    reach: np.ndarray
    """From reach_start[c]: rows of a box that class c's particles reach, and their shift into it."""


@functools.lru_cache(4)
def _neighbours(tileset: TileSet) -> tuple[np.ndarray, np.ndarray]:
    """Each way in which a tile shows two classes: the one, and a row of the other and the shift into its box."""
    high, count = (places(tileset.dimension) == HIGH).astype(np.int64), len(tileset.shared_axes)
    shifts = (high[:, None] - high[None] + 1) @ [9, 3, 1]
    pairs = tileset.classes[:, :, None] * count + tileset.classes[:, None]
    pairs, shifts = np.divmod(np.unique(pairs * 27 + shifts), 27)
    source, target = np.divmod(pairs, count)
    return source, np.column_stack([target, shifts // 9 - 1, shifts // 3 % 3 - 1, shifts % 3 - 1])


def class_boxes(tileset: TileSet, voxels: int, nearest: float, farthest: float, is_open: np.ndarray) -> ClassBoxes:
    """Boxes for particles that are shared from between `nearest` and `farthest` off a tile's face.

    A class that is not open gets an empty box.
    """
    shared = tileset.shared_axes
    out, inside = int(farthest * voxels), int(np.ceil(nearest * voxels - 1e-6))
    first = np.where(shared, -out, inside).astype(np.int64)
    size = np.where(shared, 2 * out + 1, max(voxels - 2 * inside + 1, 0)).astype(np.int64)
    first[:, tileset.dimension :], size[:, tileset.dimension :], size[~is_open] = 0, 1, 0
    source, reach = _neighbours(tileset)
    rows = np.flatnonzero(is_open[reach[:, 0]])
    base = np.r_[0, np.cumsum(size.prod(axis=1))]
    return ClassBoxes(shared, first, size, base, np.searchsorted(source[rows], np.arange(len(shared) + 1)), reach[rows])
