"""Binary glTF 2.0, for web pages and slides. Each mesh is stored once, and nodes place it.

glTF is in metres with y upward. One root node scales and turns the sample's own coordinates into those.
"""

import json
import struct
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ..runtime.errors import LimitError
from .streams import Content, SharedMesh

_TYPES = {np.dtype("<f4"): 5126, np.dtype("<u2"): 5123, np.dtype("<u4"): 5125}
_VERTICES, _INDICES = 34962, 34963
_ROOT = {"scale": [0.001] * 3, "rotation": [-(0.5**0.5), 0.0, 0.0, 0.5**0.5]}


class _Buffer:
    """The file's one block of numbers, with a view and an accessor for each array in it."""

    def __init__(self) -> None:
        self.length, self.blocks = 0, list[bytes]()
        self.views, self.accessors = list[dict[str, object]](), list[dict[str, object]]()

    def add(self, array: np.ndarray, target: int, with_bounds: bool = False) -> int:
        """Append an array of vectors or of indices, and return its accessor's number."""
        self.views.append({"buffer": 0, "byteOffset": self.length, "byteLength": array.nbytes, "target": target})
        accessor: dict[str, object] = {"bufferView": len(self.accessors), "componentType": _TYPES[array.dtype]}
        accessor |= {"count": len(array), "type": "VEC3" if array.ndim == 2 else "SCALAR"}
        if with_bounds:
            accessor |= {"min": array.min(axis=0).tolist(), "max": array.max(axis=0).tolist()}
        self.accessors.append(accessor)
        self.blocks.append(array.tobytes() + bytes(-array.nbytes % 4))
        self.length += len(self.blocks[-1])
        return len(self.accessors) - 1


def write(stream: BinaryIO, content: Content[Iterator[SharedMesh]]) -> None:
    buffer, meshes, nodes = _Buffer(), list[dict[str, object]](), list[dict[str, object]]()
    for shared in content.body:
        attributes = {
            "POSITION": buffer.add(shared.vertices.astype("<f4"), _VERTICES, with_bounds=True),
            "NORMAL": buffer.add(shared.normals.astype("<f4"), _VERTICES),
        }
        indices = buffer.add(shared.faces.ravel().astype("<u2" if len(shared.vertices) < 2**16 else "<u4"), _INDICES)
        nodes += [{"mesh": len(meshes), "translation": offset} for offset in shared.offsets.tolist()]
        meshes.append(
            {"name": shared.name, "primitives": [{"attributes": attributes, "indices": indices, "material": 0}]}
        )
    colour, metallic, roughness = content.surface
    material = {"baseColorFactor": [*colour, 1.0], "metallicFactor": metallic, "roughnessFactor": roughness}
    document = {
        "asset": {"version": "2.0", "generator": "Wang Foam"},
        "scene": 0,
        "scenes": [{"nodes": [len(nodes)]}],
        "nodes": [*nodes, {"name": content.title, **_ROOT, "children": list(range(len(nodes)))}],
        "meshes": meshes,
        "materials": [{"name": "Foam", "pbrMetallicRoughness": material}],
        "accessors": buffer.accessors,
        "bufferViews": buffer.views,
        "buffers": [{"byteLength": buffer.length}],
    }
    text = json.dumps(document, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    if (length := 28 + len(text) + buffer.length) >= 2**32:
        raise LimitError("a .glb file cannot be larger than 4 GB; use fewer tiles, or a larger mesh error")
    stream.write(struct.pack("<4sIII4s", b"glTF", 2, length, len(text), b"JSON") + text)
    stream.write(struct.pack("<I4s", buffer.length, b"BIN\0"))
    stream.writelines(buffer.blocks)
