"""The fields of a tile set, made to agree on every seam.

A tile does not know all of its neighbours' particles, so two tiles can disagree on the face between
them. Each boundary sample therefore gets the mean over its class, and the correction fades inward.
It is the distances that are sealed: whatever is computed from them point by point is sealed too.
"""

import copy
from collections.abc import Iterator

import numpy as np

from ..packing import Packed
from ..tiles import MIDDLE, places
from ..work import in_parallel
from .morph import Morph, Scale
from .nearest import nearest_distances

BAND = 2.0
"""Meshing sees F in grid cells, clipped to this: what lies farther from the surface cannot move it."""
_FADE = 0.06
_TILES_MEASURED = 16

Window = tuple[slice, ...]


class Fields:
    def __init__(self, packed: Packed, morph: Morph, order: int = 1) -> None:
        self.packed, self.morph, self.order = packed, morph, max(order, morph.order)
        self._lines = packed.grid.lines()
        self._sides = range(2 * packed.grid.dimension)
        sums: dict[int, np.ndarray] = {}
        tiles = range(len(packed.tileset))
        for start in tiles[::16]:
            batch = tiles[start : start + 16]
            for tile, faces in zip(batch, in_parallel(self._raw_faces, batch), strict=True):
                for side, group, window in self._boundary(tile, once=True):
                    sums[group] = sums.get(group, 0) + faces[side][window].astype(np.float64)
        members = np.bincount(packed.tileset.classes.ravel())
        self._means = {group: (total / members[group]).astype(np.float32) for group, total in sums.items()}

    def morphed(self, morph: Morph) -> "Fields":
        """The same distances under another structure, which must need no more of them."""
        other = copy.copy(self)
        other.morph = morph
        return other

    def of_order(self, order: int) -> "Fields":
        """These fields, with at least `order` distances."""
        return self if self.order >= order else Fields(self.packed, self.morph, order)

    def _boundary(self, tile: int, once: bool = False) -> Iterator[tuple[int, int, Window]]:
        """Each boundary place on each side that it lies on (or only the first), its class and its samples."""
        dimension = self.packed.grid.dimension
        spans = (slice(0, 1), slice(1, -1), slice(-1, None))
        for place, group in zip(places(dimension).tolist(), self.packed.tileset.classes[tile].tolist(), strict=True):
            window = (slice(None), *(spans[side] for side in place[:dimension]))
            sides = [2 * axis + side // 2 for axis, side in enumerate(place) if side != MIDDLE]
            for side in sides[:1] if once else sides:
                yield side, group, window

    def _raw_faces(self, tile: int) -> list[np.ndarray]:
        faces = []
        for side in self._sides:
            lines = list(self._lines)
            lines[side // 2] = lines[side // 2][[-(side % 2)]]
            faces.append(nearest_distances(self.packed, tile, lines, self.order))
        return faces

    def sealed_faces(self, tile: int) -> list[np.ndarray]:
        shape = [self.order, *map(len, self._lines)]
        faces = [np.empty([*shape[: s // 2 + 1], 1, *shape[s // 2 + 2 :]], np.float32) for s in self._sides]
        for side, group, window in self._boundary(tile):
            faces[side][window] = self._means[group]
        return faces

    def distances(self, tile: int) -> np.ndarray:
        """The sealed distances of a tile: [k, x, y, z]."""
        d = nearest_distances(self.packed, tile, self._lines, self.order)
        grid, faces = self.packed.grid, self.sealed_faces(tile)
        views = [np.moveaxis(d, side // 2 + 1, 0)[:: -1 if side % 2 else 1] for side in self._sides]
        targets = [np.moveaxis(face, side // 2 + 1, 0)[0] for side, face in enumerate(faces)]
        # Particles are exact as they are; a fade would dent those near a face.
        if self.morph.structure.kind != "particles":
            for side, (view, target) in enumerate(zip(views, targets, strict=True)):
                depth = min(max(round(_FADE / grid.step), 2), int(grid.cells[side // 2]) // 2)
                left = 1 - np.arange(depth, dtype=np.float32) / depth
                view[:depth] += (left * left * (3 - 2 * left))[:, None, None, None] * (target - view[0])
        for view, target in zip(views, targets, strict=True):
            view[0] = target
        return d

    def materials(self, material: str) -> tuple[str, ...]:
        """The fields that it takes to show a material: all of a coated solid has its core as a second."""
        return ("all", "core") if material == "all" and self.morph.structure.coating else (material,)

    def in_cells(self, d: np.ndarray, material: str = "all", scale: Scale = 1.0) -> np.ndarray:
        """F as meshing takes it. A 2D field is repeated along z, which extrudes it."""
        field = self.morph.field(d, material, scale)
        field *= 1 / self.packed.grid.step
        np.clip(field, -BAND, BAND, out=field)
        return field if self.packed.grid.dimension == 3 else np.repeat(field, 2, axis=2)

    def field(self, tile: int, material: str = "all", scale: Scale = 1.0) -> np.ndarray:
        return self.in_cells(self.distances(tile), material, scale)

    def seam_correction(self) -> dict[str, float]:
        """The share of boundary samples that sealing flipped, and how far it moved F near the surface, in cells."""

        def both(tile: int) -> np.ndarray:
            pairs = zip(self._raw_faces(tile), self.sealed_faces(tile), strict=True)
            return np.hstack([[self.in_cells(face).ravel() for face in pair] for pair in pairs])

        tiles = range(0, len(self.packed.tileset), -(-len(self.packed.tileset) // _TILES_MEASURED))
        raw, sealed = np.hstack(in_parallel(both, tiles))
        moved = np.abs(raw - sealed)[np.minimum(np.abs(raw), np.abs(sealed)) < 1]
        return {
            "flipped": float(np.mean((raw <= 0) != (sealed <= 0))),
            "mean_cells": float(moved.sum() / max(len(moved), 1)),
            "max_cells": float(moved.max(initial=0)),
        }
