"""The recipe whose foam has the properties that were asked for."""

from dataclasses import dataclass, field
from typing import Any, TypedDict

import numpy as np

from ..recipe import Recipe
from ..recipe.materials import Material
from ..runtime.errors import WangFoamError
from ..runtime.notes import Note, note
from ..runtime.work import Progress
from .knobs import ROUGH_CELLS, STRETCHES, Knobs, Setting
from .search import Search, Tried, Turn
from .targets import QUANTITIES, Target, results_for, targets_from, value_of

_AIM, _ACCEPTED = 0.015, 0.03
_ROUGH_AIM, _HOPELESS = 0.02, 0.12
_NOTHING = 1e-4  # of a target: what stands for 0, which has no logarithm
_NOZZLE_MARGIN = 1.04
_MORE_SEEDS, _COARSER = range(1001, 1008), 1.6
UNUSED_SEED = 1
_OF_PORES = {"pore_diameter_mm", "throat_diameter_mm"}


class Comparison(TypedDict):
    """One figure of a fit."""

    key: str
    asked: float
    """The target, or the scan's own."""
    got: float
    """Measured on a seed that the search did not use."""


@dataclass
class Fitted:
    recipe: Recipe
    comparisons: list[Comparison]
    notes: list[Note] = field(default_factory=list)


class _Fit:
    """Its values are the logarithms of the targets', then that of the thinnest member."""

    def __init__(
        self, knobs: Knobs, targets: list[Target], material: Material, nozzle: float, progress: Progress
    ) -> None:
        self._knobs, self._targets, self._material, self._progress = knobs, targets, material, progress
        self.wanted = np.log([*(target.value for target in targets), max(nozzle * _NOZZLE_MARGIN, 1e-12)])
        self.floors = np.arange(len(self.wanted)) == len(targets)
        self.weights = np.where(self.floors, 3.0, 1.0)
        self.cells: int | None = None
        self._solid, self._tries = 0.0, 0
        structure, keys = knobs.design.structure, {target.key for target in targets}
        self.start = dict(knobs.start)
        needs_windows = bool(keys & {"throat_diameter_mm", "permeability_m2"}) and structure.has_walls
        if needs_windows and structure.openness < 0.3:
            self.start["openness"] = 0.8
        is_cube = knobs.design.dimension == 3
        spare = [
            (not knobs.has_table, Turn(["size"])),
            (True, Turn(["thickness"], 0.0 if knobs.design.morphology.widths() else 0.1)),
            (is_cube and any(target.axis is not None for target in targets), Turn(STRETCHES)),
            (structure.has_walls and len(keys) > 1, Turn(["openness"], -0.25 if self.start["openness"] else 0.7)),
            (structure.has_struts and len(keys) > 1 and not keys <= _OF_PORES, Turn(["nodes"], 0.5)),
            (is_cube and keys >= _OF_PORES, Turn(["stretch_z"], -0.6)),
        ]
        bounds = knobs.bounds | ({"openness": (0.3, 1)} if needs_windows else {})
        self.search = Search(self._measure, self._law, bounds, self.start, [turn for applies, turn in spare if applies])

    def results(self, setting: Setting, step: str, seed: int = 0, coarser: float = 1.0) -> dict[str, Any]:
        sample = self._knobs.sample(setting, self.cells, seed)
        return results_for(sample, self._targets, self._material, lambda _, done: self._progress(step, done), coarser)

    def _measure(self, setting: Setting, seed: int = 0, coarser: float = 1.0) -> np.ndarray:
        self._tries += 1
        results = self.results(setting, f"Fitting, try {self._tries}", seed, coarser)
        self._solid = results["solid_fraction"]
        values = [max(value_of(target, results), _NOTHING * target.value) for target in self._targets]
        return np.asarray(np.log([*values, results["member_mm"]]))

    def _law(self, knob: str, at: Tried) -> np.ndarray:
        structure, quantities = self._knobs.design.structure, [QUANTITIES[target.key] for target in self._targets]
        if knob == "size":
            return np.array([*(quantity.length_power for quantity in quantities), 1.0])
        if knob == "thickness":
            is_closed = structure.has_walls and at.setting["openness"] < 0.5
            solid = min(1 - self._solid if structure.invert else self._solid, 0.8)
            power = (1 if structure.has_walls or self._knobs.design.dimension == 2 else 2) * (1 - solid) ** 0.6
            power *= -solid / (1 - solid) if structure.invert else 1
            return np.array([*(power * quantity.on_fraction(self._solid, is_closed) for quantity in quantities), 1.0])
        slopes = np.zeros(len(self.wanted))
        for row, (target, quantity) in enumerate(zip(self._targets, quantities, strict=True)):
            if target.axis is not None and quantity.on_stretch:
                slopes[row] = quantity.on_stretch[structure.has_walls] * ((knob == STRETCHES[target.axis]) - 1 / 3)
        return slopes

    def run(self, setting: Setting, aim: float, tries: int) -> Tried:
        return self.search.run(setting, self.wanted, self.weights, aim, tries, self.floors)

    def centred(self, nearest: Tried) -> Setting:
        """One sample differs from the next by a few percent. Coarse voxels tell how far this one is from their mean."""
        own, *others = (self._measure(nearest.setting, seed, _COARSER) for seed in (0, *_MORE_SEEDS))
        values = nearest.values + np.mean([own, *others], axis=0) - own
        return self.search.moved(Tried(nearest.setting, values), self.wanted, self.weights, self.floors)

    def misses(self, tried: Tried) -> np.ndarray:
        gaps = self.wanted - tried.values
        return np.asarray(abs(np.where(self.floors, gaps.clip(0) * 3, gaps)))

    def refusal(self, nearest: Tried, nozzle: float) -> WangFoamError:
        """Finds how far the target that is missed most can go each way, while the others are held."""
        misses = self.misses(nearest)[:-1]
        # Of two that are missed alike, the one that the user named last gives way.
        row = int(np.flatnonzero(misses >= 0.4 * misses.max())[-1])
        self.cells, ends = ROUGH_CELLS if self._knobs.can_be_rough else None, []
        for way in (-1, 1):
            wanted, weights = self.wanted.copy(), 30 * self.weights
            wanted[row], weights[row] = nearest.values[row] + 8 * way, 0.3
            self.search.spare.clear()
            ends.append(self.search.run(nearest.setting, wanted, weights, 0.01, 4, self.floors).values[row])
        target, (low, high) = self._targets[row], np.exp(sorted(ends))
        low *= low > 2 * _NOTHING * target.value
        held = ["the other targets"] * (len(self._targets) > 1) + [f"a nozzle of {nozzle:g} mm"] * bool(nozzle)
        says = "{key} = {asked:g} cannot be reached: " + f"with {' and '.join(held)}, " * bool(held)
        says += "this kind of foam gives about {low:.3g} to {high:.3g}"
        cures = ["ask for a value between", "start from another preset"]
        if target.key == "youngs_modulus_mpa" and self._material.youngs_modulus == 1:
            cures = ["give the solid's material or Young's modulus", *cures[:1]]
        return WangFoamError(
            note("out-of-reach", says, *cures, key=target.name, asked=target.value, low=low, high=high)
        )


