"""A mesh's edges and normals, as a viewer stores them."""

from typing import NamedTuple

import numpy as np

from ..runtime.jit import loop


class Edges(NamedTuple):
    ends: np.ndarray
    """The two vertices of each edge."""
    of_corners: np.ndarray
    """The edge that leaves each corner of each face."""
    sides: np.ndarray
    """The two faces of each edge. An open edge has its one face twice."""


@loop
def _pair(faces: np.ndarray, last: np.ndarray, before: np.ndarray, edges: Edges) -> int:
    """Each vertex has a chain of the edges to higher ones, from its `last` through each one's `before`."""
    count = 0
    for face in range(len(faces)):
        for corner in range(3):
            a, b = faces[face, corner], faces[face, (corner + 1) % 3]
            low, high = min(a, b), max(a, b)
            edge = last[low]
            while edge >= 0 and edges.ends[edge, 1] != high:
                edge = before[edge]
            if edge < 0:
                edge, count = count, count + 1
                edges.ends[edge, 0], edges.ends[edge, 1], edges.sides[edge, 0] = low, high, face
                before[edge], last[low] = last[low], edge
            edges.sides[edge, 1], edges.of_corners[face, corner] = face, edge
    return count


def edges_of(faces: np.ndarray, vertex_count: int) -> Edges:
    faces = np.ascontiguousarray(faces, np.int32)
    edges = Edges(np.empty((faces.size, 2), np.int32), np.empty_like(faces), np.empty((faces.size, 2), np.int32))
    count = _pair(faces, np.full(vertex_count, -1, np.int32), np.empty(faces.size, np.int32), edges)
    return Edges(edges.ends[:count], edges.of_corners, edges.sides[:count])


@loop
def _measure(points: np.ndarray, faces: np.ndarray, middles: np.ndarray, normals: np.ndarray) -> None:
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        ux, uy, uz = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1], points[b, 2] - points[a, 2]
        vx, vy, vz = points[c, 0] - points[a, 0], points[c, 1] - points[a, 1], points[c, 2] - points[a, 2]
        x, y, z = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
        length = np.sqrt(x * x + y * y + z * z) + 1e-30
        normals[face, 0], normals[face, 1], normals[face, 2] = x / length, y / length, z / length
        for axis in range(3):
            middles[face, axis] = (points[a, axis] + points[b, axis] + points[c, axis]) / 3


def middles_and_normals(vertices: np.ndarray, faces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The middle and the unit normal of each face."""
    middles, normals = np.empty((2, len(faces), 3), np.float32)
    _measure(np.ascontiguousarray(vertices, np.float32), np.ascontiguousarray(faces, np.int32), middles, normals)
    return middles, normals


@loop
def _add_normals(points: np.ndarray, faces: np.ndarray, normals: np.ndarray, sums: np.ndarray) -> None:
    """Each face counts by the chord of its corner's angle, which is quicker to get than the angle."""
    for face in range(len(faces)):
        for corner in range(3):
            a, b, c = faces[face, corner], faces[face, (corner + 1) % 3], faces[face, (corner + 2) % 3]
            ux, uy, uz = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1], points[b, 2] - points[a, 2]
            vx, vy, vz = points[c, 0] - points[a, 0], points[c, 1] - points[a, 1], points[c, 2] - points[a, 2]
            lengths = np.sqrt((ux * ux + uy * uy + uz * uz) * (vx * vx + vy * vy + vz * vz)) + 1e-30
            weight = np.sqrt(max(1 - (ux * vx + uy * vy + uz * vz) / lengths, 0))
            for axis in range(3):
                sums[a, axis] += weight * normals[face, axis]


def smooth_normals(vertices: np.ndarray, faces: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """A unit normal for each vertex, from those of these faces. It is zero for a vertex that they lack."""
    points, sums = np.ascontiguousarray(vertices, np.float32), np.zeros((len(vertices), 3), np.float32)
    _add_normals(points, np.ascontiguousarray(faces, np.int32), np.ascontiguousarray(normals, np.float32), sums)
    return np.asarray(sums / (np.sqrt(np.einsum("ij,ij->i", sums, sums))[:, None] + np.float32(1e-30)))
