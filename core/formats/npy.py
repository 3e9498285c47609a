"""Voxels for numpy, indexed x, y, z. They are stored in Fortran order, so that slabs can stream."""

from typing import BinaryIO

import numpy as np

from .streams import Content, Voxels


def write(stream: BinaryIO, content: Content[Voxels]) -> None:
    voxels = content.body
    np.lib.format.write_array_header_1_0(stream, {"descr": "|u1", "fortran_order": True, "shape": voxels.shape})
    for slab in voxels.slabs:
        stream.write(slab.tobytes(order="F"))
