"""Cutting a box of any size out of a tiling."""

import numpy as np

from ..runtime.errors import WangFoamError
from .grid import Grid, Placement

STEPS = 32
"""A box may end at any of this many steps to a voxel. They are those of the meshes' lattice."""


def _start(length: float, voxels: int, repeats: bool) -> int:
    """The plane of the grid to start on, so that both ends of a length lie as deep in their tiles as can be.

    The faces of tiles repeat most, and a box's sides are what is seen of it.
    """
    if not repeats:
        return max(int(voxels - length) // 2, 0)
    starts = np.arange(voxels)
    ends = np.array([starts, starts + length]) % voxels
    depth = np.minimum(ends, voxels - ends).min(axis=0)
    return int(np.argmax(np.where((ends[1] > 0) & (ends[1] < 1), -1, depth)))  # the last tile needs a whole voxel


def cropped(size: np.ndarray, grid: Grid, tile_size: np.ndarray, repeats: np.ndarray) -> Placement:
    """Tiles around a box from the origin to `size`, in mm. They give by half a step at most, so that it is exact."""
    flat = slice(grid.dimension)
    spacing, lengths = tile_size / grid.voxels, np.ones(3)
    lengths[flat] = np.rint(size / spacing * STEPS)[flat] / STEPS
    if (short := lengths[flat] < 2).any():
        axis = int(np.argmax(short))
        raise WangFoamError(
            f"{size[axis]:g} mm along {'xyz'[axis]} is under two voxels of {spacing[axis]:.3g} mm; "
            "sizes are in mm, so check the unit, or use smaller cells"
        )
    starts = np.zeros(3)
    starts[flat] = [_start(*along) for along in zip(lengths, grid.voxels.tolist(), repeats, strict=False)]
    tiles = np.ceil((starts + lengths) / grid.voxels).clip(1, 1e12).astype(np.int64)
    tile_size = np.where(abs(size / lengths / spacing - 1) < 1e-12, tile_size, size / lengths * grid.voxels)
    return Placement(
        tiles, grid.voxels, tile_size, -starts * (tile_size / grid.voxels), np.array([starts, starts + lengths])
    )
