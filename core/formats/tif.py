"""Voxels as a TIFF stack with ImageJ's scale: one page for each z, rows along y, columns along x."""

import math
from typing import BinaryIO

import numpy as np

from ..runtime.lazy import library
from .streams import Content, Voxels

tifffile = library("tifffile")

CLASSIC_BYTES = 2**32 - 2**26
"""More voxels than this need a BigTIFF."""


def write(stream: BinaryIO, content: Content[Voxels]) -> None:
    voxels = content.body
    shape, large = voxels.shape[::-1], math.prod(voxels.shape) > CLASSIC_BYTES
    # ImageJ takes the unit from the description, which it reads only in a classic TIFF. A larger one needs the tag.
    per_unit = 10 if large else 1
    scale = {"axes": "ZYX"[-len(shape) :], "unit": "mm", "spacing": float(voxels.spacing[2])}
    tifffile.imwrite(
        stream,
        (np.ascontiguousarray(page) for slab in voxels.slabs for page in slab.T),
        shape=shape,
        dtype=np.uint8,
        photometric="minisblack",
        bigtiff=large,
        imagej=not large,
        resolution=tuple(min(per_unit / step, 4e9) for step in voxels.spacing[:2]),
        resolutionunit="CENTIMETER" if large else "NONE",
        metadata=scale | {"min": 0, "max": 2},  # the range shown from black to white
    )
