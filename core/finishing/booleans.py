"""Exact booleans with manifold3d: foam cut by a part, and drilled.

manifold3d's results are always closed. That their faces stay apart in float32 is checked here, each time.
"""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..parts.bores import Bore
from ..parts.repair import is_closed
from ..runtime import limits
from ..runtime.lazy import library
from .crossings import crossing_faces
from .local import Draft, excerpt
from .rounding import finest_step, rounded

manifold3d = library("manifold3d")

BYTES_TO_CUT = 600
"""The memory that a triangle takes in a boolean."""
MOST_FACES = 350_000
"""A boolean is given about so many at a time."""
_BORE_SIDES = 48
_ROUNDNESS = 0.01  # how far a cylinder's facets may lie within it, in mm, and at most a 2000th of its radius
_FEW_TOOLS = 6


class Mesh(NamedTuple):
    """A closed mesh that keeps the guarantee, with float32 vertices in mm."""

    vertices: np.ndarray
    faces: np.ndarray


def can_load() -> bool:
    """Whether manifold3d works here. On Windows it does not if its wheel was unpacked without its C++ runtime."""
    try:
        return bool(manifold3d.Manifold)
    except ImportError:
        return False


def as_manifold(vertices: np.ndarray, faces: np.ndarray, fixed_from: int | None = None) -> Any:
    """The faces `fixed_from` one on each get a name of their own, so that none is merged with another in its plane."""
    arrays = np.array(vertices, np.float64, order="C"), np.array(faces, np.uint64, order="C")
    if fixed_from is None or fixed_from == len(faces):
        return manifold3d.Manifold(manifold3d.Mesh64(*arrays))
    names = np.arange(len(faces), dtype=np.uint64) * (np.arange(len(faces)) >= fixed_from)
    return manifold3d.Manifold(manifold3d.Mesh64(*arrays, face_id=names))


def arrays_of(solid: Any) -> tuple[np.ndarray, np.ndarray]:
    mesh = solid.to_mesh64()
    return np.array(mesh.vert_properties[:, :3]), mesh.tri_verts.astype(np.int64)


def cylinder_in(bounds: np.ndarray) -> Mesh:
    """The one along z that fits a box."""
    half = np.ptp(bounds, axis=0) / 2
    sides = 4 * int(np.clip(np.pi / 4 * np.sqrt(half[:2].max() / (2 * _ROUNDNESS)), 25, 200))
    vertices, faces = arrays_of(manifold3d.Manifold.cylinder(2, 1, quality=sides))
    return Mesh((bounds.mean(axis=0) + half * (vertices - [0, 0, 1])).astype(np.float32), faces)


def _cylinder(bore: Bore) -> Any:
    """A prism whose faces touch the bore's circle from outside, so that the hole is nowhere too narrow."""
    across = np.cross(bore.axis, np.eye(3)[abs(bore.axis).argmin()])
    across /= np.linalg.norm(across)
    frame = np.column_stack([across, np.cross(bore.axis, across), bore.axis, bore.start])
    radius = bore.radius / np.cos(np.pi / _BORE_SIDES)
    return manifold3d.Manifold.cylinder(bore.length, radius, quality=_BORE_SIDES).transform(frame)


def lined(part: Mesh, cavities: Mesh) -> Mesh | None:
    """The part with cavities that lie wholly inside it, which needs no boolean. None if they reach its surface."""
    mesh = Mesh(
        np.vstack([part.vertices, cavities.vertices]), np.vstack([part.faces, cavities.faces + len(part.vertices)])
    )
    return None if crossing_faces(*mesh, np.arange(len(mesh.faces)) < len(part.faces)).any() else mesh


def _worked(draft: Draft, bounds: np.ndarray | None, work: Callable[[Any], Any]) -> bool:
    """Do a boolean that changes nothing beyond these bounds, on the faces that reach them alone. False if it fails."""
    everywhere = np.array([[-1e30] * 3, [1e30] * 3])
    tries = [] if bounds is None else [bounds, bounds + np.array([[-1], [1]]) * np.ptp(bounds, axis=0).min() / 7]
    for within in [*tries, everywhere]:
        old = excerpt(draft.vertices, draft.faces, within)
        if not len(old.faces):
            continue
        if len(old.faces) * BYTES_TO_CUT > limits.free_memory():
            return False
        vertices, faces = arrays_of(
            work(as_manifold(old.vertices, old.faces, len(old.taken))).simplify(2 * finest_step(draft.vertices))
        )
        if is_closed(faces, strictly=True) and draft.replace(old, vertices, faces):
            return True
    return not len(draft.faces)


