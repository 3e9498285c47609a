"""What a setting is: its type, limits and description, and how a raw value is checked against them."""

import dataclasses
import difflib
import functools
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NoReturn

from ..runtime.errors import RecipeError
from ..runtime.notes import Remedy, note
from .choices import Choice
from .units import LENGTHS
from .values import LeftOut, Length, awaits_tile

Kind = Literal["int", "float", "bool", "choice", "text", "path", "range", "floats", "flags", "rows", "distribution"]


@dataclass(frozen=True)
class Setting:
    """One recipe key. The command line, the panels and the reference page are all made from these."""

    kind: Kind
    label: str
    help: str
    default: Any = None
    low: float = 0
    high: float = 1
    choices: tuple[Choice, ...] = ()
    lengths: tuple[int, ...] = ()
    """How many numbers a list, or a row, may have."""
    applies: tuple[str, ...] = ()
    """The shapes or structure kinds that use it; empty for all."""
    is_length: bool = False
    """Whether it is a length, as a share of the tile's edge. It may also be written with a unit."""
    reads: Literal["", "mesh", "packing", "table"] = ""
    """For a path, the kind of file. formats/readers.py has the formats of each kind."""
    in_mm: bool = False
    """Whether it is a length in mm. It may also be written with a unit."""


def setting(kind: Kind, label: str, help: str, default: Any = None, **limits: Any) -> Any:
    return dataclasses.field(default=default, metadata={"setting": Setting(kind, label, help, default, **limits)})


def length(label: str, help: str, default: float | None = None, **limits: Any) -> Any:
    return setting("float", label, help, default, is_length=True, **limits)


def settings_of(section: Any) -> dict[str, Setting]:
    """The settings of a recipe dataclass, or of one of its instances, by key."""
    return dict(_settings_of(section if isinstance(section, type) else type(section)))


@functools.cache
def _settings_of(section: Any) -> dict[str, Setting]:
    return {f.name: f.metadata["setting"] for f in dataclasses.fields(section) if "setting" in f.metadata}


def show(value: Any) -> str:
    """A value as a message quotes it."""
    if isinstance(value, int) and abs(value) > 10**30:
        return "a huge number"
    value = value.text if isinstance(value, Length) else value
    text = repr(list(value) if isinstance(value, tuple) else value)
    return text if len(text) <= 60 else text[:57] + "..."


def refuse(key: str, value: Any, advice: str) -> NoReturn:
    fault, _, cure = advice.partition("; ")
    says, remedies = "{key} = {value} {fault}", [Remedy("advice", "{cure}", {"cure": cure})] if cure else []
    raise RecipeError(note("bad-value", says, *remedies, key=key, value=show(value), fault=fault), key)


def nearest(word: str, known: Iterable[str]) -> str:
    """Advice that names the known word which was probably meant."""
    names = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), names, n=1, cutoff=0.6)
    return f"did you mean {names[close[0]]}?" if close else "use one of: " + ", ".join(names.values())


def unknown_key(key: str, advice: str) -> str:
    """The message for a key that no recipe has. Blender's panel has a Porosity, so people look for that."""
    if "porosity" in key.lower():
        advice = "give structure.solid_fraction, which is 0.1 for a porosity of 90%"
    return f"{key} is not a known key; {advice}"


def number(key: str, value: Any, low: float, high: float, whole: bool = False) -> Any:
    wanted = f"a {'whole ' if whole else ''}number from {low:,} to {high:,}"
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value != value:
        refuse(key, value, f"is not a number; give {wanted}")
    real: Any = value
    if not low <= real <= high:
        refuse(key, value, f"is out of range; give {wanted}")
    if whole and real != int(real):
        refuse(key, value, f"has a fraction; give {wanted}")
    return int(real) if whole else float(real)


def _with_unit(key: str, text: str) -> Length:
    found = re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([^\W\d]*)", text.strip().casefold())
    if not found or not found[2]:
        advice = (
            "write a decimal point, not a comma" if re.search(r"\d,\d", text) else 'give one, or "0.8 mm" or the like'
        )
        refuse(key, text, f"is not a number; {advice}")
    if found[2] not in LENGTHS:
        refuse(key, text, "has an unknown unit; use one of: nm, um, mm, cm, m, in")
    return Length(text.strip(), float(found[1]) * LENGTHS[found[2]])


