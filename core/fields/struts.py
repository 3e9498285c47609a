"""A smooth distance G from the edges of a tessellation. The struts of radius r are where G <= r.

Each edge has its own distance g, divided by the shape of its section and by its taper. It adds the weight
(1 / g^2 - 1 / R^2)^2 out to the reach R, and G is the distance at which a lone edge would have the sum of those
weights. So G = g along a lone strut, and joints get fillets in proportion to whatever radius is chosen later.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..cells import Network
from ..runtime.jit import inline, least, loop, most
from ..shapes.batch import ONE, ZERO, f32
from . import members
from .members import FIRST, POINTS, SECOND, SPARE, Slab, X, Y, Z, square_to

_REACH = 0.45  # in spacings, before it is cut by how far corners and thick nodes stand out, and at least by a ninth
_TAPER = 0.26  # how far from a node a strut is still thickened, in spacings
_TINY = f32(1e-11)
_SQUARE, _ALONG, _ACROSS, _PLAIN = (SPARE + row * members.ROW for row in range(4))


class Profile(NamedTuple):
    """The shape of the struts. At an angle t from a corner, a section's radius is r / q(t), where

    q(t) = base + curve * sqrt(rounding + 1 - cos 3t).
    """

    base: float
    curve: float
    rounding: float
    thickening: float
    taper: float
    reach: float
    steepness: float
    """How fast an edge's distance can change, once it is divided by the shape of the section."""

    @classmethod
    @functools.lru_cache(32)
    def of(cls, curve: float, rounding: float, thickening: float, spacing: float) -> "Profile":
        """A section with the area of its circle. A `curve` of 0 is round, 1 has flat sides, and more hollow ones."""
        q = 1 + curve * np.sqrt(rounding + 1 - np.cos(np.linspace(0, np.pi, 256, endpoint=False) + np.pi / 512))
        base = float(np.sqrt(np.mean(q**-2)))
        reach = _REACH * spacing / max(float(np.sqrt((1 + thickening) / (base * q[0]))), 1.125)
        steepness = 1.01 * base * float(np.hypot(q, np.gradient(q, np.pi / 768)).max())
        return cls(base, base * curve, rounding, thickening, _TAPER * spacing, reach, steepness)

    @property
    def outer(self) -> float:
        """The radius of a section at its corners, over r."""
        return 1 / (self.base + self.curve * float(np.sqrt(self.rounding)))

    @property
    def inner(self) -> float:
        """The radius of the largest circle in a section, over r."""
        return 1 / (self.base + self.curve * float(np.sqrt(self.rounding + 2)))


class Struts(NamedTuple):
    rows: np.ndarray
    """For each: its middle, its direction, the direction of one corner of its section, and half its length."""
    boxes: np.ndarray


class Far(NamedTuple):
    """Between two corners, a block in which G is certain to be `beyond` this is given the reach instead."""

    beyond: float
    low: tuple[float, ...]
    high: tuple[float, ...]


NOTHING_FAR = Far(1e9, (0.0,) * 3, (0.0,) * 3)


@loop
def _lay(ends: np.ndarray, rows: np.ndarray) -> None:
    """Fill the rows, with any direction across a strut as that of its corner."""
    for strut in range(len(ends)):
        one, other, row = ends[strut, 0], ends[strut, 1], rows[strut]
        x, y, z = other[0] - one[0], other[1] - one[1], other[2] - one[2]
        length = np.sqrt(x * x + y * y + z * z)
        row[0], row[1], row[2], row[9] = one[0] + x / 2, one[1] + y / 2, one[2] + z / 2, length / 2
        row[3], row[4], row[5] = x / length, y / length, z / length
        row[6], row[7], row[8] = square_to(row[3], row[4], row[5])


@inline
def _second(row: np.ndarray) -> tuple[float, float, float]:
    """The direction that is square to a strut and to its corner."""
    return row[4] * row[8] - row[5] * row[7], row[5] * row[6] - row[3] * row[8], row[3] * row[7] - row[4] * row[6]


