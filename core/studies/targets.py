"""What a foam can be asked for, how each is measured, and the laws by which it changes."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..model import SampleRecord
from ..physics.properties import PROPERTIES, measured
from ..pipeline.specimens import SampleSpecimen
from ..recipe.materials import Material
from ..recipe.settings import is_list, nearest, number, refuse
from ..runtime.errors import WangFoamError
from ..runtime.work import Progress


class Quantity(NamedTuple):
    property: str
    """The row of PROPERTIES that gives it."""
    length_power: int
    """The power of the cell size that it goes with."""
    on_fraction: Callable[[float, bool], float]
    """The power of the solid fraction that it goes with, near this one, in a foam with or without walls."""
    on_stretch: tuple[float, float] | None = None
    """If it has three values: the power of the stretch that their ratio goes with, without and with walls."""


QUANTITIES = {
    "pore_diameter_mm": Quantity("pores", 1, lambda solid, _: -0.2 * solid**0.5 / (1 - solid)),
    "throat_diameter_mm": Quantity("pores", 1, lambda solid, _: -0.5 * solid**0.5 / (1 - solid)),
    "solid_fraction": Quantity("", 0, lambda *_: 1),
    "surface_area_per_mm": Quantity("pores", -1, lambda solid, walls: 0.5 * (not walls) - 0.7 * solid),
    "youngs_modulus_mpa": Quantity("stiffness", 0, lambda _, walls: 1.35 if walls else 2, (2.4, 1.1)),
    "conductivity_w_mk": Quantity("conductivity", 0, lambda *_: 1.15, (1.4, 0.7)),
    "permeability_m2": Quantity("permeability", 2, lambda solid, _: -0.5 - 3 * solid, (0.6, 1.2)),
}
_OTHER_NAMES = {"pore_size": "pore_diameter_mm", "throat_size": "throat_diameter_mm", "stiffness": "youngs_modulus_mpa"}


class Target(NamedTuple):
    key: str
    axis: int | None
    """None for a single value, or for the mean of three."""
    value: float

    @property
    def name(self) -> str:
        return self.key if self.axis is None else f"{self.key}.{'xyz'[self.axis]}"


def _targets_of(given: Any, value: Any) -> list[Target]:
    name = str(given).strip().lower()
    key, dot, axis = name.partition(".")
    if key == "porosity":
        return _targets_of("solid_fraction" + dot + axis, round(1 - number(name, value, 0.001, 0.999), 12))
    if key not in QUANTITIES:
        meant = f"did you mean {_OTHER_NAMES[key]}?" if key in _OTHER_NAMES else nearest(key, QUANTITIES)
        refuse("to", given, f"is no target; {meant}")
    if (dot or is_list(value)) and QUANTITIES[key].on_stretch is None:
        refuse(name, value, "has no direction; give one number")
    if dot and axis not in ("x", "y", "z"):
        refuse("to", given, f"names no axis; write {key}.z or the like")
    if is_list(value) and not dot:
        if len(value) != 3:
            refuse(name, value, "suits no axes; give one number, or three for x, y and z")
        return [
            target for along, one in zip("xyz", value, strict=True) for target in _targets_of(f"{key}.{along}", one)
        ]
    checked = number(name, value, *((0.001, 0.999) if key == "solid_fraction" else (1e-30, 10**9)))
    return [Target(key, "xyz".index(axis) if dot else None, checked)]


def targets_from(to: Any) -> list[Target]:
    if not isinstance(to, Mapping) or not to:
        refuse("to", to, f"holds no targets; give values for some of: {', '.join(QUANTITIES)}")
    targets = [target for key, value in to.items() for target in _targets_of(key, value)]
    names = [target.name for target in targets]
    if twice := [name for name in names if names.count(name) > 1]:
        raise WangFoamError(f"{twice[0]} is asked for twice; keep one")
    return targets


def results_for(
    sample: SampleRecord, targets: list[Target], material: Material, progress: Progress, coarser: float = 1.0
) -> dict[str, Any]:
    """The keys of all the properties that the targets need, and "member_mm": the thinnest wall or strut."""
    specimen = SampleSpecimen(sample)
    results: dict[str, Any] = {"member_mm": min(specimen.members.values(), default=1e9)}
    for name in sorted({QUANTITIES[target.key].property for target in targets} - {""} or {"pores"}, reverse=True):
        voxel = coarser * specimen.voxel_for(PROPERTIES[name].NEEDS)
        options = {"tortuosity": False} if name == "conductivity" else {}
        results |= measured(specimen, name, material, voxel, progress, **options).result
    return results


def value_of(target: Target, results: Mapping[str, Any]) -> float:
    value = results[target.key]
    return float(np.mean(value) if target.axis is None else value[target.axis])
