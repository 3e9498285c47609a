"""The bare particles of a sample, meshed to show inside its foam."""

import dataclasses

from ..meshing.layout import MeshLayout
from ..model import SampleRecord
from ..pipeline.meshes import layout_of, tile_meshes
from ..recipe import Structure
from ..runtime.work import Progress


def particle_layout(sample: SampleRecord, progress: Progress) -> MeshLayout:
    packed = sample.design.packed
    # Points have no size of their own, so they show as small balls.
    structure = Structure("particles", offset=0 if packed.particles.radius.any() else packed.cell_size / 6)
    design = dataclasses.replace(sample.design, structure=structure, meshes={}, probed={})
    bare = SampleRecord(design, sample.tiling, sample.region)
    if bare.is_plain and not packed.tileset.is_large:  # the sheet shows every tile
        return MeshLayout(tile_meshes(design, progress=progress), sample.tiling)
    return layout_of(bare, "all", progress)
