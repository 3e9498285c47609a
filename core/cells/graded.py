"""One relaxed packing whose cells change size from place to place. Tiles cannot do that, so nothing in it repeats."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..runtime import limits
from ..runtime.jit import loop
from ..shapes.particles import ball_volume
from .bubbles import SHRINK, SQUEEZE, log_normal_volumes
from .relaxation import SKIN, Balls, Pairs, relax
from .sources import MARGIN, Seeds

STEEPEST = 0.5
"""The most by which the cells' spacing may change along a unit of length. Beyond that, large cells swallow small."""
_STEP = 0.8  # of the lattice on which seeds are drawn, in the smallest spacing
_MOST_POINTS = 4e6
_KEPT_UP = 2.0  # for so many spacings around the sample the cells keep their size; then they grow, to save seeds
_HELD = 0.6  # seeds so many spacings from the packing's sides stay where they are drawn, and so make no layers
_BYTES_A_SEED = 600

Lines = Sequence[np.ndarray]


@dataclass(frozen=True, eq=False)
class GradedSource:
    seeds: Seeds
    ratios: np.ndarray
    """On the sample's lattice, the cells' spacing over the `least`. It is 1 long on an axis along which it is even."""
    least: float

    @property
    def spacing(self) -> float:
        return self.least * float(self.ratios.max())

    @property
    def mean_spacing(self) -> float:
        return self.least * float(np.mean(self.ratios.astype(float) ** -3) ** (-1 / 3))

    def seeds_in(self, box: np.ndarray) -> Seeds:
        return self.seeds.within(box)


