"""Wavefront OBJ."""

from collections.abc import Iterable
from functools import partial
from typing import BinaryIO

import numpy as np

from ..runtime.errors import FileError
from ..runtime.work import streamed
from .numerals import as_lines, in_blocks
from .polygons import triangulated
from .records import Source, Surface
from .streams import Content, IndexedMesh, write_rows

_HEADER = b"# Wang Foam, millimetres\no foam\n"


def write(stream: BinaryIO, content: Content[IndexedMesh]) -> None:
    mesh = content.body
    stream.write(_HEADER)
    for template, chunks in (("v {} {} {}\n", mesh.vertices()), ("f {} {} {}\n", (rows + 1 for rows in mesh.faces()))):
        stream.writelines(text.data for text, _ in streamed(partial(as_lines, template), in_blocks(chunks)))


def write_mesh(stream: BinaryIO, vertices: Iterable[np.ndarray], faces: Iterable[np.ndarray]) -> None:
    """Any mesh. This is slower than `write` but needs no kernel, so a host can call it in its own process."""
    stream.write(_HEADER)
    write_rows(stream, "v %.9g %.9g %.9g\n", vertices)
    write_rows(stream, "f %d %d %d\n", (chunk + 1 for chunk in faces))


def read(source: Source) -> Surface:
    name = source.name
    vertices: list[tuple[float, ...]] = []
    faces: list[tuple[int, ...]] = []
    for number, line in enumerate(source.text.replace("\\\n", " ").split("\n"), 1):
        word, *fields = line.partition("#")[0].lower().split() or [""]
        try:
            if word == "v":
                x, y, z = (float(field.replace(",", ".")) for field in fields[:3])
                vertices.append((x, y, z))
            elif word == "f":
                given = [int(field.partition("/")[0]) for field in fields]
                first, *rest = (index - 1 if index > 0 else len(vertices) + index for index in given)
                if len(rest) < 2 or 0 in given or not all(0 <= index < 2**31 for index in (first, *rest)):
                    raise ValueError
                faces.append((first, *rest))
        except ValueError:
            needs = "a vertex needs three numbers" if word == "v" else "a face needs three or more vertex numbers"
            raise FileError(f"{name}, line {number}: {needs}; export the file again") from None
    if not faces or max(map(max, faces)) >= len(vertices):
        raise FileError(f"{name} has no faces, or faces without vertices; export it again as OBJ or STL")
    points = np.array(vertices)
    return Surface(points, triangulated(points, faces))
