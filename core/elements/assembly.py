"""Copies of patches, joined node to node."""

from collections.abc import Sequence

import numpy as np

from ..formats.element_mesh import SIDE_NAMES, Faces
from ..runtime.graphs import components
from .blocks import Blocks
from .patch import Patch

NAMES = (*SIDE_NAMES, "WALL", "OUTER")
"""Of each tag that a face can have."""


def _starts(counts: Sequence[int] | np.ndarray) -> np.ndarray:
    return np.r_[0, np.cumsum(counts, dtype=np.int64)]


class Assembly:
    """`sizes` has the volume of each piece of the whole, and `touches` the bits of the sample's sides that it meets."""

    def __init__(self, blocks: Blocks, patches: Sequence[Patch]) -> None:
        self._blocks, self._places = blocks, np.argwhere(blocks.kinds >= 0)
        self._patches = own = [patches[kind] for kind in blocks.kinds.ravel().tolist()]
        self._first_nodes = _starts([len(patch.points) for patch in own])
        self._first_pieces = _starts([len(patch.sizes) for patch in own])
        ends = [4 * _starts(cubes) for cubes in blocks.cubes]
        corners, last = np.column_stack([*map(np.take, ends, self._places.T)]), np.array([end[-1] for end in ends])
        marks = np.vstack([patch.rim_marks + corner for patch, corner in zip(own, corners, strict=True)])
        self._rim = np.concatenate([patch.rim + first for patch, first in zip(own, self._first_nodes, strict=False)])
        self._keys = np.ravel_multi_index(tuple(marks.T), tuple(last + 1))

        is_inner = np.concatenate([patch.rim_pieces >= 0 for patch in own])
        pieces = np.concatenate([patch.rim_pieces + at for patch, at in zip(own, self._first_pieces, strict=False)])
        pieces, marks = pieces[is_inner], marks[is_inner]
        keys = np.ravel_multi_index(tuple(marks.T), tuple(last + (not blocks.periodic)), mode="wrap")
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        self._whole_pieces = components(self._first_pieces[-1], pieces, pieces[first][which])
        self.sizes = np.bincount(self._whole_pieces, np.concatenate([patch.sizes for patch in own]))
        self.touches = np.zeros(len(self.sizes), np.uint8)
        for side in range(2 * blocks.dimension):
            self.touches[self._whole_pieces[pieces[marks[:, side // 2] == side % 2 * last[side // 2]]]] |= 1 << side

    def _is_outer(self, place: np.ndarray) -> np.ndarray:
        """For each tag, whether a face of this block that has it is free in the whole too."""
        return np.r_[np.column_stack([place == 0, place + 1 == self._blocks.kinds.shape]).ravel(), True, True]

    def joined(self, kept: np.ndarray) -> tuple[np.ndarray, np.ndarray, dict[str, Faces]]:
        """The nodes, the elements and the surfaces of the pieces that are `kept`."""
        same = np.arange(self._first_nodes[-1], dtype=np.int32)
        _, first, which = np.unique(self._keys, return_index=True, return_inverse=True)
        same[self._rim] = self._rim[first][which]
        stays = np.split(kept[self._whole_pieces], self._first_pieces[1:-1])
        chosen = [own[patch.pieces] for own, patch in zip(stays, self._patches, strict=True)]
        starts, is_used, faces = _starts([own.sum() for own in chosen]), np.zeros(len(same), bool), []
        cells = np.empty((starts[-1], self._patches[0].cells.shape[1]), np.int32)
        parts = np.split(cells, starts[1:-1])
        for patch, place, own, part, start, node in zip(
            self._patches, self._places, chosen, parts, starts, self._first_nodes, strict=False
        ):
            part[...] = same[node:].take(patch.cells.compress(own, axis=0))
            is_used[part] = True
            free = patch.faces[own[patch.faces[:, 0]] & self._is_outer(place)[patch.faces[:, 2]]]
            free[:, 0] = (np.cumsum(own) + (start - 1))[free[:, 0]]
            faces.append(free)
        numbers = (np.cumsum(is_used) - 1).astype(np.int32)
        for part in parts:
            part[...] = numbers.take(part)
        points = []
        for patch, place, used in zip(
            self._patches, self._places, np.split(is_used, self._first_nodes[1:-1]), strict=True
        ):
            points.append(patch.points[used] + self._blocks.box(place.tolist())[0])
        return np.vstack(points), cells, surfaces_of(np.vstack(faces))


def surfaces_of(faces: np.ndarray) -> dict[str, Faces]:
    """From rows of an element, a face's number and a tag. A surface with no face is left out."""
    groups = ((name, faces[faces[:, 2] == tag]) for tag, name in enumerate(NAMES))
    return {name: Faces(rows[:, 0].copy(), rows[:, 1].astype(np.int8)) for name, rows in groups if len(rows)}