@loop
def _add_turns(middles: np.ndarray, starts: np.ndarray, rings: np.ndarray, rows: np.ndarray, sums: np.ndarray) -> None:
    """For each wall of a strut, add the sine and the cosine of three times its angle from the corner."""
    for wall in range(len(middles)):
        for strut in rings[starts[wall] : starts[wall + 1]]:
            row, (u, v, w) = rows[strut], _second(rows[strut])
            x, y, z = middles[wall, 0] - row[0], middles[wall, 1] - row[1], middles[wall, 2] - row[2]
            cosine, sine = x * row[6] + y * row[7] + z * row[8], x * u + y * v + z * w
            scale = 1 / (np.sqrt(cosine * cosine + sine * sine) + 1e-300)
            cosine, sine = cosine * scale, sine * scale
            sums[0, strut] += sine * (3 - 4 * sine * sine)
            sums[1, strut] += cosine * (4 * cosine * cosine - 3)


@loop
def _turn(angles: np.ndarray, rows: np.ndarray) -> None:
    for strut in range(len(rows)):
        row, cosine, sine = rows[strut], np.cos(angles[strut]), np.sin(angles[strut])
        u, v, w = _second(row)
        row[6], row[7], row[8] = cosine * row[6] + sine * u, cosine * row[7] + sine * v, cosine * row[8] + sine * w


def strut_rows(ends: np.ndarray, profile: Profile, cells: Network | None = None) -> np.ndarray:
    """The rows of `Struts` between pairs of points in 3D. Unless round, they must be those of these `cells`.

    A strut's three corners then point along its three walls as well as they can.
    """
    _lay(np.ascontiguousarray(ends, np.float64), rows := np.empty((len(ends), 10)))
    if cells and profile.curve:
        _add_turns(cells.wall_middles, cells.starts, cells.ring_struts, rows, sums := np.zeros((2, len(rows))))
        _turn(np.arctan2(*sums) / 3, rows)
    else:
        rows[:, 6:9] = 0
    return rows


def struts_between(ends: np.ndarray, profile: Profile, cells: Network | None = None) -> Struts:
    margin = profile.reach * profile.outer * (1 + profile.thickening)
    boxes = np.hstack([ends.min(axis=1) - margin, ends.max(axis=1) + margin])
    return Struts(strut_rows(ends, profile, cells).astype(f32), boxes.astype(f32))


@inline
def _most_weight(strut: np.ndarray, ball: tuple[float, float, float, float], outer: float, profile: Profile) -> float:
    """A bound on a strut's weight within a ball: by its distance, and by its g there and how fast that can fall."""
    x, y, z, swell = ball[0] - strut[0], ball[1] - strut[1], ball[2] - strut[2], 1 + profile.thickening
    along, across = abs(x * strut[3] + y * strut[4] + z * strut[5]), x * strut[6] + y * strut[7] + z * strut[8]
    square, beyond = abs(x * x + y * y + z * z - along * along) + _TINY, max(along - strut[9], 0) ** 2
    if square + beyond > (profile.reach * swell * outer + ball[3]) ** 2:
        return 0.0
    cosine = across / np.sqrt(square)
    q = profile.base + profile.curve * np.sqrt(abs(1 + profile.rounding - cosine * (4 * cosine * cosine - 3)))
    by_section = np.sqrt(square * q * q + beyond) - profile.steepness * ball[3]
    g = max(max(by_section, (np.sqrt(square + beyond) - ball[3]) / outer), 1e-9) / swell
    return float(max(1 / (g * g) - 1 / (profile.reach * profile.reach), 0.0) ** 2)


@inline
def _add_round(strut: np.ndarray, block: np.ndarray, edge: np.float32) -> None:
    """Add the weight of a round strut with no taper. `edge` is 1 / R^2."""
    mx, my, mz, dx, dy, dz, half = strut[0], strut[1], strut[2], strut[3], strut[4], strut[5], strut[9]
    for i in range(POINTS):
        x, y, z = block[X + i] - mx, block[Y + i] - my, block[Z + i] - mz
        along = least(most(x * dx + y * dy + z * dz, -half), half)
        x, y, z = x - along * dx, y - along * dy, z - along * dz
        weight = most(ONE / (x * x + y * y + z * z + _TINY) - edge, ZERO)
        block[FIRST + i] += weight * weight


