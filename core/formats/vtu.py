"""VTK's unstructured grid, through meshio."""

from typing import Any, BinaryIO

import numpy as np

from ..runtime.lazy import library
from .element_mesh import SHAPES, ElementMesh
from .streams import Content

meshio = library("meshio")


def as_meshio(mesh: ElementMesh) -> Any:
    """The elements, and after them the faces of all surfaces, with each name as a set of cells and of nodes."""
    faces = [mesh.face_nodes(name) for name in mesh.surfaces]
    ends = np.cumsum([0, *map(len, faces)])
    blocks = [(mesh.kind, mesh.cells), *([(SHAPES[mesh.kind].face_kind, np.vstack(faces))] if faces else [])]
    none = np.empty(0, np.int64)
    cell_sets = {mesh.name: [np.arange(len(mesh.cells)), none][: len(blocks)]}
    cell_sets |= {name: [none, np.arange(*ends[at : at + 2])] for at, name in enumerate(mesh.surfaces)}
    point_data, cell_data = {}, {}
    for axis, (low, high) in ((axis, pairs.T) for axis, pairs in mesh.pairs.items()):
        partners = point_data[f"partner_{'xyz'[axis]}"] = np.full(len(mesh.points), -1, np.int32)
        partners[low], partners[high] = high, low
    if mesh.pipes is not None:
        for name, values in zip(("radius", "wall"), mesh.pipes.T, strict=True):
            cell_data[name] = [values, np.zeros(ends[-1])][: len(blocks)]
    point_sets = {name: mesh.node_set(name) for name in mesh.surfaces}
    return meshio.Mesh(mesh.points, blocks, point_data, cell_data, point_sets=point_sets, cell_sets=cell_sets)


def _mask(count: int, members: np.ndarray) -> np.ndarray:
    mask = np.zeros(count, np.uint8)
    mask[members] = 1
    return mask


def write(stream: BinaryIO, content: Content[ElementMesh]) -> None:
    """The format has no sets, so each becomes an array that is 1 for its members."""
    mesh = as_meshio(content.body)
    mesh.point_data |= {name: _mask(len(mesh.points), nodes) for name, nodes in mesh.point_sets.items()}
    mesh.cell_data |= {name: [*map(_mask, map(len, mesh.cells), own)] for name, own in mesh.cell_sets.items()}
    mesh.point_sets, mesh.cell_sets = {}, {}
    meshio.vtu.write(stream.name, mesh, compression=None)  # it takes only a name, and zlib would take most of the time
