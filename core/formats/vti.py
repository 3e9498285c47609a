"""Voxels as VTK image data, for ParaView: the cell array "solid", in mm."""

import base64
import math
from typing import BinaryIO

from .streams import Content, Voxels


def write(stream: BinaryIO, content: Content[Voxels]) -> None:
    voxels = content.body
    extent = " ".join(f"0 {count}" for count in (*voxels.shape, 0)[:3])
    origin, spacing = (" ".join(map(repr, values.tolist())) for values in (voxels.origin, voxels.spacing))
    stream.write(
        '<?xml version="1.0"?>\n'
        '<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
        f'<ImageData WholeExtent="{extent}" Origin="{origin}" Spacing="{spacing}">\n<Piece Extent="{extent}">\n'
        '<CellData Scalars="solid">\n<DataArray type="UInt8" Name="solid" format="binary">\n'.encode()
    )
    # Inline base64 keeps the file well-formed XML. Bytes are held back until they fill groups of three.
    pending = math.prod(voxels.shape).to_bytes(8, "little")
    for slab in voxels.slabs:
        pending += slab.tobytes(order="F")
        whole = len(pending) - len(pending) % 3
        stream.write(base64.b64encode(pending[:whole]))
        pending = pending[whole:]
    stream.write(base64.b64encode(pending) + b"\n</DataArray>\n</CellData>\n</Piece>\n</ImageData>\n</VTKFile>\n")
