"""The preconditioner of every solver here: one V-cycle over ever coarser grids."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from . import vectors

_COARSEST_STEPS = 6


class Level(Protocol):
    """A symmetric matrix A on one grid. Its smoother's diagonal D must keep the eigenvalues of A / D within 1."""

    shape: tuple[int, ...]
    """That of its vectors."""

    def smooth(self, x: np.ndarray, b: np.ndarray, weights: Sequence[float], from_zero: bool) -> None:
        """For each weight, ``x += weight * (b - A x) / D``. With `from_zero`, what x holds at first is ignored."""

    def descend(self, x: np.ndarray, b: np.ndarray, coarse: np.ndarray) -> None:
        """Put b - A x on the next coarser grid."""

    def ascend(self, coarse: np.ndarray, x: np.ndarray) -> None:
        """Add a vector of the next coarser grid to x."""


def chebyshev_weights(steps: int, lowest: float) -> list[float]:
    """The weights with which so many steps damp the eigenvalues from `lowest` to 1 best."""
    roots = np.cos(np.pi * (np.arange(steps) + 0.5) / steps)
    return list((2 / (1 + lowest + (1 - lowest) * roots)).tolist())


class Multigrid:
    """`fine` are the weights of the smoothing steps on the first level, and `coarse` those on the others."""

    def __init__(self, levels: Sequence[Level], fine: Sequence[float], coarse: Sequence[float]) -> None:
        self._levels = levels
        self._weights = [fine, *[coarse] * (len(levels) - 1)]
        self._weights[-1] = chebyshev_weights(_COARSEST_STEPS, 0.02)
        self._vectors = [(vectors.zeros(level.shape), vectors.zeros(level.shape)) for level in levels[1:]]

    def __call__(self, b: np.ndarray, x: np.ndarray, depth: int = 0) -> None:
        """Set x to about the solution of A x = b. The map from b to x is symmetric and positive."""
        level, weights = self._levels[depth], self._weights[depth]
        level.smooth(x, b, weights, True)
        if depth < len(self._vectors):
            coarse_b, coarse_x = self._vectors[depth]
            level.descend(x, b, coarse_b)
            self(coarse_b, coarse_x, depth + 1)
            level.ascend(coarse_x, x)
            level.smooth(x, b, weights[::-1], False)