def _in_range(key: str, value: Any, spec: Setting, whole: bool = False) -> Any:
    """One number of a setting. A length may have a unit."""
    if isinstance(value, str) and (spec.is_length or spec.in_mm):
        value = _with_unit(key, value)
    if not isinstance(value, Length):
        return number(key, value, spec.low, spec.high, whole)
    scale = 1.0 if spec.in_mm else value.tile_mm
    if scale and not spec.low <= value.mm / scale <= spec.high:
        tile = "" if spec.in_mm else f" for a tile of {scale:.4g} mm"
        refuse(key, value, f"is out of range{tile}; give {spec.low * scale:.4g} to {spec.high * scale:.4g} mm")
    return value.mm if spec.in_mm else value


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def _numbers(key: str, value: Any, spec: Setting, whole: bool = False) -> tuple[Any, ...]:
    values = list(value) if is_list(value) else [value]
    if len(values) not in spec.lengths:
        refuse(key, value, f"has {len(values)} numbers; give {' or '.join(map(str, spec.lengths))}")
    return tuple(_in_range(key, item, spec, whole) for item in values)


def checked(key: str, value: Any, spec: Setting) -> Any:
    """`value` in its canonical, hashable form."""
    if value is None and spec.default is None:
        return None
    if isinstance(value, LeftOut):
        return value
    match spec.kind:
        case "int" | "float":
            return _in_range(key, value, spec, spec.kind == "int")
        case "bool" | "flags":
            flags = list(value) if spec.kind == "flags" and is_list(value) else [value]
            if len(flags) not in (spec.lengths or (1,)) or not all(isinstance(f, bool) for f in flags):
                each = ", or a list with one for each axis" if spec.kind == "flags" else ""
                refuse(key, value, f"is not a switch; give true or false, without quotes{each}")
            return flags[0] if len(flags) == 1 else tuple(flags)
        case "choice":
            word = value.strip().lower() if isinstance(value, str) else show(value)
            names = [choice.name for choice in spec.choices]
            for name in names:
                if word.replace("-", "") == name.lower().replace("-", ""):
                    return name
            refuse(key, value, f"is unknown; {nearest(word, names)}")
        case "text" | "path":
            text = os.fspath(value) if isinstance(value, os.PathLike) else value
            if spec.kind == "text" and type(value) is int and abs(value) < 10**9:  # such as a column's number
                text = str(value)
            if spec.kind == "path" and isinstance(text, str) and set(text) & set("\b\t\n\f\r"):
                advice = "write the path with forward slashes, or in single quotes"
                refuse(key, value, f"has a backslash that was read as a control character; {advice}")
            if not isinstance(text, str) or not text.strip() or "\0" in text:
                refuse(key, value, f"is not a {spec.kind}; give one in quotes, or leave the key out")
            return text
        case "floats":
            values = _numbers(key, value, spec)
            return values[0] if len(values) == 1 else values
        case "range":
            values = _numbers(key, value, dataclasses.replace(spec, lengths=(1, 2)))
            if values[0] > values[-1] and not awaits_tile(*values):
                refuse(key, value, "runs backwards; give the smaller number first")
            return (values[0], values[-1])
        case "rows":
            if not is_list(value) or not len(value) or not all(is_list(row) for row in value):
                refuse(key, value, "is not a table; give one list of codes for each tile")
            rows = tuple(_numbers(key, row, spec, whole=True) for row in value)
            if len({len(row) for row in rows}) > 1:
                refuse(key, value, "mixes 2D and 3D tiles; give every row the same length")
            return rows
    return value


def check_all(section: Any, prefix: str) -> None:
    """Replace each setting of a frozen dataclass by its canonical form, or refuse it."""
    for name, spec in settings_of(section).items():
        object.__setattr__(section, name, checked(prefix + name, getattr(section, name), spec))


def known_keys(table: Any, known: Iterable[str], prefix: str) -> dict[str, Any]:
    """A table with its keys in lower case, all of them known."""
    if not isinstance(table, Mapping):
        name = prefix.rstrip(".") or "the recipe"
        refuse(name, table, f"is not a table; write its keys under [{name}]")
    known = list(known)
    result: dict[str, Any] = {}
    for key, value in table.items():
        name = str(key).strip().lower()
        if name not in known:
            raise RecipeError(unknown_key(f"{prefix}{key}", nearest(name, known)), prefix + name)
        if name in result:
            raise RecipeError(f"{prefix}{name} is given twice; keep one", prefix + name)
        result[name] = value
    return result
