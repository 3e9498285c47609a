"""The matrix of trilinear finite elements on voxels, on every level of a multigrid.

Only voxels that hold material are elements. A coarse brick's matrix is the exact energy of the bricks in it, so the
coarse levels know where the solid is, whatever the contrast.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..runtime.lazy import library
from . import brick_kernels as kernels
from . import threads, vectors
from .brick_grid import CORNERS, BrickGrid, Coarsening
from .multigrid import Multigrid, chebyshev_weights

sparse = library("scipy.sparse")

_ROWS = 30_000
_BATCH = 512  # matrices that stay in the processor's cache
_FINE_WEIGHTS = chebyshev_weights(1, 0.15)
_COARSE_WEIGHTS = chebyshev_weights(2, 0.1)


class Springs(NamedTuple):
    """Entries of a vector that are tied to the ground, by their flat indices."""

    places: np.ndarray
    strengths: np.ndarray


def _diagonal_bound(matrices: np.ndarray) -> np.ndarray:
    """For each matrix a diagonal that exceeds it, by Gershgorin's theorem."""
    roots = np.sqrt(np.maximum(np.einsum("nii->ni", matrices), 1e-30))
    return np.asarray(roots * np.matmul(np.abs(matrices), 1 / roots[..., None])[..., 0])


def _on_modes(matrix: np.ndarray) -> np.ndarray:
    """A voxel's matrix as the kernels take it: the blocks that are left of it after Hadamard's transform."""
    count = len(matrix) // 8
    transform = np.kron(np.eye(count), (-1.0) ** (CORNERS @ CORNERS.T) / 8)
    modal = transform @ matrix @ transform
    modal[abs(modal) < 1e-12 * modal.max()] = 0
    members = [[8 * part + (group ^ (count > 1) << part) for part in range(count)] for group in range(8)]
    return np.array([modal[np.ix_(rows, rows)] for rows in members], np.float32).ravel()


def _lifted(matrices: np.ndarray, interpolation: np.ndarray) -> np.ndarray:
    """The matrices of bricks, on the corners of the coarser brick that holds each."""
    half = (matrices.reshape(-1, 8) @ interpolation).reshape(matrices.shape)
    return np.asarray((half.transpose(0, 2, 1).reshape(-1, 8) @ interpolation).reshape(matrices.shape))


