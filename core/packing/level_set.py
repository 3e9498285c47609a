"""The distances from each candidate centre to its nearest and second nearest particle."""

from typing import NamedTuple

import numpy as np

from ..runtime import simd
from ..runtime.jit import inline, least, loop, most
from ..runtime.simd import WIDTH
from ..shapes.batch import BATCH, OUT, X, Y, Z
from ..shapes.distance import particle_distances
from ..shapes.particles import SPHERE, Particles, Shapes
from .class_boxes import ClassBoxes

_AHEAD = 24  # lines
_ROWS_AHEAD = 4
_ROUNDED_DOWN = 1 - 1e-6  # a number times this does not grow when it becomes a float32


class LevelSet(NamedTuple):
    first: np.ndarray
    second: np.ndarray
    """Empty when no rule needs it."""
    step: float
    floor: float
    """A point with less room than this can take no particle of the stage, and is not kept exact."""
    open: np.ndarray
    """False for each line of WIDTH points in which none has that much. Its memory is then left alone."""
    squares: np.ndarray
    """Scratch for a row, from WIDTH on. It is infinite on both sides, so that a line may run over."""
    batch: np.ndarray
    batch_points: np.ndarray


def lines_of(count: int) -> np.ndarray:
    """At least `count` infinite distances, in whole lines of the cache."""
    size = -(-count // WIDTH) * WIDTH
    spare = np.full(size + WIDTH, np.inf, np.float32)
    return spare[-spare.ctypes.data // spare.itemsize % WIDTH :][:size]


@inline
def _span(centre: float, radius: float, step: float, first: int, size: int) -> tuple[int, int]:
    """The range of a box's points on one axis that lie within `radius` of `centre`."""
    low, high = int(np.ceil((centre - radius) * (1 / step))), int(np.floor((centre + radius) * (1 / step)))
    return max(low - first, 0), min(high - first + 1, size)


@loop
def _flush(field: LevelSet, shapes: Shapes, particles: Particles, index: int, count: int) -> None:
    particle_distances(shapes, particles, index, (0.0, 0.0, 0.0), field.batch, count)
    for i in range(count):
        point, distance = field.batch_points[i], field.batch[OUT + i]
        if len(field.second):
            field.second[point] = least(field.second[point], most(field.first[point], distance))
        field.first[point] = least(field.first[point], distance)


@loop
def _flush_lines(field: LevelSet, radius: float, count: int) -> None:
    """Add a sphere. The batch lists lines: X is where each starts in `squares`, Y its squared distance across the row.

    A row through a sphere is too short for the compiler's own vector loop. A pack is one line of the cache, and a
    miss costs more than its arithmetic unless it is fetched ahead.
    """
    floor = field.floor * _ROUNDED_DOWN
    for i in range(count):
        simd.prefetch(field.first, field.batch_points[min(i + _AHEAD, count - 1)] * WIDTH)
        line, start, across = field.batch_points[i], int(field.batch[X + i]), field.batch[Y + i]
        distance = simd.sqrt(simd.load_from(field.squares, start) + across) - radius
        nearest = simd.load(field.first, line)
        if len(field.second):
            simd.store(field.second, line, simd.minimum(simd.load(field.second, line), simd.maximum(nearest, distance)))
        nearest = simd.minimum(nearest, distance)
        simd.store(field.first, line, nearest)
        field.open[line] = simd.as_bits(nearest >= floor) != 0


@loop
def stamp(field: LevelSet, boxes: ClassBoxes, shapes: Shapes, particles: Particles, index: int, reach: float) -> None:
    """Add one particle, out to `reach` from its surface: the cost does not grow with the grid.

    Exact distances to shapes other than spheres are spent only on points that can still take a centre.
    """
    radius, step, group = particles.radius[index], field.step, particles.group[index]
    is_sphere, outer = shapes.kind[particles.shape[index]] == SPHERE, radius + reach
    waiting, floor = np.int64(0), field.floor * _ROUNDED_DOWN
    for row in range(boxes.reach_start[group], boxes.reach_start[group + 1]):
        box = boxes.reach[row, 0]
        first, size = boxes.first[box], boxes.size[box]
        cx = particles.centre[index, 0] + boxes.reach[row, 1]
        cy = particles.centre[index, 1] + boxes.reach[row, 2]
        cz = particles.centre[index, 2] + boxes.reach[row, 3]
        i0, i1 = _span(cx, outer, step, first[0], size[0])
        if i0 >= i1:
            continue
        if is_sphere:
            for i in range(i0 - WIDTH, i1 + WIDTH):
                field.squares[i - i0 + WIDTH] = ((first[0] + i) * step - cx) ** 2 if i0 <= i < i1 else np.inf
        k0, k1 = _span(cz, outer, step, first[2], size[2])
        for k in range(k0, k1):
            z = (first[2] + k) * step - cz
            j0, j1 = _span(cy, np.sqrt(max(outer * outer - z * z, 0.0)), step, first[1], size[1])
            for j in range(j0, j1):
                y = (first[1] + j) * step - cy
                at = boxes.base[box] + (k * size[1] + j) * size[0]
                if is_sphere:
                    for line in range((at + i0) // WIDTH, (at + i1 - 1) // WIDTH + 1):
                        field.batch_points[waiting] = line
                        field.batch[X + waiting], field.batch[Y + waiting] = (line + 1) * WIDTH - at - i0, y * y + z * z
                        waiting += field.open[line]
                        if waiting == BATCH:
                            _flush_lines(field, radius, waiting)
                            waiting = np.int64(0)
                    continue
                start, stop = _span(cx, np.sqrt(max(outer * outer - y * y - z * z, 0.0)), step, first[0], size[0])
                for line in range((at + start) // WIDTH, (at + stop - 1) // WIDTH + 1 if start < stop else 0):
                    simd.prefetch(field.first, line * WIDTH + _ROWS_AHEAD * size[0])
                    if not field.open[line]:
                        continue
                    roomy = simd.as_bits(simd.load(field.first, line) >= floor)
                    field.open[line], low = roomy != 0, line * WIDTH - at
                    roomy &= (1 << min(stop - low, WIDTH)) - (1 << max(start - low, 0))
                    simd.prefetch(field.second, line * WIDTH)
                    while roomy:
                        i, roomy, place = low + simd.lowest_bit(roomy), roomy & (roomy - 1), np.uint32(waiting)
                        field.batch[X + place] = (first[0] + i) * step - cx
                        field.batch[Y + place], field.batch[Z + place], field.batch_points[place] = y, z, at + i
                        waiting += 1
                    if waiting > BATCH - WIDTH:
                        _flush(field, shapes, particles, index, waiting)
                        waiting = np.int64(0)
        if is_sphere:
            _flush_lines(field, radius, waiting)
            waiting = np.int64(0)
    if waiting:
        _flush(field, shapes, particles, index, waiting)


@loop
def stamp_all(field: LevelSet, boxes: ClassBoxes, shapes: Shapes, particles: Particles, reach: float) -> None:
    for index in range(len(particles.radius)):
        stamp(field, boxes, shapes, particles, index, reach)
