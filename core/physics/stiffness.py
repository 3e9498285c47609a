"""Linear elasticity: the tensor, the moduli that follow from it, and the stress in each voxel."""

import numpy as np

from ..recipe.materials import Material
from ..runtime.work import Progress
from .body import Body
from .homogenise import LEAST_SHARE, Response, memory_needed, respond, shape_gradients
from .krylov import Done
from .results import Stiffness
from .specimen import Grids, Measured, Needs, loose, or_none, part_of, unconnected

NEEDS = Needs("stiffness", 4.5, 2.5, 16, lambda solid: memory_needed(1, min(1.5 * solid + 0.02, 1), 3), 1.2e9)

_PAIRS = ((0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1))
_I = np.eye(3)
_SYMMETRIC = np.einsum("cd,ij->cidj", _I, _I) + np.einsum("cj,id->cidj", _I, _I)
STRAINS = np.array([(np.outer(_I[a], _I[b]) + np.outer(_I[b], _I[a])) / 2 for a, b in _PAIRS])
_YIELDED = 0.01
"""The share of the solid that has yielded at first yield. The very first voxel would tell of the voxels alone."""


def hookes_law(poisson: float) -> np.ndarray:
    """For a Young's modulus of 1."""
    shear, lame = 0.5 / (1 + poisson), poisson / ((1 + poisson) * (1 - 2 * poisson))
    return np.asarray(lame * np.multiply.outer(_I, _I) + shear * _SYMMETRIC)


def inverse_of(matrix: np.ndarray) -> np.ndarray:
    """The inverse among the rows that are not zero. What has no stiffness at all comes out as very soft."""
    live, inverse = np.ix_(*[np.diag(matrix) > 0] * 2), np.zeros_like(matrix)
    values, vectors = np.linalg.eigh(matrix[live])
    inverse[live] = vectors / np.maximum(values, 1e-9 * values.max(initial=0)) @ vectors.T
    return inverse


def _reciprocal(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.divide(1, values, out=np.zeros_like(values), where=values > 0))


def youngs_moduli(tensor: np.ndarray, directions: np.ndarray = _I) -> np.ndarray:
    """Along unit vectors."""
    stresses = np.column_stack([directions[:, a] * directions[:, b] for a, b in _PAIRS])
    moduli = _reciprocal(np.einsum("ni,ij,nj->n", stresses, inverse_of(tensor), stresses))
    return np.asarray(moduli * (abs(stresses) @ (np.diag(tensor) <= 0) < 1e-9))


def _from_platens(body: Body, response: Response) -> np.ndarray:
    """Each test gave one modulus. How much the body narrows is read from a straight line through all its nodes."""
    compliance = np.diag(_reciprocal(np.diag(response.energies)))
    if response.grid is None or response.fluctuation is None:
        return compliance
    grid = response.grid
    weights = grid.at_nodes(body.solid.take(grid.bricks)).sum(axis=1, dtype=np.float64)
    places = np.column_stack([planes[index] for planes, index in zip(grid.planes, grid.node_indices(), strict=True)])
    places -= weights @ places / weights.sum()
    weighted = places.T * weights
    slopes = np.linalg.solve(weighted @ places, weighted @ response.fluctuation[..., :3].reshape(len(places), -1))
    sideways = np.einsum("jji->ji", slopes.reshape(3, 3, 3)) * (1 - _I) * np.diag(compliance)[:3]
    is_live = np.diag(compliance)[:3] > 0
    compliance[:3, :3] += (sideways + sideways.T) / 2 * np.outer(is_live, is_live)
    return inverse_of(compliance)


def solve(body: Body, poisson: float, done: Done) -> tuple[np.ndarray, Response]:
    """The tensor for a solid whose Young's modulus is 1."""
    response = respond(body, body.solid * (body.solid >= LEAST_SHARE), hookes_law(poisson), STRAINS, done)
    return response.energies if body.periodic else _from_platens(body, response), response


