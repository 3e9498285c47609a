"""A scan beside a new sample of its twin, of the same size and on the same voxels."""

from typing import NamedTuple

import numpy as np

from ..physics import descriptors, stiffness
from ..physics.body import Body
from ..physics.pores import pore_space, surface_area
from ..physics.specimen import part_of
from ..pipeline.samples import of_size
from ..recipe import SampleOptions
from ..recipe.materials import Material
from ..runtime.work import Progress
from .fitting import UNUSED_SEED, Comparison
from .twin import Twin, voxels_like

_SOLID_VOXELS = 350_000
_STEP = "Comparing"


class Portrait(NamedTuple):
    """Lengths are in mm. Each curve is its abscissas and its values."""

    body: Body
    figures: dict[str, float]
    two_point: list[tuple[np.ndarray, np.ndarray]]
    chords: np.ndarray
    pores: np.ndarray
    pore_volumes: np.ndarray
    thicknesses: tuple[np.ndarray, np.ndarray]


def _portrait(
    body: Body, reach: float, factor: float, material: Material, progress: Progress, start: float
) -> Portrait:
    done = part_of(progress, _STEP, start + 0.2, start + 0.5)
    space, (diameters, shares) = pore_space(body), descriptors.thicknesses(body)
    solved = body.resampled(tuple(max(round(count / factor), 2) for count in body.shape))
    moduli = stiffness.youngs_moduli(stiffness.solve(solved, material.poisson, done)[0]) * material.youngs_modulus
    figures = {
        "solid_fraction": body.solid_fraction,
        "pore_by_volume_mm": float(np.average(space.pores, weights=space.volumes)),
        "pore_diameter_mm": float(space.pores.mean()),
        "throat_diameter_mm": float(space.throats.mean()) if len(space.throats) else 0.0,
        "thickness_mm": float(np.diff(diameters) @ (shares[1:] + shares[:-1]) / 2),
        "surface_area_per_mm": surface_area(body),
    }
    for name, way in zip("xyz", np.eye(3, dtype=int).tolist(), strict=True):
        figures[f"pore_chord_mm.{name}"] = 2 * (1 - body.solid_fraction) / max(descriptors.crossings(body, way), 1e-9)
    figures |= {f"youngs_modulus_mpa.{name}": value for name, value in zip("xyz", moduli.tolist(), strict=True)}
    curves = [descriptors.two_point(body, axis, reach) for axis in range(3)]
    return Portrait(body, figures, curves, descriptors.chords(body), space.pores, space.volumes, (diameters, shares))


def likeness(twin: Twin, material: Material, progress: Progress) -> tuple[list[Comparison], Portrait, Portrait]:
    progress(_STEP, 0)
    scan, sample = twin.scan, twin.knobs.sample(twin.setting, seed=UNUSED_SEED)
    cells = sample.design.recipe.cells
    reach = 1.6 * (cells.size_mm if cells and cells.size_mm else scan.size.min())
    if not scan.periodic:
        sample = of_size(sample.design, scan.size.tolist(), SampleOptions())
    factor = max(float(np.cbrt(scan.solid_fraction * scan.solid.size / _SOLID_VOXELS)), 1)
    real = _portrait(scan, reach, factor, material, progress, 0)
    made = _portrait(voxels_like(sample, scan), reach, factor, material, progress, 0.5)
    return [Comparison(key=key, asked=value, got=made.figures[key]) for key, value in real.figures.items()], real, made
