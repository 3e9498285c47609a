"""Kernels that cut triangles into the outlines of layers, and find the regions that those bound.

A segment is x0, y0, x1, y1, with the solid on its left. The faces need not be welded: a point is computed from the
two ends of its edge alone, so both faces of the edge give it the same bits.

Each loop of segments has two sides, which are numbered: 2 * loop + 1 is its solid side, 2 * loop + 2 its void side,
and 0 is the void around everything. A region is a set of sides.
"""

from typing import Any

import numpy as np

from ..runtime.graphs import root
from ..runtime.jit import inline, loop


@loop
def cut_faces(
    points: np.ndarray, faces: np.ndarray, levels: np.ndarray, heights: np.ndarray, cursor: np.ndarray, out: np.ndarray
) -> None:
    """Cut faces at rising `heights`. `levels` says how many of those lie at or below each point.

    With an empty `out` this counts the segments of each height in `cursor`. Otherwise it writes them from there on.
    """
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        for cut in range(min(levels[a], levels[b], levels[c]), max(levels[a], levels[b], levels[c])):
            for _ in range(3 if len(out) else 0):
                if (levels[a] > cut) != (levels[b] > cut):
                    low, high, end = (b, a, 0) if levels[a] > cut else (a, b, 2)
                    share = (heights[cut] - points[low, 2]) / (np.float64(points[high, 2]) - points[low, 2])
                    out[cursor[cut], end] = points[low, 0] + share * (points[high, 0] - points[low, 0])
                    out[cursor[cut], end + 1] = points[low, 1] + share * (points[high, 1] - points[low, 1])
                a, b, c = b, c, a
            cursor[cut] += 1


@inline
def _join(parents: np.ndarray, one: Any, other: Any) -> None:
    one, other = root(parents, one), root(parents, other)
    parents[max(one, other)] = min(one, other)


@inline
def _number(parents: np.ndarray) -> int:
    """Replace each node's parent by the number of its set. A parent comes before its children."""
    count = 0
    for node in range(len(parents)):
        is_root = parents[node] == node
        parents[node] = count if is_root else parents[parents[node]]
        count += is_root
    return count


@loop
def find_loops(ends: np.ndarray, table: np.ndarray, loops: np.ndarray) -> int:
    """Number the loops. `ends` has the bits of each segment's two points, and `loops` starts as 0, 1, 2 and so on.

    `table` is a hash table of the segments by their starts. It is full of -1, and its length is a power of two.
    """
    mask = np.uint64(len(table) - 1)
    for end in range(2):
        for segment in range(len(ends)):
            slot = (ends[segment, end] * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(36) & mask
            while table[slot] >= 0 and ends[table[slot], 0] != ends[segment, end]:
                slot = (slot + np.uint64(1)) & mask
            if table[slot] >= 0:
                _join(loops, segment, np.int64(table[slot]))
            elif end == 0:
                table[slot] = segment
    return _number(loops)


@loop
def paint(
    segments: np.ndarray, loops: np.ndarray, image: np.ndarray, places: np.ndarray, links: np.ndarray, sides: np.ndarray
) -> int:
    """Number the regions, and give each pixel the side that it lies on. Pixel [j, i] has its centre at x = i, y = j.

    Each row is walked from left to right, and two sides that face each other on it are one region. The crossings
    before each pixel wait in a short list that starts in `image`, so that no row has to be sorted. `image` starts
    full of -1, `sides` as 0, 1, 2 and so on, and `places` and `links` are scratch, with a row for each crossing.
    """
    count = 0
    for segment in range(len(segments)):
        x, y, x1, y1 = segments[segment, 0], segments[segment, 1], segments[segment, 2], segments[segment, 3]
        for row in range(int(min(y, y1)) + 1, int(max(y, y1)) + 1):
            place = x + (row - np.float64(y)) * (np.float64(x1) - x) / (np.float64(y1) - y)
            before, after = np.int64(-1), np.int64(image[row, int(place) + 1])
            while after >= 0 and places[after] < place:
                before, after = after, np.int64(links[after, 0])
            places[count], links[count, 0], links[count, 1] = place, after, 2 * loops[segment] + (1 if y1 < y else 2)
            if before < 0:
                image[row, int(place) + 1] = count
            else:
                links[before, 0] = count
            count += 1
    for row in range(image.shape[0]):
        side = np.int64(0)
        for column in range(image.shape[1]):
            crossing = np.int64(image[row, column])
            while crossing >= 0:
                beyond = np.int64(links[crossing, 1])
                if (side + beyond) & 1:  # else two crossings at one place have come in the wrong order
                    _join(sides, side, beyond + 1 if beyond & 1 else beyond - 1)
                side, crossing = beyond, np.int64(links[crossing, 0])
            image[row, column] = side
        if not side & 1:
            _join(sides, side, 0)
    return _number(sides)


@loop
def measure_regions(
    segments: np.ndarray, loops: np.ndarray, regions: np.ndarray, areas: np.ndarray, bounds: np.ndarray
) -> None:
    """Add each segment to the area and the bounds of the regions on its two sides."""
    for segment in range(len(segments)):
        x, y = segments[segment, 0], segments[segment, 1]
        area = (np.float64(x) + segments[segment, 2]) * (np.float64(segments[segment, 3]) - y) / 2
        for side in range(1, 3):
            region = regions[2 * loops[segment] + side]
            areas[region] += area if side == 1 else -area
            bounds[region, 0], bounds[region, 1] = min(bounds[region, 0], x), min(bounds[region, 1], y)
            bounds[region, 2], bounds[region, 3] = max(bounds[region, 2], x), max(bounds[region, 3], y)