def _stresses(body: Body, tensor: np.ndarray, response: Response, poisson: float) -> np.ndarray:
    """Von Mises' stress in the solid of each voxel that was solved for, under a unit stress along each axis."""
    if response.grid is None or response.fluctuation is None:
        return np.empty((0, 3), np.float32)
    mix = inverse_of(tensor)[:, :3] if body.periodic else np.diag(_reciprocal(np.diag(response.energies)))[:, :3]
    moved = (response.fluctuation.reshape(-1, 8)[:, :6] @ mix.astype(np.float32)).reshape(-1, 9)
    gradients = shape_gradients(body.spacing / body.voxel, np.full(3, 0.5)).astype(np.float32)
    deviator = (_SYMMETRIC / 2 - np.multiply.outer(_I, _I) / 3).reshape(9, 9)
    # One matrix takes the corners' movements under each load to that load's strain, less its change of volume.
    to_strain = (
        np.einsum("ia,cis,lm->aclms", gradients, deviator.reshape(3, 3, 9), _I).reshape(72, 27).astype(np.float32)
    )
    uniform = (mix.T @ STRAINS.reshape(6, 9) @ deviator).ravel().astype(np.float32)
    corners, found = response.grid.corners, []
    for start in range(0, len(corners), 4096):
        strains = (moved.take(corners[start : start + 4096], axis=0).reshape(-1, 72) @ to_strain + uniform).reshape(
            -1, 3, 9
        )
        found.append(np.einsum("nls,nls->nl", strains, strains))
    return np.asarray(np.sqrt(np.float32(1.5) * np.vstack(found)) / np.float32(1 + poisson))


def _yield_ratios(stresses: np.ndarray, shares: np.ndarray) -> np.ndarray:
    peaks = np.zeros(3)
    for axis, own in enumerate(stresses.T if len(stresses) else ()):
        order = np.argsort(-own)
        amounts = np.cumsum(shares[order], dtype=np.float64)
        peaks[axis] = own[order[np.searchsorted(amounts, _YIELDED * amounts[-1])]]
    return _reciprocal(peaks)


def directions(count: int) -> np.ndarray:
    """The axes, and unit vectors spread evenly over a half of all directions."""
    z, turn = (np.arange(count) + 0.5) / count, np.arange(count) * np.pi * (3 - np.sqrt(5))
    return np.vstack([_I, np.column_stack([np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z])])


def measure(grids: Grids, material: Material, progress: Progress) -> Measured[Stiffness]:
    body, poisson, modulus = grids.fine, material.poisson, material.youngs_modulus
    coarse = solve(grids.coarse, poisson, part_of(progress, "Stiffness", 0, 0.25))[0] if grids.coarse else None
    fine, response = solve(body, poisson, part_of(progress, "Stiffness", 0.25, 1))
    stresses, bricks = (
        _stresses(body, fine, response, poisson),
        response.grid.bricks if response.grid else np.empty(0, int),
    )
    ratios = _yield_ratios(stresses, body.solid.take(bricks))
    tensor = grids.corrected(fine, coarse) * modulus
    compliance, moduli, all_round = inverse_of(tensor), youngs_moduli(tensor), youngs_moduli(tensor, directions(500))
    error = grids.error(youngs_moduli(fine), None if coarse is None else youngs_moduli(coarse))
    notes = unconnected("solid", response.spanned) + loose(response.dropped)
    pulled, narrowed = [0, 1, 2], [1, 2, 0]
    is_known = moduli * moduli[narrowed] > 0
    result = Stiffness(
        youngs_modulus_mpa=moduli.tolist(),
        tensor_mpa=tensor.tolist(),
        shear_modulus_mpa=_reciprocal(np.diag(compliance)[3:]).tolist(),
        bulk_modulus_mpa=float(1 / compliance[:3, :3].sum()) if moduli.all() else 0.0,
        poisson_ratio=or_none(np.where(is_known, -compliance[pulled, narrowed] * moduli, np.nan)),
        anisotropy=float(all_round.max() / all_round.min()) if all_round.all() else None,
        yield_ratio=ratios.tolist(),
        yield_stress_mpa=(ratios * material.strength).tolist() if material.strength else None,
        solid_modulus_mpa=modulus,
        dropped=response.dropped,
        **grids.measurement("platens", error, response.spanned, *notes),
    )

    def fields() -> dict[str, np.ndarray]:
        whole = np.zeros((3, body.solid.size), np.float32)
        whole[:, bricks] = stresses.T
        return {f"stress_{name}": values.reshape(body.shape) for name, values in zip("xyz", whole, strict=True)}

    return Measured(result, body, fields)