def gentle(spacings: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The largest spacings under these, on a lattice of these steps, that change no faster than `STEEPEST`."""
    for axis, step in enumerate(steps):
        rise = np.expand_dims(STEEPEST * step * np.arange(spacings.shape[axis]), [a for a in range(3) if a != axis])
        ahead = np.minimum.accumulate(spacings - rise, axis) + rise
        spacings = np.minimum(ahead, np.flip(np.minimum.accumulate(np.flip(spacings + rise, axis), axis), axis) - rise)
    return spacings


def _drawn(shares: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Points in the units of a lattice, about so many in each of its boxes.

    The boxes are lined up along a Z-order curve, and each stretch that is worth one point gets one. So even a small
    region has its due number, which pure chance would not give it.
    """
    codes = np.zeros(shares.shape, np.int64)
    for axis, index in enumerate(np.ix_(*map(np.arange, shares.shape))):
        codes += sum((index >> bit & 1) << 3 * bit + axis for bit in range(shares.shape[axis].bit_length()))
    order = np.argsort(codes, axis=None)
    running = np.cumsum(shares.ravel()[order])
    boxes = order[np.searchsorted(running, np.arange(int(running[-1])) + rng.random(int(running[-1])))]
    return np.asarray(np.column_stack(np.unravel_index(boxes, shares.shape)) + rng.random((len(boxes), 3)))


def _looked_up(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Values that are known at the middles of a lattice's boxes, at places in its units."""
    places = (places - 0.5).clip(0, np.array(values.shape) - 1.001)
    low, found = places.astype(np.int64), np.zeros(len(places))
    for corner in np.ndindex(2, 2, 2):
        found += values[tuple((low + corner).T)] * np.prod(abs(1 - np.array(corner) - (places - low)), axis=1)
    return found


@loop
def _list_pairs(
    balls: Balls, bins: np.ndarray, starts: np.ndarray, order: np.ndarray, width: float, pairs: np.ndarray
) -> int:
    """Fill `pairs` as far as it has room, and count all. Each ball looks for smaller ones, in bins of this `width`."""
    rows, count = balls.rows, 0
    for i in range(len(rows)):
        x, y, z, skin = rows[i, 0], rows[i, 1], rows[i, 2], SKIN * balls.spacings[i]
        reach = 2 * rows[i, 3] + skin
        first, last = max(int((z - reach) / width), 0), min(int((z + reach) / width) + 1, bins[2])
        for a in range(max(int((x - reach) / width), 0), min(int((x + reach) / width) + 1, bins[0])):
            for b in range(max(int((y - reach) / width), 0), min(int((y + reach) / width) + 1, bins[1])):
                for j in order[
                    starts[(a * bins[1] + b) * bins[2] + first] : starts[(a * bins[1] + b) * bins[2] + last]
                ]:
                    square = (rows[j, 0] - x) ** 2 + (rows[j, 1] - y) ** 2 + (rows[j, 2] - z) ** 2
                    if square < (rows[i, 3] + rows[j, 3] + skin) ** 2 and (rows[j, 3], j) < (rows[i, 3], i):
                        if count < len(pairs):
                            pairs[count, 0], pairs[count, 1], pairs[count, 2] = i, j, 0
                        count += 1
    return count


def graded_seeds(
    box: np.ndarray,
    spacings_on: Callable[[Lines], tuple[np.ndarray, np.ndarray]],
    sizes: tuple[float, float],
    spread: float,
    rng: np.random.Generator,
) -> Seeds:
    """Seeds in and around a box, whose cells' volumes have this spread about the local mean.

    Where some lines meet, `spacings_on` gives the spacing that is wanted and the distance outside the sample.
    `sizes` are the least and the greatest spacing.
    """
    corner, extent = box[0] - MARGIN * sizes[1], np.ptp(box, axis=0) + 2 * MARGIN * sizes[1]
    step = max(_STEP * sizes[0], float(np.cbrt(extent.prod() / _MOST_POINTS)))
    lines = [low + (np.arange(np.ceil(length / step)) + 0.5) * step for low, length in zip(corner, extent, strict=True)]
    wanted, outside = spacings_on(lines)
    spacings = np.minimum(wanted + STEEPEST * np.maximum(outside - _KEPT_UP * wanted, 0), sizes[1])
    shares = (step / spacings) ** 3
    limits.require_memory(_BYTES_A_SEED * shares.sum(), f"packing {shares.sum():,.0f} cells", "use larger cells")
    centres, extent = _drawn(shares, rng) * step, np.array(shares.shape) * step
    unit = np.cbrt(SQUEEZE * rng.permutation(log_normal_volumes(len(centres), spread, rng)) / ball_volume(3))
    is_held = (np.minimum(centres, extent - centres).min(axis=1) < _HELD * sizes[1])[:, None]
    local = _looked_up(spacings, centres / step)
    columns = np.c_[centres, unit * local], local, local, centres * is_held, np.where(is_held, centres, extent)
    balls = Balls(*(np.array(column, np.float32, order="C") for column in columns))
    width, pairs = max(2 * step, sizes[1] / 2), np.empty((14 * len(centres), 3), np.int32)
    bins = (extent // width).astype(np.int64) + 1

    def close_pairs() -> Pairs:
        nonlocal pairs
        balls.spacings[:] = _looked_up(spacings, balls.rows[:, :3] / step)
        balls.rows[:, 3], balls.weights[:] = unit * balls.spacings, 2 * unit.mean() * balls.spacings
        owners = np.ravel_multi_index(tuple((balls.rows[:, :3].T / width).astype(np.int64)), tuple(bins), "clip")
        starts, order = (
            np.r_[0, np.cumsum(np.bincount(owners, minlength=bins.prod()))],
            np.argsort(owners, kind="stable"),
        )
        while (count := _list_pairs(balls, bins, starts, order, width, pairs)) > len(pairs):
            pairs = np.empty((count + count // 8, 3), np.int32)
        return Pairs(pairs[:count], np.array([[0, 0, 0, 1]], np.float32), by_size=True)

    relax(balls, close_pairs)
    return Seeds(corner + balls.rows[:, :3], balls.rows[:, 3].astype(np.float64) * SHRINK[3])
