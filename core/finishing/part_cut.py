"""Cutting a foam's surface by any closed mesh, with manifold3d. It sees only the cells that the mesh passes through."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..cells.network import sums
from ..meshing.patches import NO_PATCH, Patch, UnsoundError, point_keys, welded
from ..meshing.tile_mesh import face_normals
from ..runtime import limits
from ..runtime.lazy import library
from .booleans import Mesh, as_manifold, manifold3d
from .tidy import PINNED, tidied

spatial = library("scipy.spatial")

_BYTES_TO_CUT = 600  # a triangle


def _marked(vertices: np.ndarray, *runs: np.ndarray) -> tuple[Any, int]:
    """A solid of several runs of faces, and the first of the numbers by which a boolean's result names those."""
    first = manifold3d.Manifold.reserve_ids(len(runs))
    starts, names = 3 * np.cumsum([0, *map(len, runs)], dtype=np.uint64), np.arange(len(runs), dtype=np.uint32) + first
    arrays = np.array(vertices, np.float64, order="C"), np.concatenate(runs).astype(np.uint64)
    return manifold3d.Manifold(manifold3d.Mesh64(*arrays, run_index=starts, run_original_id=names)), first


def _found_in(keys: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Where each key is among the known ones, or -1."""
    order = np.argsort(known)
    places = order.take(np.searchsorted(known[order], keys), mode="clip") if len(known) else np.full(len(keys), -1)
    return np.where(np.r_[known, np.uint64(0)][places] == keys, places, -1)


def _with_normals(vertices: np.ndarray, faces: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """The normals, in which each that is zero is taken from the faces around it and from their other corners."""
    is_new = np.count_nonzero(normals, axis=1) == 0
    faces = faces[is_new[faces].any(axis=1)]
    own = face_normals(vertices.astype(np.float64), faces)
    own /= np.linalg.norm(own, axis=1, keepdims=True) + 1e-300
    found = sums(faces.ravel(), (own + normals[faces].sum(axis=1)).repeat(3, axis=0), len(vertices))
    found = found / (np.linalg.norm(found, axis=1, keepdims=True) + 1e-300)
    return np.where(is_new[:, None], found, normals).astype(np.float32)


@dataclass(frozen=True, eq=False)
class PartCut:
    outer: Mesh
    inner: Mesh | None
    """What is left within the skin. It reaches beyond the `outer` surface where that has none."""
    is_sealed: bool
    """Whether the skin is all around."""
    gap: float
    step: float
    """How far apart the points may be that stand for the surfaces."""
    gets_solid: bool
    """Whether it gets a whole foam that is closed by itself. Otherwise it gets pores, closed by lids."""

    @functools.cached_property
    def _solids(self) -> tuple[Any, Any]:
        return as_manifold(*self.outer), self.inner and as_manifold(*self.inner)

    @functools.cached_property
    def _surface(self) -> Any:
        """A tree of points on the surfaces that cut pores."""
        solids = [solid for solid in self._solids[self.is_sealed :] if solid]
        points = [solid.refine_to_length(self.step).to_mesh64().vert_properties[:, :3] for solid in solids]
        return spatial.cKDTree(np.vstack(points), balanced_tree=False)

    def in_inner(self, points: np.ndarray) -> np.ndarray:
        """Whether each point is in the sample, and not in its skin."""
        found = np.ones(len(points), bool)
        for solid in filter(None, self._solids[self.is_sealed :]):
            found[found] = np.array(solid.winding_number(np.ascontiguousarray(points[found])), int) != 0
        return found

    def meets(self, centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
        """Whether each ball may reach a surface that cuts pores."""
        reach = radii + 0.6 * self.step
        return np.asarray(self._surface.query(centres, distance_upper_bound=reach.max(initial=0))[0] < reach)

    def split(self, patch: Patch) -> tuple[Patch, Patch]:
        """Of cells that the surfaces meet: the faces that the cut leaves as they are, and those for `finished`."""
        return NO_PATCH, patch

    def finished(self, near: list[Patch]) -> list[Patch]:
        """The cut foam, and the sample's own surfaces, which have no normals. `near` is emptied."""
        if sum(len(patch.faces) for patch in near) * _BYTES_TO_CUT > limits.free_memory():
            raise UnsoundError("its surface meets too many cells to be cut in the free memory")
        foam, (outer, inner) = welded(near), self._solids
        near.clear()
        is_lid = np.isnan(foam.normals[:, 0])[foam.faces].any(axis=1)
        faces = foam.faces if self.gets_solid else foam.faces[:, ::-1]
        try:
            pores, name = _marked(foam.vertices.astype(np.float32), faces[~is_lid], faces[is_lid])
            if self.gets_solid:
                result = outer - (inner - pores) if inner else outer ^ pores
            else:
                result = outer - (pores ^ inner if inner else pores)
            mesh = result.to_mesh64()
        except manifold3d.ManifoldError:
            raise UnsoundError("the pores at its surface do not close") from None
        del pores, result
        vertices, faces = mesh.vert_properties[:, :3], mesh.tri_verts.astype(np.int32)
        names = np.repeat(mesh.run_original_id, np.diff(mesh.run_index).astype(np.int64) // 3)
        if not len(faces):
            return [NO_PATCH]
        keys = point_keys(vertices)
        known = _found_in(keys, point_keys(foam.vertices.astype(np.float32)))
        ranks = np.where(_found_in(keys, point_keys(self.outer.vertices)) >= 0, 2, known < 0)
        ranks[faces[names == name + 1]] = PINNED
        faces, is_foam = faces[names != name + 1], names[names != name + 1] == name
        if (tidy := tidied(vertices, faces, ranks, (ranks == 1)[faces].any(axis=1), self.gap)) is None:
            raise UnsoundError("an exact cut would leave faces too close for a file's precision")
        is_foam, normals = is_foam[tidy.sources], np.vstack([foam.normals, np.zeros(3, np.float32)])[known]
        normals = _with_normals(tidy.vertices, tidy.faces[is_foam], np.nan_to_num(normals))
        return [Patch(tidy.vertices, normals * keeps, tidy.faces).only(is_foam == keeps) for keeps in (True, False)]
