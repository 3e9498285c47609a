"""What writers take. Large content arrives in pieces, so that no file is held in memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import BinaryIO, Protocol

import numpy as np


class IndexedMesh(Protocol):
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
    size: np.ndarray


def write_rows(stream: BinaryIO, template: str, chunks: Iterable[np.ndarray]) -> None:
    """Write `template` once for each row, formatting many rows in one call."""
    for chunk in chunks:
        for start in range(0, len(chunk), 2**15):
            rows = chunk[start : start + 2**15]
            stream.write((template * len(rows) % tuple(rows.ravel().tolist())).encode())
