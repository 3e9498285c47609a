"""The commands that make and measure many foams: fit and sweep."""

import json
import re
from argparse import Namespace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ..api.fitting import FitReport, fit
from ..api.specimen import properties_named
from ..api.sweeping import sweep
from ..physics.properties import PROPERTIES
from ..recipe import save_recipe
from ..recipe.toml import parse_change
from ..report.properties import comparison_rows
from ..runtime.errors import FileError, WangFoamError
from ..studies.targets import QUANTITIES, targets_from
from .bars import Bars
from .grammar import Command, flag, given, idle
from .properties import MATERIAL, OF, SCAN, material_from, refuse_given, scan_from
from .sources import SET, changes_in, recipe_from

_RECIPE = flag("recipe", "RECIPE", "a TOML file, or a preset's name")
_MATERIAL = [one for one in MATERIAL if one.name != "--strength"]
_OF_SCAN = (
    flag("--voxel", "MM", "the scan's voxel size, one or three", type=float, nargs="+"),
    flag("--periodic", None, "the scan's opposite sides match"),
    *SCAN,
    flag("--plot", "FILE", "the page with the scan beside its twin (default: the output's name, as .png)"),
)


def _material(options: Namespace, used: list[str]) -> dict[str, Any]:
    material = material_from(Namespace(strength=None, **vars(options)), used)
    elastic = {"youngs_modulus": material.youngs_modulus, "poisson": material.poisson}
    return elastic | {"solid": material.conductivity, "fluid": material.fluid}


def _plot(options: Namespace, bars: Bars) -> str | None:
    """The plot that is named; or else one beside the output, if plots can be made."""
    if options.plot is None and find_spec("matplotlib") is None:
        bars.warn(['there will be no plot, which needs matplotlib; `pip install ".[plot]"` adds it'])
        return None
    return str(options.plot or Path(options.output).with_suffix(".png"))


def _listed(word: str, flag_name: str) -> tuple[str, list[Any]]:
    """``KEY=A,B,C``, or ``KEY=FROM:TO:COUNT``. Commas within brackets part nothing."""
    key, equals, text = word.partition("=")
    if not equals or not text.strip():
        raise WangFoamError(f"{flag_name} {word} has no value; write it like {key or 'KEY'}=0.5")
    if span := re.fullmatch(r"\s*(-?\d*\.?\d+(?:e-?\d+)?):(-?\d*\.?\d+(?:e-?\d+)?):(\d{1,5})\s*", text):
        return key.strip(), [
            float(f"{value:.12g}") for value in np.linspace(float(span[1]), float(span[2]), int(span[3]))
        ]
    words = [re.sub(r"^\s*(-?)\.(?=\d)", r"\g<1>0.", one) for one in re.split(r",(?![^\[]*\])", text)]
    return key.strip(), [parse_change(f"{key}={one}")[1] for one in words]


def _by_key(words: list[str], flag_name: str) -> dict[str, list[Any]]:
    pairs = [_listed(word, flag_name) for word in words]
    keys = [key.lower() for key, _ in pairs]
    if twice := [key for key in keys if keys.count(key) > 1]:
        raise WangFoamError(f"{flag_name} gives {twice[0]} twice; keep one")
    return dict(pairs)


