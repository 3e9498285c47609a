"""The print report of a sample: its size, thickness, pieces and voids, and what would go wrong in printing."""

import numpy as np

from ..analysis.printability import printability
from ..analysis.thickness import typical_thicknesses
from ..finishing.exact import ExactSolid
from ..model import SampleRecord
from ..pipeline.samples import checked_material
from ..pipeline.solids import exported_solid
from ..recipe.printer import Printer
from ..runtime.jit import announce_compilation
from ..runtime.work import Progress
from .losses import loss_warnings
from .types import GradedRange, Report
from .warnings import print_warnings

_MOST_TRIANGLES_SLICED = 10_000_000
"""Finding islands takes the whole mesh at once, and a larger one is more than slicers take."""


def _thicknesses(sample: SampleRecord, scale: float, material: str) -> dict[str, list[float]]:
    design, spacing = sample.design, sample.placement.spacing
    if design.findings.thicknesses and (scale, material) == (1, "all") and not np.ptp(spacing[: design.dimension]):
        return {
            name: (np.array(pair, float) * spacing[0]).tolist() for name, pair in design.findings.thicknesses.items()
        }
    return typical_thicknesses(design.packed, design.morphology, spacing, scale, material)


def _thickness_report(sample: SampleRecord, material: str) -> tuple[dict[str, float | None], GradedRange | None]:
    """The median, and what all but the thinnest twentieth reach. A graded sample is measured at both ends."""
    found, medians = {}, []
    scales = [sample.thickness * factor for factor in (sample.grader.reached if sample.grader else [1.0])]
    measured = [_thicknesses(sample, scale, material) for scale in scales]
    for name in ("wall", "strut"):
        ends = [pairs[name] for pairs in measured if name in pairs]
        found[f"{name}_mm"] = float(np.mean([median for median, _ in ends])) if ends else None
        found[f"thinnest_{name}_mm"] = min(thinnest for _, thinnest in ends) if ends else None
        medians += [[median for median, _ in ends]] * (len(ends) == 2)
    return found, GradedRange(factors=scales, thickness_mm=medians[0] if medians else None) if sample.grading else None


def print_report(
    sample: SampleRecord, printer: Printer, material: str, keep_crumbs: bool, progress: Progress
) -> Report:
    """Its `warnings` are left for the front to word."""
    nozzle, density = printer.nozzle, printer.density
    with announce_compilation(progress):
        material = checked_material(sample, material)
        solid = exported_solid(sample, material, keep_crumbs, progress)
        progress("Measuring", 0)
        inner_area, cut_area, triangles = solid.areas()
        thickness, graded = _thickness_report(sample, material)
        slices = printability(solid.indexed(), nozzle**2 / 2) if triangles <= _MOST_TRIANGLES_SLICED else None
    whole = sample.region.volume
    if solid.volume > 0.999 * whole:  # a skin has filled the part
        thickness = dict.fromkeys(thickness)
    report: Report = {
        "tiles": list(sample.indices.shape),
        "size_mm": [
            float(f"{length:.{7 if isinstance(solid, ExactSolid) else 10}g}") for length in np.ptp(solid.bounds, axis=0)
        ],
        "solid_fraction": min(solid.volume / whole, 1.0),
        "volume_mm3": solid.volume,
        "mass_g": None if density is None else solid.volume * density / 1000,
        "surface_area_mm2": inner_area,
        "cut_area_mm2": cut_area,
        "wall_mm": thickness["wall_mm"],
        "thinnest_wall_mm": thickness["thinnest_wall_mm"],
        "strut_mm": thickness["strut_mm"],
        "thinnest_strut_mm": thickness["thinnest_strut_mm"],
        "graded": graded,
        "pieces": solid.pieces,
        "crumbs_dropped": solid.crumbs,
        "crumb_volume_mm3": solid.crumb_volume,
        "sealed_voids": solid.voids,
        "sealed_void_volume_mm3": solid.void_volume,
        "drain_holes": len(sample.bores),
        "pockets_filled": solid.pockets if isinstance(solid, ExactSolid) and sample.finishing.drain else 0,
        "bed_area_mm2": None if slices is None else max(0.0, slices.bed_area),
        "overhang_share": None if slices is None else slices.overhang,
        "islands": None if slices is None else slices.islands,
        "exact_surface": sample.part is not None and not sample.made.shortfalls,
        "triangles": triangles,
        "stl_bytes": 84 + 50 * triangles,
        "warnings": [],
        "notes": [],
    }
    progress("Measuring", 1)
    notes = [*sample.made.shortfalls, *print_warnings(sample, report, printer, material), *loss_warnings(sample, solid)]
    report["notes"] = [note.plain() for note in notes]
    return report
