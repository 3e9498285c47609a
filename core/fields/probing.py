"""A foam's field F at any sixteen points at once, in mm, straight from its `Network`. The solid is where F <= 0.

It is the field of struts.py and walls.py, which those sample on a tile's grid. Here the thickness and the cells'
spacing may change from point to point, and struts stay round in stretched cells.

Members are culled twice: `gather` copies those near a group of points, and `narrow` picks those that matter to a pack.
"""

from typing import NamedTuple

import numpy as np

from ..runtime import simd
from ..runtime.jit import inline, loop
from ..runtime.simd import WIDTH, Pack, maximum, minimum, sqrt, where
from .struts import Profile
from .walls import REACH, ROUNDEST

Point = tuple[float, float, float]
Points = tuple[Pack, Pack, Pack]
_WORD = 62  # members whose bits fit into one number
_CENTRE, _RADIUS = 3, 6  # columns of a local row: its ball follows its place


class Form(NamedTuple):
    """What a foam's members are like, before the local factor multiplies them. One that it lacks has 0."""

    radius: float
    wall: float
    profile: Profile
    """For cells of spacing 1."""


class Sizes(NamedTuple):
    """The factor on thickness and the cells' spacing, on a lattice: [x, y, z, which]. It goes on level beyond."""

    values: np.ndarray
    origin: Point
    step: Point

    @classmethod
    def uniform(cls, factor: float, spacing: float) -> "Sizes":
        return cls(np.array([[[[factor, spacing]]]], np.float32), (0.0, 0.0, 0.0), (1.0, 1.0, 1.0))


class Members(NamedTuple):
    """A row for each strut and then for each wall, and those of them that are near some place."""

    struts: int
    """How many are struts."""
    places: np.ndarray
    """The first three columns of the rows of `Struts` and `Walls`, but in float64."""
    shapes: np.ndarray
    """The rest of those rows, in float32."""
    starts: np.ndarray
    rims: np.ndarray
    balls: np.ndarray
    chosen: np.ndarray
    """Rising rows."""
    packed_balls: np.ndarray
    """The chosen ones' as float32, for each sixteen the four columns."""
    spans: np.ndarray
    """The least x of each sixteen, and then the greatest. Rows are about sorted by x, so most are far from a point."""


class Scratch(NamedTuple):
    local: np.ndarray
    """The gathered members' places, and the walls' balls, as float32, from the group's origin."""
    gathered: np.ndarray
    near: np.ndarray
    lanes: np.ndarray
    """Rows of a pack each."""

    @classmethod
    def of(cls, members: Members) -> "Scratch":
        count = len(members.chosen) + 1
        gathered, near = np.empty((2, count), np.uint32)
        return cls(np.empty((count, 8), np.float32), gathered, near, np.zeros((16, WIDTH), np.float32))


@inline
def _between(place: float, count: int) -> tuple[int, int, float]:
    place = min(max(place, 0.0), count - 1.0)
    return int(place), min(int(place) + 1, count - 1), place - int(place)


@inline
def sizes_at(sizes: Sizes, x: float, y: float, z: float) -> tuple[float, float]:
    """The factor on thickness and the cells' spacing at a point."""
    values, factor, spacing = sizes.values, 0.0, 0.0
    if values.size == 2:
        return factor + values[0, 0, 0, 0], spacing + values[0, 0, 0, 1]
    i, next_i, u = _between((x - sizes.origin[0]) / sizes.step[0], values.shape[0])
    j, next_j, v = _between((y - sizes.origin[1]) / sizes.step[1], values.shape[1])
    k, next_k, w = _between((z - sizes.origin[2]) / sizes.step[2], values.shape[2])
    for corner in range(8):
        a, b, c = next_i if corner & 1 else i, next_j if corner & 2 else j, next_k if corner & 4 else k
        weight = (u if corner & 1 else 1 - u) * (v if corner & 2 else 1 - v) * (w if corner & 4 else 1 - w)
        factor, spacing = factor + weight * values[a, b, c, 0], spacing + weight * values[a, b, c, 1]
    return factor, spacing


@inline
def stand_out(form: Form) -> float:
    """How far a strut's corner at a node lies from its axis, over its radius."""
    profile = form.profile
    return (1 + profile.thickening) / (profile.base + profile.curve * np.sqrt(profile.rounding))


