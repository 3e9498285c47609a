"""Which writer each file ending has, and what it is given. A new format is one line of FORMATS."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from . import limits, rasters
from .errors import FileError, LimitError, WangFoamError
from .fields.morph import MATERIALS
from .files import PathLike, atomic_write, check_writable
from .formats import npy, obj, ply, png, stl, svg, threemf, tif, vti
from .formats.streams import IndexedMesh, write_rows
from .jit import announce_compilation
from .listing import particle_table
from .meshing.layout import Layout, check_precision
from .meshing.solid import Welded
from .recipe.settings import nearest
from .sample import Sample
from .work import Progress, silent


@dataclass(frozen=True)
class Options:
    material: str = "all"
    keep_crumbs: bool = False
    section: tuple[str, float] | None = None
    progress: Progress = silent


def checked_material(sample: Sample, material: str) -> str:
    if material not in MATERIALS:
        raise WangFoamError(f"material {material!r} is unknown; {nearest(str(material), MATERIALS)}")
    if sample.design.recipe.structure.coating:
        return material
    if material == "coating":
        raise WangFoamError("this design has no coating; set structure.coating, or export all of it")
    return "all"


@dataclass(frozen=True)
class _Job:
    """The forms in which a writer can ask for a sample."""

    sample: Sample
    options: Options
    title: str

    def counted(self, chunks: Iterator[Any], size: Callable[[Any], int], total: int, step: str) -> Iterator[Any]:
        done = 0
        for chunk in chunks:
            self.options.progress(step, done / total)
            yield chunk
            done += size(chunk)
        self.options.progress(step, 1)

    def triangles(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        solid = self.sample._solid(self.options.material, self.options.keep_crumbs, self.options.progress)
        return self.counted(solid.chunks(), lambda chunk: len(chunk[1]), solid.layout.triangle_count(), "Writing")

    def mesh(self) -> IndexedMesh:
        solid = self.sample._solid(self.options.material, self.options.keep_crumbs, self.options.progress)
        limits.require_memory(8 * solid.layout.triangle_count(), "welding this mesh", "export it as STL")
        welded, job = Welded(solid), self

        class Counted:
            vertex_count, face_count = welded.vertex_count, welded.face_count

            def vertices(self) -> Iterator[np.ndarray]:
                return job.counted(welded.vertices(), len, self.vertex_count, "Writing vertices")

            def faces(self) -> Iterator[np.ndarray]:
                return job.counted(welded.faces(), len, self.face_count, "Writing faces")

        return Counted()

    def voxels(self) -> rasters.Voxels:
        return rasters.voxel_stream(self.sample, self.options.material, self.options.progress)

    def section(self) -> rasters.Section:
        return rasters.section_of(self.sample, self.options.section, self.options.material)


def _obj(stream: BinaryIO, job: _Job) -> None:
    mesh = job.mesh()
    obj.write(stream, mesh.vertices(), mesh.faces())


def _png(stream: BinaryIO, job: _Job) -> None:
    section = job.section()
    values = rasters.cell_values(section.fields)
    png.write(stream, values, section.size / values.shape)


def _csv(stream: BinaryIO, job: _Job) -> None:
    names, rows = particle_table(job.sample)
    stream.write((",".join(names) + "\n").encode())
    write_rows(stream, ",".join(["%.12g"] * len(names)) + "\n", [rows])


def _json(stream: BinaryIO, job: _Job) -> None:
    limits.require_memory(30.0 * job.sample._tiling.size, "listing this tiling", "use fewer tiles")
    tiling = {"codes": job.sample.design.codes.tolist(), "indices": job.sample.indices.tolist()}
    stream.write(json.dumps(tiling).encode() + b"\n")


class Format(NamedTuple):
    write: Callable[[BinaryIO, _Job], None]
    unit: str
    """What the file's size grows with."""
    bytes_each: float


