"""The command line's grammar."""

import argparse
from typing import NoReturn

from ..formats.readers import labels
from ..formats.writers import ENDINGS
from ..parts.units import UNITS
from ..recipe.finishing import SIDES
from ..runtime.errors import WangFoamError
from ..runtime.version import VERSION


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise WangFoamError(f"{message}; see `{self.prog} --help`")


def _set_option(command: argparse.ArgumentParser) -> None:
    summary = "change a key of the recipe, as in tiles.resolution=65; none leaves it out"
    command.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help=summary)


def _sample_options(command: argparse.ArgumentParser, default_tiles: str) -> None:
    add = command.add_argument
    add(
        "design",
        metavar="DESIGN",
        help="a file that `wangfoam generate` wrote, a recipe's TOML file, or a preset's name",
    )
    _set_option(command)
    add("--size", type=float, nargs="+", metavar="MM", help="a box of exactly this size along x, y and z")
    add("--cylinder", type=float, nargs=2, metavar=("DIAMETER", "HEIGHT"), help="a cylinder along z, in mm")
    add("--tiles", type=int, nargs="+", metavar="N", help=f"tiles along x, y and in 3D z (default: {default_tiles})")
    add("--periodic", action="store_true", help="with whole tiles: opposite sides match, vertex for vertex")
    add(
        "--tile-size",
        type=float,
        nargs="+",
        metavar="MM",
        help="a tile's edge, or one for each axis; in 2D a third is the height",
    )
    add("--seed", type=int, default=0, metavar="N", help="another number gives another tiling (default: 0)")
    add("--fill", metavar="PART", help=f"fill this {labels('mesh')} file instead of a box")
    add(
        "--unit",
        metavar="UNIT",
        help=f"with --fill: the part's unit, one of {', '.join(UNITS)} (default: a 3MF's own, or mm)",
    )
    add("--skin", type=float, metavar="MM", help="a solid skin this thick, under the surface")
    add("--drain", type=float, metavar="MM", help="with --skin: bore holes this wide, so that each cavity empties")
    add("--open", nargs="+", metavar="SIDE", help=f"with --skin: leave it off these sides: {', '.join(SIDES)}")
    add(
        "--surface",
        default="cut",
        metavar="HOW",
        help="how struts end where there is no skin: cut, net or trim (default: cut)",
    )
    add(
        "--solid-fraction",
        type=float,
        metavar="F",
        help="scale walls and struts until this share of the sample is solid, skin included",
    )
    add(
        "--density",
        type=float,
        metavar="G_PER_CM3",
        help="the material's density, from which the report gives the mass",
    )
    add(
        "--grade",
        nargs=3,
        metavar=("ALONG", "START", "END"),
        help="scale thickness from START to END times along x, y, z or depth, or by a table or a .npy file",
    )
    add(
        "--grade-depth",
        type=float,
        metavar="MM",
        help="with --grade depth: where END is reached (default: the deepest point)",
    )
    add("--prefer", metavar="PATTERN", help="choose denser tiles along x, y or z, or by a gaussian random field")
    add(
        "--prefer-length",
        type=float,
        metavar="TILES",
        help="with --prefer gaussian: the correlation length (default: 3)",
    )
    add("--mesh-error", type=float, metavar="VOXELS", help="mesh again, to this mean error in voxels")
    add(
        "--nozzle",
        type=float,
        default=0.4,
        metavar="MM",
        help="warn of anything thinner than this nozzle or pixel (default: 0.4)",
    )


def parser() -> argparse.ArgumentParser:
    root = _Parser(
        prog="wangfoam", description="Foam of any size from Wang tiles, as watertight solids.", allow_abbrev=False
    )
    root.add_argument("--version", action="version", version=f"wangfoam {VERSION}")
    commands = root.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    command("presets", "list the presets, or print one as TOML").add_argument(
        "name", nargs="?", metavar="NAME", help="the preset to print"
    )

    generate = command("generate", "pack and mesh a tile set")
    add = generate.add_argument
    add("recipe", metavar="RECIPE", help="a TOML file, or a preset's name")
    add("-o", "--output", required=True, metavar="DESIGN", help="the design file to write, such as foam.npz")
    _set_option(generate)
    meshing = generate.add_mutually_exclusive_group().add_argument
    meshing("--no-mesh", action="store_true", help="leave each tile's meshing to the export that needs it")
    meshing("--mesh-all", action="store_true", help="mesh every tile now, even in a set of more than 64")
    add("--reuse", metavar="DESIGN", help="take the particles from this design, if the recipe would pack the same")

    export = command("export", "assemble a sample and write it")
    _sample_options(export, "1 each")
    add = export.add_argument
    add(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help=f"ends in {' '.join(ENDINGS[:-1])} or {ENDINGS[-1]}",
    )
    add("--material", default="all", metavar="NAME", help="of a coated design: all, core or coating (default: all)")
    add("--keep-crumbs", action="store_true", help="keep the loose pieces that cutting a foam leaves")
    add("--section", nargs=2, metavar=("AXIS", "MM"), help="the plane that .png and .svg show (default: halfway up z)")
    add("--dpi", type=float, metavar="N", help="draw a .png with smooth edges and N pixels to an inch of the sample")
    add("--scale-bar", action="store_true", help="add a scale bar under a .png or .svg")

    stats = command("stats", "measure a sample")
    _sample_options(stats, "3 each, in 2D 10")
    stats.add_argument("--json", action="store_true", help="print JSON")
    stats.add_argument(
        "--plot",
        nargs="?",
        const="",
        metavar="FILE",
        help="plot to a .png, .svg or .pdf file; with no FILE, to DESIGN-stats.png",
    )

    command("warm-up", "compile everything now, so that no later command waits for it")
    return root
