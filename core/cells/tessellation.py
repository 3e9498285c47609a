"""The one place where cells are found: the radical (Laguerre) tessellation of balls.

A point belongs to the ball for which the square of its distance, less the square of the radius, is least. Each
simplex of the balls' regular triangulation is a node, and each of its edges crosses a wall.
"""

import numpy as np

from ..runtime.graphs import components
from ..runtime.lazy import library
from .network import Network, sums
from .rings import in_order, struts_of
from .triangulation import rings_around, tetrahedra

spatial = library("scipy.spatial")

_SAME_NODE = 2.0**-22
_GRAIN = 2.0**-32
"""Nodes are rounded to this, so that their bits do not depend on what else was tessellated. A tile is 1 long."""
_GUARDS = {2: [[2, 0], [-1, 2], [-1, -2]], 3: [[1, 1, 1], [1, -1, -1], [-1, -1, 1], [-1, 1, -1]]}
"""Points far around the seeds, which close every cell."""


def _triangles(points: np.ndarray, weights: np.ndarray, count: int) -> tuple[np.ndarray, ...]:
    """In 2D: the triangles, the two seeds of each wall, and its two triangles, from the lifted balls' lower hull."""
    heights = (points**2).sum(axis=1) - weights + 1e-9 * np.random.default_rng(0).random(len(points))
    size = abs(points).max()
    lifted = np.vstack([np.column_stack([points, heights / size]), [0, 0, 2 * heights.max() / size]])
    hull = spatial.ConvexHull(lifted, qhull_options="Qt Q12")
    is_lower = (hull.simplices < len(points)).all(axis=1)
    corners, numbers = hull.simplices[is_lower].astype(np.int64), np.cumsum(is_lower) - 1
    walls = np.sort(corners[:, [[1, 2], [0, 2], [0, 1]]].reshape(-1, 2), axis=1)
    ends = np.column_stack([np.arange(len(walls)) // 3, numbers[hull.neighbors[is_lower].ravel()]])
    is_real = (walls[:, 1] < count) & (ends[:, 0] < ends[:, 1])
    return corners, walls[is_real], 2 * np.arange(is_real.sum() + 1), ends[is_real].ravel()


def _centres(points: np.ndarray, weights: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """The point of each simplex at which its corners' cells meet."""
    first = points.T.take(corners[:, 0], axis=1)
    edges = [points.T.take(corner, axis=1) - first for corner in corners.T[1:]]
    lifts = [
        (e * e).sum(axis=0) - weights[c] + weights[corners[:, 0]] for e, c in zip(edges, corners.T[1:], strict=True)
    ]
    if len(edges) == 2:
        duals = [edges[1][::-1] * [[1], [-1]], edges[0][::-1] * [[-1], [1]]]
    else:
        duals = [np.cross(edges[(i + 1) % 3], edges[(i + 2) % 3], axis=0) for i in range(3)]
    way = sum(lift * dual for lift, dual in zip(lifts, duals, strict=True)) / (2 * (edges[0] * duals[0]).sum(axis=0))
    return np.asarray((first + way).T)


def _following(starts: np.ndarray) -> np.ndarray:
    """The index of the next entry in each entry's ring."""
    following = np.arange(1, starts[-1] + 1)
    following[starts[1:] - 1] = starts[:-1]
    return following


def _numbered(centres: np.ndarray, links: tuple[np.ndarray, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The nodes in the order of their places, and each simplex's node. Linked ones that all but coincide are one."""
    close = np.flatnonzero(abs(centres[:, 0][links[0]] - centres[:, 0][links[1]]) < _SAME_NODE)
    close = close[abs(centres[links[0][close]] - centres[links[1][close]]).max(axis=1, initial=0) < _SAME_NODE]
    group = np.arange(len(centres))
    if len(close):
        group = components(len(centres), links[0][close], links[1][close])
        centres = sums(group, centres, 0) / np.bincount(group)[:, None]
    nodes = np.rint(centres / _GRAIN) * _GRAIN
    order = np.argsort(nodes[:, 0])
    if len(ties := np.flatnonzero(np.diff(nodes[order, 0]) == 0)):
        is_tied = np.zeros(len(order), bool)
        is_tied[ties] = is_tied[ties + 1] = True
        order[is_tied] = order[is_tied][np.lexsort(nodes[order[is_tied]].T[::-1])]
    numbers = np.empty_like(order)
    numbers[order] = np.arange(len(order))
    return nodes.take(order, axis=0), numbers[group]


def tessellate(seeds: np.ndarray, radii: np.ndarray) -> Network:
    """The cells of balls in 2D or 3D, in tile edges. Where more cells meet than need to, they share one node."""
    count, dimension = seeds.shape
    middle, size = (seeds.mean(axis=0), float(np.ptp(seeds, axis=0).max())) if count else (0, 0.0)
    spacing = (size or 1) / max(count, 1) ** (1 / dimension)
    points = np.vstack([seeds - middle, 12 * (size + 1) * np.array(_GUARDS[dimension])]) / spacing
    weights = np.r_[radii**2, np.zeros(dimension + 1)] / spacing**2
    if dimension == 2:
        corners, walls, starts, rings = _triangles(points, weights, count)
    else:
        corners, across = tetrahedra(points, weights)
        walls, starts, rings = rings_around(corners, across, count)
    centres = middle + spacing * _centres(points, weights, corners)
    nodes, node = _numbered(centres, (rings, rings[_following(starts)]))
    walls, starts, rings = in_order(walls, starts, node[rings], dimension)
    struts, ring_struts = struts_of(starts, rings, len(nodes))
    if dimension == 2:
        starts, rings, ring_struts = starts // 2, rings[::2], ring_struts[::2]
    is_closed = np.bincount(walls.ravel(), minlength=len(points)) > 0
    is_closed[corners[corners.max(axis=1) >= count]] = False
    return Network(
        seeds, radii, nodes, struts, walls, starts, rings, ring_struts, is_closed[:count], np.ones(dimension)
    )
