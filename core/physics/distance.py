"""Exact distances between voxels, in a box that may be periodic.

scipy's transform cannot wrap around, and takes several times the time and the memory.
"""

import numpy as np

from ..runtime.jit import least, loop
from . import threads


@loop
def _spread(start: int, stop: int, squares: np.ndarray, step: float, periodic: bool, out: np.ndarray) -> None:
    """Take in the squared distances along the middle axis, nearest first, until no row can gain any more."""
    count = squares.shape[1]
    for i in range(start, stop):
        for j in range(count):
            own = out[i, j]
            for away in range(1, count // 2 + 1 if periodic else count):
                low, high = j - away, j + away
                if periodic:
                    low, high = low + count * (low < 0), high - count * (high >= count)
                one, other = squares[i, max(low, 0)], squares[i, min(high, count - 1)]
                gap, can_gain = np.float32((away * step) ** 2), False
                for k in range(len(own)):
                    value = least(own[k], least(one[k], other[k]) + gap)
                    own[k] = value
                    can_gain |= value > gap
                if not can_gain:
                    break


def distances(phase: np.ndarray, spacing: np.ndarray, periodic: bool) -> np.ndarray:
    """From the centre of each voxel of a phase to that of the nearest voxel of the other. In that one it is 0."""
    squares = np.where(phase, np.float32(np.inf), np.float32(0))
    for axis in (1, 2, 0):
        squares = np.ascontiguousarray(squares)
        out = squares.copy()
        layers = threads.spans(len(out), 50_000 * len(out) // out.size)
        threads.run(_spread, layers, squares, float(spacing[axis]), periodic, out)
        squares = out.transpose(1, 2, 0)
    return np.asarray(np.sqrt(squares, order="C"))
