"""Soft balls that push each other apart, over a whole tile set at once.

The energy is the sum of the squared overlaps in all tiles. Besides, a ball that is more crowded than others of its
size builds up pressure, as gas would, and wins back its room. That evens out the cells' volumes.

A ball exists once, in its class, so a pair of classes is visited once for each way in which a tile shows them
together, weighted by how often that is.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.jit import loop
from ..tiles import HIGH, MIDDLE, TileSet, places

_ROUNDS, _STEPS_A_ROUND = 14, 12
_RATE, _MOMENTUM = 0.35, 0.92
_LONGEST_STEP = 0.03  # in spacings. Without it, shared balls fly out of their tiles
_SKIN = 0.4  # in spacings: pairs with this gap are listed too, since they may matter before the round is over
_FELT = 1.3  # balls crowd each other within this many times the sum of their radii
_GAIN, _LEAK = 0.04, 0.02  # how quickly a ball's pressure follows its crowding, and how quickly it is lost


class _Meetings(NamedTuple):
    """Each way in which two classes show in one tile: the second's shift, and in how many whole tiles that is so."""

    first: np.ndarray
    second: np.ndarray
    shift: np.ndarray
    weight: np.ndarray


def _meetings(tileset: TileSet) -> _Meetings:
    spots, count = places(tileset.dimension), len(tileset.weights)
    one, other = np.triu_indices(len(spots))
    high = (spots == HIGH).astype(np.int64)
    # Two places on one face of a tile are together in the tile beyond that face too.
    weights = 0.5 ** ((spots[one] == spots[other]) & (spots[one] != MIDDLE)).sum(axis=1)
    pairs = tileset.classes[:, one].astype(np.int64) * count + tileset.classes[:, other]
    keys, which = np.unique(pairs * 27 + (high[other] - high[one] + 1) @ [9, 3, 1], return_inverse=True)
    shift = np.column_stack([keys % 27 // 9, keys % 9 // 3, keys % 3]) - 1.0
    weight = np.bincount(which.ravel(), np.tile(weights, len(tileset)))
    return _Meetings(keys // 27 // count, keys // 27 % count, shift, weight)


@loop
def _list_pairs(
    balls: np.ndarray, starts: np.ndarray, order: np.ndarray, meetings: _Meetings, skin: float, pairs: np.ndarray
) -> int:
    """Fill `pairs` with two close balls and their meeting, as far as it has room, and count all such pairs.

    A row of `balls` is a centre and a radius. Class c has those from starts[c], and `order` sorts them along x.
    """
    count, reach = 0, skin
    for ball in balls:
        reach = max(reach, 2 * ball[3] + skin)
    for meeting in range(len(meetings.weight)):
        first, second = meetings.first[meeting], meetings.second[meeting]
        sx, sy, sz = meetings.shift[meeting, 0], meetings.shift[meeting, 1], meetings.shift[meeting, 2]
        begin, end = starts[second], starts[second + 1]
        for at in range(starts[first], starts[first + 1]):
            i = order[at]
            x, y, z = balls[i, 0] - sx, balls[i, 1] - sy, balls[i, 2] - sz
            if first == second and sx == 0 and sy == 0 and sz == 0:
                begin = at + 1
            while begin < end and balls[order[begin], 0] < x - reach:
                begin += 1
            for other in range(begin, end):
                j = order[other]
                if balls[j, 0] > x + reach:
                    break
                square = (balls[j, 0] - x) ** 2 + (balls[j, 1] - y) ** 2 + (balls[j, 2] - z) ** 2
                if square < (balls[i, 3] + balls[j, 3] + skin) ** 2:
                    if count < len(pairs):
                        pairs[count, 0], pairs[count, 1], pairs[count, 2] = i, j, meeting
                    count += 1
    return count


@loop
def _push(balls: np.ndarray, pairs: np.ndarray, meetings: _Meetings, pressure: np.ndarray, sums: np.ndarray) -> None:
    """Add the push between each pair to columns 0 to 2 of `sums`, and how much they crowd each other to column 3."""
    for pair in range(len(pairs)):
        i, j, meeting = pairs[pair, 0], pairs[pair, 1], pairs[pair, 2]
        x = balls[j, 0] + meetings.shift[meeting, 0] - balls[i, 0]
        y = balls[j, 1] + meetings.shift[meeting, 1] - balls[i, 1]
        z = balls[j, 2] + meetings.shift[meeting, 2] - balls[i, 2]
        apart = np.sqrt(x * x + y * y + z * z) / (balls[i, 3] + balls[j, 3]) + 1e-9
        weight, nearness = meetings.weight[meeting], max(_FELT - apart, 0.0)
        push = weight * (max(1 - apart, 0.0) + (pressure[i] + pressure[j]) * nearness) / apart
        crowding = weight * nearness * nearness
        for ball, sign in ((i, -push), (j, push)):
            sums[ball, 0] += sign * x
            sums[ball, 1] += sign * y
            sums[ball, 2] += sign * z
            sums[ball, 3] += crowding


def relaxed(
    tileset: TileSet, group: np.ndarray, balls: np.ndarray, bounds: tuple[np.ndarray, np.ndarray], spacing: float
) -> np.ndarray:
    """The centres at which `balls` come to rest, by heavy-ball descent, each within its own two `bounds`.

    `group` is the class of each ball, and must not fall. `spacing` is the edge of a cube with a cell's volume.
    """
    meetings, balls = _meetings(tileset), balls.copy()
    starts = np.searchsorted(group, np.arange(len(tileset.weights) + 1)).astype(np.int64)
    weights, velocity, pressure = tileset.weights[group, None], np.zeros((len(balls), 3)), np.zeros(len(balls))
    size = (balls[:, 3] - balls[:, 3].mean()) / (balls[:, 3].std() + 1e-6 * spacing)
    pairs = np.empty((32 * len(balls), 3), np.int32)
    for done in range(_ROUNDS):
        order = np.lexsort((balls[:, 0], group)).astype(np.int64)
        while (count := _list_pairs(balls, starts, order, meetings, _SKIN * spacing, pairs)) > len(pairs):
            pairs = np.empty((count + count // 8, 3), np.int32)
        for _ in range(_STEPS_A_ROUND):
            sums = np.zeros_like(balls)
            _push(balls, pairs[:count], meetings, pressure, sums)
            sums /= weights
            if done >= _ROUNDS // 5:  # at first the balls lie at random, and crowding means nothing
                excess = sums[:, 3] - sums[:, 3].mean() - size * (size * sums[:, 3]).mean()
                pressure += _GAIN * excess - _LEAK * pressure
            velocity = _MOMENTUM * velocity + _RATE * sums[:, :3]
            speed = np.sqrt(np.einsum("ij,ij->i", velocity, velocity)) / (_LONGEST_STEP * spacing)
            moved = np.minimum(
                np.maximum(balls[:, :3] + velocity / np.maximum(speed, 1)[:, None], bounds[0]), bounds[1]
            )
            velocity, balls[:, :3] = moved - balls[:, :3], moved
    return balls[:, :3]
