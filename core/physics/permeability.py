"""Darcy's permeability, from the flow along each axis."""

import numpy as np

from ..recipe.materials import Material
from ..runtime.errors import WangFoamError
from ..runtime.work import Progress
from .body import Body
from .flow import BYTES_A_VOXEL, Flow, solve_flow
from .pieces import pieces_of
from .results import Permeability
from .specimen import Grids, Measured, Needs, part_of, unconnected

NEEDS = Needs("permeability", 4.0, 2.5, 20, lambda _: BYTES_A_VOXEL + 40, 1.2e9)


def _flows(body: Body, wanted: np.ndarray, progress: Progress, start: float, stop: float) -> dict[int, Flow]:
    is_void = body.is_void()
    if np.array_equal(is_void, body.outline()):
        return {}
    pores, ends = pieces_of(body, is_void, by_corners=False), np.linspace(start, stop, 4).tolist()
    axes = np.flatnonzero(pores.axes & wanted).tolist()
    return {a: solve_flow(body, pores, a, part_of(progress, "Permeability", *ends[a : a + 2])) for a in axes}


def _values(flows: dict[int, Flow]) -> np.ndarray:
    return np.array([1e-6 * flows[axis].permeability if axis in flows else 0.0 for axis in range(3)])


def measure(grids: Grids, material: Material, progress: Progress) -> Measured[Permeability]:
    body = grids.fine
    if np.array_equal(body.is_void(), body.outline()):
        raise WangFoamError("no voxel is mostly solid, so nothing would slow a flow; give a smaller voxel")
    flows = _flows(body, np.ones(3, bool), progress, 0, 0.75)
    fine = _values(flows)
    coarse = _values(_flows(grids.coarse, fine > 0, progress, 0.75, 1)) if grids.coarse else None
    imbalance = max((flow.imbalance for flow in flows.values()), default=0.0)
    result = Permeability(
        permeability_m2=grids.corrected(fine, coarse).tolist(),
        imbalance=imbalance,
        **grids.measurement("pressures", grids.error(fine, coarse), fine > 0, *unconnected("pore space", fine > 0)),
    )

    def fields() -> dict[str, np.ndarray]:
        """Velocities over the mean of the whole section, which is Darcy's."""
        found: dict[str, np.ndarray] = {}
        for axis, flow in flows.items():
            velocity = flow.velocity / np.float32(flow.permeability or 1)
            found |= {f"velocity_{'xyz'[axis]}": velocity, f"speed_{'xyz'[axis]}": np.linalg.norm(velocity, axis=0)}
        return found

    return Measured(result, body, fields)
