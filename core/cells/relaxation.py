"""Soft balls that push each other apart until they rest.

The energy is the sum of the squared overlaps. Besides, a ball that is more crowded than others of its size builds up
pressure, as gas would, and wins back its room. That evens out the cells' volumes.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..runtime import simd_rows as vector
from ..runtime.jit import least, loop, most

SKIN = 0.4
"""In spacings: pairs with this gap are listed too, since they may matter before the round is over."""
_MOST_ROUNDS, _STEPS_A_ROUND = 14, 12
_AT_REST = 0.06  # once a round evens out the crowding by less than this share, the cells hardly change any more
_RATE, _MOMENTUM = np.float32(0.35), np.float32(0.92)
_LONGEST_STEP = np.float32(0.03)  # in spacings. Without it, shared balls fly out of their tiles
_FELT = np.float32(1.3)  # balls crowd each other within this many times the sum of their radii
_GAIN, _LEAK = np.float32(0.04), np.float32(0.02)  # how quickly pressure follows crowding, and how quickly it is lost
_RUN = 256  # pairs whose pushes are worked out side by side
_FOUR, _EIGHT = (0,) * 4, (0,) * 8  # the widths of rows
_ZERO, _ONE = np.float32(0), np.float32(1)


class Balls(NamedTuple):
    """All in float32."""

    rows: np.ndarray
    """A centre and a radius."""
    weights: np.ndarray
    """What the pushes on each are divided by."""
    spacings: np.ndarray
    """The edge of a cube with the mean cell's volume, where each is."""
    low: np.ndarray
    high: np.ndarray
    """The bounds of each centre."""


class Pairs(NamedTuple):
    balls: np.ndarray
    """Two close balls, and the kind of their meeting."""
    meetings: np.ndarray
    """For each kind, in float32: by how much the second ball is shifted, and a weight."""
    by_size: bool = False
    """Whether a pair also weighs as much as its two radii. A push then acts on an area, whatever the balls' size."""


class _State(NamedTuple):
    velocities: np.ndarray
    """The fourth column has each ball's pressure."""
    sums: np.ndarray
    """What acts on each ball as the second of a pair, and then the opposite of what acts on it as the first."""
    sizes: np.ndarray
    """How many standard deviations each ball is larger than the mean, for its spacing."""
    ends: np.ndarray
    """For each ball as the first of a pair and then as the second: the centre, the radius and the pressure. The first
    has its centre negated, so that a pair's rows and its meeting's add up to all that the push depends on."""
    run: np.ndarray


@loop
def _push(balls: np.ndarray, listed: np.ndarray, meetings: np.ndarray, by_size: float, state: _State) -> None:
    """Add the push between each pair to columns 0 to 2 of the sums, and how much they crowd each other to column 3."""
    run, sums, ends, count = state.run, state.sums, state.ends, len(balls)
    for i in range(count):
        for column in range(4):
            ends[0, i, column], ends[1, i, column] = balls[i, column] * (-1 if column < 3 else 1), balls[i, column]
        ends[0, i, 4] = ends[1, i, 4] = state.velocities[i, 3]
    for start in range(0, len(listed), _RUN):
        some = listed[start : start + _RUN]
        for at in range(len(some)):
            both = vector.plus(vector.load(ends, some[at, 0], _EIGHT), vector.load(ends, count + some[at, 1], _EIGHT))
            vector.store(run, at, vector.plus(both, vector.load(meetings, some[at, 2], _EIGHT)))
        for at in range(_RUN):
            x, y, z, radii = run[8 * at], run[8 * at + 1], run[8 * at + 2], run[8 * at + 3]
            apart = np.sqrt(x * x + y * y + z * z) / radii + np.float32(1e-6)
            weight, nearness = run[8 * at + 5] * (_ONE + by_size * (radii - _ONE)), most(_FELT - apart, _ZERO)
            push, out = weight * (most(_ONE - apart, _ZERO) + run[8 * at + 4] * nearness) / apart, 8 * _RUN + 8 + 4 * at
            run[out], run[out + 1], run[out + 2], run[out + 3] = push * x, push * y, push * z, weight * nearness**2
        for at in range(len(some)):
            result, i, j = vector.load(run, 2 * _RUN + 2 + at, _FOUR), count + some[at, 0], some[at, 1]
            vector.store(sums, i, vector.plus(vector.load(sums, i, _FOUR), result))
            vector.store(sums, j, vector.plus(vector.load(sums, j, _FOUR), result))


@loop
def _move(balls: Balls, state: _State, builds_pressure: bool) -> float:
    """One step of heavy-ball descent, which clears the sums. Gives how unevenly the balls are crowded."""
    rows, velocities, sums, mean, trend, free = balls.rows, state.velocities, state.sums[0], 0.0, 0.0, 1e-9
    for i in range(len(rows)):
        for column in range(4):
            sums[i, column] += state.sums[1, i, column] * (-1 if column < 3 else 1)
            sums[i, column], state.sums[1, i, column] = sums[i, column] / balls.weights[i], 0
        if balls.low[i, 0] < balls.high[i, 0]:
            mean, trend, free = mean + sums[i, 3], trend + sums[i, 3] * state.sizes[i], free + 1
    mean, trend, uneven = mean / free, trend / free, 0.0
    for i in range(len(rows)):
        excess = (sums[i, 3] - mean - state.sizes[i] * trend) * (balls.low[i, 0] < balls.high[i, 0])
        uneven += excess * excess
        if builds_pressure:
            velocities[i, 3] += _GAIN * excess - _LEAK * velocities[i, 3]
        square = _ZERO
        for axis in range(3):
            velocities[i, axis] = _MOMENTUM * velocities[i, axis] + _RATE * sums[i, axis]
            square += velocities[i, axis] * velocities[i, axis]
        brake, sums[i, 3] = _ONE / most(np.sqrt(square) / (_LONGEST_STEP * balls.spacings[i]), _ONE), 0
        for axis in range(3):
            place = least(most(rows[i, axis] + brake * velocities[i, axis], balls.low[i, axis]), balls.high[i, axis])
            velocities[i, axis], rows[i, axis], sums[i, axis] = place - rows[i, axis], place, 0
    return np.sqrt(uneven / free)


def relax(balls: Balls, close_pairs: Callable[[], Pairs]) -> None:
    """Move the balls to where they rest. `close_pairs` is called before each round, and may change their sizes."""
    sizes = balls.rows[:, 3].astype(np.float64) / balls.spacings
    sizes = ((sizes - sizes.mean()) / (sizes.std() + 1e-4)).astype(np.float32)
    sums, ends = (np.zeros((2, len(sizes), width), np.float32) for width in (4, 8))
    state = _State(np.zeros_like(balls.rows), sums, sizes, ends, np.ones(12 * _RUN + 8, np.float32))
    before = np.inf
    for done in range(_MOST_ROUNDS):
        pairs, uneven = close_pairs(), 0.0
        meetings = np.zeros((len(pairs.meetings), 8), np.float32)
        meetings[:, [0, 1, 2, 5]] = pairs.meetings
        for _ in range(_STEPS_A_ROUND):
            _push(balls.rows, pairs.balls, meetings, np.float32(pairs.by_size), state)
            uneven += _move(balls, state, done >= 2)  # at first the balls lie at random, and crowding means nothing
        if done >= 4 and uneven > (1 - _AT_REST) * before:
            return
        before = uneven
