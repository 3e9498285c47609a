"""The groups of properties that stand for a recipe's tables. `groups` says how they are declared."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import Protocol, cast

from bpy import props
from bpy.types import Context, PropertyGroup

import wangfoam
from wangfoam import host

from . import fields
from .changes import announce, is_quiet, quietly
from .declare import choice, declared, group, length, lengths, prop, switch
from .objects import shape_object

DEFAULT_PRESET = "paper-foam"
START = wangfoam.preset(DEFAULT_PRESET)


def _marking(key: str, value: object) -> Callable[[PropertyGroup, Context], None]:
    """An update callback that gives another property of the group a value, so that the change takes effect."""

    def update(owner: PropertyGroup, context: Context) -> None:
        if not is_quiet():
            setattr(owner, key, value)

    return update


CHOSEN_FOR_CELLS = ("set", "size", "resolution")
"""The tiles' settings that foam cells choose for themselves, until the user changes them."""


@declared(
    fields.properties(
        wangfoam.Tiles,
        asdict(START.tiles) | {"size": (20.0,) * 3},
        updates={key: _marking(f"chooses_{key}", False) for key in CHOSEN_FOR_CELLS},
    ),
    {
        f"chooses_{key}": switch("Automatic", "Choose this to suit the cells", default=True, update=announce)
        for key in CHOSEN_FOR_CELLS
    },
)
class TileSettings(PropertyGroup):
    set: str
    resolution: int
    chooses_set: bool
    chooses_size: bool
    defined_by = choice(
        "Tiles",
        [
            ("set", "Built In", "One of the sets that come with the add-on"),
            ("codes", "Own Face Codes", "List the codes on each tile's faces"),
            ("corners", "Own Corner Codes", "List the codes at each tile's corners"),
        ],
        update=announce,
    )
    size = length("Tile Size", "The edge of one tile", 20.0, update=_marking("chooses_size", False))
    stretch = switch(
        "Stretch",
        "Give each axis its own tile size. For a 2D foam, Z is the height",
        update=_marking("chooses_size", False),
    )
    sizes = lengths("Tile Size", "The tile's edge on each axis", (20, 20, 20), update=announce)
    auto_resolution = switch(
        "Raise as Needed", "Raise the resolution until no wall or strut is too thin for the grid", update=announce
    )


_OFFERED_RADII = {"mean": 0.1, "sd": 0.01, "median": 0.1, "sigma": 0.15, "min": 0.07, "max": 0.12}


@declared(fields.properties(wangfoam.Distribution, offered=_OFFERED_RADII))
class RadiusSettings(PropertyGroup):
    pass


_OFFERED_FOR_STAGES = {"count": 100, "volume_fraction": 0.2, "vertices": 12, "max_gap": 0.05, "max_second_gap": 0.05}


@declared(fields.properties(wangfoam.Stage, asdict(START.stages[0]), _OFFERED_FOR_STAGES))
class StageSettings(PropertyGroup):
    shape: str
    radius: float
    orientation: str
    sized_by = choice(
        "Sizes",
        [
            ("radius", "All Equal", "Every particle has the same radius"),
            *map(fields.item, host.settings_of(wangfoam.Distribution)["distribution"].choices),
            ("sizes", "Size Table", "A file of diameters, or of the shares that pass or stay on each sieve"),
        ],
        update=announce,
    )
    radii = group(RadiusSettings)
    mesh_object = shape_object("Object", "An object whose shape every particle takes, instead of a file")


