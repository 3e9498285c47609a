"""The commands that write and measure a sample: export and stats."""

import json
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..formats.point_values import file_and_quantity
from ..formats.writers import ENDINGS, writer_for
from ..recipe.elements import ElementOptions
from ..recipe.printer import Printer
from ..report.elements import element_rows
from ..report.plots import check_plot, plot_statistics
from ..report.text import curve_lines, report_rows
from ..runtime.limits import format_bytes
from .bars import Bars
from .elements import ELEMENTS, element_keywords
from .grammar import LISTS, SOLIDS, Command, check_format, flag, given, number_in
from .sampling import DESIGN, sample_flags, sample_from
from .sources import check_output

_WORTH_SLICING = 200_000
"""Slicing more triangles would slow the export markedly, so it waits for a flag that speaks of printing."""
_PRINTER = (
    flag(
        "--nozzle",
        "MM",
        "warn of anything thinner than this nozzle or pixel (default: 0.4)",
        type=float,
    ),
    flag("--layer", "MM", "the height of the layers that the report slices (default: 0.2)", type=float),
    flag("--islands", "HOW", "what starts in mid-air: keep (default), prop or remove", only_for=SOLIDS),
    flag("--density", "G_PER_CM3", "the material's density, for the report's mass", type=float),
)


def _printer(options: Namespace) -> dict[str, Any]:
    """The keywords of the print report, checked before any work is done."""
    Printer(**(keywords := given(options, *(one.name[2:] for one in _PRINTER))))
    return keywords


def _print_report(report: Mapping[str, Any], bars: Bars) -> None:
    _print_rows(report_rows(report), report, bars)


def _print_rows(rows: list[tuple[str, str]], report: Mapping[str, Any], bars: Bars) -> None:
    bars.close()
    for label, value in rows:
        print(f"{label:<19}{value}")
    for curve in report.get("size_curves", []):
        print("\n".join(curve_lines(curve)))
    for warning in report["warnings"]:
        print(f"Warning: {warning}")


def _export(options: Namespace, bars: Bars) -> None:
    elements, printer = element_keywords(options), _printer(options)
    writer = writer_for(options.output, ElementOptions(**elements).is_void)
    check_format(EXPORT.flags, options, writer)
    fields = (str(file_and_quantity(words[0])[0]) for words in (options.grade, options.cell_size) if words)
    check_output(options.output, options.design, options.fill, *fields)
    section = options.section and (options.section[0], number_in(options.section[1], "--section"))
    sample = sample_from(options.design, options, bars)
    bars.warn(sample.notes)  # first, since a note may explain a refusal
    solid: dict[str, Any] = {
        "material": (options.material or "all").lower(),
        "keep_crumbs": options.keep_crumbs,
        "progress": bars,
    }
    if (
        writer.ending in (".json", ".npy")
        and options.tile_size
        and not given(options, "size", "cylinder", "fill", "voxel", "skin")
    ):
        bars.warn([f"--tile-size does not show in a {writer.ending} file of whole tiles, which has no scale"])
    if solid["material"] == "core" and not sample.design.recipe.structure.coating:
        bars.warn(["--material core has no effect: this design has no coating"])

    def tell(triangles: int, size: int) -> None:
        if writer.is_solid:
            bars.say(f"Estimate: {triangles:,} triangles, {format_bytes(size)}")

    sample.export(
        options.output,
        section=section,
        on_estimate=tell,
        **given(options, "dpi", "scale_bar", "voxel", "islands", "layer", "nozzle"),
        **solid,
        **elements,
    )
    print(f"{options.output}: {format_bytes(Path(options.output).stat().st_size)}")
    if writer.form == "elements":
        found = sample.element_report(**solid, **elements)
        _print_rows(element_rows(found), found, bars)
    if writer.is_solid or printer:  # a flag of the report asks for it, whatever the file
        is_for_printing = printer.keys() - {"density"} or given(options, "skin", "fill", "surface")
        if (
            writer.is_solid
            and not is_for_printing
            and Path(options.output).stat().st_size > _WORTH_SLICING * writer.bytes_each
        ):
            printer["layer"] = None
        _print_report(sample.report(**printer, **solid), bars)


def _stats(options: Namespace, bars: Bars) -> None:
    plot, printer = f"{Path(options.design).stem}-stats.png" if options.plot == "" else options.plot, _printer(options)
    if plot:
        check_plot(plot)
    found = sample_from(options.design, options, bars, several=True).stats(**printer, progress=bars)
    if plot:
        plot_statistics(found, plot)
        bars.say(f"Plotted to {plot}")
    if options.json:
        bars.close()
        print(json.dumps(found))
    else:
        _print_report(found, bars)


_NO_SOLID = (*LISTS, "graph")
EXPORT = Command(
    "export",
    "assemble a sample and write it",
    _export,
    [
        DESIGN,
        *sample_flags("1 each"),
        *_PRINTER,
        flag("-o, --output", "FILE", f"ends in {' '.join(ENDINGS[:-1])} or {ENDINGS[-1]}", required=True),
        flag("--material", "NAME", "of a coated design: all (default), core or coating", not_for=_NO_SOLID),
        flag("--keep-crumbs", None, "keep the loose pieces that cutting a foam leaves", not_for=_NO_SOLID),
        flag(
            "--section",
            ("AXIS", "MM"),
            "the plane that .png and .svg show (default: halfway up z)",
            only_for=["section"],
            nargs=2,
        ),
        flag("--dpi", "N", "draw a .png with smooth edges and N pixels to an inch", only_for=["section"], type=float),
        flag(
            "--voxel", "MM", "the size of the voxels (default: the grid's)", only_for=["voxels", "section"], type=float
        ),
        flag("--scale-bar", None, "add a scale bar under a .png or .svg", only_for=["section"]),
        *ELEMENTS,
    ],
)
STATS = Command(
    "stats",
    "measure a sample",
    _stats,
    [
        DESIGN,
        *sample_flags("3 each, in 2D 10"),
        *_PRINTER,
        flag("--json", None, "print JSON"),
        flag(
            "--plot",
            "FILE",
            "plot to a .png, .svg or .pdf file; with no FILE, to DESIGN-stats.png",
            nargs="?",
            const="",
        ),
    ],
)
