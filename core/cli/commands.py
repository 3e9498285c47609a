"""The socket for commands. A new one is a `Command` in a module here, and a row of COMMANDS."""

from collections.abc import Sequence

from ..runtime.errors import WangFoamError
from ..runtime.version import VERSION
from . import designs, properties, samples, studies
from .bars import Bars
from .grammar import Parser, check_needs

COMMANDS = (
    designs.PRESETS,
    designs.GENERATE,
    samples.EXPORT,
    samples.STATS,
    properties.PROPERTIES_COMMAND,
    studies.FIT,
    studies.SWEEP,
    designs.WARM_UP,
)


def parser() -> Parser:
    summary = "Foam of any size from Wang tiles, as watertight solids."
    root = Parser(prog="wangfoam", description=summary, allow_abbrev=False)
    root.add_argument("--version", action="version", version=f"wangfoam {VERSION}")
    commands = root.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary, _, flags in COMMANDS:
        commands.add_parser(name, help=summary, description=summary, allow_abbrev=False).add_flags(flags)
    return root


def run(arguments: Sequence[str] | None, bars: Bars) -> None:
    options, unknown = parser().parse_known_args(arguments)
    if unknown:
        raise WangFoamError(f"unrecognized arguments: {' '.join(unknown)}; see `wangfoam {options.command} --help`")
    command = next(command for command in COMMANDS if command.name == options.command)
    check_needs(command.flags, options)
    command.run(options, bars)
