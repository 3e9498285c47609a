"""Blocks placed in space."""

from dataclasses import dataclass

import numpy as np

from ..errors import LimitError
from ..tiles import Frame
from .block import LATTICE, LATTICE_RANGE, Block


def check_precision(frame: Frame) -> None:
    """Refuse a sample whose vertices float32 could not keep apart."""
    most = LATTICE_RANGE // LATTICE - 1
    if (frame.tiles * frame.cells).max() > most:
        raise LimitError(
            f"a mesh this long is too fine for the float32 coordinates of mesh files; use at most "
            f"{most // frame.cells.max()} tiles along an axis, or a lower resolution"
        )
    if (np.maximum(abs(frame.origin), abs(frame.origin + frame.size)) / frame.spacing).max() > most:
        raise LimitError(
            "the part is too far from the origin for the float32 coordinates of mesh files; "
            f"move it to within {most * frame.spacing.min():.4g} mm of the origin"
        )


def millimetres(frame: Frame, points: np.ndarray) -> np.ndarray:
    """Lattice points of the whole sample as files store them."""
    return np.asarray(points * (frame.spacing / LATTICE) + frame.origin, np.float32)


@dataclass(frozen=True, eq=False)
class Layout:
    """`which` holds the index of the block at each position: [x, y, z]."""

    blocks: list[Block]
    which: np.ndarray

    def exposed(self, side: int, present: np.ndarray | None = None) -> np.ndarray:
        """Where a block needs its cap on `side`, if only the positions in `present` are filled."""
        present = np.ones(self.which.shape, bool) if present is None else present
        beyond = np.roll(present, 1 - 2 * (side % 2), side // 2)
        np.moveaxis(beyond, side // 2, 0)[-(side % 2)] = False
        return np.asarray(present & ~beyond)

    def triangle_count(self) -> int:
        """Triangles of the closed solid, before crumbs are dropped."""
        total = np.array([len(block.body.faces) for block in self.blocks])[self.which].sum()
        for side in range(6):
            outermost = self.which.take(-(side % 2), side // 2)
            total += np.array([len(block.caps[side].faces) for block in self.blocks])[outermost].sum()
        return int(total)
