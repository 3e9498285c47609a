"""A recipe's tables to and from dictionaries, and changes to them by dotted keys such as tiles.resolution."""

import dataclasses
import re
from pathlib import Path
from typing import Any

from ..runtime.errors import RecipeError
from .choices import PACKERS
from .distribution import Distribution
from .sections import Cells, Mesh, Packing, Stage, Structure, Tiles
from .settings import known_keys, nearest, refuse, settings_of, unknown_key
from .values import LeftOut, Length, as_given

SECTIONS: dict[str, type] = {
    "tiles": Tiles,
    "stages": Stage,
    "packing": Packing,
    "cells": Cells,
    "structure": Structure,
    "mesh": Mesh,
}
PLAIN_KEYS = ("seed", "look")
"""The keys that belong to no table."""
_RIVALS = {"tiles": ("set", "codes", "corners"), "stages": ("radius", "sizes"), "cells": ("size", "ppi", "sizes")}
_FOLLOWERS = {"cells.sizes": ("spread",)} | dict.fromkeys(("cells.size", "cells.ppi"), ("sizes_by", "sizes_column"))
"""What else goes when a key takes its rival's place."""


def _section(name: str, table: Any, folder: Path | None) -> Any:
    if isinstance(table, SECTIONS[name]):
        return table
    specs = settings_of(SECTIONS[name])
    values = {key: as_given(value) for key, value in known_keys(table, specs, name + ".").items()}
    for key, value in values.items():
        if folder and specs[key].kind == "path" and isinstance(value, str) and value.strip():
            values[key] = str(folder / value.replace("\\", "/"))
    return SECTIONS[name](**values)


def _stages(tables: Any, folder: Path | None) -> tuple[Stage, ...]:
    tables = [tables] if isinstance(tables, dict | Stage) else tables
    if not isinstance(tables, list | tuple):
        refuse("stages", tables, "is not a list of stages; start each one with [[stages]]")
    stages = []
    for index, table in enumerate(tables):
        try:
            stages.append(_section("stages", table, folder))
        except RecipeError as error:
            where = f"stage {index + 1}: " if len(tables) > 1 else ""
            raise RecipeError(where + str(error), error.key.replace("stages", f"stages.{index}", 1)) from None
    return tuple(stages)


def section_from(name: str, given: Any, folder: Path | None = None) -> Any:
    """The table of this name as its class, from a dictionary or that class. Paths are relative to `folder`."""
    return _stages(given, folder) if name == "stages" else _section(name, given, folder)


def header(section: str) -> str:
    return "[[stages]]" if section == "stages" else f"[{section}]"


def as_plain(value: Any, worked_out: bool = False) -> Any:
    """A recipe, or a part of one, as dictionaries and lists. Keys that are left out stay out.

    With `worked_out`, what the recipe chose is there too, and lengths with a unit are shares of the tile.
    """
    if isinstance(value, tuple):
        return [as_plain(item, worked_out) for item in value]
    if dataclasses.is_dataclass(value):
        pairs = [(field.name, getattr(value, field.name)) for field in dataclasses.fields(value)]
        pairs = [(key, item) for key, item in pairs if worked_out or not isinstance(item, LeftOut)]
        return {key: as_plain(item, worked_out) for key, item in pairs if item is not None and item != ()}
    if isinstance(value, Length):
        return float(value) if worked_out else value.text
    return as_given(value)


def _tables_at(table: dict[str, Any], section: str, path: list[str], key: str, clears: bool) -> list[dict[str, Any]]:
    """The tables that `key` points into. Takes a stage's number off the front of `path`.

    A key of [cells] or [packing] takes the place of the recipe's other source of particles, unless it only `clears`.
    """
    packers = {packer.name for packer in PACKERS}
    if clears and section in packers and section not in table:
        return [{}]
    if section != "stages":
        for rival in packers - {section} if section in packers else ():
            table.pop(rival, None)
        return [table.setdefault(section, {})]
    stages = table.setdefault("stages", [{}])
    if not path[0].isdecimal():
        return list(stages)
    if (index := int(path.pop(0)[:9])) >= len(stages) or not path:
        raise RecipeError(f"{key} names no setting; the stages are stages.0 to stages.{len(stages) - 1}", key)
    return [stages[index]]


def apply_changes(table: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Set dotted keys in a recipe's dictionary, and return it."""
    for key, value in changes.items():
        section, *path = re.sub(r"\[(\d+)\]", r".\1", key.strip().lower()).split(".")
        if section in PLAIN_KEYS and not path:
            table[section] = value
            continue
        if section in SECTIONS and not path:
            raise RecipeError(f"{key} is a whole table; name one of its keys, after a dot", key)
        if section not in SECTIONS:
            dotted = [f"{name}.{leaf}" for name, kind in SECTIONS.items() for leaf in settings_of(kind)]
            raise RecipeError(unknown_key(key, nearest(key, [*PLAIN_KEYS, *dotted])), key)
        for target in _tables_at(table, section, path, key, value is None):
            if len(path) == 2 and path[0] == "radius":
                known_keys({path[1]: value}, settings_of(Distribution), "stages.radius.")
                if not isinstance(target.get("radius"), dict):
                    target["radius"] = {}
                target = target["radius"]
            elif path[0] in _RIVALS.get(section, ()) and value is not None:
                for rival in (*_RIVALS[section], *_FOLLOWERS.get(f"{section}.{path[0]}", ())):
                    target.pop(rival, None)
            if len(path) == 1 or path[0] != "radius" or len(path) > 2:
                known_keys({".".join(path): value}, settings_of(SECTIONS[section]), section + ".")
            target[path[-1]] = value
            if value is None:
                del target[path[-1]]
    return table