def _fit(options: Namespace, bars: Bars) -> None:
    if (options.to is None) == (options.scan is None):
        raise WangFoamError("fit needs either --to KEY=VALUE or --scan FILE; give one of the two")
    if Path(options.output).suffix.lower() != ".toml":
        raise FileError(f"fit writes a recipe, and {options.output} does not end in .toml; rename it")
    recipe, reports = recipe_from(options.recipe, options), list[FitReport]()
    if options.to:
        refuse_given(_OF_SCAN, options, "is only for --scan")
        to = {key: values[0] if len(values) == 1 else values for key, values in _by_key(options.to, "--to").items()}
        used = [QUANTITIES[target.key].property for target in targets_from(to)]
        asked = {"to": to, **given(options, "nozzle"), **_material(options, used)}
    else:
        if options.nozzle is not None:
            raise idle("--nozzle", "has no effect on a twin, which is as fine as its scan")
        asked = _material(options, ["stiffness"]) | {"plot": _plot(options, bars)}
        if asked["plot"] and Path(asked["plot"]).resolve() == Path(options.scan).resolve():
            raise FileError(f"the plot would replace the scan {options.scan}; give --plot another name")
        asked["scan"] = scan_from(options.scan, options, bars)
    save_recipe(fit(recipe, on_report=reports.append, progress=bars, **asked), options.output)
    bars.close()
    if options.json:
        print(json.dumps(reports[0]))
        return
    print(f"{options.output}: written" + f", with {asked.get('plot')}" * bool(asked.get("plot")))
    for row in [("", "scan" if options.scan else "asked", "new seed", ""), *comparison_rows(reports[0]["comparisons"])]:
        print("{:<22}{:>10}{:>10}{:>9}".format(*row).rstrip())
    for warning in reports[0]["warnings"]:
        print(f"Note: {warning}")


def _sweep(options: Namespace, bars: Bars) -> None:
    names, vary = properties_named(options.of or list(PROPERTIES)), _by_key(options.vary or [], "--vary")
    for key in changes_in(options).keys() & map(str.lower, vary):
        raise idle(f"--set {key}", "has no effect beside --vary, which overrides it")
    keywords = given(options, "seeds", "size", "voxel", "workers", "scheduler") | _material(options, names)
    plot, recipe = _plot(options, bars), recipe_from(options.recipe, options)
    rows = sweep(recipe, vary, options.output, of=names, plot=plot, progress=bars, **keywords)
    bars.close()
    print(f"{options.output}: {len(rows)} cases" + f", plotted to {plot}" * bool(plot))
    if warned := sum(bool(row["warnings"]) for row in rows):
        print(f"Note: {warned} of them have warnings, which the table gives")
    if failed := [row["failure"] for row in rows if row["failure"]]:
        raise WangFoamError(f"{len(failed)} of them failed, and the table says why; the first: {failed[0]}")


FIT = Command(
    "fit",
    "find the recipe that has given properties, or that is the twin of a scan",
    _fit,
    [
        _RECIPE,
        SET,
        flag(
            "--to",
            "KEY=VALUE",
            f"targets: {', '.join(QUANTITIES)}; X,Y,Z or KEY.z for directions",
            nargs="+",
            action="extend",
        ),
        flag("--scan", "FILE", "instead of targets: a .npy, a .tif or a folder of slices"),
        flag("-o, --output", "RECIPE", "the .toml file to write", required=True),
        flag("--nozzle", "MM", "make no wall or strut thinner than this", type=float),
        *_MATERIAL,
        *_OF_SCAN,
        flag("--json", None, "print JSON"),
    ],
)
SWEEP = Command(
    "sweep",
    "measure a grid of settings and seeds into one table; run it again to resume",
    _sweep,
    [
        _RECIPE,
        SET,
        flag(
            "--vary",
            "KEY=VALUES",
            "a key of the recipe and its values, as A,B,C or FROM:TO:COUNT",
            nargs="+",
            action="extend",
        ),
        flag("--seeds", "N", "foams of each combination (default: 1)", type=int),
        flag("-o, --output", "TABLE", "the .csv file to write, or to resume", required=True),
        flag("--plot", "FILE", "a .png, .svg or .pdf file (default: the table's name, as .png)"),
        OF,
        *_MATERIAL,
        flag("--size", "MM", "a box between platens (default: a periodic sample)", type=float, nargs="+"),
        flag("--voxel", "MM", "the voxel size to solve on (default: chosen)", type=float),
        flag("--workers", "N", "processes on this machine (default: one a core)", type=int),
        flag("--scheduler", "ADDRESS", "run on the Dask cluster of this scheduler"),
    ],
)
