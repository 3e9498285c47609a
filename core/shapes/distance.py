"""Signed distances from a batch of points to one particle, whatever its shape."""

import numpy as np

from ..jit import loop
from . import ellipsoid, patch, polygon, polyhedron
from .batch import OUT, U, V, W, X, Y, Z, f32
from .particles import ELLIPSOID, PATCH, POLYGON, POLYHEDRON, SPHERE, Particles, Shapes


@loop
def particle_distances(
    shapes: Shapes, particles: Particles, index: int, centre: tuple[float, float, float], batch: np.ndarray, count: int
) -> None:
    """Fill the batch's OUT row, for particle `index` moved to `centre`."""
    cx, cy, cz = f32(centre[0]), f32(centre[1]), f32(centre[2])
    shape, radius = particles.shape[index], f32(particles.radius[index])
    kind = shapes.kind[shape]
    if kind == SPHERE:
        for i in range(count):
            x, y, z = batch[X + i] - cx, batch[Y + i] - cy, batch[Z + i] - cz
            batch[OUT + i] = np.sqrt(x * x + y * y + z * z) - radius
        return
    frame = particles.frame[index]
    ux, uy, uz = frame[0, 0] / radius, frame[0, 1] / radius, frame[0, 2] / radius
    vx, vy, vz = frame[1, 0] / radius, frame[1, 1] / radius, frame[1, 2] / radius
    wx, wy, wz = frame[2, 0] / radius, frame[2, 1] / radius, frame[2, 2] / radius
    for i in range(count):
        x, y, z = batch[X + i] - cx, batch[Y + i] - cy, batch[Z + i] - cz
        batch[U + i] = ux * x + uy * y + uz * z
        batch[V + i] = vx * x + vy * y + vz * z
        batch[W + i] = wx * x + wy * y + wz * z
    data = shapes.table[shapes.start[shape] : shapes.start[shape + 1]]
    if kind == ELLIPSOID:
        ellipsoid.distances(data, batch, count)
    elif kind == POLYGON:
        polygon.distances(data, batch, count)
    elif kind == POLYHEDRON:
        polyhedron.distances(data, batch, count)
    elif kind == PATCH:
        patch.distances(data, batch, count)
    for i in range(count):
        batch[OUT + i] *= radius
