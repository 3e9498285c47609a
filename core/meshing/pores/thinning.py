"""From a cell's web to its triangles: vertices that the tolerance can do without are merged into a neighbour.

Every face must stay sturdy: anticlockwise from the cell's middle, however a file rounds it. That is the proof that
the pore's faces do not cross. Rims and tips are shared with other cells, so they are left alone.
"""

from typing import NamedTuple

import numpy as np

from ...runtime.jit import inline, loop
from ..vectors import Vector, along, at, cross, dot, minus
from .detail import Detail
from .rays import Hits
from .webs import Webs
from .windows import bow

_LEAST_AGREEMENT = 0.8  # the cosine between a new face and its corners' normals
_MOST_AROUND = 500
_NEXT, _LAST = 0b00_10_01, 0b01_00_10  # for each place in a face, two bits with the next and with the one after


class Work(NamedTuple):
    faces: np.ndarray
    """A face that is gone starts with -1."""
    heads: np.ndarray
    links: np.ndarray
    """From heads[vertex], a chain of its corners, each four times a face plus its place there. It ends in -1."""
    around: np.ndarray
    """For each face at one vertex: the next two corners, and the vertex's own."""

    @classmethod
    def of(cls, webs: Webs, hits: Hits) -> "Work":
        most, around = 2 * int(webs.starts[-1]), np.empty((2 * _MOST_AROUND, 3), np.int32)
        return cls(
            np.empty((most, 3), np.int32), np.full(len(hits.values), -1, np.int32), np.empty(4 * most, np.int32), around
        )


@inline
def _is_sturdy(a: Vector, b: Vector, c: Vector, middle: Vector, rounding: float) -> bool:
    """Moving a corner changes the volume that a face spans by at most the move, times its distance and the far side."""
    u, v, w, way = minus(b, a), minus(c, a), minus(c, b), minus(middle, a)
    volume, longest = dot(cross(u, v), way), max(dot(u, u), dot(v, v), dot(w, w))
    return (volume > 0) & (volume * volume > 36 * rounding**2 * longest * (dot(way, way) + longest))


@inline
def _list_around(work: Work, vertex: int, start: int) -> int:
    count, corner = start, work.heads[vertex]
    while corner >= 0 and count < start + _MOST_AROUND:
        face, place = np.uint32(corner >> 2), corner & 3
        if work.faces[face, 0] >= 0:
            work.around[count, 0], work.around[count, 1] = (
                work.faces[face, _NEXT >> 2 * place & 3],
                work.faces[face, _LAST >> 2 * place & 3],
            )
            work.around[count, 2], count = corner, count + 1
        corner = work.links[corner]
    return count


@inline
def _merge(work: Work, vertex: int, count: int, into: int) -> None:
    for i in range(count):
        corner = work.around[i, 2]
        if work.around[i, 0] == into or work.around[i, 1] == into:
            work.faces[corner >> 2, 0] = -1
        else:
            work.faces[corner >> 2, corner & 3], work.links[corner], work.heads[into] = into, work.heads[into], corner
    work.heads[vertex] = -1


@inline
def _may_merge(
    work: Work, hits: Hits, vertex: int, count: int, into: int, middle: Vector, limit: float, rounding: float
) -> bool:
    """Whether merging a vertex into a neighbour keeps the error within the limit, and spoils no face."""
    points, normals, around, off = hits.points, hits.normals, work.around, np.inf
    before = after = -1
    for i in range(count):
        before = around[i, 0] if around[i, 1] == into else before
        after = around[i, 1] if around[i, 0] == into else after
    for i in range(count):
        other = around[i, 0]
        if other != into and other != before and other != after and bow(points, normals, into, other) > limit:
            return False
    a, way = at(points, into), minus(at(points, vertex), middle)
    between = cross(way, minus(a, middle))  # the face that takes the vertex's place has a corner on each side of this
    for i in range(count):
        one, other = around[i, 0], around[i, 1]
        if one != into and other != into:
            b, c = at(points, one), at(points, other)
            normal = cross(minus(b, a), minus(c, a))
            smooth = along(along(at(normals, into), at(normals, one), 1.0), at(normals, other), 1.0)
            size = np.sqrt(dot(normal, normal))
            if dot(normal, smooth) < 3 * _LEAST_AGREEMENT * size or not _is_sturdy(a, b, c, middle, 4 * rounding):
                return False
            if off == np.inf or dot(between, minus(b, middle)) * dot(between, minus(c, middle)) <= 0:
                off = abs(dot(normal, minus(at(points, vertex), a))) / size
    return off < limit


