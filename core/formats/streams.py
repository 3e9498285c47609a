"""What writers take. Large content arrives in pieces, so that no file is held in memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import BinaryIO, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from ..recipe.looks import SURFACES, Surface


class IndexedMesh(Protocol):
    """A welded mesh whose vertices and faces each arrive in pieces. Faces count vertices from the first piece."""

    vertex_count: int
    face_count: int

    def vertices(self) -> Iterator[np.ndarray]: ...

    def faces(self) -> Iterator[np.ndarray]: ...


@dataclass(frozen=True)
class Voxels:
    """`slabs` are uint8 arrays indexed x, y, z that follow each other along z. 2D samples have a `shape` of two."""

    shape: tuple[int, ...]
    spacing: np.ndarray
    origin: np.ndarray
    slabs: Iterable[np.ndarray]


@dataclass(frozen=True)
class Section:
    """Fields on the points of a plane, indexed [right, up]: the whole solid, then its core if it is coated."""

    fields: list[np.ndarray]
    voxels: np.ndarray
    """The layer of voxels that holds the plane."""
    size: np.ndarray
    """The width and the height in mm."""


class SharedMesh(NamedTuple):
    """A mesh with a unit normal for each vertex, and the offsets at which it is placed."""

    name: str
    vertices: np.ndarray
    faces: np.ndarray
    normals: np.ndarray
    offsets: np.ndarray


class Picture(NamedTuple):
    """How a section is to be drawn. `Sample.export` describes both."""

    dpi: float | None = None
    scale_bar: bool = False


Triangles = Iterator[tuple[np.ndarray, np.ndarray]]
"""A solid in pieces of float32 vertices and faces. A vertex that two pieces share is in both."""

Body = TypeVar("Body")


@dataclass(frozen=True)
class Content(Generic[Body]):
    """What a writer is given. Its `body` is the sample, in mm, in the form that the writer's row of WRITERS names:

    triangles       `Triangles`
    mesh            an `IndexedMesh`
    shared meshes   an iterator of `SharedMesh`
    voxels          `Voxels`
    section         a `Section`
    particles       the names of the columns, and a row for each particle
    graph           the nodes and struts of the cells, as a networkx graph
    elements        an `ElementMesh`
    patches         one whose elements only serve to give its surfaces
    tiling          the codes of each tile of the set, and the tile at each position
    """

    body: Body
    title: str = ""
    picture: Picture = Picture()
    surface: Surface = SURFACES["clay"]


def write_rows(stream: BinaryIO, template: str, chunks: Iterable[np.ndarray]) -> None:
    """Write `template` once for each row, formatting many rows in one call."""
    for chunk in chunks:
        for start in range(0, len(chunk), 2**15):
            rows = chunk[start : start + 2**15]
            stream.write((template * len(rows) % tuple(rows.ravel().tolist())).encode())
