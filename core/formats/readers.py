"""The socket for input formats. A new one is a module here with ``read(source)``, and a row of READERS.

`read` takes a `Source`. For a mesh it returns a `Surface`, for a packing `Spheres`, for a field `PointValues`, and
for a table a list of `Sheet`. The ending of a file's name chooses the reader, but simulation programs name their
files freely. So a module for packings may also have ``recognises(source)``, which looks at the content first.
"""

import gzip
import importlib
import io
import zlib
from pathlib import Path
from types import ModuleType
from typing import Literal, NamedTuple

from ..runtime import limits
from ..runtime.errors import FileError, LimitError
from ..runtime.files import PathLike, read_bytes
from .columns import spheres_of, unit_of
from .field_tables import values_in
from .records import PointValues, Sheet, Source, Spheres, Surface
from .tables import only_understood, read_table

Kind = Literal["mesh", "packing", "field", "table"]
"""Meshes are parts and particles. Tables hold size curves, and packings and fields too."""


class Reader(NamedTuple):
    kind: Kind
    endings: tuple[str, ...]
    module: str
    """The module in this folder that reads it."""
    label: str
    help: str

    def load(self) -> ModuleType:
        return importlib.import_module(f".{self.module}", __package__)


READERS = (
    Reader("mesh", (".stl",), "stl", "STL", "Binary or text"),
    Reader("mesh", (".obj",), "obj", "OBJ", "All its objects, with polygons of any size"),
    Reader("mesh", (".3mf",), "threemf_model", "3MF", "All that it builds, with its unit, components and transforms"),
    Reader("mesh", (".ply",), "ply_elements", "PLY", "Binary or text, with polygons of any size"),
    Reader("packing", (".dump", ".lammpstrj"), "lammps_dump", "LAMMPS dump", "Also of LIGGGHTS; the last time step"),
    Reader("packing", (".data", ".lmp"), "lammps_data", "LAMMPS data", "The Atoms section and the box"),
    Reader("packing", (".xyz", ".extxyz"), "xyz", "XYZ", "Plain or extended; the last frame"),
    Reader("packing", (".xyzd",), "xyzd", "XYZD", "Of Baranau's packing generator, with the .nfo of the same name"),
    Reader("field", (".frd",), "frd", "CalculiX results", "As text; the last step that has the quantity"),
    Reader("field", (".vtu", ".vtk", ".msh", ".tec"), "mesh_fields", "VTK, Gmsh, Tecplot", "Point or cell data"),
    Reader("field", (".xdmf", ".med", ".exo", ".e"), "mesh_fields", "XDMF, MED, Exodus", "With h5py or netCDF4"),
    Reader(
        "table", (".csv", ".tsv", ".txt", ".dat", ".rpt"), "tables", "Text table", "Any other ending is read so too"
    ),
    Reader("table", (".xlsx", ".xlsm"), "xlsx", "Excel workbook", "The sheet that holds a table"),
)

_NOT_READ = (
    (b"\xd0\xcf\x11\xe0", "an old Excel workbook, or one with a password; save it as .xlsx or CSV"),
    (b"PK\x03\x04", "a zip archive or a spreadsheet of another kind; unpack it, or save it as .xlsx or CSV"),
    (b"BZh9", "compressed with bzip2; unpack it, or use gzip"),
    (b"\xfd7zXZ", "compressed with xz; unpack it, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it, or use gzip"),
    (b"\x89HDF", "an HDF5 file; save its columns as CSV"),
    (b"\x93NUMPY", "a NumPy array; write it as text with numpy.savetxt"),
    (b"\xdf\x65\xdf\x65", "a GSD file; save its last frame as extended XYZ"),
    (b"%PDF", "a PDF; copy its table to a spreadsheet"),
    (b"# vtk DataFile", "a VTK file; save its points as CSV, or for a field end its name in .vtk"),
    (b"<?xml", "an XML file; save its columns as CSV, or a field as .vtu"),
    (b"<VTKFile", "a VTK file; save its points as CSV, or a field as .vtu"),
)
"""How files that people try by mistake begin, and what to tell them."""


def endings(kind: Kind) -> tuple[str, ...]:
    """The usual endings of the files that can be read as this kind."""
    kinds = (kind, "table") if kind in ("packing", "field") else (kind,)
    return tuple(ending for reader in READERS if reader.kind in kinds for ending in reader.endings)


def labels(kind: Kind) -> str:
    """The formats of a kind as words, such as "STL, OBJ, 3MF or PLY"."""
    *others, last = (reader.label for reader in READERS if reader.kind == kind)
    return f"{', '.join(others)} or {last}"


def open_source(path: PathLike, columns: str | None = None) -> Source:
    """A file's bytes, unpacked if they are gzipped."""
    data = read_bytes(path)
    if data.startswith(b"\x1f\x8b\x08"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.INPUT_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise FileError(f"{path} is a gzip file that is cut off or damaged; copy or write it again") from None
        if len(data) > limits.INPUT_BYTES:
            most = limits.format_bytes(limits.INPUT_BYTES)
            raise LimitError(f"{path} unpacks to more than {most}, the limit for an input file; give a smaller one")
    return Source(str(path), data, columns)


def _named_for(source: Source, kind: Kind) -> Reader | None:
    ending = source.path.suffix.lower()
    return next((reader for reader in READERS if reader.kind == kind and ending in reader.endings), None)


def read_surface(source: Source) -> Surface:
    if reader := _named_for(source, "mesh"):
        return reader.load().read(source)
    raise FileError(f"{source.name} is not a mesh that can be read; export it as {labels('mesh')}")


def read_sheets(source: Source) -> list[Sheet]:
    if mesh := _named_for(source, "mesh"):
        raise FileError(f"{source.name} is a mesh ({mesh.label}), and a table is needed here")
    reader = _named_for(source, "table") or next(reader for reader in READERS if reader.kind == "table")
    if reader.module == "tables":
        for start, advice in _NOT_READ:
            if source.data.startswith(start):
                raise FileError(f"{source.name} is {advice}")
    return reader.load().read(source)


def read_spheres(source: Source) -> Spheres:
    """A packing in a format of its own, or else in a table."""
    for reader in READERS:
        if reader.kind == "packing":
            recognises = getattr(reader.load(), "recognises", None)
            if recognises(source) if recognises else reader is _named_for(source, "packing"):
                return reader.load().read(source)

    def spheres_in(sheet: Sheet) -> Spheres:
        notes: list[str] = []
        table = read_table(sheet.text, sheet.name)
        centres, radii = spheres_of(table, source.columns, notes)
        return Spheres(sheet.name, centres, radii, None, None, notes, unit_of(table))

    return only_understood(read_sheets(source), spheres_in)


def read_point_values(source: Source) -> PointValues:
    """A field in a format of its own, or else in a table."""
    if reader := _named_for(source, "field"):
        return reader.load().read(source)
    return only_understood(read_sheets(source), lambda sheet: values_in(sheet, source.columns))


def files_read_with(path: PathLike) -> list[Path]:
    """A file, and any beside it that its reader also opens. Such a reader has ``companion(source)``."""
    source = Source(str(path), b"")
    reader = _named_for(source, "packing")
    companion = getattr(reader.load(), "companion", None) if reader else None
    return [Path(path), *filter(None, [companion and companion(source)])]
