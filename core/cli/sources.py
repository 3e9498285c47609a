"""From a name on the command line to a recipe or a design."""

import zipfile
from argparse import Namespace
from pathlib import Path
from typing import Any

from ..api.design import Design, generate, load
from ..recipe import Recipe, load_recipe
from ..recipe.presets import preset, preset_names
from ..recipe.toml import parse_change
from ..runtime.errors import FileError, WangFoamError
from ..runtime.files import check_writable
from .bars import Bars
from .grammar import flag

SET = flag(
    "--set", "KEY=VALUE", "change a key of the recipe, as in tiles.resolution=65; none leaves it out", action="append"
)


def check_output(output: str, *inputs: str | None) -> None:
    check_writable(output)
    for source in filter(None, inputs):
        if Path(output).exists() and Path(source).exists() and Path(output).samefile(source):
            raise FileError(f"{output} is also an input and would be lost; choose another output")


def changes_in(options: Namespace) -> dict[str, Any]:
    """What --set asks for, by key."""
    changes: dict[str, Any] = {}
    for key, value in map(parse_change, options.set or ()):
        if changes.setdefault(key.lower(), value) != value:
            raise WangFoamError(f"--set gives {key} twice, with different values; keep one")
    return changes


def recipe_from(source: str, options: Namespace) -> Recipe:
    """The preset or the recipe's file of this name, as --set changes it. The output must be none of its files."""
    is_preset = source.lower() in preset_names() and not Path(source).is_file()
    is_file = not is_preset and (any(mark in source for mark in "./\\") or len(source) > 99 or Path(source).exists())
    recipe = (load_recipe(source) if is_file else preset(source)).changed(changes_in(options))
    if output := getattr(options, "output", None):
        files = [file for stage in recipe.stages for file in (stage.sizes, stage.mesh)]
        check_output(output, source, recipe.packing.file if recipe.packing else None, *files)
    return recipe


def is_design_file(source: str) -> bool:
    """Whether a name is that of a design file, and not of a preset or a recipe. Design files are zip archives."""
    ending = Path(source).suffix.lower()
    return ending != ".toml" if ending not in ("", ".txt") else zipfile.is_zipfile(source)


def design_from(source: str, options: Namespace, bars: Bars) -> Design:
    """The design in a file, or one that is made now from a recipe or a preset."""
    if not is_design_file(source):
        design = generate(recipe_from(source, options), mesh=False, progress=bars)
        bars.warn(design.notes)
        return design
    if options.set:
        raise WangFoamError(f"--set changes a recipe, and {source} is a finished design; give its recipe")
    return load(source)
