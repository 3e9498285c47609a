"""Which cell each of many points lies in."""

import numpy as np

from ..runtime.jit import inline, loop
from ..runtime.lazy import library

spatial = library("scipy.spatial")

_CANDIDATES = 40


@inline
def _power(seeds: np.ndarray, seed: int, x: float, y: float, z: float) -> float:
    dx, dy, dz = seeds[seed, 0] - x, seeds[seed, 1] - y, seeds[seed, 2] - z
    return dx * dx + dy * dy + dz * dz + seeds[seed, 3]


@inline
def _search(
    seeds: np.ndarray, shape: np.ndarray, starts: np.ndarray, x: float, y: float, z: float, reach: float, guess: int
) -> int:
    best, least = guess, _power(seeds, guess, x, y, z)
    first, last = max(int(z - reach), 0), min(int(z + reach) + 1, shape[2])
    for i in range(max(int(x - reach), 0), min(int(x + reach) + 1, shape[0])):
        for j in range(max(int(y - reach), 0), min(int(y + reach) + 1, shape[1])):
            row = (i * shape[1] + j) * shape[2]
            for seed in range(starts[row + first], starts[row + last]):
                power = _power(seeds, seed, x, y, z)
                best, least = (seed, power) if power < least else (best, least)
    return best


@loop
def _nearest(seeds: np.ndarray, shape: np.ndarray, starts: np.ndarray, points: np.ndarray, found: np.ndarray) -> None:
    """Seeds are sorted into unit bins. Their fourth column is what their radius adds to a squared distance.

    The last point's seed bounds the search, since a mesh lists its points near one another.
    """
    best = 0
    for point in range(len(points)):
        x, y, z = points[point, 0], points[point, 1], points[point, 2]
        if _power(seeds, best, x, y, z) > 2:
            best = _search(seeds, shape, starts, x, y, z, np.float32(0.7), best)
        found[point] = best = _search(seeds, shape, starts, x, y, z, np.sqrt(_power(seeds, best, x, y, z)), best)


def holding(centres: np.ndarray, radii: np.ndarray, points: np.ndarray) -> np.ndarray:
    """For each point, the number of the ball that is nearest by power distance. Both have two or three coordinates."""
    low = np.minimum(centres.min(axis=0), [column.min() for column in points.T])
    size = np.maximum(centres.max(axis=0), [column.max() for column in points.T]) - low
    step = float(np.maximum(size, size.max() / 100 + 1e-12).prod() / len(centres)) ** (1 / len(low))
    seeds, spots = np.zeros((len(centres), 4), np.float32), np.zeros((len(points), 3), np.float32)
    seeds[:, : len(low)], spots[:, : len(low)] = (centres - low) / step, (points - low) / step
    seeds[:, 3] = (radii.max() ** 2 - radii**2) / step**2
    shape = np.r_[size / step + 2, 1][:3].astype(np.int64)
    bins = np.ravel_multi_index(tuple(seeds[:, :3].astype(np.int64).T), shape)
    order, found = np.argsort(bins, kind="stable"), np.empty(len(points), np.int32)
    _nearest(
        seeds[order], shape, np.searchsorted(bins[order], np.arange(shape.prod() + 1)).astype(np.int64), spots, found
    )
    return np.asarray(order.astype(np.int32)[found])


def holding_by_cones(centres: np.ndarray, slope: float, points: np.ndarray) -> np.ndarray:
    """The same for the cells of `fields.cones`. A point's seed is among those nearest to a spot some way above it."""
    squeeze, spacing = np.array([1, 1, slope / 2]), np.cbrt(np.ptp(centres, axis=0).prod() / len(centres))
    tree, found = spatial.cKDTree(centres * squeeze), []
    for some in np.array_split(points, len(points) // 2**14 + 1):
        near = tree.query(some * squeeze + [0, 0, spacing / 4], range(1, min(_CANDIDATES, len(centres)) + 1))[1]
        x, y, lift = np.moveaxis((some[:, None] - centres[near]) * squeeze, 2, 0)
        found.append(near[np.arange(len(some)), np.maximum(np.hypot(x, y) + lift, -lift).argmin(axis=1)])
    return np.concatenate(found).astype(np.int32)
