"""The distance from the borders of cells that print without support, after Martínez, Hornus, Song and Lefebvre (2018).

A point belongs to the seed that is nearest by d = max(ρ + kz/2, -kz/2), where ρ is the distance in plan, z the height
above the seed, and k the tangent of the overhang. Two cells then meet in an upright wall over a hyperbola, and in a
cone that points up: the lower cell's roof. A wall is all that lies within some true distance of those borders.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..runtime.jit import inline, loop

_BLOCK = 6  # points along the edge of a block that shares a list of seeds
REACH, _FILLET = 0.25, 0.08  # in spacings


class Cones(NamedTuple):
    slope: float
    """The tangent of the overhang."""
    reach: float
    """Distances are known up to this."""
    fillet: float
    """A pore's creases are rounded over this width, so that a grid does not fray them."""

    @classmethod
    def of(cls, slope: float, least_spacing: float, most_spacing: float) -> "Cones":
        return cls(slope, REACH * most_spacing, _FILLET * least_spacing)


@inline
def _measure(seeds: np.ndarray, seed: int, x: float, y: float, z: float, slope: float) -> float:
    lift = slope * (z - seeds[seed, 2]) / 2
    return max(np.sqrt((x - seeds[seed, 0]) ** 2 + (y - seeds[seed, 1]) ** 2) + lift, -lift)


@inline
def _to_upright(seeds: np.ndarray, own: int, other: int, x: float, y: float, slope: float, limit: float) -> float:
    """How far it is in plan to the other's side of the hyperbola, by steps along the gradient. 0 if it is there."""
    level, u, v = slope * (seeds[other, 2] - seeds[own, 2]) / 2, x, y
    if level < 0 and level**2 >= (seeds[own, 0] - seeds[other, 0]) ** 2 + (seeds[own, 1] - seeds[other, 1]) ** 2:
        return limit  # the other has no side
    for step in range(4):
        ax, ay, bx, by = u - seeds[own, 0], v - seeds[own, 1], u - seeds[other, 0], v - seeds[other, 1]
        a, b = np.sqrt(ax * ax + ay * ay) + 1e-300, np.sqrt(bx * bx + by * by) + 1e-300
        excess, gx, gy = b - a - level, bx / b - ax / a, by / b - ay / a
        if step == 0 and not 0 < excess < 2 * limit:
            return 0.0 if excess <= 0 else limit
        steepness = np.sqrt(gx * gx + gy * gy) + 1e-300
        if step == 3:
            return min(np.sqrt((u - x) ** 2 + (v - y) ** 2) + abs(excess) / max(steepness, 0.2), limit)
        way = min(max(excess / steepness, -limit), limit, b) / steepness
        u, v = u - way * gx, v - way * gy
    return limit


@inline
def _to_borders(
    seeds: np.ndarray, own: int, other: int, x: float, y: float, z: float, slope: float, limit: float
) -> tuple[float, float]:
    """From a point of one cell to where the other seed would be nearer: sideways or up, and down. At most `limit`."""
    is_lower = seeds[other, 2] < seeds[own, 2]
    axis, below = other if is_lower else own, (seeds[own, 2] + seeds[other, 2]) / 2 - z  # the roof's apex is midway
    aside = np.sqrt((x - seeds[axis, 0]) ** 2 + (y - seeds[axis, 1]) ** 2)
    over = (aside - slope * below) / np.sqrt(1 + slope * slope)
    if not is_lower and -over >= limit:
        return limit, limit
    upright = _to_upright(seeds, own, other, x, y, slope, limit)
    if not is_lower:
        return max(-over, upright), limit
    if aside * slope + below < 0:  # the apex is nearest
        over = np.sqrt(aside * aside + below * below)
    return upright, min(max(over, 0.0), limit)


@inline
def _distance(
    seeds: np.ndarray, near: np.ndarray, measures: np.ndarray, x: float, y: float, z: float, cones: Cones
) -> float:
    """From the nearest border, less a fillet where the second nearest is close too."""
    slope, reach, fillet = cones
    own, first, second, steepest = 0, reach, reach, 2 * np.sqrt(1 + slope * slope / 4)
    for at in range(len(near)):
        measures[at] = _measure(seeds, near[at], x, y, z, slope)
        own = at if measures[at] < measures[own] else own
    for at in range(len(near)):
        if at != own and measures[at] - measures[own] < steepest * reach:
            for distance in _to_borders(seeds, near[own], near[at], x, y, z, slope, reach):
                first, second = min(first, distance), min(second, max(first, distance))
    return first - max(fillet - second + first, 0.0) ** 2 / (4 * fillet)


@loop
def _fill(
    seeds: np.ndarray,
    cones: Cones,
    lines: tuple[np.ndarray, ...],
    near: np.ndarray,
    measures: np.ndarray,
    out: np.ndarray,
) -> None:
    (xs, ys, zs), steepest = lines, 2 * np.sqrt(1 + cones.slope**2 / 4)  # of the difference of two measures
    for i0 in range(0, len(xs), _BLOCK):
        for j0 in range(0, len(ys), _BLOCK):
            for k0 in range(0, len(zs), _BLOCK):
                i1, j1, k1 = min(i0 + _BLOCK, len(xs)), min(j0 + _BLOCK, len(ys)), min(k0 + _BLOCK, len(zs))
                x, y, z = (xs[i0] + xs[i1 - 1]) / 2, (ys[j0] + ys[j1 - 1]) / 2, (zs[k0] + zs[k1 - 1]) / 2
                radius, least, count = np.sqrt((x - xs[i0]) ** 2 + (y - ys[j0]) ** 2 + (z - zs[k0]) ** 2), np.inf, 0
                for seed in range(len(seeds)):
                    measures[seed] = _measure(seeds, seed, x, y, z, cones.slope)
                    least = min(least, measures[seed])
                for seed in range(len(seeds)):
                    near[count] = seed
                    count += measures[seed] <= least + steepest * (radius + cones.reach)
                for row in range((i1 - i0) * (j1 - j0)):
                    i, j = i0 + row // (j1 - j0), j0 + row % (j1 - j0)
                    for k in range(k0, k1):
                        out[i, j, k] = _distance(seeds, near[:count], measures, xs[i], ys[j], zs[k], cones)


def border_distances(seeds: np.ndarray, cones: Cones, lines: Sequence[np.ndarray]) -> np.ndarray:
    """Where three lines meet."""
    lines, out = (
        tuple(np.ascontiguousarray(line, np.float64) for line in lines),
        np.empty([*map(len, lines)], np.float32),
    )
    scratch = np.empty(len(seeds) + 1, np.int64), np.empty(len(seeds))
    _fill(np.ascontiguousarray(seeds, np.float64), cones, lines, *scratch, out)
    return out
