"""The tasks that solve for a stored foam's properties, and the solutions that a viewer shows as colours and lines."""

import weakref
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..model import SampleRecord
from ..physics.body import Body
from ..physics.properties import measured
from ..pipeline.specimens import SampleSpecimen
from ..recipe.choices import Choice
from ..recipe.materials import Material
from ..runtime.errors import WangFoamError
from ..runtime.lazy import library
from ..runtime.work import Progress

ndimage = library("scipy.ndimage")

SOLVED = (
    Choice("stress", "Stress", "Von Mises' stress when the sample is pressed, as a multiple of the mean pressure"),
    Choice("temperature", "Temperature", "The temperature between a hot and a cold side, from 1 to 0"),
    Choice(
        "speed", "Flow Speed", "The speed of a fluid beside the surface, as a multiple of its speed before the foam"
    ),
)
_SOURCES = {
    "stress": ("stiffness", "Stress over the pressure along {}"),
    "temperature": ("conductivity", "Temperature, falling along {}"),
    "speed": ("permeability", "Speed over the mean along {}"),
}
_BESIDE = 2.5  # in voxels. At the surface itself a fluid is at rest


@dataclass(frozen=True)
class Study:
    """What a foam is made of, and how it is solved and shown."""

    material: Material = Material()
    voxel: float | None = None
    along: str = "z"


class Solution(NamedTuple):
    result: dict[str, Any]
    body: Body
    fields: dict[str, np.ndarray]


_solutions: weakref.WeakKeyDictionary[SampleRecord, dict[str, tuple[object, Solution]]] = weakref.WeakKeyDictionary()
"""The last of each property, for as long as the worker remembers its sample."""


def solution_of(
    sample: SampleRecord, name: str, study: Study, progress: Progress, specimen: SampleSpecimen | None = None
) -> Solution:
    known, key = (
        _solutions.setdefault(sample, {}),
        (study.material if name in ("stiffness", "conductivity") else None, study.voxel),
    )
    if name not in known or known[name][0] != key:
        found = measured(specimen or SampleSpecimen(sample), name, study.material, study.voxel, progress)
        known[name] = key, Solution(found.result, found.body, {} if name == "pores" else found.fields())
    return known[name][1]


def field_along(solution: Solution, quantity: str, axis: str) -> np.ndarray:
    if not solution.result["connected"]["xyz".index(axis)]:
        phase = "pores do" if quantity in ("speed", "velocity") else "solid does"
        raise WangFoamError(f"the {phase} not connect along {axis}, so there is nothing to show; choose another axis")
    return solution.fields[f"{quantity}_{axis}"]


def sampled(values: np.ndarray, body: Body, points: np.ndarray) -> np.ndarray:
    """Voxels' values at points in mm."""
    return np.asarray(
        ndimage.map_coordinates(values, ((points - body.corner) / body.spacing - 0.5).T, order=1, mode="nearest")
    )


def is_solved(quantity: str) -> bool:
    return quantity in _SOURCES


def solved_title(quantity: str, study: Study) -> str:
    return _SOURCES[quantity][1].format(study.along)


def solved_at(
    sample: SampleRecord,
    quantity: str,
    study: Study,
    points: np.ndarray,
    normals: np.ndarray | None,
    progress: Progress,
) -> np.ndarray:
    """A solution at points in mm on the solid's surface."""
    solution = solution_of(sample, _SOURCES[quantity][0], study, progress)
    body, values = solution.body, field_along(solution, quantity, study.along)
    if quantity == "speed":
        return sampled(values, body, points if normals is None else points + _BESIDE * body.voxel * normals)
    weights = body.solid * (values != 0)  # a pore has no value, and must not dilute the solid's
    return np.asarray(sampled(values * weights, body, points) / np.maximum(sampled(weights, body, points), 1e-9))
