"""Tilings. Plain numpy, so that Blender can reshuffle without loading numba."""

import itertools
import math

import numpy as np

from ..runtime.errors import TilingError
from . import ammann

SEARCH_STEPS = 2_000_000
_FREE = 0  # the code that a tile on the sample's low side has to match: none

Wishes = tuple[np.ndarray, np.ndarray]
"""A value from 0 to 1 for each tile, and the value wished for at each position."""

_WHIM = 0.15  # random share of a tile's score, so that an even wish does not give one repeating tile


def misfit(values: np.ndarray, wished: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """How badly tiles of these values suit a wish. `chance` is a random number from 0 to 1 for each."""
    return np.asarray(np.abs(values - wished) + _WHIM * chance)


class _Candidates:
    """Which tiles fit each combination of codes on the low faces. Codes are renumbered from 1."""

    def __init__(self, codes: np.ndarray) -> None:
        dimension = codes.shape[1] // 2
        self.names, renumbered = np.unique(codes, return_inverse=True)
        codes = renumbered.reshape(codes.shape) + 1
        self.base = len(self.names) + 1
        digits = self.base ** np.arange(dimension, dtype=np.int64)
        self.fits: dict[int, list[int]] = {}
        for bound in itertools.product((0, 1), repeat=dimension):
            for tile, key in enumerate((codes[:, ::2] @ (digits * bound)).tolist()):
                self.fits.setdefault(key, []).append(tile)
        # What each tile adds to the key of its neighbour on each axis. The last row stands for no tile.
        self.demands = np.vstack([codes[:, 1::2] * digits, np.full(dimension, _FREE)]).T.copy()

    def describe(self, key: int) -> str:
        codes = [key // self.base**axis % self.base for axis in range(len(self.demands))]
        return " and ".join(f"{'xyz'[a]}- = {self.names[code - 1]}" for a, code in enumerate(codes) if code)


def _sweep(
    options: _Candidates, shape: tuple[int, ...], rng: np.random.Generator, wishes: Wishes | None
) -> np.ndarray | None:
    """The paper's scanline assembly, a diagonal at a time: its tiles do not depend on each other."""
    keys = np.array(sorted(options.fits))
    counts = np.array([len(options.fits[key]) for key in keys.tolist()])
    starts = np.cumsum(counts) - counts
    tiles = np.concatenate([options.fits[key] for key in keys.tolist()]).astype(np.int16)
    padded = np.full([count + 1 for count in shape], -1, np.int16)
    inner = (slice(1, None),) * len(shape)
    diagonal = np.zeros(padded.shape, np.int16)
    diagonal[inner] = 1 + sum(np.indices(shape, np.int16, sparse=True))
    order = np.argsort(diagonal.ravel(), kind="stable")
    ends = np.cumsum(np.bincount(diagonal.ravel()))
    flat, steps = padded.ravel(), [stride // padded.itemsize for stride in padded.strides]
    targets = np.pad(wishes[1], (1, 0)).ravel() if wishes else None
    for start, end in itertools.pairwise(ends.tolist()):
        places = order[start:end]
        key = sum(demand[flat[places - step]] for demand, step in zip(options.demands, steps, strict=True))
        row = np.minimum(np.searchsorted(keys, key), len(keys) - 1)
        if (keys[row] != key).any():
            return None
        if wishes is None or targets is None:
            flat[places] = tiles[starts[row] + (rng.random(len(places)) * counts[row]).astype(np.int64)]
        else:
            offered = tiles[starts[row, None] + np.arange(counts[row].max()) % counts[row, None]]
            noise = rng.random((len(places), offered.shape[1]))
            noise = np.take_along_axis(noise, np.arange(offered.shape[1]) % counts[row, None], axis=1)
            miss = misfit(wishes[0][offered], targets[places, None], noise)
            flat[places] = offered[np.arange(len(places)), miss.argmin(axis=1)]
    return padded[inner].copy()


def _search(
    options: _Candidates, shape: tuple[int, ...], rng: np.random.Generator, wishes: Wishes | None
) -> np.ndarray:
    """Scanline assembly that backs out of dead ends, for a bounded number of steps."""
    total = math.prod(shape)
    strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    axes = list(zip(options.demands.tolist(), strides, shape, strict=True))
    tosses = rng.integers(2**30, size=4093).tolist()
    targets = wishes[1].ravel() if wishes else None
    untried: list[list[int]] = []  # the last of each list is the tile in place
    missing = 0
    for step in range(SEARCH_STEPS):
        place = len(untried)
        if place == total:
            return np.array([tiles[-1] for tiles in untried], np.int16).reshape(shape)
        key = sum(demand[untried[place - stride][-1]] for demand, stride, n in axes if place // stride % n)
        if fits := options.fits.get(key):
            turn = tosses[step % len(tosses)] % len(fits)
            untried.append(fits[turn:] + fits[:turn])
            if wishes and targets is not None:
                untried[-1] = [untried[-1][i] for i in np.argsort(-abs(wishes[0][untried[-1]] - targets[place]))]
            continue
        missing = missing or key
        while untried and len(untried[-1]) == 1:
            untried.pop()
        if not untried:
            break
        untried[-1].pop()
    if not missing:
        raise TilingError(f"the tile set is not stochastic, and {total:,} tiles are too many to search; use fewer")
    outcome = "a search found no way around that in time" if untried else "there is no way around that"
    raise TilingError(
        f"the tile set cannot cover {' x '.join(map(str, shape))} tiles: no tile has "
        f"{options.describe(missing)}, and {outcome}; add such a tile or ask for fewer tiles"
    )


def assemble(
    codes: np.ndarray, shape: tuple[int, ...], rng: np.random.Generator, wishes: Wishes | None = None
) -> np.ndarray:
    """A legal tiling by the tiles with these face codes: the index of the tile at each position."""
    if ammann.has_codes(codes):
        return ammann.tile_by_substitution(shape, rng)
    options = _Candidates(codes)
    tiling = _sweep(options, shape, rng, wishes)
    return _search(options, shape, rng, wishes) if tiling is None else tiling


def tile_frequencies(codes: np.ndarray) -> np.ndarray:
    """Each tile's share of a large tiling. Equal, if one shows no more than chance or cannot be made."""
    shape, rng = ((200, 200) if codes.shape[1] == 4 else (28, 28, 28)), np.random.default_rng(0)
    is_ammann = ammann.has_codes(codes)
    tiling = ammann.tile_by_substitution(shape, rng) if is_ammann else _sweep(_Candidates(codes), shape, rng, None)
    counts = np.ones(len(codes)) if tiling is None else np.bincount(tiling.ravel(), minlength=len(codes))
    if counts.var() < 9 * counts.mean():
        counts = np.ones(len(codes))
    return np.asarray(np.maximum(counts, 1) / np.maximum(counts, 1).sum())
