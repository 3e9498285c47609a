"""Samples and layouts as bytes, which is how a .blend file keeps them. They share the design's format version."""

import io
import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import TypeVar

import numpy as np

from ..cells import Seeds
from ..cells.graded import GradedSource
from ..cells.tiled import spacing_of
from ..fields.user_fields import GradingField
from ..meshing.layout import MeshLayout
from ..model import DesignRecord, Products, Region, SampleRecord
from ..parts import Part
from ..parts.bores import Bore
from ..recipe import Finishing, Grading, Preference, SampleOptions
from ..runtime.errors import FileError, WangFoamError
from ..runtime.notes import as_note
from ..tiles import Placement
from .archive import (
    DAMAGE,
    Arrays,
    Content,
    meshes_from_arrays,
    meshes_to_arrays,
    read_arrays,
    write_arrays,
)
from .checks import require, within
from .design_file import FORMAT_VERSION, check_version

Stored = TypeVar("Stored")


def _encoded(arrays: Mapping[str, Content]) -> bytes:
    stream = io.BytesIO()
    write_arrays(stream, {"format_version": np.array(FORMAT_VERSION), **arrays})
    return stream.getvalue()


def _decoded(data: bytes, build: Callable[[Arrays], Stored]) -> Stored:
    try:
        arrays = read_arrays(data)
        check_version(int(arrays["format_version"]), "this foam")
        return build(arrays)
    except WangFoamError:
        raise
    except DAMAGE:
        raise FileError("the sample stored with this foam is damaged; assemble it again") from None


def _layout_arrays(layout: MeshLayout) -> dict[str, Content]:
    return {"which": layout.which, **meshes_to_arrays(layout.meshes)}


def _layout(arrays: Arrays) -> MeshLayout:
    layout = MeshLayout(meshes_from_arrays(arrays), arrays["which"])
    require(layout.which.ndim == 3 and within(layout.which, len(layout.meshes)))
    return layout


def layout_to_bytes(layout: MeshLayout) -> bytes:
    return _encoded(_layout_arrays(layout))


def layout_from_bytes(data: bytes) -> MeshLayout:
    return _decoded(data, _layout)


def sample_to_bytes(sample: SampleRecord) -> bytes:
    """The tiling itself, not its seed, and the meshes of a sample that changes its tiles, if they were made."""
    grading = sample.grading
    about = {
        "skin": sample.skin,
        "finishing": asdict(sample.finishing),
        "thickness": sample.thickness,
        "grading": grading and asdict(replace(grading, along="z") if grading.kind == "field" else grading),
        "preferred": sample.options.prefer is not None,
        "cylinder": sample.region.cylinder,
        "periodic": sample.options.periodic,
        "notes": [note.plain() for note in sample.notes],
    }
    arrays = {"sample": np.array(json.dumps(about)), "tiling": sample.tiling}
    arrays |= {"tile_size": sample.placement.tile_size, "origin": sample.placement.origin}
    if sample.placement.crop is not None:
        arrays["crop"] = sample.placement.crop
    if sample.part is not None:
        arrays |= {"part_vertices": sample.part.vertices, "part_faces": sample.part.faces}
    if sample.dimension != sample.design.dimension:
        arrays["cells"] = sample.placement.voxels
    if sample.region.open_faces is not None:
        arrays["open_faces"] = sample.region.open_faces
    if sample.bores:
        arrays["bores"] = np.array([[*bore.start, *bore.axis, bore.length, bore.radius] for bore in sample.bores])
    if grading and grading.kind == "field":
        arrays |= {"field_shares": grading.along.shares, "field_bounds": grading.along.bounds}
    if sample.packing:
        arrays |= {"seeds": np.column_stack(sample.packing.seeds), "size_ratios": sample.packing.ratios}
    layout = None if sample.is_plain else sample.made.layouts.get("all")
    return _encoded({**arrays, **_layout_arrays(layout)} if layout else arrays)


def _packing(design: DesignRecord, arrays: Arrays) -> GradedSource:
    seeds, ratios = arrays["seeds"], arrays["size_ratios"]
    require(
        seeds.shape[1:] == (4,)
        and np.isfinite(seeds).all()
        and ratios.ndim == 3
        and 0 < ratios.min() <= ratios.max() < 6
    )
    return GradedSource(Seeds(seeds[:, :3], seeds[:, 3]), ratios, spacing_of(design.packed.cell_size, 3))


def sample_from_bytes(design: DesignRecord, data: bytes) -> SampleRecord:
    def build(arrays: Arrays) -> SampleRecord:
        about, tiling = json.loads(str(arrays["sample"])), arrays["tiling"]
        tiles, crop = np.array(tiling.shape, np.int64), arrays.get("crop")
        voxels = arrays.get("cells", design.packed.grid.voxels)
        require(voxels.shape == (3,) and (voxels == design.packed.grid.voxels)[: design.dimension].all())
        placement = Placement(tiles, voxels, arrays["tile_size"], arrays["origin"], crop)
        require(crop is None or (crop.shape == (2, 3) and (np.floor(crop[0] / voxels) == 0).all()))
        require((np.ceil(placement.span[1] / voxels) == tiles).all())
        require(tiling.ndim == 3 and within(tiling, len(design.packed.tileset.codes)))
        require(placement.tile_size.shape == placement.origin.shape == (3,) and placement.tile_size.min() > 0)
        part = Part(arrays["part_vertices"], arrays["part_faces"]) if "part_faces" in arrays else None
        require(part is None or (within(part.faces, len(part.vertices)) and part.faces.shape[1] == 3))
        grading = about["grading"] and Grading(**about["grading"])
        layouts = {"all": _layout(arrays)} if "which" in arrays else {}
        finishing = Finishing(**about.get("finishing", {"skin": about["skin"]}))
        if "field_shares" in arrays:
            require(arrays["field_shares"].ndim == 3 and arrays["field_bounds"].shape == (2, 3))
            grading = replace(grading, along=GradingField(arrays["field_shares"], arrays["field_bounds"]))
        prefer, periodic = Preference() if about["preferred"] else None, about.get("periodic", False)
        return SampleRecord(
            design,
            tiling,
            Region(placement, part, about.get("cylinder", False), finishing.side_numbers, arrays.get("open_faces")),
            SampleOptions(prefer=prefer, grading=grading, periodic=periodic, finishing=finishing),
            [as_note(note) for note in about.get("notes", ())],
            about.get("thickness", 1.0),
            tuple(Bore(row[:3], row[3:6], row[6], row[7]) for row in arrays.get("bores", ())),
            packing=_packing(design, arrays) if "seeds" in arrays else None,
            made=Products(layouts=layouts),
        )

    return _decoded(data, build)
