"""Declaring Blender's properties so that a type checker sees their values.

Blender wants ``size: FloatProperty()``, which is no type. Here a class says ``size = length(...)``, where each
function claims to return the property's value, and `declared` moves those to where Blender looks for them.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar, cast

from bpy import props
from bpy.types import bpy_struct

Class = TypeVar("Class", bound=type)
Value = TypeVar("Value")

Item = tuple[str, str, str]
"""One choice of a list: its name, its label and its tooltip."""


def declared(*generated: Mapping[str, object]) -> Callable[[Class], Class]:
    """A class decorator. `generated` are further properties by name, which the class's own replace."""

    def decorate(cls: Class) -> Class:
        own = {key: value for key, value in vars(cls).items() if hasattr(value, "keywords")}
        for key in own:
            delattr(cls, key)
        cls.__annotations__ = {key: value for table in (*generated, own) for key, value in table.items()}
        return cls

    return decorate


def prop(kind: Callable[..., Any], value: type[Value], label: str = "", help: str = "", **options: object) -> Value:
    """A property of any `kind`, such as `props.IntProperty`, with values of this type. By default it takes no keys."""
    return cast(Value, kind(name=label, description=help, **{"options": set(), **options}))


def switch(label: str, help: str, **options: object) -> bool:
    return prop(props.BoolProperty, bool, label, help, **options)


def text(label: str = "", help: str = "", **options: object) -> str:
    return prop(props.StringProperty, str, label, help, **options)


def choice(label: str, items: Iterable[Item], help: str = "", **options: object) -> str:
    """Files store a choice by its number, so `items` only ever grow at their end."""
    return prop(props.EnumProperty, str, label, help, items=list(items), **options)


def length(label: str, help: str, default: float, least: float = 1e-6, **options: object) -> float:
    """A length in mm, whatever the scene's unit."""
    return prop(
        props.FloatProperty, float, f"{label} (mm)", help, default=default, min=least, max=1e6, step=10, **options
    )


def lengths(label: str, help: str, default: tuple[float, float, float], **options: object) -> tuple[float, ...]:
    """A length in mm for each axis."""
    limits = {"min": 1e-6, "max": 1e6, "step": 100, "subtype": "XYZ", **options}
    return prop(props.FloatVectorProperty, tuple, f"{label} (mm)", help, default=default, **limits)


def group(kind: type[Value], label: str = "", help: str = "", **options: object) -> Value:
    """A pointer to a group of properties, or to a block of Blender's data."""
    return prop(props.PointerProperty, kind, label, help, type=kind, **options)


def file_filter(*endings: str) -> str:
    """What an operator calls `filter_glob`: the files that its browser lists."""
    return text(default=";".join(f"*{ending}" for ending in endings), options={"HIDDEN"})


def assign(owner: bpy_struct, /, **values: object) -> None:
    """Set properties that the type checker cannot know, or whose choices Blender only lists as it runs."""
    for key, value in values.items():
        setattr(owner, key, value)
