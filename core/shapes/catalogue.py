"""The shapes that a stage draws from."""

import numpy as np

from ..parts import Part
from ..recipe import Stage
from . import ellipsoid, patch, polygon, polyhedron
from .particles import Shape, sphere


def stage_shapes(stage: Stage, dimension: int, rng: np.random.Generator, mesh: Part | None) -> list[Shape]:
    if mesh is not None:
        return [patch.from_part(mesh)]
    if stage.shape == "ellipsoid":
        return ellipsoid.draw(stage, dimension, rng)
    if stage.shape == "polyhedron":
        return (polygon if dimension == 2 else polyhedron).draw(stage, dimension, rng)
    return [sphere(dimension)]
