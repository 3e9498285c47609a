"""The dictionaries that `Sample.report` and `Sample.stats` return. JSON can hold them."""

from typing import TypedDict

from ..packing.packed import CurveComparison
from ..runtime.notes import PlainNote
from ..structures.tile_fields import SeamCorrection


class DesignSummary(TypedDict):
    """What `Design.summary` returns."""

    tiles: int
    resolution: int
    """That of its grid. It is above the recipe's if `solid_fraction` needed that."""
    particles_per_tile: float
    particle_fraction: float
    solid_fraction: float | None
    """The mean of a large tiling. None unless every tile is meshed."""
    seam_correction: SeamCorrection
    size_curves: list[CurveComparison]
    packing: str
    """A digest that is equal for two designs with the same particles."""


class GradedRange(TypedDict):
    """What a grading reaches within the sample: the least, then the greatest."""

    factors: list[float]
    thickness_mm: list[float] | None
    """The median thickness of the walls at each factor; or of the struts, if there are no walls."""


class LayerReport(TypedDict):
    """The part of the print report that comes from slicing. Places are x, y and z, at most 1,000 of a kind."""

    layer_mm: float | None
    islands: int | None
    """Patches of a layer with nothing under them. None with no `layer`, or too many layers or triangles."""
    islands_at_mm: list[list[float]]
    islands_mended: int | None
    """How many were propped or removed. None if they are kept."""
    over_air_share: float | None
    """Of the area of all layers, what lies farther than half the nozzle from the layer below."""
    over_air_by_layer: list[float]
    longest_bridge_mm: float | None
    bridge_ends_mm: list[list[float]]
    trapped_resin_mm3: float | None
    """The void that has no way down or sideways to the outside, sealed voids included."""
    pools_mm: list[list[float]]
    """The bottom of each pool of that, and its volume in mm3. The largest is first."""


class Report(LayerReport):
    """The print report of an exported solid. docs/printing.md explains how each figure is measured."""

    tiles: list[int]
    size_mm: list[float]
    """The extent of the solid itself, which can fall short of its box or part."""
    solid_fraction: float
    core_solid_fraction: float | None
    """That of the foam under a skin or between end plates. None with no skin."""
    volume_mm3: float
    mass_g: float | None
    """None unless a density is given."""
    surface_area_mm2: float
    cut_area_mm2: float
    """The flat faces on a box's sides, which `surface_area_mm2` leaves out."""
    wall_mm: float | None
    """The median thickness, or None if the structure has no walls."""
    thinnest_wall_mm: float | None
    """What all but the thinnest twentieth of the walls reach."""
    strut_mm: float | None
    thinnest_strut_mm: float | None
    graded: GradedRange | None
    pieces: int
    crumbs_dropped: int
    crumb_volume_mm3: float
    sealed_voids: int
    sealed_void_volume_mm3: float
    drain_holes: int
    pockets_filled: int
    """Sealed voids that were too small to drain, and were made solid instead."""
    drains_at_mm: list[list[float]]
    bed_area_mm2: float
    """The area of the flat faces at the lowest z."""
    overhang_share: float
    """The share of the surface that leans out by more than 45 degrees, and is not on the bed."""
    exact_surface: bool
    """Whether a filled part's surface is its own, and not the grid's."""
    triangles: int
    stl_bytes: int
    warnings: list[str]
    notes: list[PlainNote]
    """The same warnings for programs: each has a `kind`, its `values`, its `remedies` and its `text`."""


class Histogram(TypedDict):
    mean: float
    counts: list[int]
    edges: list[float]


class TwoPointCurve(TypedDict):
    """The chance that two points are both solid, against their distance along x in tiles."""

    shift_tiles: list[float]
    along_x: list[float]


class Stats(Report):
    """The print report, and statistics of the structure before any fill or grading. docs/commands.md explains each."""

    particle_fraction: float
    particles_per_tile: float
    cell_size_mm: float | None
    """The diameter of a ball with the mean cell's volume."""
    cell_size_sd_mm: float | None
    faces_per_cell: float | None
    pentagons: float | None
    """The share of the cells' faces that have five sides; in 2D, of the cells."""
    strut_length_mm: float | None
    """The mean length of the cells' edges, from node to node."""
    short_edges: float | None
    """The share of those edges that are under a fifth of the mean."""
    cell_volume_spread: float | None
    """The standard deviation of the cells' volumes over their mean."""
    pores_per_inch: float | None
    """45 mm over the cell size."""
    inset: float
    seam_correction: SeamCorrection
    repetition: float | None
    """The correlation of the voxels with those one tile further on; None for a single tile."""
    secondary_peak: float | None
    s2: TwoPointCurve
    cell_size_histogram: Histogram | None
    faces_histogram: Histogram | None
    size_curves: list[CurveComparison]
