"""A sample cut into blocks, of which equal ones are meshed once. A block is a tile, or an even part of one."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..runtime.graphs import components

_MOST_CUBES = {2: 300, 3: 80}  # along a block
_LEAST_CUBES = 14  # a shorter end of a tile joins its neighbour
_EVEN = 1.03  # a cube's longest edge over its shortest
_PLACES = np.array(list(itertools.product(range(3), repeat=3)))
_SLICES = (slice(0, 1), slice(1, -1), slice(-1, None))


@dataclass(frozen=True, eq=False)
class Blocks:
    planes: Sequence[np.ndarray]
    """For each axis, the coordinates in mm between which blocks lie."""
    cubes: Sequence[np.ndarray]
    """For each axis, how many cubes each block has along it."""
    kinds: np.ndarray
    """For each block, indexed x, y and z, its number among those that differ."""
    periodic: bool
    dimension: int

    @functools.cached_property
    def firsts(self) -> list[tuple[int, ...]]:
        """A block of each kind."""
        found = np.unravel_index(np.unique(self.kinds, return_index=True)[1], self.kinds.shape)
        return [tuple(block) for block in np.column_stack(found).tolist()]

    @property
    def edge(self) -> float:
        """That of the longest cubes."""
        return max(float((np.diff(self.planes[axis]) / self.cubes[axis]).max()) for axis in range(self.dimension))

    def box(self, block: Sequence[int]) -> np.ndarray:
        return np.array([planes[at : at + 2] for planes, at in zip(self.planes, block, strict=True)]).T

    def cubes_of(self, block: Sequence[int]) -> np.ndarray:
        return np.array([cubes[at] for cubes, at in zip(self.cubes, block, strict=True)])

    def _classes(self) -> np.ndarray:
        """For each kind and each of its faces, edges and corners, a number that is the same wherever two meet."""
        spots = 2 * np.argwhere(self.kinds >= 0)[:, None] + _PLACES
        shape = 2 * np.array(self.kinds.shape) + (np.arange(3) >= self.dimension * self.periodic)
        own, count = self.kinds.reshape(-1, 1) * 27 + np.arange(27), 27 * len(self.firsts)
        shared = count + np.ravel_multi_index(tuple(spots.reshape(-1, 3).T), tuple(shape), mode="wrap")
        return components(count + int(shape.prod()), own.ravel(), shared)[:count].reshape(-1, 27)

    def sealed(self, fields: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """The field of each kind, changed in place so that blocks which meet have the same bits there."""
        classes, known = self._classes(), dict[int, np.ndarray]()
        waiting = np.bincount(classes.ravel())
        for numbers, field in zip(classes.tolist(), fields, strict=True):
            for number, place in zip(numbers, _PLACES.tolist(), strict=True):
                view, waiting[number] = field[tuple(_SLICES[at] for at in place)], waiting[number] - 1
                if number in known:
                    view[...] = known[number] if waiting[number] else known.pop(number)
                elif waiting[number]:
                    known[number] = view.copy()
            yield field


def _spans(low: float, high: float, seams: np.ndarray, edge: float, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The planes between blocks along one axis, and each block's number within its tile, or -1 if that is not whole."""
    inner = seams[(seams > low + _LEAST_CUBES * edge) & (seams < high - _LEAST_CUBES * edge)]
    if len(seams) > 1 and seams[1] - seams[0] < _LEAST_CUBES * edge:
        inner = inner[:0]
    planes, numbers = [np.array([low])], []
    for start, end in itertools.pairwise([low, *inner, high]):
        count = int(np.ceil((end - start) / edge / most - 1e-6))
        on_seams = np.isclose(seams, [[start], [end]], rtol=0, atol=1e-6 * edge)
        is_whole = (on_seams[0, :-1] & on_seams[1, 1:]).any()
        planes.append(np.linspace(start, end, count + 1)[1:])
        numbers.append(np.arange(count) if is_whole else np.full(count, -1))
    return np.concatenate(planes), np.concatenate(numbers)


def _cubes(planes: Sequence[np.ndarray], edge: float) -> list[np.ndarray]:
    """Cubes of about this edge that fill each block. Where few do, they shrink until they are nearly true cubes."""

    def tried(length: float) -> tuple[float, list[np.ndarray]]:
        cubes = [np.maximum(np.rint(np.diff(own) / length + 1e-6), 1).astype(np.int64) for own in planes]
        edges = np.concatenate([np.diff(own) / counts for own, counts in zip(planes, cubes, strict=True)])
        return max(edges.max() / edges.min(), _EVEN), cubes

    return min(map(tried, edge * np.linspace(1, 0.7, 61)), key=lambda trial: trial[0])[1]


def blocks_of(
    box: np.ndarray, edge: float, dimension: int, seams: Sequence[np.ndarray], groups: np.ndarray | None, periodic: bool
) -> Blocks:
    """Blocks with cubes of about this `edge`. Tiles lie between `seams`, and those in one of `groups` are equal."""
    spans = [_spans(box[0, axis], box[1, axis], seams[axis], edge, _MOST_CUBES[dimension]) for axis in range(dimension)]
    cubes = _cubes([planes for planes, _ in spans], edge)
    if dimension == 2:
        spans, cubes = [*spans, (box[:, 2], np.zeros(1, np.int64))], [*cubes, np.ones(1, np.int64)]
    planes, numbers = zip(*spans, strict=True)
    keys = -1 - np.arange(np.prod([len(own) for own in numbers])).reshape([len(own) for own in numbers])
    if groups is not None:
        tiles = [np.searchsorted(seam, (own[1:] + own[:-1]) / 2) - 1 for seam, own in zip(seams, planes, strict=True)]
        tiles = [own.clip(0, count - 1) for own, count in zip(tiles, groups.shape, strict=True)]
        shared, is_whole = groups[np.ix_(*tiles)], np.array(True)
        for number in np.ix_(*numbers):
            shared, is_whole = shared * np.int64(number.max() + 1) + number, is_whole & (number >= 0)
        keys = np.where(is_whole, shared, keys)
    return Blocks(planes, cubes, np.unique(keys, return_inverse=True)[1].reshape(keys.shape), periodic, dimension)