class Bricks:
    """One level. `springs` on the finest hold their entries at zero; on the others they stand in for that."""

    def __init__(self, grid: BrickGrid, shape: tuple[int, ...], kernel: Any, data: tuple[np.ndarray, ...]) -> None:
        self.shape, self._rounds, self._kernel, self._data = shape, grid.rounds, kernel, (grid.corners, *data)
        self._like, self._node_like = (0,) * shape[2], (0,) * (shape[1] * shape[2])
        self._residual = vectors.zeros(shape)
        self._inverse: np.ndarray = np.empty(0, np.float32)
        self._held = np.empty(0, np.int64)
        self._springs = Springs(self._held, self._inverse)
        self._up: Any = None
        self._down: Any = None

    def hold(self, places: np.ndarray) -> None:
        self._held = places

    def set_diagonal(self, diagonal: np.ndarray, springs: Springs | None = None) -> None:
        diagonal = diagonal.astype(np.float32).ravel()
        if springs:
            self._springs, stiffest = springs, np.zeros_like(diagonal)
            np.maximum.at(stiffest, springs.places // self.shape[2], springs.strengths)
            diagonal += stiffest
        self._inverse = 1 / diagonal

    def link(self, interpolation: Any) -> None:
        self._up, self._down = interpolation, interpolation.T.tocsr()

    def _add_product(self, sign: float, x: np.ndarray, y: np.ndarray) -> None:
        for slabs in self._rounds:
            threads.run(self._kernel, slabs, self._data, sign, x, y, self._like)
        places, strengths = self._springs
        y.reshape(-1)[places] += sign * strengths * x.reshape(-1)[places]
        y.reshape(-1)[self._held] = 0

    def product(self, x: np.ndarray, y: np.ndarray) -> None:
        y.fill(0)
        self._add_product(1.0, x, y)

    def smooth(self, x: np.ndarray, b: np.ndarray, weights: Sequence[float], from_zero: bool) -> None:
        rows = threads.spans(len(self._inverse), _ROWS)
        for step, weight in enumerate(weights):
            is_fresh = from_zero and not step
            if not is_fresh:
                self._add_product(-1.0, x, self._residual)
            threads.run(kernels.relax, rows, self._inverse, weight, is_fresh, (x, b, self._residual), self._like)

    def _transfer(self, matrix: Any, adds: bool, x: np.ndarray, y: np.ndarray) -> None:
        parts, rows = (matrix.indptr, matrix.indices, matrix.data), threads.spans(len(y), _ROWS // 8)
        threads.run(kernels.sparse_product, rows, parts, adds, x, y, self._node_like)

    def descend(self, x: np.ndarray, b: np.ndarray, coarse: np.ndarray) -> None:
        self._add_product(-1.0, x, self._residual)
        self._transfer(self._down, False, self._residual, coarse)
        vectors.mix(self._residual, 0, b, 1)  # as `smooth` leaves it, and needs it

    def ascend(self, coarse: np.ndarray, x: np.ndarray) -> None:
        self._transfer(self._up, True, coarse, x)
        x.reshape(-1)[self._held] = 0


def _from_voxels(step: Coarsening, matrix: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """The matrices of the first coarse level, whose children are all alike but for a factor."""
    ways, tables = step.placings()
    lifted = np.array([_lifted(matrix[None], table).ravel() for table in tables], np.float32)
    shares = np.zeros((len(step.coarse.bricks), len(tables)), np.float32)
    shares[step.parents, ways] = factors
    return np.asarray((shares @ lifted).reshape(-1, *matrix.shape))


def _from_bricks(step: Coarsening, matrices: np.ndarray) -> np.ndarray:
    ways, tables = step.placings()
    coarse = np.zeros((len(step.coarse.bricks), *matrices.shape[1:]), np.float32)
    order = np.argsort(ways, kind="stable")
    for children in np.split(order, np.flatnonzero(np.diff(ways[order])) + 1):
        for batch in np.array_split(children, len(children) // _BATCH + 1):
            coarse[step.parents[batch]] += _lifted(matrices[batch], tables[ways[batch[0]]])
    return coarse


def _coarse_level(grid: BrickGrid, matrices: np.ndarray, springs: Springs, lanes: int) -> Bricks:
    count = matrices.shape[1] // 8
    data = (matrices.reshape(len(matrices), 8 * count, count, 8),)
    level = Bricks(grid, (len(grid.nodes), count, lanes), kernels.dense_product, data)
    bounds = np.vstack([_diagonal_bound(matrices[i : i + _BATCH]) for i in range(0, len(matrices), _BATCH)])
    parts = np.split(bounds, count, axis=1)
    level.set_diagonal(np.column_stack([np.bincount(grid.corners.ravel(), part.ravel()) for part in parts]), springs)
    return level


def assemble(
    grid: BrickGrid, matrix: np.ndarray, factors: np.ndarray, around: np.ndarray, held: np.ndarray, lanes: int
) -> tuple[Bricks, Multigrid]:
    """The matrix of voxels that each have `matrix` times a factor, and its preconditioner.

    `around` are the factors `at_nodes`. `held` are the flat indices of a vector's entries that stay zero.
    """
    count = len(matrix) // 8
    kernel = kernels.elastic_product if count == 3 else kernels.scalar_product
    finest = Bricks(grid, (len(grid.nodes), count, lanes), kernel, (factors, _on_modes(matrix)))
    finest.set_diagonal(around @ _diagonal_bound(matrix[None]).reshape(count, 8).T.astype(np.float32))
    finest.hold(held)
    node, entry = np.divmod(held, count * lanes)
    strengths = around[node].sum(axis=1) * np.diag(matrix)[entry // lanes * 8]
    ties = sparse.csr_matrix((strengths, (node, entry)), (len(grid.nodes), count * lanes))
    levels, matrices = [finest], np.empty(0)
    while max(grid.shape) > 2:
        step = Coarsening(grid)
        matrices = _from_bricks(step, matrices) if len(matrices) else _from_voxels(step, matrix, factors)
        grid, interpolation = step.coarse, step.interpolation()
        levels[-1].link(interpolation)
        ties = (interpolation.T @ ties).tocoo()
        springs = Springs(ties.row * np.int64(count * lanes) + ties.col, ties.data.astype(np.float32))
        levels.append(_coarse_level(grid, matrices, springs, lanes))
    return finest, Multigrid(levels, _FINE_WEIGHTS, _COARSE_WEIGHTS)
