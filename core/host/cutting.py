"""Cutting what a viewer shows with a plane or a box. Of tiles, only those that the cutter meets get new meshes."""

import itertools
from typing import Any

import numpy as np

from ..finishing import booleans
from ..finishing.booleans import Mesh
from ..meshing.tile_mesh import TileMesh, point_keys
from ..runtime.errors import WangFoamError
from ..runtime.lazy import library
from ..tiles import Placement
from .display import Cut, MeshArrays, shaded

manifold = library("manifold3d")

_CORNERS = np.array(list(itertools.product((0.0, 1.0), repeat=3)))
_GROWTH = 1.37e-4
"""The cutter is so many tile edges larger than it shows. A cut along a seam then passes through one of its tiles."""


def _compact(vertices: np.ndarray, faces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    used, numbers = np.unique(faces, return_inverse=True)
    return vertices[used].astype(np.float32), numbers.reshape(-1, 3)


def _check(cut: Cut) -> None:
    if np.linalg.cond(np.reshape(cut.matrix, (3, 4))[:, :3]) > 1e9:
        raise WangFoamError("the cutter is scaled flat; give it a size on every axis")
    if not booleans.can_load():
        raise WangFoamError("a cut needs the library manifold3d, which does not load; install the add-on again")


def _limits(cut: Cut) -> np.ndarray:
    """The two corners of what a cutter removes, in its own coordinates."""
    return np.array([[-np.inf, -np.inf, 0], [np.inf] * 3] if cut.kind == "plane" else [[-1] * 3, [1] * 3])


def _without_box(solid: Any, placed: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A solid less the unit cube under a matrix: its vertices with their properties, its faces, and which are new."""
    solid, cube = solid.as_original(), manifold.Manifold.cube().as_original()  # each gets a number of its own
    left = (solid - cube.transform(placed)).to_mesh64()
    if not len(left.tri_verts):
        return np.empty((0, 3)), np.empty((0, 3), np.int64), np.empty(0, bool)
    is_new = np.repeat(np.array(left.run_original_id) == cube.original_id(), np.diff(left.run_index).astype(int) // 3)
    return np.array(left.vert_properties), np.array(left.tri_verts, np.int64), is_new


def cut_whole(solid: Mesh, cut: Cut) -> tuple[Mesh, np.ndarray]:
    """What a cut leaves of a solid in mm, and whether each of its faces closes the cut."""
    _check(cut)
    rows, (low, high) = np.reshape(cut.matrix, (3, 4)), _limits(cut)
    ends = np.array([solid.vertices.min(axis=0), solid.vertices.max(axis=0)])
    local = np.linalg.solve(rows[:, :3], (ends[0] + _CORNERS * (ends[1] - ends[0]) - rows[:, 3]).T).T
    reach = np.ptp(local, axis=0)
    low, high = (
        np.maximum(low - 1.37e-5 * reach, local.min(axis=0) - reach),
        np.minimum(high + 1.37e-5 * reach, local.max(axis=0) + reach),
    )
    if (high <= low).any():
        return solid, np.zeros(len(solid.faces), bool)
    placed = np.column_stack([rows[:, :3] * (high - low), rows[:, 3] + rows[:, :3] @ low])
    vertices, faces, is_new = _without_box(booleans.as_manifold(*solid), placed)
    if not len(faces):
        raise WangFoamError("the cutter takes the whole foam away; move it back")
    return Mesh(vertices.astype(np.float32), faces.astype(np.int32)), is_new


class Cutter:
    """A cut through one sample. Points are in tile edges on each axis, from the corner of its tiling."""

    def __init__(self, cut: Cut, placement: Placement) -> None:
        _check(cut)
        rows = np.reshape(cut.matrix, (3, 4))
        self._axes, self._origin = (
            rows[:, :3] / placement.tile_size[:, None],
            (rows[:, 3] - placement.origin) / placement.tile_size,
        )
        self._inverse = np.linalg.inv(self._axes)
        growth = _GROWTH * np.linalg.norm(self._inverse, axis=1)
        low, high = _limits(cut)
        self._low, self._high = low - growth, high + growth

    def _local(self, points: np.ndarray) -> np.ndarray:
        return np.asarray((points - self._origin) @ self._inverse.T)

    def removes(self, points: np.ndarray) -> np.ndarray:
        local = self._local(points)
        return np.asarray(((local > self._low) & (local < self._high)).all(axis=-1))

    def sort(self, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        """For each position of a tiling: whether the cut misses its tile, and whether it removes all of it."""
        corners = np.moveaxis(np.indices(shape), 0, -1)[..., None, :] + _CORNERS
        local = self._local(corners)
        is_missed = ((local.max(axis=-2) <= self._low) | (local.min(axis=-2) >= self._high)).any(axis=-1)
        return is_missed, np.asarray(self.removes(corners).all(axis=-1))

    def cut(
        self,
        mesh: TileMesh,
        smooth: np.ndarray,
        top: np.ndarray,
        position: np.ndarray,
        open_sides: list[int],
        has_creases: bool,
    ) -> tuple[MeshArrays, MeshArrays, MeshArrays]:
        """What is left of a tile: its body, its caps on the `open_sides`, and the faces that close the cut.

        `smooth` has a normal for each vertex of the body, and `top` is the tile's far corner on the lattice.
        """
        surfaces = (mesh.body, *mesh.caps)
        points = np.vstack([surface.vertices for surface in surfaces])
        starts = np.cumsum([0, *(len(surface.vertices) for surface in surfaces)])
        _, first, welded = np.unique(point_keys(points), return_index=True, return_inverse=True)
        faces = welded[np.vstack([surface.faces + start for surface, start in zip(surfaces, starts, strict=False)])]
        normals = np.vstack([smooth, np.zeros((len(points) - len(smooth), 3))])
        tile = manifold.Manifold(manifold.Mesh64(np.hstack([points / top, normals])[first], faces.astype(np.uint64)))

        local = self._local(position + _CORNERS)
        reach = np.ptp(local, axis=0)
        low, high = np.maximum(self._low, local.min(axis=0) - reach), np.minimum(self._high, local.max(axis=0) + reach)
        placed = np.column_stack([self._axes * (high - low), self._origin + self._axes @ low - position])
        columns, faces, is_cut = _without_box(tile, placed)
        if not len(faces):
            nothing = MeshArrays(np.empty((0, 3), np.float32), np.empty((0, 3), int))
            return nothing, nothing, nothing
        corners = columns[faces, :3]
        # The sides of a box of any size lie within its tiles, so the caps tell where those are.
        planes = [cap.vertices[0] / top if len(cap.faces) else np.full(3, np.inf) for cap in mesh.caps]
        on_side = np.array([(abs(corners - at)[..., side // 2] < 1e-9).all(axis=1) for side, at in enumerate(planes)])
        body, body_faces = _compact(columns, faces[~is_cut & ~on_side.any(axis=0)])
        return (
            shaded(body[:, :3], body_faces, top, body[:, 3:], has_creases),
            MeshArrays(*_compact(columns[:, :3], faces[~is_cut & on_side[open_sides].any(axis=0)])),
            MeshArrays(*_compact(columns[:, :3], faces[is_cut])),
        )
