"""Making a freshly cut mesh fit for a file: no edge so short that a program would weld it, and no face without area.

A cut that passes near a vertex leaves needles and flat slivers. A needle's short edge is collapsed, and a sliver's
long edge is turned over. Neither moves the surface by more than the gap that is asked for.
"""

from typing import NamedTuple

import numpy as np

from ..meshing.patches import renumbered
from ..meshing.vectors import Vector, at, cross, dot, minus
from ..runtime.jit import inline, loop
from ..runtime.work import return_freed_memory
from .rounding import around, bounds_of, finest_step, rounded
from .spacing import close_pairs, pushed_apart

GAP = 0.0012
"""In mm. Programs that weld do so up to 0.001."""
FIXED = 99
"""The rank of a vertex that stays where it is, with its edges to other such."""
PINNED = 100
"""The rank of a vertex that has faces in another patch, and so must stay as it is."""
_ROUNDS = 30
_MANY_FACES = 500_000  # from which on memory counts for more than the time to get it again


class Tidy(NamedTuple):
    vertices: np.ndarray
    """In float32. They keep their numbers, so some are no longer used."""
    faces: np.ndarray
    sources: np.ndarray
    """For each face, the one that it was before, or the one that it was turned into."""


class _Work(NamedTuple):
    points: np.ndarray
    ranks: np.ndarray
    faces: np.ndarray
    """A face that is gone starts with -1."""
    sources: np.ndarray
    starts: np.ndarray
    around: np.ndarray
    """From starts[vertex], its faces as the round began. They still are, unless the vertex is locked."""
    is_locked: np.ndarray
    is_changed: np.ndarray


@inline
def _normal(points: np.ndarray, a: int, b: int, c: int) -> Vector:
    return cross(minus(at(points, b), at(points, a)), minus(at(points, c), at(points, a)))


@inline
def _square(points: np.ndarray, a: int, b: int) -> float:
    return dot(minus(at(points, a), at(points, b)), minus(at(points, a), at(points, b)))


@inline
def _height(points: np.ndarray, a: int, b: int, c: int) -> float:
    """A triangle's least."""
    normal = _normal(points, a, b, c)
    return np.sqrt(
        dot(normal, normal) / (max(_square(points, a, b), _square(points, b, c), _square(points, c, a)) + 1e-300)
    )


@loop
def _find_low(points: np.ndarray, faces: np.ndarray, limit: float, out: np.ndarray) -> None:
    for face in range(len(faces)):
        out[face] = faces[face, 0] >= 0 and _height(points, faces[face, 0], faces[face, 1], faces[face, 2]) < limit


@inline
def _others(faces: np.ndarray, face: int, vertex: int) -> tuple[int, int]:
    """The two corners that follow a vertex in a face."""
    a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
    return (b, c) if a == vertex else (c, a) if b == vertex else (a, b)


@inline
def _is_joined(work: _Work, vertex: int, other: int) -> bool:
    found = False
    for face in work.around[work.starts[vertex] : work.starts[vertex + 1]]:
        found |= _others(work.faces, face, vertex)[0] == other
    return found


@loop
def _collapse(work: _Work, gone: int, kept: int, flat: float) -> bool:
    """Merge a vertex into a neighbour, unless that pinches the mesh or folds a face that is higher than `flat`."""
    points, faces, common, own = work.points, work.faces, 0, work.around[work.starts[gone] : work.starts[gone + 1]]
    for face in own:
        b, c = _others(faces, face, gone)
        common += _is_joined(work, kept, b)
        if b != kept and c != kept and work.ranks[b] == work.ranks[c] == work.ranks[kept] == FIXED:
            return False
        if b != kept and c != kept and _height(points, gone, b, c) > flat:
            before, after = _normal(points, gone, b, c), _normal(points, kept, b, c)
            if dot(before, after) <= 0.3 * np.sqrt(dot(before, before) * dot(after, after)):
                return False
    if common != 2:
        return False
    is_speck = len(own) == 3 and work.starts[kept + 1] - work.starts[kept] == 3  # a tetrahedron would go flat
    for face in own:
        b, c = _others(faces, face, gone)
        work.is_locked[b] = work.is_changed[face] = True
        faces[face, 0], faces[face, 1], faces[face, 2] = -1 if b == kept or c == kept or is_speck else kept, b, c
    for face in work.around[work.starts[kept] : work.starts[kept + is_speck]]:
        faces[face, 0] = -1
    work.is_locked[gone] = True
    return True


@loop
def _turn(work: _Work, face: int, a: int, b: int, c: int) -> bool:
    """Join the corner c of a sliver to the far corner of the face across a and b, if that gives higher faces."""
    points, faces, other, d = work.points, work.faces, -1, -1
    for beside in work.around[work.starts[b] : work.starts[b + 1]]:
        if _others(faces, beside, b)[0] == a:
            other, d = beside, _others(faces, beside, b)[1]
    if other < 0 or work.is_locked[d] or d == c or min(work.ranks[c], work.ranks[d]) == PINNED:
        return False
    if work.ranks[a] == work.ranks[b] == FIXED or work.ranks[c] == work.ranks[d] == FIXED:
        return False
    lowest, normal = min(_height(points, a, d, c), _height(points, b, c, d)), _normal(points, b, a, d)
    if (
        lowest <= 1.05 * min(_height(points, a, b, c), _height(points, b, a, d))
        or _is_joined(work, c, d)
        or _is_joined(work, d, c)
    ):
        return False
    for new in (_normal(points, a, d, c), _normal(points, b, c, d)):
        if dot(new, normal) <= 0.7 * np.sqrt(dot(new, new) * dot(normal, normal)):
            return False
    faces[face, 0], faces[face, 1], faces[face, 2], work.sources[face] = a, d, c, work.sources[other]
    faces[other, 0], faces[other, 1], faces[other, 2] = b, c, d
    work.is_locked[a] = work.is_locked[b] = work.is_locked[c] = work.is_locked[d] = True
    work.is_changed[face] = work.is_changed[other] = True
    return True


