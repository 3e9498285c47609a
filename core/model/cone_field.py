"""A sample's support-free foam, as a field of its own seeds. A tile knows too few of them above and below it."""

import dataclasses
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..fields.cones import Cones, border_distances
from ..fields.grading import interpolated
from ..fields.probing import Sizes
from .cells import SampleCells

_MARGIN = 4.0  # seeds matter within so many spacings in plan, and so many over the slope in height
_PIECE = 3.0  # the edge of the points that share a list of seeds, in spacings


@dataclass(frozen=True, eq=False)
class ConeField:
    cells: SampleCells
    slope: float
    wall: float
    """In mm."""
    sizes: Sizes
    has_sides: bool = False
    """Whether a wall stands on each upright side of the bounds. A roof that is cut there would start in the air."""

    @property
    def walls(self) -> "ConeField":
        """The distance from the nearest border."""
        return dataclasses.replace(self, wall=0.0, has_sides=False)

    def on(self, lines: Sequence[np.ndarray]) -> np.ndarray:
        """F in mm where three rising lines meet. A point has the same value in every call."""
        cells, sizes, spacing = self.cells, self.sizes, float(self.sizes.values[..., 1].max())
        margin = (
            _MARGIN * np.maximum(spacing, cells.edges * cells.source.spacing) * [[-1], [1]] / [1, 1, min(self.slope, 1)]
        )
        box = np.array([line[[0, -1]] for line in lines]).T + margin
        seeds = cells.source.seeds_in((box - cells.origin) / cells.edges).centres * cells.edges + cells.origin
        cones = Cones.of(self.slope, float(sizes.values[..., 1].min()), spacing)
        out = np.empty([len(line) for line in lines], np.float32)
        ends = [[0, *np.flatnonzero(np.diff(line // (_PIECE * spacing))) + 1, len(line)] for line in lines]
        for piece in itertools.product(*map(itertools.pairwise, ends)):
            own = [line[slice(*span)] for line, span in zip(lines, piece, strict=True)]
            low, high = np.array([line[[0, -1]] for line in own]).T + margin
            near = seeds[((seeds > low) & (seeds < high)).all(axis=1)]
            out[tuple(slice(*span) for span in piece)] = border_distances(near, cones, own)
        if self.has_sides:
            x, y = (
                np.minimum(line - low, high - line)
                for line, (low, high) in zip(lines[:2], cells.bounds.T, strict=False)
            )
            np.minimum(out, (np.minimum.outer(x, y)[..., None] - self.wall / 2).astype(np.float32), out=out)
        known = [
            at + step * np.arange(n) for at, step, n in zip(sizes.origin, sizes.step, sizes.values.shape, strict=False)
        ]
        return np.asarray(out - interpolated(sizes.values[..., 0], known, lines) * np.float32(self.wall / 2))
