"""One tiling of a design."""

import dataclasses
import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..cells.graded import GradedSource
from ..cells.tiled import TiledSource, spacing_of
from ..fields.grading import Grader
from ..fields.shaping import Position, Shaping, Treatment
from ..fields.stubs import Stubs, Trimming
from ..finishing.booleans import can_load
from ..parts import Part
from ..parts.block import Block
from ..parts.bores import Bore
from ..parts.scan import Scan
from ..recipe import Finishing, Grading, SampleOptions
from ..runtime import limits
from ..runtime.notes import Note
from ..tiles import Placement
from .cells import SampleCells
from .design import DesignRecord
from .net import net_on_sides, net_within
from .products import Products
from .region import Region

_LINES_A_CELL = 5
_LATTICE_POINTS = 2e6


@dataclass(eq=False)
class SampleRecord:
    """What decides a sample's solid. `region` is where it lies, and `made` is the work that was done on it."""

    design: DesignRecord
    tiling: np.ndarray
    """The tile at each position, indexed x, y and z. A 2D design's is the same at every height."""
    region: Region
    options: SampleOptions = SampleOptions()
    """As they are carried out. A grading that follows the user's field has a `GradingField` as its `along`."""
    notes: list[Note] = field(default_factory=list)
    """What laying it out had to tell."""
    thickness: float = 1.0
    """The factor on walls and struts that gives the solid fraction which was asked for."""
    bores: tuple[Bore, ...] = ()
    overhangs: bool = False
    """Whether this is the `rough` version of a filled part."""
    packing: GradedSource | None = None
    """The sample's own seeds, if its cells' size varies. Its tiles are then only a grid."""
    made: Products = field(default_factory=Products)

    def remade(self, **changes: Any) -> "SampleRecord":
        """A changed copy, of which nothing is made yet."""
        changes.setdefault("made", Products())
        copy = dataclasses.replace(self, **changes)
        if "grader" in vars(self) and (copy.region, copy.grading) == (self.region, self.grading):
            copy.grader = self.grader
        if "cells" in vars(self) and changes.keys() <= {"made", "thickness", "bores", "overhangs"}:
            copy.cells = self.cells
            if "net" in vars(self) and (self.part or self.region.cylinder):  # it is slow to fit, and may not fit again
                copy.net = self.net
        return copy

    @property
    def placement(self) -> Placement:
        return self.region.placement

    @property
    def part(self) -> Part | None:
        return self.region.part

    @property
    def outline(self) -> Scan | Block:
        return self.region.outline

    @property
    def bounds(self) -> np.ndarray:
        return self.region.bounds

    @property
    def dimension(self) -> int:
        """The design's; but 3 for a 2D design whose grid has layers, as it needs under a skin or in a part."""
        return self.region.dimension

    @property
    def finishing(self) -> Finishing:
        return self.options.finishing

    @property
    def skin(self) -> float:
        return self.finishing.skin

    @property
    def grading(self) -> Grading | None:
        return self.options.grading

    @property
    def indices(self) -> np.ndarray:
        """The tiling with as many axes as the design has."""
        return self.tiling if self.design.dimension == 3 else self.tiling[..., 0]

    @property
    def is_plain(self) -> bool:
        """Whether every tile shows just as the design has it."""
        is_whole = self.part is None and self.placement.crop is None
        return is_whole and self.grading is None and not self.is_unique and self.finishing == Finishing()

    @property
    def voxels_in_edge(self) -> float:
        """The design's unit of length, a tile's edge, in the longest edges of the sample's voxels."""
        spacing = self.placement.spacing
        return float(
            spacing[: self.design.dimension].max() / spacing[: self.dimension].max() / self.design.packed.grid.step
        )

    @property
    def obstacle(self) -> str | None:
        """Why it could not be meshed on its cells."""
        surface = self.finishing.surface
        if self.design.obstacle or surface == "cut":
            return self.design.obstacle
        if self.design.structure.has_walls:
            return f'it has walls and surface = "{surface}"'
        if surface == "net" and self.net is None:
            return "its net must follow a skin's edge, or details that are smaller than its cells"
        return None

    @functools.cached_property
    def net(self) -> SampleCells | None:
        """Its cells with a net on them, if they can have one."""
        region, grading, spacing = self.region, self.grading, spacing_of(self.design.packed.cell_size, 3)
        radius = self.design.member_mm(self.placement.spacing) / 2 * self.thickness
        radius *= min(grading.start, grading.end) if grading else 1
        sides = region.open_sides if self.skin else tuple(range(6))
        if self.part is None and (not region.cylinder or min(sides) >= 4):
            return net_on_sides(self.cells, sides, radius, spacing)
        outer = None if self.skin or not can_load() else region.surface
        return outer and net_within(self.cells, outer, radius, spacing)

    @property
    def is_on_cells(self) -> bool:
        return self.design.recipe.mesh.method == "cells" and self.obstacle is None

    @property
    def is_unique(self) -> bool:
        """Whether even its grid is meshed from its own seeds, so that no two of its tiles are alike."""
        return bool(self.packing or self.design.morphology.cone_slope)

    @functools.cached_property
    def has_own_field(self) -> bool:
        """Whether its field comes from its own cells, and not from its tiles."""
        if self.is_unique or not self.is_on_cells:
            return self.is_unique
        # Over many blocks the tiles' fields are far quicker. They differ only at seams, unless struts are stretched.
        is_stretched = np.ptp(self.cells.edges) > 0.01 * self.cells.edges.min()
        return is_stretched or self.finishing.surface != "cut" or self.cells.is_one_block

    @functools.cached_property
    def cells(self) -> SampleCells:
        packed, flat = self.design.packed, slice(self.design.dimension)
        tiling = self.tiling if flat.stop == 3 else self.tiling[..., :1]
        source = self.packing or TiledSource(packed, tiling, self.options.periodic)
        edges = (self.placement.tile_size / packed.grid.extent)[flat]
        return SampleCells(source, edges, self.placement.origin[flat], self.bounds[:, flat])

    @property
    def lattice(self) -> list[np.ndarray]:
        """Evenly spaced lines of the grid, a few to a cell, on which what varies slowly is kept."""
        span, packed = self.placement.span, self.design.packed
        fewest = np.cbrt(np.ptp(span, axis=0).prod() / _LATTICE_POINTS)
        stride = int(max(packed.cell_size / packed.grid.step / _LINES_A_CELL, fewest, 1))
        return [np.arange(int(low), high + stride, stride, dtype=np.int64) for low, high in span.T]

    @property
    def trimming(self) -> Trimming:
        reach = self.design.packed.cell_size / self.design.packed.grid.step / 2 + 1
        return Trimming(
            self.placement, self.outline, self.skin, reach * (self.packing.ratios.max() if self.packing else 1)
        )

    def _stubs(self, radius: float) -> Stubs:
        """They lie along the cells whose walls are nearest to the structure's own."""
        cells, count = self.cells, self.cells.count
        limits.require_memory(12_000 * count, f"trimming about {count:,.0f} cells", "use larger cells, or a net")
        if isinstance(cells.source, TiledSource):
            source = dataclasses.replace(
                cells.source, radii=np.sqrt(self.design.morphology.cell_weights(self.design.packed))
            )
            cells = SampleCells(source, cells.edges, cells.origin, cells.bounds)
        return Stubs(cells.network(), self.trimming, radius)

    @functools.cached_property
    def grader(self) -> Grader | None:
        if self.grading is None:
            return None
        return Grader(self.grading, self.placement, self.dimension, self.outline, self.bounds)

    @functools.cached_property
    def shaping(self) -> Shaping:
        if self.part:
            window = (self.placement.voxels + 2 * self.skin / self.placement.spacing + 12).prod()
            limits.require_memory(30 * window, "a tile of this part", "use larger cells or a thinner skin")
        surface, member = self.finishing.surface, self.design.member_mm(self.placement.spacing)
        stubs = self._stubs(0.55 * member) if surface == "trim" else None
        net_radius = member / 2 * (surface == "net")
        treatment = Treatment(self.skin, self.region.is_open, net_radius, stubs, self.bores, self.overhangs)
        return Shaping(
            self.placement, self.dimension, self.outline, treatment, self.grader, self.thickness, self.is_unique
        )

    @functools.cached_property
    def groups(self) -> tuple[list[Position], np.ndarray]:
        """One position of each group whose fields are equal, and the number of each position's group."""
        return self.shaping.groups(self.tiling)

    @functools.cached_property
    def rough(self) -> "SampleRecord":
        """The sample before its exact booleans: with no drains, and with foam that reaches beyond the part."""
        return self.remade(bores=(), overhangs=self.part is not None)
