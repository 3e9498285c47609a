"""The particles of a sample, in mm."""

import numpy as np

from ..model import SampleRecord
from ..runtime import limits
from ..shapes import Particles
from ..shapes.catalogue import KINDS
from ..shapes.particles import SPHERE


def sample_particles(sample: SampleRecord) -> Particles:
    """Each particle whose circumscribed sphere reaches the sample's box or cylinder, once, in tile edges."""
    packed = sample.design.packed
    if sample.packing:
        particles = Particles.blank(len(sample.packing.seeds.radii))
        particles.centre[:], particles.radius[:] = sample.packing.seeds
    else:
        count = sample.tiling.size * float(packed.shares.sum())
        limits.require_memory(400 * count, f"listing about {count:,.0f} particles", "use fewer tiles")
        particles = packed.in_tiling(sample.tiling if packed.grid.dimension == 3 else sample.tiling[..., :1])
    placement, corners = sample.placement, sample.placement.span / packed.grid.voxels * packed.grid.extent
    if sample.part is not None:
        corners = (sample.part.vertices - placement.origin) / placement.tile_size * packed.grid.extent
    outside = particles.centre - particles.centre.clip(corners.min(axis=0), corners.max(axis=0))
    if sample.region.cylinder:
        across, half = (particles.centre - corners.mean(axis=0))[:, :2], np.ptp(corners, axis=0)[:2] / 2
        outside[:, :2] = across * (1 - 1 / np.maximum(np.linalg.norm(across / half, axis=1, keepdims=True), 1))
    beyond = np.linalg.norm(outside[:, : packed.grid.dimension], axis=1)
    return particles.take(beyond <= particles.radius)


def particle_table(sample: SampleRecord) -> tuple[list[str], np.ndarray]:
    """Column names and rows. Shapes other than spheres add their semi-axes and the directions of those."""
    packed, particles = sample.design.packed, sample_particles(sample)
    dimension, shapes = packed.grid.dimension, packed.shapes
    scale = (sample.placement.tile_size / packed.grid.extent)[:dimension]
    radius = particles.radius * scale.prod() ** (1 / dimension)
    columns = dict(
        zip("xyz", (particles.centre[:, :dimension] * scale + sample.placement.origin[:dimension]).T, strict=False)
    )
    columns |= {
        "radius": radius,
        "volume" if dimension == 3 else "area": shapes.volume[particles.shape] * radius**dimension,
    }
    if (shapes.kind != SPHERE).any():
        ratios = np.array([KINDS[kind].semi_axes(shapes.data(i)) for i, kind in enumerate(shapes.kind.tolist())])
        for axis, name in enumerate("abc"[:dimension]):
            columns[name] = radius * ratios[particles.shape, axis]
        for axis, name in enumerate("abc"[:dimension]):
            columns |= {name + along: particles.frame[:, axis, i] for i, along in enumerate("xyz"[:dimension])}
    return list(columns), np.column_stack(list(columns.values()))
