"""The first panel, in the user's terms: a preset, the shape and its size, the cells, and how solid they are."""

from bpy.types import Context, Menu, Object, UILayout

from wangfoam import host

from ..actions import live, staleness
from ..actions.staleness import Stale
from ..scene import foam, parts, whole
from ..settings import groups, presets, recipes
from ..settings.groups import Settings
from ..settings.wording import duration_text, sentence, size_text
from ..worker import jobs, process
from .base import Form, Panel, button, paragraph, progress

_PANELS = {"tiles": "Tile Set", "mesh": "Tile Set", "structure": "Structure"}


class WANGFOAM_MT_presets(Menu):
    bl_label, bl_description = "Presets", "Start from a built-in foam, or from one of your own"

    def draw(self, context: Context) -> None:
        for name, title, *_ in presets.items():
            button(self.layout, "preset", title, name=name)
        self.layout.separator()
        button(self.layout, "load_recipe", "Load Recipe...", "IMPORT")
        button(self.layout, "save_recipe", "Save Recipe...", "EXPORT")
        button(self.layout, "import_design", "Import Design...", "IMPORT")
        button(self.layout, "save_design", "Save Design...", "EXPORT")


def _ways_to_start(layout: UILayout, is_first: bool) -> None:
    """A newcomer sees only these. The settings appear with the first foam, or with a preset to start them from."""
    if is_first:
        layout.template_icon(presets.thumbnail(presets.FIRST), scale=7)
    column = layout.column(align=True)
    column.scale_y = 1.4
    button(column, "add", "Add Foam...", "ADD")
    button(column, "add_fill", "Fill Selected with Foam...", "MESH_MONKEY")
    if is_first:
        layout.menu("WANGFOAM_MT_presets", text="Or Set One Up Here", icon="PRESET")
    layout.separator()


def _foam_row(layout: UILayout, settings: Settings, root: Object | None) -> None:
    row = layout.row(align=True)
    row.prop(settings, "foam", text="", icon="MESH_ICOSPHERE", placeholder="New foam")
    for name, icon in (("select", "RESTRICT_SELECT_OFF"), ("new", "FILE_NEW"), ("remove", "TRASH")) if root else ():
        button(row, name, "", icon)


def _preset(layout: UILayout, context: Context, settings: Settings) -> None:
    column = layout.column(align=True)
    if settings.preset in host.preset_names():
        column.template_icon_view(context.scene, "wangfoam_preset", show_labels=True, scale=4.5, scale_popup=5)
    row = column.row(align=True)
    row.menu("WANGFOAM_MT_presets", text=presets.title(settings.preset), icon="PRESET")
    button(row, "preset_add", "", "ADD")
    button(row, "preset_remove", "", "REMOVE")


def _shape(layout: UILayout, context: Context, settings: Settings, dimension: int) -> None:
    sample = settings.sample
    grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
    grid.use_property_split = False
    for shape in ("size", "cylinder", "part", "box"):
        grid.prop_enum(sample, "shape", shape)
    if sample.shape == "size":
        layout.prop(sample, "size")
    elif sample.shape == "cylinder":
        layout.prop(sample, "size", index=0, text="Diameter (mm)")
        layout.prop(sample, "size", index=2, text="Height")
    elif sample.shape == "box":
        row = layout.row(align=True)
        row.use_property_split = False
        for axis in range(dimension):
            row.prop(sample, "tiles", index=axis, text="XYZ"[axis])
        layout.prop(sample, "periodic")
    else:
        layout.prop(sample, "part")
        if part := sample.part or parts.selected(context):
            layout.label(text=size_text(parts.size_of(context, part)))
            button(layout, "scale_part", "Scale to Size...", "FULLSCREEN_EXIT")
    if sample.shape != "box":
        layout.prop(sample, "skin")


def _cell_size(layout: UILayout, context: Context, settings: Settings) -> None:
    tiles, cells = settings.tiles, settings.cells
    if settings.source != "cells":
        layout.prop(settings, "in_millimetres")
    if settings.in_millimetres:
        layout.prop(settings, "cell_size")
    elif settings.source != "cells" or cells.sized_by == "tile":
        layout.prop(tiles, "sizes" if tiles.stretch else "size")
    else:
        Form(layout, context, cells, "cells.")(cells.sized_by, switched=False)


