"""Particles as plain arrays, which kernels and design files both take."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

SPHERE, ELLIPSOID, POLYGON, POLYHEDRON, PATCH = range(5)
"""Kinds of shape. Design files store these numbers."""
PATCH_NODES = 72


class Shape(NamedTuple):
    """A shape that fits in the unit sphere."""

    kind: int
    data: np.ndarray
    """Whatever its distance kernel reads."""
    volume: float
    core: float
    """The distance at a point p is at most |p| - core."""


class Shapes(NamedTuple):
    """A catalogue of `Shape`s. The data of shape i is ``table[start[i]:start[i + 1]]``."""

    kind: np.ndarray
    start: np.ndarray
    table: np.ndarray
    volume: np.ndarray
    core: np.ndarray

    @classmethod
    def of(cls, shapes: Sequence[Shape]) -> "Shapes":
        return cls(
            np.array([shape.kind for shape in shapes], np.int64),
            np.cumsum([0, *(shape.data.size for shape in shapes)], dtype=np.int64),
            np.concatenate([np.empty(0), *(shape.data.ravel() for shape in shapes)]).astype(np.float32),
            np.array([shape.volume for shape in shapes], np.float64),
            np.array([shape.core for shape in shapes], np.float64),
        )

    def data(self, index: int) -> np.ndarray:
        return self.table[self.start[index] : self.start[index + 1]]


class Particles(NamedTuple):
    """Placements in a tile set. Each shows in every place of its class."""

    centre: np.ndarray
    """In the tile; on an axis where the class straddles a boundary, measured from that boundary."""
    radius: np.ndarray
    group: np.ndarray
    """The connectivity class."""
    shape: np.ndarray
    """An index into `Shapes`."""
    frame: np.ndarray
    """A rotation whose rows are the shape's own axes."""

    @classmethod
    def blank(cls, count: int) -> "Particles":
        """Unturned particles of shape 0 at the origin."""
        indices = np.zeros((2, count), np.int64)
        frames = np.tile(np.eye(3, dtype=np.float32), (count, 1, 1))
        return cls(np.zeros((count, 3)), np.zeros(count), indices[0], indices[1], frames)

    @classmethod
    def joined(cls, parts: Sequence["Particles"]) -> "Particles":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, which: np.ndarray | slice) -> "Particles":
        return Particles(*(np.ascontiguousarray(column[which]) for column in self))


def ball_volume(dimension: int) -> float:
    return math.pi if dimension == 2 else 4 * math.pi / 3


def sphere(dimension: int) -> Shape:
    return Shape(SPHERE, np.empty(0), ball_volume(dimension), 1.0)


def well_formed(shapes: Shapes) -> bool:
    """Whether the kernels, which check no bounds, can read a catalogue that came from a file."""
    count, start = len(shapes.kind), shapes.start
    if not (len(start) - 1 == len(shapes.volume) == len(shapes.core) == count and start.min() >= 0):
        return False
    for index, kind in enumerate(shapes.kind.tolist()):
        data = shapes.data(index)
        edge_values = len(data) - 1 - 16 * int(data[0]) if len(data) and data[0] >= 0 else -1
        fits = {
            SPHERE: True,
            ELLIPSOID: len(data) == 2 and data.min() > 0,
            POLYGON: len(data) >= 6 and len(data) % 2 == 0,
            POLYHEDRON: edge_values >= 0 and edge_values % 6 == 0,
            PATCH: len(data) == PATCH_NODES**3,
        }
        if not fits.get(kind):
            return False
    return True
