"""Lids for the holes in a mesh: a fan where the middle of a hole sees its whole rim, or else the least surface."""

from collections.abc import Iterator

import numpy as np

from ..runtime.graphs import components
from ..runtime.jit import loop

_LONGEST_RIM = 1500  # spanning takes the cube of this in time


def edge_keys(faces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each side of each face, a key of its two ends, and +1 or -1 for its direction."""
    start, end = faces.ravel(), np.roll(faces, -1, axis=1).ravel()
    return np.minimum(start, end) * 2**32 + np.maximum(start, end), np.where(start < end, 1, -1)


@loop
def _cheapest(points: np.ndarray, normal: np.ndarray, costs: np.ndarray, tips: np.ndarray) -> None:
    """For each chord i, j of a ring, the least cost of spanning the points between, and the tip of its triangle.

    `costs` starts with those of the chords themselves. A triangle costs its area, a little for being long, and 1 more
    if it does not face along `normal`.
    """
    for length in range(2, len(points)):
        for i in range(len(points) - length):
            j, best = i + length, np.inf
            ux, uy, uz = points[j, 0] - points[i, 0], points[j, 1] - points[i, 1], points[j, 2] - points[i, 2]
            chord = ux * ux + uy * uy + uz * uz
            for k in range(i + 1, j):
                vx, vy, vz = points[k, 0] - points[i, 0], points[k, 1] - points[i, 1], points[k, 2] - points[i, 2]
                x, y, z = vy * uz - vz * uy, vz * ux - vx * uz, vx * uy - vy * ux
                is_turned = x * normal[0] + y * normal[1] + z * normal[2] <= 1e-4 * chord
                cost = costs[i, k] + costs[k, j] + np.sqrt(x * x + y * y + z * z) + is_turned
                if cost < best:
                    best, tips[i, j] = cost, k
            costs[i, j] += best + 0.05 * chord


def _spanned(vertices: np.ndarray, ring: np.ndarray, taken: np.ndarray) -> np.ndarray:
    """Triangles across a ring of vertices. They avoid the edges whose sorted keys are `taken`."""
    points = vertices[ring] - vertices[ring].mean(axis=0)
    points /= 4 * abs(points).max()
    normal = np.cross(points, np.roll(points, -1, axis=0)).sum(axis=0)
    chords = np.minimum.outer(ring, ring) * 2**32 + np.maximum.outer(ring, ring)
    costs = 1000.0 * np.triu(taken.take(np.searchsorted(taken, chords), mode="clip") == chords, 2)
    tips, faces, waiting = np.zeros(costs.shape, np.int32), [], [(0, len(ring) - 1)]
    _cheapest(points, normal / (np.linalg.norm(normal) + 1e-300), costs, tips)
    while waiting:
        first, last = waiting.pop()
        if last - first > 1:
            faces.append((first, tip := int(tips[first, last]), last))
            waiting += [(first, tip), (tip, last)]
    return np.asarray(ring[np.array(faces)])


def _rings(ends: np.ndarray) -> Iterator[np.ndarray]:
    """The vertices of a rim, given by its edges, as rings in which none comes twice."""
    onward: dict[int, list[int]] = {}
    for start, end in ends.tolist():
        onward.setdefault(start, []).append(end)
    for start in onward:
        path, vertex = {start: None}, start
        while onward[vertex]:
            if (vertex := onward[vertex].pop()) in path:
                walked = list(path)
                yield np.array(walked[walked.index(vertex) :])
                path = dict.fromkeys(walked[: walked.index(vertex)])
            path[vertex] = None


def lids(vertices: np.ndarray, faces: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The vertices with some added, the faces that close all holes, and the area of the holes' shadows."""
    key, direction = edge_keys(faces)
    keys, edge = np.unique(key, return_inverse=True)
    surplus = np.bincount(edge, direction).astype(np.int64)
    ends = np.repeat(np.column_stack(np.divmod(keys, 2**32)), abs(surplus), axis=0)
    ends = np.where(np.repeat(surplus > 0, abs(surplus))[:, None], ends[:, ::-1], ends)
    if not len(ends):
        return vertices, np.empty((0, 3), np.int64), 0.0
    hole = np.unique(components(len(vertices), *ends.T)[ends[:, 0]], return_inverse=True)[1]

    def summed(rows: np.ndarray) -> np.ndarray:
        return np.column_stack([np.bincount(hole, column) for column in rows.T])

    counts = np.bincount(hole)
    centres = summed(vertices[ends[:, 0]]) / counts[:, None]
    areas = np.cross(*(vertices[ends.T] - centres[hole])) / 2
    shadows = summed(areas)  # summed as vectors, the two banks of a crack cancel
    is_folded = np.bincount(hole, (areas * shadows[hole]).sum(axis=1) <= 0) > 0
    is_pinched = np.bincount(hole, np.bincount(ends[:, 0])[ends[:, 0]] > 1) > 0
    is_crack = np.linalg.norm(shadows, axis=1) < 1e-4 * np.bincount(
        hole, (np.diff(vertices[ends], axis=1) ** 2).sum((1, 2))
    )
    is_fan = ~(is_folded | is_pinched) | is_crack | (counts > _LONGEST_RIM)
    fans = np.column_stack([ends, len(vertices) - 1 + np.cumsum(is_fan)[hole]])[is_fan[hole]]
    spans = [_spanned(vertices, ring, keys) for ring in _rings(ends[~is_fan[hole]])]
    return (
        np.vstack([vertices, centres[is_fan]]),
        np.vstack([fans, *spans]),
        float(np.linalg.norm(shadows, axis=1).sum()),
    )
