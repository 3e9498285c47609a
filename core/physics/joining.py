"""Joining regions in a periodic box, and telling which of them reach their own next copy."""

from typing import NamedTuple

import numpy as np

from ..runtime.jit import inline, loop


class Links(NamedTuple):
    """Pairs of regions that touch."""

    pairs: np.ndarray
    shifts: np.ndarray
    """How many boxes along each axis the second lies from the first."""
    heights: np.ndarray
    """How wide the link is. They are joined widest first."""


class Joined(NamedTuple):
    roots: np.ndarray
    """For each region, that with the highest peak among those that it was joined to."""
    offsets: np.ndarray
    """How many boxes each region lies from its root."""
    spans: np.ndarray
    """For each root and axis, the height of the widest path to its own copy along that axis; or 0."""


@inline
def _root(parents: np.ndarray, offsets: np.ndarray, region: int) -> int:
    """The root of a region, which it is then hung from directly. Paths are halved on the way."""
    while parents[parents[region]] != parents[region]:
        at = region
        while parents[parents[at]] != parents[at]:
            above = parents[at]
            for axis in range(3):
                offsets[at, axis] += offsets[above, axis]
            parents[at] = parents[above]
            at = parents[at]
    return parents[region]


@loop
def _join(links: Links, peaks: np.ndarray, needs: np.ndarray, joined: Joined) -> None:
    (pairs, shifts, heights), (parents, offsets, spans) = links, joined
    for link in range(len(pairs)):
        a, b = np.int64(pairs[link, 0]), np.int64(pairs[link, 1])
        one, other = _root(parents, offsets, a), _root(parents, offsets, b)
        high, low, sign = (one, other, 1) if peaks[one] >= peaks[other] else (other, one, -1)
        if heights[link] < needs[low]:
            continue
        for axis in range(3):
            gap = offsets[a, axis] + shifts[link, axis] - offsets[b, axis]
            if one != other:
                offsets[low, axis] = sign * gap
                spans[high, axis] = max(spans[high, axis], spans[low, axis])
            elif gap:
                spans[one, axis] = max(spans[one, axis], heights[link])
        parents[low] = high
    for region in range(len(parents)):
        _root(parents, offsets, np.int64(region))


def join(links: Links, peaks: np.ndarray, needs: np.ndarray | None = None) -> Joined:
    """Join regions. One joins another with a higher peak only by a link that is as high as it `needs`."""
    count, order = len(peaks), np.argsort(-links.heights, kind="stable")
    joined = Joined(np.arange(count, dtype=np.int64), np.zeros((count, 3), np.int32), np.zeros((count, 3), np.float32))
    kinds = np.int32, np.int8, np.float32
    ordered = Links(*(np.ascontiguousarray(part[order], kind) for part, kind in zip(links, kinds, strict=True)))
    _join(ordered, peaks.astype(np.float32), np.zeros(count, np.float32) if needs is None else needs, joined)
    return joined
