"""The tables of a recipe, such as [tiles], as frozen dataclasses that are valid once made.

Lengths are fractions of a tile's edge, or have a unit. docs/recipe.md lists every key, from the definitions here.
"""

import math
from dataclasses import dataclass
from typing import Any

from ..runtime import limits
from ..runtime.errors import RecipeError
from .choices import KINDS, SETS_2D, SETS_3D, SHAPES, STRUT_SECTIONS, Choice, plain
from .distribution import RADIUS, Distribution, checked_radius
from .settings import check_all, length, refuse, setting
from .values import MeasuredTable, awaits_tile, left_out

DEFAULT_SET = "cubes16"
DEFAULT_RADIUS = 0.1
MM_TIMES_PPI = 45.0
"""A convention, since makers differ widely: the cell size in mm times the nominal pores per inch."""

_CODES: dict[str, Any] = {"high": 2**31 - 1}


def _sizes_by() -> Any:
    words = "What the size table's shares count. Left out: what its header says, or else number"
    return setting("choice", "Shares By", words, choices=plain("number", "mass"))


def _sizes_column() -> Any:
    words = "In a size table of several curves, the heading of one, or its number, counted from 1"
    return setting("text", "Curve", words)


@dataclass(frozen=True)
class Tiles:
    """The tile set and its grid."""

    set: str | None = setting(
        "choice",
        "Tile Set",
        "A built-in set; more tiles repeat less. Left out: cubes16, or with [cells] cubes256",
        choices=SETS_2D + SETS_3D,
    )
    codes: tuple[tuple[int, ...], ...] | None = setting(
        "rows",
        "Face Codes",
        "Your own set, one row a tile: x-, x+, y-, y+ and in 3D z-, z+",
        lengths=(4, 6),
        **_CODES,
    )
    corners: tuple[tuple[int, ...], ...] | None = setting(
        "rows",
        "Corner Codes",
        "Your own set by vertex codes, 4 or 8 a tile, x changing fastest, then y",
        lengths=(4, 8),
        **_CODES,
    )
    resolution: int = setting(
        "int",
        "Resolution",
        "Grid points along a tile's edge; thin walls need more. With [cells], it is chosen if left out",
        left_out(101),
        low=3,
        high=limits.RESOLUTION[2],
    )
    inset: float | None = length(
        "Inset",
        "Particles this close to a tile's face are shared with its neighbours; wider gives cleaner "
        "seams and more repetition. Left out: chosen from the radii and the structure",
        high=0.5,
    )
    size: float | tuple[float, ...] = setting(
        "floats",
        "Tile Size",
        "The tile's edge in mm; one for each axis stretches the cells. With a cell size, it is chosen if left out",
        left_out(20.0),
        low=limits.TILE_SIZE_MM[0],
        high=limits.TILE_SIZE_MM[1],
        lengths=(1, 2, 3),
        in_mm=True,
    )

    def __post_init__(self) -> None:
        check_all(self, "tiles.")
        given = [key for key in ("set", "codes", "corners") if getattr(self, key) is not None]
        if len(given) > 1:
            raise RecipeError(f"tiles has both {given[0]} and {given[1]}; keep one", f"tiles.{given[1]}")
        if (count := len(self.codes or self.corners or ())) > limits.TILES_IN_SET:
            key = f"tiles.{given[0]}"
            raise RecipeError(f"{key} has {count} tiles; the limit is {limits.TILES_IN_SET}", key)

    @property
    def dimension(self) -> int:
        rows = self.codes or self.corners
        return 2 if (len(rows[0]) == 4 if rows else any(self.set == choice.name for choice in SETS_2D)) else 3

    @property
    def mean_size(self) -> float:
        """The edge in mm of a cube, or a square, with the tile's volume."""
        if not isinstance(self.size, tuple):
            return float(self.size)
        edges = self.size[: self.dimension]
        return float(math.prod(edges) ** (1 / len(edges)))

    def check_for(self, dimension: int) -> None:
        """Refuse what a design of this dimension cannot have."""
        if self.resolution > (most := limits.RESOLUTION[dimension]):
            refuse("tiles.resolution", self.resolution, f"is over the limit in {dimension}D; give {most} or less")
        if isinstance(self.size, tuple) and len(self.size) < dimension:
            refuse("tiles.size", self.size, "has two edges for a 3D tile; give one or three")