@loop
def _round(work: _Work, low: np.ndarray, gap: float, flat: float) -> int:
    """Mend as many of these faces as do not touch, and count them."""
    points, faces, ranks, starts, mended = work.points, work.faces, work.ranks, work.starts, 0
    for face in range(len(faces)):
        for corner in range(3 if faces[face, 0] >= 0 else 0):
            starts[faces[face, corner]] += 1
    for vertex in range(1, len(starts)):
        starts[vertex] += starts[vertex - 1]
    for face in range(len(faces)):
        for corner in range(3 if faces[face, 0] >= 0 else 0):
            starts[faces[face, corner]] -= 1
            work.around[starts[faces[face, corner]]] = face
    for face in low:
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        if a < 0 or work.is_locked[a] or work.is_locked[b] or work.is_locked[c]:
            continue
        longest, is_done = max(_square(points, a, b), _square(points, b, c), _square(points, c, a)), False
        for turn in range(6):
            gone, kept = (a, b) if turn & 1 else (b, a)
            if (
                not is_done
                and ranks[gone] <= ranks[kept] < PINNED
                and ranks[gone] < FIXED
                and _square(points, a, b) < gap * gap
            ):
                is_done = _collapse(work, gone, kept, flat)
            a, b, c = (b, c, a) if turn & 1 else (a, b, c)
        for _ in range(3):
            if not is_done and _square(points, a, b) == longest:
                is_done = _turn(work, face, a, b, c)
            a, b, c = b, c, a
        mended += is_done
    return mended


def _mend(points: np.ndarray, faces: np.ndarray, ranks: np.ndarray, gap: float) -> tuple[np.ndarray, np.ndarray]:
    """Change faces in rounds, each around those that are still low. Gives their `sources`, and which have changed."""
    sources, (is_low, is_changed) = np.arange(len(faces), dtype=np.int32), np.zeros((2, len(faces)), bool)
    flat, near, nearby = 2 * finest_step(points), sources.copy(), faces
    _find_low(points, faces, gap, is_low)
    for _ in range(_ROUNDS):
        is_corner = np.zeros(len(points), bool)
        for _ in range(2):
            is_corner[nearby.compress(is_low, axis=0)] = True
            is_low = around(len(points), nearby, is_corner) & (nearby[:, 0] >= 0)
        near, (used, local) = near[is_low], renumbered(nearby.compress(is_low, axis=0), len(points))
        own, is_low = np.where(is_corner[used], ranks[used], np.int8(PINNED)), np.empty(len(near), bool)
        lists = np.zeros(len(used) + 1, np.int32), np.empty(local.size, np.int32), np.zeros(len(used), bool)
        work = _Work(points.take(used, axis=0), own, local, sources[near], *lists, is_changed[near])
        _find_low(work.points, local, gap, is_low)
        mended = _round(work, np.flatnonzero(is_low), gap, flat)
        faces[near] = nearby = np.where(local[:, :1] < 0, -1, used[local])
        sources[near], is_changed[near] = work.sources, work.is_changed
        _find_low(work.points, local, gap, is_low)
        if not mended or not is_low.any():
            break
    return sources, is_changed


def _parted(points: np.ndarray, faces: np.ndarray, ranks: np.ndarray, gap: float) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of close vertices that no collapse could merge, and the points with those pushed apart.

    They stay within the sides that they lie on.
    """
    is_used = np.zeros(len(points), bool)
    is_used[faces] = True
    used = np.flatnonzero(is_used & (ranks < PINNED))
    loose = points.take(used, axis=0)
    if not len(pairs := used[close_pairs(loose, 0.85 * gap)]):
        return pairs, points
    (low, high), ends = bounds_of(loose), pairs.ravel()
    del used, loose
    moved, before = pushed_apart(points, pairs, 2 * gap), points[ends]
    stays = (before == low) | (before == high) | (ranks[ends] >= FIXED)[:, None]
    moved[ends] = np.where(stays, before, moved[ends])
    return pairs, moved.astype(np.float32)


def tidied(
    vertices: np.ndarray, faces: np.ndarray, ranks: np.ndarray, suspects: np.ndarray, gap: float = GAP
) -> Tidy | None:
    """A mesh that keeps the guarantee in float32, or None. Faces that are no `suspects` do not cross each other.

    Of the two ends of a short edge, the one with the higher rank stays. The mesh may be open at `PINNED` vertices.
    """
    points, faces, ranks = np.ascontiguousarray(vertices, np.float32), np.array(faces, np.int32), ranks.astype(np.int8)
    if not len(faces):
        return Tidy(points, faces, np.empty(0, np.int32))
    make_room = return_freed_memory if len(faces) > _MANY_FACES else lambda: None
    make_room()
    sources, is_changed = _mend(points, faces, ranks, gap)
    is_left = faces[:, 0] >= 0
    faces, is_low = faces.compress(is_left, axis=0), np.empty(is_left.sum(), bool)
    _find_low(points, faces, 16 * finest_step(points), is_low)
    suspects, found = is_low | (suspects | is_changed)[is_left], None
    pairs, moved = _parted(points, faces, ranks, gap)
    make_room()
    if len(pairs):
        found = rounded(moved, faces, suspects | around(len(points), faces, pairs), is_free=ranks < FIXED, most=gap / 3)
    found = rounded(points, faces, suspects, is_free=ranks < FIXED) if found is None else found
    return None if found is None else Tidy(found, faces, sources[is_left])
