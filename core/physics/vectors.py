"""Arithmetic on the solvers' vectors.

A vector is a contiguous float32 array. It may hold several loads, one in each `lane` of its last axis, and each lane
then has its own factors and sums.
"""

import numpy as np

from ..runtime.jit import loop
from . import threads

_BLOCK = 256  # a multiple of every number of lanes
_SPAN = 1024  # in blocks


@loop
def _mix(start: int, stop: int, target: np.ndarray, keep: np.ndarray, source: np.ndarray, add: np.ndarray) -> None:
    for block in range(start, stop):
        own, other = target[block * _BLOCK : (block + 1) * _BLOCK], source[block * _BLOCK : (block + 1) * _BLOCK]
        for i in range(len(own)):
            own[i] = keep[i] * own[i] + add[i] * other[i]


@loop
def _dot(start: int, stop: int, one: np.ndarray, other: np.ndarray, sums: np.ndarray) -> None:
    for block in range(start, stop):
        left, right = one[block * _BLOCK : (block + 1) * _BLOCK], other[block * _BLOCK : (block + 1) * _BLOCK]
        for i in range(len(left)):
            sums[i] += np.float64(left[i]) * np.float64(right[i])


def _spans(vector: np.ndarray) -> list[threads.Span]:
    return threads.spans(-(-vector.size // _BLOCK), _SPAN)


def zeros(shape: tuple[int, ...]) -> np.ndarray:
    """A vector that starts on a cache line, so that no row lies across two."""
    size = int(np.prod(shape))
    room = np.zeros(size + 16, np.float32)
    first = -room.ctypes.data % 64 // 4
    return room[first : first + size].reshape(shape)


def mix(target: np.ndarray, keep: float | np.ndarray, source: np.ndarray, add: float | np.ndarray) -> None:
    """``target = keep * target + add * source``, with one factor or one for each lane."""
    factors = np.empty((2, _BLOCK), np.float32)
    for row, factor in zip(factors, (keep, add), strict=True):
        row.reshape(-1, np.size(factor))[:] = factor
    threads.run(_mix, _spans(target), target.reshape(-1), factors[0], source.reshape(-1), factors[1])


def dot(one: np.ndarray, other: np.ndarray, lanes: int = 1) -> np.ndarray:
    """The scalar product of each lane, summed in float64."""

    def part(start: int, stop: int) -> np.ndarray:
        sums = np.zeros(_BLOCK)
        _dot(start, stop, one.reshape(-1), other.reshape(-1), sums)
        return sums

    return np.asarray(np.reshape(threads.run(part, _spans(one)), (-1, lanes)).sum(axis=0))
