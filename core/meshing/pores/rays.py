"""Finding the surface along rays that lead from a pore into the solid, sixteen at a time."""

from typing import NamedTuple

import numpy as np

from ...fields.probing import Form, Members, Points, Scratch, Sizes, field_at, gather, narrow, sizes_at, stand_out
from ...fields.walls import REACH
from ...runtime import simd
from ...runtime.jit import inline, loop
from ...runtime.simd import WIDTH, Pack, minimum, where
from ..vectors import along, at, dot

_FAINT = 0.035  # a strut is left out where the root of its weight is under this share of that on the surface
_PRECISION = 0.003  # of the thickness
_END, _BACK, _LENGTH, _LEVEL, _FACTOR, _SPACING, _OUT = 0, 3, 6, 7, 8, 9, 10  # rows of lanes


class Rays(NamedTuple):
    """Groups of rays, each from an origin of its own."""

    origins: np.ndarray
    starts: np.ndarray
    """Where each group starts in `rows`, and where the last ends."""
    rows: np.ndarray
    """In float32: a ray's far end, the share of the way at which it starts, and the value of F that it looks for."""


class Hits(NamedTuple):
    """Where rays first meet the solid. A ray that is all in the solid gives its start, and one in the void its end."""

    points: np.ndarray
    normals: np.ndarray
    values: np.ndarray
    """F there, less what was looked for."""

    @classmethod
    def empty(cls, count: int) -> "Hits":
        return cls(np.empty((count, 3)), np.empty((count, 3), np.float32), np.empty(count, np.float32))


@inline
def _limits(form: Form, factor: float, spacing: float) -> tuple[float, float]:
    """The g of a strut, and the distance of a wall, beyond which it does not matter to the surface."""
    edge, radius = (form.profile.reach * spacing) ** -2, max(form.radius * factor, 0.5 * form.wall * factor)
    return (edge + _FAINT * max(radius**-2 - edge, 0.0)) ** -0.5, 0.8 * REACH * spacing


@inline
def _lead(form: Form, factor: float, spacing: float) -> float:
    """About twice the way from a ray's end back to the surface."""
    return (2.3 * form.radius * (1 + form.profile.thickening) + 1.5 * form.wall) * factor + 0.05 * (
        form.wall > 0
    ) * spacing


@inline
def _back(lanes: np.ndarray, way: Pack) -> Points:
    return along(simd.load_vectors(lanes, _END), simd.load_vectors(lanes, _BACK), way)


@loop
def _solve(
    members: Members, form: Form, scratch: Scratch, gathered: int, limits: tuple[float, float], lead: float
) -> None:
    """Step back from the rays' ends until the surface is passed, then close in as Anderson and Björck do."""
    lanes = scratch.lanes
    length, level = simd.load(lanes, _LENGTH), simd.load(lanes, _LEVEL)
    factor, spacing = simd.load(lanes, _FACTOR), simd.load(lanes, _SPACING)
    low = length - length
    high, wider = minimum(length, low + lead), (limits[0] + 0.1 * lead, limits[1] + 0.1 * lead)
    while True:
        count = narrow(members, form, scratch, gathered, _back(lanes, (low + high) * 0.5), spacing, wider)
        inside = field_at(members, form, scratch, count, _back(lanes, low), factor, spacing) - level
        outside = field_at(members, form, scratch, count, _back(lanes, high), factor, spacing) - level
        goes_on = (inside < 0.0) & (outside < 0.0) & (high < length)
        if not simd.as_bits(goes_on):
            break
        low, high = where(goes_on, high, low), where(goes_on, minimum(length, high + lead), high)
    is_open, is_missed = (inside < 0.0) & (outside >= 0.0), inside >= 0.0
    low = where(is_open | is_missed, low, high)
    high, inside, outside = where(is_open, high, low), where(is_open, inside, -1.0), where(is_open, outside, 1.0)
    thickness = factor * (form.wall if form.wall else form.radius)
    way, value, points = low, inside, _back(lanes, low)
    for _ in range(12):
        way = low + (high - low) * inside / (inside - outside)
        points = _back(lanes, way)
        value = field_at(members, form, scratch, count, points, factor, spacing) - level
        is_open = is_open & (value * value > _PRECISION**2 * thickness * thickness)
        if not simd.as_bits(is_open):
            break
        is_in = value < 0.0
        scale = 1.0 - value / where(is_in, inside, outside + 1e-20)
        scale = where(scale > 0.05, scale, 0.5)
        low, high = where(is_in, way, low), where(is_in, high, way)
        inside, outside = where(is_in, value, inside * scale), where(is_in, outside * scale, value)
        low, high = where(is_open, low, way), where(is_open, high, way)
        inside, outside = where(is_open, inside, -1.0), where(is_open, outside, 1.0)
    simd.store(lanes, _OUT, way)
    simd.store(lanes, _OUT + 1, value)
    for axis in range(3):
        moved = along(points, (1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)), 0.02 * thickness)
        rise = field_at(members, form, scratch, count, moved, factor, spacing) - level - value
        simd.store(lanes, _OUT + 2 + axis, rise / thickness)


