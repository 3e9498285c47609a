"""One function a command."""

import json
import zipfile
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..api import design as api
from ..api import warming
from ..api.sample import Sample
from ..export.forms import ExportOptions
from ..export.writing import prepare
from ..formats.streams import Picture
from ..formats.writers import ENDINGS, writer_for
from ..pipeline.generate import with_mesh_error
from ..recipe import Finishing, Grading, Preference, Recipe, load_recipe
from ..recipe import presets as built_in
from ..recipe.settings import number
from ..recipe.toml import parse_change
from ..report.plots import check_plot, plot_statistics
from ..report.printing import checked_density
from ..report.text import curve_lines, report_rows
from ..runtime.errors import FileError, WangFoamError
from ..runtime.files import check_writable
from ..runtime.limits import format_bytes
from .bars import Bars


def _check_output(output: str, *inputs: str | None) -> None:
    check_writable(output)
    for source in filter(None, inputs):
        if Path(output).exists() and Path(source).exists() and Path(output).samefile(source):
            raise FileError(f"{output} is also an input and would be lost; choose another output")


def _number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise WangFoamError(f"{flag} needs a number, not {text!r}") from None


def _warn(bars: Bars, notes: list[str]) -> None:
    bars.close()
    for note in notes:
        bars.say(f"note: {note}")


def _print_report(report: Mapping[str, Any], bars: Bars) -> None:
    bars.close()
    for label, value in report_rows(report):
        print(f"{label:<19}{value}")
    for curve in report.get("size_curves", []):
        print("\n".join(curve_lines(curve)))
    for warning in report["warnings"]:
        print(f"Warning: {warning}")


def presets(options: Namespace, bars: Bars) -> None:
    if options.name:
        print(built_in.preset_text(options.name), end="")
        return
    for name in built_in.preset_names():
        print(f"{name:<18}{built_in.preset_description(name)}")


def warm_up(options: Namespace, bars: Bars) -> None:
    warming.warm_up(bars)
    bars.close()
    print("Everything is compiled for this machine.")


def _is_design_file(source: str) -> bool:
    """Whether a name is that of a design file, and not of a preset or a recipe. Design files are zip archives."""
    ending = Path(source).suffix.lower()
    return ending != ".toml" if ending not in ("", ".txt") else zipfile.is_zipfile(source)


def _recipe(source: str, changes: list[str], output: str | None) -> Recipe:
    """The preset or the recipe's file of this name, changed. The `output` must be none of its files."""
    is_preset = source.lower() in built_in.preset_names() and not Path(source).is_file()
    is_file = not is_preset and (any(mark in source for mark in "./\\") or len(source) > 99 or Path(source).exists())
    recipe = load_recipe(source) if is_file else built_in.preset(source)
    recipe = recipe.changed(dict(map(parse_change, changes)))
    if output:
        files = [file for stage in recipe.stages for file in (stage.sizes, stage.mesh)]
        _check_output(output, source, recipe.packing.file if recipe.packing else None, *files)
    return recipe


def generate(options: Namespace, bars: Bars) -> None:
    recipe = _recipe(options.recipe, options.set, options.output)
    if (ending := Path(options.output).suffix.lower()) in (*ENDINGS, ".toml"):
        raise FileError(f"generate writes a design, not {ending}; name it .npz, and give that to `wangfoam export`")
    reuse = api.load(options.reuse) if options.reuse else None
    design = api.generate(recipe, mesh="all" if options.mesh_all else not options.no_mesh, reuse=reuse, progress=bars)
    design.save(options.output)
    record = design.record
    packed = record.packed
    repacked = reuse is not None and reuse.record.packed is not packed
    _warn(bars, design.notes + [f"{options.reuse} has other particles than this recipe, so it was not used"] * repacked)
    facts = [
        f"{len(packed.tileset)} tile" + "s" * (len(packed.tileset) > 1),
        f"{packed.shares.sum():,.1f} particles a tile",
        f"particle fraction {packed.particle_fraction:.3f}",
    ]
    if len(record.meshes) == len(packed.tileset):
        volumes = [record.meshes[tile].solid_volume for tile in range(len(packed.tileset))]
        facts.append(f"solid fraction {packed.tileset.frequencies @ volumes / packed.grid.voxels.prod():.3f}")
    facts.append(f"seam correction {record.findings.seam_correction['flipped']:.2%}")
    print(f"{options.output}: {', '.join(facts)}")
    for curve in record.findings.curves:
        print("\n".join(curve_lines(curve)))


