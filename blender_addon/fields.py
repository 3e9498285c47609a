"""Blender properties for the core's settings, and values to and from them.

A setting that may be left out gets a switch, `use_<key>`. Text and paths are left out by being empty.
"""

import re
from collections.abc import Callable
from typing import Any

import bpy
from bpy import props

from wangfoam.errors import RecipeError
from wangfoam.recipe import Distribution, Setting, settings_of

LEFT_OUT = "AUTO"
_INT_MAX = 2**31 - 1
_PATH_OPTIONS = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()

_CHOICES = {
    "periodic2d": ("2D: One Tile", "One square that repeats"),
    "C16": ("2D: 16 Edge Tiles", "C16: every combination of two edge codes"),
    "V16": ("2D: 16 Corner Tiles", "V16: every combination of two corner codes. Repeats less than C16"),
    "A16": ("2D: Ammann's 16", "A16: an aperiodic set"),
    "C81": ("2D: 81 Edge Tiles", "C81: every combination of three edge codes"),
    "V81": ("2D: 81 Corner Tiles", "V81: every combination of three corner codes"),
    "periodic3d": ("One Cube", "One cube that repeats"),
    "cubes16": ("16 Cubes", "The paper's set: two codes for each direction"),
    "cubes64": ("64 Cubes", "Every combination of two face codes"),
    "cubes256": ("256 Cubes", "Every combination of two corner codes. Repeats least"),
    "particles": ("Particles", "The particles themselves"),
    "closed": ("Walls", "Closed cells: a wall between each two particles"),
    "open": ("Struts", "Open cells: a strut between each three particles"),
    "foam": ("Walls and Struts", "Closed cells with thicker edges"),
    "uniform": ("Uniform", "Any radius between two bounds, all equally likely"),
    "normal": ("Normal", "Radii scattered around a mean"),
    "lognormal": ("Log-Normal", "Many small particles and a few large ones"),
    "gaussian": ("Random Patches", "Denser and lighter patches, by a Gaussian random field"),
}


def choice(value: str) -> tuple[str, str, str]:
    return (value, *_CHOICES.get(value, (value.title(), "")))


def tidy(value: float) -> float:
    """A float32 property as the decimal that was typed."""
    return float(f"{value:.7g}")


def _tooltip(spec: Setting) -> str:
    return spec.help + ". As a share of the tile's edge" * spec.is_length


def _property(spec: Setting, default: Any, update: Callable[..., None] | None) -> Any:
    common: dict[str, Any] = {"name": spec.label, "description": _tooltip(spec), "options": set()}
    common |= {"update": update} if update else {}
    numeric = common | {"min": spec.low, "max": spec.high, "precision": 3, "step": 1 if spec.high <= 2 else 10}
    match spec.kind:
        case "int":
            return props.IntProperty(default=default, min=int(spec.low), max=min(int(spec.high), _INT_MAX), **common)
        case "float" | "distribution":
            return props.FloatProperty(default=default, **numeric)
        case "range" | "floats":
            return props.FloatVectorProperty(default=default, size=len(default), **numeric)
        case "bool":
            return props.BoolProperty(default=default, **common)
        case "flags":
            return props.BoolVectorProperty(size=3, subtype="XYZ", **common)
        case "choice":
            # Files store an item's number, so these lists only ever grow at their ends.
            items = [(LEFT_OUT, "Automatic", spec.help)] * (default is None) + [choice(c) for c in spec.choices]
            return props.EnumProperty(items=items, default=default or LEFT_OUT, **common)
        case "path":
            return props.StringProperty(subtype="FILE_PATH", **common | {"options": _PATH_OPTIONS})
    return props.StringProperty(**common)


def is_switched(spec: Setting) -> bool:
    return spec.default is None and spec.kind in ("int", "float", "floats", "flags")


def annotations(
    section: Any, start: dict[str, Any], offered: dict[str, Any], update: Callable[..., None] | None = None
) -> dict[str, Any]:
    """Properties for a core dataclass. They begin at `start`; `offered` is what a switched-off one holds."""
    found = {}
    for key, spec in settings_of(section).items():
        value = start.get(key, spec.default)
        found[key] = _property(spec, offered.get(key) if value is None else value, update)
        if is_switched(spec):
            switch = Setting("bool", spec.label, spec.help)
            found[f"use_{key}"] = _property(switch, value is not None, update)
    return found


def _rows(text: str, key: str) -> list[list[int]]:
    rows = [row.replace(",", " ").split() for row in re.split(r"[;\[\]]", text)]
    if not all(word.isdecimal() for row in rows for word in row):
        raise RecipeError(f"{key} needs whole numbers, with ; between tiles, like 0 0 0 0; 0 1 0 1", key)
    return [[int(word) for word in row] for row in rows if row]


def read(group: Any, section: Any, prefix: str = "", skip: tuple[str, ...] = ()) -> dict[str, Any]:
    """A property group as a recipe's table."""
    table: dict[str, Any] = {}
    for key, spec in settings_of(section).items():
        value = getattr(group, key)
        if key in skip or value in ("", LEFT_OUT) or (is_switched(spec) and not getattr(group, f"use_{key}")):
            continue
        if spec.kind in ("float", "distribution"):
            value = min(max(tidy(value), spec.low), spec.high)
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


def write(group: Any, source: Any, skip: tuple[str, ...] = ()) -> None:
    """Show a core dataclass in a property group."""
    for key, spec in settings_of(source).items():
        value = getattr(source, key)
        if key in skip or isinstance(value, Distribution):
            continue
        if is_switched(spec):
            setattr(group, f"use_{key}", value is not None)
        if value is None:
            group.property_unset(key)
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


def copy(source: Any, target: Any, skip: tuple[str, ...] = ()) -> None:
    """Copy one property group onto another of its kind."""
    for entry in source.bl_rna.properties:
        key, value = entry.identifier, getattr(source, entry.identifier)
        if key in ("rna_type", *skip):
            continue
        if entry.type == "COLLECTION":
            getattr(target, key).clear()
            for item in value:
                copy(item, getattr(target, key).add())
        elif isinstance(value, bpy.types.PropertyGroup):
            copy(value, getattr(target, key))
        else:
            setattr(target, key, value)