@loop
def _cast(members: Members, form: Form, sizes: Sizes, rays: Rays, scratch: Scratch, hits: Hits) -> None:
    lanes, rows = scratch.lanes, rays.rows
    for group in range(len(rays.origins)):
        origin, first, last, farthest = at(rays.origins, group), rays.starts[group], rays.starts[group + 1], 0.0
        if first == last:
            continue
        for ray in range(first, last):
            farthest = max(farthest, dot(at(rows, ray), at(rows, ray)))
        factor, spacing = sizes_at(sizes, origin[0], origin[1], origin[2])
        limits, lead = _limits(form, factor, spacing), _lead(form, factor, spacing)
        reach = max(
            (limits[0] + 0.1 * lead) * stand_out(form) * (form.radius > 0), (limits[1] + 0.1 * lead) * (form.wall > 0)
        )
        gathered = gather(members, origin, origin, np.sqrt(farthest) + 1.02 * reach, scratch)
        for pack in range(first, last, WIDTH):
            for lane in range(WIDTH):
                ray = min(pack + lane, last - 1)
                end = at(rows, ray)
                length = np.sqrt(dot(end, end)) + 1e-30
                for axis in range(3):
                    lanes[_END + axis, lane], lanes[_BACK + axis, lane] = rows[ray, axis], -rows[ray, axis] / length
                lanes[_LENGTH, lane], lanes[_LEVEL, lane] = length * (1 - rows[ray, 3]), rows[ray, 4]
                x, y, z = along(origin, end, 1.0)
                lanes[_FACTOR, lane], lanes[_SPACING, lane] = sizes_at(sizes, x, y, z)
            _solve(members, form, scratch, gathered, limits, lead)
            for lane in range(min(WIDTH, last - pack)):
                ray, back = (
                    pack + lane,
                    (1.0 * lanes[_BACK, lane], 1.0 * lanes[_BACK + 1, lane], 1.0 * lanes[_BACK + 2, lane]),
                )
                normal = 1.0 * lanes[_OUT + 2, lane], 1.0 * lanes[_OUT + 3, lane], 1.0 * lanes[_OUT + 4, lane]
                if lanes[_OUT, lane] == 0 or dot(normal, normal) < 1e-10:  # in a film that the field does not have
                    normal = along(normal, back, 0.03)
                scale, hits.values[ray] = 1 / np.sqrt(dot(normal, normal) + 1e-30), lanes[_OUT + 1, lane]
                point = along(along(origin, at(rows, ray), 1.0), back, 1.0 * lanes[_OUT, lane])
                hits.points[ray, 0], hits.points[ray, 1], hits.points[ray, 2] = point
                hits.normals[ray, 0], hits.normals[ray, 1], hits.normals[ray, 2] = along((0.0, 0.0, 0.0), normal, scale)


def cast(members: Members, form: Form, sizes: Sizes, rays: Rays, hits: Hits | None = None) -> Hits:
    """A group's result depends on nothing but that group, so two blocks find the same rim for a window."""
    hits = hits or Hits.empty(len(rays.rows))
    _cast(members, form, sizes, rays, Scratch.of(members), hits)
    return hits
