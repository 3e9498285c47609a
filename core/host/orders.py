"""What a host asks a worker to make, and the form in which it keeps the result."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..recipe import Recipe, SampleOptions


class Stored(NamedTuple):
    """A foam as bytes, for a host to keep in its own file."""

    design: bytes
    sample: bytes
    particles: bytes | None = None
    """The meshes of the bare particles, once they have been shown."""


class Triangles(NamedTuple):
    """Vertices in mm, and three indices for each face."""

    vertices: np.ndarray
    faces: np.ndarray


class PartToFill(NamedTuple):
    """Like `Triangles`, with the corners in mm of those that are to get no skin."""

    vertices: np.ndarray
    faces: np.ndarray
    open_faces: np.ndarray | None = None


@dataclass(frozen=True)
class DesignOrder:
    """A design to generate."""

    recipe: Recipe
    millimetres: tuple[float, float] | None = None
    """A cell size and a thickness in mm, from which the tile size and the walls or struts are to follow."""
    auto_resolution: bool = False
    """Whether to raise the resolution until no wall or strut is too thin for the grid."""


@dataclass(frozen=True)
class SampleOrder(SampleOptions):
    """A sample to make: its options, and its shape."""

    shape: str = "box"
    """One of "box" (whole tiles), "size" (a box in mm), "cylinder" and "part". Hosts have stored these names."""
    tiles: tuple[int, ...] = (1, 1, 1)
    """Counts along an axis that the design lacks, or cannot repeat on, are ignored."""
    size: tuple[float, ...] = ()
    """The edges in mm of a box, or of the box around a cylinder."""
