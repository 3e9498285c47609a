"""Which walls have a window, where its rim lies, and which of a wall's spokes are worth a vertex.

All of this depends on the wall alone, so its two cells agree on it.
"""

from typing import NamedTuple

import numpy as np

from ...fields.probing import Form, Members, Sizes, sizes_at
from ...runtime.jit import inline, loop
from ..vectors import Vector, at, cross, dot, minus
from .detail import Detail, step_of, tolerance_of
from .outlines import SOLID, Outlines
from .rays import Hits, Rays, cast

_LEAST_OPENING = 0.04  # of the thickness. Where F is less at a wall's hub, the window is shut
_WIDEST_TURN = -0.2  # the cosine of the widest angle between two spokes, where others are left out between them


class Windows(NamedTuple):
    rims: Hits
    firsts: np.ndarray
    """For each wall with a window, the hit at its hub, which those of its spokes follow. For any other, -1."""
    is_spoke: np.ndarray
    """For each entry of the outlines' rings."""


@inline
def bow(points: np.ndarray, normals: np.ndarray, one: int, other: int) -> float:
    """About how far the surface lies from the edge between two of its points, as their normals tell."""
    way = minus(at(points, other), at(points, one))
    first, second = abs(dot(way, at(normals, one))), abs(dot(way, at(normals, other)))
    return first * second / (2 * (first + second) + 1e-300)


@inline
def spoke(outlines: Outlines, wall: int, number: int) -> Vector:
    """From a wall's hub to a point of its outline. The numbers go round."""
    first, count = outlines.starts[wall], outlines.starts[wall + 1] - outlines.starts[wall]
    entry = first + (number - count if number >= count else number + count if number < 0 else number)
    return minus(at(outlines.points, outlines.rings[np.uint64(entry)]), at(outlines.hubs, wall))


@inline
def room_beside(one: Vector, other: Vector) -> float:
    """How far a hub is from the line between the ends of two of its spokes."""
    normal, way = cross(one, other), minus(other, one)
    return np.sqrt(dot(normal, normal) / (dot(way, way) + 1e-300))


@loop
def _aim(outlines: Outlines, form: Form, sizes: Sizes, detail: Detail, radii: np.ndarray, rays: Rays) -> None:
    """Rays along the spokes of each wall that may have a window, after one that stays at the hub."""
    count = 0
    for wall in range(len(outlines.hubs)):
        rays.starts[wall], first, room = count, outlines.starts[wall], np.inf
        factor, spacing = sizes_at(sizes, outlines.hubs[wall, 0], outlines.hubs[wall, 1], outlines.hubs[wall, 2])
        spokes, is_trimmed = outlines.starts[wall + 1] - first, False
        for number in range(spokes):
            room = min(room, dot(spoke(outlines, wall, number), spoke(outlines, wall, number)))
            is_trimmed |= outlines.kinds[outlines.rings[first + number]] != SOLID
        if not is_trimmed and (radii[wall] == 0 if form.wall else room < (form.radius * factor) ** 2):
            continue
        level = 0.0 if form.wall else detail.bias * tolerance_of(form, detail, factor, spacing)
        for number in range(-1, spokes):
            way = spoke(outlines, wall, number)
            length = np.sqrt(dot(way, way)) + 1e-300
            share = 0.0 if number < 0 else min(radii[wall] / length, 0.999) if form.wall else 0.999
            for axis in range(3):
                rays.rows[count, axis] = share * way[axis]
            rays.rows[count, 3], rays.rows[count, 4], count = min(3 * detail.gap / length, 0.5), level, count + 1
    rays.starts[len(outlines.hubs)] = count


@inline
def _is_wide(one: Vector, other: Vector) -> bool:
    return dot(one, other) < 0 and dot(one, other) ** 2 > _WIDEST_TURN**2 * dot(one, one) * dot(other, other)


