"""Where to bore through a skin, so that resin leaves a cavity at its lowest point and air enters at its highest."""

import numpy as np

from ..parts.bores import Bore
from ..runtime.lazy import library
from .exact import ExactSolid

spatial = library("scipy.spatial")

MOST_CAVITIES = 100
"""Only this many are drained, the largest first. A foam of closed cells has more, and would become a sieve."""
_PLACES_TRIED = 48
_RING = np.cos(np.pi / 6 * np.arange(12)[:, None] - [0, np.pi / 2])


class Driller:
    """Plans holes of a `diameter` through a `skin`. `surface` holds points of its outside, about a `voxel` apart."""

    def __init__(self, surface: np.ndarray, voxel: float, skin: float, diameter: float) -> None:
        self._surface, self._tree = surface, spatial.cKDTree(surface, balanced_tree=False, compact_nodes=False)
        self._voxel, self._skin, self._radius = voxel, skin, diameter / 2

    def _through(self, place: np.ndarray) -> tuple[Bore, float]:
        """The hole that crosses the skin squarely at a place under it, and how clear of other walls that is."""
        radius, voxel, skin = self._radius, self._voxel, self._skin
        nearest = self._surface[self._tree.query(place)[1]]
        patch = self._surface[self._tree.query(nearest, min(12, len(self._surface)))[1]]
        *across, inward = np.linalg.svd(patch - patch.mean(axis=0))[2]
        way = (place - nearest) / (np.linalg.norm(place - nearest) + 1e-300)
        if abs(inward @ way) < 0.7:  # at an edge of the part, the surface has no one direction
            inward, *across = np.linalg.svd(way[None])[2]
        inward = inward * np.copysign(1, inward @ way)
        mouth = place - inward * ((place - nearest) @ inward)
        ring = mouth + radius * (_RING[:, :1] * across[0] + _RING[:, 1:] * across[1])
        under, over = (self._tree.query(ring + depth * inward)[0].min() for depth in (skin + radius, -radius))
        around = self._surface[self._tree.query_ball_point(mouth, 1.5 * radius + voxel)] - mouth
        height = -around @ inward
        in_way = (np.sum(around * around, axis=1) - height**2 < (radius + voxel) ** 2) & (height < radius)
        rise = float(height[in_way].max(initial=0)) + min(voxel, radius) / 4
        length = rise + float((place - mouth) @ inward) + voxel + radius / 2
        clearance = min(under / (skin + radius), 0.95) + min(over / radius, 0.95)
        return Bore(mouth - rise * inward, inward, length, radius), clearance

    def _at_end(self, middles: np.ndarray, areas: np.ndarray, heights: np.ndarray) -> Bore | None:
        """The best hole among the faces that lie on the skin and have the least of these heights."""
        order, step = np.argsort(heights), 4000
        for first in range(0, len(order), step):
            some = order[first : first + step]
            reach = self._skin + 1.25 * self._voxel
            if len(on_skin := some[np.isfinite(self._tree.query(middles[some], distance_upper_bound=reach)[0])]):
                level = np.flatnonzero(heights <= heights[on_skin[0]] + self._voxel / 2)
                level = level[np.argsort(-areas[level])[: 20 * _PLACES_TRIED]]
                level = level[np.isfinite(self._tree.query(middles[level], distance_upper_bound=reach)[0])]
                tried = [self._through(middles[face]) for face in [*level[:_PLACES_TRIED], on_skin[0]]]
                return max(tried, key=lambda found: round(found[1], 1))[0]
        return None

    def bores(self, solid: ExactSolid) -> list[Bore]:
        """Two holes for each cavity that touches the skin, or one if it is too small for two."""
        found, drained = [], 0
        for cavity in solid.cavities[np.argsort(solid.shells.volumes[solid.cavities])]:
            a, b, c = solid.shells.triangles(cavity).transpose(1, 0, 2)
            middles, areas = (a + b + c) / 3, np.linalg.norm(np.cross(b - a, c - a), axis=1)
            if low := self._at_end(middles, areas, middles[:, 2]):
                high = self._at_end(middles, areas, -middles[:, 2])
                found += [low, high] if high and np.linalg.norm(high.start - low.start) > 2.5 * self._radius else [low]
                if (drained := drained + 1) == MOST_CAVITIES:
                    break
        return found
