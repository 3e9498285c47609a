"""What a worker remembers between tasks: the last few foams, so that it need not decode or mesh them again."""

import dataclasses
import io
from dataclasses import dataclass

import numpy as np

from ..meshing.layout import MeshLayout
from ..model import DesignRecord, SampleRecord
from ..pipeline.samples import scaled
from ..storage import design_file, sample_file
from .orders import Stored

_REMEMBERED = 2


@dataclass(eq=False)
class Foam:
    """A stored foam, and the records that its bytes stand for."""

    stored: Stored
    sample: SampleRecord
    particles: MeshLayout | None = None
    scaled: tuple[tuple[float, ...], SampleRecord] | None = None
    """The last scale that it was asked for at, and its sample at that scale."""


def _design_bytes(sample: SampleRecord) -> bytes:
    """Of a large set only the meshes in use are kept, and none if the sample's own bytes have them."""
    design, stream = sample.design, io.BytesIO()
    if design.packed.tileset.is_large:
        in_use = set(sample.tiling.ravel().tolist() if sample.is_plain else ())
        design = dataclasses.replace(design, meshes={t: mesh for t, mesh in design.meshes.items() if t in in_use})
    design_file.write(stream, design)
    return stream.getvalue()


class Memory:
    def __init__(self) -> None:
        self._foams: list[Foam] = []

    def _remember(self, foam: Foam) -> Foam:
        self._foams = [foam, *(other for other in self._foams if other.stored != foam.stored)][:_REMEMBERED]
        return foam

    def design(self, stored: Stored) -> DesignRecord:
        """The design alone, which opens even if the sample is damaged."""
        known = (foam.sample.design for foam in self._foams if foam.stored.design == stored.design)
        return next(known, None) or design_file.decode(stored.design, "this foam's design")

    def open(self, stored: Stored) -> Foam:
        if known := next((foam for foam in self._foams if foam.stored == stored), None):
            return self._remember(known)
        sample = sample_file.sample_from_bytes(self.design(stored), stored.sample)
        particles = sample_file.layout_from_bytes(stored.particles) if stored.particles else None
        return self._remember(Foam(stored, sample, particles))

    def scaled(self, stored: Stored, scale: tuple[float, ...]) -> SampleRecord:
        """A stored sample, made larger by these factors on its axes."""
        foam = self.open(stored)
        if all(factor == 1 for factor in scale):
            return foam.sample
        if foam.scaled is None or foam.scaled[0] != scale:
            foam.scaled = scale, scaled(foam.sample, np.array(scale))
        return foam.scaled[1]

    def store(self, sample: SampleRecord, particles: MeshLayout | None) -> Foam:
        """Encode a foam. What a remembered one has in common with it is not encoded again."""
        sample_bytes, is_whole = sample_file.sample_to_bytes(sample), not sample.design.packed.tileset.is_large
        alike = (
            foam for foam in self._foams if foam.sample is sample or (is_whole and foam.sample.design is sample.design)
        )
        design_bytes = next((foam.stored.design for foam in alike), None) or _design_bytes(sample)
        stored = Stored(design_bytes, sample_bytes, sample_file.layout_to_bytes(particles) if particles else None)
        return self._remember(Foam(stored, sample, particles))
