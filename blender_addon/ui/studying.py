"""The panels for a foam's properties, and for fitting it."""

from bpy.types import Context, UILayout

from wangfoam import host

from ..actions import studying
from ..scene import companions, foam
from ..settings import groups, preferences
from ..settings.groups import Settings
from ..settings.study_group import TARGETS, StudySettings
from ..worker import jobs
from .base import Closed, Form, button, colour_bar, paragraph, progress, table


def _material(layout: UILayout, group: StudySettings) -> None:
    layout.prop(group, "solid")
    for key in ("youngs_modulus", "poisson", "strength", "conductivity") if group.solid == "own" else ():
        layout.prop(group, key)
    layout.prop(group, "fluid")


def _notes(layout: UILayout, context: Context, notes: list[host.PlainNote]) -> None:
    for note in {note["text"]: note for note in notes}.values():
        paragraph(layout, context, host.as_note(note))


class _Slow(Closed):
    """A panel whose work can take a minute, and which therefore has the progress and Cancel at its top."""

    def draw(self, context: Context) -> None:
        if (job := jobs.current()) and jobs.is_busy():
            progress(self.layout, context, job)
        layout = self.layout.column()
        layout.use_property_split, layout.use_property_decorate, layout.enabled = True, False, not jobs.is_busy()
        self.draw_into(layout, context, groups.of(context.scene))

    def draw_into(self, layout: UILayout, context: Context, settings: Settings) -> None:
        raise NotImplementedError


class WANGFOAM_PT_properties(_Slow):
    bl_label = "Properties"

    def draw_into(self, layout: UILayout, context: Context, settings: Settings) -> None:
        group, root = settings.study, foam.current(context)
        _material(layout, group)
        layout.prop(group, "subject")
        layout.prop(group, "voxel")
        grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
        grid.use_property_split = False
        for name in host.PROPERTIES:
            grid.prop_enum(group, "of", name)
        button(layout, "solve", icon="PHYSICS")
        if root and (results := foam.facts(root).get("results")):
            column = layout.column()
            column.active = studying.are_results_current(context, root)
            column.label(text="Three values are along X, Y, Z" if column.active else "Before your last change:")
            for name in filter(results.__contains__, host.PROPERTIES):
                table(column.box(), context, host.property_rows(name, results[name]))
            _notes(column, context, [note for result in results.values() for note in result["notes"]])
        row = layout.row(align=True)
        row.prop(group, "along", text="Show Along", expand=True)
        grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
        for one in host.SOLVED:
            button(grid, "figure", one.label, is_pressed=settings.figure.quantity == one.name, kind=one.name)
        is_shown = companions.streamlines(root) is not None
        button(grid, "streamlines", is_pressed=is_shown, show=not is_shown)
        if host.is_solved(settings.figure.quantity) and (legend := foam.facts(root).get("legend")):
            colour_bar(layout, context, legend)
        if legend := companions.flow_legend(root):
            colour_bar(layout, context, legend)
        else:
            layout.prop(group, "lines")


class WANGFOAM_PT_fit(_Slow):
    bl_label = "Fit"

    def draw_into(self, layout: UILayout, context: Context, settings: Settings) -> None:
        group, facts = settings.study, foam.facts(foam.current(context))
        Form(layout, context, group, "study.")(*TARGETS)
        needs = {host.TARGETS[key].property for key in TARGETS if getattr(group, f"use_{key}")} - {"", "pores"}
        if needs:
            layout.prop(group, "direction")
        if needs - {"permeability"}:
            _material(layout, group)
        layout.prop(group, "keeps_to_nozzle")
        if group.keeps_to_nozzle:
            layout.prop(preferences.nozzle_owner(settings), "nozzle")
        button(layout, "fit", icon="CON_TRACKTO")
        button(layout, "twin", "Twin of a Scan...", "FILE_VOLUME")
        if report := facts.get("fitted"):
            rows = host.comparison_rows(report["comparisons"])
            table(
                layout.box(),
                context,
                [("", f"{facts['fitted_to']} → got"), *((host.label_of(key), f"{a} → {b}") for key, a, b, _ in rows)],
            )
            _notes(layout, context, report["notes"])


CLASSES = (WANGFOAM_PT_properties, WANGFOAM_PT_fit)
