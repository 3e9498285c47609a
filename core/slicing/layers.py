"""Slicing a solid: each layer's regions of solid and of void, and which of them lie on which of the layer below.

Like a slicer, this cuts through the middle of each layer. Areas and overlaps are those of the outlines themselves. A
coarse image of each layer only makes them quick to find: it settles nearly every overlap, and the few regions that it
leaves without one are tested against the outlines. The mesh is read in blocks, a band of layers at a time.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..meshing.closed import ClosedSolid
from ..runtime.work import streamed, thread_count
from . import contours, overlaps

_PIXELS = 40_000, 2_000_000
"""The fewest and the most in a layer. Between those, there are three for each segment."""
_PIXELS_IN_ALL = 2e7  # a tall solid with simple layers may have fewer in each
_MOST_LAYERS, _MOST_TRIANGLES = 10_000, 10_000_000
_BAND = 1_000_000  # segments
_MARGIN = np.array([2.3819, 2.2764])  # pixels around the solid; no round number, so that no side lies on their centres
_LEAST_AREA = 1e-8  # in pixels. Less is a vertex that lies in the cut


class Outlines(NamedTuple):
    """One cut, in pixels."""

    segments: np.ndarray
    loops: np.ndarray
    """The loop of each segment."""
    regions: np.ndarray
    """The region of each side. Region 0 is the void around the solid."""
    image: np.ndarray
    """The side that each pixel lies on, indexed y, x."""
    is_solid: np.ndarray
    areas: np.ndarray
    bounds: np.ndarray
    """For each region: the least x and y, and the greatest."""

    def of_segments(self, solid: bool) -> np.ndarray:
        """The region on the solid side of each segment, or on the void side."""
        return np.asarray(self.regions[2 * self.loops + (1 if solid else 2)])

    @property
    def exists(self) -> np.ndarray:
        """Whether each region has an area. The outer side of a loop that no row of pixels meets has none."""
        return np.asarray(self.areas > _LEAST_AREA)


class Layer(NamedTuple):
    number: int
    outlines: Outlines
    rests_on: np.ndarray
    """Pairs of a region and a region of its kind in the layer below that it overlaps."""
    over_air: int
    """How many of its pixels are out of reach of the layer below."""
    bridge: np.ndarray
    """The length of its longest span over air, and x and y of both ends."""


def _traced(segments: np.ndarray, shape: tuple[int, int]) -> Outlines:
    loops, table = np.arange(len(segments)), np.full(4 << len(segments).bit_length(), -1, np.int32)
    count = contours.find_loops(segments.view(np.uint64), table, loops)
    crossings = int(abs(segments[:, 3].astype(np.int32) - segments[:, 1].astype(np.int32)).sum())
    image, regions = np.full(shape, -1, np.int32), np.arange(2 * count + 1)
    count = contours.paint(segments, loops, image, np.empty(crossings), np.empty((crossings, 2), np.int32), regions)
    areas, bounds, is_solid = (
        np.zeros(count),
        np.tile([np.inf, np.inf, -np.inf, -np.inf], (count, 1)),
        np.zeros(count, bool),
    )
    contours.measure_regions(segments, loops, regions, areas, bounds)
    is_solid[regions[1::2]] = True
    return Outlines(segments, loops, regions, image, is_solid, areas, bounds)


def _first_met(probes: np.ndarray, other: Outlines) -> np.ndarray:
    """The first segment of another layer that each probe meets, or -1. None reaches past half a pixel on an axis."""
    pixels = np.rint(probes[:, 1]).astype(np.int64) * other.image.shape[1] + np.rint(probes[:, 0]).astype(np.int64)
    order = np.argsort(pixels, kind="stable")
    first, later = np.full(other.image.shape, -1, np.int32), np.full(len(probes), -1, np.int32)
    is_followed = pixels[order[1:]] == pixels[order[:-1]]
    later[order[:-1][is_followed]], heads = order[1:][is_followed], order[np.r_[True, ~is_followed]]
    first.flat[pixels[heads]] = heads
    met = np.full(len(probes), -1)
    overlaps.first_met(probes, first, later, other.segments, met, np.full(len(probes), np.inf))
    return met


def _fine_overlaps(own: Outlines, settled: np.ndarray, other: Outlines) -> np.ndarray:
    """Pairs of regions that share no pixel: where outlines cross, or where one lies wholly in the other's region."""
    is_open = own.exists
    is_open[settled] = False
    sides = np.flatnonzero(is_open[own.regions])
    if not len(sides):
        return np.empty((0, 2), np.int64)
    is_chosen = np.zeros(len(own.regions) // 2, bool)
    is_chosen[(sides - 1) // 2] = True
    chosen = np.flatnonzero(is_chosen[own.loops])
    starts, ways = (
        own.segments[chosen, :2].astype(float),
        (own.segments[chosen, 2:] - own.segments[chosen, :2].astype(float)),
    )
    counts = (2 * abs(ways).max(axis=1)).astype(np.int64) + 1
    of = np.repeat(np.arange(len(chosen)), counts)
    step, nth = ways[of] / counts[of, None], np.arange(len(of)) - np.repeat(np.cumsum(counts) - counts, counts)
    pieces = np.tile(starts[of] + nth[:, None] * step, 2) + np.c_[0 * step, step]
    # From one point of each loop, a probe goes to the centre of its pixel, whose side is known.
    loops, firsts = np.unique(own.loops[chosen], return_index=True)
    centres = np.rint(starts[firsts])
    met = _first_met(np.vstack([pieces, np.c_[starts[firsts], centres]]), other)
    crossed, passed = met[: len(pieces)], met[len(pieces) :]
    around = other.image[centres[:, 1].astype(np.int64), centres[:, 0].astype(np.int64)].astype(np.int64)
    (ax, ay, bx, by), (x, y) = other.segments[passed[passed >= 0]].astype(float).T, starts[firsts][passed >= 0].T
    around[passed >= 0] = 2 * other.loops[passed[passed >= 0]] + 2 - ((bx - ax) * (y - ay) > (by - ay) * (x - ax))
    both = 2 * np.c_[own.loops[chosen][of][crossed >= 0], other.loops[crossed[crossed >= 0]]]
    pairs = np.vstack([both + 1, both + 2, np.c_[2 * loops + 2 - (around & 1), around]])
    return np.asarray(np.c_[own.regions[pairs[:, 0]], other.regions[pairs[:, 1]]])


def _laid_on(number: int, upper: Outlines, lower: Outlines, reach: float) -> Layer:
    pixels, width = upper.image.size, upper.image.shape[1]
    sides, air, nearest = (
        np.empty((pixels, 2), np.int32),
        np.empty(pixels, np.int32),
        np.full(pixels, overlaps.CLEAR, np.int32),
    )
    count, over_air = overlaps.compare(upper.image.ravel(), lower.image.ravel(), width, sides, nearest, air)
    pairs = np.c_[upper.regions[sides[:count, 0]], lower.regions[sides[:count, 1]]]
    pairs = np.vstack([[[0, 0]], pairs, _fine_overlaps(upper, pairs[:, 0], lower)])
    is_alone = upper.exists
    is_alone[pairs[:, 0]] = False
    # A region that has no pair yet may still hold a smaller one, within its bounds.
    within = (lower.bounds[:, None] * [1, 1, -1, -1] >= upper.bounds[is_alone] * [1, 1, -1, -1]).all(axis=2).any(axis=1)
    pairs = np.vstack([pairs, _fine_overlaps(lower, ~within, upper)[:, ::-1]])
    keys = np.unique(pairs @ [2**32, 1])
    bridge, squares = np.zeros(5), np.empty(upper.image.shape, np.float32)
    over_air = overlaps.overhang(lower.segments, air[:over_air], nearest.reshape(-1, width), squares, reach, bridge)
    return Layer(number, upper, np.column_stack(np.divmod(keys, 2**32)), over_air, bridge)


@dataclass(eq=False)
class Slicer:
    """Cuts a closed mesh, in `blocks` of vertices and faces within these `bounds`, into layers of this `height`."""

    blocks: list[tuple[np.ndarray, np.ndarray]]
    bounds: np.ndarray
    height: float

    @classmethod
    def of(cls, solid: ClosedSolid, height: float) -> "Slicer | None":
        """None for a solid with more layers or triangles than slicers take."""
        if np.ptp(solid.bounds[:, 2]) > _MOST_LAYERS * height or solid.face_count > _MOST_TRIANGLES:
            return None
        return cls(list(solid.chunks()), solid.bounds, height)

    def __post_init__(self) -> None:
        (low, high), count = self.bounds.astype(float), max(int(np.ptp(self.bounds[:, 2]) / self.height + 0.5), 1)
        self.heights = low[2] + (np.arange(count) + 0.5) * self.height
        """Where each layer is cut."""
        self._levels, self._spans = dict[int, np.ndarray](), list[tuple[int, int]]()
        self.counts = np.zeros(count, np.int64)
        """The segments of each layer."""
        for points, faces in self.blocks:
            if id(points) not in self._levels:  # blocks may share their vertices
                above = np.floor((points[:, 2].astype(float) - low[2]) / self.height + 0.5)
                self._levels[id(points)] = above.clip(0, count).astype(np.int32)
            self._spans.append((int(self._levels[id(points)].min()), int(self._levels[id(points)].max())))
            self._cut(points, faces, 0, count, self.counts, np.empty((0, 4), np.float32))
        pixels = np.clip(3 * self.counts.mean(), min(_PIXELS[0], _PIXELS_IN_ALL / count), _PIXELS[1])
        size = (high - low)[:2]
        self.pixel = float(max(np.sqrt(size.prod() / pixels), size.max() / pixels * 8))
        """A pixel's width in mm."""
        self._corner, (width, depth) = low[:2] - _MARGIN * self.pixel, (size / self.pixel).astype(int) + 7
        self._shape = int(depth), int(width)

    def in_mm(self, points: np.ndarray) -> np.ndarray:
        """Of x and y in pixels."""
        return np.asarray(points * self.pixel + self._corner)

    def _cut(
        self, points: np.ndarray, faces: np.ndarray, first: int, end: int, cursor: np.ndarray, out: np.ndarray
    ) -> None:
        levels = (self._levels[id(points)] - first).clip(0, end - first)
        points, faces = np.ascontiguousarray(points, np.float32), np.ascontiguousarray(faces, np.int32)
        contours.cut_faces(points, faces, levels, self.heights[first:end], cursor, out)

    def _band(self, numbers: np.ndarray, reach: float) -> list[Layer]:
        first, end = max(int(numbers[0]) - 1, 0), int(numbers[-1]) + 1
        starts = np.r_[0, np.cumsum(self.counts[first:end])]
        segments, cursor = np.empty((starts[-1], 4), np.float32), starts[:-1].copy()
        for (points, faces), (lowest, highest) in zip(self.blocks, self._spans, strict=True):
            if lowest < end and highest > first and len(segments):
                self._cut(points, faces, first, end, cursor, segments)
        segments -= np.tile(self._corner, 2).astype(np.float32)
        segments *= np.float32(1 / self.pixel)
        np.clip(segments, 1, np.tile(self._shape[::-1], 2).astype(np.float32) - 3, out=segments)
        cuts = [_traced(own, self._shape) for own in np.split(segments, starts[1:-1])]
        return [_laid_on(n, cuts[n - first], cuts[max(n - 1, 0) - first], reach / self.pixel) for n in numbers.tolist()]

    def layers(self, reach: float = 0.0) -> Iterator[Layer]:
        """From the bottom up. The first rests on itself. Solid within `reach` mm of the layer below is held by it."""
        work = np.cumsum(self.counts + self._shape[0] * self._shape[1] / 4)
        each = min(_BAND, work[-1] / thread_count() + 1)
        bands = np.split(np.arange(len(work)), np.flatnonzero(np.diff(work // each)) + 1)
        for band in streamed(lambda numbers: self._band(numbers, reach), bands):
            yield from band
