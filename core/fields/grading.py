"""Grading: the factor on the thickness of walls and struts at each place in a sample."""

import functools
from collections.abc import Sequence

import numpy as np

from ..parts.block import Block
from ..parts.scan import Scan
from ..recipe import Grading
from ..runtime.lazy import library
from ..tiles import Placement

ndimage = library("scipy.ndimage")

_COARSE_POINTS = 4e6
_POINTS_FOR_RANGE = 1e6


def interpolated(values: np.ndarray, known: Sequence[np.ndarray], wanted: Sequence[np.ndarray]) -> np.ndarray:
    """A smooth quantity at other points. It is constant along an axis on which it has one value."""
    for axis in np.flatnonzero(np.array(values.shape) > 1).tolist():
        at = np.interp(wanted[axis], known[axis], np.arange(len(known[axis])))
        low = np.minimum(at.astype(np.int64), values.shape[axis] - 2)
        share = np.expand_dims((at - low).astype(np.float32), [a for a in range(3) if a != axis])
        below = values.take(low, axis)
        values = below + share * (values.take(low + 1, axis) - below)
    return values


class Grader:
    """A grading over a sample with this `outline`, whose two corners in mm are `bounds`."""

    def __init__(
        self, grading: Grading, placement: Placement, dimension: int, outline: Scan | Block, bounds: np.ndarray
    ) -> None:
        self.grading, self._placement, self._dimension = grading, placement, dimension
        self._outline, self._bounds = outline, bounds

    @functools.cached_property
    def _coarse_depth(self) -> tuple[np.ndarray, int]:
        """Depth below the part's surface in mm at every so many samples, and that stride."""
        voxels = self._placement.tiles * self._placement.voxels
        stride = int(np.ceil((voxels.astype(float).prod() / _COARSE_POINTS) ** (1 / 3)))
        inside = self._outline.inside([np.arange(-1, count // stride + 2) * stride for count in voxels])
        spacing = self._placement.spacing * stride
        depth = np.maximum(ndimage.distance_transform_edt(inside, spacing) - spacing.min() / 2, 0)
        return depth[1:, 1:, 1:].astype(np.float32), stride

    def _depth(self, lines: list[np.ndarray]) -> tuple[np.ndarray, float]:
        """Depth below the surface of the part, the cylinder or the box, and the greatest depth anywhere."""
        if isinstance(self._outline, Block):
            return self._outline.depth(lines), float(self._placement.size[: self._dimension].min() / 2)
        coarse, stride = self._coarse_depth
        depth = coarse[tuple(slice(line[0] // stride, line[-1] // stride + 2) for line in lines)]
        for axis, line in enumerate(lines):
            index, weight = line // stride - line[0] // stride, np.ix_(*lines)[axis] % stride / stride
            depth = depth.take(index, axis) * (1 - weight) + depth.take(index + 1, axis) * weight
        return depth, max(float(coarse.max()), float(self._placement.spacing.max()))

    def on(self, lines: list[np.ndarray]) -> np.ndarray:
        """The factor where lines of the sample's whole grid meet. An axis on which it is constant may be 1 long."""
        grading, placement = self.grading, self._placement
        places = [line * step + at for line, step, at in zip(lines, placement.spacing, placement.origin, strict=True)]
        if grading.kind == "field":
            share = grading.along(places)
        elif grading.kind == "depth":
            depth, deepest = self._depth(lines)
            share = depth / (grading.depth or deepest)
        else:
            axis = "xyz".index(grading.kind)
            low, high = self._bounds[:, axis]
            share = (np.ix_(*places)[axis] - low) / (high - low)
        return np.asarray(grading.start + (grading.end - grading.start) * share.clip(0, 1), np.float32)

    def over(self, lattice: Sequence[np.ndarray]) -> np.ndarray:
        """The same on lines of whole numbers that may reach a little past the sample."""
        ends = np.ceil(self._placement.span[1]).astype(np.int64)
        factors = self.on([np.minimum(line, end) for line, end in zip(lattice, ends, strict=True)])
        return factors.reshape(factors.shape + (1,) * (3 - factors.ndim))

    def continued_over(self, lattice: Sequence[np.ndarray]) -> np.ndarray:
        """The same with the slope carried on to each last line, so that interpolation is true to the end."""
        factors = np.array(self.over(lattice), float)
        for axis, (line, end) in enumerate(zip(lattice, np.ceil(self._placement.span[1]), strict=True)):
            rows = np.moveaxis(factors, axis, 0)
            if len(rows) > 1 and line[-2] < end < line[-1]:
                rows[-1] += ((rows[-1] - rows[-2]) * (line[-1] - end) / (end - line[-2])).clip(
                    -rows[-1] / 2, rows[-1] / 2
                )
        return factors

    @functools.cached_property
    def within(self) -> np.ndarray:
        """The factors at points spread evenly through the sample."""
        span, dimension = self._placement.span.astype(np.int64), self._dimension
        stride = max((np.ptp(span, axis=0).prod(dtype=float) / _POINTS_FOR_RANGE) ** (1 / dimension), 1)
        lines = [np.linspace(low, high, int((high - low) / stride) + 2).astype(np.int64) for low, high in span.T]
        lines = lines if dimension == 3 else [*lines[:2], lines[2][:1]]
        factors, inside = np.broadcast_arrays(self.on(lines), self._outline.inside(lines))
        return np.asarray(factors[inside] if inside.any() else factors.ravel())

    @property
    def reached(self) -> tuple[float, float]:
        """The least and the greatest factor in the sample."""
        ends = [] if self.grading.kind == "field" else [self.grading.start]
        ends += [self.grading.end] * (self.grading.kind in "xyz")
        ends += [float(self.within.min()), float(self.within.max())]
        return round(min(ends), 4), round(max(ends), 4)