@loop
def gather(members: Members, middle: Point, origin: Point, reach: float, scratch: Scratch) -> int:
    """Copy the members whose balls come within `reach` of a `middle`, as seen from an `origin`, and count them."""
    table, count, spans = members.packed_balls, 0, members.spans.shape[1] // WIDTH
    for span in range(spans):
        low, high = simd.load(members.spans, span), simd.load(members.spans, spans + span)
        packs = simd.as_bits((low < middle[0] + reach) & (high > middle[0] - reach))
        while packs:
            pack, packs = WIDTH * span + simd.lowest_bit(packs), packs & packs - 1
            x, y, z = simd.load_vectors(table, 4 * pack)
            x, y, z, limit = x - middle[0], y - middle[1], z - middle[2], simd.load(table, 4 * pack + 3) + reach
            bits = simd.as_bits(x * x + y * y + z * z < limit * limit)
            while bits:
                scratch.gathered[np.uint64(count)] = members.chosen[np.uint64(WIDTH * pack + simd.lowest_bit(bits))]
                count, bits = count + 1, bits & bits - 1
    for row in range(count):
        member = scratch.gathered[row]
        for axis in range(3):
            scratch.local[row, axis] = members.places[member, axis] - origin[axis]
        if member >= members.struts:
            for axis in range(3):
                scratch.local[row, _CENTRE + axis] = members.balls[member, axis] - origin[axis]
            scratch.local[row, _RADIUS] = members.balls[member, 3]
    return count


@inline
def _from(local: np.ndarray, row: int, column: int, points: Points) -> Points:
    """The points as seen from the place or the centre of a gathered member."""
    return points[0] - local[row, column], points[1] - local[row, column + 1], points[2] - local[row, column + 2]


@inline
def _along(shapes: np.ndarray, member: int, column: int, points: Points) -> Pack:
    x, y, z = points
    return x * shapes[member, column] + y * shapes[member, column + 1] + z * shapes[member, column + 2]


@inline
def _square_from_axis(shapes: np.ndarray, strut: int, points: Points) -> Pack:
    along = _along(shapes, strut, 0, points)
    along = minimum(maximum(along, along - along - shapes[strut, 6]), along - along + shapes[strut, 6])
    x, y, z = (
        points[0] - along * shapes[strut, 0],
        points[1] - along * shapes[strut, 1],
        points[2] - along * shapes[strut, 2],
    )
    return x * x + y * y + z * z


@inline
def _strut_nearness(shapes: np.ndarray, strut: int, points: Points, profile: Profile, steep: Pack) -> Pack:
    """1 / g^2 of a strut, as in struts.py. `steep` is 1 over the length of its taper."""
    if not (profile.curve or profile.thickening):
        return 1.0 / (_square_from_axis(shapes, strut, points) + 1e-16)
    (x, y, z), along, half, zero = points, _along(shapes, strut, 0, points), shapes[strut, 6], steep - steep
    x, y, z = x - along * shapes[strut, 0], y - along * shapes[strut, 1], z - along * shapes[strut, 2]
    square, along = x * x + y * y + z * z + 1e-16, maximum(along, 0.0 - along)
    if profile.curve:
        cosine = _along(shapes, strut, 3, (x, y, z)) / sqrt(square)
        lifted = 1 + profile.rounding - cosine * (4.0 * cosine * cosine - 3.0)
        q = profile.base + profile.curve * sqrt(maximum(lifted, zero))
        square = square * q * q
    within, beyond = minimum(along, zero + half), maximum(along - half, zero)
    near, far = (half - within) * steep, (half + within) * steep
    near, far = maximum(1.0 - near * near, zero), maximum(1.0 - far * far, zero)
    swell = 1.0 + profile.thickening * (1.0 - (1.0 - near * near * near) * (1.0 - far * far * far))
    return swell * swell / (square + beyond * beyond)


@inline
def _square_from_wall(members: Members, member: int, points: Points) -> Pack:
    shapes, rims, wall = members.shapes, members.rims, np.uint64(member - members.struts)
    u, v, height = (
        _along(shapes, member, 0, points),
        _along(shapes, member, 3, points),
        _along(shapes, member, 6, points),
    )
    zero = u - u
    to_rim, outside = zero + 1e30, zero
    for entry in range(members.starts[wall], members.starts[wall + np.uint64(1)]):
        rim = np.uint64(entry)
        a, b = u - rims[rim, 0], v - rims[rim, 1]
        right, along = a * rims[rim, 3] - b * rims[rim, 2], a * rims[rim, 2] + b * rims[rim, 3]
        beyond = maximum(maximum(along, 0.0 - along) - rims[rim, 4], zero)
        to_rim, outside = minimum(to_rim, right * right + beyond * beyond), maximum(outside, right)
    square = height * height + where(outside > 0.0, to_rim, zero)
    if shapes[member, 9]:
        in_window = maximum(shapes[member, 9] - sqrt(u * u + v * v), zero)
        square = square + in_window * in_window
    return square


