"""One tiling of a design."""

import dataclasses
import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..fields.grading import Grader
from ..fields.shaping import Position, Shaping, Treatment
from ..fields.stubs import Stubs
from ..parts import Part
from ..parts.block import Block
from ..parts.bores import Bore
from ..parts.scan import Scan
from ..recipe import Finishing, Grading, SampleOptions
from ..runtime import limits
from ..runtime.notes import Note
from ..tiles import Placement
from .design import DesignRecord
from .products import Products
from .region import Region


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
    made: Products = field(default_factory=Products)

    def remade(self, **changes: Any) -> "SampleRecord":
        """A changed copy, of which nothing is made yet."""
        changes.setdefault("made", Products())
        copy = dataclasses.replace(self, **changes)
        if "grader" in vars(self) and (copy.region, copy.grading) == (self.region, self.grading):
            copy.grader = self.grader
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
        return is_whole and self.grading is None and self.finishing == Finishing()

    @property
    def voxels_in_edge(self) -> float:
        """The design's unit of length, a tile's edge, in the longest edges of the sample's voxels."""
        spacing = self.placement.spacing
        return float(
            spacing[: self.design.dimension].max() / spacing[: self.dimension].max() / self.design.packed.grid.step
        )

    @functools.cached_property
    def grader(self) -> Grader | None:
        if self.grading is None:
            return None
        return Grader(self.grading, self.placement, self.dimension, self.outline, self.bounds)

    @functools.cached_property
    def shaping(self) -> Shaping:
        if self.part:
            window = (self.placement.voxels + 2 * self.skin / self.placement.spacing + 12).prod()
            limits.require_memory(30 * window, "this skin", "use larger cells or a thinner skin")
        surface, member, stubs = self.finishing.surface, self.design.member_mm(self.placement.spacing), None
        if surface == "trim":
            packed, radius = self.design.packed, 0.55 * member
            weights = self.design.morphology.cell_weights(packed)
            stubs = Stubs(packed, weights, self.tiling, self.placement, self.outline, self.skin, radius)
        net_radius = member / 2 * (surface == "net")
        treatment = Treatment(self.skin, self.region.is_open, net_radius, stubs, self.bores, self.overhangs)
        return Shaping(self.placement, self.dimension, self.outline, treatment, self.grader, self.thickness)

    @functools.cached_property
    def groups(self) -> tuple[list[Position], np.ndarray]:
        """One position of each group whose fields are equal, and the number of each position's group."""
        return self.shaping.groups(self.tiling)

    @functools.cached_property
    def rough(self) -> "SampleRecord":
        """The sample before its exact booleans: with no drains, and with foam that reaches beyond the part."""
        return self.remade(bores=(), overhangs=self.part is not None)
