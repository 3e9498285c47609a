"""How finely a pore is meshed, and the lengths that follow from that at a place."""

from typing import NamedTuple

import numpy as np

from ...fields.probing import Form
from ...runtime.jit import inline


class Detail(NamedTuple):
    error: float
    """How far an edge may lie from the surface, over a strut's radius."""
    rings: int
    """How many lie between a window's rim and the struts' ridges, or in the fillet of a wall."""
    bias: float
    """How far the surface is moved into the pore, in tolerances, to make up for what chords add or cut off."""
    gap: float
    """No two vertices come closer than this, in mm."""
    rounding: float
    """How far a file's precision can move a vertex, in mm. With 0 the mesh is not proved sound: it is to look at."""


@inline
def tolerance_of(form: Form, detail: Detail, factor: float, spacing: float) -> float:
    """How far an edge may lie from the surface, in mm."""
    if form.wall:
        return detail.error * min(max(0.7 * form.wall * factor, 0.03 * spacing), 0.05 * spacing)
    return detail.error * min(form.radius * factor, 0.11 * spacing)


@inline
def fillet_of(form: Form, factor: float, spacing: float) -> float:
    """About the radius to which the surface curves where members meet."""
    if form.wall:
        return max(form.radius * factor, min(4 * form.wall * factor, 0.35 * spacing), 0.06 * spacing)
    return form.radius * factor * (1 + 0.5 * form.profile.thickening)


@inline
def step_of(form: Form, detail: Detail, factor: float, spacing: float) -> float:
    """The length of a chord across a fillet that keeps the tolerance."""
    fillet = fillet_of(form, factor, spacing)
    looser = 3.6 if form.wall else 3.6 * (1 + 4 * fillet / spacing)  # a small window has its corners close together
    return looser * np.sqrt(tolerance_of(form, detail, factor, spacing) * fillet)
