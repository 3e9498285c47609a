"""Design files. docs/files.md describes the format.

Every released version must keep opening. A change of layout raises FORMAT_VERSION and adds a step to
`decode` that brings the arrays of the version before up to date.
"""

import json
from dataclasses import asdict, dataclass, field
from typing import Any, BinaryIO

import numpy as np

from ..errors import FileError, LimitError
from ..meshing.block import Block
from ..packing import Packed
from ..recipe import Recipe, Structure, from_dict, to_dict
from ..shapes import Particles, Shapes
from ..shapes.particles import well_formed
from ..tiles import Grid, TileSet
from .archive import DAMAGE, Arrays, blocks_from_arrays, blocks_to_arrays, read_arrays, require, within, write_arrays

FORMAT_VERSION = 1


@dataclass
class Findings:
    """What making a design found out."""

    packing_key: str = ""
    """A digest of all that decided the particles."""
    packing_notes: list[str] = field(default_factory=list)
    curves: list[dict[str, Any]] = field(default_factory=list)
    seam_correction: dict[str, float] = field(default_factory=dict)


@dataclass(eq=False)
class Contents:
    recipe: Recipe
    packed: Packed
    structure: Structure
    """The recipe's structure, with thicknesses in place of `solid_fraction`."""
    findings: Findings
    blocks: list[Block] | None = None


def write(stream: BinaryIO, contents: Contents) -> None:
    packed = contents.packed
    about = {
        "recipe": to_dict(contents.recipe),
        "structure": asdict(contents.structure),
        "inset": packed.inset,
        "findings": asdict(contents.findings),
    }
    arrays = {
        "format_version": np.array(FORMAT_VERSION, np.int64),
        "wangfoam": np.array(json.dumps(about)),
        "codes": packed.tileset.codes,
        "extent": packed.grid.extent[: packed.grid.dimension],
        **{f"shape_{name}": array for name, array in packed.shapes._asdict().items()},
        **{f"particle_{name}": array for name, array in packed.particles._asdict().items()},
    }
    write_arrays(stream, arrays | (blocks_to_arrays(contents.blocks) if contents.blocks else {}))


def _like(arrays: Arrays, prefix: str, model: Shapes | Particles) -> list[np.ndarray]:
    """The arrays of a named tuple, each finite and of the type and row shape that `model` has."""
    found = [arrays[prefix + name] for name in model._fields]
    for array, wanted in zip(found, model, strict=True):
        require(array.ndim == wanted.ndim and array.shape[1:] == wanted.shape[1:] and np.isfinite(array).all())
    return [np.ascontiguousarray(a.astype(w.dtype, casting="same_kind")) for a, w in zip(found, model, strict=True)]


def _contents(arrays: Arrays) -> Contents:
    about, codes, extent = json.loads(str(arrays["wangfoam"])), arrays["codes"], arrays["extent"]
    recipe, tileset = from_dict(about["recipe"]), TileSet(codes)
    require(codes.ndim == 2 and 0 < len(codes) <= 4096 and codes.shape[1] in (4, 6) and within(codes, 2**31))
    require(extent.shape == (tileset.dimension,) and extent.min() > 0 and extent.max() == 1)
    recipe.tiles.check_for(tileset.dimension)
    shapes = Shapes(*_like(arrays, "shape_", Shapes.of([])))
    particles = Particles(*_like(arrays, "particle_", Particles.blank(0)))
    require(well_formed(shapes) and len(set(map(len, particles))) == 1 and particles.radius.min() >= 0)
    require(within(particles.shape, len(shapes.kind)) and within(particles.group, codes.shape[0] * 27))
    packed = Packed(tileset, Grid.of(recipe.tiles.resolution, extent), shapes, particles, float(about["inset"]))
    blocks = blocks_from_arrays(arrays) if "block_patches" in arrays else None
    require(blocks is None or len(blocks) == len(tileset))
    return Contents(recipe, packed, Structure(**about["structure"]), Findings(**about["findings"]), blocks)


def check_version(version: int, name: str) -> None:
    if version > FORMAT_VERSION:
        raise FileError(
            f"{name} has format version {version}, and this Wang Foam reads up to version {FORMAT_VERSION}; "
            "install a newer Wang Foam"
        )


def decode(data: bytes, name: str) -> Contents:
    foreign = FileError(f"{name} is not a Wang Foam design; make one with `wangfoam generate`")
    if not data.startswith(b"PK"):
        raise foreign
    try:
        arrays = read_arrays(data)
        version = int(arrays["format_version"]) if "format_version" in arrays else 0
        check_version(version, name)
        if version < 1 or "wangfoam" not in arrays:
            raise foreign
        return _contents(arrays)
    except (FileError, LimitError):
        raise
    except DAMAGE:
        raise FileError(f"{name} is cut off, damaged or not a Wang Foam design; copy or generate it again") from None
