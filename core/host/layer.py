"""The tile meshes that a viewer is to show, with their names and their normals, and without their crumbs."""

import dataclasses
import hashlib
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..meshing.layout import MeshLayout
from ..meshing.normals import vertex_normals
from ..meshing.solid import only_kept
from ..meshing.tile_mesh import SOLID, Surface, TileMesh, face_normals, point_keys
from .display import MeshArrays, shaded
from .framing import far_apart

_CLUSTER = 10  # voxels


def digest_of(*parts: object) -> str:
    found = hashlib.blake2b(digest_size=10)
    for part in parts:
        found.update(np.ascontiguousarray(part).data if isinstance(part, np.ndarray) else repr(part).encode())
    return found.hexdigest()


def _outside_of(core: Surface, lost: Surface, side: int) -> Surface:
    """The cap under a coating, without its faces that lie within the `lost` part of the whole cap."""
    flat = np.delete(np.arange(3), side // 2)
    corners, middles = (
        lost.vertices[lost.faces][..., flat].astype(float),
        core.vertices[core.faces][..., flat].mean(axis=1),
    )
    is_clear = np.ones(len(middles), bool)
    for triangle in corners:
        edges, ways = np.roll(triangle, -1, axis=0) - triangle, middles[:, None] - triangle
        turns = edges[:, 0] * ways[..., 1] - edges[:, 1] * ways[..., 0]
        is_clear &= (turns < 0).any(axis=1) & (turns > 0).any(axis=1)
    return Surface(core.vertices, core.faces[is_clear], core.between[is_clear])


def _trimmed(mesh: TileMesh, kept: np.ndarray) -> TileMesh:
    caps = tuple(only_kept(cap, kept[ports]) for cap, ports in zip(mesh.caps, mesh.ports, strict=True))
    cores = tuple(
        _outside_of(core, only_kept(mesh.caps[side], ~kept[mesh.ports[side]]), side)
        for side, core in enumerate(mesh.core_caps)
    )
    return dataclasses.replace(mesh, body=only_kept(mesh.body, kept), caps=caps, core_caps=cores)


class Shading(NamedTuple):
    is_flat: bool = False
    is_round: bool = False
    """Whether the structure has no creases of its own."""
    cut: frozenset[int] = frozenset()
    """The meshes that have creases all the same, where an outline cuts them."""


CREASED = Shading()


class Layer:
    """The meshes of one role, "body" or "particle", with a name for each."""

    def __init__(
        self, role: str, layout: MeshLayout, tiling: np.ndarray, top: np.ndarray, shading: Shading = CREASED
    ) -> None:
        self._shading = shading
        self.role, self.meshes, self.which, self._top = role, list(layout.meshes), layout.which, top
        used, firsts = np.unique(layout.which, return_index=True)
        self.tiles = list(range(len(self.meshes)))
        for index, first in zip(used.tolist(), firsts.tolist(), strict=True):
            self.tiles[index] = int(tiling.flat[first])
        self._whole = [mesh.body for mesh in self.meshes]
        self._sources = list(range(len(self.meshes)))
        self._lock, self._smooth = threading.Lock(), list[np.ndarray]()
        # Normals on a seam depend on the other meshes, so every key has all of them in it.
        self.digest = digest_of(top, shading, *(array for body in self._whole for array in (body.vertices, body.faces)))
        self.masks: dict[int, np.ndarray] = {}

    def trim(self, kept: Callable[[tuple[int, ...]], np.ndarray]) -> None:
        """Give each position that loses a crumb a mesh without it. Positions that lose the same share one."""
        self.which = self.which.astype(np.int64)
        numbers: dict[tuple[int, bytes], int] = {}
        for position in np.ndindex(self.which.shape):
            if not (mask := kept(position)).all():
                source = int(self.which[position])
                self.which[position] = number = numbers.setdefault((source, mask.tobytes()), len(self.meshes))
                if number == len(self.meshes):
                    self.meshes.append(_trimmed(self.meshes[source], mask))
                    self.tiles.append(self.tiles[source])
                    self._sources.append(source)
                    self.masks[number] = mask

    def name(self, index: int) -> str:
        """Such as "Tile 03", and with more words for a tile's second mesh and for a trimmed one."""
        source, tile = self._sources[index], self.tiles[index]
        name = f"{'Tile' if self.role == 'body' else 'Particles'} {tile:02d}"
        name += f" shaped {source}" if self.tiles.index(tile) != source else ""
        return name + (f" trimmed {digest_of(self.masks[index])[:6]}" if index in self.masks else "")

    def closed(self, index: int) -> tuple[TileMesh, np.ndarray]:
        """A mesh that its caps close, and a normal for each vertex of its body.

        It keeps its bubbles, since one that lies across a seam would leave a hole in the cap there.
        """
        mesh, kept = self.meshes[self._sources[index]], self.masks.get(index)
        kept = None if kept is None else kept | (mesh.kinds != SOLID)
        return mesh if kept is None else _trimmed(mesh, kept), self._smooth_normals(index, kept)

    def _smooth_normals(self, index: int, kept: np.ndarray | None) -> np.ndarray:
        """A normal for each vertex of a body that has only these regions. Several threads may ask at once."""
        with self._lock:
            self._smooth = self._smooth or vertex_normals(self._whole, self._top, self._shading.is_round)
        smooth, whole = self._smooth[self._sources[index]], self._whole[self._sources[index]]
        if kept is None or (faces := kept[whole.between].all(axis=1)).all():
            return smooth
        return np.asarray(smooth[np.unique(whole.faces[faces])])

    def has_creases(self, index: int) -> bool:
        return not self._shading.is_round or self._sources[index] in self._shading.cut

    def body(self, index: int) -> MeshArrays:
        body = self.meshes[index].body
        vertices = (body.vertices / self._top).astype(np.float32)
        if self._shading.is_flat:
            return MeshArrays(vertices, body.faces, None, tuple(far_apart(vertices)))
        return shaded(
            vertices, body.faces, self._top, self._smooth_normals(index, self.masks.get(index)), self.has_creases(index)
        )._replace(probes=tuple(far_apart(vertices)))


def coarsened(arrays: MeshArrays, voxels: np.ndarray) -> MeshArrays:
    """A body with fewer triangles, only to be looked at: vertices close together that face one way become one.

    Keeping the two sides of a wall or a strut apart is what keeps those from vanishing. The border stays as it is.
    """
    vertices, faces = arrays.vertices, arrays.faces.astype(np.int64)
    normals = np.column_stack(
        [np.bincount(faces.ravel(), axis, len(vertices)) for axis in face_normals(vertices, faces).repeat(3, axis=0).T]
    )
    facing = np.hstack([normals, -normals]).argmax(axis=1)
    keys = np.unique(point_keys(vertices * voxels // _CLUSTER), return_inverse=True)[1] * 6 + facing
    is_border = ((vertices == 0) | (vertices == 1)).any(axis=1)
    keys[is_border] = -1 - np.arange(is_border.sum())
    _, cluster, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    middles, smooth = (
        np.column_stack([np.bincount(cluster, axis) / sizes for axis in some.T]) for some in (vertices, normals)
    )
    faces = cluster[faces]
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    smooth /= np.linalg.norm(smooth, axis=1, keepdims=True) + 1e-30
    return MeshArrays(middles.astype(np.float32), faces, smooth.astype(np.float32), has_creases=False)
