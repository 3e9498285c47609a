"""The groups of properties of a sample: its shape, its finish and its grading."""

from bpy import props
from bpy.types import Object, PropertyGroup

import wangfoam
from wangfoam import host

from . import fields
from .changes import announce
from .declare import choice, declared, group, length, lengths, prop, switch, text
from .objects import shape_object


def _sources(label: str, default: str) -> dict[str, object]:
    """The properties that say what a variation follows."""
    ways = [
        *((axis, axis.upper(), "The position along this axis") for axis in "xyz"),
        ("depth", "Depth", "The depth below the surface"),
        ("weights", "Weight Paint", "A vertex group of the part, from its least weight to its greatest"),
        ("distance", "Distance", "The distance from another object, from the nearest point to the farthest"),
        ("file", "File", "A table of x, y, z and a value, as a stress analysis exports it, or a .npy volume"),
    ]
    return {
        "along": choice(label, ways, default=default, update=announce),
        "weights": text(
            "Vertex Group", "The part's group that holds the weights. Left empty: its first", update=announce
        ),
        "target": group(Object, "Object", "The object, or an empty, to measure from", update=announce),
        "file": fields.path("File", "A table of x, y, z and values, a solver's result, or a .npy volume of the sample"),
        "quantity": text("Quantity", "The name of the file's column to use, if it has several", update=announce),
    }


class Variation(PropertyGroup):
    """Something that changes across the sample, from `start` to `end`."""

    start: float
    end: float
    depth: float
    use_depth: bool
    along: str
    weights: str
    target: Object | None
    file: str
    quantity: str


Variation.__annotations__ = {}  # Blender would take these for properties
_GRADING = fields.properties(wangfoam.Grading, offered={"depth": 10.0}, keyed=("start", "end"))


@declared(_GRADING, _sources("Grade By", "z"))
class GradingSettings(Variation):
    pass


@declared(_GRADING, _sources("Follow", "x"))
class CellSizeSettings(Variation):
    start = length(
        "Start",
        "The cells' size at the low end, at the surface, or where there is no paint",
        6.0,
        0.01,
        update=announce,
    )
    end = length(
        "End", "The cells' size at the high end, in the depth, or where the paint is full", 3.0, 0.01, update=announce
    )


@declared(fields.properties(wangfoam.Preference))
class PreferenceSettings(PropertyGroup):
    pattern: str
    length: float


DEFAULT_SIZE = (40.0, 40.0, 20.0)
BOX = ("size", "Box", "A box of exactly this size")
CYLINDER = ("cylinder", "Cylinder", "An upright cylinder of exactly this size")
SHAPES = (
    ("box", "Tiles", "A block of whole tiles"),
    ("part", "Part", "The inside of one of your objects"),
    BOX,
    CYLINDER,
)


def tile_counts(**options: object) -> tuple[int, ...]:
    limits = {"default": (3, 3, 2), "min": 1, "soft_max": 50, "max": host.TILES_ALONG_AXIS, "subtype": "XYZ"}
    return prop(props.IntVectorProperty, tuple, "Tiles", "How many tiles along each axis", **limits, **options)


@declared(fields.properties(host.Finishing, offered={"solid_fraction": 0.3}))
class SampleSettings(PropertyGroup):
    surface: str
    solid_fraction: float
    use_solid_fraction: bool
    shape = choice("Shape", SHAPES, update=announce)
    tiles = tile_counts(update=announce)
    seed = prop(
        props.IntProperty, int, "Shuffle", "Another number arranges the same tiles another way", min=0, update=announce
    )
    size = lengths(
        "Size", "The foam's edges. For a cylinder, X is the diameter and Z the height", DEFAULT_SIZE, update=announce
    )
    periodic = switch("Periodic", "Make opposite sides match, vertex for vertex, as simulations need", update=announce)
    part = shape_object("Part", "The object to fill, with its modifiers and transform")
    skin = length("Skin", "A solid layer under the surface; 0 leaves the foam bare", 0.0, least=0, update=announce)
    drain = length(
        "Drain Holes",
        "The diameter of holes that let resin out through the skin; 0 bores none",
        0.0,
        0,
        update=announce,
    )
    open_sides: set[str] = prop(
        props.EnumProperty,
        set,
        "Open Sides",
        items=[(side, side.title(), "Leave the skin off this side") for side in host.SIDES],
        options={"ENUM_FLAG"},
        update=announce,
    )
    open_group = text("Open Faces", "A vertex group of the part. Faces that lie in it get no skin", update=announce)
    use_grading = switch("Grading", "Vary the thickness of walls and struts across the sample", update=announce)
    grading = group(GradingSettings)
    use_cell_size = switch(
        "Varying Cell Size", "Vary the size of the cells across the sample, by up to 5 to 1", update=announce
    )
    cell_size = group(CellSizeSettings)
    use_prefer = switch("Prefer Tiles", "Choose tiles by how solid they are, not at random", update=announce)
    prefer = group(PreferenceSettings)
    one_object = switch(
        "One Object",
        "Show the foam as one object: a real mesh, or if it is large, instances of its tiles. "
        "Otherwise each tile is a linked duplicate",
        update=announce,
    )
