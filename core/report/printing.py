"""The print report of a sample: its size, thickness, pieces and voids, and what would go wrong in printing."""

import numpy as np

from ..analysis.slopes import slopes
from ..finishing.exact import ExactSolid
from ..meshing.closed import ClosedSolid
from ..model import SampleRecord
from ..pipeline.samples import checked_material
from ..pipeline.solids import exported_solid
from ..recipe.printer import Printer
from ..runtime.jit import announce_compilation
from ..runtime.work import Progress
from ..slicing.layers import Slicer
from ..slicing.survey import Survey, survey
from .losses import loss_warnings
from .members import thickness_report
from .types import LayerReport, Report
from .warnings import print_warnings

_MOST_PLACES = 1000
_MOST_SLICED_TWICE = 2_000_000  # triangles


def _places(rows: np.ndarray) -> list[list[float]]:
    return [[float(f"{value:.6g}") for value in row] for row in rows[:_MOST_PLACES].tolist()]


def _pools(solid: ClosedSolid, found: Survey, layer: float, wall: float | None, progress: Progress) -> np.ndarray:
    """A `wall` that is thinner than a layer has gaps in the slices, so its pools are looked for in finer ones."""
    if wall and wall < 1.1 * layer and solid.face_count < _MOST_SLICED_TWICE:
        slicer = Slicer.of(solid, max(0.8 * wall, layer / 8))
        return survey(slicer, 0, progress).pools if slicer else found.pools
    return found.pools


def _layer_report(solid: ClosedSolid, printer: Printer, wall: float | None, progress: Progress) -> LayerReport:
    slicer = Slicer.of(solid, printer.layer) if printer.layer else None
    found = survey(slicer, printer.nozzle / 2, progress) if slicer else None
    area = max(float(found.areas.sum()), 1e-300) if found else 0
    pools = _pools(solid, found, printer.layer or 0, wall, progress) if found else np.empty((0, 4))
    return LayerReport(
        layer_mm=printer.layer,
        islands=len(found.islands) if found else None,
        islands_at_mm=_places(found.islands) if found else [],
        islands_mended=solid.mended if isinstance(solid, ExactSolid) and printer.islands != "keep" else None,
        over_air_share=float(found.over_air @ found.areas / area) if found else None,
        over_air_by_layer=found.over_air.round(4).tolist() if found else [],
        longest_bridge_mm=found.bridge if found else None,
        bridge_ends_mm=_places(found.bridge_ends) if found else [],
        trapped_resin_mm3=max(float(pools[:, 3].sum()), solid.void_volume) if found else None,
        pools_mm=_places(pools[pools[:, 3] > printer.nozzle**3]),
    )


def _core_fraction(sample: SampleRecord, solid: ClosedSolid, material: str) -> float | None:
    """All void lies under the skin, but for the drains' way through it."""
    if not sample.skin or material == "coating" or not (core := sample.region.volume_below(sample.skin)):
        return None
    holes = sum(np.pi * bore.radius**2 * sample.skin for bore in sample.bores)
    return float(np.clip(1 - (sample.region.volume - solid.volume - holes) / core, 0, 1))


def print_report(
    sample: SampleRecord, printer: Printer, material: str, keep_crumbs: bool, progress: Progress
) -> Report:
    """Its `warnings` are left for the front to word."""
    with announce_compilation(progress):
        material = checked_material(sample, material)
        solid = exported_solid(sample, material, keep_crumbs, progress, printer)
        progress("Measuring", 0)
        (inner_area, cut_area, triangles), (bed_area, overhang) = solid.areas(), slopes(solid)
        thickness, graded = thickness_report(sample, material)
        layers = _layer_report(solid, printer, thickness["thinnest_wall_mm"], progress)
    whole = sample.region.volume
    if solid.volume > 0.999 * whole:  # a skin has filled the part
        thickness = dict.fromkeys(thickness)
    report: Report = {
        "tiles": list(sample.indices.shape),
        "size_mm": [
            float(f"{length:.{7 if isinstance(solid, ExactSolid) else 10}g}") for length in np.ptp(solid.bounds, axis=0)
        ],
        "solid_fraction": min(solid.volume / whole, 1.0),
        "core_solid_fraction": _core_fraction(sample, solid, material),
        "volume_mm3": solid.volume,
        "mass_g": None if printer.density is None else solid.volume * printer.density / 1000,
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
        "drains_at_mm": _places(np.array([bore.start + bore.length * bore.axis for bore in sample.bores])),
        "bed_area_mm2": bed_area,
        "overhang_share": overhang,
        **layers,
        "exact_surface": sample.part is not None and all(why.kind != "not-exact" for why in sample.made.shortfalls),
        "triangles": triangles,
        "stl_bytes": 84 + 50 * triangles,
        "warnings": [],
        "notes": [],
    }
    progress("Slicing", 1)
    notes = [*sample.made.shortfalls, *print_warnings(sample, report, printer, material), *loss_warnings(sample, solid)]
    report["notes"] = [note.plain() for note in notes]
    return report
