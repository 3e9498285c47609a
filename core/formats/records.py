"""What the readers of users' files are given, and what they return."""

import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..runtime.files import decode


@dataclass(frozen=True, eq=False)
class Source:
    """A user's file, unpacked if it was gzipped."""

    name: str
    """Its path, for messages and for finding a file that belongs beside it."""
    data: bytes
    columns: str | None = None
    """What the user says of its columns: what a packing's hold, or which is a field's value."""

    @property
    def path(self) -> Path:
        """The path that it would have if it were not gzipped."""
        path = Path(self.name)
        return path.with_suffix("") if path.suffix.lower() == ".gz" else path

    @functools.cached_property
    def text(self) -> str:
        return decode(self.data, self.name)


@dataclass(frozen=True, eq=False)
class Surface:
    """Triangles as a file has them, before any repair."""

    vertices: np.ndarray
    faces: np.ndarray
    unit_mm: float | None = None
    """The length in mm of the coordinates' unit, if the file states one."""


@dataclass(frozen=True)
class Sheet:
    """One table as text, with a row on each line. A workbook has several."""

    name: str
    text: str


@dataclass(frozen=True, eq=False)
class Spheres:
    """A packing in its file's own unit. Points have a radius of 0."""

    name: str
    centres: np.ndarray
    radii: np.ndarray
    box: np.ndarray | None
    """A lower and an upper bound for each axis, if the file has them."""
    periodic: tuple[bool, ...] | None
    notes: list[str]
    """What the user should know about how the file was read."""
    unit_mm: float | None = None
    """The length in mm of that unit, if the file states one."""


@dataclass(frozen=True, eq=False)
class PointValues:
    """A field as a solver gives it: a value at each of some points."""

    points: np.ndarray
    """A row of x, y and z for each. A coordinate that the file lacks is NaN throughout."""
    values: np.ndarray
    column: str
    """What the values are called."""
    unit_mm: float | None = None
    """The length of the coordinates' unit, if the file states it."""
    could_state_unit: bool = True
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class SizeCurve:
    """The share of particles up to each diameter in mm. Both rise, and the curve is linear between its points."""

    diameters: np.ndarray
    shares: np.ndarray
    by: str
    """What the shares count: "number" or "mass"."""
    notes: list[str]
    """How the table was read."""
