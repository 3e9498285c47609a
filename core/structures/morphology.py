"""What every structure must be able to say of itself.

A structure's field F is about a signed distance in tile edges, and the solid is where F <= 0. It is made in
two steps. First a sampler gives raw values on a tile's grid, such as the distances to the nearest particles,
and those are sealed across the seams. Then `field` turns them into F, point by point.

The second step may use only operations that IEEE 754 rounds exactly (no exp, no sums over arrays), so that
equal values give equal bits on both sides of a seam.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..fields.nearest import nearest_distances
from ..fields.probing import Form
from ..fields.sealed import BAND, FADE, Sampler, SparseSampler
from ..fields.shaping import Scale
from ..fields.sketch import sketching
from ..packing import Packed
from ..recipe import Structure
from ..shapes.particles import ball_volume

MATERIALS = ("all", "core", "coating")

_WORTH_A_SKETCH = 40  # in a cell that is fewer voxels across, too few blocks are far from the surface
_CAUTION = 1.1  # a distance that is read from a table, or rounded, can be a little steeper than a true one


class Member(NamedTuple):
    """A wall, a strut or a shell: the key that sets it, and its real thickness in tile edges."""

    key: str
    thickness: float


class Family(NamedTuple):
    """The settings as a function of one number, which `solid_fraction` solves for, and rising values to try."""

    at: Callable[[float], Structure]
    trials: np.ndarray


class Middles(NamedTuple):
    """Points in the middle of walls or of struts, and by how much each makes them seem too thin. In tile edges."""

    points: np.ndarray
    shortfall: np.ndarray


@dataclass(frozen=True)
class Morphology(ABC):
    """A recipe's [structure], put to work on cells that are `cell_size` tile edges across."""

    settings: Structure
    dimension: int = 3
    cell_size: float = 1.0

    can_be_graded: ClassVar[bool] = True
    has_creases: ClassVar[bool] = True
    """Whether its surface has sharp edges, which a viewer should not smooth over."""
    has_true_volume: ClassVar[bool] = False
    """Whether its volume is given by the particles, so that a mesh which misses it is wrong."""
    inset_in_radii: ClassVar[float] = 1.3
    """How far beyond a seam it needs to know the particles. A foam needs three on both sides."""

    @abstractmethod
    def sampler(self, packed: Packed) -> Sampler:
        """What gives the raw values. They must not depend on the settings that `family` varies."""

    @abstractmethod
    def body(self, values: np.ndarray, scale: Scale) -> np.ndarray:
        """F before it is hollowed or coated. `scale` multiplies the thickness of walls and struts."""

    @abstractmethod
    def family(self) -> Family:
        """What `solid_fraction` varies."""

    @property
    @abstractmethod
    def main_key(self) -> str:
        """The key that most decides how much is solid."""

    @property
    def has_crumbs(self) -> bool:
        """Whether a small loose piece is waste that cutting left, and not the structure itself."""
        return not (self.settings.invert and self.settings.has_walls and not self.settings.openness)

    @property
    def seam_fade(self) -> float:
        """How far inward the correction that seals a seam is spread, so that it leaves no step. In tile edges."""
        return FADE

    def steepness(self, scale: float) -> float | None:
        """How much F can change at most along a unit of length. If that is known, its sampler takes a `sketch`."""
        return None

    @property
    def diameter(self) -> float:
        """That of its struts at mid-span, or with no struts the thickness of its walls, in tile edges. Or else 0."""
        sizes = {key: getattr(self.settings, key) * width for key, width in self.widths().items()}
        return float(sizes.get("strut") or sizes.get("wall", 0))

    def sparse(self, sampler: Sampler, materials: Sequence[str], scale: Scale, step: float) -> SparseSampler | None:
        """Its `sampler`, made to skip what is far from these materials' surfaces on a grid of this step."""
        steepness = None if isinstance(scale, np.ndarray) else self.steepness(scale)
        if steepness is None or self.cell_size < _WORTH_A_SKETCH * step:
            return None

        def clearance(values: np.ndarray) -> np.ndarray:
            nearest = np.min([abs(self.field(values, material, scale)) for material in materials], axis=0)
            return np.asarray((nearest - BAND * step) / (_CAUTION * steepness))

        return sketching(sampler, clearance)

    @property
    def cone_slope(self) -> float | None:
        """The tangent of the overhang, if its cells are those of fields/cones.py."""
        return None

    def form(self, edge_mm: float) -> Form | None:
        """Its members in tiles of this edge, if they lie on the cells' network."""
        return None

    def unused(self) -> dict[str, str]:
        """The keys that its kind has but it does not use, each with the end of "has no effect ..."."""
        return {}

    def middles(self, packed: Packed, lines: Sequence[np.ndarray], scale: float) -> dict[str, Middles]:
        """For "wall" and "strut", if it has them: where to measure them in tile 0, near the points of `lines`."""
        return {}

    def widths(self) -> dict[str, float]:
        """For "wall" and "strut", if it has them: the real thickness for each unit of that key, thinnest first."""
        return {}

    def wall_sampler(self, packed: Packed) -> Sampler:
        """What gives the distance to the nearest wall between two cells, whether or not it is solid."""

        def to_wall(tile: int, lines: Sequence[np.ndarray]) -> np.ndarray:
            nearest, second = nearest_distances(packed, tile, lines, order=2)
            return np.asarray((second - nearest)[None] * np.float32(0.6))  # over the slope of the difference

        return to_wall

    def cell_weights(self, packed: Packed) -> np.ndarray:
        """For each particle, its weight in the power diagram whose walls lie nearest to those."""
        dimension = packed.grid.dimension
        return np.asarray(packed.cell_size * (packed.volumes / ball_volume(dimension)) ** (1 / dimension))

    def greatest_scale(self) -> float:
        """The most by which a grading, or a sample's solid fraction, can multiply walls and struts."""
        return np.inf

    def thinnest(self) -> Member | None:
        settings = self.settings
        grown = 2 * (settings.offset + settings.coating)
        widths = [(key, getattr(settings, key) * width) for key, width in self.widths().items()]
        members = [Member(key, width + grown) for key, width in widths if width][:1]
        if settings.hollow:
            members.append(Member("hollow", settings.hollow + 2 * settings.coating))
        return min(members, key=lambda member: member.thickness, default=None)

    def field(self, values: np.ndarray, material: str = "all", scale: Scale = 1.0) -> np.ndarray:
        """F of all the solid, or of its "core" or its "coating" alone."""
        return self.dressed(self.body(values, scale), material)

    def dressed(self, core: np.ndarray, material: str = "all") -> np.ndarray:
        """A `body`, hollowed, coated or inverted."""
        settings = self.settings
        if settings.hollow:
            core = np.maximum(core, -core - settings.hollow)
        if material == "core" or not settings.coating:
            return -core if settings.invert else core
        coated = core - settings.coating
        if settings.invert:
            return -coated
        return np.asarray(coated if material == "all" else np.maximum(coated, -core))

    def materials(self, material: str) -> tuple[str, ...]:
        """The fields that it takes to show a material: all of a coated solid has its core as a second."""
        return ("all", "core") if material == "all" and self.is_coated else (material,)

    @property
    def is_coated(self) -> bool:
        """Whether the solid is of two materials. The mould of a coated solid is of one."""
        return bool(self.settings.coating) and not self.settings.invert
