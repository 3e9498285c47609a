"""The cells of one sample as polyhedra, for figures. A packing that does not repeat has its cells end at its box."""

from dataclasses import dataclass

import numpy as np

from ..cells import Source, network_in
from ..cells.mirrored import MirroredSource
from ..packing import Packed
from ..runtime.lazy import library
from .cell_lookup import holding

spatial = library("scipy.spatial")

_MARGIN = 1.55  # spacings
_SMALLEST_FACE = 1e-8  # of a cell's surface; a smaller one is rounding


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """A convex cell, in tile edges. In 2D it is a polygon, and its `sides` are segments."""

    corners: np.ndarray
    sides: np.ndarray
    """Triangles, anticlockwise as seen from outside."""
    volume: float
    faces: int


def _polyhedron(corners: np.ndarray) -> Polyhedron | None:
    try:
        hull = spatial.ConvexHull(corners)
    except (spatial.QhullError, ValueError):
        return None
    sides, normals = hull.simplices.copy(), hull.equations[:, :-1]
    edges = corners[sides[:, 1:]] - corners[sides[:, :1]]
    areas = np.linalg.det(np.concatenate([edges, normals[:, None]], axis=1))
    sides[areas < 0] = sides[areas < 0, ::-1]
    real = normals[abs(areas) > _SMALLEST_FACE * abs(areas).sum()]
    is_repeated = np.tril(real @ real.T > 1 - 1e-9, -1).any(axis=1)
    return Polyhedron(corners, sides, float(hull.volume), int((~is_repeated).sum()))


class Cells:
    """The cells that reach into a tiling (indexed x, y, z): their `centres`, and their `polyhedra`."""

    def __init__(self, packed: Packed, tiling: np.ndarray, source: Source) -> None:
        margin, size = _MARGIN * source.spacing, (packed.grid.extent * tiling.shape)[: packed.grid.dimension]
        box, ends = np.array([0 * size, size]), np.flatnonzero(~packed.tileset.repeats.repeat(2)).tolist()
        cells = network_in(MirroredSource(source, box, ends), box, margin=5)
        centres, radii = cells.seeds, cells.radii
        # Each corner of each cell, as one number that sorts by the cell.
        walls, edges = cells.walls[cells.ring_walls], cells.struts[cells.ring_struts]
        owner, corner = np.divmod(np.unique(walls[:, :, None] * len(cells.nodes) + edges[:, None]), len(cells.nodes))
        starts = np.searchsorted(owner, np.arange(len(centres) + 1))
        is_wanted = cells.is_closed & ((centres > -margin) & (centres < size + margin)).all(axis=1)
        found = {
            cell: _polyhedron(cells.nodes[corner[starts[cell] : starts[cell + 1]]])
            for cell in np.flatnonzero(is_wanted).tolist()
        }
        kept = [cell for cell, polyhedron in found.items() if polyhedron]
        self.centres, self.polyhedra = centres[kept], [polyhedron for polyhedron in found.values() if polyhedron]
        self._radii = radii[kept]

    def holding(self, points: np.ndarray) -> np.ndarray:
        """The number of the cell that each point lies in."""
        return holding(self.centres, self._radii, points[:, : self.centres.shape[1]])
