"""Named arrays in an .npz file that is read without pickle, and meshes as such arrays."""

import functools
import io
import math
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import BinaryIO

import numpy as np

from ..meshing.tile_mesh import Surface, TileMesh
from ..runtime import limits
from ..runtime.work import in_parallel
from ..runtime.zips import deflated, write_entry
from .checks import check_closed, digest_of, require, within

Arrays = Mapping[str, np.ndarray]
Content = np.ndarray | list[np.ndarray]
"""An array to write, or a list of arrays that are written end to end as one, without a copy of them all."""

_PART = 2**18  # the bytes that one thread compresses at a time

DAMAGE = (
    ValueError,
    KeyError,
    IndexError,
    TypeError,
    AttributeError,
    EOFError,
    OSError,
    OverflowError,
    MemoryError,
    RuntimeError,
    SyntaxError,
    zipfile.BadZipFile,
    zlib.error,
)
"""What reading a damaged archive, or one with other content, can raise."""


def _npy_parts(pieces: Sequence[np.ndarray], shape: tuple[int, ...], dtype: np.dtype) -> Iterator[bytes]:
    """The bytes of the .npy file of an array that is given in pieces, a part at a time."""
    waiting, header = io.BytesIO(), {"descr": dtype.str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(waiting, header)
    for piece in map(np.ravel, pieces):
        for start in range(0, len(piece), step := _PART // dtype.itemsize + 1):
            waiting.write(piece[start : start + step].astype(dtype, copy=False).tobytes())
            if waiting.tell() >= _PART:
                yield waiting.getvalue()
                waiting = io.BytesIO()
    yield waiting.getvalue()


def write_arrays(stream: BinaryIO, arrays: Mapping[str, Content]) -> None:
    """Like `numpy.savez_compressed`, but quicker, and with the same bytes for the same arrays."""
    with zipfile.ZipFile(stream, "w") as archive:
        for name, given in arrays.items():
            pieces = given if isinstance(given, list) else [given]
            shape = (sum(map(len, given)), *given[0].shape[1:]) if isinstance(given, list) else given.shape
            dtype = np.result_type(*{piece.dtype for piece in pieces})
            parts = (functools.partial(deflated, part) for part in _npy_parts(pieces, shape, dtype))
            write_entry(archive, f"{name}.npy", parts, 1.05 * math.prod(shape) * dtype.itemsize > zipfile.ZIP64_LIMIT)


def read_arrays(data: bytes) -> dict[str, np.ndarray]:
    arrays = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        limits.require_memory(2 * unpacked, "opening this file", "close other programs")
        for name in archive.namelist():
            content = io.BytesIO(archive.read(name))  # read whole, so that its checksum is tested
            arrays[name.removesuffix(".npy")] = np.lib.format.read_array(content, allow_pickle=False)
    return arrays


def _joined(name: str, parts: list[np.ndarray]) -> dict[str, Content]:
    return {name: parts, f"{name}_ends": np.cumsum([len(part) for part in parts], dtype=np.int64)}


def _split(arrays: Arrays, name: str) -> list[np.ndarray]:
    return np.split(arrays[name], arrays[f"{name}_ends"][:-1])


def meshes_to_arrays(meshes: Sequence[TileMesh]) -> dict[str, Content]:
    """A cap that several meshes share is stored once."""
    numbers: dict[Surface, int] = {}
    rows = [[numbers.setdefault(p, len(numbers)) for p in (b.body, *b.caps, *b.core_caps)] for b in meshes]
    arrays: dict[str, Content] = {"block_patches": np.array(rows, np.int64)}
    arrays["mesh_digest"] = np.array(digest_of(meshes), np.int64)
    arrays["block_seals"] = np.array([mesh.seals for mesh in meshes])
    for name in ("vertices", "faces", "between"):
        arrays |= _joined(f"patch_{name}", [getattr(surface, name) for surface in numbers])
    for name in ("kinds", "volumes", "owners"):
        arrays |= _joined(f"block_{name}", [getattr(mesh, name) for mesh in meshes])
    return arrays | _joined("block_ports", [ports for mesh in meshes for ports in mesh.ports])


def meshes_from_arrays(arrays: Arrays) -> list[TileMesh]:
    columns = (_split(arrays, f"patch_{name}") for name in ("vertices", "faces", "between"))
    surfaces = [Surface(*row) for row in zip(*columns, strict=True)]
    for surface in surfaces:
        require(surface.vertices.shape[1:] == surface.faces.shape[1:] == (3,) and within(surface.vertices, 2**21))
        require(surface.between.shape == (len(surface.faces), 2) and within(surface.faces, len(surface.vertices)))
    regions = zip(*(_split(arrays, f"block_{name}") for name in ("kinds", "volumes", "owners")), strict=True)
    all_ports = _split(arrays, "block_ports")
    meshes: list[TileMesh] = []
    for row, seals, (kinds, volumes, owners) in zip(
        arrays["block_patches"], arrays["block_seals"], regions, strict=True
    ):
        body, *caps = (surfaces[number] for number in row)
        ports = tuple(all_ports[6 * len(meshes) : 6 * len(meshes) + 6])
        require(len(caps) in (6, 12) and seals.shape == (6,) and kinds.shape == volumes.shape == owners.shape)
        require(volumes.dtype == np.float64 and np.isfinite(volumes).all() and within(kinds, 3))
        require(all(within(indices, len(kinds)) for indices in (body.between, owners, *ports)))
        require(all(within(cap.between, len(port)) for cap, port in zip(caps[:6], ports, strict=True)))
        meshes.append(TileMesh(body, tuple(caps[:6]), tuple(caps[6:]), seals, kinds, volumes, owners, ports))
    if "mesh_digest" in arrays:
        require(int(arrays["mesh_digest"]) == digest_of(meshes))
    else:  # before version 3
        in_parallel(check_closed, meshes)
    return meshes
