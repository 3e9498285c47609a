"""Conduction of heat or charge through solid and fluid, and diffusion through the pores."""

import numpy as np

from ..recipe.materials import Material
from ..runtime.notes import note
from ..runtime.work import Progress
from .body import Body
from .homogenise import LEAST_SHARE, Response, memory_needed, respond
from .krylov import Done
from .pieces import pieces_of
from .results import Conductivity
from .specimen import Grids, Measured, Needs, loose, or_none, part_of, unconnected

NEEDS = Needs("conductivity", 4.5, 2.5, 16, lambda _: memory_needed(1, 1, 1), 1.2e9)

_I = np.eye(3)
_MOST_CONTRAST = 1e5


def solve(body: Body, solid: float, fluid: float, done: Done) -> tuple[np.ndarray, Response]:
    """The conductivity along each axis."""
    best, factors = max(solid, fluid), np.zeros((), np.float32)
    for value, shares in ((solid, lambda: body.solid), (fluid, body.void)):
        if value:
            factors = factors + np.float32(value / best) * (own := shares()) * (own >= LEAST_SHARE)
    response = respond(body, factors, _I[None, :, None, :], _I[:, None, :], done)
    return best * np.diag(response.energies), response


def _temperatures(body: Body, response: Response) -> dict[str, np.ndarray]:
    """From 1 at the low end to 0 at the high one."""
    whole = np.zeros((3, body.solid.size), np.float32)
    if (grid := response.grid) and response.fluctuation is not None:
        for axis, index in enumerate(grid.brick_indices()):
            own = np.ascontiguousarray(response.fluctuation[:, 0, axis])
            moved = own[grid.corners].mean(axis=1) - body.periodic * own.mean()
            whole[axis, grid.bricks] = 1 - (index + 0.5 + moved * body.voxel / body.spacing[axis]) / body.shape[axis]
    return {f"temperature_{name}": values.reshape(body.shape) for name, values in zip("xyz", whole, strict=True)}


def _on_both(
    grids: Grids, solid: float, fluid: float, progress: Progress, step: str
) -> tuple[np.ndarray, float | None, Response]:
    coarse = solve(grids.coarse, solid, fluid, part_of(progress, step, 0, 0.25))[0] if grids.coarse else None
    fine, response = solve(grids.fine, solid, fluid, part_of(progress, step, 0.25, 1))
    return grids.corrected(fine, coarse), grids.error(fine, coarse), response


def _tortuosity(share: float, relative: np.ndarray) -> list[float | None]:
    return or_none(share / np.where(relative > 0, relative, np.nan))


def measure(grids: Grids, material: Material, progress: Progress, tortuosity: bool = True) -> Measured[Conductivity]:
    body, solid, fluid = grids.fine, material.conductivity, material.fluid
    of_pores = None
    if tortuosity:  # elements would let a little through a wall of a voxel or two, so the voxels' faces decide
        is_open = pieces_of(body, body.is_void(), by_corners=False).axes
        diffusivity = _on_both(grids, 0, 1, progress, "Tortuosity")[0] if is_open.any() else np.zeros(3)
        of_pores = _tortuosity(1 - body.solid_fraction, diffusivity * is_open)
    values, error, response = _on_both(grids, solid, fluid, progress, "Conductivity")
    notes = unconnected("solid" if solid else "pore space", response.spanned) + loose(response.dropped * (not fluid))
    if solid and fluid and values.min() < max(solid, fluid) / _MOST_CONTRAST:
        says = "a conductivity under {least:.3g} W/(m K) is lost in rounding beside that of the better conductor"
        notes.append(
            note(
                "high-contrast",
                says,
                "give the two values a ratio under 100,000",
                least=max(solid, fluid) / _MOST_CONTRAST,
            )
        )
    result = Conductivity(
        conductivity_w_mk=values.tolist(),
        tortuosity=of_pores,
        solid_tortuosity=None if fluid else _tortuosity(body.solid_fraction, values / solid),
        dropped=response.dropped,
        **grids.measurement("platens", error, response.spanned, *notes),
    )
    return Measured(result, body, lambda: _temperatures(body, response))
