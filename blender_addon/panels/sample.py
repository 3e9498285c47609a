"""The panels for what is made of the tiles: the sample, figures, and the export with its report."""

from typing import Any

from wangfoam.limits import format_bytes
from wangfoam.wording import report_rows

from ..properties import LOOKS, OVERLAYS, VIEWS
from ..scene import foam
from .base import Closed, Form, Panel, paragraph


def _facts(context: Any) -> dict[str, Any]:
    root = foam.current(context)
    return foam.facts(root) if root else {}


def _figures(layout: Any, rows: list[tuple[str, str]]) -> None:
    column = layout.column(align=True)
    column.scale_y = 0.85
    for label, value in rows:
        split = column.split(factor=0.45)
        split.label(text=label)
        split.label(text=value.replace("mm3", "mm³").replace("mm2", "mm²").replace(" x ", " × "))


class WANGFOAM_PT_sample(Panel):
    bl_label = "Sample"

    def draw_settings(self, context: Any, settings: Any) -> None:
        layout, sample = self.layout, settings.sample
        row = layout.row()
        row.use_property_split = False
        row.prop(sample, "shape", expand=True)
        if sample.shape == "box":
            row = layout.row(align=True)
            row.use_property_split = False
            row.label(text="Tiles")
            for axis in range(_facts(context).get("dimension", 3)):
                row.prop(sample, "tiles", index=axis, text="XYZ"[axis])
        else:
            row = layout.row(align=True)
            row.prop(sample, "part")
            if sample.part:
                row.prop(sample.part, "hide_viewport", text="")
            layout.prop(sample, "skin")
        row = layout.row(align=True)
        row.operator("wangfoam.assemble" if sample.shape == "box" else "wangfoam.fill", icon="MOD_BUILD")
        row.operator("wangfoam.reshuffle", icon="FILE_REFRESH")
        if _facts(context).get("boxed"):
            paragraph(
                layout,
                context,
                "Over the Viewport Limit (see Figures), so tiles show as boxes. Renders and exports are whole",
            )


class WANGFOAM_PT_variation(Closed):
    bl_label, bl_parent_id = "Grading and Choice", "WANGFOAM_PT_sample"

    def draw_settings(self, context: Any, settings: Any) -> None:
        layout, sample = self.layout.column(), settings.sample
        layout.prop(sample, "seed")
        if settings.structure.kind != "particles":
            layout.prop(sample, "use_grading")
            if sample.use_grading:
                Form(layout, context, sample.grading)(
                    "along", "start", "end", *["depth"] * (sample.grading.along == "depth")
                )
        layout.prop(sample, "use_prefer")
        if sample.use_prefer:
            layout.prop(sample.prefer, "pattern", text="Denser Along")
            if sample.prefer.pattern == "gaussian":
                layout.prop(sample.prefer, "length")


class WANGFOAM_PT_figures(Closed):
    bl_label = "Figures"

    def draw_settings(self, context: Any, settings: Any) -> None:
        figure = settings.figure
        self.layout.operator("wangfoam.studio", icon="OUTLINER_OB_CAMERA")
        for title, items in (("Material", LOOKS), ("View", VIEWS), ("Colours", OVERLAYS)):
            column = self.layout.column(align=True)
            column.label(text=title)
            grid = column.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
            for kind, label, _ in items:
                if kind != "particles" or settings.structure.kind != "particles":
                    is_on = getattr(figure, kind) if items is OVERLAYS else kind in (figure.look, figure.view)
                    grid.operator("wangfoam.figure", text=label, depress=is_on).kind = kind
        column = self.layout.column(align=True)
        column.label(text="Viewport Limit")
        column.prop(figure, "viewport_limit", text="Million Triangles")


class WANGFOAM_PT_export(Panel):
    bl_label = "Export"

    def draw_settings(self, context: Any, settings: Any) -> None:
        if facts := _facts(context):
            scale = (
                foam.current(context).matrix_world.to_scale() * foam.millimetres_per_unit(context.scene) / facts["unit"]
            )
            size = " × ".join(
                f"{abs(length * factor):.4g}" for length, factor in zip(facts["size"], scale, strict=True)
            )
            column = self.layout.column(align=True)
            column.scale_y = 0.85
            column.label(text=f"{size} mm")
            column.label(text=f"{facts['triangles']:,} triangles, {format_bytes(50 * facts['triangles'])} STL")
            if facts["coated"]:
                self.layout.prop(settings, "material")
        self.layout.operator("wangfoam.export", text="Export...", icon="EXPORT")


class WANGFOAM_PT_report(Closed):
    bl_label, bl_parent_id = "Print Report and Statistics", "WANGFOAM_PT_export"

    def draw_settings(self, context: Any, settings: Any) -> None:
        layout = self.layout
        layout.prop(settings, "nozzle")
        if settings.structure.kind != "particles":
            layout.prop(settings, "keep_crumbs")
        layout.operator("wangfoam.measure", icon="DRIVER_DISTANCE")
        if report := _facts(context).get("report"):
            _figures(layout, report_rows(report))
            for curve in report.get("size_curves", ()):
                medians = f"{curve['obtained_median_mm']:.3g} of {curve['asked_median_mm']:.3g} mm"
                _figures(layout, [(f"Stage {curve['stage']} median", medians)])
            for warning in report["warnings"]:
                paragraph(layout, context, warning, "ERROR")


CLASSES = (WANGFOAM_PT_sample, WANGFOAM_PT_variation, WANGFOAM_PT_figures, WANGFOAM_PT_export, WANGFOAM_PT_report)
