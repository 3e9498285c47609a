"""The properties that say how a foam is shown. Exports ignore them."""

from bpy import props
from bpy.types import PropertyGroup

from wangfoam import host

from . import fields
from .changes import announce
from .declare import choice, declared, prop, switch

MESH_LIMIT = 3.0
FORMER_LOOKS = {"metal": "aluminium", "polymer": "polyurethane"}
"""Names that the first releases had, and that files and scripts still use."""
_FIRST = ("clay", "metal", "polymer", "ceramic", "micrograph", "translucent")
_ITEMS = {look.name: fields.item(look) for look in host.LOOKS} | {
    "metal": ("metal", "Metal", "The same as Aluminium"),
    "polymer": ("polymer", "Polymer", "The same as Polyurethane"),
    "micrograph": ("micrograph", "Micrograph", "As under an electron microscope, with bright rims and dark depths"),
    "translucent": ("translucent", "Translucent", "A pale foam that light scatters in, whose thin walls are films"),
}
LOOKS = tuple(_ITEMS[name] for name in dict.fromkeys([*_FIRST, *_ITEMS]))
VIEWS = (
    ("sample", "Whole", "The sample as it is exported"),
    ("cutaway", "Cutaway", "Take the tiles of one corner away, and close the cut"),
    ("exploded", "Exploded", "Move the tiles apart"),
    ("sheet", "Tile Sheet", "Lay out each tile of the set, or 16 of a large one, with its number and codes"),
    ("cells", "Cells", "Show the cells themselves, as polyhedra drawn apart"),
)
QUANTITIES = tuple(map(fields.item, host.QUANTITIES))
OVERLAYS = (
    ("tiles", "By Tile", "Give each tile of the set its own colour"),
    ("cuts", "Cut Faces", "Give the cut, or without one the sample's flat sides, their own colour"),
    ("codes", "Face Codes", "Show the code of each open face as a translucent colour"),
    ("particles", "Particles", "Show the particles that the cells grew around"),
)


@declared({key: switch(label, help) for key, label, help in OVERLAYS})
class FigureSettings(PropertyGroup):
    tiles: bool
    cuts: bool
    codes: bool
    particles: bool
    look = choice("Material", LOOKS)
    view = choice("View", VIEWS)
    quantity = choice("Colour By", [("none", "Nothing", "Use the material"), *QUANTITIES])
    light_viewport = switch(
        "Light Viewport",
        "Draw a foam that is one object with coarser meshes in the viewport. Renders and exports have the full ones",
        update=announce,
    )
    mesh_limit = prop(
        props.FloatProperty,
        float,
        "Mesh Limit",
        "In millions of triangles. Up to this, a foam that is one object is one real mesh, which modifiers and "
        "Blender's exporters act on. A larger one instances its tiles",
        default=MESH_LIMIT,
        min=0,
        soft_max=20,
        step=50,
        precision=1,
        update=announce,
    )
    viewport_limit = prop(
        props.FloatProperty,
        float,
        "Viewport Limit",
        "In millions of triangles. The viewport draws a larger foam's tiles as boxes, to stay quick. "
        "Renders and exports are always whole",
        default=100,
        min=0,
        soft_max=1000,
        step=100,
        precision=1,
        update=announce,
    )
