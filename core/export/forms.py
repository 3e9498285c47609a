"""A sample in each of the forms that a file's writer can take."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ..elements.meshed import Meshed
from ..fields.shaping import CUT
from ..finishing.exact import ExactSolid
from ..formats.streams import IndexedMesh, Picture, SharedMesh, Triangles
from ..meshing.closed import ClosedSolid
from ..meshing.solid import Solid
from ..model import SampleRecord
from ..pipeline.elements import elements_of
from ..pipeline.exact_cut import one_mesh
from ..pipeline.samples import checked_material
from ..pipeline.solids import drained_solid, exported_solid
from ..pipeline.voxel_grid import FieldVoxels
from ..pipeline.voxels import TileVoxels, voxels_of
from ..recipe.elements import ElementOptions
from ..recipe.looks import Surface
from ..recipe.printer import Printer
from ..runtime import limits
from ..runtime.errors import WangFoamError
from ..runtime.jit import announce_compilation
from ..runtime.work import Progress, silent
from .graph import sample_graph
from .particles import particle_table
from .shared_meshes import shaded, shared_meshes

Chunk = TypeVar("Chunk")


@dataclass(frozen=True)
class ExportOptions:
    """`Sample.export` describes each."""

    material: str = "all"
    keep_crumbs: bool = False
    section: tuple[str, float] | None = None
    progress: Progress = silent
    picture: Picture = Picture()
    surface: Surface | None = None
    """The material of a .glb, in place of the recipe's look."""
    voxel: float | None = None
    printer: Printer | None = None
    """Given if islands are to be mended."""
    elements: ElementOptions = ElementOptions()


def _counted(
    chunks: Iterator[Chunk], size: Callable[[Chunk], int], total: int, step: str, progress: Progress
) -> Iterator[Chunk]:
    done = 0
    for chunk in chunks:
        progress(step, done / total)
        yield chunk
        done += size(chunk)
    progress(step, 1)


class _CountedMesh:
    """A welded mesh that reports how much of it has been read."""

    def __init__(self, welded: IndexedMesh, progress: Progress) -> None:
        self._welded, self._progress = welded, progress
        self.vertex_count, self.face_count = welded.vertex_count, welded.face_count

    def vertices(self) -> Iterator[np.ndarray]:
        return _counted(self._welded.vertices(), len, self.vertex_count, "Writing vertices", self._progress)

    def faces(self) -> Iterator[np.ndarray]:
        return _counted(self._welded.faces(), len, self.face_count, "Writing faces", self._progress)


def solid_for(sample: SampleRecord, options: ExportOptions) -> ClosedSolid:
    return exported_solid(sample, options.material, options.keep_crumbs, options.progress, options.printer)


def _voxels(sample: SampleRecord, options: ExportOptions) -> TileVoxels | FieldVoxels:
    return voxels_of(sample, options.material, options.keep_crumbs, options.voxel, options.progress)


def _triangles(sample: SampleRecord, options: ExportOptions) -> Triangles:
    solid = solid_for(sample, options)
    return _counted(solid.chunks(), lambda chunk: len(chunk[1]), solid.face_count, "Writing", options.progress)


def _mesh(sample: SampleRecord, options: ExportOptions) -> IndexedMesh:
    solid = solid_for(sample, options)
    limits.require_memory(8 * solid.face_count, "welding this mesh", "export it as STL")
    return _CountedMesh(solid.indexed(), options.progress)


def _shared_meshes(sample: SampleRecord, options: ExportOptions) -> Iterator[SharedMesh]:
    if isinstance(solid := drained_solid(sample, options.material, options.keep_crumbs, options.progress), Solid):
        return shared_meshes(solid, sample.design.is_round and not (sample.shaping.state == CUT).any())
    return map(shaded, solid.patches()) if isinstance(solid, ExactSolid) else iter([shaded(one_mesh(solid))])


def _tiling(sample: SampleRecord, options: ExportOptions) -> tuple[np.ndarray, np.ndarray]:
    if sample.packing:
        raise WangFoamError("cells whose size varies come from no tiles; export a .csv of their seeds instead")
    limits.require_memory(30.0 * sample.tiling.size, "listing this tiling", "use fewer tiles")
    return sample.design.packed.tileset.codes, sample.indices


def meshed_for(sample: SampleRecord, options: ExportOptions, for_solver: bool = True) -> Meshed:
    material = checked_material(sample, options.material)
    with announce_compilation(options.progress):
        return elements_of(sample, options.elements, material, options.keep_crumbs, options.progress, for_solver)


FORMS: dict[str, Callable[[SampleRecord, ExportOptions], Any]] = {
    "triangles": _triangles,
    "mesh": _mesh,
    "shared meshes": _shared_meshes,
    "voxels": lambda sample, options: _voxels(sample, options).stream(),
    "section": lambda sample, options: _voxels(sample, options).section(options.section),
    "particles": lambda sample, _: particle_table(sample),
    "graph": lambda sample, _: sample_graph(sample),
    "tiling": _tiling,
    "elements": lambda sample, options: meshed_for(sample, options).mesh,
    "patches": lambda sample, options: meshed_for(sample, options, for_solver=False).mesh,
}
"""What makes each form that a row of WRITERS can name. formats/streams.py describes them."""
