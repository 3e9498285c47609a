"""Operators that make figures, each in one click."""

import bpy
from bpy import props
from bpy.types import Context, OperatorProperties

from wangfoam import WangFoamError, host

from ..actions import figures
from ..actions.work import Steps, Work
from ..scene import figure_scene, foam, studio
from ..settings.declare import choice, declared, length, prop, switch
from ..settings.figure_group import LOOKS, OVERLAYS, QUANTITIES, VIEWS
from .base import Quick, Stepped, SteppedOnFile, file_properties, has_foam

_KINDS = (*LOOKS, *VIEWS, *OVERLAYS, *QUANTITIES)


@declared()
class WANGFOAM_OT_figure(Stepped):
    """Change how the foam is shown. Exports stay the same"""

    bl_idname, bl_label = "wangfoam.figure", "Figure"
    kind = choice("Kind", _KINDS)

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        return next(help for kind, _, help in _KINDS if kind == properties.path_resolve("kind"))

    def steps(self, work: Work) -> Steps:
        yield from figures.apply(work, self.kind)


class WANGFOAM_OT_studio(Quick):
    """Add a camera fitted to the foam, lights and a ground; then press F12. Hides objects that enclose the foam"""

    bl_idname, bl_label = "wangfoam.studio", "Set Up Studio"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and has_foam(context)

    def run(self, context: Context) -> str:
        hidden = studio.set_up(context, foam.required(context))
        if not bpy.app.background and context.region_data:
            context.region_data.view_perspective = "CAMERA"
        return "Press F12 to render" + (f". Hid {', '.join(hidden)}" if hidden else "")


_CUTS = (
    ("plane", "Plane", "Cut the foam with a plane that you can move and turn. Exports stay whole"),
    ("box", "Corner", "Cut a box out of the foam, which you can move, turn and scale. Exports stay whole"),
    ("none", "None", "Take the cutter away"),
)


@declared()
class WANGFOAM_OT_cut(Stepped):
    """Cut what shows of the foam. Exports stay whole"""

    bl_idname, bl_label = "wangfoam.cut", "Cut"
    kind = choice("Kind", _CUTS)

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        return next(help for kind, _, help in _CUTS if kind == properties.path_resolve("kind"))

    def steps(self, work: Work) -> Steps:
        yield from figures.cut(work, self.kind)


@declared(file_properties(".png", is_written=True))
class WANGFOAM_OT_render_figure(SteppedOnFile):
    """Render the foam to a PNG with a scale bar and any legend. Your camera and lamps stay as they are"""

    bl_idname, bl_label = "wangfoam.render_figure", "Render Figure"
    width = length("Width", "The figure's width on the page. A column is about 85 mm", 85.0, least=1)
    height = length("Height", "The figure's height on the page; 0 follows the foam's proportions", 0.0, least=0)
    dpi = prop(props.IntProperty, int, "DPI", "Pixels to an inch of the page", default=300, min=20, max=10_000)
    view = choice(
        "View",
        [
            ("auto", "Automatic", "Isometric, or from above for a 2D foam and the tile sheet"),
            ("isometric", "Isometric", "From a corner, without perspective"),
            ("perspective", "Perspective", "From a corner. The scale bar is true at the foam's centre"),
            *((axis, f"Along {axis.upper()}", "Without perspective") for axis in "xyz"),
        ],
    )
    background = choice(
        "Background",
        [
            ("white", "White", "Pure white"),
            ("transparent", "Transparent", "No background"),
            ("black", "Black", "As in a micrograph"),
        ],
    )
    margin = prop(
        props.FloatProperty, float, "Margin", "A share of the width, on each side", default=0.03, min=0, max=0.4
    )
    zoom = prop(
        props.FloatProperty, float, "Zoom", "Above 1 it is a close-up of the middle", default=1, min=1, max=1000
    )
    scale_bar = switch("Scale Bar", "Add a bar of a round length under the picture", default=True)
    samples = prop(props.IntProperty, int, "Samples", "More take longer and are smoother", default=32, min=1, max=4096)

    def suggested_name(self, context: Context) -> str:
        return "Figure.png"

    def steps(self, work: Work) -> Steps:
        path = self.path() if self.path().suffix else self.path().with_suffix(".png")
        if path.suffix.lower() != ".png":
            raise WangFoamError(f"a figure is a PNG, so {path.name} should end in .png")
        width, height = (round(length / 25.4 * self.dpi) for length in (self.width, self.height))
        shot = figure_scene.Shot(width, height or None, self.view, self.margin, self.zoom, self.samples)
        yield from figures.render(work, shot, host.Compose("", str(path), self.dpi, self.background), self.scale_bar)


CLASSES = (WANGFOAM_OT_figure, WANGFOAM_OT_cut, WANGFOAM_OT_render_figure, WANGFOAM_OT_studio)
