"""Random sequential addition: draw a radius, find an admissible centre, place, repeat.

Centres are drawn from a pool of the points that still have room for the smallest particle. Once
the misses have cost as much as a pass over the pool would, one pass drops the dead points and picks
exactly. The pool shrinks geometrically, so a stage takes time linear in its particles.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.jit import inline, loop
from ..runtime.simd import WIDTH
from ..shapes.particles import Particles, Shapes
from .class_boxes import ClassBoxes
from .level_set import LevelSet, stamp

ROUNDING = 2e-6
"""Room kept on top of `min_gap` for the float32 level set."""
_RARE = 5000  # a radius with room at fewer than one in this many pool points counts as not fitting


class Rules(NamedTuple):
    radii: np.ndarray
    """Rising quantiles to draw from, or with `in_order` the falling list of radii to place."""
    smallest: float
    """The level set serves radii down to this."""
    in_order: bool
    list_step: np.ndarray
    """With `in_order`: how many entries a placement in each class uses up."""
    min_gap: float
    max_gap: float
    max_second_gap: float
    inset: float
    avoid_vertices: bool
    dimension: int
    first_shape: int
    shape_count: int
    frame: np.ndarray
    """The fixed orientation; empty for a random one."""
    last_count: int
    last_volume: float
    rates: np.ndarray
    """How likely a point of each class is to be drawn."""
    shares: np.ndarray


class Pool(NamedTuple):
    points: np.ndarray
    live: np.ndarray
    """Class c has live[c] points, from its box's base on. While that is all of its box, they are not listed."""
    odds: np.ndarray
    """The running sum of live * rate."""


STATE = np.dtype(
    [
        ("random", np.uint64),
        ("count", np.int64),
        ("misses", np.int64),
        ("pooled", np.int64),
        ("volume", np.float64),
        ("ceiling", np.float64),
        ("cursor", np.float64),
        ("ended", np.int64),
    ]
)
"""What one call of `add` hands to the next. `ceiling` is the largest radius that may still fit."""


