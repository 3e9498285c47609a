"""A user's part as one surface that keeps the guarantee: its shells united, and mended where they cross themselves."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from ..parts import Part
from ..parts.holes import lids
from ..parts.repair import face_areas, is_closed, shells_of, winding
from .booleans import Mesh, arrays_of, as_manifold, can_load, manifold3d
from .crossings import crossing_faces
from .rounding import finest_step, rounded

_MOST_PATCHES = 200
_MOST_MENDED = 0.03
"""The share of a part's area that mending may replace."""
_ROUNDS = 12


class SoundPart(NamedTuple):
    mesh: Mesh
    mended: float = 0.0
    """The area in mm2 of the part's own faces that were cut out, and whose holes were closed anew."""


def _closed_shells(part: Part) -> list[np.ndarray]:
    """The part's shells. Where some share whole faces they fall into open patches, whose outer ones make one shell."""
    closed, patches = list[np.ndarray](), list[np.ndarray]()
    for shell in shells_of(part.faces):
        if not is_closed(shell):
            patches.append(shell)
        elif len(shell) > 2:  # a face and its own back hold nothing
            closed.append(shell)
    if not patches:
        return closed
    everything = np.vstack(patches)
    if len(patches) > _MOST_PATCHES:
        return [*closed, everything]

    def is_outer(patch: np.ndarray) -> bool:
        areas = face_areas(part.vertices, patch)
        widest = np.linalg.norm(areas, axis=1).argmax()
        outside = (
            part.vertices[patch[widest]].mean(axis=0)
            + 1e-4 * areas[widest] / (abs(areas[widest]).sum() + 1e-300) ** 0.5
        )
        return winding(outside, part.vertices[everything]) < 0.5

    outer = np.vstack([everything[:0], *filter(is_outer, patches)])
    return [*closed, outer if len(outer) and is_closed(outer) else everything]


def _united(part: Part, swell: float) -> Any:
    """All shells as one solid, the largest first, so that a cavity is taken from what surrounds it.

    Each shell is first grown by `swell` mm, so that two which only touch overlap.
    """
    solids = []
    for shell in _closed_shells(part):
        used, faces = np.unique(shell, return_inverse=True)
        vertices, faces = part.vertices[used], faces.reshape(-1, 3)
        normals = np.zeros_like(vertices)
        np.add.at(normals, faces, face_areas(vertices, faces)[:, None])
        volume, vertices = Part(vertices, faces).volume, vertices + swell * np.sign(normals)
        solids.append((volume, as_manifold(vertices, faces if volume > 0 else faces[:, ::-1])))
    whole = manifold3d.Manifold()
    for is_solid, group in itertools.groupby(sorted(solids, key=lambda pair: -abs(pair[0])), lambda pair: pair[0] > 0):
        operation = manifold3d.OpType.Add if is_solid else manifold3d.OpType.Subtract
        whole = manifold3d.Manifold.batch_boolean([whole, *(solid for _, solid in group)], operation)
    return whole


def _outer_surface(part: Part) -> Mesh | None:
    """The part's outer surface as a mesh that keeps the guarantee, or None if a shell crosses itself.

    A part that keeps it already comes back with its own triangles.
    """
    used, faces = np.unique(part.faces, return_inverse=True)
    points, faces = part.vertices[used].astype(np.float32), faces.reshape(-1, 3)
    everywhere = np.ones(len(faces), bool)
    has_area = face_areas(points.astype(np.float64), faces).any(axis=1).all()
    is_sound = has_area and is_closed(faces, strictly=True) and not crossing_faces(points, faces, everywhere).any()
    if is_sound and len(shells_of(faces)) == 1:
        return Mesh(points, faces)
    if not can_load():
        return None
    step = min(1e-4, 5e-6 * float(part.size.max()))
    for swell, tolerance in ((0, 0), (0, 2 * step), (step, step / 2)):
        try:
            whole = _united(part, swell)
        except manifold3d.ManifoldError:
            return None
        if is_sound and whole.num_tri() == len(faces):  # no shell lies within another
            return Mesh(points, faces)
        vertices, united = arrays_of(whole.simplify(max(tolerance, 2 * finest_step(points))))
        if len(united) and is_closed(united, strictly=True):
            found = rounded(vertices, united, np.ones(len(united), bool))
            if found is not None:
                return Mesh(found, united)
    return None


def _area(vertices: np.ndarray, faces: np.ndarray) -> float:
    return float(np.linalg.norm(face_areas(vertices, faces), axis=1).sum())


def _mended(part: Part) -> tuple[Part, float] | None:
    """The part with no shell that crosses itself, and the area that was replaced. None if that would be too much.

    Faces that cross are cut out, and the holes get lids. Where those cross again, the cut is made wider.
    """
    vertices, done, waiting = part.vertices, list[np.ndarray](), _closed_shells(part)
    for turn in range(_ROUNDS):
        opened: list[np.ndarray] = []
        for shell in waiting:
            used, own = np.unique(shell, return_inverse=True)
            bad = crossing_faces(vertices[used].astype(np.float32), own.reshape(-1, 3), np.ones(len(shell), bool))
            for _ in range((turn + 1) // 2 if bad.any() else 0):
                bad = np.asarray(np.isin(shell, shell[bad]).any(axis=1))
            (opened if bad.any() else done).append(shell[~bad])
        waiting = []
        for rest in (faces for faces in opened if len(faces)):
            side, patches = np.sign(Part(vertices, rest).volume), shells_of(rest)
            for patch in patches:
                vertices, closing, missing = lids(vertices, patch)
                closed = np.vstack([patch, closing])
                volume = Part(vertices[closed.ravel()], np.arange(closed.size).reshape(-1, 3)).volume
                if volume * side > 0 and missing < 0.7 * _area(vertices, patch):  # scraps and folds go
                    waiting += _closed_shells(Part(vertices, closed))
        if not waiting:
            break
    if waiting or not done:
        return None
    faces = np.vstack(done)
    rows, counts = np.unique(np.sort(np.vstack([part.faces, faces, faces]), axis=1), axis=0, return_counts=True)
    lost = _area(vertices, rows[counts == 1])
    return (Part(vertices, faces), lost) if lost <= _MOST_MENDED * _area(vertices, part.faces) else None


def sound_part(part: Part) -> SoundPart | None:
    """The part's outer surface as a mesh that keeps the guarantee, or None if it is too broken for that."""
    if mesh := _outer_surface(part):
        return SoundPart(mesh)
    if (mended := _mended(part)) and (mesh := _outer_surface(mended[0])):
        return SoundPart(mesh, mended[1])
    return None
