"""Values on the grids of a tile set, made to agree on every seam.

A tile does not know all of its neighbours' particles, so two tiles can disagree on the face between
them. Each boundary sample therefore gets the mean over its class, and the correction fades inward.
What is sealed is a structure's raw values, such as the nearest distances. Whatever is computed from
those point by point is then sealed too.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..packing import Packed
from ..runtime.work import in_parallel
from ..tiles import MIDDLE, Window, places

BAND = 2.0
"""Meshing sees F in voxels, clipped to this: what lies farther from the surface cannot move it."""
FADE = 0.06
"""How deep the correction reaches into a tile as a rule, in tile edges."""

Sampler = Callable[..., np.ndarray]
"""Takes a tile and rising coordinates on each axis. Gives some float32 values at each point: [k, x, y, z].

It may take further arguments from its structure's `SparseSampler`.
"""
SparseSampler = Callable[[int, Sequence[np.ndarray], np.ndarray], np.ndarray]
"""A sampler that skips blocks which are wholly solid or void. There its values only give a field beyond BAND.

It also takes the bounds within which it may skip. Outside that, sealing changes the values.
"""
RawFaces = dict[int, list[np.ndarray] | None]


class Sealed:
    """A sampler's values on each tile's grid. Sealing changes them to a depth of `fade` tile edges.

    The means are taken over `tiles`, which must show every class between them. By default that is all tiles.
    Those that are keys of `keep` leave their raw faces in it.
    """

    def __init__(
        self,
        packed: Packed,
        sampler: Sampler,
        fade: float,
        tiles: Sequence[int] | None = None,
        keep: RawFaces | None = None,
    ) -> None:
        self.packed, self.sampler, self._depth = packed, sampler, fade
        self._lines = packed.grid.lines()
        self._sides = range(2 * packed.grid.dimension)
        sums: dict[int, np.ndarray] = {}
        tiles = list(range(len(packed.tileset)) if tiles is None else tiles)
        for start in range(0, len(tiles), 16):
            batch = tiles[start : start + 16]
            for tile, faces in zip(batch, in_parallel(self.raw_faces, batch), strict=True):
                if keep and tile in keep:
                    keep[tile] = faces
                for side, group, spans in self._boundary(tile, once=True):
                    sums[group] = sums.get(group, 0) + faces[side][spans].astype(np.float64)
        members = np.bincount(packed.tileset.classes[tiles].ravel())
        self._means = {group: (total / members[group]).astype(np.float32) for group, total in sums.items()}

    def _boundary(self, tile: int, once: bool = False) -> Iterator[tuple[int, int, tuple[slice, ...]]]:
        """Each boundary place on each side that it lies on (or only the first), its class and its samples."""
        dimension = self.packed.grid.dimension
        spans = (slice(0, 1), slice(1, -1), slice(-1, None))
        for place, group in zip(places(dimension).tolist(), self.packed.tileset.classes[tile].tolist(), strict=True):
            samples = (slice(None), *(spans[side] for side in place[:dimension]))
            sides = [2 * axis + side // 2 for axis, side in enumerate(place) if side != MIDDLE]
            for side in sides[:1] if once else sides:
                yield side, group, samples

    def raw_faces(self, tile: int) -> list[np.ndarray]:
        faces = []
        for side in self._sides:
            lines = list(self._lines)
            lines[side // 2] = lines[side // 2][[-(side % 2)]]
            faces.append(self.sampler(tile, lines))
        return faces

    def sealed_faces(self, tile: int) -> list[np.ndarray]:
        shape = [len(next(iter(self._means.values()))), *map(len, self._lines)]
        faces = [np.empty([*shape[: s // 2 + 1], 1, *shape[s // 2 + 2 :]], np.float32) for s in self._sides]
        for side, group, samples in self._boundary(tile):
            faces[side][samples] = self._means[group]
        return faces

    def _fade(self, side: int, line: np.ndarray) -> tuple[slice, np.ndarray]:
        """The points of a line that a side's correction reaches, and its weight at each, shaped to broadcast."""
        grid, axis = self.packed.grid, side // 2
        depth = min(max(round(self._depth / grid.step), 2), int(grid.voxels[axis]) // 2)
        left = 1 - (grid.voxels[axis] - line if side % 2 else line).astype(np.float32) / depth
        count = int((left > 0).sum())
        near = slice(len(line) - count, None) if side % 2 else slice(count)
        return near, np.expand_dims((left * left * (3 - 2 * left))[near], [a for a in range(4) if a != axis + 1])

    def values(self, tile: int, window: Window | None = None, sparse: SparseSampler | None = None) -> np.ndarray:
        """The sealed values on a tile's grid, or in a window of it: [k, x, y, z]."""
        grid = self.packed.grid
        lines = (window or Window((0, 0, 0), tuple(grid.voxels.tolist()))).lines()
        lines = lines if grid.dimension == 3 else [*lines[:2], np.zeros(1)]
        values = self._sampled(tile, lines, sparse)
        on_seam = [side for side in self._sides if lines[side // 2][-(side % 2)] == side % 2 * grid.voxels[side // 2]]
        faces = self.sealed_faces(tile)
        targets = {side: _resampled(faces[side], lines) for side in on_seam}
        if self._depth and any(self._fade(s, lines[s // 2])[1].size for s in self._sides if s not in on_seam):
            self._correct(values, tile, lines)
        elif self._depth:  # the same, but quicker: the raw faces are among the values
            for side, target in targets.items():
                near, weight = self._fade(side, lines[side // 2])
                values[_on(side, near)] += weight * (target - values[_on(side)])
        for side, target in targets.items():
            values[_on(side)] = target
        return values

    def values_at(self, tile: int, lines: Sequence[np.ndarray]) -> np.ndarray:
        """The sealed values anywhere in a tile, such as at its voxels' centres. `lines` rise, in voxels."""
        lines = lines if self.packed.grid.dimension == 3 else [*lines[:2], np.zeros(1)]
        values = self._sampled(tile, lines)
        if self._depth:
            self._correct(values, tile, lines)
        return values

    def _sampled(self, tile: int, lines: Sequence[np.ndarray], sparse: SparseSampler | None = None) -> np.ndarray:
        points = [np.interp(line, np.arange(len(whole)), whole) for line, whole in zip(lines, self._lines, strict=True)]
        if sparse is None:
            return self.sampler(tile, points)
        bounds = np.array([[-1.0] * 3, [2.0] * 3])
        for side in self._sides:
            whole = self._lines[side // 2]
            bounds[side % 2, side // 2] = whole[self._fade(side, np.arange(len(whole)))[0]][side % 2 - 1]
            bounds[side % 2, side // 2] += self.packed.grid.step * (-1.5 if side % 2 else 1.5)
        return sparse(tile, points, bounds)

    def _correct(self, values: np.ndarray, tile: int, lines: Sequence[np.ndarray]) -> None:
        """Add the fading corrections. Each side's is what its face still lacks after those of the sides before."""
        faces = self.raw_faces(tile)
        for side, target in enumerate(self.sealed_faces(tile)):
            lack, axis = target - faces[side], side // 2
            near, weight = self._fade(side, lines[axis])
            values[_on(side, near)] += weight * _resampled(lack, lines)
            near, weight = self._fade(side, np.arange(len(self._lines[axis])))
            for later in self._sides[2 * axis + 2 :]:
                faces[later][_on(side, near)] += weight * lack[_on(later)]


def _on(side: int, span: slice | None = None) -> tuple[slice, ...]:
    """The index of the layer of values on a side, or of another span along that side's axis."""
    return (slice(None),) * (side // 2 + 1) + (span or (slice(-1, None) if side % 2 else slice(1)),)


def _resampled(face: np.ndarray, lines: Sequence[np.ndarray]) -> np.ndarray:
    """A face's values at other points of its plane. At its own samples they keep their bits."""
    for axis, line in enumerate(lines, 1):
        if face.shape[axis] > 1 and not np.array_equal(line, np.arange(face.shape[axis])):
            below = face.take(np.floor(line).astype(np.int64), axis)
            share = np.expand_dims((line % 1).astype(np.float32), [a for a in range(4) if a != axis])
            face = below + share * (face.take(np.ceil(line).astype(np.int64), axis) - below)
    return face
