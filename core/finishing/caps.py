"""Flat faces within closed outlines.

An open foam's cut has thousands of small outlines without holes. A kernel gives those their Delaunay triangles, which
is several times as fast as manifold3d and lets other threads run. manifold3d takes the rest.
"""

import numpy as np

from ..meshing.patches import UnsoundError
from ..runtime.jit import inline, loop
from .booleans import manifold3d

_MOST_CORNERS = 150  # of an outline that the kernel takes


@loop
def _follow(edges: np.ndarray, following: np.ndarray, corners: np.ndarray, starts: np.ndarray) -> int:
    """Sort edges into rings, and count those. Gives -1 unless one edge leaves and one enters each corner.

    `following` has a -1 for each vertex.
    """
    for edge in range(len(edges)):
        if following[edges[edge, 0]] >= 0:
            return -1
        following[edges[edge, 0]] = edges[edge, 1]
    rings = count = 0
    for first in edges[:, 0]:
        corner, starts[rings] = first, count
        while following[corner] >= 0:
            corners[count], corner = corner, following[corner]
            following[corners[count]], count = -1, count + 1
        if corner != first:
            return -1
        rings, count = (rings + 1, count) if count - starts[rings] > 2 else (rings, starts[rings])
    starts[rings] = count
    return rings


@inline
def _turn(points: np.ndarray, a: int, b: int, c: int) -> float:
    """Twice a triangle's area, if it is anticlockwise."""
    i, j, k = np.uint64(a), np.uint64(b), np.uint64(c)
    ux, uy = points[j, 0] - points[i, 0], points[j, 1] - points[i, 1]
    return ux * (points[k, 1] - points[i, 1]) - uy * (points[k, 0] - points[i, 0])


@inline
def _crosses(points: np.ndarray, a: int, b: int, c: int, d: int) -> bool:
    return (_turn(points, a, b, c) * _turn(points, a, b, d) < 0) & (_turn(points, c, d, a) * _turn(points, c, d, b) < 0)


@inline
def _is_clear(points: np.ndarray, low: int, tip: int, high: int) -> bool:
    """Whether the outline from one corner to another stays out of the triangle that they make with a tip."""
    is_hit = False
    for one in range(low + 1, high):
        least = min(_turn(points, low, tip, one), _turn(points, tip, high, one), _turn(points, high, low, one))
        is_hit |= (one != tip) & (least >= 0)
        if one + 1 < high and one != tip and one + 1 != tip:
            is_hit |= _crosses(points, low, tip, one, one + 1) | _crosses(points, tip, high, one, one + 1)
    return not is_hit


@inline
def _tip(points: np.ndarray, low: int, high: int) -> int:
    """Of the corners between two, the one that sees them under the widest angle, or -1 if none sees them."""
    refused = -np.inf
    for _ in range(high - low):
        best, least = -1, np.inf
        for tip in range(low + 1, high):
            ux, uy = points[low, 0] - points[tip, 0], points[low, 1] - points[tip, 1]
            vx, vy = points[high, 0] - points[tip, 0], points[high, 1] - points[tip, 1]
            area = vx * uy - vy * ux
            cotangent = (ux * vx + uy * vy) / area
            if (area > 0) & (refused < cotangent) & (cotangent < least):
                best, least = tip, cotangent
        if best < 0 or _is_clear(points, low, best, high):
            return best
        refused = least
    return -1


@loop
def _fill(points: np.ndarray, starts: np.ndarray, is_plain: np.ndarray, faces: np.ndarray) -> int:
    """Fill each ring that `is_plain`, or else unmark it. Gives the number of faces.

    A face waits in the list with the two ends of its base, until it gets its tip.
    """
    count = 0
    for ring in range(len(is_plain)):
        first = face = count
        if is_plain[ring]:
            faces[count, 0], faces[count, 2], count = starts[ring], starts[ring + 1] - 1, count + 1
        while face < count:
            low, high = faces[face, 0], faces[face, 2]
            tip = _tip(points, low, high)
            if tip < 0:
                is_plain[ring], count = False, first
                break
            faces[face, 1] = tip
            face += 1
            if tip - low > 1:
                faces[count, 0], faces[count, 2] = low, tip
                count += 1
            if high - tip > 1:
                faces[count, 0], faces[count, 2] = tip, high
                count += 1
    return count


def _are_plain(points: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Whether each ring is small, is no hole, and has none."""
    ahead = np.arange(1, len(points) + 1)
    ahead[starts[1:] - 1] = starts[:-1]
    (x, y), (next_x, next_y) = points.T, points.take(ahead, axis=0).T
    is_hole = np.add.reduceat((x + next_x) * (next_y - y), starts[:-1]) <= 0
    is_plain, in_holes = ~is_hole & (np.diff(starts) <= _MOST_CORNERS), points[starts[:-1][is_hole]]
    in_holes = in_holes[np.argsort(in_holes[:, 0])]
    low, high = (extreme.reduceat(points, starts[:-1]) for extreme in (np.minimum, np.maximum))
    firsts, lasts = np.searchsorted(in_holes[:, 0], low[:, 0]), np.searchsorted(in_holes[:, 0], high[:, 0], "right")
    for ring in np.flatnonzero(is_plain & (firsts < lasts)):
        heights = in_holes[firsts[ring] : lasts[ring], 1]
        is_plain[ring] = not ((heights >= low[ring, 1]) & (heights <= high[ring, 1])).any()
    return np.asarray(is_plain)


def filled(vertices: np.ndarray, edges: np.ndarray, axes: list[int]) -> np.ndarray:
    """The faces to the left of some edges, as seen in the plane of two axes."""
    edges, (corners, starts) = np.ascontiguousarray(edges, np.int64), np.empty((2, len(edges) + 1), np.int64)
    if (count := _follow(edges, np.full(len(vertices), -1, np.int64), corners, starts)) < 0:
        raise UnsoundError("the outline of a cut face does not close")
    corners, starts = corners[: starts[count]], starts[: count + 1]
    if not count:
        return np.empty((0, 3), np.int64)
    points, faces = np.ascontiguousarray(vertices[corners[:, None], axes], float), np.empty((len(corners), 3), np.int64)
    is_plain = _are_plain(points, starts)
    faces = corners[faces[: _fill(points, starts, is_plain, faces)]]
    if is_plain.all():
        return np.asarray(faces)
    rings = [points[starts[ring] : starts[ring + 1]] for ring in np.flatnonzero(~is_plain)]
    rest = corners[np.repeat(~is_plain, np.diff(starts))][manifold3d.triangulate(rings, allow_convex=False)]
    return np.vstack([faces, rest])
