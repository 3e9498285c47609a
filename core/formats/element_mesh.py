"""A mesh of finite elements, as its writers take it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

SIDE_NAMES = ("X0", "X1", "Y0", "Y1", "Z0", "Z1")


class Shape(NamedTuple):
    """A kind of element. Its nodes are in VTK's order, and its faces in Abaqus' order, anticlockwise from outside."""

    corners: int
    faces: tuple[tuple[int, ...], ...]
    face_kind: str
    abaqus: str
    gmsh: int


SHAPES = {
    "tetra": Shape(4, ((0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)), "triangle", "C3D4", 4),
    "tetra10": Shape(
        4, ((0, 2, 1, 6, 5, 4), (0, 1, 3, 4, 8, 7), (1, 2, 3, 5, 9, 8), (0, 3, 2, 7, 9, 6)), "triangle6", "C3D10", 11
    ),
    "hexahedron": Shape(
        8, ((0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)), "quad", "C3D8", 5
    ),
    "triangle": Shape(3, ((0, 1), (1, 2), (2, 0)), "line", "CPS3", 2),
    "triangle6": Shape(3, ((0, 1, 3), (1, 2, 4), (2, 0, 5)), "line3", "CPS6", 9),
    "quad": Shape(4, ((0, 1), (1, 2), (2, 3), (3, 0)), "line", "CPS4", 3),
    "line": Shape(2, ((0,), (1,)), "vertex", "B31", 1),
    "line3": Shape(2, ((0,), (1,)), "vertex", "B32R", 8),
    "vertex": Shape(1, (), "", "", 15),
}
"""By meshio's names."""


class Faces(NamedTuple):
    """Faces of elements: each one's element, and its number in that element's `Shape`."""

    cells: np.ndarray
    numbers: np.ndarray


class Compression(NamedTuple):
    """A test between frictionless platens, which lie `length` mm apart and have `area` mm2 of the sample on them."""

    axis: int
    low: np.ndarray
    high: np.ndarray
    """The nodes on each platen."""
    length: float
    area: float
    youngs_modulus: float
    poisson: float


@dataclass(frozen=True, eq=False)
class ElementMesh:
    """Elements of one kind, in mm. A 2D mesh lies in the plane z = 0."""

    name: str
    """SOLID or VOID."""
    kind: str
    points: np.ndarray
    cells: np.ndarray
    surfaces: dict[str, Faces]
    """Between them they hold each free face once. Of beams, they hold the ends that were cut."""
    height: float | None = None
    """That of a 2D sample."""
    pairs: dict[int, np.ndarray] = field(default_factory=dict)
    """For each axis of a periodic sample, rows of a node on the low side and its partner on the high one."""
    pipes: np.ndarray | None = None
    """For each beam, the outer radius and the wall of the pipe that has its section."""
    test: Compression | None = None

    @property
    def printed_points(self) -> np.ndarray:
        """Without the rounding errors near 0, whose many zeros would pass the 20 characters that solvers read."""
        return np.where(abs(self.points) < 1e-7 * np.ptp(self.points, axis=0).max(), 0, self.points)

    def face_nodes(self, name: str) -> np.ndarray:
        cells, numbers = self.surfaces[name]
        return self.cells[cells[:, None], np.array(SHAPES[self.kind].faces)[numbers]]

    def node_set(self, name: str) -> np.ndarray:
        is_member = np.zeros(len(self.points), bool)
        is_member[self.face_nodes(name)] = True
        return np.flatnonzero(is_member)
