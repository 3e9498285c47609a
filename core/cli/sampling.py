"""The flags that describe a sample, and the sample that they ask for.

A new option is a row of `sample_flags`, and a keyword in `_keywords`.
"""

from argparse import Namespace
from typing import Any

from ..api.design import Design
from ..api.sample import Sample
from ..formats.readers import labels
from ..parts.units import UNITS
from ..recipe import Finishing, Grading, Preference
from ..recipe.finishing import SIDES
from ..runtime.errors import WangFoamError
from .bars import Bars
from .grammar import LISTS, SURFACES, Flag, flag, given, idle, number_in
from .sources import SET, changes_in, design_from

_NO_SURFACE = (*LISTS, "graph")
_OVERRIDDEN = {
    "--tile-size": ("cells.size", "cells.ppi", "tiles.size"),
    "--cell-size": ("cells.size", "cells.ppi"),
    "--mesh-error": ("mesh.error",),
}
"""The keys of --set that a flag would undo."""

DESIGN = flag("design", "DESIGN", "a file that `wangfoam generate` wrote, a recipe's TOML file, or a preset's name")


def sample_flags(default_tiles: str) -> tuple[Flag, ...]:
    """All but the name of the design."""
    lengths: dict[str, Any] = {"type": float, "nargs": "+"}
    return (
        SET,
        flag("--size", "MM", "a box of exactly this size along x, y and z", **lengths),
        flag("--cylinder", ("DIAMETER", "HEIGHT"), "a cylinder along z, in mm", type=float, nargs=2),
        flag("--tiles", "N", f"tiles along x, y and in 3D z (default: {default_tiles})", type=int, nargs="+"),
        flag("--periodic", None, "with whole tiles: opposite sides match, vertex for vertex"),
        flag("--tile-size", "MM", "a tile's edge, or one for each axis; in 2D a third is the height", **lengths),
        flag("--seed", "N", "another number gives another tiling (default: 0)", type=int),
        flag("--fill", "PART", f"fill this {labels('mesh')} file instead of a box"),
        flag("--unit", "UNIT", f"the part's unit: {', '.join(UNITS)} (default: a 3MF's own, or mm)", needs="--fill"),
        flag("--skin", "MM", "a solid skin this thick, under the surface", not_for=_NO_SURFACE, type=float),
        flag("--drain", "MM", "bore holes this wide through the skin, so that it empties", needs="--skin", type=float),
        flag(
            "--open",
            "SIDE",
            f"leave the skin off these sides: {', '.join(SIDES)}",
            needs="--skin",
            nargs="+",
            action="extend",
        ),
        flag(
            "--surface", "HOW", "how struts end where there is no skin: cut (default), net or trim", not_for=_NO_SURFACE
        ),
        flag(
            "--solid-fraction",
            "F",
            "scale walls and struts until this share of the sample is solid, skin included",
            not_for=LISTS,
            type=float,
        ),
        flag(
            "--grade",
            ("ALONG", "START", "END"),
            "scale thickness from START to END times along x, y, z or depth, or by a field in a file",
            not_for=LISTS,
            nargs=3,
        ),
        flag(
            "--grade-depth",
            "MM",
            "the depth at which END is reached (default: the deepest point)",
            needs="--grade depth",
            type=float,
        ),
        flag(
            "--cell-size",
            ("ALONG", "START", "END"),
            "vary the cells' size from START to END mm, up to 5 to 1; ALONG as for --grade",
            not_for=["tiling"],
            nargs=3,
        ),
        flag("--prefer", "PATTERN", "choose denser tiles along x, y or z, or by a gaussian random field"),
        flag(
            "--prefer-length",
            "TILES",
            "the random field's correlation length (default: 3)",
            needs="--prefer gaussian",
            type=float,
        ),
        flag("--mesh-error", "ERROR", "mesh again, with this as mesh.error", only_for=SURFACES, type=float),
    )


def _keywords(options: Namespace) -> dict[str, Any]:
    """What the methods of `Design` take for every shape. It is checked now, before a design is made."""
    finishing = Finishing(open_sides=options.open or (), **given(options, "skin", "drain", "surface", "solid_fraction"))
    keywords = given(options, "seed", "tile_size") | vars(finishing)
    if options.grade:
        start, end = (number_in(text, "--grade") for text in options.grade[1:])
        keywords["grading"] = Grading(options.grade[0], start, end, options.grade_depth)
    if options.cell_size:
        start, end = (number_in(text, "--cell-size") for text in options.cell_size[1:])
        keywords["cell_size"] = Grading(options.cell_size[0], start, end)
    if options.prefer is not None:
        length = {} if options.prefer_length is None else {"length": options.prefer_length}
        keywords["prefer"] = Preference(options.prefer, **length)
    return keywords


def _check_together(options: Namespace) -> None:
    shapes = [f"--{name}" for name in given(options, "fill", "size", "cylinder", "tiles")]
    if len(shapes) > 1:
        raise WangFoamError(f"{shapes[0]} works out the tiles by itself; leave out {shapes[1]}")
    if options.periodic and shapes not in ([], ["--tiles"]):
        raise WangFoamError(f"--periodic needs whole tiles; give --tiles and --tile-size instead of {shapes[0]}")
    if options.cell_size and shapes in ([], ["--tiles"]):
        raise WangFoamError("cells whose size varies come from no tiles; give --size, --cylinder or --fill")
    for name, keys in _OVERRIDDEN.items():
        for key in keys if given(options, name) else ():
            if changes_in(options).get(key) is not None:
                instead = ['give the tile as --set "tiles.size=[X, Y, Z]", which keeps the cell size'] * (
                    "cells" in key and name == "--tile-size"
                )
                raise idle(f"--set {key}", f"has no effect beside {name}, which overrides it", "keep one", *instead)


def sample_from(source: str, options: Namespace, bars: Bars, several: bool = False) -> Sample[Design]:
    """The sample of a design, a recipe or a preset. With no shape given it is one tile, or `several` on each axis."""
    _check_together(options)
    keywords: dict[str, Any] = {**_keywords(options), "progress": bars}
    design = design_from(source, options, bars)
    if options.mesh_error is not None:
        design = design.with_mesh_error(options.mesh_error)
    if options.size:
        return design.box(options.size, **keywords)
    if options.cylinder:
        return design.cylinder(*options.cylinder, **keywords)
    if options.fill is not None:
        return design.fill(options.fill, unit=options.unit, **keywords)
    tiles = options.tiles
    if tiles is None and several:
        tiles = [(10 if design.dimension == 2 else 3) if repeats else 1 for repeats in design.repeats]
    return design.assemble(tiles, periodic=options.periodic, **keywords)