def _as_file_holds(draft: Draft) -> Mesh | None:
    """The result of some booleans, or None if it would not keep the guarantee. Faces that they left are trusted."""
    points = (
        rounded(draft.vertices, draft.faces, draft.is_new) if len(draft.faces) else draft.vertices.astype(np.float32)
    )
    return None if points is None else Mesh(points, draft.faces)


def _slabs(vertices: np.ndarray, count: int) -> list[np.ndarray]:
    """The bounds of so many slabs with about as many vertices each. No vertex is near a plane between two."""
    low, high = vertices.min(axis=0).astype(float), vertices.max(axis=0).astype(float)
    axis, margin = int(np.argmax(high - low)), float((high - low).max()) / 50
    places = np.sort(vertices[:: len(vertices) // 10**6 + 1, axis]).astype(float)
    ends = [low[axis] - margin]
    for index in range(1, count):
        near = np.unique(vertices[abs(vertices[:, axis] - places[index * len(places) // count]) < margin / 4, axis])
        if len(near) > 1 and (plane := near[np.diff(near).argmax() :][:2].astype(float).mean()) > ends[-1]:
            ends.append(plane)
    slabs = np.tile([low - margin, high + margin], (len(ends), 1, 1))
    slabs[:, 0, axis], slabs[:-1, 1, axis] = ends, ends[1:]
    return list(slabs)


def cut(foam: Mesh, part: Mesh, progress: Callable[[float], None] = lambda _: None) -> Mesh | None:
    """What the part holds of the foam. None if that would not keep the guarantee. A large foam is cut slab by slab."""
    if not can_load():
        return None
    draft, shape = Draft(*foam), as_manifold(*part)
    if len(foam.faces) <= 1.5 * MOST_FACES:
        return _as_file_holds(draft) if _worked(draft, None, lambda solid: solid ^ shape) else None
    slabs = _slabs(foam.vertices, -(-len(foam.faces) // MOST_FACES))
    for index, bounds in enumerate(slabs):
        progress(index / len(slabs))
        waste = manifold3d.Manifold.hull_points(np.array(list(itertools.product(*bounds.T)))) - shape
        if not _worked(draft, bounds, functools.partial(_combined, tools=[waste], is_added=False)):
            return None
    return _as_file_holds(draft)


def _combined(solid: Any, tools: list[Any], is_added: bool) -> Any:
    return manifold3d.Manifold.batch_boolean(
        [solid, *tools], manifold3d.OpType.Add if is_added else manifold3d.OpType.Subtract
    )


def _with_tools(solid: Mesh, tools: list[Any], is_added: bool) -> Mesh | None:
    """Small tools are applied in groups, each to the faces near it."""
    draft, bounds = Draft(*solid), np.reshape([tool.bounding_box() for tool in tools], (-1, 2, 3))
    order = np.argsort(bounds[:, 0, np.ptp(solid.vertices, axis=0).argmax()], kind="stable")
    count = len(tools) if len(tools) <= _FEW_TOOLS else min(-(-len(solid.faces) // MOST_FACES), len(tools))
    for group in np.array_split(order, count):
        margin = np.ptp(bounds[group], axis=1).min() / 20
        within = np.array([bounds[group, 0].min(axis=0) - margin, bounds[group, 1].max(axis=0) + margin])
        if not _worked(
            draft, within, functools.partial(_combined, tools=[tools[at] for at in group], is_added=is_added)
        ):
            return None
    return _as_file_holds(draft)


def drilled(solid: Mesh, bores: Sequence[Bore]) -> Mesh | None:
    """A solid less its bores. None if that would not keep the guarantee."""
    return _with_tools(solid, list(map(_cylinder, bores)), is_added=False) if can_load() else None


def with_hulls(solid: Mesh, points: Sequence[np.ndarray], is_added: bool) -> Mesh | None:
    """A solid with the convex hull of each set of points added, or taken away. None as in `drilled`."""
    return (
        _with_tools(solid, [manifold3d.Manifold.hull_points(own) for own in points], is_added) if can_load() else None
    )


def holds(solid: Mesh, points: np.ndarray) -> np.ndarray:
    """Whether each point is in a solid."""
    return np.array(as_manifold(*solid).winding_number(np.ascontiguousarray(points, np.float64))) != 0
