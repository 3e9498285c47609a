"""What commands and flags are made of, and the two rules for all: a flag is given once, and acts or is refused."""

import argparse
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, NoReturn

from ..formats.writers import Writer
from ..runtime.errors import WangFoamError
from ..runtime.notes import note
from .bars import Bars

SOLIDS = ("triangles", "mesh")
SURFACES = (*SOLIDS, "shared meshes")
LISTS = ("particles", "tiling")
"""Groups of the forms in which files hold a sample."""


class Flag(NamedTuple):
    """Make one with `flag`."""

    name: str
    help: str
    parsing: dict[str, Any]
    needs: str
    only_for: Sequence[str]
    not_for: Sequence[str]

    def is_given(self, options: argparse.Namespace) -> bool:
        return _is_given(options, self.name)


def flag(
    name: str,
    metavar: str | tuple[str, ...] | None,
    help: str,
    needs: str = "",
    only_for: Sequence[str] = (),
    not_for: Sequence[str] = (),
    **parsing: Any,
) -> Flag:
    """A flag, or with no `metavar` a switch. It takes no default, so that it is known whether it was given.

    `needs` is another flag without which it cannot act, perhaps with the value that it must have. In an export it acts
    `only_for` these forms of file, or `not_for` those. `parsing` is for `add_argument`.
    """
    parsing |= {"metavar": metavar} if metavar else {"action": "store_true"}
    return Flag(name, help, parsing, needs, only_for, not_for)


class Command(NamedTuple):
    name: str
    summary: str
    run: Callable[[argparse.Namespace, Bars], None]
    flags: Sequence[Flag] = ()
    """A name with no dashes is that of a positional argument."""


def _value(options: argparse.Namespace, name: str) -> Any:
    return getattr(options, name.split(",")[-1].strip(" -").replace("-", "_"), None)


def _is_given(options: argparse.Namespace, name: str) -> bool:
    return (value := _value(options, name)) is not None and value is not False


def given(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of these options that were given, as keywords. The others keep the defaults of the Python interface."""
    return {name: _value(options, name) for name in names if _is_given(options, name)}


def idle(name: str, why: str, *remedies: str) -> WangFoamError:
    """The refusal of a flag that would have no effect."""
    return WangFoamError(note("no-effect", "{key} {why}", *(remedies or ["leave it out"]), key=name, why=why))


def check_needs(flags: Iterable[Flag], options: argparse.Namespace) -> None:
    for one in flags:
        if one.needs and one.is_given(options):
            name, _, wanted = one.needs.partition(" ")
            value = _value(options, name)
            word = str(value[0] if isinstance(value, list) else value).strip().lower()
            if not value or (wanted and word != wanted):
                raise idle(one.name, f"needs {one.needs}", "add that", f"leave out {one.name}")


def check_format(flags: Iterable[Flag], options: argparse.Namespace, writer: Writer) -> None:
    for one in flags:
        if one.is_given(options) and (writer.form in one.not_for or (one.only_for and writer.form not in one.only_for)):
            raise idle(one.name, f"has no effect on a {writer.ending} file")


class _Once(argparse.Action):
    """Stores a value, where argparse's own action would let a second one replace it without a word."""

    def __call__(self, parser: Any, options: argparse.Namespace, values: Any, name: str | None = None) -> None:
        if name and getattr(options, self.dest) not in (None, values):
            raise argparse.ArgumentError(self, "is given twice, with different values")
        setattr(options, self.dest, values)


class Parser(argparse.ArgumentParser):
    def add_flags(self, flags: Iterable[Flag]) -> None:
        for one in flags:
            parsing: dict[str, Any] = {"action": _Once, **one.parsing}
            self.add_argument(*one.name.split(", "), help=one.help, **parsing)

    def error(self, message: str) -> NoReturn:
        raise WangFoamError(f"{message}; see `{self.prog} --help`")


def number_in(text: str, name: str) -> float:
    """The number among the words of a flag."""
    try:
        return float(text)
    except ValueError:
        raise WangFoamError(f"{name} needs a number, not {text!r}") from None
