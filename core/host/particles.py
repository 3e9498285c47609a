"""The bare particles of a sample, meshed to show inside its foam."""

import dataclasses

from ..meshing.layout import MeshLayout
from ..model import SampleRecord
from ..pipeline.meshes import layout_of, tile_meshes
from ..recipe import Structure
from ..runtime.work import Progress


def bare_particles(sample: SampleRecord) -> SampleRecord:
    packed = sample.design.packed
    # Points have no size of their own, so they show as small balls.
    structure = Structure("particles", offset=0 if packed.particles.radius.any() else packed.cell_size / 6)
    design = dataclasses.replace(sample.design, structure=structure, meshes={}, probed={})
    return SampleRecord(design, sample.tiling, sample.region)


def particle_layout(sample: SampleRecord, progress: Progress) -> MeshLayout:
    bare = bare_particles(sample)
    if bare.is_plain and not sample.design.packed.tileset.is_large:  # the sheet shows every tile
        return MeshLayout(tile_meshes(bare.design, progress=progress), sample.tiling)
    return layout_of(bare, "all", progress)
