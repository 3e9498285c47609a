"""The settings in `scene.wangfoam`. Each foam keeps its own copy in `object.wangfoam`."""

import contextlib
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import bpy
from bpy import props

from wangfoam import limits
from wangfoam.errors import WangFoamError
from wangfoam.presets import preset
from wangfoam.recipe import (
    Distribution,
    Grading,
    Mesh,
    Packing,
    Preference,
    Recipe,
    Stage,
    Structure,
    Tiles,
    settings_of,
)

from . import fields

DEFAULT_PRESET = "paper-foam"
_START = preset(DEFAULT_PRESET)
_quiet: list[None] = []


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Change settings without the foam following."""
    _quiet.append(None)
    try:
        yield
    finally:
        _quiet.pop()


def _follow(self: Any, context: Any) -> None:
    """In a window, a plain box follows its settings at once. What fails here, Assemble reports."""
    if not _quiet and not bpy.app.background:
        from . import building

        with contextlib.suppress(WangFoamError):
            building.follow_settings(context)


def _limit_drawing(self: Any, context: Any) -> None:
    if not _quiet:
        from . import building

        building.follow_viewport_limit(context)


def _switch_foam(self: Any, context: Any) -> None:
    if not _quiet and self.foam is not None:
        with quietly():
            fields.copy(self.foam.wangfoam, self, skip=("foam",))


def _group(name: str, *parts: dict[str, Any], **more: Any) -> Any:
    annotations = {key: value for part in (*parts, more) for key, value in part.items()}
    return type(f"WANGFOAM_PG_{name}", (bpy.types.PropertyGroup,), {"__annotations__": annotations})


def _enum(label: str, *items: tuple[str, str, str], **options: Any) -> Any:
    return props.EnumProperty(name=label, items=items, options=set(), **options)


def _switch(label: str, help: str, **options: Any) -> Any:
    return props.BoolProperty(name=label, description=help, options=set(), **options)


def _length(label: str, help: str, default: float, least: float = 1e-6, **options: Any) -> Any:
    return props.FloatProperty(
        name=f"{label} (mm)", description=help, default=default, min=least, max=1e6, step=10, options=set(), **options
    )


def _mesh_object(label: str, help: str) -> Any:
    def poll(_: Any, candidate: Any) -> bool:
        return candidate.type in ("MESH", "CURVE", "SURFACE", "META", "FONT") and "_wangfoam" not in candidate

    return props.PointerProperty(type=bpy.types.Object, name=label, description=help, poll=poll)


TileSettings = _group(
    "tiles",
    fields.annotations(Tiles, asdict(_START.tiles) | {"size": (20.0,) * 3}, {}),
    defined_by=_enum(
        "Tiles",
        ("set", "Built In", "One of the sets that come with the add-on"),
        ("codes", "Own Face Codes", "List the codes on each tile's faces"),
        ("corners", "Own Corner Codes", "List the codes at each tile's corners"),
    ),
    size=_length("Tile Size", "The edge of one tile", 20.0, update=_follow),
    stretch=_switch("Stretch", "Give each axis its own tile size. For a 2D foam, Z is the height", update=_follow),
    sizes=props.FloatVectorProperty(
        name="Tile Size (mm)",
        description="The tile's edge on each axis",
        default=(20, 20, 20),
        min=1e-6,
        max=1e6,
        subtype="XYZ",
        options=set(),
        update=_follow,
    ),
)

_OFFERED_RADII = {"mean": 0.1, "sd": 0.01, "median": 0.1, "sigma": 0.15, "min": 0.07, "max": 0.12}
RadiusSettings = _group("radii", fields.annotations(Distribution, {}, _OFFERED_RADII))

StageSettings = _group(
    "stage",
    fields.annotations(Stage, asdict(_START.stages[0]), {"count": 100, "volume_fraction": 0.2, "vertices": 12}),
    sized_by=_enum(
        "Sizes",
        ("radius", "All Equal", "Every particle has the same radius"),
        *map(fields.choice, settings_of(Distribution)["distribution"].choices),
        ("sizes", "Size Table", "A file with a cumulative curve of diameters in mm"),
    ),
    radii=props.PointerProperty(type=RadiusSettings),
    mesh_object=_mesh_object("Object", "An object whose shape every particle takes, instead of a file"),
)

PackingSettings = _group("packing", fields.annotations(Packing, {}, {"box": (0.0, 1.0) * 3}))
StructureSettings = _group(
    "structure", fields.annotations(Structure, asdict(_START.structure), {"solid_fraction": 0.3})
)
MeshSettings = _group("mesh", fields.annotations(Mesh, {}, {}))
GradingSettings = _group("grading", fields.annotations(Grading, {}, {"depth": 10.0}))
PreferenceSettings = _group("prefer", fields.annotations(Preference, {}, {}, _follow))

SampleSettings = _group(
    "sample",
    shape=_enum(
        "Shape", ("box", "Box", "A block of whole tiles"), ("part", "Part", "The inside of one of your objects")
    ),
    tiles=props.IntVectorProperty(
        name="Tiles",
        description="How many tiles along each axis",
        default=(3, 3, 2),
        min=1,
        soft_max=50,
        max=limits.TILES_ALONG_AXIS,
        subtype="XYZ",
        options=set(),
        update=_follow,
    ),
    seed=props.IntProperty(
        name="Shuffle",
        description="Another number arranges the same tiles another way",
        min=0,
        options=set(),
        update=_follow,
    ),
    part=_mesh_object("Part", "The object to fill, with its modifiers and transform"),
    skin=_length("Skin", "A solid layer under the part's surface; 0 leaves the foam bare", 0.0, least=0),
    use_grading=_switch("Grading", "Vary the thickness of walls and struts across the sample"),
    grading=props.PointerProperty(type=GradingSettings),
    use_prefer=_switch("Prefer Tiles", "Choose tiles by how solid they are, not at random", update=_follow),
    prefer=props.PointerProperty(type=PreferenceSettings),
)

LOOKS = (
    ("clay", "Clay", "Matt and neutral: shows shape best"),
    ("metal", "Metal", "Cast aluminium"),
    ("polymer", "Polymer", "Yellow polyurethane"),
    ("ceramic", "Ceramic", "White and glazed"),
)
VIEWS = (
    ("sample", "Whole", "The sample as it is exported"),
    ("cutaway", "Cutaway", "Take the tiles of one corner away, and close the cut"),
    ("exploded", "Exploded", "Move the tiles apart"),
    ("sheet", "Tile Sheet", "Lay out each tile of the set once, with its number and codes"),
)
OVERLAYS = (
    ("tiles", "By Tile", "Give each tile of the set its own colour"),
    ("cuts", "Cut Faces", "Give the faces where the sample was cut their own colour"),
    ("codes", "Face Codes", "Show the code of each open face as a translucent colour"),
    ("particles", "Particles", "Show the particles that the cells grew around"),
)
FigureSettings = _group(
    "figure",
    {key: _switch(label, help) for key, label, help in OVERLAYS},
    look=_enum("Material", *LOOKS),
    view=_enum("View", *VIEWS),
    viewport_limit=props.FloatProperty(
        name="Viewport Limit",
        description="In millions of triangles. The viewport draws a larger foam's tiles as boxes, to stay quick. "
        "Renders and exports are always whole",
        default=100,
        min=0,
        soft_max=1000,
        step=100,
        precision=1,
        options=set(),
        update=_limit_drawing,
    ),
)

Settings = _group(
    "settings",
    fields.annotations(Recipe, {"seed": _START.seed}, {}),
    foam=props.PointerProperty(
        type=bpy.types.Object,
        name="Foam",
        description="The foam that these settings change",
        update=_switch_foam,
        poll=lambda _, candidate: "_wangfoam_design" in candidate and bool(candidate.users_scene),
    ),
    preset=props.StringProperty(default=DEFAULT_PRESET),
    source=_enum(
        "Particles",
        ("stages", "Pack", "Place particles at random, in stages"),
        ("packing", "From File", "Use a packing made by another program"),
    ),
    tiles=props.PointerProperty(type=TileSettings),
    stages=props.CollectionProperty(type=StageSettings),
    # A collection cannot have a default item. Until it has one, this stage stands in.
    first_stage=props.PointerProperty(type=StageSettings),
    active_stage=props.IntProperty(name="Stage", description="The stage whose settings show below", options=set()),
    packing=props.PointerProperty(type=PackingSettings),
    structure=props.PointerProperty(type=StructureSettings),
    mesh=props.PointerProperty(type=MeshSettings),
    sample=props.PointerProperty(type=SampleSettings),
    figure=props.PointerProperty(type=FigureSettings),
    in_millimetres=_switch("Size by Cells", "Give the cell size and the thickness in mm, and let the tile size follow"),
    cell_size=_length("Cell Size", "The mean diameter of a cell, walls included", 5.0),
    thickness=_length("Thickness", "The thickness of walls, or of an open foam's struts", 0.5),
    nozzle=_length("Nozzle", "Your printer's nozzle or pixel size. The report warns of anything thinner", 0.4, least=0),
    keep_crumbs=_switch("Keep Crumbs", "Also export the loose pieces that cutting a foam leaves"),
    material=_enum(
        "Material",
        ("all", "Both", "The core and its coating as one solid"),
        ("core", "Core", "Without the coating"),
        ("coating", "Coating", "The coating alone, for a second extruder"),
    ),
)

CLASSES = (
    TileSettings,
    RadiusSettings,
    StageSettings,
    PackingSettings,
    StructureSettings,
    MeshSettings,
    GradingSettings,
    PreferenceSettings,
    SampleSettings,
    FigureSettings,
    Settings,
)


def register() -> None:
    bpy.types.Scene.wangfoam = props.PointerProperty(type=Settings)
    bpy.types.Object.wangfoam = props.PointerProperty(type=Settings)


def unregister() -> None:
    del bpy.types.Scene.wangfoam, bpy.types.Object.wangfoam
