"""The grid that every tile of a set is sampled on, and where a sample's tiles lie."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


@dataclass(frozen=True, eq=False)
class Grid:
    """`extent` is the tile's edges, of which the longest is 1. A 2D tile is one voxel high, for extrusion."""

    dimension: int
    extent: np.ndarray
    voxels: np.ndarray

    @classmethod
    def of(cls, resolution: int, extent: np.ndarray) -> "Grid":
        voxels = np.maximum(np.rint(extent * (resolution - 1)).astype(np.int64), 2)
        return cls(len(extent), np.r_[extent, 1.0][:3], np.r_[voxels, 1][:3])

    @property
    def step(self) -> float:
        """The spacing along the longest edge."""
        return 1 / int(self.voxels.max())

    @property
    def resolution(self) -> int:
        """The samples along the longest edge."""
        return int(self.voxels.max()) + 1

    @property
    def volume(self) -> float:
        return float(self.extent.prod())

    def lines(self) -> list[np.ndarray]:
        """The coordinates of the samples on each axis."""
        lines = [np.linspace(0, edge, count + 1) for edge, count in zip(self.extent, self.voxels, strict=True)]
        return lines if self.dimension == 3 else [*lines[:2], np.zeros(1)]


class Window(NamedTuple):
    """The part of a tile that a sample shows, in voxels from the tile's low corner.

    It starts on a plane of the grid. Where it ends between two planes, its last voxel is that much wider.
    """

    low: tuple[int, ...]
    high: tuple[float, ...]

    @property
    def voxels(self) -> np.ndarray:
        """Its edges in voxels, which need not be whole."""
        return np.asarray(np.subtract(self.high, self.low))

    def lines(self) -> list[np.ndarray]:
        """Where its samples lie on each axis."""
        return [np.r_[np.arange(low, int(high)), high] for low, high in zip(self.low, self.high, strict=True)]


@dataclass(frozen=True, eq=False)
class Placement:
    """Where a sample lies: on each axis, `tiles` tiles of `voxels` voxels and `tile_size` mm, from `origin`."""

    tiles: np.ndarray
    voxels: np.ndarray
    tile_size: np.ndarray
    origin: np.ndarray
    crop: np.ndarray | None = None
    """The two corners of a box that is cut out of the tiles, in voxels from `origin`."""

    @property
    def spacing(self) -> np.ndarray:
        return np.asarray(self.tile_size / self.voxels)

    @property
    def span(self) -> np.ndarray:
        """The sample's two corners in voxels from `origin`."""
        return np.array([0 * self.voxels, self.tiles * self.voxels], float) if self.crop is None else self.crop

    @property
    def size(self) -> np.ndarray:
        if self.crop is None:
            return np.asarray(self.tile_size * self.tiles)
        return np.array([float(f"{length:.14g}") for length in np.ptp(self.crop, axis=0) * self.spacing])

    @property
    def corner(self) -> np.ndarray:
        """The sample's low corner in mm."""
        return np.asarray(self.origin + self.span[0] * self.spacing)

    @property
    def voxel_counts(self) -> tuple[int, ...]:
        """The sample's edges to the nearest voxel."""
        return tuple(np.floor(np.ptp(self.span, axis=0) + 0.5).astype(np.int64).tolist())

    def window(self, position: tuple[int, ...]) -> Window:
        low, high = (self.span - self.voxels * position).clip(0, self.voxels)
        return Window(tuple(low.astype(int).tolist()), tuple(high.tolist()))
