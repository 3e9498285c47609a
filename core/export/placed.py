"""Solids that a viewer has turned, mirrored or set side by side, written as one file that keeps the guarantee."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..finishing import booleans
from ..finishing.booleans import Mesh
from ..finishing.rounding import finest_step, rounded
from ..formats.streams import Content
from ..formats.writers import writer_for
from ..parts.repair import is_closed
from ..recipe.looks import Surface
from ..runtime import limits
from ..runtime.errors import WangFoamError
from ..runtime.files import PathLike, atomic_write
from ..runtime.lazy import library
from ..runtime.work import Progress
from .shared_meshes import shaded

manifold3d = library("manifold3d")

_CHUNK = 2**18


class _Indexed:
    def __init__(self, mesh: Mesh) -> None:
        self._mesh, self.vertex_count, self.face_count = mesh, len(mesh.vertices), len(mesh.faces)

    def vertices(self) -> Iterator[np.ndarray]:
        return iter(np.array_split(self._mesh.vertices, self.vertex_count // _CHUNK + 1))

    def faces(self) -> Iterator[np.ndarray]:
        return iter(np.array_split(self._mesh.faces, self.face_count // _CHUNK + 1))


def _meet(one: Mesh, other: Mesh) -> bool:
    (low, high), (start, end) = ((mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)) for mesh in (one, other))
    return bool((np.maximum(low, start) < np.minimum(high, end) + 0.01).all())


def _united(meshes: list[Mesh]) -> Mesh:
    if not any(itertools.starmap(_meet, itertools.combinations(meshes, 2))):
        starts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
        faces = np.vstack([mesh.faces + start for mesh, start in zip(meshes, starts, strict=False)])
        return Mesh(np.vstack([mesh.vertices for mesh in meshes]), faces.astype(np.int32))
    if not booleans.can_load():
        raise WangFoamError("uniting foams that overlap needs manifold3d, which does not load; install it again")
    limits.require_memory(600.0 * sum(len(mesh.faces) for mesh in meshes), "uniting these foams", "export each alone")
    whole = manifold3d.Manifold.batch_boolean([booleans.as_manifold(*mesh) for mesh in meshes], manifold3d.OpType.Add)
    result = whole.simplify(2 * max(finest_step(mesh.vertices) for mesh in meshes)).to_mesh64()
    if not is_closed(faces := result.tri_verts.astype(np.int32), strictly=True):
        raise WangFoamError(
            "these foams cannot be united into one sound solid; move one a little, or export each alone"
        )
    return Mesh(np.array(result.vert_properties[:, :3]), faces)


def placed(solids: Sequence[tuple[Mesh, np.ndarray]]) -> Mesh:
    """One mesh of some solids, each moved by its matrix of three rows and four columns."""
    moved = [
        Mesh(
            mesh.vertices @ matrix[:, :3].T + matrix[:, 3], mesh.faces[:, :: int(np.sign(np.linalg.det(matrix[:, :3])))]
        )
        for mesh, matrix in solids
    ]
    vertices, faces = _united(moved)
    is_exact = len(moved) == 1 and np.isin(solids[0][1][:, :3], (-1, 0, 1)).all() and not solids[0][1][:, 3].any()
    points = vertices.astype(np.float32) if is_exact else rounded(vertices, faces, np.ones(len(faces), bool))
    if points is None:
        raise WangFoamError(
            "placed as it shows, the foam has faces too close for a file's precision; clear its rotation, bring the "
            "foams nearer together, or export each alone"
        )
    return Mesh(points + np.float32(0), faces)  # a mirrored zero must not keep its sign


def export_mesh(mesh: Mesh, path: PathLike, surface: Surface, progress: Progress) -> None:
    writer, indexed = writer_for(path), _Indexed(mesh)
    limits.require_disk(100 * len(mesh.faces), Path(path), "export fewer foams")
    bodies = {
        "triangles": lambda: ((mesh.vertices, faces) for faces in indexed.faces()),
        "mesh": lambda: indexed,
        "shared meshes": lambda: iter([shaded(mesh)]),
    }
    progress("Writing", 0)
    with atomic_write(path) as stream:
        writer.write(stream, Content(bodies[writer.form](), Path(path).stem, surface=surface))
