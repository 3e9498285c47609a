"""The settings in `scene.wangfoam`. Each foam keeps those that it was built with in `object.wangfoam`.

Most properties are made from the core's own description of a recipe. A bare annotation, such as ``wall: float``,
only tells the type checker of one of those. Blender stores no value for a property at its default, so neither
the names nor the defaults may ever change.
"""

from typing import cast

import bpy
from bpy import props
from bpy.types import Context, Object, PropertyGroup, Scene

import wangfoam
from wangfoam import host

from . import fields
from .changes import announce, is_quiet, quietly
from .declare import choice, declared, group, length, prop, switch, text
from .figure_group import FigureSettings
from .recipe_groups import (
    DEFAULT_PRESET,
    START,
    CellSettings,
    MeshSettings,
    PackingSettings,
    RadiusSettings,
    Stages,
    StageSettings,
    StructureSettings,
    TileSettings,
)
from .sample_groups import CellSizeSettings, GradingSettings, PreferenceSettings, SampleSettings
from .study_group import StudySettings

_OF_THE_SCENE = ("foam", "study", "live", "nozzle", "layer", "islands")
"""Settings that stay as they are when another foam is chosen."""


def _take_foams_settings(settings: "Settings", context: Context) -> None:
    if not is_quiet() and settings.foam is not None:
        copy(of(settings.foam), settings)
        announce()


@declared({"seed": fields.properties(wangfoam.Recipe, {"seed": START.seed})["seed"]})
class Settings(PropertyGroup):
    seed: int
    foam: Object | None = group(
        Object,
        "Foam",
        "The foam that these settings change",
        update=_take_foams_settings,
        poll=lambda _, candidate: "_wangfoam_design" in candidate and bool(candidate.users_scene),
    )
    preset = text(default=DEFAULT_PRESET)
    source = choice("Particles", map(fields.item, host.PACKERS), update=announce)
    tiles = group(TileSettings)
    stages = cast(Stages, prop(props.CollectionProperty, object, type=StageSettings))
    first_stage = group(StageSettings)
    """A collection cannot have a default item. Until it has one, this stage stands in."""
    active_stage = prop(props.IntProperty, int, "Stage", "The stage whose settings show below")
    packing = group(PackingSettings)
    cells = group(CellSettings)
    structure = group(StructureSettings)
    mesh = group(MeshSettings)
    sample = group(SampleSettings)
    figure = group(FigureSettings)
    study = group(StudySettings)
    in_millimetres = switch(
        "Size by Cells", "Give the cell size and the thickness in mm, and let the tile size follow", update=announce
    )
    cell_size = length("Cell Size", "The mean diameter of a cell, walls included", 5.0, update=announce)
    thickness = length(
        "Thickness",
        "The thickness of walls, or of an open foam's struts",
        0.5,
        least=0,
        update=announce,
        options={"ANIMATABLE"},
    )
    nozzle = length(
        "Nozzle", "Your printer's nozzle or pixel size. The report warns of anything thinner", 0.4, 0, update=announce
    )
    layer = length("Layer", "Your printer's layer height, in which the report looks for islands", 0.2, update=announce)
    islands = choice(
        "Islands",
        ((way.name, way.label, way.help) for way in host.ISLANDS),
        "What an exported mesh does with the places that start in mid-air",
        update=announce,
    )
    density = prop(
        props.FloatProperty,
        float,
        "Density (g/cm³)",
        "Your material's density, from which the report gives the mass; 0 leaves that out",
        min=0,
        max=30,
        update=announce,
    )
    keep_crumbs = switch("Keep Crumbs", "Also keep the loose pieces that cutting a foam leaves", update=announce)
    material = choice(
        "Material",
        [
            ("all", "Both", "The core and its coating as one solid"),
            ("core", "Core", "Without the coating"),
            ("coating", "Coating", "The coating alone, for a second extruder"),
        ],
        update=announce,
    )
    live = switch(
        "Live Update",
        "Let the foam follow each change, if that is likely to take under ten seconds",
        default=True,
        update=announce,
    )


CLASSES = (
    TileSettings,
    RadiusSettings,
    StageSettings,
    PackingSettings,
    CellSettings,
    StructureSettings,
    MeshSettings,
    GradingSettings,
    CellSizeSettings,
    PreferenceSettings,
    SampleSettings,
    FigureSettings,
    StudySettings,
    Settings,
)


def of(owner: Scene | Object) -> Settings:
    """A scene's settings, or those that a foam was built with."""
    return cast(Settings, owner.path_resolve("wangfoam"))


def copy(source: Settings, target: Settings) -> None:
    """Copy all the settings that belong to a foam."""
    with quietly():
        fields.copy(source, target, skip=_OF_THE_SCENE)


def register() -> None:
    for owner in (bpy.types.Scene, bpy.types.Object):
        setattr(owner, "wangfoam", group(Settings))  # noqa: B010 (the stubs do not know it)


def unregister() -> None:
    for owner in (bpy.types.Scene, bpy.types.Object):
        delattr(owner, "wangfoam")
