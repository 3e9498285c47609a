"""Wang tiles as a source of seeds: balls with the particles' centres and volumes."""

import functools
from dataclasses import dataclass

import numpy as np

from ..packing import Packed
from ..shapes.particles import ball_volume
from .network import Network
from .remembering import remembered
from .sources import Seeds

_BORDER = 7.0  # a tiling is continued by so many spacings, and by four tiles at most


def spacing_of(cell_size: float, dimension: int) -> float:
    """The edge of a cube with the volume of a ball of this diameter."""
    return float(cell_size / 2 * ball_volume(dimension) ** (1 / dimension))


def ball_radii(packed: Packed) -> np.ndarray:
    """The radius of a ball with each particle's volume."""
    dimension = packed.grid.dimension
    unit = (packed.shapes.volume[packed.particles.shape] / ball_volume(dimension)) ** (1 / dimension)
    return np.asarray(unit * packed.particles.radius)


def tile_network(packed: Packed, tile: int) -> Network:
    """The cells of the particles that a tile knows. Near its faces they are nearly those of any tiling."""
    index, centres = packed.known_to(tile)
    return remembered(centres[:, : packed.grid.dimension], ball_radii(packed)[index])


def _continued(codes: np.ndarray, tiling: np.ndarray, border: np.ndarray) -> np.ndarray:
    """A tiling with so many more tiles on both ends of each axis, each matching as many neighbours as any can."""
    for axis, side in (divmod(number, 2) for number in range(6) for _ in range(border[number // 2])):
        outer = np.moveaxis(tiling, axis, 0)[-side]
        layer, others = np.empty_like(outer), [other for other in range(3) if other != axis]
        for diagonal in range(sum(outer.shape) - 1):  # its tiles do not touch, so they are chosen at once
            rows = np.arange(max(diagonal - outer.shape[1] + 1, 0), min(diagonal + 1, len(outer)))
            columns = diagonal - rows
            matches = 3 * (codes[:, 2 * axis + 1 - side] == codes[outer[rows, columns], 2 * axis + side, None])
            for other, at, before in (
                (others[0], rows, (rows - 1, columns)),
                (others[1], columns, (rows, columns - 1)),
            ):
                if at.any():
                    wanted = codes[np.where(at > 0, layer[before], 0), 2 * other + 1, None]
                    matches += (codes[:, 2 * other] == wanted) & (at > 0)[:, None]
            layer[rows, columns] = matches.argmax(axis=1)
        tiling = np.concatenate([tiling, np.expand_dims(layer, axis)][:: 2 * side - 1], axis)
    return tiling


@dataclass(frozen=True, eq=False)
class TiledSource:
    """The seeds of a tiling (indexed x, y, z) whose low corner is the origin.

    A cell at the side depends on particles beyond it, so the tiling is continued outward with tiles that fit, or
    with itself if it is `periodic`. Along an axis on which the set does not repeat, there is nothing beyond.
    """

    packed: Packed
    tiling: np.ndarray
    periodic: bool = False
    radii: np.ndarray | None = None
    """For each particle of the set, if not those of `ball_radii`."""

    @property
    def spacing(self) -> float:
        """A lone tile may hold any packing, with gaps far wider than its mean cell."""
        return self.mean_spacing * (2 if len(self.packed.tileset) == 1 else 1)

    @property
    def mean_spacing(self) -> float:
        return spacing_of(self.packed.cell_size, self.packed.grid.dimension)

    @functools.cached_property
    def _whole(self) -> tuple[np.ndarray, np.ndarray]:
        """The continued tiling, and how many tiles it has before the origin."""
        tileset = self.packed.tileset
        border = np.minimum(np.ceil(_BORDER * self.spacing / self.packed.grid.extent), 4).astype(int)
        border *= np.r_[tileset.repeats, False][:3]
        if self.periodic or len(tileset) == 1:
            return np.pad(self.tiling, np.column_stack([border, border]), "wrap"), border
        return _continued(tileset.codes, self.tiling.astype(np.int64), border), border

    def seeds_in(self, box: np.ndarray) -> Seeds:
        (tiling, border), dimension, extent = self._whole, self.packed.grid.dimension, self.packed.grid.extent
        span = np.array([np.zeros(3), tiling.shape], np.int64)
        span[:, :dimension] = (box // extent[:dimension] + border[:dimension] + [[0], [1]]).clip(0, span[1, :dimension])
        index, centres = self.packed.in_tiles(tiling[tuple(map(slice, *span))], span[0] - border)
        radii = ball_radii(self.packed) if self.radii is None else self.radii
        return Seeds(centres[:, :dimension], radii[index]).within(box)
