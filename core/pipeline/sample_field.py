"""The socket for a sample's field: the signed distance to its solid, at any points.

Voxels of any size, finite elements and the solvers all read this, and none of them knows where it comes from.
"""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from ..fields.grading import interpolated
from ..fields.sealed import BAND
from ..fields.shaping import Depths, Position
from ..model import SampleRecord
from ..parts.block import Block
from .shaped import Points, fields_at

Lines = Sequence[np.ndarray]
"""Rising coordinates in mm on each of the three axes. They stand for all the points where they meet."""


class SampleField(Protocol):
    band: float
    """In mm. The field is cut off at plus and minus this."""

    def on(self, lines: Lines, material: str = "all") -> np.ndarray:
        """The field in mm as float32, indexed x, y and z. The solid is where it is at most 0, crumbs included.

        Grading, skin, net, trim and drains are in it, and so is the cut by a part or by a cylinder's round side. A
        flat side does not cut: beyond it the field stays what it is there, or in a periodic sample it repeats.
        Threads may call this at once. A call should be for 1e5 to 1e7 points.
        """


def outline_on(sample: SampleRecord, lines: Lines, band: float) -> np.ndarray | None:
    """The field of the part or of the cylinder's round side, like `SampleField.on`. A box has None."""
    placement, outline = sample.placement, sample.outline
    wanted = [(line - low) / step for line, low, step in zip(lines, placement.origin, placement.spacing, strict=True)]
    if isinstance(outline, Block):
        if not outline.is_round:
            return None
        depth = outline.round_depth(wanted)
    else:
        known = [np.arange(int(np.floor(line[0])), int(np.floor(line[-1])) + 2) for line in wanted]
        reach = band + 2 * float(placement.spacing.max())
        depth = interpolated(outline.depth(known, reach, False).clip(-reach, reach), known, wanted)
    return np.broadcast_to(np.clip(-depth, -band, band).astype(np.float32), [len(line) for line in lines])


class TilesField:
    """The field of a sample's tiles, sealed on their seams. It is computed at the very points, not on the grid."""

    def __init__(self, sample: SampleRecord) -> None:
        self._sample = sample
        self._voxel = np.float32(sample.placement.spacing[: sample.dimension].max())
        self.band = float(BAND * self._voxel)
        self._depths: Callable[[Position], Depths] = functools.lru_cache(8)(sample.shaping.depths)

    def _runs(self, axis: int, line: np.ndarray) -> list[tuple[int, slice, np.ndarray]]:
        """For each tile that a line passes: its position, its share of the line, and that in its own voxels."""
        placement = self._sample.placement
        count, (low, high) = int(placement.voxels[axis]), placement.span[:, axis]
        at = (np.asarray(line, np.float64) - placement.origin[axis]) / placement.spacing[axis]
        is_periodic = self._sample.options.periodic and axis < self._sample.dimension
        at = at if is_periodic else at.clip(low, high)
        tile = (at // count).astype(np.int64)
        tile = tile if is_periodic else np.minimum(tile, int(np.ceil(high / count)) - 1)
        ends = itertools.pairwise([0, *(np.flatnonzero(np.diff(tile)) + 1).tolist(), len(at)])
        return [(int(tile[a] % placement.tiles[axis]), slice(a, b), at[a:b] - tile[a] * count) for a, b in ends]

    def on(self, lines: Lines, material: str = "all") -> np.ndarray:
        sample, field = self._sample, np.empty([len(line) for line in lines], np.float32)
        for runs in itertools.product(*map(self._runs, range(3), lines)):
            position, spans, own = zip(*runs, strict=True)
            resample = functools.partial(interpolated, known=sample.placement.window(position).lines(), wanted=own)
            points = Points(list(own), resample, self._depths)
            np.multiply(fields_at(sample, position, material, points)[0][0], self._voxel, out=field[spans])
        if sample.part is not None:  # a part may reach the edge of its tiles, and must not go on from there
            for axis, (line, low, high) in enumerate(zip(lines, *sample.bounds, strict=True)):
                beyond = np.maximum(low - line, line - high).clip(-self.band, self.band).astype(np.float32)
                np.maximum(field, np.expand_dims(beyond, [a for a in range(3) if a != axis]), out=field)
        return field


FIELDS: list[Callable[[SampleRecord], SampleField | None]] = [TilesField]
"""What can give a sample's field. The first that does not answer None is taken."""


def field_of(sample: SampleRecord) -> SampleField:
    return next(field for provider in FIELDS if (field := provider(sample)) is not None)
