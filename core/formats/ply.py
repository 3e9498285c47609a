"""Binary PLY."""

from typing import BinaryIO

import numpy as np

from .streams import Content, IndexedMesh

_FACE = np.dtype([("count", "u1"), ("corners", "<i4", 3)])


def write(stream: BinaryIO, content: Content[IndexedMesh]) -> None:
    mesh = content.body
    stream.write(
        "ply\nformat binary_little_endian 1.0\ncomment Wang Foam, millimetres\n"
        f"element vertex {mesh.vertex_count}\nproperty float x\nproperty float y\nproperty float z\n"
        f"element face {mesh.face_count}\nproperty list uchar int vertex_indices\nend_header\n".encode()
    )
    for vertices in mesh.vertices():
        stream.write(vertices.astype("<f4").tobytes())
    for faces in mesh.faces():
        records = np.empty(len(faces), _FACE)
        records["count"], records["corners"] = 3, faces
        stream.write(records.tobytes())
