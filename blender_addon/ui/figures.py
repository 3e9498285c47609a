"""The panel for figures."""

from bpy.types import Context, UILayout

from ..operators.figures import ANIMATIONS, STYLES
from ..scene import cutter, foam
from ..settings import recipes
from ..settings.figure_group import FORMER_LOOKS, LOOKS, OVERLAYS, QUANTITIES, VIEWS
from ..settings.groups import Settings
from .base import Closed, button, colour_bar


def _titled(layout: UILayout, title: str, columns: int) -> UILayout:
    column = layout.column(align=True)
    column.label(text=title)
    return column.grid_flow(row_major=True, columns=columns, even_columns=True, align=True)


class WANGFOAM_PT_figures(Closed):
    bl_label = "Figures"

    def draw_settings(self, context: Context, settings: Settings) -> None:
        figure, root = settings.figure, foam.current(context)
        grid = _titled(self.layout, "Render to a File", 2)
        for style, label, _ in STYLES:
            button(grid, "render_figure", label, "RENDER_STILL", style=style, content="foam")
        for content, label in (("selected", "Side by Side"), ("method", "The Method")):
            button(grid, "render_figure", label, "RENDERLAYERS", style="plain", content=content)
        grid = _titled(self.layout, "Set Up the Scene", 2)
        for style in ("studio", "macro"):
            button(grid, "studio", style.title(), "OUTLINER_OB_CAMERA", style=style)
        for kind, label, _ in ANIMATIONS:
            button(grid, "animate", label, "RENDER_ANIMATION", kind=kind)
        grid, cut = _titled(self.layout, "Cut", 3), cutter.cut_of(root)
        for kind, label in (("none", "None"), ("plane", "Plane"), ("box", "Corner")):
            button(grid, "cut", label, is_pressed=kind == (cut.kind if cut else "none"), kind=kind)
        for title, items in (("Material", LOOKS), ("View", VIEWS), ("Colours", OVERLAYS), ("Colour By", QUANTITIES)):
            grid = _titled(self.layout, title, 1 if title == "Colour By" else 2)
            for kind, label, _ in items:
                if kind not in FORMER_LOOKS and (kind != "particles" or recipes.has_members(settings)):
                    look = FORMER_LOOKS.get(figure.look, figure.look)
                    is_on = getattr(figure, kind, kind in (look, figure.view, figure.quantity))
                    button(grid, "figure", label, is_pressed=is_on, kind=kind)
        if legend := foam.facts(root).get("legend"):
            colour_bar(self.layout, context, legend)


CLASSES = (WANGFOAM_PT_figures,)