@dataclass(frozen=True)
class Stage:
    """One run of placements. It ends at `count`, at `volume_fraction`, or when nothing more fits.

    In the paper `min_gap` is kappa, `max_gap` is rho and `max_second_gap` is sigma.
    """

    shape: str = setting(
        "choice",
        "Shape",
        "The particles' shape; in 2D a disc, an ellipse or a polygon",
        "sphere",
        choices=SHAPES,
    )
    radius: float | Distribution | None = setting(
        "distribution",
        "Radius",
        "The radius of the sphere around a particle, or a distribution of it. Left out: 0.1",
        **RADIUS,
    )
    sizes: str | None = setting(
        "path", "Size Table", "A sieve analysis, a histogram or a list of diameters, instead of a radius", reads="table"
    )
    sizes_by: str | None = _sizes_by()
    count: int | None = setting(
        "int", "Count", "Stop after this many placements in the whole tile set", low=1, high=limits.PARTICLES
    )
    volume_fraction: float | None = setting(
        "float", "Fill Up To", "Stop when all particles so far fill this share of the volume", low=1e-6
    )
    min_gap: float = length("Smallest Gap", "No particle is placed closer than this to another", 0.0)
    max_gap: float | None = length(
        "Largest Gap", "Each particle is placed within this gap of its nearest neighbour", high=2
    )
    max_second_gap: float | None = length(
        "Second Gap", "Each particle is placed within this gap of two neighbours", high=2
    )
    middle_axis: tuple[float, float] = setting(
        "range",
        "Middle Axis",
        "The middle axis over the longest, drawn from this range (3D only)",
        (0.7, 0.9),
        low=0.05,
        applies=("ellipsoid",),
    )
    minor_axis: tuple[float, float] = setting(
        "range",
        "Minor Axis",
        "The shortest axis over the longest, drawn from this range",
        (0.6, 0.7),
        low=0.05,
        applies=("ellipsoid",),
    )
    vertices: int | None = setting(
        "int",
        "Vertices",
        "Corners of a polyhedron, or the mean for polygons. Left out: 12, in 2D 6",
        low=3,
        high=64,
        applies=("polyhedron",),
    )
    mesh: str | None = setting("path", "Mesh File", "A closed shape", applies=("mesh",), reads="mesh")
    orientation: str = setting(
        "choice",
        "Orientation",
        "Turn each particle at random, or all alike",
        "random",
        choices=plain("random", "fixed"),
        applies=("ellipsoid", "polyhedron", "mesh"),
    )
    angles: tuple[float, float, float] = setting(
        "floats",
        "Angles",
        "For a fixed orientation: degrees about x, y and z; the long axis starts along x",
        (0.0, 0.0, 0.0),
        low=-360,
        high=360,
        lengths=(3,),
        applies=("ellipsoid", "polyhedron", "mesh"),
    )
    avoid_vertices: bool = setting("bool", "Avoid Corners", "Keep particles off the tiles' corners", False)
    sizes_column: str | None = _sizes_column()

    def __post_init__(self) -> None:
        check_all(self, "stages.")
        if self.radius is not None:
            object.__setattr__(self, "radius", checked_radius(self.radius))
            if self.sizes is not None:
                raise RecipeError("stages has both radius and sizes; keep one", "stages.sizes")
        for key in ("max_gap", "max_second_gap"):
            if (gap := getattr(self, key)) is not None and not awaits_tile(gap, self.min_gap) and gap <= self.min_gap:
                advice = f"leaves no room above min_gap = {self.min_gap:g}; raise it or lower min_gap"
                refuse(f"stages.{key}", gap, advice)
        if self.shape == "mesh" and self.mesh is None:
            raise RecipeError('stages.mesh is missing; shape = "mesh" needs a mesh file', "stages.mesh")

    @property
    def radii(self) -> Distribution:
        """`radius` as a distribution, even when it is one number."""
        if isinstance(self.radius, Distribution):
            return self.radius
        return Distribution(min=self.radius or DEFAULT_RADIUS, max=self.radius or DEFAULT_RADIUS)


@dataclass(frozen=True)
class Packing:
    """A packing made by another program, scaled so that its longest side is one tile."""

    file: str | None = setting("path", "File", "Points or spheres", reads="packing")
    columns: str | None = setting("text", "Columns", "What each column holds, such as: id x y z radius")
    box: tuple[float, ...] | None = setting(
        "floats",
        "Box",
        "x0, x1, y0, y1, z0, z1 in the file's unit. Left out: the file's, or the particles' bounds",
        low=-1e30,
        high=1e30,
        lengths=(4, 6),
    )
    periodic: bool | tuple[bool, ...] | None = setting(
        "flags",
        "Periodic",
        "Whether the box wraps around, for all axes or each. Left out: as the file says, or no",
        lengths=(1, 2, 3),
    )

    def __post_init__(self) -> None:
        check_all(self, "packing.")
        if self.file is None:
            raise RecipeError("packing.file is missing; name the file, or remove [packing]", "packing.file")
        if self.box and any(low >= high for low, high in zip(self.box[::2], self.box[1::2], strict=True)):
            refuse("packing.box", self.box, "is empty; give x0, x1, y0, y1, z0, z1 with each pair rising")


