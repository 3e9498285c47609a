"""The bricks of a grid that hold material, their nodes, and the same on a grid that is half as fine."""

import functools
from typing import Any

import numpy as np

from ..runtime.lazy import library
from . import threads
from .grid_kernels import interpolate, spread_to_nodes

sparse = library("scipy.sparse")

CORNERS = np.array([[corner >> axis & 1 for axis in range(3)] for corner in range(8)])
"""Where each corner of a brick lies."""
_SPAN = 4000


class BrickGrid:
    """The bricks that are `present` between these `planes`, numbered with x running slowest."""

    def __init__(self, present: np.ndarray, planes: list[np.ndarray], periodic: bool) -> None:
        self.shape, self.planes, self.periodic = present.shape, planes, periodic
        self.bricks = np.flatnonzero(present)
        """Their flat indices."""
        used = present if periodic else np.pad(present, (0, 1))
        for axis in range(3):
            used = used | np.roll(used, 1, axis)
        self.nodes = np.flatnonzero(used)
        numbers = np.zeros(used.shape, np.int32)
        numbers.flat[self.nodes] = np.arange(len(self.nodes), dtype=np.int32)
        self.node_shape = used.shape
        self.numbers = np.pad(numbers, (0, 1), "wrap") if periodic else numbers
        """The node at each meeting of three planes."""
        lowest = np.ravel_multi_index(self.brick_indices(), self.numbers.shape)
        steps = np.ravel_multi_index(tuple(CORNERS.T), self.numbers.shape).tolist()
        self.corners = np.column_stack([self.numbers.reshape(-1)[step:].take(lowest) for step in steps])
        """The nodes of each brick."""

    def brick_indices(self) -> tuple[np.ndarray, ...]:
        return np.unravel_index(self.bricks, self.shape)

    def node_indices(self) -> tuple[np.ndarray, ...]:
        return np.unravel_index(self.nodes, self.node_shape)

    @functools.cached_property
    def rounds(self) -> list[list[threads.Span]]:
        """Slabs of bricks along x, in two rounds. The slabs of one round share no node, so threads can add to those."""
        starts = np.searchsorted(self.bricks, np.arange(self.shape[0] + 1) * self.shape[1] * self.shape[2])
        wanted = [start for start, _ in threads.spans(len(self.bricks), _SPAN)]
        cuts = np.unique(np.r_[starts[np.searchsorted(starts, wanted)], len(self.bricks)]).tolist()
        if len(cuts) > 2 and len(cuts) % 2 == 0:  # the last slab would meet the first
            del cuts[-2]
        slabs = list(zip(cuts, cuts[1:], strict=False))
        return [slabs[::2], slabs[1::2]]

    def at_nodes(self, values: np.ndarray) -> np.ndarray:
        """For each node and each corner, the value of the brick that has the node at that corner; or 0."""
        table = np.zeros((len(self.nodes), 8), np.float32)
        spread_to_nodes(self.corners, values, table)
        return table


def _kept_planes(planes: np.ndarray) -> np.ndarray:
    """The indices of every other plane. Of an odd number of layers the widest stays single."""
    count = len(planes) - 1
    if count <= 2:
        return np.arange(count + 1)
    single = 2 * int(np.diff(planes)[::2].argmax()) if count % 2 else count
    return np.r_[np.arange(0, single + 1, 2), np.arange(single + 1, count + 1, 2)]


class Coarsening:
    """A grid, and the `coarse` one whose bricks each hold up to eight of its own."""

    def __init__(self, fine: BrickGrid) -> None:
        self._fine = fine
        kept = [_kept_planes(planes) for planes in fine.planes]
        planes = [own[indices] for own, indices in zip(fine.planes, kept, strict=True)]
        # For each plane of an axis: the coarse layer that starts at or before it, and how far into that it lies.
        self._layers = [np.r_[np.repeat(np.arange(len(k) - 1), np.diff(k)), len(k) - 2] for k in kept]
        self._shares = [
            ((own - coarse[layer]) / np.diff(coarse)[layer]).astype(np.float32)
            for own, coarse, layer in zip(fine.planes, planes, self._layers, strict=True)
        ]
        present = np.zeros([len(indices) - 1 for indices in kept], bool)
        places = [layer[index] for layer, index in zip(self._layers, fine.brick_indices(), strict=True)]
        flat = np.ravel_multi_index(tuple(places), present.shape)
        present.flat[flat] = True
        self.coarse = BrickGrid(present, planes, fine.periodic)
        self.parents = (np.cumsum(present, dtype=np.int32) - 1)[flat]
        """The coarse brick that holds each fine one."""

    def interpolation(self) -> Any:
        """The CSR matrix that takes values from the coarse nodes to the fine ones. It keeps rigid motions rigid."""
        indices = tuple(index.astype(np.int32) for index in self._fine.node_indices())
        rows = len(indices[0])
        firsts, columns, weights = (
            np.zeros(rows + 1, np.int32),
            np.empty(8 * rows, np.int32),
            np.empty(8 * rows, np.float32),
        )
        count = interpolate(
            indices, tuple(self._layers), tuple(self._shares), self.coarse.numbers, (firsts, columns, weights)
        )
        return sparse.csr_matrix(
            (weights[:count].copy(), columns[:count].copy(), firsts), (rows, len(self.coarse.nodes))
        )

    def placings(self) -> tuple[np.ndarray, np.ndarray]:
        """Which of a few ways each fine brick lies in its parent, and for each way the 8 by 8 interpolation."""
        ways, tables = np.zeros(len(self.parents), np.int32), np.ones((1, 1, 1), np.float32)
        for share, index in zip(self._shares, self._fine.brick_indices(), strict=True):
            ends = np.column_stack([share[:-1], np.where(share[1:] > 0, share[1:], 1)])
            distinct, which = np.unique(ends, axis=0, return_inverse=True)
            ways += (len(tables) * which.reshape(-1)).astype(np.int32)[index]
            along = np.stack([1 - distinct, distinct], axis=-1)
            size = 2 * tables.shape[1]
            tables = np.einsum("pab,qcd->pqacbd", along, tables).reshape(-1, size, size)
        return ways, tables
