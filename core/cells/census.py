"""Enough of a design's cells to count and measure."""

import numpy as np

from ..packing import Packed
from ..runtime.errors import TilingError
from ..tiles import assemble
from .network import Network
from .sources import network_in
from .tiled import TiledSource

_ENOUGH = 1500
_FEWEST_TILES = 3  # along each axis, so that a set's tiles have a say and not just their shared corners
_MOST = 12_000


def census(packed: Packed) -> tuple[Network, np.ndarray]:
    """The cells of a stretch of tiling, in tile edges, and which of them belong to it."""
    dimension, per_tile, extent = packed.grid.dimension, float(packed.shares.sum()), packed.grid.extent
    fewest = _FEWEST_TILES + packed.tileset.is_large if len(packed.tileset) > 1 else 1
    side = int(np.clip(np.ceil((_ENOUGH / per_tile) ** (1 / dimension)), fewest, 40))
    try:
        tiling, box = (
            assemble(packed.tileset.codes, (side,) * dimension, np.random.default_rng(0)),
            [0 * extent, side * extent],
        )
    except TilingError:
        tiling, box = np.zeros((1,) * dimension, int), [0 * extent + packed.cell_size, extent - packed.cell_size]
    box[1] = np.minimum(box[1], box[0] + (_MOST * packed.grid.volume / per_tile) ** (1 / dimension))
    source = TiledSource(packed, tiling.reshape(*tiling.shape, *(1,) * (3 - dimension)))
    cells = network_in(source, np.array(box)[:, :dimension])
    # The shift keeps a lattice's points, which often lie on the box's sides, from being counted twice or never.
    shifted = cells.seeds + 1e-7
    inner = cells.is_closed & ((shifted >= box[0][:dimension]) & (shifted < box[1][:dimension])).all(axis=1)
    return cells, inner
