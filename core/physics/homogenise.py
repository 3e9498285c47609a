"""The response of voxels to uniform loads: strains for stiffness, gradients of temperature for conduction.

The field is the uniform load plus a fluctuation, and the fluctuation is what makes the energy least. In a periodic
body it is periodic. In any other it is zero where the platens hold the body.
"""

from dataclasses import dataclass

import numpy as np

from ..runtime import limits
from .body import Body
from .brick_grid import CORNERS, BrickGrid
from .bricks import assemble
from .krylov import NOISE, Done, conjugate_gradients
from .pieces import pieces_of
from .vectors import zeros

LEAST_SHARE = 0.01
"""A voxel with less of a phase than this is taken to have none."""

_BYTES = {1: 260, 3: 1500}
"""For each voxel that holds material, by the number of components."""
_GRID_BYTES = 24


def memory_needed(voxels: float, share: float, components: int) -> float:
    """The bytes that it takes to solve on so many voxels, if this `share` of them holds material."""
    return voxels * (_GRID_BYTES + share * _BYTES[components])


def shape_gradients(edges: np.ndarray, point: np.ndarray) -> np.ndarray:
    """The gradient of each corner's shape function, [axis, corner], at a point from 0 to 1 in a voxel."""
    factors = np.where(CORNERS, point, 1 - point)
    return np.asarray((factors.prod(axis=1)[:, None] / factors * (2 * CORNERS - 1) / edges).T)


def _voxel_matrix(law: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """By Gauss's rule with eight points, which is exact."""
    gradients = np.array([shape_gradients(edges, point) for point in 0.5 + (CORNERS - 0.5) / np.sqrt(3)])
    return np.einsum("pia,cidj,pjb->cadb", gradients, law, gradients).reshape(8 * len(law), -1) / 8


@dataclass(frozen=True, eq=False)
class Response:
    energies: np.ndarray
    """For each pair of loads, the work of one's stress on the other's strain, for each unit of the body's volume."""
    spanned: np.ndarray
    """Whether the material connects along each axis."""
    dropped: float
    """The share of the material that is in pieces which span no axis."""
    grid: BrickGrid | None = None
    """The voxels that were solved for, if any were."""
    fluctuation: np.ndarray | None = None
    """For each node, component and load, in voxels."""
    steps: int = 0


def _held(body: Body, grid: BrickGrid, loads: np.ndarray, lanes: int) -> np.ndarray:
    """The entries that platens hold: on the sides that face along an axis, each component that varies along it."""
    found = [np.empty(0, np.int64)]
    for axis in () if body.periodic else range(3):
        lane, component = np.nonzero(loads[:, :, axis])
        layers = [body.ends(axis, least) for least in (LEAST_SHARE, 0.5, 1 - LEAST_SHARE)]  # a round side is blurred
        for high, voxels in enumerate(map(np.concatenate, zip(*layers, strict=True))):
            bricks = np.searchsorted(grid.bricks, voxels).clip(0, len(grid.bricks) - 1)
            nodes = np.unique(grid.corners[bricks[grid.bricks[bricks] == voxels]][:, CORNERS[:, axis] == high])
            found.append(((nodes[:, None] * np.int64(loads.shape[1]) + component) * lanes + lane).ravel())
    return np.unique(np.concatenate(found))


def _products(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The scalar product of each lane of one vector with each lane of another. Short sums keep float32 exact enough."""
    left, right, step = one.reshape(-1, one.shape[-1]), other.reshape(-1, one.shape[-1]), 4096
    parts = [left[start : start + step].T @ right[start : start + step] for start in range(0, len(left), step)]
    return np.asarray(np.sum(parts, axis=0, dtype=np.float64))


def respond(body: Body, factors: np.ndarray, law: np.ndarray, loads: np.ndarray, done: Done) -> Response:
    """Solve for voxels that each have the material `law` times a factor. Those with the factor 0 are empty.

    `law` is indexed by component, axis, component and axis. `loads` are the uniform gradients, indexed by load,
    component and axis.
    """
    count, components = loads.shape[:2]
    present, lanes = factors > 0, 4 * -(-count // 4)
    needed = memory_needed(present.size, np.count_nonzero(present) / present.size, components)
    limits.require_memory(needed, f"solving on {present.size:,} voxels", "use larger voxels or a smaller sample")
    pieces = pieces_of(body, present, True, LEAST_SHARE)
    spanned, present = pieces.axes, pieces.spanning()
    del pieces
    if not spanned.any():
        return Response(np.zeros((count, count)), spanned, 1.0)
    edges = body.spacing / body.voxel
    grid = BrickGrid(
        present, [np.arange(n + 1) * edge for n, edge in zip(body.shape, edges, strict=True)], body.periodic
    )
    own = factors.take(grid.bricks).astype(np.float32)
    amount, around = own.sum(dtype=np.float64), grid.at_nodes(own)
    matrix = _voxel_matrix(law, edges)
    uniform = np.zeros((8 * components, lanes))
    uniform[:, :count] = np.einsum("lci,ai->cal", loads, CORNERS * edges).reshape(-1, count)
    uniform[:, :count] *= ~(loads.any(axis=1) & ~spanned).any(axis=1)  # a gap takes up a load at no cost
    energies = amount * uniform.T @ matrix @ uniform
    forces = (-matrix @ uniform).reshape(components, 8, lanes).transpose(1, 0, 2).reshape(8, -1).astype(np.float32)

    def load() -> np.ndarray:
        vector = zeros((len(grid.nodes), components, lanes))
        np.matmul(around, forces, out=vector.reshape(len(vector), -1))
        return vector

    held, residual = _held(body, grid, loads, lanes), load()
    residual.reshape(-1)[held] = 0
    finest, multigrid = assemble(grid, matrix, own, around, held, lanes)
    fluctuation, steps = conjugate_gradients(finest.product, multigrid, residual, np.diag(energies), done)
    del finest, multigrid
    floor = 30 * NOISE * energies.max()
    energies -= _products(load(), fluctuation) + _products(fluctuation, residual)
    carries = np.diag(energies) > floor
    energies = ((energies + energies.T) / 2 * np.outer(carries, carries))[:count, :count]
    dropped = max(1 - amount / factors.sum(dtype=np.float64), 0.0)
    return Response(energies / body.volume, spanned, dropped, grid, fluctuation, steps)
