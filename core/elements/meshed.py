"""What a mesher gives before its loose pieces go, and what is known of a mesh afterwards."""

from typing import NamedTuple, Protocol

import numpy as np

from ..formats.element_mesh import ElementMesh, Faces
from ..runtime.notes import Note


class Pieces(Protocol):
    sizes: np.ndarray
    """The volume of each piece, or in 2D its area. In a periodic sample, pieces join across the sides."""
    touches: np.ndarray
    """For each piece, a bit for each side of the sample that it meets: x-, x+, y- and so on."""

    def joined(self, kept: np.ndarray) -> tuple[np.ndarray, np.ndarray, dict[str, Faces]]:
        """The nodes, the elements and the surfaces of the pieces that are `kept`."""


class Meshed(NamedTuple):
    mesh: ElementMesh
    edge: float | None
    """The elements' size in mm. Beams have none."""
    kept: np.ndarray
    left_out: np.ndarray
    """The volumes in mm3 of the pieces that are in the mesh, and of those that are not."""
    surface_volume: float
    """The same phase's, in the solid that an STL holds."""
    notes: list[Note]
