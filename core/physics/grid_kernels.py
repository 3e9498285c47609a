"""The kernels of `brick_grid`. With numpy, these tables took longer to make than a conductivity takes to solve."""

import numpy as np

from ..runtime.jit import loop

Axes = tuple[np.ndarray, np.ndarray, np.ndarray]


@loop
def spread_to_nodes(corners: np.ndarray, values: np.ndarray, table: np.ndarray) -> None:
    for brick in range(len(corners)):
        for corner in range(8):
            table[corners[brick, corner], corner] = values[brick]


@loop
def interpolate(indices: Axes, layers: Axes, shares: Axes, numbers: np.ndarray, matrix: Axes) -> int:
    """Fill a CSR matrix with a row for each fine node. Gives the number of its entries."""
    (firsts, columns, weights), count = matrix, 0
    for node in range(len(indices[0])):
        i, j, k = indices[0][node], indices[1][node], indices[2][node]
        x, y, z = shares[0][i], shares[1][j], shares[2][k]
        for a in range(int(x >= 1), 1 + int(x > 0)):
            for b in range(int(y >= 1), 1 + int(y > 0)):
                for c in range(int(z >= 1), 1 + int(z > 0)):
                    columns[count] = numbers[layers[0][i] + a, layers[1][j] + b, layers[2][k] + c]
                    weights[count] = abs((1 - a - x) * (1 - b - y) * (1 - c - z))
                    count += 1
        firsts[node + 1] = count
    return count
