"""Finding the faces that cross or touch, in a mesh with a part's own coordinates.

The mesher's check works on its lattice, with faces of about one size. Here a face may span the whole part, and
its coordinates are any float32. They are those that the file will hold, so no room is left for rounding, and a
sign counts as zero only where float64 cannot tell it.
"""

import numpy as np

from ..runtime.jit import inline, loop
from ..runtime.work import in_parallel

_LEAF = 4
"""How many faces share a box at the bottom of the tree."""
_BATCH = 8192


@inline
def _side(p: np.ndarray, a: int, b: int, c: int, d: int) -> int:
    """On which side of the triangle a, b, c the point d lies: 1, -1, or 0 in its plane. All are rows of `p`."""
    ux, uy, uz = p[b, 0] - p[a, 0], p[b, 1] - p[a, 1], p[b, 2] - p[a, 2]
    vx, vy, vz = p[c, 0] - p[a, 0], p[c, 1] - p[a, 1], p[c, 2] - p[a, 2]
    wx, wy, wz = p[d, 0] - p[a, 0], p[d, 1] - p[a, 1], p[d, 2] - p[a, 2]
    volume = wx * (uy * vz - uz * vy) + wy * (uz * vx - ux * vz) + wz * (ux * vy - uy * vx)
    doubt = abs(wx) * (abs(uy * vz) + abs(uz * vy)) + abs(wy) * (abs(uz * vx) + abs(ux * vz))
    doubt = 1e-13 * (doubt + abs(wz) * (abs(ux * vy) + abs(uy * vx)))
    return 1 if volume > doubt else -1 if volume < -doubt else 0


@inline
def _area(p: np.ndarray, a: int, b: int, c: int, axis: int) -> float:
    """Twice the signed area of a triangle's shadow along an axis."""
    u, v = (axis + 1) % 3, (axis + 2) % 3
    return (p[b, u] - p[a, u]) * (p[c, v] - p[a, v]) - (p[b, v] - p[a, v]) * (p[c, u] - p[a, u])


@loop
def _edge_meets(p: np.ndarray, start: int, end: int, a: int, b: int, c: int) -> bool:
    """Whether an edge touches a triangle, other than in a corner that they share. A shared one is `start` and `a`."""
    last = _side(p, a, b, c, end)
    first = 0 if start == a else _side(p, a, b, c, start)
    if first * last > 0 or (start == a and last != 0):
        return False
    if first != 0 or last != 0:
        one, two, three = _side(p, start, end, a, b), _side(p, start, end, b, c), _side(p, start, end, c, a)
        return not (max(one, two, three) > 0 and min(one, two, three) < 0)
    x, y, z = abs(_area(p, a, b, c, 0)), abs(_area(p, a, b, c, 1)), abs(_area(p, a, b, c, 2))
    axis = 0 if x >= max(y, z) else 1 if y >= z else 2  # they lie in one plane, so look at their largest shadow
    if _area(p, a, b, c, axis) < 0:
        b, c = c, b
    if start == a:
        return _area(p, a, b, end, axis) >= 0 and _area(p, c, a, end, axis) >= 0
    lowest, highest = np.inf, -np.inf
    for _ in range(3):
        if max(_area(p, a, b, start, axis), _area(p, a, b, end, axis)) < 0:
            return False
        lowest, highest = min(lowest, _area(p, start, end, a, axis)), max(highest, _area(p, start, end, a, axis))
        a, b, c = b, c, a
    return lowest <= 0 <= highest


@loop
def _pierces(p: np.ndarray, faces: np.ndarray, one: int, other: int) -> bool:
    """Whether an edge of one face meets the other face, anywhere but in the corners that they share."""
    for corner in range(3):
        start, end = faces[one, corner], faces[one, (corner + 1) % 3]
        a, b, c = faces[other, 0], faces[other, 1], faces[other, 2]
        if (end == a) | (end == b) | (end == c):
            start, end = end, start
        if (end == a) | (end == b) | (end == c):
            continue
        if start == b:
            a, b, c = b, c, a
        elif start == c:
            a, b, c = c, a, b
        if _edge_meets(p, start, end, a, b, c):
            return True
    return False


