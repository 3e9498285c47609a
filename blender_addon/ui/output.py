"""The panels for the export, its warnings and the print report."""

from bpy.types import Context

from wangfoam import host

from ..actions import output
from ..scene import foam, places, transforms
from ..settings import preferences, recipes
from ..settings.groups import Settings
from ..settings.wording import size_text
from .base import Closed, Panel, button, paragraph, room, table, wrapped


class WANGFOAM_PT_export(Panel):
    bl_label = "Export"

    def draw_settings(self, context: Context, settings: Settings) -> None:
        root = foam.current(context)
        facts = foam.facts(root)
        if root:
            units = foam.millimetres_per_unit(context.scene) / facts["unit"]
            scale = transforms.world_matrix(root).to_scale() * units
            column = self.layout.column(align=True)
            column.scale_y = 0.85
            column.label(text=size_text([abs(length * scale[axis]) for axis, length in enumerate(facts["size"])]))
            text = f"{facts['triangles']:,} triangles, {host.format_bytes(50 * facts['triangles'])} STL"
            for line in wrapped(context, text, room(context)):
                column.label(text=line)
            if facts["coated"]:
                self.layout.prop(settings, "material")
        button(self.layout, "export", "Export...", "EXPORT")
        if root and (report := facts.get("report")) and report["warnings"]:
            column = self.layout.column()
            column.active = output.is_report_current(context, root)
            if not column.active:
                column.label(text="Before your last change:")
            for warning in report.get("notes") or report["warnings"]:  # an older file has only their text
                paragraph(column, context, note := host.as_note(warning), "ERROR")
                if note.remedy("islands"):
                    column.prop(settings, "islands")


class WANGFOAM_PT_report(Closed):
    bl_label, bl_parent_id = "Print Report and Statistics", "WANGFOAM_PT_export"

    def draw_settings(self, context: Context, settings: Settings) -> None:
        layout, root = self.layout, foam.current(context)
        layout.prop(preferences.nozzle_owner(settings), "nozzle")
        for key in ("layer", "islands", "density"):
            layout.prop(settings, key)
        if recipes.has_members(settings):
            layout.prop(settings, "keep_crumbs")
        button(layout, "measure", icon="DRIVER_DISTANCE")
        is_shown = places.of(root) is not None
        button(layout, "show_places", icon="PINNED", is_pressed=is_shown, show=not is_shown)
        if root and (report := foam.facts(root).get("report")) and output.is_report_current(context, root):
            table(layout, context, host.report_rows(report) + host.curve_rows(report))


CLASSES = (WANGFOAM_PT_export, WANGFOAM_PT_report)
