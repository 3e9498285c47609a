"""The distances from each candidate centre to its nearest and second nearest particle."""

from typing import NamedTuple

import numpy as np

from ..jit import inline, least, loop, most
from ..shapes.batch import BATCH, OUT, X, Y, Z
from ..shapes.distance import particle_distances
from ..shapes.particles import SPHERE, Particles, Shapes
from .lanes import LANES, add_sphere, fetch
from .regions import Regions


class LevelSet(NamedTuple):
    first: np.ndarray
    second: np.ndarray
    """Empty when no rule needs it."""
    step: float
    floor: float
    """A point with less room than this can take no particle of the stage, and is not kept exact."""
    squares: np.ndarray
    """Scratch for a row; infinite past its end, so that a whole vector may run over. Hence the arrays' padding."""
    batch: np.ndarray
    batch_points: np.ndarray


@inline
def _span(centre: float, radius: float, step: float, first: int, size: int) -> tuple[int, int]:
    """The range of a box's points on one axis that lie within `radius` of `centre`."""
    low, high = int(np.ceil((centre - radius) / step)), int(np.floor((centre + radius) / step))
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
def stamp(field: LevelSet, boxes: Regions, shapes: Shapes, particles: Particles, index: int, reach: float) -> None:
    """Add one particle, out to `reach` from its surface: the cost does not grow with the grid.

    Exact distances to shapes other than spheres are spent only on points that can still take a centre.
    """
    radius, step, group = particles.radius[index], field.step, particles.group[index]
    is_sphere, outer = shapes.kind[particles.shape[index]] == SPHERE, radius + reach
    waiting = np.int64(0)
    for row in range(boxes.reach_start[group], boxes.reach_start[group + 1]):
        box = boxes.reach[row, 0]
        first, size = boxes.first[box], boxes.size[box]
        cx = particles.centre[index, 0] + boxes.reach[row, 1]
        cy = particles.centre[index, 1] + boxes.reach[row, 2]
        cz = particles.centre[index, 2] + boxes.reach[row, 3]
        i0, i1 = _span(cx, outer, step, first[0], size[0])
        if i0 >= i1:
            continue
        ahead = size[0] * (2 * size[1] if size[2] > 1 else 8)
        width = (i1 - i0 + LANES - 1) // LANES * LANES
        for i in range(width):
            field.squares[i] = ((first[0] + i0 + i) * step - cx) ** 2 if i0 + i < i1 else np.inf
        k0, k1 = _span(cz, outer, step, first[2], size[2])
        for k in range(k0, k1):
            z = (first[2] + k) * step - cz
            j0, j1 = _span(cy, np.sqrt(max(outer * outer - z * z, 0.0)), step, first[1], size[1])
            for j in range(j0, j1):
                y = (first[1] + j) * step - cy
                at = boxes.base[box] + (k * size[1] + j) * size[0]
                if is_sphere:
                    fetch(field.first, at + i1 + ahead)
                    for i in range(0, width, LANES):
                        fetch(field.first, at + i0 + i + ahead)
                        add_sphere(field.first, field.second, at + i0 + i, field.squares, i, y * y + z * z, radius)
                    continue
                start, stop = _span(cx, np.sqrt(max(outer * outer - y * y - z * z, 0.0)), step, first[0], size[0])
                for i in range(start, stop):
                    if field.first[at + i] >= field.floor:
                        field.batch[X + waiting] = (first[0] + i) * step - cx
                        field.batch[Y + waiting], field.batch[Z + waiting] = y, z
                        field.batch_points[waiting] = at + i
                        waiting += 1
                        if waiting == BATCH:
                            _flush(field, shapes, particles, index, waiting)
                            waiting = np.int64(0)
    if waiting:
        _flush(field, shapes, particles, index, waiting)
