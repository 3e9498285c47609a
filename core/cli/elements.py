"""The flags of `export` for finite elements."""

from argparse import Namespace
from typing import Any

from ..recipe import settings_of
from ..recipe.elements import ElementOptions
from .grammar import flag, given

_BOTH = ("elements", "patches")
ELEMENTS = (
    flag(
        "--elements", "KIND", "of an .inp, .vtu or .msh: tetra (default), tetra10, voxel or beam", only_for=["elements"]
    ),
    flag("--element-size", "MM", "their longest edge (default: from the thinnest member)", only_for=_BOTH, type=float),
    flag("--phase", "NAME", "what they fill: solid (default) or void; an .stl of the void has patches", only_for=_BOTH),
    flag("--flow", "AXIS", "mesh the pores, with an inlet and an outlet across this axis", only_for=_BOTH),
    flag("--compress", "AXIS", "make an .inp a whole compression test along this axis", only_for=["elements"]),
    flag("--youngs-modulus", "MPA", "the solid's in that test (default: 1)", needs="--compress", type=float),
    flag("--poisson", "NU", "its Poisson's ratio (default: 0.3)", needs="--compress", type=float),
)


def element_keywords(options: Namespace) -> dict[str, Any]:
    return given(options, *settings_of(ElementOptions))
