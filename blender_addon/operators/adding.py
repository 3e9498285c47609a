"""The operators of Blender's own menus. Each gives a new, finished foam."""

import textwrap

from bpy import props
from bpy.types import Context, Event, UILayout

from wangfoam import WangFoamError, host

from ..actions import adding
from ..actions.work import Steps, Work
from ..scene import parts
from ..settings import fields, presets
from ..settings.declare import choice, declared, length, lengths, prop
from ..settings.sample_groups import BOX, CYLINDER, DEFAULT_SIZE, tile_counts
from ..settings.wording import size_text
from ..worker import process
from .base import Outcome, Stepped, SteppedOnFile, file_properties

_FRESH, _PRESETS = {"SKIP_SAVE"}, "preset"
_WISH = {
    "preset": prop(props.EnumProperty, str, "Preset", "The foam to start from", items=presets.items),
    "cell_size": length("Cell Size", "The mean diameter of a cell; 0 leaves the preset's", 0.0, 0, options=_FRESH),
    "porosity": prop(
        props.FloatProperty,
        float,
        "Porosity",
        "The share of the volume that is void; 0 leaves the preset's",
        min=0,
        max=99.9,
        precision=1,
        step=100,
        subtype="PERCENTAGE",
        options=_FRESH,
    ),
    "material": choice(
        "Material",
        [(_PRESETS, "The Preset's", "The material that the preset names"), *map(fields.item, host.LOOKS)],
        options=_FRESH,
    ),
}


class _Wishing(Stepped):
    """The base of operators that ask for a preset, a cell size and a porosity in a dialog."""

    needs_foam = False
    preset: str
    cell_size: float
    porosity: float
    material: str
    _offered_for = ""

    def wish(self) -> adding.Wish:
        if 0 < self.porosity < 1:
            raise WangFoamError(f"the porosity is in percent; give {100 * self.porosity:.3g}, not {self.porosity:.3g}")
        given = fields.tidy(self.cell_size), fields.tidy(self.porosity)
        offered = presets.cell_size_and_porosity(self.preset) if self._offered_for else (0, 0)
        cell_size, porosity = (0 if abs(a - b) < 1e-4 else a for a, b in zip(given, offered, strict=True))
        return adding.Wish(self.preset, cell_size, porosity, "" if self.material == _PRESETS else self.material)

    def check(self, context: Context) -> bool:
        """Offer the numbers of each preset as it is chosen."""
        if is_new := self.preset != self._offered_for:
            self._offered_for = self.preset
            self.cell_size, self.porosity = presets.cell_size_and_porosity(self.preset)
        return is_new

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.is_modal = True
        if self.properties.is_property_set("preset"):
            return self.execute(context)
        process.warm_up()
        self.check(context)
        return context.window_manager.invoke_props_dialog(self, width=340, confirm_text=self.bl_label.split()[0])

    def draw_shape(self, layout: UILayout, context: Context) -> None:
        raise NotImplementedError

    def draw(self, context: Context) -> None:
        self.layout.template_icon_view(self, "preset", show_labels=True, scale=5, scale_popup=5)
        about = self.layout.column(align=True)
        about.scale_y, about.active = 0.8, False
        for line in (*textwrap.wrap(presets.description(self.preset), 56), "", "")[:2]:
            about.label(text=line)
        layout = self.layout.column()
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(self, "preset")
        self.draw_shape(layout, context)
        layout.prop(self, "cell_size")
        layout.prop(self, "porosity")
        layout.prop(self, "material")


@declared(_WISH)
class WANGFOAM_OT_add(_Wishing):
    """Add a foam of any size at the 3D cursor"""

    bl_idname, bl_label = "wangfoam.add", "Add Foam"
    shape = choice(
        "Shape", [("box", *BOX[1:]), CYLINDER, ("tiles", "Tiles", "A block of whole tiles, each a linked duplicate")]
    )
    size = lengths("Size", "The foam's edges. For a cylinder, X is the diameter and Z the height", DEFAULT_SIZE)
    tiles = tile_counts()

    def draw_shape(self, layout: UILayout, context: Context) -> None:
        layout.row().prop(self, "shape", expand=True)
        if self.shape != "cylinder":
            layout.prop(self, "size" if self.shape == "box" else "tiles")
        else:
            layout.prop(self, "size", index=0, text="Diameter (mm)")
            layout.prop(self, "size", index=2, text="Height")

    def steps(self, work: Work) -> Steps:
        shape = {"box": "size", "tiles": "box"}.get(self.shape, self.shape)  # as the settings call them
        yield from adding.add(work, self.wish(), shape, tuple(self.size), tuple(self.tiles))


@declared(_WISH)
class WANGFOAM_OT_add_fill(_Wishing):
    """Fill each selected object with a new foam, and hide the object"""

    bl_idname, bl_label = "wangfoam.add_fill", "Fill with Foam"
    skin = length("Skin", "A solid layer under the surface; 0 leaves the foam bare", 0.0, least=0)
    longest = length(
        "Scale To", "First scale the object until its longest side is this; 0 leaves it", 0.0, 0, options=_FRESH
    )

    def draw_shape(self, layout: UILayout, context: Context) -> None:
        if part := parts.selected(context):
            size = parts.size_of(context, part)
            size = [along * self.longest / max(size) for along in size] if self.longest and max(size) else size
            layout.label(text=f"{part.name}: {size_text(size)}")
            layout.label(text=adding.time_to_fill(self.preset, self.cell_size, size).capitalize(), icon="TIME")
            layout.prop(self, "longest")
        layout.prop(self, "skin")

    def steps(self, work: Work) -> Steps:
        yield from adding.fill(work, self.wish(), self.skin, self.longest)


@declared(file_properties(".toml", ".npz", is_written=False))
class WANGFOAM_OT_open(SteppedOnFile):
    """Add a foam from a recipe or from a design file"""

    bl_idname, bl_label, needs_foam = "wangfoam.open", "Import Foam", False

    def steps(self, work: Work) -> Steps:
        yield from adding.open_file(work, self.path())


CLASSES = (WANGFOAM_OT_add, WANGFOAM_OT_add_fill, WANGFOAM_OT_open)
