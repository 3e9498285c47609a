"""The kernels of `stencil` and `flow`. Arrays have a layer of copies all round, so a loop runs straight through."""

import numpy as np

from ..runtime.jit import loop

Coefficients = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
"""The diagonal, and the weight that joins each point to the one before it along x, y and z. All are flat."""


@loop
def apply(
    start: int, stop: int, matrix: Coefficients, strides: tuple[int, int], step: tuple, vectors: tuple[np.ndarray, ...]
) -> None:
    """``out = keep * x + (relax / diagonal + plain) * (share * b - A x)``, and 0 where the diagonal is."""
    (plane, row), (keep, relax, plain, share) = strides, step
    first, last = start + plane, stop + plane
    x, b, out, diagonal = vectors[0], vectors[1][first:last], vectors[2][first:last], matrix[0][first:last]
    here = x[first:last]
    x0, x1, wx0, wx1 = x[start:], x[first + plane :], matrix[1][first:], matrix[1][first + plane :]
    y0, y1, wy0, wy1 = x[first - row :], x[first + row :], matrix[2][first:], matrix[2][first + row :]
    z0, z1, wz0, wz1 = x[first - 1 :], x[first + 1 :], matrix[3][first:], matrix[3][first + 1 :]
    for i in range(len(out)):
        around = wx0[i] * x0[i] + wx1[i] * x1[i] + wy0[i] * y0[i] + wy1[i] * y1[i] + wz0[i] * z0[i] + wz1[i] * z1[i]
        value = keep * here[i] + (relax / diagonal[i] + plain) * (share * b[i] + around - diagonal[i] * here[i])
        out[i] = value if diagonal[i] > 0 else np.float32(0)


@loop
def first_step(start: int, stop: int, diagonal: np.ndarray, weight: float, b: np.ndarray, x: np.ndarray) -> None:
    own, given, out = diagonal[start:stop], b[start:stop], x[start:stop]
    for i in range(len(out)):
        value = weight * given[i] / own[i]
        out[i] = value if own[i] > 0 else np.float32(0)


@loop
def transfer(start: int, stop: int, fine: np.ndarray, coarse: np.ndarray, upward: bool) -> None:
    """Add each fine point to the coarse point that holds it, or `upward` the other way. The span is of coarse x."""
    for field in range(len(fine)):
        for i in range(2 * start + 1, min(2 * stop + 1, fine.shape[1] - 1)):
            for j in range(1, fine.shape[2] - 1):
                own, held = fine[field, i, j, 1:], coarse[field, (i + 1) >> 1, (j + 1) >> 1, 1:]
                pairs = (len(own) - 1) >> 1
                if upward:
                    for k in range(pairs):
                        value = held[k]
                        own[2 * k] += value
                        own[2 * k + 1] += value
                    own[2 * pairs] += held[pairs]
                else:
                    for k in range(pairs):
                        held[k] += own[2 * k] + own[2 * k + 1]
                    held[pairs] += own[2 * pairs]  # with an even count this is a copy's place, which holds 0


@loop
def couple(
    start: int, stop: int, diagonals: tuple, strides: tuple[int, int], scales: np.ndarray, x: np.ndarray, y: np.ndarray
) -> None:
    """Add the pressure's gradient to the first three rows of y, and put minus the divergence into the fourth."""
    first, last = start + strides[0], stop + strides[0]
    pressure, inflow, is_pore = x[3, first:last], y[3, first:last], diagonals[1][0, first:last]
    for i in range(len(inflow)):
        inflow[i] = 0
    for axis in range(3):
        stride, scale = (strides[0], strides[1], 1)[axis], scales[axis]
        before, force, is_open = x[3, first - stride :], y[axis, first:last], diagonals[0][axis, first:last]
        for i in range(len(force)):
            force[i] += (scale if is_open[i] > 0 else np.float32(0)) * (pressure[i] - before[i])
        low, high = x[axis, first:], x[axis, first + stride :]
        for i in range(len(inflow)):
            inflow[i] += (scale if is_pore[i] > 0 else np.float32(0)) * (low[i] - high[i])
