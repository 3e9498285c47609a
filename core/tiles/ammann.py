"""Ammann's aperiodic set of 16 tiles, tiled by substitution.

The rule is Stam's (Aperiodic Texture Mapping, 1997), in the numbering of josephg/wangjs.
"""

import numpy as np

CODES = np.array(
    [
        [0, 1, 1, 0],
        [3, 2, 2, 3],
        [2, 4, 4, 2],
        [5, 3, 3, 5],
        [2, 2, 4, 3],
        [5, 2, 3, 3],
        [3, 4, 2, 2],
        [3, 3, 2, 5],
        [4, 3, 0, 1],
        [2, 5, 0, 1],
        [4, 2, 0, 0],
        [3, 5, 1, 1],
        [1, 0, 5, 2],
        [1, 0, 3, 4],
        [1, 1, 5, 3],
        [0, 0, 2, 4],
    ]
)

# What each tile becomes, at (0, 0), (0, 1), (1, 0) and (1, 1); -1 where the block is only one wide or high.
_BECOMES = np.array(
    [
        [2, -1, -1, -1],
        [9, 0, 3, 12],
        [11, 0, 3, 14],
        [8, 0, 1, 13],
        [11, 0, 3, 12],
        [8, 0, 7, 12],
        [9, 0, 3, 14],
        [9, 0, 5, 13],
        [1, 13, -1, -1],
        [6, 15, -1, -1],
        [7, 12, -1, -1],
        [2, 15, -1, -1],
        [10, -1, 4, -1],
        [8, -1, 1, -1],
        [10, -1, 2, -1],
        [9, -1, 5, -1],
    ],
    np.int8,
).reshape(16, 2, 2)


def _substituted(tiling: np.ndarray) -> np.ndarray:
    doubled = _BECOMES[tiling].transpose(0, 2, 1, 3).reshape(2 * len(tiling), -1)
    return np.asarray(doubled[doubled[:, 0] >= 0][:, doubled[0] >= 0])


def has_codes(codes: np.ndarray) -> bool:
    return np.array_equal(codes, CODES)


def tile_by_substitution(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """A random window of the infinite tiling. Cropping after each step keeps a thin window cheap."""
    tiling = np.zeros((1, 1), np.int8)
    wanted = [count + 55 for count in shape]
    while tiling.shape[0] < wanted[0] or tiling.shape[1] < wanted[1]:
        tiling = _substituted(tiling)[: wanted[0], : wanted[1]]
    x, y = rng.integers(56, size=2)
    return tiling[x : x + shape[0], y : y + shape[1]].astype(np.int16)
