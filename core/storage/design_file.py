"""Design files. docs/files.md describes the format.

Every released version must keep opening. A change of layout raises FORMAT_VERSION and adds a step to
`decode` that brings the arrays of the version before up to date.
"""

import json
from dataclasses import asdict
from typing import BinaryIO

import numpy as np

from ..meshing.tile_mesh import LATTICE
from ..model import DesignRecord, Findings
from ..packing import Packed
from ..recipe import Structure, from_dict, to_dict, worked_out
from ..runtime import limits
from ..runtime.errors import FileError, LimitError
from ..runtime.notes import as_note
from ..shapes import Particles, Shapes
from ..shapes.catalogue import well_formed
from ..tiles import Grid, TileSet
from .archive import DAMAGE, Arrays, meshes_from_arrays, meshes_to_arrays, read_arrays, write_arrays
from .checks import check_findings, check_fits, require, within

_FIRST_STRUCTURE_KEYS = {"kind", "wall", "strut", "offset", "coating"}
_NOTES = ("packing_notes", "grid_notes")
FORMAT_VERSION = 3


def write(stream: BinaryIO, design: DesignRecord) -> None:
    packed, meshes = design.packed, [design.meshes[tile] for tile in sorted(design.meshes)]
    about = {
        "recipe": to_dict(design.recipe),
        "structure": asdict(design.structure),
        "inset": packed.inset,
        "tiles": worked_out(design.recipe)["tiles"],
        "findings": vars(design.findings) | {key: [n.plain() for n in vars(design.findings)[key]] for key in _NOTES},
    }
    arrays = {
        "format_version": np.array(FORMAT_VERSION, np.int64),
        "wangfoam": np.array(json.dumps(about)),
        "codes": packed.tileset.codes,
        "extent": packed.grid.extent[: packed.grid.dimension],
        **{f"shape_{name}": array for name, array in packed.shapes._asdict().items()},
        **{f"particle_{name}": array for name, array in packed.particles._asdict().items()},
    }
    arrays["meshed_tiles"] = np.array(sorted(design.meshes), np.int64)
    write_arrays(stream, arrays | (meshes_to_arrays(meshes) if meshes else {}))


def _like(arrays: Arrays, prefix: str, model: Shapes | Particles) -> list[np.ndarray]:
    """The arrays of a named tuple, each finite and of the type and row shape that `model` has."""
    found = [arrays[prefix + name] for name in model._fields]
    for array, wanted in zip(found, model, strict=True):
        require(array.ndim == wanted.ndim and array.shape[1:] == wanted.shape[1:] and np.isfinite(array).all())
    return [np.ascontiguousarray(a.astype(w.dtype, casting="same_kind")) for a, w in zip(found, model, strict=True)]


def _design(arrays: Arrays) -> DesignRecord:
    about, codes, extent = json.loads(str(arrays["wangfoam"])), arrays["codes"], arrays["extent"]
    recipe, tileset = from_dict(about["recipe"]), TileSet(codes)
    for key, value in about.get("tiles", {}).items():  # another release may have chosen other tiles for its cells
        if value != worked_out(recipe)["tiles"].get(key):
            recipe = recipe.changed({f"tiles.{key}": value})
    require(codes.ndim == 2 and 0 < len(codes) <= 4096 and codes.shape[1] in (4, 6) and within(codes, 2**31))
    require(extent.shape == (tileset.dimension,) and extent.min() > 0 and extent.max() == 1)
    recipe.tiles.check_for(tileset.dimension)
    shapes = Shapes(*_like(arrays, "shape_", Shapes.of([])))
    particles = Particles(*_like(arrays, "particle_", Particles.blank(0)))
    require(well_formed(shapes) and len(set(map(len, particles))) == 1 and particles.radius.min() >= 0)
    require(within(particles.shape, len(shapes.kind)))
    notes = {key: [as_note(note) for note in about["findings"].get(key, ())] for key in _NOTES}
    findings, meshed = Findings(**about["findings"] | notes), arrays["meshed_tiles"]
    resolution = findings.resolution or recipe.tiles.resolution
    require(3 <= resolution <= limits.RESOLUTION[tileset.dimension])
    packed = Packed(tileset, Grid.of(resolution, extent), shapes, particles, float(about["inset"]))
    meshes = meshes_from_arrays(arrays) if "block_patches" in arrays else []
    require(within(meshed, len(tileset)) and within(np.array(findings.sealed_by or [0]), len(tileset)))
    require(0 <= packed.inset <= 0.5 and len(particles.radius) and abs(particles.centre).max() < 1e7)
    require(within(particles.group, int(tileset.classes.max()) + 1))
    structure = about["structure"]
    require(structure["solid_fraction"] is None and structure.keys() >= _FIRST_STRUCTURE_KEYS)
    check_findings(findings)
    for mesh in meshes:
        check_fits(mesh, packed.grid.voxels * LATTICE)
    stock = dict(zip(meshed.tolist(), meshes, strict=True))
    return DesignRecord(recipe, packed, Structure(**structure), findings, stock)


def _from_version_1(arrays: Arrays) -> Arrays:
    """Version 1 has the meshes of all tiles or of none. The keys and findings that it lacks have defaults."""
    return {**arrays, "meshed_tiles": np.arange(len(arrays["codes"]) if "block_patches" in arrays else 0)}


def check_version(version: int, name: str) -> None:
    if version > FORMAT_VERSION:
        raise FileError(
            f"{name} has format version {version}, and this Wang Foam reads up to version {FORMAT_VERSION}; "
            "install a newer Wang Foam"
        )


def decode(data: bytes, name: str) -> DesignRecord:
    foreign = FileError(f"{name} is not a Wang Foam design; make one with `wangfoam generate`")
    if not data.startswith(b"PK"):
        raise foreign
    try:
        arrays = read_arrays(data)
        version = int(arrays["format_version"]) if "format_version" in arrays else 0
        check_version(version, name)
        if version < 1 or "wangfoam" not in arrays:
            raise foreign
        return _design(_from_version_1(arrays) if version == 1 else arrays)
    except (FileError, LimitError):
        raise
    except DAMAGE:
        raise FileError(f"{name} is cut off, damaged or not a Wang Foam design; copy or generate it again") from None
