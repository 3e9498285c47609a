"""Where to bore through a skin, so that resin leaves each hollow at its bottom and air enters at the top."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..parts.bores import Bore
from ..runtime.lazy import library
from ..slicing.hollows import Hollows

spatial = library("scipy.spatial")

MOST_HOLLOWS = 100
"""Only this many are drained, the largest first. A foam of closed cells has more, and would become a sieve."""
_WORTH_ANY_HOLE = 4  # times the least pocket that gets a neat one
_PLACES_TRIED, _WAYS_TRIED = 40, 40
_RING = np.vstack([[0, 0], np.cos(np.pi / 4 * np.arange(8)[:, None] - [0, np.pi / 2])])
_TURNS = np.cos(np.pi / 8 * np.arange(16)[:, None] - [0, np.pi / 2]).round(12)
_DOWN_OR_LEVEL = np.vstack([[0, 0, -1], np.c_[_TURNS, np.zeros(16)], np.c_[_TURNS[::2], -np.ones(8)] / np.sqrt(2)])


def planning_layer(voxel: float, skin: float, height: float) -> float:
    """The height of the layers in which hollows are to be found, in a sample of this `height`."""
    return max(min(voxel, skin / 3), height / 2000)


class Driller:
    """Plans holes of a `diameter` through a `skin`, in a body with these `bounds` that stands on a build plate.

    `contains` says which points are in the body. `surface` holds points of the skin's outside, about a `voxel` apart.
    """

    def __init__(
        self,
        contains: Callable[[np.ndarray], np.ndarray],
        surface: np.ndarray,
        bounds: np.ndarray,
        voxel: float,
        skin: float,
        diameter: float,
    ) -> None:
        self._contains, self._tree = contains, spatial.cKDTree(surface, balanced_tree=False, compact_nodes=False)
        self._voxel, self._skin, self._radius = voxel, skin, diameter / 2
        self._layer = planning_layer(voxel, skin, float(np.ptp(bounds[:, 2])))
        self._reach = skin + 1.25 * voxel + self._layer
        self._above_plate = bounds[0, 2] + skin / 2
        near, far = 2 * self._reach + diameter, float(np.linalg.norm(np.ptp(bounds, axis=0)))
        self._steps = np.r_[np.linspace(0, near, 24), np.geomspace(near, max(far, 2 * near), 24)[1:]]

    def _ways_out(self, starts: np.ndarray, ways: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far rays go until they leave the body, and whether they are in it again within a hole's radius."""
        points = starts[..., None, :] + ways[..., None, :] * steps[:, None]
        inside = self._contains(points.reshape(-1, 3)).reshape(points.shape[:-1])
        lengths = steps[np.argmin(inside, axis=-1)]
        return lengths, (inside & (steps > lengths[..., None]) & (steps < lengths[..., None] + self._radius)).any(
            axis=-1
        )

    def _rims(self, starts: np.ndarray, ways: np.ndarray) -> np.ndarray:
        """The middle of each hole's inner end, and points around it."""
        across = np.cross(ways, np.where(abs(ways[:, 2:]) < 0.99, [0, 0, 1], [1, 0, 0]))
        across /= np.linalg.norm(across, axis=1, keepdims=True)
        return np.asarray(starts[:, None] + self._radius * _RING @ np.stack([across, np.cross(ways, across)], axis=1))

    def _best_hole(self, places: np.ndarray, level: float, down: int) -> tuple[Bore, bool]:
        """The shortest and squarest way out from one of these places. A drain goes `down` (1) or level, a vent up (-1).

        A level hole has its edge at this `level`, so that it leaves nothing behind. None opens onto the build plate.
        Also gives whether the hole is neat: short, and through one side only.
        """
        tries = np.random.default_rng(0).permutation(len(places))[:_PLACES_TRIED]
        ways = np.tile(_DOWN_OR_LEVEL * [1, 1, down], (len(tries), 1))
        starts, is_level = places[tries].repeat(len(_DOWN_OR_LEVEL), axis=0), ways[:, 2] == 0
        starts[is_level, 2] = np.maximum(level + down * self._radius, self._above_plate + 1.01 * self._radius)

        def on_plate(starts: np.ndarray, ways: np.ndarray, lengths: np.ndarray) -> np.ndarray:
            return np.asarray(starts[..., 2] + ways[..., 2] * lengths < self._above_plate)

        lengths = self._ways_out(starts, ways, self._steps)[0]
        costs = np.where(
            on_plate(starts, ways, lengths) | (lengths == 0), np.inf, lengths + self._voxel * (ways[:, 2] ** 2 < 0.9)
        )
        short, level_ones = np.argsort(costs, kind="stable"), np.flatnonzero(is_level)
        short = np.r_[short[:_WAYS_TRIED], level_ones[np.argsort(costs[level_ones], kind="stable")[: _WAYS_TRIED // 2]]]
        rims, ways = self._rims(starts[short], ways[short]), ways[short, None]
        lengths, is_blocked = self._ways_out(rims, ways, self._steps)
        grazes = ~self._contains((rims + (rims - rims[:, :1]) * self._skin / self._radius).reshape(-1, 3)).reshape(
            lengths.shape
        )
        costs = (
            2 * lengths.max(axis=1)
            - lengths.min(axis=1)
            + self._radius * (grazes.mean(axis=1) + 8 * is_blocked.any(axis=1))
        )
        costs += 8 * self._radius * (lengths == 0).mean(axis=1)  # it would cut into another side
        best = np.argmin(np.where(on_plate(rims, ways, lengths).any(axis=1), np.inf, costs))
        steps = np.arange(0, lengths[best].max() + self._voxel, self._voxel / 4)
        length, inward = self._ways_out(rims[best], ways[best], steps)[0].max(), self._radius / 2
        bore = Bore(rims[best, 0] - inward * ways[best, 0], ways[best, 0], inward + length + self._voxel, self._radius)
        return bore, bool(lengths[best].all() and length < 2 * (self._reach + self._radius))

    def _hole(self, layers: Iterator[np.ndarray], down: int, if_neat: bool = False) -> Bore | None:
        """A hole at the first of these layers of a hollow that touches the skin."""

        def on_skin(places: np.ndarray) -> np.ndarray:
            places = places[:: len(places) // 2000 + 1]
            return np.asarray(places[np.isfinite(self._tree.query(places, distance_upper_bound=self._reach)[0])])

        for places in map(on_skin, layers):
            if len(places):
                level = places[0, 2] - down * 1.1 * self._layer
                beside = on_skin(next(layers, places[:0]))  # the first layer may be a mere dent in a flat floor
                bore, is_neat = self._best_hole(np.vstack([places, beside]), level, down)
                return bore if is_neat or not if_neat else None
        return None

    def bores(self, hollows: Hollows, spared: np.ndarray) -> list[Bore]:
        """A drain for each cavity under the skin and for each pocket that is worth one, and a vent for each cavity.

        `spared` has the bounds of the voids that are to stay sealed.
        """
        reach = self._reach + hollows.radii
        may_touch = (self._tree.query(hollows.middles)[0] <= reach) & (hollows.basins > 0)
        for low, high in spared:
            is_outside = ((hollows.middles < low) | (hollows.middles > high)).any(axis=1)
            may_touch &= np.isin(hollows.cavities, hollows.cavities[is_outside])
        volumes = np.bincount(hollows.basins, hollows.volumes)
        least = max((2 * self._radius) ** 3, 0.002 * volumes[1:].max(initial=0))
        basins, firsts = np.unique(hollows.basins[may_touch], return_index=True)
        found, drained, vented = list[Bore](), 0, {0}
        for basin, first in sorted(zip(basins, firsts, strict=True), key=lambda pair: -volumes[pair[0]]):
            cavity = int(hollows.cavities[may_touch][first])
            if drained == MOST_HOLLOWS or (cavity in vented and volumes[basin] < least):
                continue
            layers = hollows.by_layer(np.flatnonzero(may_touch & (hollows.basins == basin)))
            if drain := self._hole(layers, 1, if_neat=cavity in vented and volumes[basin] < _WORTH_ANY_HOLE * least):
                found, drained = [*found, drain], drained + 1
                if cavity not in vented:
                    vented.add(cavity)
                    patches = np.flatnonzero(may_touch & (hollows.cavities == cavity))[::-1]
                    vent = self._hole(hollows.by_layer(patches), -1)
                    found += [vent] if vent and np.linalg.norm(vent.start - drain.start) > 2.5 * self._radius else []
        return found

    def with_missed(self, bores: list[Bore], cavities: Iterable[np.ndarray]) -> list[Bore]:
        """The holes, and more for those of these sealed cavities that they miss. Each is given as its triangles.

        Layers show a cavity as open if what seals it is somewhere thinner than they are. It is then sliced alone.
        """
        for triangles in cavities:
            points = np.vstack([triangles[:, 0], triangles.mean(axis=1)])
            if (
                len(bores) >= MOST_HOLLOWS
                or not np.isfinite(self._tree.query(points, distance_upper_bound=self._reach)[0]).any()
            ):
                continue
            if all(bore.distance(*points.T).min() > 0 for bore in bores):
                bores = bores + self.bores(Hollows.within(triangles, self._layer), np.empty((0, 2, 3)))
        return bores
