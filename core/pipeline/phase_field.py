"""The field of a sample's solid or of its pores, and the box in which to mesh it."""

from typing import NamedTuple

import numpy as np

from ..model import SampleRecord
from ..parts.repair import face_areas
from .sample_field import Lines, field_of, outline_on

_MARGIN = 1.6  # elements between a round surface and the box
_PROBES = 13


class Sampled(NamedTuple):
    solid: np.ndarray
    outline: np.ndarray | None
    """The field of the part or the cylinder."""


class PhaseField:
    """For elements of about this `edge`. The box lies on the sample's flat sides, and clear of its round ones."""

    def __init__(self, sample: SampleRecord, material: str, is_void: bool, edge: float) -> None:
        self._sample, self._material, self.is_void, self._field = sample, material, is_void, field_of(sample)
        self.band, self._voxel = self._field.band, float(sample.placement.spacing[: sample.dimension].max())
        self.is_flat = self._flat_sides(edge)
        """For the low and the high side of each axis."""
        outward = np.array([[-1.0], [1.0]])
        self.box = sample.bounds + outward * _MARGIN * edge * ~self.is_flat
        # In a part's flat side the field is 0 throughout, so there it is read a little way in.
        inset = self.is_flat * np.minimum(self._voxel, sample.region.size / 4) * (sample.part is not None)
        self._read_within = sample.bounds + outward * (self._voxel * ~self.is_flat - inset)

    def _flat_sides(self, edge: float) -> np.ndarray:
        sample, is_flat = self._sample, np.ones((2, 3), bool)
        is_flat[:, :2] = not sample.region.cylinder
        if part := sample.part:
            areas = np.linalg.norm(face_areas(part.vertices, part.faces), axis=1)
            is_near = abs(part.vertices[:, None] - sample.bounds) < 0.02 * edge
            is_flat = np.einsum("f,fsa->sa", areas, is_near[part.faces].all(axis=1)) > 8 * edge**2
        return is_flat

    def sampled(self, lines: Lines) -> Sampled:
        held = [line.clip(low, high) for line, low, high in zip(lines, *self._read_within, strict=True)]
        outline = outline_on(self._sample, held, self.band)
        for axis in np.flatnonzero(~self.is_flat.all(axis=0)).tolist():
            assert outline is not None
            beyond = np.array([-1, 1]) * (lines[axis][:, None] - self._sample.bounds[:, axis])
            beyond = np.where(self.is_flat[:, axis], -np.inf, beyond).max(axis=1).clip(-self.band, self.band)
            outline = np.maximum(outline, np.expand_dims(beyond, [a for a in range(3) if a != axis]), dtype=np.float32)
        return Sampled(self._field.on(held, self._material), outline)

    def values(self, sampled: Sampled, growth: float) -> np.ndarray:
        """At most 0 in the phase, once that has grown by so many mm into the other."""
        values = (-sampled.solid if self.is_void else sampled.solid) - np.float32(growth)
        if sampled.outline is not None:  # where the outline cuts the solid, no film of pores may be left over it
            shrunk = (0.05 * self._voxel + max(growth, 0)) * self.is_void
            np.maximum(values, sampled.outline + np.float32(shrunk), out=values)
        return values

    def probed(self, cell: float) -> tuple[float, float]:
        """Roughly the phase's volume and its surface's area, from three patches along each axis."""
        rng, sample = np.random.default_rng(0), self._sample
        lines = []
        for low, high in sample.bounds.T:
            width = min((high - low) / 3, 2 * cell)
            starts = low + (np.arange(3) + 0.5) * (high - low) / 3 - width / 2
            lines.append((starts[:, None] + width * (np.arange(_PROBES) + rng.random((3, _PROBES))) / _PROBES).ravel())
        sampled, reach = self.sampled(lines), min(self.band / 2, cell / 40)
        values, room = self.values(sampled, 0), float(sample.region.size.prod())
        return room * float(np.mean(values <= 0)), room * float(np.mean(abs(values) < reach)) / (2 * reach)
