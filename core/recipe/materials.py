"""What a foam is made of, and what fills its pores. Only properties depend on it, never a shape."""

from dataclasses import dataclass

from .choices import Choice
from .settings import nearest, number, refuse

SOLIDS = {  # Young's modulus in MPa, Poisson's ratio, yield or breaking strength in MPa, conductivity in W/(m K)
    "resin": (2200, 0.38, 50, 0.2),
    "pla": (3500, 0.36, 55, 0.13),
    "petg": (2100, 0.38, 48, 0.2),
    "abs": (2200, 0.35, 40, 0.17),
    "nylon": (1700, 0.39, 45, 0.23),
    "tpu": (26, 0.45, 8, 0.2),
    "polyurethane": (1600, 0.35, 60, 0.25),
    "aluminium": (69_000, 0.33, 190, 218),
    "steel": (193_000, 0.29, 250, 15),
    "titanium": (114_000, 0.34, 880, 6.7),
    "copper": (117_000, 0.34, 70, 390),
    "nickel": (200_000, 0.31, 150, 90),
    "ceramic": (370_000, 0.22, 300, 30),
    "carbon": (30_000, 0.17, 150, 6),
    "bone": (15_000, 0.3, 110, 0.5),
}
"""Typical values at room temperature. Blender stores a choice by its number, so new rows go at the end."""
FLUIDS = {"vacuum": 0.0, "air": 0.026, "water": 0.6}

SOLID_CHOICES = tuple(
    Choice(
        name,
        name.upper() if name in ("pla", "petg", "abs", "tpu") else name.title(),
        f"{row[0]:,} MPa, {row[3]:g} W/(m K)",
    )
    for name, row in SOLIDS.items()
)


def _known(key: str, name: str, table: dict) -> str:
    word = name.strip().lower().replace("aluminum", "aluminium")
    if word not in table:
        refuse(key, name, f"is no number and no known material; {nearest(word, table)}")
    return word


@dataclass(frozen=True)
class Material:
    """With the defaults, properties come out as shares of the solid's own. Make one with `material_of`."""

    youngs_modulus: float = 1.0
    poisson: float = 0.3
    strength: float | None = None
    conductivity: float = 1.0
    fluid: float = 0.0
    """The conductivity of what fills the pores."""


def material_of(
    name: str | None = None,
    youngs_modulus: float | str | None = None,
    poisson: float | None = None,
    strength: float | None = None,
    conductivity: float | str | None = None,
    fluid: float | str | None = None,
) -> Material:
    """The solid of this name, with any of its values replaced. A name may also stand in place of a value."""
    values: list = [1.0, 0.3, None, 1.0] if name is None else list(SOLIDS[_known("material", str(name), SOLIDS)])
    if isinstance(youngs_modulus, str):
        values[:3], youngs_modulus = SOLIDS[_known("youngs_modulus", youngs_modulus, SOLIDS)][:3], None
    if isinstance(conductivity, str):
        conductivity = SOLIDS[_known("conductivity", conductivity, SOLIDS)][3]
    if isinstance(fluid, str):
        fluid = FLUIDS[_known("fluid", fluid, FLUIDS)]
    limits = (
        ("youngs_modulus", 1e-9, 10**9),
        ("poisson", -0.9, 0.49),
        ("strength", 1e-9, 10**9),
        ("conductivity", 0, 10**9),
    )
    for index, (given, (key, low, high)) in enumerate(
        zip((youngs_modulus, poisson, strength, conductivity), limits, strict=True)
    ):
        if (value := values[index] if given is None else given) is not None:
            values[index] = number(key, value, low, high)
    material = Material(*values + [number("fluid", 0.0 if fluid is None else fluid, 0, 10**9)])
    if not material.conductivity + material.fluid:
        refuse("conductivity", 0, "conducts nothing, with no fluid either; give a value above 0")
    return material