@dataclass(frozen=True)
class Cells:
    """Bubbles that fill space, given as a data sheet gives them. What is left out of [tiles] is chosen to suit."""

    size: float | None = setting(
        "float",
        "Cell Size",
        "The diameter in mm of a ball with the mean cell's volume. Left out: as the tile's size makes it",
        low=limits.TILE_SIZE_MM[0],
        high=limits.TILE_SIZE_MM[1] / 1000,
        in_mm=True,
    )
    ppi: float | None = setting(
        "float", "Pores per Inch", "Instead of a size, which is then 45 mm over this number", low=0.1, high=10**6
    )
    spread: float = setting(
        "float", "Spread", "The standard deviation of the cells' volumes, over their mean", 0.0, high=0.8
    )
    per_tile: int | None = setting(
        "int",
        "Cells a Tile",
        "More repeat less and take longer. Left out: 125, in 2D 64, or as many as a given tile size holds",
        low=limits.CELLS_A_TILE[0],
        high=limits.CELLS_A_TILE[1],
    )
    sizes: str | None = setting(
        "path", "Size Table", "A table of the cells' diameters, instead of a size and a spread", reads="table"
    )
    sizes_by: str | None = _sizes_by()
    sizes_column: str | None = _sizes_column()

    def __post_init__(self) -> None:
        check_all(self, "cells.")
        if self.size is not None and self.ppi is not None:
            raise RecipeError("cells has both size and ppi; keep one", "cells.ppi")
        for key in ("size", "ppi", "spread") if self.sizes else ("sizes_by", "sizes_column"):
            if getattr(self, key):
                fault = f"both sizes and {key}; keep one" if self.sizes else f"{key} and no sizes; give the table"
                raise RecipeError(f"cells has {fault}", f"cells.{key}")

    @property
    def size_mm(self) -> float | None:
        """The cell size that `size` or `ppi` asks for, or `sizes` once that has been read."""
        if isinstance(self.sizes, MeasuredTable):
            return self.sizes.size_mm
        return MM_TIMES_PPI / self.ppi if self.ppi else self.size


@dataclass(frozen=True)
class Structure:
    """How particles become solid. In the paper `wall` is t_c, `strut` is t_o and `offset` is gamma."""

    kind: str = setting(
        "choice",
        "Kind",
        "The particles themselves, walls between them (closed), struts (open), or both (foam)",
        "foam",
        choices=KINDS,
    )
    wall: float = length("Wall", "The thickness of cell walls", 0.02, applies=("closed", "foam"))
    strut: float = length(
        "Strut",
        "The diameter of a circle with a strut's area at mid-span. Level-set struts come out about 1.3 times as thick",
        0.03,
        applies=("open", "foam"),
    )
    solid_fraction: float | None = setting(
        "float",
        "Solid Fraction",
        "Scale walls and struts, or offset particles, until this share is solid",
        low=0.001,
        high=0.999,
    )
    offset: float = length("Offset", "Grow the solid by this much, or shrink it", 0.0, low=-0.5, high=0.5)
    coating: float = length("Coating", "A layer of a second material on the solid", 0.0, high=0.5)
    bridges: float = length(
        "Bridges", "Join particles that are closer than this with a neck", 0.0, applies=("particles",)
    )
    openness: float = setting(
        "float",
        "Openness",
        "Cut windows into the walls, from 0 (closed) to 1 (only rims left)",
        0.0,
        applies=("closed", "foam"),
    )
    concavity: float = setting(
        "float", "Concavity", "Curve the struts' sides inward, like Plateau borders", 0.0, applies=("open", "foam")
    )
    node_thickening: float = setting(
        "float",
        "Thick Nodes",
        "Swell struts toward their joints; 1 doubles them there",
        0.0,
        high=4,
        applies=("open", "foam"),
    )
    hollow: float = length("Hollow", "Keep only a shell this thick, so that struts are tubes", 0.0, high=0.5)
    section: str = setting(
        "choice",
        "Section",
        "The paper's level sets, or smooth struts of this section and rounded pores on the cells' graph",
        "level-set",
        choices=STRUT_SECTIONS,
        applies=("closed", "open", "foam"),
    )
    invert: bool = setting("bool", "Invert", "Swap solid and void, for moulds and flow domains", False)
    overhang: float | None = setting(
        "float",
        "Overhang",
        "Degrees from the vertical that no wall may pass: closed cells that print without support",
        low=20,
        high=75,
        applies=("closed",),
    )

    def __post_init__(self) -> None:
        check_all(self, "structure.")
        if self.overhang is not None and (self.kind != "closed" or self.openness or self.hollow or self.invert):
            advice = 'needs plain closed cells; give kind = "closed", and no openness, hollow or invert'
            refuse("structure.overhang", self.overhang, advice)

    @property
    def has_walls(self) -> bool:
        return self.kind in ("closed", "foam")

    @property
    def has_struts(self) -> bool:
        return self.kind in ("open", "foam")


@dataclass(frozen=True)
class Mesh:
    """How finely the surface is meshed."""

    error: float = setting(
        "float",
        "Mesh Error",
        "How far the mesh may lie from the true surface: in voxels, or on the cells in strut diameters. 0 is finest",
        0.1,
        high=0.5,
    )
    method: str = setting(
        "choice",
        "Method",
        "Marching cubes on each tile's grid, or rays in each cell: far faster, and as thin as real foam",
        "grid",
        choices=(
            Choice("grid", "Grid", "Marching cubes: any structure"),
            Choice("cells", "Cells", "Smooth foam in 3D"),
        ),
    )

    def __post_init__(self) -> None:
        check_all(self, "mesh.")
