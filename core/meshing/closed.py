"""What every mesher's solid must be able to say of itself. Files, drains and the print report need no more."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from ..formats.streams import IndexedMesh


class Piece(NamedTuple):
    volume: float
    """In mm3."""
    bounds: np.ndarray
    """Its two corners, in mm."""


class ClosedSolid(Protocol):
    """A solid that keeps the guarantee. Lengths are in mm, and `voids` are the sealed ones."""

    volume: float
    pieces: int
    crumbs: int
    crumb_volume: float
    lost_bodies: int
    """How many bodies of a part have nothing but crumbs."""
    voids: int
    void_volume: float

    @property
    def bounds(self) -> np.ndarray:
        """Its lower and its upper corner."""

    @property
    def face_count(self) -> int:
        """How many triangles it has. Crumbs that are dropped may be counted too."""

    def chunks(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Its surface in blocks of float32 vertices and faces. A shared vertex has equal bits in each block."""

    def indexed(self) -> IndexedMesh:
        """Its surface with each vertex once."""

    def areas(self) -> tuple[float, float, int]:
        """The area of the structure's own surface, that of its cut faces on a box, and the triangles of both."""

    def loose_pieces(self, most: int) -> tuple[int, list[Piece]]:
        """How many pieces are neither crumbs nor the main piece of their body, and the largest of them."""
