"""The print report of a sample: its size, thickness, pieces and voids, and what would go wrong in printing."""

import numpy as np

from ..analysis.printability import printability
from ..analysis.thickness import typical_thicknesses
from ..finishing.exact import ExactSolid, Shells
from ..model import SampleRecord
from ..pipeline.samples import FRACTION_TOLERANCE, checked_material
from ..pipeline.solids import exported_solid
from ..recipe.settings import number
from ..runtime.jit import announce_compilation
from ..runtime.work import Progress
from ..structures.advice import cure_for, resolution_for
from .losses import loss_warnings
from .text import figure
from .types import GradedRange, Report

_MOST_TRIANGLES_SLICED = 10_000_000
"""Finding islands takes the whole mesh at once, and a larger one is more than slicers take."""

_FEW_DRAINS = 12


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


def _trap_warning(sample: SampleRecord, report: Report) -> str:
    structure, drain = sample.design.recipe.structure, sample.finishing.drain
    cures = ["raise structure.openness"] * (structure.has_walls and sample.design.dimension == 3)
    cures += ["drain or open the skin"] * (sample.skin > 0 and not drain)
    own = int((Shells(sample.region.sound_part).volumes < 0).sum()) if sample.region.sound_part else 0
    own = min(own, report["sealed_voids"])
    return (
        f"sealed voids ({report['sealed_voids']:,}, with {figure(report['sealed_void_volume_mm3'])} mm3) would "
        f"{'still ' * (drain > 0)}trap resin or powder"
        + f"; the part itself has {own:,} of them" * (own > 0)
        + (f"; {' and '.join(cures)}" if cures and own < report["sealed_voids"] else "")
    )


def _warnings(sample: SampleRecord, report: Report, nozzle: float, material: str) -> list[str]:
    warnings, structure = [], sample.design.recipe.structure
    for name, thinnest in (("wall", report["thinnest_wall_mm"]), ("strut", report["thinnest_strut_mm"])):
        if thinnest is not None and thinnest < 0.95 * nozzle:
            warnings.append(
                f"{name}s are as thin as {thinnest:.3g} mm, under the nozzle or pixel size of {nozzle:g} mm; "
                "thicken them or use larger cells"
            )
    if material == "coating" and resolution_for(structure.coating) > sample.design.recipe.tiles.resolution:
        cure = cure_for(structure.coating, sample.design.dimension)
        warnings.append(f"the coating is under two voxels, so on its own it comes out too thin; {cure}")
    if 0 < sample.skin < nozzle:
        warnings.append(f"the skin of {sample.skin:g} mm is under the nozzle or pixel size of {nozzle:g} mm")
    if structure.has_walls and len(sample.bores) > _FEW_DRAINS:
        warnings.append(
            f"each closed cell under the skin needs its own drain, so {len(sample.bores)} holes riddle the part "
            "and may cut into its edges and its own holes; use open cells, or no drains"
        )
    if report["sealed_voids"]:
        warnings.append(_trap_warning(sample, report))
    if sample.skin and report["solid_fraction"] > 0.999:
        warnings.append(f"the skin of {sample.skin:g} mm leaves no room for foam; use a thinner one")
    elif sample.finishing.drain and not sample.bores:
        warnings.append("no drain was bored: the skin seals no cavity")
    is_for_printing = sample.part is not None or sample.finishing.surface != "cut"
    if is_for_printing and report["bed_area_mm2"] is not None and report["bed_area_mm2"] < 4 * nozzle**2:
        warnings.append("the solid has no flat face on the bed; turn it onto one, or print it on a raft or supports")
    if report["pieces"] > 1:
        warnings.append(f"the solid is in {report['pieces']:,} separate pieces")
    target = structure.solid_fraction
    if target and sample.is_plain and material == "all" and abs(report["solid_fraction"] - target) > FRACTION_TOLERANCE:
        warnings.append(f"this sample misses solid_fraction = {target:g}, which is the mean of many tiles; use more")
    return warnings


def checked_density(density: float) -> float:
    """No solid is denser than 23 g/cm3, so a larger number is one in kg/m3."""
    return float(number("density in g/cm3", density, 0.001, 25))


def print_report(
    sample: SampleRecord,
    nozzle: float,
    material: str,
    keep_crumbs: bool,
    progress: Progress,
    density: float | None = None,
) -> Report:
    nozzle = number("nozzle", nozzle, 0, 1000)
    density = None if density is None else checked_density(density)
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
    }
    progress("Measuring", 1)
    report["warnings"] = (
        list(map(str, sample.made.shortfalls))
        + _warnings(sample, report, nozzle, material)
        + loss_warnings(sample, solid)
    )
    return report