def _cells(layout: UILayout, context: Context, settings: Settings) -> None:
    """Porosity and thickness are two ways to say one thing. The one that follows from the other is dimmed."""
    structure = settings.structure
    _cell_size(_dimmed(layout, "cell_size" in recipes.variations(settings)).column(), context, settings)
    form = Form(layout, context, structure, "structure.")
    members = [key for key in ("wall", "strut") if recipes.applies(settings, key)]
    if members and (structure.use_solid_fraction or structure.reached_fraction):
        _dimmed(layout, not structure.use_solid_fraction).prop(structure, "porosity")
    else:
        form.switched("porosity", "use_solid_fraction")
    form.problem("solid_fraction")
    if settings.in_millimetres and settings.thickness and not structure.use_solid_fraction:
        layout.prop(settings, "thickness")
    else:
        for key in members:
            _dimmed(layout, structure.use_solid_fraction).prop(structure, f"{key}_mm")
            form.problem(key)
    form("kind", text="Cells")


def _dimmed(layout: UILayout, is_dimmed: bool) -> UILayout:
    row = layout.row()
    row.active = not is_dimmed
    return row


def _start(layout: UILayout, context: Context, settings: Settings, root: Object | None) -> None:
    """The button that builds, with the time that it will take, and all that is in its way."""
    (problems, is_blocked), stale = recipes.problems(settings), staleness.check(context, root)
    stale = Stale.NOTHING if root and live.is_following() else stale
    fills = settings.sample.shape == "part"
    row = layout.row(align=True)
    row.scale_y, row.enabled = 1.5, not is_blocked
    label = "Fill" if fills and not foam.facts(root).get("filled") else "Update" if root else "Generate"
    if stale >= Stale.SAMPLE and not is_blocked:
        label += f" (about {duration_text(staleness.seconds(context, stale))})"
    button(row, "fill" if label.startswith("Fill") else "update", label, "PLAY")
    if root:
        button(row, "reshuffle", "", "FILE_REFRESH")
        layout.prop(settings, "live")
    for key, message in problems.items() if is_blocked else ():
        where = _PANELS.get(key.partition(".")[0], "Cells and Particles")
        paragraph(layout, context, f"See {where}. {sentence(message)}", "ERROR", alert=True)
    if failure := live.failure():
        paragraph(layout, context, failure, "ERROR", alert=True)
    elif root and stale and not is_blocked:
        paragraph(layout, context, "Update to see your changes")
    for note in foam.notes(root) if stale < Stale.DESIGN else ():
        if str(note) not in map(str, problems.values()):
            paragraph(layout, context, note)


class WANGFOAM_PT_main(Panel):
    bl_label = "Wang Foam"

    def draw(self, context: Context) -> None:
        process.warm_up()
        settings, root = groups.of(context.scene), foam.current(context)
        layout = self.layout.column()
        layout.enabled = not jobs.is_busy()
        if root is None and not jobs.current():
            is_first = not settings.is_property_set("preset") and not any(map(foam.is_root, context.scene.objects))
            _ways_to_start(layout, is_first)
            if is_first:
                return
        _foam_row(layout, settings, root)
        _preset(layout, context, settings)
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.separator()
        _shape(layout, context, settings, 2 if recipes.is_2d(settings) else 3)
        layout.separator()
        _cells(layout, context, settings)
        if (job := jobs.current()) and not job.is_quiet:
            progress(self.layout, context, job)
        else:
            _start(self.layout, context, settings, root)
        if root and not (whole.mesh(root) or job) and recipes.look_of(groups.of(root), None).may_be_whole:
            paragraph(self.layout, context, "It instances its tiles, which modifiers and Blender's exporters pass over")
        if foam.facts(root).get("boxed"):
            paragraph(
                self.layout, context, "Over the Viewport Limit, so tiles show as boxes. Renders and exports are whole"
            )


CLASSES = (WANGFOAM_MT_presets, WANGFOAM_PT_main)