FORMATS = {
    ".stl": Format(lambda stream, job: stl.write(stream, job.triangles()), "triangle", 50),
    ".3mf": Format(lambda stream, job: threemf.write(stream, job.mesh(), job.title), "triangle", 16),
    ".obj": Format(_obj, "triangle", 40),
    ".ply": Format(lambda stream, job: ply.write(stream, job.mesh()), "triangle", 19),
    ".npy": Format(lambda stream, job: npy.write(stream, job.voxels()), "voxel", 1),
    ".tif": Format(lambda stream, job: tif.write(stream, job.voxels()), "voxel", 1),
    ".vti": Format(lambda stream, job: vti.write(stream, job.voxels()), "voxel", 4 / 3),
    ".csv": Format(_csv, "particle", 200),
    ".json": Format(_json, "tile", 4),
    ".png": Format(_png, "pixel", 0.05),
    ".svg": Format(lambda stream, job: svg.write(stream, job.section(), job.title), "pixel", 1),
}


def format_of(path: PathLike) -> Format:
    name = Path(path).name.lower()
    ending = name[name.rfind(".") :].replace(".tiff", ".tif")
    if ending not in FORMATS:
        raise FileError(f"the ending of {path} names no format; use one of: {' '.join(FORMATS)}")
    return FORMATS[ending]


def _triangles(sample: Sample, progress: Progress) -> float:
    """Exact but for crumbs once the meshes are made; before that, from those of the plain tiles."""
    if sample._is_plain or "all" in sample._layouts:
        return sample._layout("all", progress).triangle_count()
    blocks = sample.design._blocks(progress)
    if sample._part is None:
        return Layout(blocks, sample._tiling).triangle_count()
    scan, cells = sample._shaping.scan, sample._frame.cells
    assert scan is not None
    area = scan.area_in_cells
    foam = max(scan.volume - area * sample._skin * sample._frame.spacing.prod() ** (2 / 3), 0)
    in_a_tile = np.mean([len(block.body.faces) for block in blocks])
    on_a_face = np.mean([len(block.caps[0].faces) for block in blocks]) / (cells[1] * cells[2])
    return float(in_a_tile * foam / sample._frame.tile_size.prod() + 0.8 * on_a_face * area)


def estimate(sample: Sample, path: PathLike, progress: Progress = silent) -> tuple[int, int]:
    kind, frame = format_of(path), sample._frame
    if kind.unit == "triangle":
        triangles = _triangles(sample, progress)
        return round(triangles), round(84 + triangles * kind.bytes_each)
    grid = (frame.tiles * frame.cells).astype(float)
    particles = sample._tiling.size * float(sample.design._contents.packed.shares.sum())
    units = {"voxel": grid.prod(), "pixel": grid[0] * grid[1], "particle": particles, "tile": sample._tiling.size}
    return 0, round(units[kind.unit] * kind.bytes_each)


def prepare(sample: Sample, path: PathLike, options: Options) -> tuple[int, int]:
    """Refuse an export that cannot be done, before its work. Returns its `estimate`."""
    check_writable(path)
    checked_material(sample, options.material)
    if options.section and (format_of(path).unit != "pixel" or sample.design.dimension == 2):
        raise WangFoamError("a section is only for a .png or .svg of a 3D design; leave it out")
    if format_of(path).unit == "triangle":
        check_precision(sample._frame)
    with announce_compilation(options.progress):
        triangles, size = estimate(sample, path, options.progress)
    remedy = "use fewer tiles" + (", or a larger mesh error" if triangles else "")
    if triangles > limits.TRIANGLES:
        raise LimitError(
            f"this would be about {triangles:,} triangles and {limits.format_bytes(size)}, over the limit of "
            f"{limits.TRIANGLES:,} triangles; {remedy}"
        )
    limits.require_disk(size, Path(path), remedy)
    return triangles, size


def export(sample: Sample, path: PathLike, options: Options) -> None:
    prepare(sample, path, options)
    options = replace(options, material=checked_material(sample, options.material))
    with announce_compilation(options.progress), atomic_write(path) as stream:
        format_of(path).write(stream, _Job(sample, options, Path(path).stem))
