"""The commands that need no sample: presets, generate and warm-up."""

from argparse import Namespace
from pathlib import Path

from ..api.design import generate, load
from ..api.warming import warm_up
from ..formats.writers import ENDINGS
from ..recipe.presets import preset_description, preset_names, preset_text
from ..report.text import curve_lines, design_line
from ..runtime.errors import FileError, WangFoamError
from .bars import Bars
from .grammar import Command, flag
from .sources import SET, recipe_from


def _presets(options: Namespace, bars: Bars) -> None:
    if options.name:
        print(preset_text(options.name), end="")
        return
    for name in preset_names():
        print(f"{name:<18}{preset_description(name)}")


def _generate(options: Namespace, bars: Bars) -> None:
    if options.no_mesh and options.mesh_all:
        raise WangFoamError("--no-mesh and --mesh-all cannot both be had; keep one")
    recipe = recipe_from(options.recipe, options)
    if (ending := Path(options.output).suffix.lower()) in (*ENDINGS, ".toml"):
        raise FileError(f"generate writes a design, not {ending}; name it .npz, and give that to `wangfoam export`")
    reuse = None if options.reuse is None else load(options.reuse)
    design = generate(recipe, mesh="all" if options.mesh_all else not options.no_mesh, reuse=reuse, progress=bars)
    design.save(options.output)
    bars.warn(design.notes)
    summary = design.summary()
    if reuse and reuse.summary()["packing"] != summary["packing"]:
        bars.warn([f"{options.reuse} has other particles than this recipe, so it was not used"])
    print(f"{options.output}: {design_line(summary)}")
    for curve in summary["size_curves"]:
        print("\n".join(curve_lines(curve)))


def _warm_up(options: Namespace, bars: Bars) -> None:
    warm_up(bars)
    bars.close()
    print("Everything is compiled for this machine.")


PRESETS = Command(
    "presets",
    "list the presets, or print one as TOML",
    _presets,
    [flag("name", "NAME", "the preset to print", nargs="?")],
)
GENERATE = Command(
    "generate",
    "pack and mesh a tile set",
    _generate,
    [
        flag("recipe", "RECIPE", "a TOML file, or a preset's name"),
        flag("-o, --output", "DESIGN", "the design file to write, such as foam.npz", required=True),
        SET,
        flag("--no-mesh", None, "leave each tile's meshing to the export that needs it"),
        flag("--mesh-all", None, "mesh every tile now, even in a set of more than 64"),
        flag("--reuse", "DESIGN", "take the particles from this design, if the recipe would pack the same"),
    ],
)
WARM_UP = Command("warm-up", "compile everything now, so that no later command waits for it", _warm_up)
