"""Solutions on voxels as VTK image data, for ParaView."""

import base64
from collections.abc import Mapping
from typing import BinaryIO

import numpy as np


def write_fields(stream: BinaryIO, fields: Mapping[str, np.ndarray], origin: np.ndarray, spacing: np.ndarray) -> None:
    """Each field is indexed x, y and z, or by its component before those. Lengths are in mm."""
    extent = " ".join(f"0 {count}" for count in next(iter(fields.values())).shape[-3:])
    corner, steps = (" ".join(map(repr, values.tolist())) for values in (origin, spacing))
    stream.write(
        '<?xml version="1.0"?>\n'
        '<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
        f'<ImageData WholeExtent="{extent}" Origin="{corner}" Spacing="{steps}">\n<Piece Extent="{extent}">\n'
        "<CellData>\n".encode()
    )
    for name, values in fields.items():
        data, count = values.astype("<f4", copy=False).tobytes(order="F"), len(values) if values.ndim == 4 else 1
        stream.write(
            f'<DataArray type="Float32" Name="{name}" NumberOfComponents="{count}" format="binary">\n'.encode()
        )
        stream.write(base64.b64encode(len(data).to_bytes(8, "little") + data) + b"\n</DataArray>\n")
    stream.write(b"</CellData>\n</Piece>\n</ImageData>\n</VTKFile>\n")
