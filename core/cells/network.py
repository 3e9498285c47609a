"""The record of a foam's cells."""

import dataclasses
import functools
from dataclasses import dataclass

import numpy as np

from ..runtime.jit import loop


def sums(index: np.ndarray, rows: np.ndarray, count: int) -> np.ndarray:
    """For each of `count` numbers, the sum of the rows that have it as their `index`."""
    return np.column_stack([np.bincount(index, column, count) for column in rows.T])


@loop
def _widen(nodes: np.ndarray, walls: np.ndarray, starts: np.ndarray, rings: np.ndarray, bounds: np.ndarray) -> None:
    """Make each cell's bounds hold its walls."""
    for wall in range(len(walls)):
        for axis in range(nodes.shape[1]):
            low, high = np.inf, -np.inf
            for node in rings[starts[wall] : starts[wall + 1]]:
                low, high = min(low, nodes[np.uint64(node), axis]), max(high, nodes[np.uint64(node), axis])
            for cell in walls[wall]:
                bounds[cell, 0, axis], bounds[cell, 1, axis] = (
                    min(bounds[cell, 0, axis], low),
                    max(bounds[cell, 1, axis], high),
                )


@loop
def _surround(nodes: np.ndarray, starts: np.ndarray, rings: np.ndarray, balls: np.ndarray) -> None:
    for wall in range(len(balls)):
        ring, x, y, z, square = rings[starts[wall] : starts[wall + 1]], 0.0, 0.0, 0.0, 0.0
        for node in ring:
            x, y, z = x + nodes[node, 0], y + nodes[node, 1], z + nodes[node, 2]
        x, y, z = x / len(ring), y / len(ring), z / len(ring)
        for node in ring:
            square = max(square, (nodes[node, 0] - x) ** 2 + (nodes[node, 1] - y) ** 2 + (nodes[node, 2] - z) ** 2)
        balls[wall, 0], balls[wall, 1], balls[wall, 2], balls[wall, 3] = x, y, z, np.sqrt(square)


