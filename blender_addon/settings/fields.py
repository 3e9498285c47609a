"""Blender's properties for the core's settings, and values to and from them.

A setting that may be left out gets a switch, `use_<key>`. Text and paths are left out by being empty.
"""

import json
import re
from collections.abc import Mapping

import bpy
from bpy import props
from bpy.types import PropertyGroup

from wangfoam import Distribution, RecipeError, host

from . import declare
from .changes import announce

LEFT_OUT = "AUTO"
_INT_MAX = 2**31 - 1
_PATH_OPTIONS = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()

Table = dict[str, object]
"""One table of a recipe, as TOML would give it."""


def item(choice: host.Choice) -> declare.Item:
    return choice.name, choice.label, choice.help


def tidy(value: float) -> float:
    """A float32 property as the decimal that was typed."""
    return float(f"{value:.7g}")


def path(label: str, help: str) -> str:
    return declare.text(label, help, subtype="FILE_PATH", options=_PATH_OPTIONS, update=announce)


def _property(spec: host.Setting, default: object, update: object = announce, is_keyed: bool = False) -> object:
    label, help = spec.label, spec.help + ". As a share of the tile's edge" * spec.is_length
    numeric = {"min": spec.low, "max": spec.high, "precision": 3, "step": 1 if spec.high <= 2 else 10}
    options: dict[str, object] = {"update": update, "options": {"ANIMATABLE"} if is_keyed else set()}
    match spec.kind:
        case "int":
            options |= {"default": default, "min": int(spec.low), "max": min(int(spec.high), _INT_MAX)}
            return declare.prop(props.IntProperty, int, label, help, **options)
        case "float" | "distribution":
            return declare.prop(props.FloatProperty, float, label, help, default=default, **numeric, **options)
        case "range" | "floats":
            assert isinstance(default, tuple)
            options |= {"default": default, "size": len(default)}
            return declare.prop(props.FloatVectorProperty, tuple, label, help, **numeric, **options)
        case "bool":
            return declare.switch(label, help, default=default, **options)
        case "flags":
            return declare.prop(props.BoolVectorProperty, tuple, label, help, size=3, subtype="XYZ", **options)
        case "choice":
            items = [(LEFT_OUT, "Automatic", spec.help)] * (default is None) + list(map(item, spec.choices))
            return declare.choice(label, items, help, default=default or LEFT_OUT, **options)
        case "path":
            return path(label, help)
    return declare.text(label, help, **options)


def is_switched(spec: host.Setting) -> bool:
    return spec.default is None and spec.kind in ("int", "float", "floats", "flags")


def properties(
    section: type,
    start: Mapping[str, object] = {},
    offered: Mapping[str, object] = {},
    updates: Mapping[str, object] = {},
    keyed: tuple[str, ...] = (),
) -> Table:
    """A property for each setting of a core class. They begin at `start`, or if switched off at `offered`.

    `updates` has the callbacks of those that need their own, and those that are `keyed` can be animated.
    """
    found = {}
    for key, spec in host.settings_of(section).items():
        value = start.get(key, spec.default)
        unused = offered.get(key, {"int": int(spec.low), "float": spec.low}.get(spec.kind))
        found[key] = _property(spec, unused if value is None else value, updates.get(key, announce), key in keyed)
        if is_switched(spec):
            found[f"use_{key}"] = _property(host.Setting("bool", spec.label, spec.help), value is not None)
        if spec.is_length:
            found["units"] = declare.text("Units", "The lengths that were given with a unit", options={"HIDDEN"})
    return found


def _units(group: PropertyGroup) -> dict[str, tuple[str, float]]:
    """Each length that has a unit: its text, and the share of the tile that its property showed for it."""
    return dict(json.loads(getattr(group, "units", "") or "{}"))


def with_unit(group: PropertyGroup, key: str) -> str | None:
    """The text of a length that has a unit, such as "0.8 mm". Typing another share of the tile drops the unit."""
    text, share = _units(group).get(key, (None, None))
    return text if share == getattr(group, key) else None


