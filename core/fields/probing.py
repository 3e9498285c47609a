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
_BALL = 13  # the column of a local row at which its ball starts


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
    """Rows as in `Struts` and `Walls`, but in float64, and those of them that are near some place."""

    struts: np.ndarray
    walls: np.ndarray
    starts: np.ndarray
    rims: np.ndarray
    balls: np.ndarray
    """A ball around each strut, and then around each wall."""
    chosen: np.ndarray
    """Rising rows of `balls`."""
    packed_balls: np.ndarray
    """The chosen ones as float32, for each sixteen the four columns."""


class Scratch(NamedTuple):
    local: np.ndarray
    """The gathered members as float32, from the group's origin, each with its ball."""
    gathered: np.ndarray
    near: np.ndarray
    lanes: np.ndarray
    """Rows of a pack each."""

    @classmethod
    def of(cls, members: Members) -> "Scratch":
        count = len(members.chosen) + 1
        gathered, near = np.empty((2, count), np.int64)
        return cls(np.empty((count, _BALL + 4), np.float32), gathered, near, np.zeros((16, WIDTH), np.float32))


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
    table, local, count, struts = members.packed_balls, scratch.local, 0, len(members.struts)
    for pack in range(len(table)):
        x, y, z = simd.load_vectors(table, 4 * pack)
        x, y, z, limit = x - middle[0], y - middle[1], z - middle[2], simd.load(table, 4 * pack + 3) + reach
        bits = simd.as_bits(x * x + y * y + z * z < limit * limit)
        while bits:
            member, bits = members.chosen[WIDTH * pack + simd.lowest_bit(bits)], bits & bits - 1
            rows, row = (members.struts, member) if member < struts else (members.walls, member - struts)
            for column in range(3, rows.shape[1]):
                local[count, column] = rows[row, column]
            for axis in range(3):
                local[count, axis] = rows[row, axis] - origin[axis]
                local[count, _BALL + axis] = members.balls[member, axis] - origin[axis]
            local[count, _BALL + 3], scratch.gathered[count] = members.balls[member, 3], member - struts
            count += 1
    return count


@inline
def _strut_nearness(local: np.ndarray, row: int, points: Points, profile: Profile, steep: Pack) -> Pack:
    """1 / g^2 of a strut, as in struts.py. `steep` is 1 over the length of its taper."""
    dx, dy, dz, zero = local[row, 3], local[row, 4], local[row, 5], steep - steep
    x, y, z, half = points[0] - local[row, 0], points[1] - local[row, 1], points[2] - local[row, 2], local[row, 9]
    along = x * dx + y * dy + z * dz
    if not (profile.curve or profile.thickening):
        along = minimum(maximum(along, zero - half), zero + half)
        x, y, z = x - along * dx, y - along * dy, z - along * dz
        return 1.0 / (x * x + y * y + z * z + 1e-16)
    x, y, z = x - along * dx, y - along * dy, z - along * dz
    square, along = x * x + y * y + z * z + 1e-16, maximum(along, 0.0 - along)
    if profile.curve:
        cosine = (x * local[row, 6] + y * local[row, 7] + z * local[row, 8]) / sqrt(square)
        lifted = 1 + profile.rounding - cosine * (4.0 * cosine * cosine - 3.0)
        q = profile.base + profile.curve * sqrt(maximum(lifted, zero))
        square = square * q * q
    within, beyond = minimum(along, zero + half), maximum(along - half, zero)
    near, far = (half - within) * steep, (half + within) * steep
    near, far = maximum(1.0 - near * near, zero), maximum(1.0 - far * far, zero)
    swell = 1.0 + profile.thickening * (1.0 - (1.0 - near * near * near) * (1.0 - far * far * far))
    return swell * swell / (square + beyond * beyond)


@inline
def _wall_distance(members: Members, wall: int, local: np.ndarray, row: int, points: Points) -> Pack:
    x, y, z = points[0] - local[row, 0], points[1] - local[row, 1], points[2] - local[row, 2]
    u = x * local[row, 3] + y * local[row, 4] + z * local[row, 5]
    v = x * local[row, 6] + y * local[row, 7] + z * local[row, 8]
    height, zero, rims = x * local[row, 9] + y * local[row, 10] + z * local[row, 11], x - x, members.rims
    to_rim, outside = zero + 1e30, zero
    for rim in range(members.starts[wall], members.starts[wall + 1]):
        a, b = u - rims[rim, 0], v - rims[rim, 1]
        right, along = a * rims[rim, 3] - b * rims[rim, 2], a * rims[rim, 2] + b * rims[rim, 3]
        beyond = maximum(maximum(along, 0.0 - along) - rims[rim, 4], zero)
        to_rim, outside = minimum(to_rim, right * right + beyond * beyond), maximum(outside, right)
    square = height * height + where(outside > 0.0, to_rim, zero)
    if local[row, 12]:
        in_window = maximum(local[row, 12] - sqrt(u * u + v * v), zero)
        square = square + in_window * in_window
    return sqrt(square)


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
    """List those of the gathered members whose g, or for a wall whose distance, is under its limit at some point."""
    local, found, steep, reach = scratch.local, 0, 1.0 / (spacing * form.profile.taper), limits[0] * stand_out(form)
    for row in range(count):
        wall = scratch.gathered[row]
        x, y, z = points[0] - local[row, _BALL], points[1] - local[row, _BALL + 1], points[2] - local[row, _BALL + 2]
        if not simd.as_bits(x * x + y * y + z * z < (local[row, _BALL + 3] + (reach if wall < 0 else limits[1])) ** 2):
            continue
        scratch.near[found] = row
        if wall < 0:
            found += simd.as_bits(_strut_nearness(local, row, points, form.profile, steep) > limits[0] ** -2) > 0
        else:
            found += simd.as_bits(_wall_distance(members, wall, local, row, points) < limits[1]) > 0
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
        wall = scratch.gathered[row]
        if wall < 0:
            weight = maximum(_strut_nearness(scratch.local, row, points, form.profile, steep) - edge, zero)
            of_struts = of_struts + weight * weight
        else:
            nearness = 1.0 - _wall_distance(members, wall, scratch.local, row, points) * falls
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