@inline
def _may_skip(
    outlines: Outlines, wall: int, rims: Hits, hub: int, one: int, other: int, limit: float, gap: float
) -> bool:
    """Whether the spokes between two may go. `limit` is a window's tolerance, or the step on a shut wall."""
    count = outlines.starts[wall + 1] - outlines.starts[wall]
    if hub >= 0:
        start, end = hub + 1 + one, hub + 1 + (other - count if other >= count else other)
        way, is_straight = minus(at(rims.points, end), at(rims.points, start)), True
        for number in range(one + 1, other):
            off = minus(
                at(rims.points, hub + 1 + (number - count if number >= count else number)), at(rims.points, start)
            )
            is_straight &= dot(cross(off, way), cross(off, way)) <= limit**2 * dot(way, way)
        if not is_straight or (limit > gap and bow(rims.points, rims.normals, start, end) > limit):
            return False
    a, b = spoke(outlines, wall, one), spoke(outlines, wall, other)
    if hub < 0 and dot(minus(a, b), minus(a, b)) > limit**2:
        return False
    before = a
    for number in range(one + 1, other + 1):  # each step is checked too, or one could leap right round the hub
        c = spoke(outlines, wall, number)
        if _is_wide(a, c) or _is_wide(before, c):
            return False
        before = c
    return True


@inline
def _are_solid(outlines: Outlines, first: int, numbers: tuple[int, int, int]) -> bool:
    total = 0
    for number in numbers:
        total += outlines.kinds[outlines.rings[first + number]] != SOLID
    return total == 0


@loop
def _choose(outlines: Outlines, form: Form, sizes: Sizes, detail: Detail, starts: np.ndarray, windows: Windows) -> None:
    rims, is_spoke = windows.rims, windows.is_spoke
    for wall in range(len(outlines.hubs)):
        factor, spacing = sizes_at(sizes, outlines.hubs[wall, 0], outlines.hubs[wall, 1], outlines.hubs[wall, 2])
        first, count, hub = outlines.starts[wall], outlines.starts[wall + 1] - outlines.starts[wall], starts[wall]
        least, is_trimmed = max(_LEAST_OPENING * factor * max(form.radius, form.wall / 2), 4 * detail.gap), False
        for entry in range(first, first + count):
            is_spoke[entry], is_trimmed = True, is_trimmed or outlines.kinds[outlines.rings[entry]] != SOLID
        hub = hub if starts[wall + 1] > hub and (is_trimmed or rims.values[hub] > least) else -1
        windows.firsts[wall] = hub
        limit = (
            tolerance_of(form, detail, factor, spacing) if hub >= 0 else 1.3 * step_of(form, detail, factor, spacing)
        )
        # Spokes that crowd each other go first, then any that the tolerance can do without.
        for allowed in (2 * detail.gap, max(0.35 * limit, 2 * detail.gap), max(limit, 2 * detail.gap)):
            before = count - 1
            while not is_spoke[first + before]:
                before -= 1
            for number in range(count):
                if not is_spoke[first + number]:
                    continue
                after = number + 1 if number + 1 < count else 0
                while not is_spoke[first + after]:
                    after = after + 1 if after + 1 < count else 0
                is_free = after != before and (not is_trimmed or _are_solid(outlines, first, (before, number, after)))
                if is_free and _may_skip(
                    outlines, wall, rims, hub, before, after + count * (after <= before), allowed, 2 * detail.gap
                ):
                    is_spoke[first + number] = False
                else:
                    before = number


def windows_of(
    outlines: Outlines, members: Members, form: Form, sizes: Sizes, detail: Detail, radii: np.ndarray
) -> Windows:
    """Among struts alone any wall can be open. Among walls, those can that have a round window of these `radii`."""
    count = len(outlines.hubs)
    rays = Rays(outlines.hubs, np.empty(count + 1, np.int64), np.empty((len(outlines.rings) + count, 5), np.float32))
    _aim(outlines, form, sizes, detail, radii, rays)
    rims = cast(members, form, sizes, rays._replace(rows=rays.rows[: rays.starts[-1]]))
    windows = Windows(rims, np.empty(count, np.int64), np.empty(len(outlines.rings), bool))
    _choose(outlines, form, sizes, detail, rays.starts, windows)
    return windows
