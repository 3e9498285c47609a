"""The closed panels, with the method's own parameters: the structure, the particles and the tile set."""

from bpy.types import AnyType, Context, UILayout, UIList

from wangfoam import Cells, Mesh, Stage, Structure, host

from ..settings import groups, recipes
from ..settings.groups import Settings
from ..settings.recipe_groups import CHOSEN_FOR_CELLS, PackingSettings, StageSettings
from .base import Closed, Form, button

_ICONS = {
    "sphere": "MESH_UVSPHERE",
    "ellipsoid": "META_ELLIPSOID",
    "polyhedron": "MESH_ICOSPHERE",
    "mesh": "MESH_MONKEY",
}
_IN_FIRST_PANEL = ("kind", "solid_fraction")


def _active_stage(settings: Settings) -> tuple[StageSettings, str]:
    """The stage whose settings show, and its prefix in a recipe."""
    stages = recipes.stages_of(settings)
    index = min(max(settings.active_stage, 0), len(stages) - 1)
    return stages[index], f"stages.{index}."


class WANGFOAM_PT_structure(Closed):
    bl_label = "Structure"

    def draw_settings(self, context: Context, settings: Settings) -> None:
        form = Form(self.layout.column(), context, settings.structure, "structure.")
        specs = host.settings_of(Structure)
        for key, spec in sorted(specs.items(), key=lambda entry: entry[0] != "section"):
            if key not in _IN_FIRST_PANEL and recipes.applies(settings, key):
                form(key, slider=spec.kind == "float" and not spec.is_length and spec.high == 1)


class WANGFOAM_UL_stages(UIList):
    def draw_item(  # type: ignore[override]
        self,
        context: Context,
        layout: UILayout,
        data: Settings,
        stage: StageSettings,
        icon: int,
        active_data: AnyType,
        active_property: str,
        index: int,
    ) -> None:
        size = f"{stage.radius:.3g}" if stage.sized_by == "radius" else "mixed"
        layout.alert = any(key.startswith(f"stages.{index}.") for key in recipes.problems(data)[0])
        layout.label(text=f"{index + 1}. {stage.shape.title()}, {size}", icon=_ICONS.get(stage.shape, "DOT"))  # type: ignore[arg-type]


class WANGFOAM_PT_particles(Closed):
    bl_label = "Cells and Particles"

    def draw_settings(self, context: Context, settings: Settings) -> None:
        self.layout.prop(settings, "source", text="Source")
        if settings.source == "packing":
            self._packing(context, settings.packing)
            return
        self.layout.prop(settings, "seed")
        if settings.source == "cells":
            spread = recipes.size_table_keys(Cells) if settings.cells.sized_by == "sizes" else ["spread"]
            Form(self.layout, context, settings.cells, "cells.")("sized_by", *spread, "per_tile")
            return
        if len(settings.stages) > 1:
            row = self.layout.row()
            row.template_list("WANGFOAM_UL_stages", "", settings, "stages", settings, "active_stage", rows=3)
            buttons = row.column(align=True)
            for action, icon in (("ADD", "ADD"), ("REMOVE", "REMOVE"), ("UP", "TRIA_UP"), ("DOWN", "TRIA_DOWN")):
                button(buttons, "stage", "", icon, action=action)
        else:
            button(self.layout, "stage", "Add a Stage", "ADD", action="ADD")
        self._stage(context, *_active_stage(settings))

    def _stage(self, context: Context, stage: StageSettings, prefix: str) -> None:
        form = Form(self.layout.column(), context, stage, prefix)
        form("shape")
        if stage.shape == "mesh":
            form("mesh_object", *["mesh"] * (stage.mesh_object is None))
        form("sized_by")
        if stage.sized_by == "radius":
            form("radius")
        elif stage.sized_by == "sizes":
            form(*recipes.size_table_keys(Stage))
        else:
            radii = Form(form.layout, context, stage.radii, "radii.")
            radii(*recipes.radius_keys(stage), switched=False)
            radii("min", "max", switched=stage.sized_by != "uniform")
            form.problem("radius")
        form("count", "volume_fraction")

    def _packing(self, context: Context, packing: PackingSettings) -> None:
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


def _shape_keys(settings: Settings) -> list[str]:
    """The keys that describe the active stage's shape further."""
    stage = _active_stage(settings)[0]
    hidden = ["mesh"] + ["middle_axis"] * recipes.is_2d(settings) + ["angles"] * (stage.orientation != "fixed")
    return [key for key, spec in host.settings_of(Stage).items() if stage.shape in spec.applies and key not in hidden]


class _OfStage(Closed):
    bl_parent_id = "WANGFOAM_PT_particles"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return groups.of(context.scene).source == "stages"


class WANGFOAM_PT_shape(_OfStage):
    bl_label = "Shape"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and bool(_shape_keys(groups.of(context.scene)))

    def draw_settings(self, context: Context, settings: Settings) -> None:
        Form(self.layout, context, *_active_stage(settings))(*_shape_keys(settings))


class WANGFOAM_PT_gaps(_OfStage):
    bl_label = "Gaps"

    def draw_settings(self, context: Context, settings: Settings) -> None:
        Form(self.layout, context, *_active_stage(settings))("min_gap", "max_gap", "max_second_gap", "avoid_vertices")


class WANGFOAM_PT_tiles(Closed):
    bl_label = "Tile Set"

    def draw_settings(self, context: Context, settings: Settings) -> None:
        form = Form(self.layout, context, settings.tiles, "tiles.")
        tiles, has_cells = settings.tiles, settings.source == "cells"
        keys = ["defined_by", tiles.defined_by, "inset"] * (settings.source != "packing")
        for key in (*keys, *["sizes" if tiles.stretch else "size"] * has_cells, "resolution", "auto_resolution"):
            if has_cells and (chosen := key.removesuffix("s")) in CHOSEN_FOR_CELLS:
                row = self.layout.row(align=True)
                row.prop(tiles, key)
                row.prop(tiles, f"chooses_{chosen}", text="", icon="EVENT_A")
                form.problem(chosen)
            else:
                form(key)
        Form(self.layout, context, settings.mesh, "mesh.")(*host.settings_of(Mesh))
        if not settings.in_millimetres:
            form("stretch")


CLASSES = (
    WANGFOAM_PT_structure,
    WANGFOAM_UL_stages,
    WANGFOAM_PT_particles,
    WANGFOAM_PT_shape,
    WANGFOAM_PT_gaps,
    WANGFOAM_PT_tiles,
)
