"""A coarse look at a field, which shows where it is so far from its surface that no exact values are needed.

The points are taken in groups of GROUP along each axis. No field changes faster than its steepness, so the value in
the middle of a group bounds all of it.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..runtime.jit import inline
from .sealed import Sampler, SparseSampler

GROUP = 6


class Sketch(NamedTuple):
    values: np.ndarray
    """The raw values in the middle of each group: [k, x, y, z]."""
    is_far: np.ndarray
    """Whether those may stand for the whole group: [x, y, z]. Empty if none may."""

    def within(self, spans: Sequence[range]) -> "Sketch":
        """The part for some ranges of points, which start where groups do."""
        x, y, z = (slice(span.start // GROUP, -(-span.stop // GROUP)) for span in spans)
        return Sketch(np.ascontiguousarray(self.values[:, x, y, z]), np.ascontiguousarray(self.is_far[x, y, z]))


NO_SKETCH = Sketch(np.empty((0, 0, 0, 0), np.float32), np.empty((0, 0, 0), bool))


def sketching(sampler: Sampler, clearance: Callable[[np.ndarray], np.ndarray]) -> SparseSampler:
    """The `sampler` must take a `sketch`. `clearance` tells from raw values how far the field stays beyond BAND."""

    def sample(tile: int, lines: Sequence[np.ndarray], bounds: np.ndarray) -> np.ndarray:
        ends = [(line[::GROUP], line.take(np.arange(0, len(line), GROUP) + GROUP - 1, mode="clip")) for line in lines]
        values = sampler(tile, [(first + last) / 2 for first, last in ends])
        is_far = clearance(values) > np.linalg.norm([(last - first).max() / 2 for first, last in ends])
        for axis, (first, last) in enumerate(ends):
            np.moveaxis(is_far, axis, 0)[(first < bounds[0, axis]) | (last > bounds[1, axis])] = False
        return sampler(tile, lines, sketch=Sketch(values, is_far))

    return sample


@inline
def fill_if_far(sketch: Sketch, start: tuple[int, int, int], stop: tuple[int, int, int], out: np.ndarray) -> bool:
    """Give a block of `out` the values of its first group, if all its groups are far. They then lie on one side."""
    if not len(sketch.is_far):
        return False
    x, y, z = start[0] // GROUP, start[1] // GROUP, start[2] // GROUP
    for i in range(x, (stop[0] - 1) // GROUP + 1):
        for j in range(y, (stop[1] - 1) // GROUP + 1):
            for k in range(z, (stop[2] - 1) // GROUP + 1):
                if not sketch.is_far[i, j, k]:
                    return False
    for level in range(len(out)):
        for i in range(start[0], stop[0]):
            for j in range(start[1], stop[1]):
                for k in range(start[2], stop[2]):
                    out[level, i, j, k] = sketch.values[level, x, y, z]
    return True
