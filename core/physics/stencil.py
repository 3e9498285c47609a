"""Matrices that join each point of a periodic grid to its six neighbours, on every level of a multigrid.

Pores fill most of a foam, so flow is solved on the whole grid, with no lists of neighbours to store or to follow.
A vector is indexed by field, x, y and z, and has one more layer on each side, for copies of the opposite side.
"""

from collections.abc import Sequence

import numpy as np

from . import stencil_kernels as kernels
from . import threads, vectors
from .multigrid import Multigrid, chebyshev_weights

INNER = (slice(None), *[slice(1, -1)] * 3)
_AROUND = [(0, 0), *[(1, 1)] * 3]
_SPAN = 100_000
_WEIGHTS = chebyshev_weights(2, 0.25)
_COARSE_EXCESS = 0.7


def refresh(x: np.ndarray) -> None:
    """Bring a vector's outer layers up to date."""
    x[..., 0], x[..., -1] = x[..., -2], x[..., 1]
    x[:, :, 0], x[:, :, -1] = x[:, :, -2], x[:, :, 1]
    x[:, 0], x[:, -1] = x[:, -2], x[:, 1]


def _summed(values: np.ndarray, axes: Sequence[int]) -> np.ndarray:
    """The sums of pairs along some axes. An odd last layer stays single."""
    for axis in axes:
        along = np.moveaxis(values, axis, 0)
        total = along[::2].copy("K")
        total[: len(along) // 2] += along[1::2]
        values = np.moveaxis(total, 0, axis)
    return values


class Stencil:
    """`weights` join each point to the one before it on each axis, and `excess` ties it to the ground."""

    def __init__(self, weights: Sequence[np.ndarray], excess: np.ndarray) -> None:
        weights = [own if own.shape[axis] > 1 else 0 * own for axis, own in enumerate(weights, 1)]
        diagonal = excess + sum(own + np.roll(own, -1, axis) for axis, own in enumerate(weights, 1))
        self.diagonal = np.pad(diagonal, _AROUND)
        """It is 0 where a point is no unknown, and in the outer layers."""
        self.shape = self.diagonal.shape
        self.strides = self.shape[2] * self.shape[3], self.shape[3]
        self._matrix = (self.diagonal.reshape(-1), *(np.pad(own, _AROUND, "wrap").reshape(-1) for own in weights))
        self._work = vectors.zeros(self.shape)
        self._spans = threads.spans(self.diagonal.size - 2 * self.strides[0], _SPAN)

    def _apply(self, step: tuple[float, ...], x: np.ndarray, b: np.ndarray, out: np.ndarray) -> None:
        refresh(x)
        out[0, 0] = out[-1, -1] = 0
        flat = x.reshape(-1), b.reshape(-1), out.reshape(-1)
        threads.run(kernels.apply, self._spans, self._matrix, self.strides, tuple(map(np.float32, step)), flat)

    def product(self, x: np.ndarray, y: np.ndarray) -> None:
        self._apply((0, 0, -1, 0), x, x, y)

    def smooth(self, x: np.ndarray, b: np.ndarray, weights: Sequence[float], from_zero: bool) -> None:
        """The steps go to and fro between two vectors, so there must be an even number."""
        source, target = x, self._work
        for step, weight in enumerate(weights):  # no eigenvalue exceeds twice the diagonal
            if from_zero and not step:
                flat = self._matrix[0], np.float32(weight / 2), b.reshape(-1), target.reshape(-1)
                threads.run(kernels.first_step, threads.spans(b.size, _SPAN), *flat)
            else:
                self._apply((1, weight / 2, 0, 1), source, b, target)
            source, target = target, source

    def _transfer(self, fine: np.ndarray, coarse: np.ndarray, upward: bool) -> None:
        layers = coarse.shape[1] - 2
        threads.run(kernels.transfer, threads.spans(layers, _SPAN * layers // fine.size), fine, coarse, upward)

    def descend(self, x: np.ndarray, b: np.ndarray, coarse: np.ndarray) -> None:
        self._apply((0, 0, 1, 1), x, b, self._work)
        coarse.fill(0)
        self._transfer(self._work, coarse, False)

    def ascend(self, coarse: np.ndarray, x: np.ndarray) -> None:
        self._transfer(x, coarse, True)


def assemble(weights: Sequence[np.ndarray], excess: np.ndarray) -> tuple[Stencil, Multigrid]:
    """A stencil and its preconditioner. A coarse point stands for eight, and its neighbours are twice as far."""
    levels = [Stencil(weights, excess)]
    while max(excess.shape[1:]) > 2:
        firsts = [own[(slice(None),) * axis + (slice(None, None, 2),)] for axis, own in enumerate(weights, 1)]
        weights = [_summed(own, [a for a in (1, 2, 3) if a != axis]) / 2 for axis, own in enumerate(firsts, 1)]
        excess = _summed(excess, (1, 2, 3)) * np.float32(_COARSE_EXCESS)
        levels.append(Stencil(weights, excess))
    return levels[0], Multigrid(levels, _WEIGHTS, _WEIGHTS)
