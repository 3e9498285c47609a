"""Voxels as hexahedra, or in 2D as squares."""

import numpy as np

from ..formats.element_mesh import Faces
from ..runtime.graphs import components
from ..runtime.lazy import library
from .assembly import surfaces_of
from .patch import OUTER, WALL

ndimage = library("scipy.ndimage")

_CORNERS = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)])
_FACE_NUMBERS = {3: (5, 3, 2, 4, 0, 1), 2: (3, 1, 0, 2)}  # of the faces that look to x-, x+, y- and so on


class Bricks:
    """The voxels that are `present`, as an `Assembly` has its patches. Beyond those `within` lies no sample."""

    def __init__(
        self, present: np.ndarray, within: np.ndarray | None, box: np.ndarray, dimension: int, periodic: bool
    ) -> None:
        self._within, self._box, self._dimension = within, box, dimension
        self._labels, count = ndimage.label(present)
        ends = [[self._labels.take(end, axis).ravel() for end in (0, -1)] for axis in range(dimension)]
        links = np.hstack(ends) if periodic else np.zeros((2, 0), np.int64)
        self._pieces = components(count, *(links[:, links.all(axis=0)] - 1))
        voxel = (np.ptp(box, axis=0) / present.shape)[:dimension].prod()
        self.sizes = np.bincount(self._pieces, np.bincount(self._labels[present], minlength=count + 1)[1:] * voxel)
        self.touches = np.zeros(len(self.sizes), np.uint8)
        for side, labels in enumerate(labels for pair in ends for labels in pair):
            self.touches[self._pieces[labels[labels > 0] - 1]] |= 1 << side

    def joined(self, kept: np.ndarray) -> tuple[np.ndarray, np.ndarray, dict[str, Faces]]:
        present = np.r_[False, kept[self._pieces]][self._labels]
        voxels, shape = np.argwhere(present).astype(np.int32), np.array(present.shape)
        corners, is_node = _CORNERS[: 2**self._dimension], np.zeros(shape + 1, bool)
        for corner in corners:
            is_node[tuple(map(slice, corner, corner + shape))] |= present
        numbers = np.cumsum(is_node, dtype=np.int32).reshape(is_node.shape) - 1
        cells = np.column_stack([numbers[tuple(map(slice, corner, corner + shape))][present] for corner in corners])
        lines = [np.linspace(low, high, count + 1) for low, high, count in zip(*self._box, shape, strict=True)]
        points, faces = np.column_stack([*map(np.take, lines, np.nonzero(is_node))]), []
        for side, number in enumerate(_FACE_NUMBERS[self._dimension]):
            axis, step = side // 2, 2 * (side % 2) - 1
            tags = np.where(np.roll(present, -step, axis)[present], -1, WALL)
            if self._within is not None:
                tags[(tags == WALL) & ~np.roll(self._within, -step, axis)[present]] = OUTER
            tags[voxels[:, axis] == side % 2 * (shape[axis] - 1)] = side
            free = np.flatnonzero(tags >= 0)
            faces.append(np.column_stack([free, np.full(len(free), number), tags[free]]).astype(np.int32))
        return points, cells, surfaces_of(np.vstack(faces))
