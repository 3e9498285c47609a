"""The closed surface of the pores as a text STL with a named solid for each patch, as snappyHexMesh takes it."""

from typing import BinaryIO

import numpy as np

from .element_mesh import ElementMesh
from .numerals import in_blocks, write_lines
from .streams import Content

_FACET = "facet normal {} {} {}\nouter loop\n" + "vertex {} {} {}\n" * 3 + "endloop\nendfacet\n"


def write(stream: BinaryIO, content: Content[ElementMesh]) -> None:
    mesh, points = content.body, content.body.printed_points
    for name in mesh.surfaces:
        stream.write(f"solid {name.lower()}\n".encode())
        for faces in in_blocks([mesh.face_nodes(name)]):
            a, b, c = points[faces.T]
            normals = np.cross(b - a, c - a)
            normals = (normals / np.linalg.norm(normals, axis=1, keepdims=True)).round(4)
            write_lines(stream, _FACET, np.hstack([normals, a, b, c]))
        stream.write(f"endsolid {name.lower()}\n".encode())