@loop
def _fill_boxes(p: np.ndarray, faces: np.ndarray, boxes: np.ndarray) -> None:
    """The boxes of a binary tree over the faces in their order. Node n has the children 2n and 2n + 1."""
    for face in range(len(faces)):
        leaf = len(boxes) // 2 + face // _LEAF
        for corner in range(3):
            for axis in range(3):
                boxes[leaf, axis] = min(boxes[leaf, axis], p[faces[face, corner], axis])
                boxes[leaf, 3 + axis] = max(boxes[leaf, 3 + axis], p[faces[face, corner], axis])
    for node in range(len(boxes) // 2 - 1, 0, -1):
        for axis in range(3):
            boxes[node, axis] = min(boxes[2 * node, axis], boxes[2 * node + 1, axis])
            boxes[node, 3 + axis] = max(boxes[2 * node, 3 + axis], boxes[2 * node + 1, 3 + axis])


@loop
def _search(
    p: np.ndarray, faces: np.ndarray, boxes: np.ndarray, count: int, start: int, own: np.ndarray, found: np.ndarray
) -> None:
    """Mark the faces that meet one of the first `count`, which the tree holds, and those too. `own` is scratch.

    It takes a batch of the faces, from `start` on.
    """
    leaves = len(boxes) // 2
    for face in range(start, min(start + _BATCH, len(faces))):
        for axis in range(3):
            a, b, c = p[faces[face, 0], axis], p[faces[face, 1], axis], p[faces[face, 2], axis]
            own[axis], own[3 + axis] = min(a, b, c), max(a, b, c)
        node = 1
        while node:
            near = True
            for axis in range(3):
                near &= (boxes[node, axis] <= own[3 + axis]) & (boxes[node, 3 + axis] >= own[axis])
            if near and node < leaves:
                node *= 2
                continue
            first = (node - leaves) * _LEAF
            for other in range(first, min(first + _LEAF, count, face) if near else first):
                close = True
                for axis in range(3):
                    a, b, c = p[faces[other, 0], axis], p[faces[other, 1], axis], p[faces[other, 2], axis]
                    close &= (min(a, b, c) <= own[3 + axis]) & (max(a, b, c) >= own[axis])
                if close and (_pierces(p, faces, face, other) or _pierces(p, faces, other, face)):
                    found[face] = found[other] = True
            while node & 1:  # up, until there is a node to the right
                node >>= 1
            node += node > 0


def _nearby_order(points: np.ndarray) -> np.ndarray:
    """An order in which neighbours mostly follow each other: that of their coordinates' bits, interleaved."""
    steps = ((points - points.min(axis=0)) / (np.ptp(points, axis=0).max() + 1e-300) * 1023).astype(np.int64)
    for shift, mask in ((16, 0x30000FF), (8, 0x300F00F), (4, 0x30C30C3), (2, 0x9249249)):
        steps = (steps | steps << shift) & mask
    return np.argsort(steps[:, 0] | steps[:, 1] << 1 | steps[:, 2] << 2, kind="stable")


def crossing_faces(vertices: np.ndarray, faces: np.ndarray, suspects: np.ndarray) -> np.ndarray:
    """Whether each face meets another. Two faces of which neither is among the `suspects` are taken to be apart."""
    points, first = np.ascontiguousarray(vertices, np.float64), np.flatnonzero(suspects)
    found = np.zeros(len(faces), bool)
    if not len(first):
        return found
    order = np.r_[first[_nearby_order(points[faces[first]].mean(axis=1))], np.flatnonzero(~suspects)]
    ordered = faces.take(order, axis=0).astype(np.int32, copy=False)
    boxes = np.tile(np.repeat([np.inf, -np.inf], 3), (2 << (len(first) // _LEAF).bit_length(), 1))
    _fill_boxes(points, ordered[: len(first)], boxes)
    starts = range(0, len(faces), _BATCH)
    in_parallel(lambda start: _search(points, ordered, boxes, len(first), start, np.empty(6), found), starts)
    found[order] = found.copy()
    return found
