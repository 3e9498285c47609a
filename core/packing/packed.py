"""A packed tile set, and where its particles show."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypedDict

import numpy as np

from ..recipe import Recipe
from ..runtime.work import Progress, silent
from ..shapes import Particles, Shapes
from ..shapes.particles import ball_volume
from ..tiles import HIGH, LOW, Grid, TileSet, places


@dataclass(frozen=True)
class PackingJob:
    """What a packer is given."""

    recipe: Recipe
    inset_in_radii: float
    """How far beyond a seam the structure needs to know the particles, in typical radii."""
    progress: Progress = silent


class CurveComparison(TypedDict):
    """A stage's size curve as asked for, beside the one obtained. Shares are cumulative, from 0 to 1."""

    stage: int
    """Counted from 1. The curve of `cells.sizes` has 0."""
    by: str
    diameters_mm: list[float]
    asked: list[float]
    obtained: list[float]
    asked_median_mm: float
    obtained_median_mm: float


@dataclass
class PackingLog:
    """What packing has to tell: warnings, and each size curve beside its result."""

    notes: list[str] = field(default_factory=list)
    curves: list[CurveComparison] = field(default_factory=list)


def _four_within(centres: np.ndarray, extent: np.ndarray) -> float:
    """A distance within which every point of a tile has four centres: the diagonal of bins that all hold four."""
    edge = (8 * extent.prod() / max(len(centres), 1)) ** (1 / len(extent))
    while edge < extent.max():
        bins = np.ceil(extent / edge).astype(np.int64)
        if np.histogramdd(centres, bins, [(0, side) for side in extent])[0].min() >= 4:
            return float(np.linalg.norm(extent / bins))
        edge *= 1.2
    return np.inf


@dataclass(frozen=True, eq=False)
class Packed:
    """The particles of a tile set. One that comes within `inset` of a face is shared by the tiles with that face."""

    tileset: TileSet
    grid: Grid
    shapes: Shapes
    particles: Particles
    inset: float

    @functools.cached_property
    def _by_class(self) -> list[np.ndarray]:
        counts = np.bincount(self.particles.group, minlength=len(self.tileset.shares))
        return np.split(np.argsort(self.particles.group, kind="stable"), np.cumsum(counts)[:-1])

    def _shown(self, tile: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Each place of a tile, with the indices and centres of the particles there."""
        for place, group in zip(places(self.grid.dimension), self.tileset.classes[tile], strict=True):
            index = self._by_class[group]
            yield place, index, self.particles.centre[index] + (place == HIGH) * self.grid.extent

    def known_to(self, tile: int) -> tuple[np.ndarray, np.ndarray]:
        """The index and centre of each particle that is sure to be in or around a tile.

        A lone tile is its own neighbour, so it knows every periodic copy and needs no inset.
        """
        if self._periodic_copies is not None:
            return self._periodic_copies
        _, index, centre = zip(*self._shown(tile), strict=True)
        return np.concatenate(index), np.concatenate(centre)

    @functools.cached_property
    def _periodic_copies(self) -> tuple[np.ndarray, np.ndarray] | None:
        """What a lone tile knows: its particles, and those of their copies that are near enough to matter."""
        repeats, extent = np.r_[self.tileset.repeats, False][:3], self.grid.extent
        if len(self.tileset) > 1 or self.tileset.shared_axes[self.particles.group][:, ~repeats].any():
            return None
        centre = np.where(repeats, self.particles.centre % extent, self.particles.centre)
        index, flat = np.arange(len(centre)), slice(self.grid.dimension)
        margin = 2 * _four_within(centre[:, flat], extent[flat]) + self.particles.radius.max(initial=0)
        for axis in np.flatnonzero(repeats):
            low, high = centre[:, axis] < margin, centre[:, axis] > extent[axis] - margin
            shift = np.eye(3)[axis] * extent
            index = np.r_[index, index[high], index[low]]
            centre = np.vstack([centre, centre[high] - shift, centre[low] + shift])
        return index, centre

    def in_tiles(self, indices: np.ndarray, first: np.ndarray | int = 0) -> tuple[np.ndarray, np.ndarray]:
        """The index and centre of each particle of a tiling (indexed x, y, z) whose lowest tile is at `first`."""
        spots, groups = places(self.grid.dimension), self.particles.group
        counts = np.bincount(groups, minlength=len(self.tileset.shares))
        positions, tiles = np.indices(indices.shape).reshape(3, -1).T, indices.ravel()
        # A shared particle is listed by the lowest tile that shows it.
        position, place = np.nonzero((positions > 0) @ (spots == LOW).T == 0)
        order = np.lexsort((place, tiles[position]))
        position, place = position[order], place[order]
        classes = self.tileset.classes[tiles[position], place]
        sizes = counts[classes]
        starts = (np.cumsum(counts) - counts)[classes] - (np.cumsum(sizes) - sizes)
        index = np.argsort(groups, kind="stable")[np.repeat(starts, sizes) + np.arange(sizes.sum())]
        corners = (positions[position] + first + (spots[place] == HIGH)) * self.grid.extent
        return index, self.particles.centre[index] + np.repeat(corners, sizes, axis=0)

    def in_tiling(self, indices: np.ndarray) -> Particles:
        """Each particle of a tiling once, with its centre in the tiling's coordinates."""
        index, centres = self.in_tiles(indices)
        return self.particles.take(index)._replace(centre=centres)

    @property
    def shares(self) -> np.ndarray:
        """How many times each particle occurs in an average tile."""
        return np.asarray(self.tileset.shares[self.particles.group])

    @property
    def volumes(self) -> np.ndarray:
        return np.asarray(self.shapes.volume[self.particles.shape] * self.particles.radius**self.grid.dimension)

    @property
    def particle_fraction(self) -> float:
        return float(self.shares @ self.volumes) / self.grid.volume

    @functools.cached_property
    def cell_size(self) -> float:
        """The diameter of a ball with the volume that each particle has to itself, in tile edges."""
        room = self.grid.volume / max(float(self.shares.sum()), 1e-3)
        return float(2 * (room / ball_volume(self.grid.dimension)) ** (1 / self.grid.dimension))
