"""Stokes flow through the pores, by finite volumes on a staggered grid.

Pressures lie in the voxels, and each velocity on a voxel's low face. A wall lies where the voxels' shares of solid put
it, between the faces. A body that is not periodic has fixed pressures at its two ends, and sides that the fluid slips
along but cannot cross.
"""

from dataclasses import dataclass

import numpy as np

from ..runtime import limits
from . import stencil, stencil_kernels, threads, vectors
from .body import Body
from .krylov import Done, minres
from .pieces import Pieces
from .stencil import INNER

BYTES_A_VOXEL = 330
_NEAREST_WALL = 0.02  # in voxels


@dataclass(frozen=True, eq=False)
class Flow:
    """The flow of a fluid of viscosity 1 under a pressure that falls by 1 in each mm."""

    permeability: float
    """In mm²."""
    imbalance: float
    """By which share the inflow and the outflow differ."""
    velocity: np.ndarray
    """In mm², at the centre of each voxel: [component, x, y, z]."""
    steps: int


def _faces(values: np.ndarray) -> np.ndarray:
    """The mean of the two voxels beside each low face: [axis, x, y, z]."""
    return np.array([(values + np.roll(values, 1, axis)) * np.float32(0.5) for axis in range(3)])


def _to_wall(own: np.ndarray, other: np.ndarray) -> np.ndarray:
    """How far it is from a face in the fluid to the wall before a face in the solid, from their shares of solid.

    A share tells the distance to the wall only within half a voxel. Beyond that, the fluid between them counts.
    """
    between = np.where((own > 0) & (other < 1), (0.5 - own) / (other - own), 1.5 - own - other)
    return np.asarray(between.clip(_NEAREST_WALL, 1))


def _friction(solid: np.ndarray, extent: np.ndarray, edges: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """The stencil of viscosity, from each face's share of `solid` and how much of its volume is in the body."""
    is_fluid, weights, excess = solid < 0.5, [], np.zeros_like(solid)
    for axis in range(3):
        before, fluid_before = np.roll(extent, 1, axis + 1), np.roll(is_fluid, 1, axis + 1)
        contact = np.minimum(extent, before)
        contact[axis] = extent[axis] + before[axis] > 1  # these two faces have a whole voxel between them
        contact *= np.float32(edges[axis] ** -2)
        weights.append(contact * (is_fluid & fluid_before))
        here = np.nonzero((is_fluid != fluid_before) & (contact > 0))
        there = tuple(index - (a == axis + 1) for a, index in enumerate(here))
        for own, other in ((here, there), (there, here)):
            chosen = is_fluid[own]
            own, other = (tuple(index[chosen] for index in place) for place in (own, other))
            excess[own] += contact[here][chosen] / _to_wall(solid[own], solid[other])
    return weights, excess


def _geometry(body: Body, pores: Pieces, axis: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which voxels are in the body; and for each face its share of solid, and of volume in the body."""
    within = body.outline()
    solid = body.solid if body.inside is None else body.solid / np.maximum(body.inside, np.float32(0.5))
    solid = np.where((pores.labels > 0) & ~pores.spanning(axis), np.float32(1), solid) * within
    if body.periodic:
        return within, _faces(solid), np.ones((3, *body.shape), np.float32)
    within, solid = np.pad(within, (0, 1)), np.pad(solid, (0, 1))
    extent = _faces(within.astype(np.float32))
    shares = _faces(solid) / np.maximum(extent, np.float32(0.5))
    is_open = extent == 1
    for high, voxels in enumerate(body.ends(axis)):
        index = np.unravel_index(voxels, body.shape)
        is_open[(axis, *(at + high * (a == axis) for a, at in enumerate(index)))] = True
    shares[~is_open] = np.where(extent[~is_open] > 0, 0.5, 1)  # a shut face has a wall through its middle
    return within, shares, extent


def solve_flow(body: Body, pores: Pieces, axis: int, done: Done) -> Flow:
    """The flow along an axis that these pores span."""
    remedy = "use larger voxels or a smaller sample"
    limits.require_memory(BYTES_A_VOXEL * body.solid.size, f"flow through {body.solid.size:,} voxels", remedy)
    within, shares, extent = _geometry(body, pores, axis)
    edges = body.spacing / body.voxel
    friction, friction_cycle = stencil.assemble(*_friction(shares, extent, edges))
    is_open = friction.diagonal[INNER] > 0
    load = vectors.zeros((4, *friction.shape[1:]))
    del shares

    # Over many pores the pressure obeys Darcy's law. What a unit force would drive is the local permeability.
    mobility = vectors.zeros(friction.shape)
    load[:3][INNER] = extent * is_open
    friction_cycle(load[:3], mobility)
    least = is_open / np.maximum(friction.diagonal[INNER], np.float32(1e-9))
    mobility = np.maximum(mobility[INNER], least) * (edges**-2).astype(np.float32)[:, None, None, None]
    at_ends = mobility * (extent < 1)
    ties = np.sum([at_ends[a] + np.roll(at_ends[a], -1, a) for a in range(3)], axis=0) * within
    darcy, darcy_cycle = stencil.assemble((mobility - at_ends)[:, None], ties[None])
    load[np.arange(4) != axis] = 0
    is_end = extent[axis] < 1
    del extent, mobility, least, at_ends, ties

    diagonals = friction.diagonal.reshape(3, -1), darcy.diagonal.reshape(1, -1)
    spans = threads.spans(darcy.diagonal.size - 2 * darcy.strides[0], 20_000)
    scales = (1 / edges).astype(np.float32)

    def product(x: np.ndarray, y: np.ndarray) -> None:
        friction.product(x[:3], y[:3])
        stencil.refresh(x[3:])
        y[3, 0] = y[3, -1] = 0
        threads.run(stencil_kernels.couple, spans, diagonals, darcy.strides, scales, x.reshape(4, -1), y.reshape(4, -1))

    def precondition(residual: np.ndarray, x: np.ndarray) -> None:
        friction_cycle(residual[:3], x[:3])
        darcy_cycle(residual[3:], x[3:])
        vectors.mix(x[3], 1, residual[3], 1)  # within one pore, viscosity alone matters

    x, steps = minres(product, precondition, load, done)
    forces = vectors.zeros(x.shape)
    product(x, forces)
    work = 2 * vectors.dot(x, load)[0] - vectors.dot(x, forces)[0]
    faces = x[:3][INNER] * np.float32(body.voxel**2)
    if body.periodic:
        fluxes = faces[axis].sum(axis=tuple(a for a in range(3) if a != axis), dtype=np.float64)
    else:
        fluxes = np.array([faces[axis][is_end & side].sum(dtype=np.float64) for side in (within, ~within)])
    centres = np.array([(faces[a] + np.roll(faces[a], -1, a)) * np.float32(0.5) for a in range(3)])
    velocity = centres[(slice(None), *map(slice, body.shape))]
    imbalance = float(np.ptp(fluxes) / max(abs(fluxes).max(), 1e-300))
    return Flow(float(max(work, 0) / within.sum() * body.voxel**2), imbalance, velocity, steps)