@inline
def _may_matter(members: Members, scratch: Scratch, row: int, points: Points, reaches: tuple[float, float]) -> bool:
    """A quick test: whether some point is within reach of a strut's axis, or of the disc around a wall."""
    member, local = scratch.gathered[row], scratch.local
    if member < members.struts:
        return (
            simd.as_bits(_square_from_axis(members.shapes, member, _from(local, row, 0, points)) < reaches[0] ** 2) > 0
        )
    x, y, z = _from(local, row, _CENTRE, points)
    height = _along(members.shapes, member, 6, (x, y, z))
    is_near = x * x + y * y + z * z < (local[row, _RADIUS] + np.float32(reaches[1])) ** 2
    return simd.as_bits(is_near & (height * height < reaches[1] ** 2)) > 0


@loop
def narrow(
    members: Members,
    form: Form,
    scratch: Scratch,
    count: int,
    points: Points,
    spacing: Pack,
    limits: tuple[float, float],
) -> int:
    """List those of the gathered members whose g, or for a wall whose distance, is under its limit at some point.

    The answers are collected as bits. A branch on each, or a list that grows by each, would stall the processor.
    """
    found, steep, reaches = 0, 1.0 / (spacing * form.profile.taper), (limits[0] * stand_out(form), limits[1])
    for first in range(0, count, _WORD):
        likely = 0
        for bit in range(min(_WORD, count - first)):
            likely |= int(_may_matter(members, scratch, np.uint64(first + bit), points, reaches)) << bit
        sure, rest = likely, likely * (form.wall > 0 or form.profile.curve > 0 or form.profile.thickening > 0)
        while rest:
            bit, rest = simd.lowest_bit(rest), rest & rest - 1
            row = np.uint64(first + bit)
            member, own = scratch.gathered[row], _from(scratch.local, row, 0, points)
            if member < members.struts:
                is_near = _strut_nearness(members.shapes, member, own, form.profile, steep) > limits[0] ** -2
            else:
                is_near = _square_from_wall(members, member, own) < limits[1] ** 2
            sure ^= int(simd.as_bits(is_near) == 0) << bit
        while sure:
            scratch.near[np.uint64(found)], found, sure = first + simd.lowest_bit(sure), found + 1, sure & sure - 1
    return found


@loop
def field_at(
    members: Members, form: Form, scratch: Scratch, count: int, points: Points, factor: Pack, spacing: Pack
) -> Pack:
    """F from the `count` members that `narrow` has listed."""
    zero, inverse = spacing - spacing, 1.0 / spacing
    edge, steep, falls = inverse * inverse * form.profile.reach**-2, inverse / form.profile.taper, inverse / REACH
    of_struts, sharp, rounded = zero, zero, zero
    for at in range(count):
        row = scratch.near[at]
        member, own = scratch.gathered[row], _from(scratch.local, row, 0, points)
        if member < members.struts:
            weight = maximum(_strut_nearness(members.shapes, member, own, form.profile, steep) - edge, zero)
            of_struts = of_struts + weight * weight
        else:
            nearness = 1.0 - sqrt(_square_from_wall(members, member, own)) * falls
            nearness = where(nearness > 0.01, nearness * nearness, zero)
            fourth = nearness * nearness
            sharp, rounded = sharp + (fourth * fourth) * (fourth * fourth), rounded + fourth
    struts = 1.0 / sqrt(sqrt(of_struts) + edge) - form.radius * factor
    if not form.wall:
        return struts
    roundness = minimum(form.wall / ROUNDEST * factor * inverse, zero + 1.0)
    sharp, rounded = sqrt(sqrt(sqrt(sqrt(sharp)))), sqrt(sqrt(rounded))
    walls = REACH * spacing * (1.0 - sharp - (rounded - sharp) * roundness * roundness) - 0.5 * form.wall * factor
    if not form.radius:
        return walls
    width = 0.6 * min(form.wall, form.radius) * factor + 1e-12
    overlap = maximum(width - maximum(walls - struts, struts - walls), zero)
    return minimum(walls, struts) - overlap * overlap / (4.0 * width)