class Stages(Protocol):
    """Blender's collection of stages."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[StageSettings]: ...
    def __getitem__(self, index: int) -> StageSettings: ...
    def add(self) -> StageSettings: ...
    def remove(self, index: int) -> None: ...
    def move(self, index: int, to: int) -> None: ...
    def clear(self) -> None: ...


@declared(fields.properties(wangfoam.Packing, offered={"box": (0.0, 1.0) * 3}))
class PackingSettings(PropertyGroup):
    use_box: bool
    use_periodic: bool


@declared(
    fields.properties(
        wangfoam.Cells,
        offered={"size": 5.0, "ppi": 10.0, "per_tile": 125},
        updates={"ppi": _marking("sized_by", "ppi")},
    )
)
class CellSettings(PropertyGroup):
    ppi: float
    sized_by = choice(
        "Size In",
        [
            ("size", "Millimetres", "Give the mean diameter of a cell"),
            ("ppi", "Pores per Inch", "Give the size as a data sheet does"),
            ("tile", "Tiles", "Let the tile's size decide"),
            ("sizes", "Size Table", "A file of measured diameters, or of their shares"),
        ],
        update=announce,
    )
    size = length(
        "Cell Size",
        "The mean diameter of a cell, walls included",
        5.0,
        update=_marking("sized_by", "size"),
        options={"ANIMATABLE"},
    )


def _porosity(structure: "StructureSettings") -> float:
    is_given = structure.use_solid_fraction or not structure.reached_fraction
    return 100 * (1 - (structure.solid_fraction if is_given else structure.reached_fraction))


def _set_porosity(structure: "StructureSettings", percent: float) -> None:
    with quietly():  # an animation calls this too, on a copy of the scene and on another thread
        structure.solid_fraction, structure.use_solid_fraction = round(1 - percent / 100, 6), True


_MEMBERS = ("wall", "strut")


def _tiles_beside(structure: "StructureSettings") -> TileSettings:
    return cast(TileSettings, structure.id_data.path_resolve("wangfoam.tiles"))


def _millimetres_in(structure: "StructureSettings", key: str) -> float:
    """The thickness in mm of a wall or a strut whose setting is 1."""
    tiles = _tiles_beside(structure)
    edge = min(tiles.sizes[:2]) if tiles.stretch else tiles.size
    if structure.section != "level-set":
        return edge
    return edge * host.thickness_factors(wangfoam.Structure(structure.kind)).get(key, 1)


def _thickness(key: str) -> float:
    """A property that shows `key` in mm, or what the porosity has made of it. Setting it lets the porosity follow."""

    def get(structure: "StructureSettings") -> float:
        solved = structure.use_solid_fraction and structure.reached[_MEMBERS.index(key)]
        return (solved or getattr(structure, key)) * _millimetres_in(structure, key)

    def put(structure: "StructureSettings", millimetres: float) -> None:
        tiles, share = _tiles_beside(structure), millimetres / _millimetres_in(structure, key)
        with quietly():
            for member, solved in zip(_MEMBERS, structure.reached, strict=True):
                if solved and structure.use_solid_fraction:
                    fields.set_length(structure, member, solved, None)
            is_in_mm = structure.id_data.path_resolve("wangfoam.source") == "cells" and not tiles.stretch
            fields.set_length(structure, key, share, f"{share * tiles.size:.5g} mm" if is_in_mm else None)
            structure.use_solid_fraction = False

    help = f"The thickness of the {key}s. The porosity follows from it"
    return length(key.title(), help, 0.0, get=get, set=put, update=announce, options={"SKIP_SAVE", "ANIMATABLE"})


@declared(
    fields.properties(
        wangfoam.Structure,
        asdict(START.structure),
        {"solid_fraction": 0.3, "overhang": 45.0},
        keyed=(*_MEMBERS, "solid_fraction", "openness"),
    )
)
class StructureSettings(PropertyGroup):
    kind: str
    wall: float
    strut: float
    solid_fraction: float
    use_solid_fraction: bool
    section: str
    coating: float
    wall_mm, strut_mm = _thickness("wall"), _thickness("strut")
    reached: tuple[float, ...] = prop(
        props.FloatVectorProperty, tuple, "Reached", "The wall and the strut of the last foam", size=2
    )
    reached_fraction = prop(props.FloatProperty, float, "Reached", "The solid fraction of the last foam")
    porosity = prop(
        props.FloatProperty,
        float,
        "Porosity",
        "The share of the volume that is void. Walls and struts are scaled to reach it",
        get=_porosity,
        set=_set_porosity,
        min=0.1,
        max=99.9,
        precision=1,
        step=100,
        subtype="PERCENTAGE",
        update=announce,
        options={"SKIP_SAVE", "ANIMATABLE"},
    )


@declared(fields.properties(wangfoam.Mesh))
class MeshSettings(PropertyGroup):
    pass
