"""Measurements of the cells: those of the `Network` of a stretch of tiling.

For equal spheres, and for every foam on the cells' graph, that network is the foam itself. Unlike a
count on the grid it misses no small face.
"""

from typing import NamedTuple

import numpy as np

from ..cells import network_in
from ..cells.tiled import TiledSource
from ..packing import Packed
from ..runtime.errors import TilingError
from ..tiles import assemble

_ENOUGH = 1500
_FEWEST_TILES = 3  # along each axis, so that a set's tiles have a say and not just their shared corners
_MOST = 12_000


class CellStatistics(NamedTuple):
    """Lengths and volumes are in tile edges. Each array is empty if there are too few cells."""

    faces: np.ndarray
    """For each of many cells, how many it has."""
    volumes: np.ndarray
    sides: np.ndarray
    """For each of their walls, how many it has. In 2D, where the cells are the polygons, for each cell."""
    edges: np.ndarray
    """The two ends of each of their edges."""


def cell_statistics(packed: Packed) -> CellStatistics:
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
    of_inner = inner[cells.walls].sum(axis=1)  # a wall or an edge counts once for each inner cell that has it
    sides = np.repeat(cells.sides, of_inner) if dimension == 3 else cells.faces[inner]
    edges = cells.nodes[cells.struts[np.repeat(cells.ring_struts, of_inner[cells.ring_walls])]]
    return CellStatistics(cells.faces[inner], cells.volumes[inner], sides, edges)
