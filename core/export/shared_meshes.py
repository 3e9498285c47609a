"""A solid as meshes that are each stored once and placed many times, with normals for shading.

A tile's mesh holds what is kept wherever the tile lies. A piece that is a crumb in one place and joined to a
neighbour in another goes into a small mesh of its own, which is placed only where it is kept.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..finishing.booleans import Mesh
from ..formats.streams import SharedMesh
from ..meshing.normals import corner_normals, vertex_normals
from ..meshing.patches import Patch
from ..meshing.solid import Solid
from ..meshing.tile_mesh import LATTICE, Surface, face_normals

Offsets = list[tuple[int, ...]]


def _shared(name: str, points: np.ndarray, faces: np.ndarray, normals: np.ndarray, offsets: np.ndarray) -> SharedMesh:
    """`normals` has one for each corner. A vertex on a crease is stored once for each of its normals."""
    packed = (np.rint(normals * 511) + 512).astype(np.int64) @ [1, 2**10, 2**20]
    _, first, corners = np.unique(faces.ravel().astype(np.int64) << 30 | packed, return_index=True, return_inverse=True)
    return SharedMesh(name, points[faces.ravel()[first]], corners.reshape(-1, 3), normals[first], offsets)


def shaded(mesh: Mesh | Patch) -> SharedMesh:
    """A mesh that is placed once. Without the field's normals, it gets those of its faces."""
    if isinstance(mesh, Patch) and mesh.normals.any():
        normals = mesh.normals / np.linalg.norm(mesh.normals, axis=1, keepdims=True).clip(1e-9)
        return SharedMesh("Foam", mesh.vertices, mesh.faces, normals, np.zeros((1, 3)))
    weighted = face_normals(mesh.vertices.astype(np.float64), mesh.faces)
    sums = [np.bincount(mesh.faces.ravel(), column.repeat(3), len(mesh.vertices)) for column in weighted.T]
    normals = corner_normals(mesh.vertices.astype(np.float64), mesh.faces, np.full(3, 1e9), np.column_stack(sums))
    return _shared("Foam", mesh.vertices, mesh.faces, normals, np.zeros((1, 3)))


def _uses(solid: Solid) -> tuple[dict[int, dict[bytes, Offsets]], dict[tuple[Surface, bytes], Offsets]]:
    """The positions of each body by its mesh and its kept regions, and of each cap by its kept ports."""
    layout = solid.layout
    bodies: dict[int, dict[bytes, Offsets]] = defaultdict(lambda: defaultdict(list))
    caps: dict[tuple[Surface, bytes], Offsets] = defaultdict(list)
    exposed = np.stack([layout.exposed(side) for side in range(6)], axis=-1)
    for position in np.ndindex(layout.which.shape):
        index, kept = int(layout.which[position]), solid.kept(position)
        bodies[index][kept.tobytes()].append(position)
        for side in np.flatnonzero(exposed[position]):
            mesh = layout.meshes[index]
            caps[mesh.caps[side], kept[mesh.ports[side]].tobytes()].append(position)
    return bodies, caps


def shared_meshes(solid: Solid, is_round: bool = False) -> Iterator[SharedMesh]:
    """A solid that `is_round` has no creases but at its caps."""
    placement, (bodies, caps) = solid.placement, _uses(solid)
    top, scale = placement.voxels * LATTICE, placement.spacing / LATTICE

    def placed(name: str, surface: Surface, chosen: np.ndarray, normals: np.ndarray, at: Offsets) -> SharedMesh:
        normals = normals.reshape(-1, 3, 3)[chosen].reshape(-1, 3)
        normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
        offsets = placement.origin + np.array(at) * placement.tile_size
        return _shared(name, surface.vertices * scale, surface.faces[chosen], normals, offsets)

    surfaces = [solid.layout.meshes[index].body for index in bodies]
    for (index, uses), body, smooth in zip(
        bodies.items(), surfaces, vertex_normals(surfaces, top, is_round), strict=True
    ):
        if not len(body.faces):
            continue
        smooth = smooth / placement.tile_size
        normals = corner_normals(body.vertices * scale, body.faces, 1 / scale, smooth, has_creases=not is_round)
        kept = {mask: np.frombuffer(mask, bool)[body.between].all(axis=1) for mask in uses}
        always = np.all(list(kept.values()), axis=0)
        if always.any():
            yield placed(f"Tile {index}", body, always, normals, [at for each in uses.values() for at in each])
        for mask, at in uses.items():
            if (extra := kept[mask] & ~always).any():
                yield placed(f"Stubs of tile {index}", body, extra, normals, at)
    for (cap, mask), at in caps.items():
        if (chosen := np.frombuffer(mask, bool)[cap.between].all(axis=1)).any():
            yield placed("Cap", cap, chosen, face_normals(cap.vertices * scale, cap.faces).repeat(3, axis=0), at)
