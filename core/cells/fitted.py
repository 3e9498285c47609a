"""Cells that end just under a curved surface, so that the struts along their outer walls are a net on it.

Each seed near the surface gets a mirror image beyond it, which gives its cell a flat outer wall. Wherever a corner of
a cell still reaches too far, that wall is lowered, or one is added. So the net is a polyhedron within the surface,
which cuts off the struts that go on outward.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime.lazy import library
from .network import Network
from .sources import Seeds, Source
from .tessellation import tessellate

spatial = library("scipy.spatial")

CLEARANCE = 0.3
"""How far a seed is kept from a net, in spacings, so that its cell is no sliver."""
_ROUNDS = 16
_NEAR = 1.4  # a seed this many spacings under the surface starts with an image
_FAR = 1.5
_LOWEST = 0.06  # a seed whose wall would come this near goes: the part is too thin for its cell
_SAME_WALL = np.cos(np.radians(32))


class Surface:
    """Points on a closed surface, a `step` apart at most, and its outward unit normals there."""

    def __init__(self, points: np.ndarray, normals: np.ndarray, step: float) -> None:
        self._points, self._normals, self._step = points, normals, step
        self._tree: Any = spatial.cKDTree(points, balanced_tree=False)

    def distances(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(self._tree.query(points)[0])

    def heights(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """About how far points are outside, and the normals. At an edge, the face counts that they are most beyond."""
        distances, near = self._tree.query(points, min(6, len(self._points)))
        heights = np.einsum("ijk,ijk->ij", points[:, None] - self._points[near], self._normals[near])
        is_facing = abs(heights) > 0.5 * distances - self._step  # a face that is seen from its side tells nothing
        rows, best = np.arange(len(points)), np.where(is_facing, heights, -np.inf).argmax(axis=1)
        return heights[rows, best], self._normals[near[rows, best]]


@dataclass(frozen=True, eq=False)
class FittedSource:
    seeds: Seeds
    spacing: float
    mean_spacing: float
    volume: float
    """That of the cells within."""

    def seeds_in(self, box: np.ndarray) -> Seeds:
        return self.seeds.within(box)


def _worst_corners(network: Network, count: int, surface: Surface, reach: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each of the first `count` cells: its corner that is farthest out, how far, and the normal there."""
    cells, nodes = network.walls[network.ring_walls].T, np.tile(network.ring_nodes, 2).reshape(2, -1)
    cell, node = np.divmod(np.unique((cells * len(network.nodes) + nodes)[cells < count]), len(network.nodes))
    ways = network.nodes[node] - network.seeds[cell]
    corners = network.seeds[cell] + ways * np.minimum(reach[cell] / np.linalg.norm(ways, axis=1), 1)[:, None]
    heights, normals = surface.heights(corners)
    order = np.lexsort((heights, cell))
    worst = order[np.r_[np.diff(cell[order]) > 0, True]]
    return cell[worst], corners[worst], heights[worst], normals[worst]


def fitted(
    source: Source, inner: Seeds, outer: Seeds, spacings: np.ndarray, surface: Surface, depth: float
) -> FittedSource | None:
    """The `inner` seeds of a source, with images that keep their cells this deep within a surface; or None.

    Those of its `outer` seeds that are far enough away close the images' cells.
    """
    is_far = surface.distances(outer.centres) > _FAR * source.spacing
    centres, radii = inner.centres.copy(), inner.radii
    for _ in range(3):  # one for each face of a corner
        heights, normals = surface.heights(centres)
        centres -= normals * (heights + depth + CLEARANCE * spacings).clip(0, spacings / 2)[:, None]
    heights, normals = surface.heights(centres)
    owners = np.flatnonzero(heights > -_NEAR * spacings)
    normals, rises, is_kept = normals[owners], -heights[owners] - depth, np.ones(len(centres), bool)
    for _ in range(_ROUNDS):
        is_kept[owners[rises < _LOWEST * spacings[owners]]] = False
        owners, normals, rises = (column[is_kept[owners]] for column in (owners, normals, rises))
        if len(kept := np.flatnonzero(is_kept)) < 2:
            return None
        images = centres[owners] + 2 * rises[:, None] * normals
        network = tessellate(
            np.vstack([centres[kept], images, outer.centres[is_far]]),
            np.r_[radii[kept], radii[owners], outer.radii[is_far]],
        )
        cells, corners, heights, outward = _worst_corners(network, len(kept), surface, 2 * spacings[kept])
        if not (is_out := heights > 0).any():
            volume = float(network.volumes[: len(kept)].sum())
            return FittedSource(Seeds(network.seeds, network.radii), source.spacing, source.mean_spacing, volume)
        added = []
        for seed, corner, height, normal in zip(
            kept[cells[is_out]], corners[is_out], heights[is_out], outward[is_out], strict=True
        ):
            own, way = np.flatnonzero(owners == seed), corner - centres[seed]
            if len(own) and (cosines := normals[own] @ normal).max() > _SAME_WALL:
                wall = own[cosines.argmax()]
                rises[wall] = min(rises[wall], way @ normals[wall] - height - depth / 4)
            else:
                added.append([seed, *normal, way @ normal - height - depth])
        rows = np.reshape(added, (-1, 5))
        owners, normals, rises = (
            np.r_[owners, rows[:, 0].astype(np.int64)],
            np.vstack([normals, rows[:, 1:4]]),
            np.r_[rises, rows[:, 4]],
        )
    return None
