"""Quantities that a figure can be coloured by, and the cells themselves as a mesh."""

import functools

import numpy as np

from ..analysis.cell_lookup import holding, holding_by_cones
from ..analysis.polyhedra import Cells
from ..model import SampleRecord
from ..recipe.choices import Choice
from ..runtime.errors import LimitError, WangFoamError
from ..runtime.work import Progress
from .display import MeshArrays
from .solving import SOLVED, Study, is_solved, solved_at, solved_title

QUANTITIES = (
    Choice("cell_volume", "Cell Volume", "The volume of the cell that each point faces"),
    Choice("faces_per_cell", "Faces per Cell", "The number of faces of the cell that each point faces"),
    Choice("local_thickness", "Local Thickness", "The diameter of the largest ball in the solid under each point"),
    *SOLVED,
)
"""Blender stores a choice by its number, so new rows go at the end."""

MOST_TILES = 300
"""Values differ from one position to the next, so a coloured sample has a mesh for each."""

_SHRINK = 0.82


class Gauge:
    """Measures one sample. Points are in tile edges on each axis, from the corner of its tiling."""

    def __init__(self, sample: SampleRecord, progress: Progress, study: Study) -> None:
        if sample.tiling.size > MOST_TILES:
            raise LimitError(
                f"cells and colours by a quantity are for up to {MOST_TILES} tiles, and this sample has "
                f"{sample.tiling.size:,}; make it smaller for the figure"
            )
        self._sample, self._progress, self._packed = sample, progress, sample.design.packed
        self._study = study

    def title(self, quantity: str) -> str:
        if is_solved(quantity):
            return solved_title(quantity, self._study)
        is_flat = self._sample.design.dimension == 2
        return {
            "cell_volume": "Cell area, mm²" if is_flat else "Cell volume, mm³",
            "faces_per_cell": "Sides per cell" if is_flat else "Faces per cell",
            "local_thickness": "Local thickness, mm",
        }[quantity]

    @functools.cached_property
    def _cells(self) -> Cells:
        if self._sample.design.morphology.cone_slope:
            raise WangFoamError(
                "the cells of structure.overhang are curved, so they are no polyhedra to show or measure"
            )
        self._progress("Finding the cells", 0)
        cells = Cells(self._packed, self._sample.tiling, self._sample.cells.source)
        if not cells.polyhedra:
            raise WangFoamError("this sample has too few particles to have cells")
        return cells

    def _of_cells(self, quantity: str) -> np.ndarray:
        if quantity == "faces_per_cell":
            return np.array([cell.faces for cell in self._cells.polyhedra], float)
        stretch = (self._sample.placement.tile_size / self._packed.grid.extent)[: self._sample.design.dimension]
        return np.asarray(np.array([cell.volume for cell in self._cells.polyhedra]) * stretch.prod())

    def prepare(self, quantity: str) -> None:
        """Do the work that all points share, after which several threads may call `at`."""
        self.at(quantity, np.full((1, 3), 0.5), None)

    def at(self, quantity: str, points: np.ndarray, normals: np.ndarray | None) -> np.ndarray:
        """A quantity of the cells, or a solution, at each point of the surface."""
        if is_solved(quantity):
            places = self._sample.placement.origin + points * self._sample.placement.tile_size
            return solved_at(self._sample, quantity, self._study, places, normals, self._progress)
        points = points * self._packed.grid.extent
        if normals is not None and self._sample.design.morphology.widths():  # a wall lies between cells: step off it
            points = points + 0.1 * self._packed.cell_size * normals
        return np.asarray(self._of_cells(quantity)[self._cells.holding(points)])

    def centres(self) -> np.ndarray:
        """The middle of each cell."""
        centres = self._cells.centres
        flat = np.full((len(centres), 3 - centres.shape[1]), 0.5)
        return np.asarray(np.column_stack([centres, flat]) / self._packed.grid.extent)

    def polyhedra(self, shown: np.ndarray, quantity: str) -> MeshArrays:
        """The cells that are `shown`, each shrunk about its middle so that they stand apart. In 2D they are prisms."""
        vertices, faces, owners, count = [], [], [], 0
        for number in np.flatnonzero(shown):
            cell = self._cells.polyhedra[number]
            used, sides = np.unique(cell.sides, return_inverse=True)
            corners, sides = cell.corners[used], sides.reshape(cell.sides.shape)
            corners = corners.mean(axis=0) + _SHRINK * (corners - corners.mean(axis=0))
            if corners.shape[1] == 2:
                corners, sides = _prism(corners, sides)
            vertices.append(corners / self._packed.grid.extent)
            faces.append(sides + count)
            owners.append(np.full(len(corners), number))
            count += len(corners)
        if not count:
            raise WangFoamError("no cell has its middle in what shows of this sample; make it larger")
        values = {quantity: self._of_cells(quantity)[np.concatenate(owners)]} if quantity else {}
        return MeshArrays(np.vstack(vertices).astype(np.float32), np.vstack(faces), of_vertices=values)


def _prism(corners: np.ndarray, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A polygon, whose sides run clockwise, extruded from 0 to 1."""
    count, (b, a) = len(corners), sides.T
    lids = np.column_stack([0 * a, a, b])[(a > 0) & (b > 0)]
    walls = [np.column_stack([a, b, b + count]), np.column_stack([a, b + count, a + count])]
    points = np.column_stack([np.tile(corners, (2, 1)), np.repeat([0.0, 1.0], count)])
    return points, np.vstack([*walls, lids[:, ::-1], lids + count])


def cells_at(sample: SampleRecord, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each point in mm, the number of the cell that holds it, and that cell's random number from 0 to 1."""
    cells, flat = sample.cells, slice(sample.design.dimension)
    box = (cells.bounds - cells.origin) / cells.edges
    centres, radii = cells.source.seeds_in(box + np.array([[-1.5], [1.5]]) * cells.source.spacing)
    if not len(centres):
        return np.zeros(len(points), np.int32), np.zeros(len(points), np.float32)
    if slope := sample.design.morphology.cone_slope:
        numbers = holding_by_cones(centres * cells.edges + cells.origin, slope, points)
    else:
        own = (points[:, flat] - cells.origin.astype(np.float32)) / cells.edges.astype(np.float32)
        numbers = holding(centres, radii, own)
    return numbers, np.random.default_rng(0).random(len(centres), np.float32)[numbers]
