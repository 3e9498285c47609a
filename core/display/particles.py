"""The bare particles of a sample, meshed to show inside its foam."""

import dataclasses

from ..design import Design
from ..meshing.layout import Layout
from ..recipe import Structure
from ..sample import Sample
from ..work import Progress


def particle_layout(sample: Sample, progress: Progress) -> Layout:
    packed = sample.design._contents.packed
    # Points have no size of their own, so they show as small balls.
    structure = Structure("particles", offset=0 if packed.particles.radius.any() else packed.cell_size / 6)
    design = Design(dataclasses.replace(sample.design._contents, structure=structure, blocks=None))
    return Sample(design, sample._tiling, sample._frame, sample._part)._layout("all", progress)
