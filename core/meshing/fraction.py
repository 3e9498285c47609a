"""Solving a structure for its solid fraction."""

import dataclasses
from collections.abc import Callable

import numpy as np

from ..errors import RecipeError
from ..fields.nearest import nearest_distances
from ..fields.sealed import Fields
from ..recipe import Structure
from ..recipe.advice import cure_for, thinnest
from ..work import Progress, in_parallel
from .tiles import full_mesh_fractions

_AIM = 0.0007
_THINNEST_CELLS = 1.25
_PROBES = 400_000
_KEY = "structure.solid_fraction"


def probe(fields: Fields) -> np.ndarray:
    """Unsealed distances at a fixed scatter of points over the set: a quick look at any structure."""
    packed, rng = fields.packed, np.random.default_rng(0)
    grid, tiles = packed.grid, range(0, len(packed.tileset), -(-len(packed.tileset) // 32))
    count = round((_PROBES / len(tiles)) ** (1 / grid.dimension))
    lines = [(np.arange(count) + rng.random(count)) / count * edge for edge in grid.extent[: grid.dimension]]
    found = in_parallel(lambda t: nearest_distances(packed, t, [*lines, np.zeros(1)][:3], fields.morph.order), tiles)
    return np.concatenate(found, axis=1)


def _varied(structure: Structure) -> tuple[Callable[[float], Structure], np.ndarray]:
    """The structure as a function of one number, and rising values of that number to try."""
    base = dataclasses.replace(structure, solid_fraction=None)
    if base.kind == "particles":
        return lambda offset: dataclasses.replace(base, offset=offset), np.linspace(-0.5, 0.5, 41) ** 3 * 4
    wall, strut = base.wall * base.has_walls, base.strut * base.has_struts
    if not (largest := max(wall, strut)):
        raise RecipeError("solid_fraction scales wall and strut, which are 0; give them a thickness", _KEY)
    return (
        lambda t: dataclasses.replace(base, wall=wall / largest * t, strut=strut / largest * t),
        np.r_[0, np.geomspace(1e-4, 1, 30)],
    )


def solve_fraction(fields: Fields, progress: Progress) -> Structure:
    """Bisect on the probes, and correct their bias by the volume of the full meshes until that is on target."""
    packed, morph, d = fields.packed, fields.morph, probe(fields)
    target = morph.structure.solid_fraction or 0.0
    at, trials = _varied(morph.structure)

    def probed(value: float) -> float:
        return float(np.mean(dataclasses.replace(morph, structure=at(value)).field(d) <= 0))

    shares = np.array([probed(value) for value in trials])
    if not shares.min() < target <= shares.max():
        raise RecipeError(
            f"solid_fraction = {target:g} cannot be reached: this structure runs from {shares.min():.3f} to "
            f"{shares.max():.3f}; choose a value between, or change coating, offset or hollow",
            _KEY,
        )

    def solved(aim: float) -> float:
        above = max(int(np.argmax(shares >= min(aim, shares.max()))), 1)
        low, high = trials[above - 1], trials[above]
        for _ in range(14):
            middle = (low + high) / 2
            low, high = (middle, high) if probed(middle) < aim else (low, middle)
        return float(high)

    resolution = round(1 / packed.grid.step) + 1
    thin = thinnest(at(solved(target)))
    if thin and thin[1] < _THINNEST_CELLS * packed.grid.step:
        raise RecipeError(
            f"solid_fraction = {target:g} makes the {thin[0]} {max(thin[1], 0):.2g} thick, too thin for resolution "
            f"{resolution}; {cure_for(thin[1], packed.grid.dimension)}",
            _KEY,
        )
    tried: list[tuple[float, float]] = []
    aim = target
    for attempt in range(8):
        progress("Solving for the solid fraction", 1 - 0.5**attempt)
        structure = at(solved(aim))
        trial = fields.morphed(dataclasses.replace(morph, structure=structure))
        miss = packed.tileset.frequencies @ full_mesh_fractions(trial) - target
        if abs(miss) < _AIM:
            progress("Solving for the solid fraction", 1)
            return structure
        slope = (miss - tried[-1][1]) / (aim - tried[-1][0]) if tried else 1
        tried.append((aim, miss))
        aim -= miss / min(max(slope, 0.5), 4)
    raise RecipeError(
        f"solid_fraction = {target:g} cannot be met at resolution {resolution}; "
        f"raise tiles.resolution to {2 * resolution - 1}",
        _KEY,
    )
