"""The cases of a sweep. Each is whole in itself, so that any process on any machine can run it."""

import hashlib
import itertools
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..physics.properties import measured
from ..pipeline.generate import generate_design
from ..pipeline.representative import on_one_tile, representative_of
from ..pipeline.samples import of_size
from ..pipeline.specimens import SampleSpecimen
from ..recipe import Recipe, SampleOptions, to_dict
from ..recipe.materials import Material
from ..recipe.settings import is_list, refuse
from ..runtime.errors import LimitError, WangFoamError

Row = dict[str, str]

_MOST_CASES = 100_000
_ALONG = ("x", "y", "z")
_COLUMNS: dict[str, Mapping[str, Sequence[str]]] = {
    "stiffness": {
        "youngs_modulus_mpa": _ALONG,
        "shear_modulus_mpa": ("yz", "xz", "xy"),
        "yield_ratio": _ALONG,
        "anisotropy": (),
    },
    "conductivity": {"conductivity_w_mk": _ALONG, "tortuosity": _ALONG},
    "permeability": {"permeability_m2": _ALONG},
    "pores": dict.fromkeys(("pore_diameter_mm", "throat_diameter_mm", "surface_area_per_mm", "open_porosity"), ()),
}
"""The keys of each result that go into the table, with the names of their several values."""


def _names(key: str, parts: Sequence[str]) -> list[str]:
    return [f"{key}.{part}" for part in parts] or [key]


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else "none" if value is None else json.dumps(value)


@dataclass(frozen=True)
class Job:
    """What is done with the foam of every case."""

    of: tuple[str, ...]
    material: Material
    voxel: float | None
    size: tuple[float, ...] | None


@dataclass(frozen=True)
class Case:
    recipe: Recipe
    """With its own seed."""
    settings: dict[str, str]
    """What sets it apart, as the table shows it."""
    job: Job

    @property
    def name(self) -> str:
        """Equal for two cases exactly when they give the same row."""
        facts = json.dumps([to_dict(self.recipe), self.settings, repr(self.job)], sort_keys=True)
        return (
            "c" + hashlib.sha256(facts.encode()).hexdigest()[:11]
        )  # a spreadsheet would take some digests for numbers

    @property
    def columns(self) -> list[str]:
        results = [
            [*(n for key, parts in _COLUMNS[name].items() for n in _names(key, parts)), f"{name}_error"]
            for name in self.job.of
        ]
        return [*self.settings, "solid_fraction", *itertools.chain(*results), "warnings", "failure", "case"]

    def failed(self, why: str) -> Row:
        return dict.fromkeys(self.columns, "") | self.settings | {"failure": " ".join(why.split()), "case": self.name}


def cases_of(recipe: Recipe, vary: Mapping[str, Sequence[Any]], seeds: int, job: Job) -> list[Case]:
    """Every combination of the values, with each of so many seeds from the recipe's own on. All are checked now."""
    if not isinstance(vary, Mapping):
        refuse("vary", vary, 'is no table; give values by key, as in {"cells.size": [2, 4]}')
    values = {}
    for key, given in vary.items():
        if str(key).strip().lower() == "seed":
            refuse("vary", key, "is not varied like the others; give a number of seeds")
        if not is_list(given) or not len(given):
            refuse(key, given, "is no list of values; give at least one")
        values[key] = [value.tolist() if hasattr(value, "tolist") else value for value in given]
        if len(set(map(_cell, values[key]))) < len(given):
            refuse(key, values[key], "has a value twice; give each once")
    if (count := seeds * math.prod(map(len, values.values()))) > _MOST_CASES:
        raise LimitError(f"a sweep of {count:,} cases is over the limit of {_MOST_CASES:,}; give fewer values")
    cases = []
    for *chosen, seed in itertools.product(*values.values(), range(recipe.seed, recipe.seed + seeds)):
        changes = dict(zip(values, chosen, strict=True)) | {"seed": seed}
        cases.append(Case(recipe.changed(changes), {key: _cell(value) for key, value in changes.items()}, job))
    return cases


def _figures(case: Case) -> tuple[dict[str, Any], list[str]]:
    job, figures, warnings = case.job, dict[str, Any](), list[str]()
    design = generate_design(case.recipe if job.size else on_one_tile(case.recipe), False)
    if job.size:
        sample = of_size(design, job.size, SampleOptions())
    else:
        sample = representative_of(design, SampleOptions(periodic=bool(design.packed.tileset.repeats.all())))
    for name in job.of:
        result = measured(SampleSpecimen(sample), name, job.material, job.voxel).result
        figures.setdefault("solid_fraction", result["solid_fraction"])
        figures[f"{name}_error"] = result["error"]
        for key, parts in _COLUMNS[name].items():
            figures |= dict(zip(_names(key, parts), result[key] if parts else [result[key]], strict=True))
        warnings += result["warnings"]
    return figures, list(dict.fromkeys(warnings))


def run(case: Case) -> Row:
    """A case that is refused gives a row that says why."""
    try:
        figures, warnings = _figures(case)
    except (WangFoamError, MemoryError) as error:
        return case.failed(str(error) or "the memory ran out")
    digits = {
        key: "" if value is None else f"{value:.{2 if key.endswith('_error') else 5}g}"
        for key, value in figures.items()
    }
    return case.failed("") | digits | {"warnings": ". ".join(warnings)}
