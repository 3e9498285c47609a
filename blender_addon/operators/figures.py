"""Operators that make figures, each in one click."""

import bpy
from bpy import props
from bpy.types import Context, OperatorProperties

from wangfoam import WangFoamError, host

from ..actions import animation, figures, rendering
from ..actions.work import Steps, Work
from ..scene import foam, studio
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


_STUDIO = ("studio", "Studio", "In soft light on a ground that takes its shadow, in perspective")
_MACRO = ("macro", "Macro", "Close up, with a lens that blurs what is nearer and farther")
STYLES = (
    ("plain", "Plain", "In even light on no ground, without perspective, as for a diagram"),
    _STUDIO,
    _MACRO,
    ("micrograph", "Micrograph", "As an electron microscope would show it, with a data bar"),
    ("ct", "CT Slice", "A section as a tomograph would show it, with a data bar"),
)


@declared()
class WANGFOAM_OT_studio(Quick):
    """Add a camera fitted to the foam, lights and a ground; then press F12. Hides objects that enclose the foam"""

    bl_idname, bl_label = "wangfoam.studio", "Set Up Studio"
    style = choice("Style", (_STUDIO, _MACRO), options={"SKIP_SAVE"})

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and has_foam(context)

    def run(self, context: Context) -> str:
        hidden = studio.set_up(context, foam.required(context), self.style)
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


@declared(file_properties(*host.PAGE_WRITERS, is_written=True))
class WANGFOAM_OT_render_figure(SteppedOnFile):
    """Render a figure to a PNG, an SVG or a PDF. Your camera and lamps stay as they are"""

    bl_idname, bl_label = "wangfoam.render_figure", "Render Figure"
    style = choice("Style", STYLES)
    content = choice(
        "Show",
        [
            ("foam", "This Foam", "The current foam"),
            ("selected", "Side by Side", "The selected foams from left to right, at one scale and with one camera"),
            ("method", "The Method", "A strip of the steps: codes, particles, field, tile and sample"),
        ],
    )
    width = length("Width", "The figure's width on the page. A column is about 85 mm", 85.0, least=1)
    height = length("Height", "The figure's height on the page; 0 follows the foam's proportions", 0.0, least=0)
    dpi = prop(props.IntProperty, int, "DPI", "Pixels to an inch of the page", default=300, min=20, max=10_000)
    view = choice(
        "View",
        [
            ("auto", "Automatic", "The view that suits the style and the foam"),
            ("isometric", "Isometric", "From a corner, without perspective"),
            ("perspective", "Perspective", "From a corner. It has no one scale, and so no scale bar"),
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
    points = prop(props.FloatProperty, float, "Text (pt)", "The size of the text on the page", default=8, min=3, max=72)
    depth = prop(
        props.FloatProperty, float, "Slice At", "Where a CT slice lies along the view's axis", default=0.5, min=0, max=1
    )

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        key = "style" if properties.path_resolve("content") == "foam" else "content"
        return properties.bl_rna.properties[key].enum_items[properties.path_resolve(key)].description  # type: ignore[attr-defined]

    def suggested_name(self, context: Context) -> str:
        return "Figure.png"

    def steps(self, work: Work) -> Steps:
        path = self.path() if self.path().suffix else self.path().with_suffix(".png")
        if path.suffix.lower() not in host.PAGE_WRITERS:
            raise WangFoamError(f"{path.name} should end in .png, .svg or .pdf")
        width, height = (round(length / 25.4 * self.dpi) for length in (self.width, self.height))
        shot = host.Shot(width, height or None, self.view, self.style, self.margin, self.zoom, self.samples)
        figure = rendering.Figure(
            path, self.content, shot, self.dpi, self.points, self.background, self.scale_bar, self.depth
        )
        yield from rendering.render(work, figure)


ANIMATIONS = (
    ("turntable", "Turntable", "The camera and the lamps circle the foam once"),
    ("sweep", "Sweep", "A cut moves through the foam"),
    ("porosity", "Porosity", "The porosity changes from the present one to another"),
)


@declared()
class WANGFOAM_OT_animate(Stepped):
    """Set keys for an animation, and a studio to render it in"""

    bl_idname, bl_label = "wangfoam.animate", "Animate"
    kind = choice("Kind", ANIMATIONS)
    frames = prop(props.IntProperty, int, "Frames", "How long it lasts", default=96, min=2, max=100_000)
    porosity = prop(
        props.FloatProperty,
        float,
        "To Porosity",
        "That of the last frame",
        default=60,
        min=1,
        max=99.9,
        subtype="PERCENTAGE",
    )

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        return next(help for kind, _, help in ANIMATIONS if kind == properties.path_resolve("kind"))

    def steps(self, work: Work) -> Steps:
        yield from animation.animate(work, self.kind, self.frames, self.porosity)


CLASSES = (WANGFOAM_OT_figure, WANGFOAM_OT_cut, WANGFOAM_OT_render_figure, WANGFOAM_OT_studio, WANGFOAM_OT_animate)
