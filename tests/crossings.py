"""Crossing faces by brute force, sharing nothing with the core: each edge against each face whose box meets its own."""

from fractions import Fraction

import numba
import numpy as np

import checks


@numba.njit(cache=True)
def _side(p, a, b, c, d):
    """The sign of a tetrahedron's volume, and 0 where float64 cannot tell. The letters are rows of p."""
    volume = size = 0.0
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        one = (p[d, i] - p[a, i]) * (p[b, j] - p[a, j]) * (p[c, k] - p[a, k])
        other = (p[d, i] - p[a, i]) * (p[b, k] - p[a, k]) * (p[c, j] - p[a, j])
        volume, size = volume + one - other, size + abs(one) + abs(other)
    return (volume > 1e-14 * size) - (volume < -1e-14 * size)


@numba.njit(cache=True)
def _turn(p, a, b, c, axis):
    """Twice the signed area of a triangle, seen along an axis."""
    j, k = (axis + 1) % 3, (axis + 2) % 3
    return (p[b, j] - p[a, j]) * (p[c, k] - p[a, k]) - (p[b, k] - p[a, k]) * (p[c, j] - p[a, j])


@numba.njit(cache=True)
def _meets(p, s, t, a, b, c):
    """Whether the segment from s to t touches a triangle. If s is the corner a, whether it does anywhere else."""
    start, end = _side(p, a, b, c, s) * (s != a), _side(p, a, b, c, t)
    if start * end > 0 or (s == a and end):
        return False
    if start or end:
        u, v, w = _side(p, s, t, a, b), _side(p, s, t, b, c), _side(p, s, t, c, a)
        return u * v >= 0 and v * w >= 0 and w * u >= 0
    axis = 0
    for other in (1, 2):
        if abs(_turn(p, a, b, c, other)) > abs(_turn(p, a, b, c, axis)):
            axis = other
    way = _turn(p, a, b, c, axis)
    if s == a:
        return way * _turn(p, a, b, t, axis) >= 0 and way * _turn(p, c, a, t, axis) >= 0
    for _ in range(3):
        if way * _turn(p, a, b, s, axis) < 0 and way * _turn(p, a, b, t, axis) < 0:
            return False
        a, b, c = b, c, a
    u, v, w = _turn(p, s, t, a, axis), _turn(p, s, t, b, axis), _turn(p, s, t, c, axis)
    return not (u * v > 0 and v * w > 0)


@numba.njit(cache=True)
def _pierces(p, faces, one, other):
    a, b, c = faces[other, 0], faces[other, 1], faces[other, 2]
    for i in range(3):
        s, t = faces[one, i], faces[one, (i + 1) % 3]
        if t in (a, b, c):
            s, t = t, s
        for _ in range(2):
            if s != a:
                a, b, c = b, c, a
        if t not in (a, b, c) and _meets(p, s, t, a, b, c):
            return True
    return False


@numba.njit(cache=True)
def _mark(p, faces, boxes, marks):
    for i in range(len(faces)):
        for j in range(i + 1, len(faces)):
            if boxes[0, j] > boxes[3, i]:
                break
            near = (boxes[1, j] <= boxes[4, i]) & (boxes[4, j] >= boxes[1, i])
            near &= (boxes[2, j] <= boxes[5, i]) & (boxes[5, j] >= boxes[2, i])
            if near and (_pierces(p, faces, i, j) or _pierces(p, faces, j, i)):
                marks[i] = marks[j] = True


def crossing_faces(triangles):
    """Which faces meet another anywhere but in the corners or the edge that the two share."""
    faces = checks.welded(triangles)
    points = np.empty((faces.max() + 1, 3))
    points[faces] = triangles
    boxes, crossing = np.hstack([triangles.min(axis=1), triangles.max(axis=1)]), np.zeros(len(faces), bool)
    cuts = np.linspace(boxes[:, 1].min(), boxes[:, 4].max(), 2 + int(len(faces) ** 0.5 / 20))
    for low, high in zip(cuts[:-1], cuts[1:], strict=True):  # slabs along y, each swept along x
        some = np.flatnonzero((boxes[:, 1] <= high) & (boxes[:, 4] >= low))
        some, marks = some[np.argsort(boxes[some, 0])], np.zeros(len(some), bool)
        _mark(points, faces[some], boxes[some].T.astype(float, order="C"), marks)
        crossing[some[marks]] = True
    return crossing


def _are_apart(one, other):
    """Whether a plane parts two faces, but for corners that they share, in exact fractions.

    MeshLab's rounding can take two faces for crossing that lie in one plane, or nearly so, if that is aslant.
    """
    one, other = (np.vectorize(Fraction, otypes=[object])(face.astype(float)) for face in (one, other))
    normal = np.cross(one[1] - one[0], one[2] - one[0])
    ways = [
        sign * np.cross(normal, face[i] - face[i - 1]) for face in (one, other) for i in range(3) for sign in (1, -1)
    ]
    return any(
        max(a @ way) <= min(b @ way) and all(at @ way < min(b @ way) for at in a if at.tolist() not in b.tolist())
        for way in ways
        for a, b in ((one, other), (other, one))
    )


def crossing_faces_by_meshlab(triangles):
    """The same by MeshLab, which only the long run installs."""
    import pymeshlab

    faces = checks.welded(triangles)
    points = np.empty((faces.max() + 1, 3))
    points[faces] = triangles
    meshes = pymeshlab.MeshSet()
    # Its tolerances are absolute. A power of two on each axis brings the mesh to a usual size and rounds nothing.
    meshes.add_mesh(pymeshlab.Mesh(np.ldexp(points, 7 - np.frexp(np.ptp(points, axis=0))[1]), faces.astype(np.int32)))
    meshes.compute_selection_by_self_intersections_per_face()
    marked = np.flatnonzero(meshes.current_mesh().face_selection_array())
    found, low, high = np.zeros(len(faces), bool), triangles[marked].min(axis=1), triangles[marked].max(axis=1)
    for i, face in enumerate(marked):
        near = [other for other in marked[((low <= high[i]) & (high >= low[i])).all(axis=1)] if other != face]
        found[face] = not (near and all(_are_apart(triangles[face], triangles[other]) for other in near))
    if len(marked):
        print(f"MeshLab marked {len(marked)} faces; {len(marked) - found.sum()} are apart in exact arithmetic")
    return found
