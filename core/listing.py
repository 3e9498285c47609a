"""The particles of a sample, in mm."""

import numpy as np

from . import limits
from .sample import Sample
from .shapes import Particles
from .shapes.particles import ELLIPSOID, SPHERE


def sample_particles(sample: Sample) -> Particles:
    """Each particle whose circumscribed sphere reaches the sample's box, once, in tile edges."""
    packed = sample.design._contents.packed
    count = sample._tiling.size * float(packed.shares.sum())
    limits.require_memory(400 * count, f"listing about {count:,.0f} particles", "use fewer tiles")
    particles = packed.in_tiling(sample._tiling)
    frame, low, high = sample._frame, np.zeros(3), sample._frame.tiles * packed.grid.extent
    if sample._part is not None:
        corners = (sample._part.vertices - frame.origin) / frame.tile_size * packed.grid.extent
        low, high = corners.min(axis=0), corners.max(axis=0)
    beyond = np.linalg.norm(particles.centre - particles.centre.clip(low, high), axis=1)
    return particles.take(beyond <= particles.radius)


def particle_table(sample: Sample) -> tuple[list[str], np.ndarray]:
    """Column names and rows. Shapes other than spheres add their semi-axes and the directions of those."""
    packed, particles = sample.design._contents.packed, sample_particles(sample)
    dimension, shapes = packed.grid.dimension, packed.shapes
    scale = (sample._frame.tile_size / packed.grid.extent)[:dimension]
    radius = particles.radius * scale.prod() ** (1 / dimension)
    columns = dict(
        zip("xyz", (particles.centre[:, :dimension] * scale + sample._frame.origin[:dimension]).T, strict=False)
    )
    columns |= {
        "radius": radius,
        "volume" if dimension == 3 else "area": shapes.volume[particles.shape] * radius**dimension,
    }
    if (shapes.kind != SPHERE).any():
        ratios = np.array([[1, *(shapes.data(i) if k == ELLIPSOID else (1, 1))] for i, k in enumerate(shapes.kind)])
        for axis, name in enumerate("abc"[:dimension]):
            columns[name] = radius * ratios[particles.shape, axis]
        for axis, name in enumerate("abc"[:dimension]):
            columns |= {name + along: particles.frame[:, axis, i] for i, along in enumerate("xyz"[:dimension])}
    return list(columns), np.column_stack(list(columns.values()))
