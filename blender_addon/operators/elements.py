"""The settings of an export that are for finite elements."""

from bpy import props
from bpy.types import Operator

from wangfoam import host

from ..settings import fields
from ..settings.declare import choice, length, prop

_SPECS = host.settings_of(host.ElementOptions)
_AXES = (("none", "None", ""), *map(fields.item, _SPECS["flow"].choices))

PROPERTIES = {
    **{
        key: choice(_SPECS[key].label, map(fields.item, _SPECS[key].choices), _SPECS[key].help)
        for key in ("elements", "phase")
    },
    "element_size": length("Element Size", "An element's longest edge; 0 suits the thinnest wall or strut", 0, least=0),
    **{key: choice(_SPECS[key].label, _AXES, _SPECS[key].help) for key in ("flow", "compress")},
    "youngs_modulus": prop(props.FloatProperty, float, "Young's Modulus (MPa)", "The solid's", default=1, min=1e-6),
    "poisson": prop(props.FloatProperty, float, "Poisson's Ratio", "The solid's", default=0.3, min=-0.9, max=0.49),
}


def keys_in_use(operator: Operator, ending: str) -> list[str]:
    """Those that can act in this format, given the others. Only they are shown, and only they count."""
    values = {key: getattr(operator, key) for key in PROPERTIES}
    is_void = values["phase"] == "void"
    if ending == ".stl":
        return ["phase", *["element_size", "flow"] * is_void]
    if not host.writer_for(ending).is_of_elements:
        return []
    keys = ["elements"] if values["elements"] == "beam" else ["elements", "element_size", "phase"]
    if is_void and "phase" in keys:
        return [*keys, "flow"]
    return keys + ["compress", *["youngs_modulus", "poisson"] * (values["compress"] != "none")] * (ending == ".inp")


def element_options(operator: Operator, ending: str) -> host.ElementOptions:
    values = {key: getattr(operator, key) for key in keys_in_use(operator, ending)}
    unset = ("none", "solid", 0.0)
    given = {key: value for key, value in values.items() if key == "poisson" or value not in unset}
    given |= {key: fields.tidy(own) for key, own in given.items() if isinstance(own, float)}
    return host.ElementOptions(**given)
