"""The panels for the rest of the recipe: tile set, particles and structure."""

from typing import Any

import bpy

from wangfoam.recipe import Stage, settings_of
from wangfoam.recipe.model import SETS_2D

from .. import recipes
from .base import Closed, Form
from .main import applying

_ICONS = {
    "sphere": "MESH_UVSPHERE",
    "ellipsoid": "META_ELLIPSOID",
    "polyhedron": "MESH_ICOSPHERE",
    "mesh": "MESH_MONKEY",
}


def _is_2d(tiles: Any) -> bool:
    if tiles.defined_by == "set":
        return tiles.set in SETS_2D
    return len(getattr(tiles, tiles.defined_by).split(";")[0].replace(",", " ").split()) == 4


def _stage_form(layout: Any, context: Any) -> Form:
    settings = context.scene.wangfoam
    stages = recipes.stages_of(settings)
    index = min(max(settings.active_stage, 0), len(stages) - 1)
    return Form(layout, context, stages[index], f"stages.{index}.")


class WANGFOAM_PT_tiles(Closed):
    bl_label = "Tile Set"

    def draw_settings(self, context: Any, settings: Any) -> None:
        form = Form(self.layout, context, settings.tiles, "tiles.")
        if settings.source == "stages":
            form("defined_by", settings.tiles.defined_by, "inset")
        form("resolution")
        self.layout.prop(settings.mesh, "error")
        if not settings.in_millimetres:
            form("stretch")


class WANGFOAM_UL_stages(bpy.types.UIList):
    def draw_item(
        self,
        context: Any,
        layout: Any,
        data: Any,
        stage: Any,
        icon: int,
        active_data: Any,
        active_property: str,
        index: int,
    ) -> None:
        size = f"{stage.radius:.3g}" if stage.sized_by == "radius" else "mixed"
        layout.alert = any(key.startswith(f"stages.{index}.") for key in recipes.problems(data)[0])
        layout.label(text=f"{index + 1}. {stage.shape.title()}, {size}", icon=_ICONS.get(stage.shape, "DOT"))


class WANGFOAM_PT_particles(Closed):
    bl_label = "Particles"

    def draw_settings(self, context: Any, settings: Any) -> None:
        row = self.layout.row()
        row.use_property_split = False
        row.prop(settings, "source", expand=True)
        if settings.source == "packing":
            self._packing(context, settings.packing)
            return
        if len(settings.stages) > 1:
            row = self.layout.row()
            row.template_list("WANGFOAM_UL_stages", "", settings, "stages", settings, "active_stage", rows=3)
            buttons = row.column(align=True)
            for action, icon in (("ADD", "ADD"), ("REMOVE", "REMOVE"), ("UP", "TRIA_UP"), ("DOWN", "TRIA_DOWN")):
                buttons.operator("wangfoam.stage", text="", icon=icon).action = action
        else:
            self.layout.operator("wangfoam.stage", text="Add a Stage", icon="ADD").action = "ADD"
        form = _stage_form(self.layout.column(), context)
        stage = form.group
        form("shape")
        if stage.shape == "mesh":
            form("mesh_object", *["mesh"] * (stage.mesh_object is None))
        form("sized_by")
        if stage.sized_by in ("radius", "sizes"):
            form(*(["radius"] if stage.sized_by == "radius" else ["sizes", "sizes_by"]))
        else:
            radii = Form(form.layout, context, stage.radii, "radii.")
            radii(*recipes.radius_keys(stage), switched=False)
            radii("min", "max", switched=stage.sized_by != "uniform")
            form.problem("radius")
        form("count", "volume_fraction")

    def _packing(self, context: Any, packing: Any) -> None:
        form = Form(self.layout, context, packing, "packing.")
        form("file")
        form("columns", placeholder="id x y z radius")
        self.layout.row(heading="Periodic").prop(packing, "use_periodic", text="Set Here")
        if packing.use_periodic:
            row = self.layout.row(align=True, heading="Along")
            for axis, name in enumerate("XYZ"):
                row.prop(packing, "periodic", index=axis, text=name, toggle=True)
        self.layout.row(heading="Box").prop(packing, "use_box", text="Set Here")
        for axis, name in enumerate("XYZ" * packing.use_box):
            row = self.layout.row(align=True)
            row.prop(packing, "box", index=2 * axis, text=name)
            row.prop(packing, "box", index=2 * axis + 1, text="")
        form.problem("box")


class _OfStage(Closed):
    bl_parent_id = "WANGFOAM_PT_particles"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(context.scene.wangfoam.source == "stages")


class WANGFOAM_PT_shape(_OfStage):
    bl_label = "Shape"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return super().poll(context) and _stage_form(None, context).group.shape != "sphere"

    def draw_settings(self, context: Any, settings: Any) -> None:
        form, specs = _stage_form(self.layout, context), settings_of(Stage)
        keys = ["middle_axis"] * (not _is_2d(settings.tiles)) + ["minor_axis", "vertices", "orientation"]
        keys += ["angles"] * (form.group.orientation == "fixed")
        form(*(key for key in keys if form.group.shape in specs[key].applies))


class WANGFOAM_PT_gaps(_OfStage):
    bl_label = "Gaps"

    def draw_settings(self, context: Any, settings: Any) -> None:
        _stage_form(self.layout, context)("min_gap", "max_gap", "max_second_gap", "avoid_vertices")


class WANGFOAM_PT_structure(Closed):
    bl_label = "Structure"

    def draw_settings(self, context: Any, settings: Any) -> None:
        form = Form(self.layout.column(), context, settings.structure, "structure.")
        form(*applying(settings, "openness", "concavity"), slider=True)
        form(*applying(settings, "node_thickening", "bridges", "hollow", "offset", "coating"))


CLASSES = (
    WANGFOAM_PT_tiles,
    WANGFOAM_UL_stages,
    WANGFOAM_PT_particles,
    WANGFOAM_PT_shape,
    WANGFOAM_PT_gaps,
    WANGFOAM_PT_structure,
)
