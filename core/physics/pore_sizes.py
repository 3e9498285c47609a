"""The pores and throats of `pores` as a result."""

import numpy as np

from ..recipe.materials import Material
from ..runtime.errors import WangFoamError
from ..runtime.notes import note
from ..runtime.work import Progress
from .distance import distances
from .pores import BYTES_A_VOXEL, pore_space, surface_area
from .results import Pores
from .specimen import Grids, Measured, Needs

NEEDS = Needs("pores", 6.0, 3.0, 48, lambda _: BYTES_A_VOXEL, 0.7e9, is_solved=False)

_PERCENTILES = (5, 10, 25, 50, 75, 90, 95)
_LISTED = 1000


def _mean(values: np.ndarray) -> float:
    return float(values.mean(dtype=np.float64)) if len(values) else 0.0


def _percentiles(values: np.ndarray) -> dict[str, float]:
    return {str(level): float(np.percentile(values, level)) if len(values) else 0.0 for level in _PERCENTILES}


def _listed(values: np.ndarray) -> list[float]:
    chosen = np.linspace(0, len(values) - 1, min(len(values), _LISTED)).round().astype(np.int64)
    return [float(f"{value:.5g}") for value in np.sort(values)[chosen]]


def measure(grids: Grids, material: Material, progress: Progress) -> Measured[Pores]:
    body, is_void = grids.fine, grids.fine.is_void()
    if not is_void.any():
        raise WangFoamError("this is solid all through, and has no pores to measure")
    if np.array_equal(is_void, body.outline()):
        raise WangFoamError("no voxel is mostly solid, so nothing bounds the pores; give a smaller voxel")
    progress("Pores", 0)
    space = pore_space(body)
    progress("Pores", 0.9)
    says = "the surface cuts every pore, so their sizes are rough"
    notes = [note("small-sample", says, "use a larger sample")] * space.are_cut
    porosity, dimension = 1 - body.solid_fraction, body.dimension
    smallest = _mean(space.throats) or _mean(space.pores)
    mean_volume = _mean(space.volumes) / (body.spacing[2] if dimension == 2 else 1)
    result = Pores(
        pore_diameter_mm=_mean(space.pores),
        throat_diameter_mm=_mean(space.throats),
        throat_ball_mm=_mean(space.throat_balls),
        pore_percentiles_mm=_percentiles(space.pores),
        throat_percentiles_mm=_percentiles(space.throats),
        pore_diameters_mm=_listed(space.pores),
        throat_diameters_mm=_listed(space.throats),
        equivalent_diameter_mm=float((2 * dimension * mean_volume / np.pi) ** (1 / dimension)),
        pore_count=len(space.pores),
        throat_count=len(space.throats),
        throats_per_pore=_mean(space.neighbours),
        passing_diameter_mm=space.passing.tolist(),
        porosity=porosity,
        open_porosity=porosity * space.open_share,
        closed_porosity=porosity * (1 - space.open_share),
        surface_area_per_mm=surface_area(body),
        **grids.measurement("cut", 0.7 * body.voxel / smallest, space.passing > 0, *notes),
    )
    progress("Pores", 1)
    return Measured(
        result,
        body,
        lambda: {"clearance_mm": distances(is_void | ~body.outline(), body.spacing, body.periodic) * is_void},
    )
