"""A solid as one indexed mesh, for the formats that list each vertex once."""

import functools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..tiles import Placement
from .layout import millimetres
from .tile_mesh import LATTICE, Surface, point_keys, side_flags


class _Split(NamedTuple):
    """The vertices of a surface that another may share, with their rising keys, and those that are its own."""

    shared: np.ndarray
    keys: np.ndarray
    own: np.ndarray


def _split(surface: Surface, *corners: int) -> _Split:
    """`corners` are the lower and the upper one of the surface's window in its tile."""
    low, high = np.reshape(corners, (2, 3))
    on_boundary = side_flags(surface.vertices - low, high - low) > 0
    shared = np.flatnonzero(on_boundary).astype(np.int32)
    keys = point_keys(surface.vertices[shared])
    order = np.argsort(keys)
    return _Split(shared[order], keys[order], np.flatnonzero(~on_boundary).astype(np.int32))


class Welded:
    """First come the vertices on the faces of tiles and on the sample's sides, then each surface's own."""

    def __init__(self, placement: Placement, surfaces: Iterable[tuple[Surface, np.ndarray]]) -> None:
        self._placement = placement
        self._surfaces, split = [], functools.cache(_split)
        for surface, offset in surfaces:
            window = (placement.span * LATTICE - offset).clip(0, placement.voxels * LATTICE).astype(np.int64)
            self._surfaces.append((surface, offset, split(surface, *window.ravel().tolist())))
        shared = np.concatenate([split.keys + point_keys(offset[None]) for _, offset, split in self._surfaces])
        shared.sort(kind="stable")  # this kind merges the runs that are in order already
        is_new = np.ones(len(shared), bool)
        is_new[1:] = shared[1:] != shared[:-1]
        self._shared = shared[is_new]
        self.vertex_count = len(self._shared) + sum(len(split.own) for _, _, split in self._surfaces)
        self.face_count = sum(len(surface.faces) for surface, _, _ in self._surfaces)

    def vertices(self) -> Iterator[np.ndarray]:
        for start in range(0, len(self._shared), 2**16):
            points = self._shared[start : start + 2**16] >> np.array([[0], [21], [42]]) & (2**21 - 1)
            yield millimetres(self._placement, points.T, np.zeros(3))
        for surface, offset, split in self._surfaces:
            yield millimetres(self._placement, surface.vertices.take(split.own, axis=0), offset)

    def faces(self) -> Iterator[np.ndarray]:
        first = len(self._shared)
        for surface, offset, split in self._surfaces:
            index = np.empty(len(surface.vertices), np.int64)
            index[split.shared] = np.searchsorted(self._shared, split.keys + point_keys(offset[None]))
            index[split.own] = first + np.arange(len(split.own))
            first += len(split.own)
            yield index.take(surface.faces)