def _design(options: Namespace, bars: Bars) -> api.Design:
    """The design that a sample is asked of: from its file, or made now from a recipe or a preset."""
    if _is_design_file(options.design):
        if options.set:
            raise WangFoamError(f"--set changes a recipe, and {options.design} is a finished design; give its recipe")
        design = api.load(options.design)
    else:
        recipe = _recipe(options.design, options.set, getattr(options, "output", None))
        design = api.generate(recipe, mesh=False, progress=bars)
        _warn(bars, design.notes)
    return design if options.mesh_error is None else api.Design(with_mesh_error(design.record, options.mesh_error))


def _sample(options: Namespace, bars: Bars, several: bool = False) -> Sample[api.Design]:
    pairs = {"drain": "skin", "open": "skin", "unit": "fill", "grade_depth": "grade", "prefer_length": "prefer"}
    for flag, needs in pairs.items():
        if getattr(options, flag) is not None and not getattr(options, needs):
            raise WangFoamError(f"--{flag.replace('_', '-')} needs --{needs}; add it, or leave both out")
    shapes = [f"--{flag}" for flag in ("fill", "size", "cylinder", "tiles") if getattr(options, flag)]
    if len(shapes) > 1:
        raise WangFoamError(f"{shapes[0]} works out the tiles by itself; leave out {shapes[1]}")
    if options.periodic and shapes not in ([], ["--tiles"]):
        raise WangFoamError(f"--periodic needs whole tiles; give --tiles and --tile-size instead of {shapes[0]}")
    if options.density is not None:
        checked_density(options.density)
    lengths = options.skin or 0.0, options.drain or 0.0
    finishing = Finishing(*lengths, options.surface, options.solid_fraction, options.open or ())
    shared: dict[str, Any] = {"seed": options.seed, "tile_size": options.tile_size, "progress": bars, **vars(finishing)}
    if options.grade:
        start, end = (_number(text, "--grade") for text in options.grade[1:])
        shared["grading"] = Grading(options.grade[0], start, end, options.grade_depth)
    if options.prefer:
        length = {} if options.prefer_length is None else {"length": options.prefer_length}
        shared["prefer"] = Preference(options.prefer, **length)
    design = _design(options, bars)
    if options.size:
        return design.box(options.size, **shared)
    if options.cylinder:
        return design.cylinder(*options.cylinder, **shared)
    if options.fill:
        return design.fill(options.fill, unit=options.unit, **shared)
    tiles = options.tiles
    if tiles is None and several:
        tiles = [
            (10 if design.dimension == 2 else 3) if repeat else 1 for repeat in design.record.packed.tileset.repeats
        ]
    return design.assemble(tiles, periodic=options.periodic, **shared)


def export(options: Namespace, bars: Bars) -> None:
    is_mesh = writer_for(options.output).is_solid
    _check_output(options.output, options.design, options.fill, options.grade and options.grade[0])
    number("--nozzle", options.nozzle, 0, 1000)
    section = options.section and (options.section[0], _number(options.section[1], "--section"))
    sample = _sample(options, bars)
    _warn(bars, sample.notes)  # first, since a note may explain a refusal
    choice = {"material": options.material.lower(), "keep_crumbs": options.keep_crumbs, "progress": bars}
    picture = Picture(options.dpi, options.scale_bar)
    triangles, size = prepare(sample.record, options.output, ExportOptions(section=section, picture=picture, **choice))
    if is_mesh:
        bars.say(f"Estimate: {triangles:,} triangles, {format_bytes(size)}")
    sample.export(options.output, section=section, dpi=options.dpi, scale_bar=options.scale_bar, **choice)
    print(f"{options.output}: {format_bytes(Path(options.output).stat().st_size)}")
    if is_mesh:
        _print_report(sample.report(options.nozzle, density=options.density, **choice), bars)


def stats(options: Namespace, bars: Bars) -> None:
    plot = f"{Path(options.design).stem}-stats.png" if options.plot == "" else options.plot
    if plot:
        check_plot(plot)
    sample = _sample(options, bars, several=True)
    found = sample.stats(options.nozzle, density=options.density, progress=bars)
    if plot:
        plot_statistics(found, plot)
        bars.say(f"Plotted to {plot}")
    if options.json:
        bars.close()
        print(json.dumps(found))
    else:
        _print_report(found, bars)
