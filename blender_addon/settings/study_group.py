"""The properties that say what a foam is made of, what is solved for, and what a fit aims at."""

from bpy import props
from bpy.types import PropertyGroup

from wangfoam import host

from . import fields
from .changes import announce
from .declare import choice, declared, length, prop, switch

_TARGETS = {  # the label with its unit, the default, and how many of the core's units one of those is
    "pore_diameter_mm": ("Pores (mm)", 4.0, 1),
    "throat_diameter_mm": ("Throats (mm)", 1.8, 1),
    "solid_fraction": ("Solid (%)", 15.0, 0.01),
    "surface_area_per_mm": ("Area (1/mm)", 0.5, 1),
    "youngs_modulus_mpa": ("Modulus (MPa)", 40.0, 1),
    "conductivity_w_mk": ("k (W/m K)", 0.02, 1),
    "permeability_m2": ("Flow K (mm²)", 0.2, 1e-6),
}
TARGETS = tuple(_TARGETS)
_AXES = [(axis, axis.upper(), f"Along {axis}") for axis in "xyz"]


def _number(label: str, help: str, default: float, low: float, high: float, **options: object) -> float:
    return prop(props.FloatProperty, float, label, help, default=default, min=low, max=high, precision=3, **options)


@declared(
    {
        key: _number(label, f"The target: {host.label_of(key).partition(',')[0].lower()}", default, 1e-9, 1e9)
        for key, (label, default, _) in _TARGETS.items()
    },
    {
        f"use_{key}": switch(label, "Make this a target", default=key == "pore_diameter_mm")
        for key, (label, _, _) in _TARGETS.items()
    },
)
class StudySettings(PropertyGroup):
    solid = choice(
        "Solid",
        [("own", "Other", "Give the values yourself"), *map(fields.item, host.SOLID_CHOICES)],
        default="resin",
        update=announce,
    )
    youngs_modulus = _number("Modulus (MPa)", "The solid's Young's modulus", 2000, 1e-6, 1e9, update=announce)
    poisson = _number("Poisson's Ratio", "The solid's", 0.3, -0.9, 0.49, update=announce)
    strength = _number("Strength (MPa)", "The stress at which the solid yields", 50, 1e-6, 1e9, update=announce)
    conductivity = _number("Conducts (W/m K)", "The solid's conductivity", 0.2, 1e-6, 1e9, update=announce)
    fluid = choice(
        "In the Pores",
        [(name, name.title(), f"{value:g} W/(m K)") for name, value in host.FLUIDS.items()],
        update=announce,
    )
    of = prop(
        props.EnumProperty,
        set,
        "Solve For",
        items=[(name, name.title(), f"Solve for {name}") for name in host.PROPERTIES],
        default={"stiffness", "pores"},
        options={"ENUM_FLAG"},
    )
    subject = choice(
        "Of",
        [
            ("sample", "This Sample", "As a test would load it, between platens, with its skin and grading"),
            ("foam", "Its Foam", "A periodic piece of the bare foam, which stands for a sample of any size"),
        ],
    )
    voxel = length("Voxel", "The size of the voxels to solve on; 0 chooses it", 0.0, least=0, update=announce)
    along = choice(
        "Along", _AXES, "The direction of the load, the heat and the flow that show", default="z", update=announce
    )
    lines = prop(props.IntProperty, int, "Lines", "How many streamlines", default=120, min=1, max=5000)
    direction = choice(
        "Direction",
        [("mean", "Mean", "The mean of x, y and z"), *_AXES],
        "Of the modulus, the conductivity and the permeability",
    )
    keeps_to_nozzle = switch("Printable", "Make no wall or strut thinner than the nozzle")


def study_of(group: StudySettings) -> host.Study:
    modulus, poisson, strength, conductivity = map(
        fields.tidy, (group.youngs_modulus, group.poisson, group.strength, group.conductivity)
    )
    material = (
        host.material_of(None, modulus, poisson, strength, conductivity, group.fluid)
        if group.solid == "own"
        else host.material_of(group.solid, fluid=group.fluid)
    )
    return host.Study(material, fields.tidy(group.voxel) or None, group.along)


def targets_of(group: StudySettings) -> dict[str, float]:
    """By the keys of `wangfoam.fit`."""
    targets = {}
    for key, (_, _, unit) in _TARGETS.items():
        if getattr(group, f"use_{key}"):
            has_axis = group.direction != "mean" and host.TARGETS[key].on_stretch is not None
            targets[key + f".{group.direction}" * has_axis] = fields.tidy(fields.tidy(getattr(group, key)) * unit)
    return targets
