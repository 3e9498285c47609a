"""Samples and layouts as bytes, which is how a .blend file keeps them. They share the design's format version."""

import io
import json
from collections.abc import Callable
from dataclasses import asdict
from typing import TypeVar

import numpy as np

from ..design import Design
from ..errors import FileError, WangFoamError
from ..formats.archive import (
    DAMAGE,
    Arrays,
    blocks_from_arrays,
    blocks_to_arrays,
    read_arrays,
    require,
    within,
    write_arrays,
)
from ..formats.design_file import FORMAT_VERSION, check_version
from ..meshing.layout import Layout
from ..parts import Part
from ..recipe import Grading
from ..sample import Sample
from ..tiles import Frame

Stored = TypeVar("Stored")


def _encoded(arrays: Arrays) -> bytes:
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


def _layout_arrays(layout: Layout) -> Arrays:
    return {"which": layout.which, **blocks_to_arrays(layout.blocks)}


def _layout(arrays: Arrays) -> Layout:
    layout = Layout(blocks_from_arrays(arrays), arrays["which"])
    require(layout.which.ndim == 3 and within(layout.which, len(layout.blocks)))
    return layout


def layout_to_bytes(layout: Layout) -> bytes:
    return _encoded(_layout_arrays(layout))


def layout_from_bytes(data: bytes) -> Layout:
    return _decoded(data, _layout)


def sample_to_bytes(sample: Sample) -> bytes:
    """The tiling itself, not its seed, and the meshes of a filled or graded sample."""
    about = {
        "skin": sample._skin,
        "grading": sample._grading and asdict(sample._grading),
        "preferred": sample._preferred,
    }
    arrays = {"sample": np.array(json.dumps(about)), "tiling": sample._tiling}
    arrays |= {"tile_size": sample._frame.tile_size, "origin": sample._frame.origin}
    if sample._part is not None:
        arrays |= {"part_vertices": sample._part.vertices, "part_faces": sample._part.faces}
    return _encoded(arrays if sample._is_plain else {**arrays, **_layout_arrays(sample._layout())})


def sample_from_bytes(design: Design, data: bytes) -> Sample:
    def build(arrays: Arrays) -> Sample:
        about, tiling = json.loads(str(arrays["sample"])), arrays["tiling"]
        frame = Frame(np.array(tiling.shape), design._contents.packed.grid.cells, arrays["tile_size"], arrays["origin"])
        require(tiling.ndim == 3 and within(tiling, len(design.codes)))
        require(frame.tile_size.shape == frame.origin.shape == (3,) and frame.tile_size.min() > 0)
        part = Part(arrays["part_vertices"], arrays["part_faces"]) if "part_faces" in arrays else None
        require(part is None or (within(part.faces, len(part.vertices)) and part.faces.shape[1] == 3))
        grading = about["grading"] and Grading(**about["grading"])
        layouts = {"all": _layout(arrays)} if "which" in arrays else {}
        return Sample(design, tiling, frame, part, float(about["skin"]), grading, about["preferred"], layouts)

    return _decoded(data, build)
