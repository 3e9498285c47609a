"""The print report and the statistics of a sample, as dictionaries that JSON can hold."""

from typing import Any

import numpy as np

from .analysis.cells import cell_statistics
from .analysis.correlation import secondary_peak, two_point_probability
from .analysis.thickness import thicknesses
from .exporting import checked_material
from .jit import announce_compilation
from .rasters import tile_voxels
from .recipe.advice import cure_for, resolution_for
from .recipe.settings import number
from .sample import FRACTION_TOLERANCE, Sample
from .shapes.particles import ball_volume
from .wording import figure
from .work import Progress, in_parallel

_S2_VOXELS = 2**24
_S2_TILES = {2: 20, 3: 6}


def _thickness_report(sample: Sample, material: str) -> dict[str, float | None]:
    """The median, and what all but the thinnest twentieth reach. A graded sample is measured at both ends."""
    grading, found = sample._grading, {}
    scales = sorted({grading.start, grading.end}) if grading else [1.0]
    measured = [thicknesses(sample.design._fields, sample._frame.spacing, scale, material) for scale in scales]
    for name in ("wall", "strut"):
        ends = [values[name] for values in measured if name in values]
        found[f"{name}_mm"] = float(np.mean([np.median(values) for values in ends])) if ends else None
        found[f"thinnest_{name}_mm"] = float(np.percentile(ends[0], 5)) if ends else None
    return found


def _warnings(sample: Sample, report: dict[str, Any], nozzle: float, material: str) -> list[str]:
    warnings, structure = [], sample.design.recipe.structure
    for name in ("wall", "strut"):
        if (thinnest := report[f"thinnest_{name}_mm"]) is not None and thinnest < 0.95 * nozzle:
            warnings.append(
                f"{name}s are as thin as {thinnest:.3g} mm, under the nozzle or pixel size of {nozzle:g} mm; "
                "thicken them or use larger tiles"
            )
    if material == "coating" and resolution_for(structure.coating) > sample.design.recipe.tiles.resolution:
        cure = cure_for(structure.coating, sample.design.dimension)
        warnings.append(f"the coating is under two grid cells, so on its own it comes out too thin; {cure}")
    if 0 < sample._skin < nozzle:
        warnings.append(f"the skin of {sample._skin:g} mm is under the nozzle or pixel size of {nozzle:g} mm")
    if report["sealed_voids"]:
        cures = ["raise structure.openness"] * structure.has_walls + ["leave out the skin or drill it"] * (
            sample._skin > 0
        )
        warnings.append(
            f"sealed voids ({report['sealed_voids']:,}, with {figure(report['sealed_void_volume_mm3'])} mm3) would "
            "trap resin or powder" + (f"; {' and '.join(cures)}" if cures else "")
        )
    if report["pieces"] > 1:
        warnings.append(f"the solid is in {report['pieces']:,} separate pieces")
    target = structure.solid_fraction
    if (
        target
        and sample._is_plain
        and material == "all"
        and abs(report["solid_fraction"] - target) > FRACTION_TOLERANCE
    ):
        warnings.append(f"this sample misses solid_fraction = {target:g}, which is the mean of many tiles; use more")
    return warnings


def print_report(sample: Sample, nozzle: float, material: str, keep_crumbs: bool, progress: Progress) -> dict[str, Any]:
    nozzle = number("nozzle", nozzle, 0, 1000)
    with announce_compilation(progress):
        material = checked_material(sample, material)
        solid = sample._solid(material, keep_crumbs, progress)
        progress("Measuring", 0)
        inner_area, cut_area, triangles = solid.areas()
        thickness = _thickness_report(sample, material)
    scan = None if sample._part is None else sample._shaping.scan
    whole = scan.volume if scan else float(sample._frame.size.prod())
    if solid.volume > 0.999 * whole:  # a skin has filled the part
        thickness = dict.fromkeys(thickness)
    report = {
        "tiles": list(sample.indices.shape),
        "size_mm": list(sample.size),
        "solid_fraction": min(solid.volume / whole, 1.0),
        "volume_mm3": solid.volume,
        "surface_area_mm2": inner_area,
        "cut_area_mm2": cut_area,
        **thickness,
        "pieces": solid.pieces,
        "crumbs_dropped": solid.crumbs,
        "crumb_volume_mm3": solid.crumb_volume,
        "sealed_voids": solid.voids,
        "sealed_void_volume_mm3": solid.void_volume,
        "triangles": triangles,
        "stl_bytes": 84 + 50 * triangles,
    }
    progress("Measuring", 1)
    return report | {"warnings": _warnings(sample, report, nozzle, material)}


def _s2(sample: Sample) -> dict[str, Any]:
    """S2 of the plain tiling. A large one is cropped, and every tile is thinned alike."""
    dimension, cells = sample.design.dimension, sample._frame.cells
    tiling = sample._tiling[(slice(_S2_TILES[dimension]),) * 3]
    keep = min((_S2_VOXELS / tiling.size / cells.prod()) ** (1 / dimension), 1)
    picks = np.ix_(*(np.linspace(0, n, max(int(n * keep), 1), endpoint=False).astype(int) for n in cells))
    used, which = np.unique(tiling, return_inverse=True)
    voxels = np.array(in_parallel(lambda tile: tile_voxels(sample.design, tile)[picks], used.tolist()))
    whole = voxels[which.reshape(tiling.shape)].transpose(0, 3, 1, 4, 2, 5)
    s2 = two_point_probability(whole.reshape(np.multiply(tiling.shape, voxels.shape[1:])))
    half = len(s2) // 2 + 1
    return {
        "secondary_peak": secondary_peak(s2, tiling.shape),
        "shift_tiles": (np.arange(half) / voxels.shape[1]).tolist(),
        "along_x": s2[:half, 0, 0].tolist(),
    }


def _histogram(values: np.ndarray, bins: Any) -> dict[str, Any] | None:
    if not len(values):
        return None
    counts, edges = np.histogram(values, bins)
    return {"mean": float(values.mean()), "counts": counts.tolist(), "edges": edges.tolist()}


def statistics(sample: Sample, nozzle: float, progress: Progress) -> dict[str, Any]:
    report = print_report(sample, nozzle, "all", False, progress)
    contents = sample.design._contents
    packed, dimension = contents.packed, sample.design.dimension
    progress("Statistics", 0)
    faces, volumes = cell_statistics(packed)
    millimetres = (sample._frame.tile_size / packed.grid.extent)[:dimension].prod()
    sizes = np.round(2 * (volumes * millimetres / ball_volume(dimension)) ** (1 / dimension), 9)
    progress("Statistics", 0.5)
    s2 = _s2(sample)
    progress("Statistics", 1)
    return report | {
        "particle_fraction": packed.particle_fraction,
        "particles_per_tile": float(packed.shares.sum()),
        "cell_size_mm": float(sizes.mean()) if len(sizes) else None,
        "cell_size_sd_mm": float(sizes.std()) if len(sizes) else None,
        "faces_per_cell": float(faces.mean()) if len(faces) else None,
        "inset": packed.inset,
        "seam_correction": contents.findings.seam_correction,
        "secondary_peak": s2.pop("secondary_peak"),
        "s2": s2,
        "cell_size_histogram": _histogram(sizes, 24),
        "faces_histogram": _histogram(faces, np.arange(faces.min(initial=99), faces.max(initial=0) + 2) - 0.5),
        "size_curves": contents.findings.curves,
        "warnings": [*sample.design.notes, *sample.notes, *report["warnings"]],
    }
