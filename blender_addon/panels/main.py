"""The first panel: preset, the everyday settings, and Generate."""

from typing import Any

import bpy

from wangfoam.presets import preset_names
from wangfoam.recipe import Structure, settings_of
from wangfoam.recipe.advice import strut_width

from .. import jobs, recipes
from ..operators.editing import own_presets
from ..operators.stepped import sentence
from ..scene import foam
from .base import Form, Panel, paragraph


def _title(name: str) -> str:
    return name.replace("-", " ").title() if name in preset_names() else name or "Presets"


def applying(settings: Any, *keys: str) -> list[str]:
    """Those of the structure's keys that its kind uses."""
    specs, kind = settings_of(Structure), settings.structure.kind
    return [key for key in keys if kind in (specs[key].applies or (kind,))]


class WANGFOAM_MT_presets(bpy.types.Menu):
    bl_label, bl_description = "Presets", "Start from a built-in foam, or from one of your own"

    def draw(self, context: Any) -> None:
        for names in filter(None, (preset_names(), own_presets())):
            for name in names:
                self.layout.operator("wangfoam.preset", text=_title(name)).name = name
            self.layout.separator()
        self.layout.operator("wangfoam.load_recipe", text="Load Recipe...", icon="IMPORT")
        self.layout.operator("wangfoam.save_recipe", text="Save Recipe...", icon="EXPORT")
        self.layout.operator("wangfoam.import_design", text="Import Design...", icon="IMPORT")
        self.layout.operator("wangfoam.save_design", text="Save Design...", icon="EXPORT")


class WANGFOAM_PT_main(Panel):
    bl_label = "Wang Foam"

    def draw(self, context: Any) -> None:
        settings, job, root = context.scene.wangfoam, jobs.current(), foam.current(context)
        layout = self.layout.column()
        layout.enabled = job is None
        row = layout.row(align=True)
        row.menu("WANGFOAM_MT_presets", text=_title(settings.preset), icon="PRESET")
        row.operator("wangfoam.preset_add", text="", icon="ADD")
        row.operator("wangfoam.preset_remove", text="", icon="REMOVE")
        layout.separator()
        column = layout.column()
        column.use_property_split, column.use_property_decorate = True, False
        self._everyday(column, context, settings)

        row = self.layout.row(align=True)
        row.scale_y = 1.5
        if job:
            row.progress(factor=job.done, text=f"{job.step} {job.done:.0%}")
            row.operator("wangfoam.cancel", text="", icon="X")
            if job.compiling:
                paragraph(
                    self.layout, context, "The first run compiles for this computer, which takes half a minute", "TIME"
                )
            return
        problems, blocked = recipes.problems(settings)
        row.enabled = not blocked
        row.operator("wangfoam.generate", icon="PLAY")
        for key, message in problems.items() if blocked else ():
            where = "Particles" if key.startswith(("stages", "packing")) else "Tile Set"
            paragraph(self.layout, context, f"See {where}. {sentence(message)}", "ERROR", alert=True)
        if root and not blocked and recipes.is_outdated(settings, root):
            paragraph(self.layout, context, "Generate to see your changes")
        row = self.layout.row(align=True)
        row.prop(settings, "foam", text="", icon="MESH_ICOSPHERE", placeholder="New foam")
        if root:
            for name, icon in (("select", "RESTRICT_SELECT_OFF"), ("new", "FILE_NEW"), ("remove", "TRASH")):
                row.operator(f"wangfoam.{name}", text="", icon=icon)
            for note in foam.facts(root).get("notes", ()):
                if note not in problems.values():
                    paragraph(self.layout, context, note)

    def _everyday(self, layout: Any, context: Any, settings: Any) -> None:
        structure = Form(layout, context, settings.structure, "structure.")
        structure("kind")
        layout.prop(settings, "in_millimetres")
        if settings.in_millimetres:
            layout.prop(settings, "cell_size")
            if settings.structure.kind != "particles" and not settings.structure.use_solid_fraction:
                layout.prop(settings, "thickness")
        else:
            layout.prop(settings.tiles, "sizes" if settings.tiles.stretch else "size")
            widths = {"wall": 1.0, "strut": strut_width(settings.structure)}
            for key in applying(settings, *widths):
                size = min(settings.tiles.sizes[:2]) if settings.tiles.stretch else settings.tiles.size
                millimetres = f" ({getattr(settings.structure, key) * widths[key] * size:.2g} mm)"
                structure(key, text=key.title() + millimetres * (not settings.structure.use_solid_fraction))
        structure("solid_fraction")
        if settings.source == "stages":
            layout.prop(settings, "seed")


CLASSES = (WANGFOAM_MT_presets, WANGFOAM_PT_main)
