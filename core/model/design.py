"""A finished tile set."""

import functools
from dataclasses import dataclass, field, replace

import numpy as np

from ..fields.sealed import Sealed
from ..meshing.tile_mesh import TileMesh
from ..packing.packed import CurveComparison, Packed
from ..recipe import Recipe, Structure
from ..runtime.notes import Note
from ..structures.catalogue import morphology_of, obstacle_to_cells
from ..structures.morphology import Morphology
from ..structures.tile_fields import SeamCorrection, TileFields
from ..tiles import Grid


@dataclass
class Findings:
    """What making a design found out."""

    packing_key: str = ""
    """A digest of all that decided the particles."""
    packing_notes: list[Note] = field(default_factory=list)
    curves: list[CurveComparison] = field(default_factory=list)
    seam_correction: SeamCorrection = field(
        default_factory=lambda: SeamCorrection(flipped=0, mean_cells=0, max_cells=0)
    )
    sealed_by: list[int] | None = None
    """The tiles whose mean seals each seam. None stands for all."""
    mesh_bias: float = 0.0
    """By how much the meshes' solid fraction exceeds what probing the field gives."""
    grid_notes: list[Note] = field(default_factory=list)
    """Warnings that the grid is too coarse, which took a measurement."""
    thicknesses: dict[str, list[float]] = field(default_factory=dict)
    """What the print report gives for "wall" and "strut", in cubic voxels, if that has been measured."""
    is_sealed: bool = True
    """False while there are only the particles."""
    resolution: int | None = None
    """That of the grid, if a solid fraction needed a finer one than the recipe's."""


@dataclass(eq=False)
class DesignRecord:
    """A design's truth is its particles and its structure. Fields and meshes can always be made again from them."""

    recipe: Recipe
    packed: Packed
    structure: Structure
    """The recipe's structure, with thicknesses in place of `solid_fraction`."""
    findings: Findings
    meshes: dict[int, TileMesh] = field(default_factory=dict)
    """The meshes of the tiles that have been meshed so far."""
    probed: dict[int, float] = field(default_factory=dict)
    """The solid fractions of the tiles that have been probed so far."""

    @property
    def dimension(self) -> int:
        return self.packed.grid.dimension

    @property
    def morphology(self) -> Morphology:
        return morphology_of(self.structure, self.dimension, self.packed.cell_size)

    def member_mm(self, spacing: np.ndarray) -> float:
        """About how thick the struts are on a grid of this `spacing`; or the walls, if the foam has no struts."""
        widths = [getattr(self.structure, key) * width for key, width in self.morphology.widths().items()]
        edge = spacing[: self.dimension].mean() / self.packed.grid.step
        return float(edge * (max(widths, default=0) + 2 * self.structure.offset))

    @property
    def obstacle(self) -> str | None:
        """Why it could not be meshed on its cells."""
        return obstacle_to_cells(self.structure, self.dimension, bool(self.packed.tileset.repeats.all()))

    @property
    def is_on_cells(self) -> bool:
        return self.recipe.mesh.method == "cells" and self.obstacle is None

    @property
    def has_seams(self) -> bool:
        """Whether its samples are meshed from its tiles' fields, which must then be sealed."""
        return not (self.is_on_cells or self.morphology.cone_slope)

    @property
    def is_round(self) -> bool:
        """Whether its surface has no crease for a viewer to keep sharp."""
        return self.dimension == 3 and not self.morphology.has_creases

    @functools.cached_property
    def fields(self) -> TileFields:
        """The first use seals the seams, and so loads numba."""
        return TileFields.of(self.packed, self.structure, self.findings.sealed_by)

    @functools.cached_property
    def fields_to_probe(self) -> TileFields:
        """Fields whose seams do not matter. If no grid is meshed, sealing the true one would be wasted."""
        if self.has_seams:
            return self.fields
        coarse = replace(self.packed, grid=Grid.of(3, self.packed.grid.extent))
        return TileFields.of(coarse, self.structure, self.findings.sealed_by)

    @functools.cached_property
    def walls(self) -> Sealed:
        """The distance to the nearest wall between cells, in tile edges. A surface net follows it."""
        return Sealed(
            self.packed, self.morphology.wall_sampler(self.packed), self.morphology.seam_fade, self.findings.sealed_by
        )
