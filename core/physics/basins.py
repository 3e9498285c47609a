"""The watershed of a map of distances: the voxels that climb to each peak, and the passes between the peaks."""

from typing import NamedTuple

import numpy as np

from ..runtime.jit import loop
from . import threads
from .joining import Links


class Basins(NamedTuple):
    labels: np.ndarray
    """The basin of each voxel. Those of height 0 are basin 0."""
    summits: np.ndarray
    """The flat index of each basin's peak."""
    peaks: np.ndarray
    links: Links
    """The highest pass between each two basins that touch."""
    passes: np.ndarray
    """The flat index of a voxel at each of those."""
    faces: np.ndarray
    """For each link and axis, how many faces of voxels lead from its first basin to its second."""


@loop
def _climb(start: int, stop: int, heights: np.ndarray, uphill: np.ndarray) -> None:
    """Point each voxel to the highest around it. Of equal ones the last wins, so that a plateau has few peaks."""
    nx, ny, nz = heights.shape
    best = np.float32(0)
    for i in range(start, stop):
        for j in range(ny):
            for k in range(nz):
                best, place = np.float32(0), 0
                if heights[i, j, k] > 0:
                    for a in range(max(i - 1, 0), min(i + 2, nx)):
                        for b in range(max(j - 1, 0), min(j + 2, ny)):
                            row, first = heights[np.uint64(a), np.uint64(b)], (a * ny + b) * nz
                            for c in (max(k - 1, 0), k, min(k + 1, nz - 1)):
                                place = first + c if row[np.uint64(c)] >= best else place
                                best = max(best, row[np.uint64(c)])
                uphill[i, j, k] = place if best > 0 else -1


@loop
def _follow(uphill: np.ndarray) -> None:
    """Give each voxel the negative number that its peak has been given."""
    for voxel in range(len(uphill)):
        top, at = voxel, voxel
        while uphill[top] >= 0:
            top = uphill[top]
        while uphill[at] >= 0:
            after = uphill[at]
            uphill[at] = uphill[top]
            at = after


def highest_of_each(keys: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each distinct key, the index of its greatest height; and for each key, its place among the distinct."""
    distinct, which = np.unique(keys, return_inverse=True)
    tops, chosen = np.zeros(len(distinct), heights.dtype), np.zeros(len(distinct), np.int64)
    np.maximum.at(tops, which, heights)
    best = np.flatnonzero(heights == tops[which])
    chosen[which[best]] = best
    return chosen, which


def basins_of(heights: np.ndarray, periodic: bool) -> Basins:
    """No basin reaches across the side of a periodic box. A link with a shift does."""
    uphill = np.empty(heights.shape, np.int32)
    threads.run(_climb, threads.spans(len(heights), 20_000 * len(heights) // heights.size), heights, uphill)
    flat = uphill.reshape(-1)
    summits = np.r_[0, np.flatnonzero(flat == np.arange(len(flat), dtype=np.int32))]
    flat[summits[1:]] = -1 - np.arange(1, len(summits))
    _follow(flat)
    labels = np.invert(uphill, out=uphill)
    found = []
    for axis, stride in enumerate(np.array(labels.strides) // labels.itemsize):
        count, after = labels.shape[axis], np.roll(labels, -1, axis)
        is_last = np.expand_dims(np.arange(count) == count - 1, [a for a in range(3) if a != axis])
        differs = (labels != after) | is_last if periodic else (labels != after) & ~is_last
        here = np.flatnonzero(differs & (labels > 0) & (after > 0))
        wraps = here // stride % count == count - 1
        there = here + stride - wraps * (count * stride)
        height = np.minimum(heights.take(here), heights.take(there))
        best, which = highest_of_each((flat[here] * np.int64(len(summits)) + flat[there]) * 2 + wraps, height)
        pairs, along = np.column_stack([flat[here[best]], flat[there[best]]]), np.eye(3, dtype=np.int8)[axis]
        found.append(
            (pairs, np.outer(wraps[best], along), height[best], here[best], np.outer(np.bincount(which), along))
        )
    pairs, shifts, height, passes, faces = map(np.concatenate, zip(*found, strict=True))
    return Basins(labels, summits, np.r_[0, heights.take(summits[1:])], Links(pairs, shifts, height), passes, faces)
