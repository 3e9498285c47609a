"""STL: binary out, binary or text in."""

import re
from collections.abc import Iterable
from typing import BinaryIO

import numpy as np

from ..runtime.errors import FileError
from ..runtime.jit import loop
from ..runtime.work import streamed
from .numerals import in_blocks
from .records import Source, Surface
from .streams import Content, Triangles

_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


@loop
def _fill(vertices: np.ndarray, faces: np.ndarray, records: np.ndarray) -> None:
    """Write the normal and the corners of each face into its record."""
    for face in range(len(faces)):
        a, b, c, record = vertices[faces[face, 0]], vertices[faces[face, 1]], vertices[faces[face, 2]], records[face]
        ux, uy, uz = np.float64(b[0] - a[0]), np.float64(b[1] - a[1]), np.float64(b[2] - a[2])
        vx, vy, vz = c[0] - a[0], c[1] - a[1], c[2] - a[2]
        normal = (uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx)
        scale = 1 / np.sqrt(normal[0] ** 2 + normal[1] ** 2 + normal[2] ** 2)
        record["attribute"] = 0
        for axis in range(3):
            record["normal"][axis] = normal[axis] * scale
            record["corners"][0, axis], record["corners"][1, axis], record["corners"][2, axis] = (
                a[axis],
                b[axis],
                c[axis],
            )


def write(stream: BinaryIO, content: Content[Triangles]) -> None:
    write_triangles(stream, content.body)


def _records(piece: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    records = np.empty(len(piece[1]), _RECORD)
    _fill(piece[0], piece[1].astype(np.uint32), records)
    return records


def write_triangles(stream: BinaryIO, chunks: Iterable[tuple[np.ndarray, np.ndarray]]) -> None:
    stream.write(b"Wang Foam, millimetres".ljust(80) + bytes(4))
    count = 0
    for records in streamed(_records, ((vertices, some) for vertices, faces in chunks for some in in_blocks([faces]))):
        stream.write(records.data)
        count += len(records)
    stream.seek(80)
    stream.write(count.to_bytes(4, "little"))


def _text_corners(text: str, name: str) -> np.ndarray:
    rows = []
    for found in re.finditer(
        r"(?im)(?:^[ \t]*|loop[ \t]+|(?<=\d)[ \t]+(?=vertex[ \t]+[-+.\d]))vertex\b((?:[ \t]+\S+){0,3})", text
    ):
        try:
            x, y, z = map(float, found[1].replace(",", ".").split())
        except ValueError:
            line = text.count("\n", 0, found.start()) + 1
            raise FileError(f"{name}, line {line}: a vertex needs three numbers; export the file again") from None
        rows.append((x, y, z))
    if len(rows) % 3 or "endsolid" not in text[-2000:].lower():
        raise FileError(f"{name} is cut off; export it again")
    return np.array(rows).reshape(-1, 3)


def read(source: Source) -> Surface:
    """A binary file may start with "solid" as a text file does, so its length decides which it is."""
    data, name = source.data, source.name
    count = int.from_bytes(data[80:84], "little")
    if len(data) >= 84 and (0 <= len(data) - 84 - 50 * count < 50):
        with np.errstate(invalid="ignore"):
            corners = np.frombuffer(data, _RECORD, count, 84)["corners"].reshape(-1, 3).astype(np.float64)
    elif b"facet" in data[:4000].replace(b"\0", b"").lower():
        corners = _text_corners(source.text, name)
    else:
        raise FileError(f"{name} is not an STL file, or is cut off; export it again")
    return Surface(corners, np.arange(len(corners)).reshape(-1, 3))
