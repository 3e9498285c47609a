"""What all panels share: their place, text that fits their width, and how a setting and its problem are drawn."""

import blf
import bpy
from bpy.types import Context, PropertyGroup, UILayout

from wangfoam import host

from ..settings import groups, recipes
from ..settings.declare import assign
from ..settings.groups import Settings
from ..settings.wording import sentence
from ..worker import jobs

_MARGINS = 62  # the sidebar's tabs, and the padding of a panel and a label, in pixels
_ICON = 22


def width_of(context: Context, text: str) -> float:
    """The pixels that a label takes, before the interface is scaled."""
    scale = context.preferences.system.ui_scale or 1
    blf.size(0, context.preferences.ui_styles[0].widget.points * scale)
    return blf.dimensions(0, text)[0] / scale


def room(context: Context) -> float:
    """The pixels that a panel has for a label."""
    return context.region.width / (context.preferences.system.ui_scale or 1) - _MARGINS


def wrapped(context: Context, text: str, width: float) -> list[str]:
    lines = [""]
    for word in text.split():
        if lines[-1] and width_of(context, f"{lines[-1]} {word}") > width:
            lines.append(word)
        else:
            lines[-1] = f"{lines[-1]} {word}".lstrip()
    return lines


def button(
    layout: UILayout,
    name: str,
    /,
    text: str | None = None,
    icon: str = "NONE",
    is_pressed: bool = False,
    **values: object,
) -> None:
    """A button for one of the add-on's operators, which it calls with these values."""
    properties = layout.operator(f"wangfoam.{name}", text=text, icon=icon, depress=is_pressed)  # type: ignore[arg-type]
    assign(properties, **values)


def paragraph(
    layout: UILayout, context: Context, message: host.Note | str, icon: str = "INFO", alert: bool = False
) -> None:
    """A message that wraps. If it advises a resolution or a part's size, a button under it applies that."""
    column = layout.column(align=True)
    column.alert, column.scale_y = alert, 0.8
    for index, line in enumerate(wrapped(context, sentence(message), room(context) - _ICON)):
        column.label(text=line, icon="BLANK1" if index else icon)  # type: ignore[arg-type]
    note = host.as_note(message)
    if finer := note.remedy("resolution"):
        button(layout, "raise_resolution", icon="CHECKMARK", resolution=finer.values["resolution"])
    for size in scaling.values["longest_mm"] if (scaling := note.remedy("unit")) else ():
        row = layout.row()
        row.operator_context = "EXEC_DEFAULT"
        button(row, "scale_part", f"Scale to {size:g} mm", "CHECKMARK", size=size, unit="none")


def table(layout: UILayout, context: Context, rows: list[tuple[str, str]]) -> None:
    """Labels and values. A value goes under its label where both do not fit on one line."""
    column = layout.column(align=True)
    column.scale_y = 0.85
    for label, value in rows:
        value = sentence(value).replace(" x ", " × ")
        is_short = width_of(context, label + value) + 24 < room(context)
        row = column.row()
        left = row.row()
        left.alignment = "LEFT"
        left.label(text=label)
        for line in wrapped(context, value, room(context) - 8):
            right = (row if is_short else column).row()
            right.alignment = "RIGHT"
            right.label(text=line)


def colour_bar(layout: UILayout, context: Context, legend: host.Legend) -> None:
    column = layout.column(align=True)
    for line in wrapped(context, legend["title"], room(context)):
        column.label(text=line)
    row = column.grid_flow(row_major=True, columns=len(host.BAR), even_columns=True, align=True)
    for code in host.BAR:
        row.template_node_socket(color=(*(byte / 255 for byte in bytes.fromhex(code)), 1))
    table(column, context, [(f"{legend['low']:g}", f"{legend['high']:g}")])


def progress(layout: UILayout, context: Context, job: jobs.Job) -> None:
    row = layout.row(align=True)
    row.scale_y = 1.5
    row.progress(factor=job.done, text=f"{job.step} {job.done:.0%}")
    button(row, "cancel", "", "X")
    if job.compiling:
        paragraph(
            layout, context, "The first run compiles for this computer, which takes a quarter of a minute", "TIME"
        )


class Form:
    """Draws the settings of one group, each with its problem under it. `prefix` is the group's in a recipe."""

    def __init__(self, layout: UILayout, context: Context, group: PropertyGroup, prefix: str = "") -> None:
        self.layout, self.context, self.group, self.prefix = layout, context, group, prefix
        self.problems, self.blocked = recipes.problems(groups.of(context.scene))

    def problem(self, key: str) -> None:
        for about, message in self.problems.items():
            if f"{about}.".startswith(f"{self.prefix}{key}."):
                paragraph(self.layout, self.context, message, "ERROR" if self.blocked else "INFO", self.blocked)

    def switched(self, key: str, switch: str) -> None:
        """A value with the tick that brings it into use."""
        row = self.layout.row(align=True, heading=self.group.bl_rna.properties[key].name)
        row.prop(self.group, switch, text="")
        value = row.row(align=True)
        value.active = getattr(self.group, switch)
        value.prop(self.group, key, text="")

    def __call__(
        self, *keys: str, switched: bool = True, text: str | None = None, slider: bool = False, placeholder: str = ""
    ) -> None:
        for key in keys:
            if switched and hasattr(self.group, f"use_{key}"):
                self.switched(key, f"use_{key}")
            else:
                self.layout.prop(self.group, key, text=text, slider=slider, placeholder=placeholder)
            self.problem(key)


class Panel(bpy.types.Panel):
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Wang Foam"

    def draw(self, context: Context) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        self.layout.enabled = not jobs.is_busy()
        self.draw_settings(context, groups.of(context.scene))

    def draw_settings(self, context: Context, settings: Settings) -> None:
        raise NotImplementedError


class Closed(Panel):
    bl_options = {"DEFAULT_CLOSED"}
