"""What all panels share: their place, and how a setting and its problem are drawn."""

import textwrap
from typing import Any

import bpy

from .. import jobs, recipes
from ..operators.stepped import sentence


def paragraph(layout: Any, context: Any, text: str, icon: str = "INFO", alert: bool = False) -> None:
    """A label that wraps."""
    letters = int((context.region.width / (context.preferences.system.ui_scale or 1) - 85) / 5.9)
    column = layout.column(align=True)
    column.alert, column.scale_y = alert, 0.8
    for index, line in enumerate(textwrap.wrap(sentence(text), max(letters, 16))):
        column.label(text=line, icon="BLANK1" if index else icon)


class Form:
    """Draws the settings of one group, each with its problem under it."""

    def __init__(self, layout: Any, context: Any, group: Any, prefix: str = "") -> None:
        self.layout, self.context, self.group, self.prefix = layout, context, group, prefix
        self.problems, self.blocked = recipes.problems(context.scene.wangfoam)

    def problem(self, key: str) -> None:
        for about, message in self.problems.items():
            if f"{about}.".startswith(f"{self.prefix}{key}."):
                paragraph(self.layout, self.context, message, "ERROR" if self.blocked else "INFO", self.blocked)

    def __call__(self, *keys: str, switched: bool = True, **options: Any) -> None:
        for key in keys:
            if switched and hasattr(self.group, f"use_{key}"):
                row = self.layout.row(align=True, heading=self.group.bl_rna.properties[key].name)
                row.prop(self.group, f"use_{key}", text="")
                value = row.row(align=True)
                value.active = getattr(self.group, f"use_{key}")
                value.prop(self.group, key, text="")
            else:
                self.layout.prop(self.group, key, **options)
            self.problem(key)


class Panel(bpy.types.Panel):
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Wang Foam"

    def draw(self, context: Any) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        self.layout.enabled = jobs.current() is None
        self.draw_settings(context, context.scene.wangfoam)

    def draw_settings(self, context: Any, settings: Any) -> None:
        raise NotImplementedError


class Closed(Panel):
    bl_options = {"DEFAULT_CLOSED"}
