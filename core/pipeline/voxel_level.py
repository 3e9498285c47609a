"""Keeping the volume of a regular packing's voxels.

A voxel is solid if its centre is. That is true to the volume only on average: where all particles sit alike on the
grid, as a crystal's do, they all err one way, by as much as 6%. Their surface is then moved to make up for it.
"""

import numpy as np

from ..model import DesignRecord
from .fraction import prime_lines

_TOLERANCE = 0.008
_VOXELS = {2: 1500, 3: 150}
"""So many voxels along each axis are measured."""
_PROBES = {2: 1997, 3: 163}
"""The true volume is measured at about so many points along each axis."""


def tie_breaks(lines: list[np.ndarray]) -> np.ndarray:
    """A tiny amount in voxels for each voxel, so that those at equal distances do not all change at once."""
    x, y, z = np.ix_(*(line.astype(np.int64) for line in lines))
    return np.asarray((x * 7919 + y * 104_729 + z * 1_299_709) ** 2 % 1009 * 1e-6, np.float32)


def voxel_level(design: DesignRecord) -> float:
    """The value of the field, in voxels and with `tie_breaks`, up to which voxels are solid. It is mostly 0."""
    if not design.morphology.has_true_volume or len(design.packed.tileset) > 1:
        return 0.0
    fields = design.fields
    voxels = np.minimum(design.packed.grid.voxels, _VOXELS[design.dimension]).tolist()

    def field_on(lines: list[np.ndarray]) -> np.ndarray:
        return fields.in_voxels(fields.sealed.values_at(0, lines))[..., : len(lines[2])]

    scattered = prime_lines(voxels, design.dimension, _PROBES[design.dimension])
    centres = [np.arange(count) + 0.5 for count in voxels]
    true, field = np.mean(field_on(scattered) <= 0), field_on(centres)
    if abs(np.mean(field <= 0) - true) <= _TOLERANCE * true:
        return 0.0
    return float(np.clip(np.quantile(field + tie_breaks(centres), true), -0.5, 0.5))
