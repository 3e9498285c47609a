"""Measurements of the cells: those of the `Network` of a stretch of tiling.

For equal spheres, and for every foam on the cells' graph, that network is the foam itself. Unlike a
count on the grid it misses no small face.
"""

from typing import NamedTuple

import numpy as np

from ..cells import Network


class CellStatistics(NamedTuple):
    """Lengths and volumes are in tile edges. Each array is empty if there are too few cells."""

    faces: np.ndarray
    """For each of many cells, how many it has."""
    volumes: np.ndarray
    sides: np.ndarray
    """For each of their walls, how many it has. In 2D, where the cells are the polygons, for each cell."""
    edges: np.ndarray
    """The two ends of each of their edges."""


def cell_statistics(cells: Network, inner: np.ndarray) -> CellStatistics:
    """Of the `inner` cells."""
    dimension = cells.nodes.shape[1]
    of_inner = inner[cells.walls].sum(axis=1)  # a wall or an edge counts once for each inner cell that has it
    sides = np.repeat(cells.sides, of_inner) if dimension == 3 else cells.faces[inner]
    edges = cells.nodes[cells.struts[np.repeat(cells.ring_struts, of_inner[cells.ring_walls])]]
    return CellStatistics(cells.faces[inner], cells.volumes[inner], sides, edges)