def _changes_of_kind(knobs: Knobs, setting: Setting) -> list[Note]:
    """What the search had to do besides sizing the cells and their members."""
    notes, stretch = [], np.array([setting[name] for name in STRETCHES])
    if np.ptp(stretch) > 0.02:
        says = "the cells were stretched by {x:.2f}, {y:.2f} and {z:.2f} along x, y and z"
        notes.append(note("stretched", says, **dict(zip("xyz", np.exp(stretch - stretch.mean()), strict=True))))
    for knob, key in (("openness", "openness"), ("nodes", "node_thickening")):
        if abs(setting[knob] - knobs.start[knob]) > 0.01:
            says = "{key} was changed from {before:g} to {after:.2f}"
            notes.append(note("changed", says, key=key, before=knobs.start[knob], after=setting[knob]))
    return notes


def fit_to(recipe: Recipe, to: Any, material: Material, nozzle: float, progress: Progress) -> Fitted:
    """A small sample finds the way, and a full one the last few percent. No wall or strut is thinner than `nozzle`."""
    targets = targets_from(to)
    progress("Fitting", 0)
    knobs = Knobs(recipe)
    fit = _Fit(knobs, targets, material, nozzle, progress)
    setting: Setting = fit.start
    if knobs.can_be_rough:
        fit.cells = ROUGH_CELLS
        if fit.misses(nearest := fit.run(setting, _ROUGH_AIM, 10)).max() > _HOPELESS:
            raise fit.refusal(nearest, nozzle)
        fit.cells, setting = None, nearest.setting
    if fit.misses(nearest := fit.run(setting, _AIM, 5 if knobs.can_be_rough else 12)).max() > _ACCEPTED:
        raise fit.refusal(nearest, nozzle)
    setting = fit.centred(nearest)
    results = fit.results(setting, "Checking on a new seed", UNUSED_SEED)
    comparisons = [Comparison(key=target.name, asked=target.value, got=value_of(target, results)) for target in targets]
    return Fitted(knobs.recipe(setting), comparisons, _changes_of_kind(knobs, setting))
