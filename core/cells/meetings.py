"""Relaxing the balls of a whole tile set at once.

A ball exists once, in its class, so a pair of classes is visited once for each way in which a tile shows them
together, weighted by how often that is.
"""

from typing import NamedTuple

import numpy as np

from ..runtime import simd
from ..runtime.jit import loop
from ..runtime.simd import WIDTH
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
    columns: tuple[np.ndarray, ...],
    starts: np.ndarray,
    order: np.ndarray,
    meetings: _Meetings,
    skin: float,
    pairs: np.ndarray,
) -> int:
    """Fill `pairs` with two close balls and their meeting, as far as it has room, and count all such pairs.

    The `columns` are the centres and radii of the balls in their `order`: by class from starts[c], and then along x.
    """
    (xs, ys, zs, radii), count, reach = columns, 0, skin
    for radius in radii:
        reach = max(reach, 2 * radius + skin)
    for meeting in range(len(meetings.weight)):
        first, second = meetings.first[meeting], meetings.second[meeting]
        sx, sy, sz = meetings.shift[meeting, 0], meetings.shift[meeting, 1], meetings.shift[meeting, 2]
        begin, end, is_own = starts[second], starts[second + 1], first == second and sx == 0 and sy == 0 and sz == 0
        for at in range(starts[first], starts[first + 1]):
            begin = at + 1 if is_own else begin
            while begin + WIDTH < end and xs[begin + WIDTH] < xs[at] - sx - reach:
                begin += WIDTH
            for start in range(begin, end, WIDTH):
                x, y = simd.load_from(xs, start) - (xs[at] - sx), simd.load_from(ys, start) - (ys[at] - sy)
                z, near = simd.load_from(zs, start) - (zs[at] - sz), simd.load_from(radii, start) + (radii[at] + skin)
                bits = simd.as_bits((x * x + y * y + z * z < near * near) & (simd.places() < end - start))
                while bits:
                    if count < len(pairs):
                        pairs[count, 0], pairs[count, 1], pairs[count, 2] = (
                            order[at],
                            order[start + simd.lowest_bit(bits)],
                            meeting,
                        )
                    count, bits = count + 1, bits & bits - 1
                if xs[start] > xs[at] - sx + reach:
                    break
    return count


def relaxed(
    tileset: TileSet, group: np.ndarray, rows: np.ndarray, bounds: tuple[np.ndarray, np.ndarray], spacing: float
) -> np.ndarray:
    """The centres at which balls come to rest, each within its own two `bounds`. A row is a centre and a radius.

    `group` is the class of each ball, and must not fall. `spacing` is the edge of a cube with a cell's volume.
    """
    meetings, starts = _meetings(tileset), np.searchsorted(group, np.arange(len(tileset.weights) + 1)).astype(np.int64)
    given = rows, tileset.weights[group], np.full(len(rows), spacing), *bounds
    balls = Balls(*(np.array(column, np.float32, order="C") for column in given))
    kinds, pairs = np.c_[meetings.shift, meetings.weight].astype(np.float32), np.empty((32 * len(rows), 3), np.int32)

    def close_pairs() -> Pairs:
        nonlocal pairs
        order = np.lexsort((balls.rows[:, 0], group)).astype(np.int64)
        columns = tuple(np.pad(balls.rows[order], [(0, WIDTH), (0, 0)]).T.copy())
        while (count := _list_pairs(columns, starts, order, meetings, SKIN * spacing, pairs)) > len(pairs):
            pairs = np.empty((count + count // 8, 3), np.int32)
        return Pairs(pairs[:count], kinds)

    relax(balls, close_pairs)
    return balls.rows[:, :3].astype(np.float64)