@dataclass(frozen=True, eq=False)
class Network:
    """Convex cells, as plain arrays. Cell i has seeds[i]. In 2D, points have two coordinates and a wall is a strut.

    Nodes, struts and walls are numbered by where they lie. So two networks that overlap list what they share in one
    order and with the same bits, which lets blocks be meshed apart.
    """

    seeds: np.ndarray
    radii: np.ndarray
    """Those of the seeds' balls, before the `stretch`."""
    nodes: np.ndarray
    struts: np.ndarray
    """The two nodes of each, the lower first. The walls that have a strut in their rings name its cells."""
    walls: np.ndarray
    """The two cells on either side of each, the lower first."""
    starts: np.ndarray
    """Where each wall's ring starts in the next two arrays, and where the last one ends."""
    ring_nodes: np.ndarray
    """Anticlockwise as seen from a wall's second cell."""
    ring_struts: np.ndarray
    """The strut from each of those nodes to the next."""
    is_closed: np.ndarray
    """For each cell, whether others surround it. The rest run far out."""
    stretch: np.ndarray
    """What each coordinate was multiplied by, once the cells had been found."""

    def placed(self, stretch: np.ndarray, origin: np.ndarray) -> "Network":
        """The same cells, stretched along the axes and then moved."""
        seeds, nodes = self.seeds * stretch + origin, self.nodes * stretch + origin
        return dataclasses.replace(self, seeds=seeds, nodes=nodes, stretch=self.stretch * stretch)

    @functools.cached_property
    def sides(self) -> np.ndarray:
        """How many struts each wall has."""
        return np.diff(self.starts)

    @functools.cached_property
    def ring_walls(self) -> np.ndarray:
        """The wall of each entry of the rings."""
        return np.repeat(np.arange(len(self.walls)), self.sides)

    @functools.cached_property
    def faces(self) -> np.ndarray:
        """How many walls each cell has."""
        return np.bincount(self.walls.ravel(), minlength=len(self.seeds))

    @functools.cached_property
    def strut_lengths(self) -> np.ndarray:
        return np.asarray(np.linalg.norm(self.nodes[self.struts[:, 1]] - self.nodes[self.struts[:, 0]], axis=1))

    @functools.cached_property
    def wall_middles(self) -> np.ndarray:
        """The mean of each wall's corners."""
        if self.nodes.shape[1] == 2:
            return np.asarray(self.nodes[self.struts[self.ring_struts]].mean(axis=1))
        return np.ascontiguousarray(self.wall_balls[:, :3])

    @functools.cached_property
    def wall_balls(self) -> np.ndarray:
        """In 3D, that mean and the distance of the farthest corner."""
        _surround(self.nodes, self.starts, self.ring_nodes, balls := np.empty((len(self.walls), 4)))
        return balls

    @functools.cached_property
    def planes(self) -> tuple[np.ndarray, np.ndarray]:
        """For each wall, where the line between its seeds meets its plane, and its unit normal to the second cell."""
        first, second = self.seeds.take(self.walls[:, 0], axis=0), self.seeds.take(self.walls[:, 1], axis=0)
        way, squares = second - first, self.radii[self.walls] ** 2
        normals = way / self.stretch**2
        share = 0.5 + (squares[:, 0] - squares[:, 1]) / (2 * np.einsum("ij,ij->i", way, normals))
        return first + share[:, None] * way, normals / np.sqrt(np.einsum("ij,ij->i", normals, normals))[:, None]

    @functools.cached_property
    def volumes(self) -> np.ndarray:
        """Each closed cell's volume: that of the pyramids from its seed to its walls."""
        dimension, areas = self.seeds.shape[1], self.strut_lengths[self.ring_struts]
        if dimension == 3:
            ends = self.nodes[self.struts[self.ring_struts]] - self.wall_middles[self.ring_walls, None]
            triangles = np.linalg.norm(np.cross(ends[:, 0], ends[:, 1]), axis=1) / 2
            areas = np.bincount(self.ring_walls, triangles, len(self.walls))
        feet, normals = self.planes
        heights = ((feet[:, None] - self.seeds[self.walls]) * normals[:, None]).sum(axis=2) * [1, -1]
        return np.bincount(self.walls.ravel(), (areas[:, None] * heights).ravel() / dimension, len(self.seeds))

    @functools.cached_property
    def cell_walls(self) -> tuple[np.ndarray, np.ndarray]:
        """Where each cell's walls start in the second array, which has twice a wall's number plus the cell's side."""
        return np.r_[0, np.cumsum(self.faces)], np.argsort(self.walls.ravel(), kind="stable")

    @functools.cached_property
    def cell_bounds(self) -> np.ndarray:
        """The two corners of the box around each cell. A cell with no wall has them infinite and swapped."""
        bounds = np.tile([[np.inf], [-np.inf]], (len(self.seeds), 1, self.seeds.shape[1]))
        _widen(self.nodes, self.walls, self.starts, np.ascontiguousarray(self.ring_nodes), bounds)
        return bounds

    @functools.cached_property
    def cell_balls(self) -> tuple[np.ndarray, np.ndarray]:
        """The centre and the radius of a ball around each cell that has walls."""
        centres = np.where(self.faces[:, None] > 0, self.cell_bounds[:, 0], 0) / 2
        centres += np.where(self.faces[:, None] > 0, self.cell_bounds[:, 1], 0) / 2
        corners, squares = self.nodes.take(self.ring_nodes, axis=0), np.zeros(len(centres))
        for cells in self.walls.T:
            ways = corners - centres.take(cells, axis=0).repeat(self.sides, axis=0)
            np.maximum.at(squares, cells, np.maximum.reduceat(np.einsum("ij,ij->i", ways, ways), self.starts[:-1]))
        return centres, np.sqrt(squares)