@inline
def _add_shaped(strut: np.ndarray, block: np.ndarray, edge: np.float32, profile: Profile) -> None:
    """Add any strut's weight, and to the second sum that weight times the square of its true distance over g."""
    mx, my, mz, dx, dy, dz, half = strut[0], strut[1], strut[2], strut[3], strut[4], strut[5], strut[9]
    cx, cy, cz, base, curve = strut[6], strut[7], strut[8], f32(profile.base), f32(profile.curve)
    lifted, thickening, steep = f32(1 + profile.rounding), f32(profile.thickening), f32(1 / profile.taper)
    for i in range(POINTS):
        x, y, z = block[X + i] - mx, block[Y + i] - my, block[Z + i] - mz
        along = x * dx + y * dy + z * dz
        x, y, z = x - along * dx, y - along * dy, z - along * dz
        square, across = x * x + y * y + z * z + _TINY, x * cx + y * cy + z * cz
        block[_ALONG + i], block[_PLAIN + i], block[_SQUARE + i], block[_ACROSS + i] = (
            abs(along),
            square,
            square,
            across,
        )
    for i in range(POINTS if curve else 0):
        cosine = block[_ACROSS + i] / np.sqrt(block[_PLAIN + i])
        q = base + curve * np.sqrt(abs(lifted - cosine * (f32(4) * cosine * cosine - f32(3))))
        block[_SQUARE + i] *= q * q
    for i in range(POINTS):
        within, beyond = least(block[_ALONG + i], half), most(block[_ALONG + i] - half, ZERO)
        near, far = (half - within) * steep, (half + within) * steep
        near, far = most(ONE - near * near, ZERO), most(ONE - far * far, ZERO)
        swell = ONE + thickening * (ONE - (ONE - near * near * near) * (ONE - far * far * far))
        inverse = swell * swell / (block[_SQUARE + i] + beyond * beyond)
        weight = most(inverse - edge, ZERO)
        block[FIRST + i] += weight * weight
        block[SECOND + i] += weight * weight * (inverse * (block[_PLAIN + i] + beyond * beyond))


@inline
def _holds(far: Far, axis: int, line: np.ndarray) -> bool:
    return (far.low[axis] < line[0]) & (line[len(line) - 1] < far.high[axis])


@loop
def _add_up(rows: np.ndarray, profile: Profile, far: Far, slab: Slab, out: np.ndarray) -> None:
    block, edge, faint = slab.block, f32(profile.reach**-2), max(far.beyond**-2 - profile.reach**-2, 0.0) ** 2
    outer = 1 / (profile.base + profile.curve * np.sqrt(profile.rounding))
    for j in range(0, len(slab.ys), slab.wide):
        ys = slab.ys[j : j + slab.wide]
        in_column = members.cull(slab, 1, slab.near.shape[1], ys)
        for k in range(0, len(slab.zs), slab.deep):
            zs = slab.zs[k : k + slab.deep]
            ball, count, bound = members.begin(slab, ys, zs), 0, 0.0
            for at in range(members.cull(slab, 2, in_column, zs)):
                slab.near[2, count] = slab.near[2, at]
                weight = _most_weight(rows[slab.near[2, at]], ball, outer, profile)
                count, bound = count + (weight > 0), bound + weight
            is_far = (bound < faint) & _holds(far, 0, slab.xs) & _holds(far, 1, ys) & _holds(far, 2, zs)
            for at in range(0 if is_far else count):
                if profile.curve or profile.thickening:
                    _add_shaped(rows[slab.near[2, at]], block, edge, profile)
                else:
                    _add_round(rows[slab.near[2, at]], block, edge)
            for i in range(POINTS):
                block[SECOND + i] = np.sqrt((block[SECOND + i] + edge) / (block[FIRST + i] + edge))
                block[FIRST + i] = ONE / np.sqrt(np.sqrt(block[FIRST + i]) + edge)
            members.store(slab, j, k, out)


def strut_distances(
    struts: Struts, profile: Profile, lines: Sequence[np.ndarray], out: np.ndarray, far: Far = NOTHING_FAR
) -> None:
    """Put G at the points that `lines` span into out[0].

    For shaped struts `out` may have a second value. It gets the factor that makes G - r about a true distance.
    """
    members.fill(functools.partial(_add_up, struts.rows, profile, far), struts.boxes, lines, out)
