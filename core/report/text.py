"""Reports as lines for people: the command line prints them and the panels show them."""

from collections.abc import Mapping
from typing import Any, TypeVar

from ..runtime.limits import format_bytes
from .types import DesignSummary, Report

_NAMED = 3

AnyReport = TypeVar("AnyReport", bound=Report)


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"


def worded(report: AnyReport) -> AnyReport:
    """A report with its notes put into words, as its warnings."""
    report["warnings"] = [note["text"] for note in report["notes"]]
    return report


def design_line(summary: DesignSummary) -> str:
    facts = [
        f"{summary['tiles']} tile" + "s" * (summary["tiles"] > 1),
        f"{summary['particles_per_tile']:,.1f} particles a tile",
        f"particle fraction {summary['particle_fraction']:.3f}",
    ]
    if summary["solid_fraction"] is not None:
        facts.append(f"solid fraction {summary['solid_fraction']:.3f}")
    return ", ".join([*facts, f"seam correction {summary['seam_correction']['flipped']:.2%}"])


def places_text(places: list[list[float]]) -> str:
    named = [", ".join(f"{value:.4g}" for value in place[:3]) for place in places[:_NAMED]]
    return "(" + "), (".join(named) + ")" + " ..." * (len(places) > _NAMED)


def _layer_rows(report: Mapping[str, Any]) -> list[tuple[str, str]]:
    shares, bridge, trapped = report["over_air_by_layer"], report["bridge_ends_mm"], report["trapped_resin_mm3"]
    islands = f"{report['islands']:,} in layers of {report['layer_mm']:g} mm"
    islands += f", at {places_text(report['islands_at_mm'])}" if report["islands"] else ""
    islands += f"; {report['islands_mended']:,} mended" if report["islands_mended"] is not None else ""
    worst = f"; {max(shares):.1%} of layer {shares.index(max(shares)) + 1}" if max(shares) else ""
    return [
        ("Islands", islands),
        ("Over air", f"{report['over_air_share']:.1%} of the layers' area{worst}"),
        ("Longest bridge", f"{report['longest_bridge_mm']:.3g} mm, at z = {bridge[0][2]:.4g}" if bridge else "none"),
        ("Trapped resin", f"{figure(round(trapped, 2))} mm3"),
    ]


def report_rows(report: Mapping[str, Any]) -> list[tuple[str, str]]:
    """A label and a value for each figure that a print report, or the statistics, hold."""
    rows = [
        ("Size", " x ".join(f"{length:.5g}" for length in report["size_mm"]) + " mm"),
        ("Solid fraction", f"{report['solid_fraction']:.3f}"),
        *[("Core alone", f"{core:.3f}") for core in [report.get("core_solid_fraction")] if core is not None],
        ("Volume", f"{figure(report['volume_mm3'])} mm3"),
    ]
    if report.get("mass_g") is not None:
        rows.append(("Mass", f"{figure(report['mass_g'])} g"))
    rows.append(("Surface area", f"{figure(report['surface_area_mm2'])} mm2"))
    for name in ("wall", "strut"):
        if report[f"{name}_mm"] is not None:
            rows.append((name.title(), f"{report[f'{name}_mm']:.3g} mm, from {report[f'thinnest_{name}_mm']:.3g}"))
    if graded := report.get("graded"):
        reached = ", {:.3g} to {:.3g} mm".format(*graded["thickness_mm"]) if graded["thickness_mm"] else ""
        rows.append(("Grading", "{:.3g} to {:.3g} times".format(*graded["factors"]) + reached))
    voids = f", {figure(report['sealed_void_volume_mm3'])} mm3" if report["sealed_voids"] else ""
    rows += [
        ("Pieces", f"{report['pieces']:,}"),
        ("Crumbs dropped", f"{report['crumbs_dropped']:,}"),
        ("Sealed voids", f"{report['sealed_voids']:,}{voids}"),
    ]
    if report.get("drain_holes"):
        pockets = f"; {report['pockets_filled']:,} small pockets filled" if report["pockets_filled"] else ""
        rows.append(("Drain holes", f"{report['drain_holes']:,}{pockets}"))
    if report.get("bed_area_mm2") is not None:
        rows.append(("On the bed", f"{figure(report['bed_area_mm2'])} mm2"))
        rows.append(("Overhangs", f"{report['overhang_share']:.1%} of the surface"))
    if report.get("over_air_share") is not None:
        rows += _layer_rows(report)
    elif "layer_mm" in report:
        rows.append(("Islands", "not counted: " + ("too large to slice" if report["layer_mm"] else "give --layer")))
    rows += [("Triangles", f"{report['triangles']:,}"), ("As STL", format_bytes(report["stl_bytes"]))]
    if "particle_fraction" not in report:
        return rows
    seams = report["seam_correction"]
    rows += [
        ("Particle fraction", f"{report['particle_fraction']:.3f}"),
        ("Particles a tile", figure(report["particles_per_tile"])),
        ("Seam correction", f"{seams['flipped']:.2%} of samples"),
    ]
    if report["cell_size_mm"] is not None:
        rows.append(("Cell size", f"{report['cell_size_mm']:.3g} mm, sd {report['cell_size_sd_mm']:.2g}"))
        rows.append(("Faces per cell", f"{report['faces_per_cell']:.2f}"))
    if report.get("pentagons") is not None:
        rows += [
            ("Pentagons", f"{report['pentagons']:.0%}"),
            ("Strut length", f"{report['strut_length_mm']:.3g} mm"),
            ("Short edges", f"{report['short_edges']:.1%}"),
            ("Volume spread", f"{report['cell_volume_spread']:.2f}"),
            ("Pores per inch", figure(report["pores_per_inch"])),
        ]
    if report.get("repetition") is not None:
        rows.append(("Repetition", f"{report['repetition']:.2f}"))
    if report["secondary_peak"] is not None:
        rows.append(("S2 peak", f"{report['secondary_peak']:.3f}"))
    return rows


def curve_name(curve: Mapping[str, Any]) -> str:
    return f"Stage {curve['stage']}" if curve["stage"] else "Cells"


def curve_rows(report: Mapping[str, Any]) -> list[tuple[str, str]]:
    """A row for each size curve of the statistics: the median obtained, and the one asked for."""
    return [
        (f"{curve_name(curve)} median", f"{curve['obtained_median_mm']:.3g} of {curve['asked_median_mm']:.3g} mm")
        for curve in report.get("size_curves", ())
    ]


def curve_lines(curve: Mapping[str, Any]) -> list[str]:
    """A size curve as asked for, beside the one obtained."""
    step = -(-len(curve["asked"]) // 30)
    rows = list(zip(curve["diameters_mm"], curve["asked"], curve["obtained"], strict=True))[::-step][::-1]
    return [
        f"{curve_name(curve)}, share by {curve['by']}:",
        f"{'mm':>10} {'asked':>8} {'obtained':>9}",
        *(f"{size:10.4g} {asked:8.1%} {obtained:9.1%}" for size, asked, obtained in rows),
        f"{'median':>10} {curve['asked_median_mm']:8.4g} {curve['obtained_median_mm']:9.4g}",
    ]
