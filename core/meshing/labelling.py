"""Connected regions of a grid, as the marching-cubes rule sees them.

Solid joins across the diagonal of a voxel's face and void does not. What is joined and labelled are runs of equal
samples along z, so the cost follows the surface.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.jit import inline, loop
from ..runtime.simd import count_bits, lowest_bit
from .signs import SPAN, Signs, steps

u64 = np.uint64


class Regions(NamedTuple):
    """The regions of a grid, numbered in order of appearance."""

    shape: tuple[int, ...]
    starts: np.ndarray
    """The flat index of each run's first sample, and at last the number of samples."""
    labels: np.ndarray
    """The region of each run."""
    is_solid: np.ndarray
    volumes: np.ndarray
    """In voxels."""

    def at(self, samples: np.ndarray) -> np.ndarray:
        """The regions of the samples with these flat indices."""
        return np.asarray(self.labels[np.searchsorted(self.starts, samples.astype(np.int32), "right") - 1])

    def everywhere(self) -> np.ndarray:
        """The region of each sample of the grid."""
        return np.repeat(self.labels, np.diff(self.starts)).reshape(self.shape)

    def first_samples(self) -> np.ndarray:
        """The flat index of each region's first sample."""
        return np.asarray(self.starts[:-1][np.diff(np.maximum.accumulate(self.labels), prepend=-1) > 0])


@inline
def _root(parents: np.ndarray, run: int) -> int:
    """The root of a run in a union-find forest, whose paths it shortens on the way."""
    while parents[u64(run)] != run:
        parents[u64(run)] = parents[u64(parents[u64(run)])]
        run = parents[u64(run)]
    return run


@inline
def _run_at(words: np.ndarray, firsts: np.ndarray, word: int, bit: int) -> int:
    return firsts[u64(word)] + count_bits(steps(words[u64(word)]) & ((1 << bit) - 1))


@inline
def _join(words: np.ndarray, firsts: np.ndarray, parents: np.ndarray, one: int, other: int, bits: int, up: int) -> None:
    """Join the samples at `bits` of one word with those of another word that are `up` samples farther along z."""
    while bits:
        bit, bits = lowest_bit(bits), bits & (bits - 1)
        a, b = _root(parents, _run_at(words, firsts, one, bit)), _root(parents, _run_at(words, firsts, other, bit + up))
        parents[u64(a if a > b else b)] = b if a > b else a


@loop
def _count_runs(words: np.ndarray, length: int, firsts: np.ndarray) -> int:
    """Fill `firsts` with the run in which each word starts. A row has `length` words."""
    count = 0
    for row in range(0, len(words), length):
        for word in range(row, row + length):
            firsts[word] = count
            count += count_bits(steps(words[word]))
        count += 1
    return count


@loop
def _join_runs(words: np.ndarray, shape: tuple[int, int, int], firsts: np.ndarray, parents: np.ndarray) -> None:
    """Join each word with those before it along y, along x and along both. On the border, it stands in for them."""
    nx, ny, length = shape
    for i in range(nx):
        for j in range(ny):
            for w in range(length):
                here, y, x = (i * ny + j) * length + w, length * (j > 0), ny * length * (i > 0)
                a, b, c, d = words[u64(here)], words[u64(here - y)], words[u64(here - x)], words[u64(here - x - y)]
                # Two runs side by side are joined where the later one starts, unless the rows before have done it.
                heads, known = steps(a) << 1 | (w == 0), ~((a ^ b) | (a ^ d)) * (j > 0)
                beside = (heads | steps(b) << 1) & ~(a ^ b), (heads | steps(c) << 1) & ~(a ^ c) & ~known
                for axis in range(2):
                    _join(words, firsts, parents, here, here - (x if axis else y), beside[axis], np.int64(0))
                # A diagonal matters only in a face whose corners are solid and void by turns.
                in_y, in_x = steps(a) & steps(b) & (a ^ b), steps(a) & steps(c) & (a ^ c)
                in_z = (a ^ b) & (a ^ c) & (b ^ d)
                for one, other, bits, up in (
                    (here, here - y, in_y & a, 1),
                    (here - y, here, in_y & b, 1),
                    (here, here - x, in_x & a, 1),
                    (here - x, here, in_x & c, 1),
                    (here, here - x - y, in_z & a, 0),
                    (here - x, here - y, in_z & b, 0),
                ):
                    if not in_x | in_y | in_z:
                        break
                    _join(words, firsts, parents, one, other, bits, up)


@loop
def _number(signs: Signs, parents: np.ndarray, starts: np.ndarray, kinds: np.ndarray, volumes: np.ndarray) -> int:
    """Turn `parents` into labels, fill `starts`, and for each region `kinds` and `volumes`. Counts the regions."""
    (nx, ny, length), nz = signs.words.shape, signs.depth
    run = regions = 0
    for i in range(nx):
        for j in range(ny):
            weight = (1 if 0 < i < nx - 1 else 0.5) * (1 if 0 < j < ny - 1 else 0.5)
            start, kind = 0, signs.words[i, j, 0] & 1
            for w in range(length):
                ends = steps(signs.words[i, j, w]) | (w == length - 1) << ((nz - 1) & (SPAN - 1))
                while ends:
                    stop, ends = SPAN * w + lowest_bit(ends) + 1, ends & (ends - 1)
                    label = parents[u64(parents[run])]  # a parent comes before its runs, and holds its label by now
                    if parents[run] == run:
                        label, volumes[regions], kinds[regions] = regions, 0.0, kind
                        regions += 1
                    parents[run], starts[run] = label, (i * ny + j) * nz + start
                    volumes[u64(label)] += weight * (stop - start - 0.5 * (start == 0) - 0.5 * (stop == nz))
                    start, kind, run = stop, kind ^ 1, run + 1
    starts[run] = nx * ny * nz
    return regions


def label_regions(signs: Signs) -> Regions:
    words, firsts = signs.words.ravel(), np.empty(signs.words.size, np.int32)
    runs = _count_runs(words, signs.words.shape[2], firsts)
    labels, starts = np.arange(runs, dtype=np.int32), np.empty(runs + 1, np.int32)
    _join_runs(words, signs.words.shape, firsts, labels)
    kinds, volumes = np.empty(runs, bool), np.empty(runs)
    count = _number(signs, labels, starts, kinds, volumes)
    return Regions((*signs.words.shape[:2], signs.depth), starts, labels, kinds[:count].copy(), volumes[:count].copy())
