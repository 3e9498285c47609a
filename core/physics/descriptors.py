"""Curves that describe any structure, whether or not it has cells: for laying one beside another."""

from collections.abc import Sequence

import numpy as np

from .body import Body
from .distance import distances

_BALLS = 14


def crossings(body: Body, way: Sequence[int]) -> float:
    """How often in a mm a line in the direction of this step passes between solid and pore."""
    is_void = body.is_void()
    changes = is_void != np.roll(is_void, way, (0, 1, 2))
    inner = tuple(slice(None) if body.periodic else slice(max(step, 0), min(step, 0) or None) for step in way)
    return float(changes[inner].mean() / np.linalg.norm(body.spacing * way))


def two_point(body: Body, axis: int, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Distances in mm along an axis, and the chance that two points so far apart are both solid."""
    solid = np.moveaxis(~body.is_void(), axis, 0).copy()
    shifts = np.unique(np.linspace(0, min(reach / body.spacing[axis], len(solid) // 2), 60).astype(np.int64))
    both = [solid[shift:] & solid[: len(solid) - shift] for shift in shifts.tolist()]
    return shifts * body.spacing[axis], np.array([np.count_nonzero(pairs) / pairs.size for pairs in both])


def chords(body: Body) -> np.ndarray:
    """The lengths in mm of the straight lines along the axes that cross a pore from solid to solid."""
    found = []
    for axis in range(3):
        rows = np.moveaxis(body.is_void(), axis, -1)[::2, ::2]
        steps = np.diff(rows.astype(np.int8))
        places = np.flatnonzero(steps)
        is_chord = (steps.take(places[:-1]) > 0) & (np.diff(places // steps.shape[-1]) == 0)
        found.append(np.diff(places)[is_chord] * body.spacing[axis])
    return np.concatenate(found)


def thicknesses(body: Body) -> tuple[np.ndarray, np.ndarray]:
    """Diameters in mm, and the share of the solid that balls of each, lying within the solid, can cover."""
    solid = ~body.is_void()
    depth = distances(solid, body.spacing, body.periodic)
    radii = np.linspace(0, depth.max() * 1.01, _BALLS + 1)[1:]
    covered = [distances(depth < radius, body.spacing, body.periodic) < radius for radius in radii[:-1].tolist()]
    shares = [np.count_nonzero(inside & solid) / np.count_nonzero(solid) for inside in covered]
    return np.r_[0, 2 * radii], np.minimum.accumulate([1, *shares, 0])