@inline
def _random(state: np.void) -> float:
    """SplitMix64, so that the result depends on nothing but the seed."""
    state["random"] += np.uint64(0x9E3779B97F4A7C15)
    z = state["random"]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return ((z ^ (z >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@inline
def _first_above(values: np.ndarray, value: float) -> int:
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if values[middle] > value else (middle + 1, high)
    return low


@inline
def _position(boxes: ClassBoxes, box: int, point: int, step: float) -> tuple[float, float, float]:
    rest, i = divmod(point - boxes.base[box], boxes.size[box, 0])
    k, j = divmod(rest, boxes.size[box, 1])
    return (boxes.first[box, 0] + i) * step, (boxes.first[box, 1] + j) * step, (boxes.first[box, 2] + k) * step


@inline
def _belongs(rules: Rules, boxes: ClassBoxes, box: int, centre: tuple[float, float, float], radius: float) -> bool:
    """Whether a particle here comes within the inset of exactly the faces that this class straddles."""
    margin, straddled, fits = radius + rules.inset - 1e-9, 0, True
    for axis in range(rules.dimension):
        straddled += boxes.shared[box, axis]
        fits &= abs(centre[axis]) < margin if boxes.shared[box, axis] else margin <= centre[axis] <= 1 - margin
    if rules.avoid_vertices and straddled == rules.dimension:
        fits &= centre[0] ** 2 + centre[1] ** 2 + centre[2] ** 2 > radius**2
    return fits


@inline
def _slack(field: LevelSet, point: int, window: tuple[float, float, float]) -> float:
    """How far a centre may move from this point and keep all three gap limits; negative if it breaks one."""
    slack = (
        min(field.first[point] - window[0], window[1] - field.first[point])
        if window[1] < np.inf
        else (field.first[point] - window[0])
    )
    return min(slack, window[2] - field.second[point]) if window[2] < np.inf else slack


@inline
def _is_whole(boxes: ClassBoxes, pool: Pool, box: int) -> bool:
    return pool.live[box] == boxes.base[box + 1] - boxes.base[box]


@loop
def _drop_dead(field: LevelSet, points: np.ndarray, first: int, is_whole: bool) -> int:
    """Move the points that still have room to the front, and count them."""
    kept = 0
    if is_whole:
        last = first + len(points)
        for line in range(first // WIDTH, -(-last // WIDTH)):
            for point in range(max(line * WIDTH, first), min((line + 1) * WIDTH, last) * field.open[line]):
                points[kept] = point
                kept += field.first[point] >= field.floor
        return kept
    for point in points:
        points[kept] = point
        kept += field.first[point] >= field.floor
    return kept


@loop
def _find(
    rules: Rules,
    boxes: ClassBoxes,
    field: LevelSet,
    pool: Pool,
    state: np.void,
    radius: float,
    window: tuple[float, float, float],
) -> tuple[int, int]:
    """A random admissible class and point, or -1."""
    while state["pooled"] and state["misses"] < state["pooled"] // 32 + 16:
        box = min(_first_above(pool.odds, _random(state) * pool.odds[-1]), len(pool.odds) - 1)
        point = boxes.base[box] + int(_random(state) * pool.live[box])
        point = point if _is_whole(boxes, pool, box) else pool.points[point]
        if (
            field.open[point // WIDTH]
            and _slack(field, point, window) >= 0
            and _belongs(rules, boxes, box, _position(boxes, box, point, field.step), radius)
        ):
            return box, point
        state["misses"] += 1

    chosen, total, roomy, odds = (-1, -1), 0.0, 0, 0.0
    state["misses"] = state["pooled"] = 0
    for box in range(len(pool.live)):
        points = pool.points[boxes.base[box] : boxes.base[box] + pool.live[box]]
        kept = _drop_dead(field, points, boxes.base[box], _is_whole(boxes, pool, box))
        for entry in points[:kept]:
            point = entry + 0  # in 64 bits, as above, so that each helper is compiled once
            if field.first[point] < window[0] or not _belongs(
                rules, boxes, box, _position(boxes, box, point, field.step), radius
            ):
                continue
            roomy += 1
            if _slack(field, point, window) >= 0:
                total += rules.rates[box]
                if _random(state) * total <= rules.rates[box]:
                    chosen = (box, point)
        odds += kept * rules.rates[box]
        pool.live[box], pool.odds[box] = kept, odds
        state["pooled"] += kept
    if chosen[0] < 0 or roomy * _RARE < state["pooled"]:
        state["ceiling"] = 0.99 * radius
    return chosen


@inline
def _turn(rules: Rules, state: np.void, frame: np.ndarray) -> None:
    """The fixed orientation, or a uniform one from a random unit quaternion (Shoemake)."""
    share, one, two = _random(state) * (rules.dimension - 2), 2 * np.pi * _random(state), 2 * np.pi * _random(state)
    w, z = np.sqrt(1 - share) * np.cos(one), np.sqrt(1 - share) * np.sin(one)
    x, y = np.sqrt(share) * np.cos(two), np.sqrt(share) * np.sin(two)
    turned = (
        1 - 2 * (y * y + z * z),
        2 * (x * y - z * w),
        2 * (x * z + y * w),
        2 * (x * y + z * w),
        1 - 2 * (x * x + z * z),
        2 * (y * z - x * w),
        2 * (x * z - y * w),
        2 * (y * z + x * w),
        1 - 2 * (x * x + y * y),
    )
    for i in range(9):
        frame[i // 3, i % 3] = rules.frame[i] if len(rules.frame) else turned[i]


@inline
def _jittered(
    rules: Rules, boxes: ClassBoxes, field: LevelSet, state: np.void, box: int, point: int, radius: float, slack: float
) -> tuple[float, float, float]:
    """A centre off the grid. No distance changes by more than the move, so one within `slack` is safe."""
    x, y, z = _position(boxes, box, point, field.step)
    for _ in range(8):
        dx, dy, dz = _random(state) - 0.5, _random(state) - 0.5, (_random(state) - 0.5) * (rules.dimension - 2)
        scale = min(field.step, slack / np.sqrt(dx * dx + dy * dy + dz * dz))
        moved = (x + scale * dx, y + scale * dy, z + scale * dz)
        if _belongs(rules, boxes, box, moved, radius):
            return moved
    return x, y, z


@inline
def _next_radius(rules: Rules, state: np.void) -> float:
    """The radius to try, or 0 at the end of the list."""
    radii = rules.radii
    if rules.in_order:
        while state["cursor"] < len(radii) and radii[int(state["cursor"])] > state["ceiling"]:
            state["cursor"] += 1
        return radii[int(state["cursor"])] if state["cursor"] < len(radii) else 0.0
    at = _random(state) * max(_first_above(radii, state["ceiling"]) - 1, 0)
    return radii[int(at)] + (at - int(at)) * (radii[int(at) + 1] - radii[int(at)])


@inline
def _use_list(rules: Rules, state: np.void, box: int, radius: float) -> float:
    """Use up the entries that a placement stands for. It takes their mean volume, if the gaps allow."""
    first = int(state["cursor"])
    state["cursor"] += rules.list_step[box]
    used, total = rules.radii[first : max(int(state["cursor"]), first + 1)], 0.0
    for entry in used:
        total += entry**rules.dimension
    limited = min(rules.max_gap, rules.max_second_gap) < np.inf or len(used) == 1
    return radius if limited else (total / len(used)) ** (1 / rules.dimension)


@loop
def add(
    rules: Rules,
    boxes: ClassBoxes,
    field: LevelSet,
    pool: Pool,
    states: np.ndarray,
    shapes: Shapes,
    particles: Particles,
    earlier: int,
    reach: float,
) -> None:
    """Fill `particles` from state's count on, or end the stage. `earlier` were placed before them."""
    state = states[0]
    while state["count"] < len(particles.radius):
        index, radius = state["count"], _next_radius(rules, state)
        if radius < rules.smallest or earlier + index >= rules.last_count or state["volume"] >= rules.last_volume:
            state["ended"] = 1
            return
        # The first particle has no neighbour to stay near. The second has one, and must let a third touch both.
        gaps = (rules.max_gap, rules.max_second_gap)
        if earlier + index < 2:
            gaps = (min(gaps[0], gaps[1]) if earlier + index else np.inf, np.inf)
        window = (radius + rules.min_gap + ROUNDING, radius + gaps[0], radius + gaps[1])
        box, point = _find(rules, boxes, field, pool, state, radius, window)
        if box < 0:
            if not rules.in_order and radius <= rules.smallest:
                state["ended"] = 1
                return
            continue
        centre = _jittered(rules, boxes, field, state, box, point, radius, _slack(field, point, window))
        largest = radius if rules.in_order else max(min(state["ceiling"], rules.radii[-1]), radius)
        if rules.in_order:
            radius = _use_list(rules, state, box, radius)
        shape = rules.first_shape + int(_random(state) * rules.shape_count)
        for axis in range(3):
            particles.centre[index, axis] = centre[axis]
        particles.radius[index], particles.group[index], particles.shape[index] = radius, box, shape
        _turn(rules, state, particles.frame[index])
        stamp(field, boxes, shapes, particles, index, largest + reach)
        state["volume"] += rules.shares[box] * shapes.volume[shape] * radius**rules.dimension
        state["count"] += 1
