"""Relaxing the balls of a whole tile set at once.

A ball exists once, in its class, so a pair of classes is visited once for each way in which a tile shows them
together, weighted by how often that is.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.jit import loop
from ..tiles import HIGH, MIDDLE, TileSet, places
from .relaxation import SKIN, Balls, Pairs, relax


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


def relaxed(
    tileset: TileSet, group: np.ndarray, rows: np.ndarray, bounds: tuple[np.ndarray, np.ndarray], spacing: float
) -> np.ndarray:
    """The centres at which balls come to rest, each within its own two `bounds`. A row is a centre and a radius.

    `group` is the class of each ball, and must not fall. `spacing` is the edge of a cube with a cell's volume.
    """
    meetings, starts = _meetings(tileset), np.searchsorted(group, np.arange(len(tileset.weights) + 1)).astype(np.int64)
    columns = rows, tileset.weights[group], np.full(len(rows), spacing), *bounds
    balls = Balls(*(np.array(column, np.float32, order="C") for column in columns))
    kinds, pairs = np.c_[meetings.shift, meetings.weight].astype(np.float32), np.empty((32 * len(rows), 3), np.int32)

    def close_pairs() -> Pairs:
        nonlocal pairs
        order = np.lexsort((balls.rows[:, 0], group)).astype(np.int64)
        while (count := _list_pairs(balls.rows, starts, order, meetings, SKIN * spacing, pairs)) > len(pairs):
            pairs = np.empty((count + count // 8, 3), np.int32)
        return Pairs(pairs[:count], kinds)

    relax(balls, close_pairs)
    return balls.rows[:, :3].astype(np.float64)