@loop
def _thin(work: Work, hits: Hits, first: int, last: int, middle: Vector, tolerance: float, rounding: float) -> int:
    """One sweep over a cell's own vertices. Gives how many went."""
    merged = 0
    for vertex in range(first, last):
        count, normal = _list_around(work, vertex, 0), at(hits.normals, vertex)
        best = second = (-1.0, np.int64(-1))
        for i in range(count if 3 <= count < _MOST_AROUND else 0):  # the two toward which the surface turns least
            other = (dot(normal, at(hits.normals, work.around[i, 0])), np.int64(work.around[i, 0]))
            if other[1] >= first and other[0] > second[0]:
                best, second = (other, best) if other[0] > best[0] else (best, other)
        for _, into in (best, second):
            if into >= 0 and _may_merge(work, hits, vertex, count, into, middle, tolerance, rounding):
                _merge(work, vertex, count, into)
                merged += 1
                break
    return merged


@inline
def _faults(points: np.ndarray, a: int, b: int, c: int, middle: Vector, detail: Detail) -> int:
    u, v, w = at(points, a), at(points, b), at(points, c)
    shortest = min(dot(minus(u, v), minus(u, v)), dot(minus(v, w), minus(v, w)), dot(minus(w, u), minus(w, u)))
    return (not _is_sturdy(u, v, w, middle, detail.rounding)) + (shortest < 0.5 * detail.gap**2)


@loop
def _mend(work: Work, points: np.ndarray, first: int, last: int, middle: Vector, detail: Detail) -> int:
    """Merge vertices wherever that leaves fewer faults, as it does at the tiniest walls. Gives how many went."""
    merged = 0
    for vertex in range(first, last):
        count, faults, best, nearest = _list_around(work, vertex, 0), 0, -1, np.inf
        for i in range(count):
            faults += _faults(points, vertex, work.around[i, 0], work.around[i, 1], middle, detail)
        for i in range(count if faults and count < _MOST_AROUND else 0):
            into, left, common = work.around[i, 0], 0, 0
            way = minus(at(points, into), at(points, vertex))
            if into < first or dot(way, way) >= nearest:
                continue
            for j in range(count):
                if work.around[j, 0] != into and work.around[j, 1] != into:
                    left += _faults(points, into, work.around[j, 0], work.around[j, 1], middle, detail)
            for k in range(count, _list_around(work, into, count)):
                for j in range(count):
                    common += work.around[j, 0] == work.around[k, 0]
            if common == 2 and (left < faults or dot(way, way) < detail.gap**2):
                best, nearest = into, dot(way, way)
        if best >= 0:
            _merge(work, vertex, count, best)
            merged += 1
    return merged


@inline
def _add(work: Work, count: int, first: int, a: int, b: int, c: int) -> int:
    if a == b or b == c or c == a:
        return count
    work.faces[count, 0], work.faces[count, 1], work.faces[count, 2] = a, b, c
    for corner in range(4 * count, 4 * count + 3):
        vertex = work.faces[count, corner & 3]
        if vertex >= first:
            work.links[corner], work.heads[vertex] = work.heads[vertex], corner
    return count + 1


@loop
def triangulate(webs: Webs, hits: Hits, detail: Detail, work: Work) -> int:
    """Fill the faces of `work`, and count them. Gives less than 0 if a cell cannot be proved sound."""
    count, points, normals = 0, hits.points, hits.normals
    for cell in range(len(webs.tolerances)):
        first, last = webs.first + webs.rays.starts[cell], webs.first + webs.rays.starts[cell + 1]
        middle, tolerance, start, is_sealed = at(webs.rays.origins, cell), webs.tolerances[cell], count, True
        for quad in range(webs.starts[cell], webs.starts[cell + 1]):
            a, b, c, d = webs.quads[quad, 0], webs.quads[quad, 1], webs.quads[quad, 2], webs.quads[quad, 3]
            is_sealed &= min(a, b, c, d) >= first
            one, other = minus(at(points, a), at(points, c)), minus(at(points, b), at(points, d))
            bows = bow(points, normals, a, c) - bow(points, normals, b, d)
            if bows + 0.02 * (np.sqrt(dot(one, one)) - np.sqrt(dot(other, other))) > 0:
                a, b, c, d = b, c, d, a
            count = _add(work, _add(work, count, first, a, b, c), first, a, c, d)
        if is_sealed and hits.values[first] < 4 * tolerance + 4 * detail.gap:  # the solid leaves no pore to speak of
            count = start
            continue
        while _thin(work, hits, first, last, middle, tolerance, detail.rounding) > 0.4 * (last - first):
            pass
        while detail.rounding:
            faults = 0
            for face in range(start, count):
                if work.faces[face, 0] >= 0:
                    faults += _faults(
                        points, work.faces[face, 0], work.faces[face, 1], work.faces[face, 2], middle, detail
                    )
            if not faults:
                break
            if not _mend(work, points, first, last, middle, detail):
                return -1 - cell
        end, count = count, start
        for face in range(start, end):
            a, b, c = work.faces[face, 0], work.faces[face, 1], work.faces[face, 2]
            work.faces[count, 0], work.faces[count, 1], work.faces[count, 2], count = a, b, c, count + (a >= 0)
    return count
