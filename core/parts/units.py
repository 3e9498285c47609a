"""The unit of a part's coordinates. Most mesh files state none, so a part's size is all that can show a wrong one."""

import dataclasses

import numpy as np

from ..recipe.settings import refuse
from ..runtime.notes import Remedy
from .repair import Part

UNITS = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 0.001, "in": 25.4}
"""Each unit's length in mm."""
_SPELLINGS = {"inch": "in", "inches": "in", "µm": "um", "μm": "um", "micron": "um"}
_MOST_CELLS = 300
"""A unit that makes a part more foam cells long than this is not suggested, unless no other would do."""


def unit_length(unit: str) -> float:
    name = str(unit).strip().lower()
    if (name := _SPELLINGS.get(name, name)) not in UNITS:
        refuse("unit", unit, f"is unknown; use one of: {', '.join(UNITS)}")
    return UNITS[name]


def in_millimetres(part: Part, unit_mm: float) -> Part:
    """A part whose coordinates were in a unit of this length."""
    return dataclasses.replace(part, vertices=part.vertices * unit_mm, unit_mm=unit_mm)


def size_text(size: np.ndarray) -> str:
    return " x ".join(f"{length:.4g}" for length in size) + " mm"


def is_under_a_cell(size: np.ndarray, cell: float) -> bool:
    """Whether a box of this size holds less than one foam cell that is `cell` across."""
    return bool(size.prod() < cell**3)


def unit_advice(part: Part, cell: float) -> Remedy:
    """Advice on the units that would make a part a fair size for foam cells that are `cell` mm across."""
    sizes = {name: part.size / part.unit_mm * UNITS[name] for name in ("mm", "in", "m", "cm", "um")}
    large_enough = [name for name in sizes if UNITS[name] != part.unit_mm and not is_under_a_cell(sizes[name], cell)]
    fair = [name for name in large_enough if sizes[name].max() < _MOST_CELLS * cell]
    if not fair and is_under_a_cell(part.size, cell):
        fair = sorted(large_enough, key=UNITS.__getitem__)[:1]
    if not fair:
        return Remedy("advice", "check its unit")
    choices = " or ".join(f"--unit {name} ({size_text(sizes[name])})" for name in fair)
    longest = [float(f"{sizes[name].max():.4g}") for name in fair]
    return Remedy("unit", f"if it was drawn in another unit, give {choices}", {"units": fair, "longest_mm": longest})
