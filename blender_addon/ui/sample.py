"""The closed panels of the sample: how its surface is finished, its grading, and how it is laid out and shown."""

from bpy.types import Context, PropertyGroup, UILayout

from wangfoam import host

from ..scene import inputs
from ..settings import groups, recipes
from ..settings.groups import Settings
from .base import Closed, Form, button


def _vertex_group(layout: UILayout, settings: Settings, group: PropertyGroup, key: str) -> None:
    if part := inputs.part_of(settings):
        layout.prop_search(group, key, part, "vertex_groups")


class WANGFOAM_PT_finish(Closed):
    bl_label = "Drains, Surface and Weight"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return groups.of(context.scene).sample.shape != "box"

    def draw_settings(self, context: Context, settings: Settings) -> None:
        sample, with_skin = settings.sample, self.layout.column()
        with_skin.active = sample.skin > 0
        with_skin.prop(sample, "drain", text="Drains (mm)")
        with_skin.label(text="No skin on:")
        grid = with_skin.grid_flow(columns=3, even_columns=True, align=True)
        grid.use_property_split = False
        for side in host.SIDES:
            grid.prop_enum(sample, "open_sides", side)
        _vertex_group(with_skin, settings, sample, "open_group")
        if recipes.has_members(settings):
            Form(self.layout, context, sample, "sample.")("surface", "solid_fraction")


class _Varying(Closed):
    key = ""

    def draw_header(self, context: Context) -> None:
        self.layout.prop(groups.of(context.scene).sample, f"use_{self.key}", text="")

    def draw_settings(self, context: Context, settings: Settings) -> None:
        layout, variation = self.layout.column(), getattr(settings.sample, self.key)
        layout.active, form = (
            getattr(settings.sample, f"use_{self.key}"),
            Form(layout, context, variation, f"{self.key}."),
        )
        form("along")
        if variation.along == "weights":
            _vertex_group(layout, settings, variation, "weights")
        form(*{"depth": ["depth"], "distance": ["target"], "file": ["file", "quantity"]}.get(variation.along, []))
        form("start", "end")


class WANGFOAM_PT_grading(_Varying):
    bl_label, key = "Grading", "grading"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return recipes.has_members(groups.of(context.scene))


class WANGFOAM_PT_cell_size(_Varying):
    bl_label, key = "Varying Cell Size", "cell_size"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return groups.of(context.scene).source == "cells"


class WANGFOAM_PT_sample(Closed):
    bl_label = "Sample"

    def draw_settings(self, context: Context, settings: Settings) -> None:
        layout, sample = self.layout.column(), settings.sample
        layout.prop(sample, "seed")
        layout.prop(sample, "use_prefer")
        if sample.use_prefer:
            layout.prop(sample.prefer, "pattern", text="Denser Along")
            if sample.prefer.pattern == "gaussian":
                layout.prop(sample.prefer, "length")
        layout.separator()
        layout.prop(sample, "one_object")
        if sample.one_object:
            layout.prop(settings.figure, "mesh_limit")
            layout.prop(settings.figure, "light_viewport")
        layout.prop(settings.figure, "viewport_limit")
        button(layout, "convert", icon="OUTLINER_OB_MESH")


CLASSES = (WANGFOAM_PT_finish, WANGFOAM_PT_grading, WANGFOAM_PT_cell_size, WANGFOAM_PT_sample)