def set_length(group: PropertyGroup, key: str, share: float, text: str | None) -> None:
    setattr(group, key, share)
    units = {other: entry for other, entry in _units(group).items() if other != key}
    declare.assign(group, units=json.dumps(units | ({key: (text, getattr(group, key))} if text else {})))


def follow_units(group: PropertyGroup, source: object) -> None:
    """Show the shares that lengths with a unit have in a recipe's table, whose tile may have another size."""
    for key in _units(group):
        if with_unit(group, key) and isinstance(length := getattr(source, key, None), host.Length):
            set_length(group, key, length, length.text)


def _rows(text: str, key: str) -> list[list[int]]:
    rows = [row.replace(",", " ").split() for row in re.split(r"[;\[\]]", text)]
    if not all(word.isdecimal() for row in rows for word in row):
        raise RecipeError(f"{key} needs whole numbers, with ; between tiles, like 0 0 0 0; 0 1 0 1", key)
    return [[int(word) for word in row] for row in rows if row]


def read(group: PropertyGroup, section: type, prefix: str = "", skip: tuple[str, ...] = ()) -> Table:
    """A group of properties as a recipe's table. `prefix` is what an error puts before a key."""
    table: Table = {}
    for key, spec in host.settings_of(section).items():
        value = getattr(group, key)
        if key in skip or value in ("", LEFT_OUT) or (is_switched(spec) and not getattr(group, f"use_{key}")):
            continue
        if spec.kind in ("float", "distribution"):
            value = with_unit(group, key) or min(max(tidy(value), spec.low), spec.high)
        elif spec.kind in ("range", "floats"):
            value = [tidy(item) for item in value]
        elif spec.kind == "flags":
            value = list(value) if len(set(value)) > 1 else value[0]
        elif spec.kind == "rows":
            value = _rows(value, prefix + key)
        elif spec.kind == "path":
            value = bpy.path.abspath(value)
        table[key] = value
    return table


def write(group: PropertyGroup, source: object, skip: tuple[str, ...] = ()) -> None:
    """Show one of a recipe's tables in a group of properties."""
    for key, spec in host.settings_of(source).items():
        value = getattr(source, key)
        if key in skip or isinstance(value, Distribution):
            continue
        if is_switched(spec):
            setattr(group, f"use_{key}", value is not None)
        if value is None:
            group.property_unset(key)
        elif spec.is_length:
            set_length(group, key, value, value.text if isinstance(value, host.Length) else None)
        elif spec.kind == "int" and value > _INT_MAX:
            raise RecipeError(f"{key} = {value} is too large for Blender; give {_INT_MAX} or less", key)
        elif spec.kind == "rows":
            setattr(group, key, "; ".join(" ".join(map(str, row)) for row in value))
        elif spec.kind == "flags":
            setattr(group, key, (*value, False)[:3] if isinstance(value, tuple) else (value,) * 3)
        elif spec.kind == "floats":  # a 2D box gets z from 0 to 0
            setattr(group, key, (*value, 0, 0)[: len(getattr(group, key))])
        else:
            setattr(group, key, value)


def copy(source: PropertyGroup, target: PropertyGroup, skip: tuple[str, ...] = ()) -> None:
    """Copy one group of properties onto another of its kind. Those that only show another's value are left out."""
    for entry in source.bl_rna.properties:
        key, value = entry.identifier, getattr(source, entry.identifier)
        if key in ("rna_type", *skip) or entry.is_skip_save:
            continue
        if entry.type == "COLLECTION":
            getattr(target, key).clear()
            for member in value:
                copy(member, getattr(target, key).add())
        elif isinstance(value, PropertyGroup):
            copy(value, getattr(target, key))
        else:
            setattr(target, key, value)


def reset(group: PropertyGroup, skip: tuple[str, ...] = ()) -> None:
    """Give every property of a group its default."""
    for entry in group.bl_rna.properties:
        if entry.identifier not in ("rna_type", *skip):
            group.property_unset(entry.identifier)
