"""The kernel of simplification: edge collapses by quadric error (Garland and Heckbert) that keep volume.

It sweeps the vertices in rounds, in memory order, and so needs no priority queue. Each vertex has a
linked list of its face corners, so no adjacency is built and a collapse is one splice.

Corner c (0 to 2) of face f has the number 8f + c. In `corners`, that entry is its vertex, the entry
4 later is the vertex's next corner, and entry 8f + 3 is 1 once the face is gone.
"""

from typing import NamedTuple

import numpy as np

from ..jit import inline, loop
from .block import LATTICE

LOCKED = 64
"""In `flags`. The six bits below it say which sides of the tile a vertex lies on."""
RING = 96
MIN_HEIGHT = 0.6
"""No triangle gets thinner than this many lattice steps."""

_PATCH = 48.0 * LATTICE**2  # errors are averaged over at most this area, so a flat field cannot hide a bump
_NEXT = 0b001001  # two bits each: the corner after 0, 1 and 2

Vector = tuple[float, float, float]


class Work(NamedTuple):
    vertices: np.ndarray
    flags: np.ndarray
    corners: np.ndarray
    heads: np.ndarray
    """Each vertex's first corner; -1 once it is gone."""
    quadrics: np.ndarray
    """xx, xy, xz, yy, yz, zz, x, y, z, 1, and the area."""
    moved: np.ndarray
    """The last round in which each vertex took part in a collapse."""
    rings: np.ndarray
    """For both ends of an edge: each corner around it, and the face's two other vertices."""
    bounds: np.ndarray
    """The lowest and the highest coordinates that a vertex may move to."""


@inline
def _from(work: Work, origin: int, vertex: int) -> Vector:
    p = work.vertices
    return float(p[vertex, 0] - p[origin, 0]), float(p[vertex, 1] - p[origin, 1]), float(p[vertex, 2] - p[origin, 2])


@inline
def _minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def _error(q: np.ndarray, x: float, y: float, z: float) -> float:
    return (
        x * (q[0] * x + 2 * (q[1] * y + q[2] * z + q[6]))
        + y * (q[3] * y + 2 * (q[4] * z + q[7]))
        + z * (q[5] * z + 2 * q[8])
        + q[9]
    )


@loop
def prepare(work: Work, faces: np.ndarray) -> None:
    for face in range(len(faces)):
        a = faces[face, 0]
        x, y, z = _cross(_from(work, a, faces[face, 1]), _from(work, a, faces[face, 2]))
        length = np.sqrt(x * x + y * y + z * z)
        d, w = -(x * work.vertices[a, 0] + y * work.vertices[a, 1] + z * work.vertices[a, 2]), 1 / (6 * length)
        terms = (x * x, x * y, x * z, y * y, y * z, z * z, x * d, y * d, z * d, d * d, length * length)
        work.corners[8 * face + 3] = 0
        for c in range(3):
            vertex, corner = faces[face, c], 8 * face + c
            work.corners[corner], work.corners[corner + 4] = vertex, work.heads[vertex]
            work.heads[vertex] = corner
            q = work.quadrics[vertex]
            for i in range(11):
                q[i] += w * terms[i]


@inline
def _gather(work: Work, vertex: int, ring: np.ndarray) -> int:
    """List a vertex's live corners and unlink the dead ones. A count of RING means too many."""
    corners, count, corner, previous = work.corners, 0, np.int64(work.heads[vertex]), -1
    while corner >= 0 and count < RING:
        following, face = np.int64(corners[corner + 4]), corner & ~7
        if corners[face + 3] == 0:
            after = _NEXT >> 2 * (corner & 3) & 3
            ring[count, 0], ring[count, 1] = corner, corners[face + after]
            ring[count, 2] = corners[face + 3 - after - (corner & 3)]
            count += 1
            previous = corner
        elif previous < 0:
            work.heads[vertex] = following
        else:
            corners[previous + 4] = following
        corner = following
    return count


@inline
def _keeps_topology(work: Work, u: int, v: int, count_u: int, count_v: int) -> bool:
    """The link condition; and no new edge or face may lie in a side, where the next tile could have it too."""
    around_u, around_v, sides = work.rings[0], work.rings[1], work.flags[v] & (LOCKED - 1)
    if count_u + count_v <= 6 or count_u + count_v >= RING:
        return False
    common = 0
    for i in range(count_u):
        a, b, shared = around_u[i, 1], around_u[i, 2], False
        if a == v:
            continue
        for j in range(count_v):
            shared |= (around_v[j, 1] == a) | (around_v[j, 2] == a)
        common += shared
        if sides & work.flags[a] and (not shared or (b != v and sides & work.flags[a] & work.flags[b])):
            return False
    return common == 2


@inline
def _best_place(work: Work, u: int, v: int, count_u: int, count_v: int) -> Vector:
    """From u, the lattice point of least error among those that leave the volume as it is."""
    end, gx, gy, gz, volume = _from(work, u, v), 0.0, 0.0, 0.0, 0.0
    for side in range(2):
        for i in range(count_v if side else count_u):
            a, b = work.rings[side, i, 1], work.rings[side, i, 2]
            if a != (u if side else v) and b != (u if side else v):
                normal = _cross(_from(work, u, a), _from(work, u, b))
                gx, gy, gz, volume = gx + normal[0], gy + normal[1], gz + normal[2], volume + side * _dot(end, normal)
    p, q, pull = work.quadrics[u], work.quadrics[v], 0.004 * (work.quadrics[u, 10] + work.quadrics[v, 10])
    x, y, z = work.vertices[u, 0] + end[0] / 2, work.vertices[u, 1] + end[1] / 2, work.vertices[u, 2] + end[2] / 2
    r0, r1, r2 = (
        (p[0] + q[0], p[1] + q[1], p[2] + q[2]),
        (p[1] + q[1], p[3] + q[3], p[4] + q[4]),
        (p[2] + q[2], p[4] + q[4], p[5] + q[5]),
    )
    slope = (_dot(r0, (x, y, z)) + p[6] + q[6], _dot(r1, (x, y, z)) + p[7] + q[7], _dot(r2, (x, y, z)) + p[8] + q[8])
    # A weak pull toward the edge's middle settles the directions in which the surface is flat.
    r0, r1, r2 = (r0[0] + pull, r0[1], r0[2]), (r1[0], r1[1] + pull, r1[2]), (r2[0], r2[1], r2[2] + pull)
    c0, c1, c2, g = _cross(r1, r2), _cross(r2, r0), _cross(r0, r1), (gx, gy, gz)
    inverse = 1 / _dot(r0, c0)
    free = (
        end[0] / 2 - inverse * _dot(c0, slope),
        end[1] / 2 - inverse * _dot(c1, slope),
        end[2] / 2 - inverse * _dot(c2, slope),
    )
    way = (_dot(c0, g), _dot(c1, g), _dot(c2, g))
    step = (volume - _dot(g, free)) / (_dot(g, way) + 1e-30)
    return np.rint(free[0] + step * way[0]), np.rint(free[1] + step * way[1]), np.rint(free[2] + step * way[2])


@inline
def _keeps_shape(work: Work, u: int, v: int, count_u: int, count_v: int, place: Vector) -> bool:
    """No face may turn over, or become a needle."""
    for side in range(2):
        old = _from(work, u, v if side else u)
        for i in range(count_v if side else count_u):
            a, b = work.rings[side, i, 1], work.rings[side, i, 2]
            if a == (u if side else v) or b == (u if side else v):
                continue
            pa, pb = _from(work, u, a), _from(work, u, b)
            base, to_a, to_b = _minus(pb, pa), _minus(pa, place), _minus(pb, place)
            new, before = _cross(to_a, base), _cross(_minus(pa, old), base)
            area, agreement = _dot(new, new), _dot(new, before)
            longest = max(max(_dot(to_a, to_a), _dot(to_b, to_b)), _dot(base, base))
            if agreement <= 0 or agreement * agreement < 0.2 * area * _dot(before, before):
                return False
            if area < MIN_HEIGHT**2 * longest or area < min(0.002 * longest * longest, 0.8 * _dot(before, before)):
                return False
    return True


@loop
def _collapse(work: Work, u: int, v: int, count_u: int, tolerance: float, may_move: bool) -> bool:
    """Merge u into v if that keeps the error, the topology and the shape."""
    count_v, stays = _gather(work, v, work.rings[1]), work.flags[v] >= LOCKED or not may_move
    if count_u + count_v >= RING:
        return False
    place = _from(work, u, v) if stays else _best_place(work, u, v, count_u, count_v)
    x, y, z = work.vertices[u, 0] + place[0], work.vertices[u, 1] + place[1], work.vertices[u, 2] + place[2]
    p, q, low, high = work.quadrics[u], work.quadrics[v], work.bounds[0], work.bounds[1]
    within = (low[0] <= x <= high[0]) & (low[1] <= y <= high[1]) & (low[2] <= z <= high[2])
    if not (stays or within) or _error(p, x, y, z) + _error(q, x, y, z) > tolerance * min(p[10] + q[10], _PATCH):
        return False
    if not (
        _keeps_shape(work, u, v, count_u, 0 if stays else count_v, place)
        and _keeps_topology(work, u, v, count_u, count_v)
    ):
        return False
    for i in range(count_u):
        corner = work.rings[0, i, 0]
        if work.rings[0, i, 1] == v or work.rings[0, i, 2] == v:
            work.corners[(corner & ~7) + 3] = 1
        else:
            work.corners[corner], work.corners[corner + 4] = v, work.heads[v]
            work.heads[v] = corner
    work.heads[u] = -1
    work.vertices[v, 0], work.vertices[v, 1], work.vertices[v, 2] = x, y, z
    for i in range(11):
        q[i] += p[i]
    return True


@loop
def sweep(work: Work, alive: np.ndarray, number: int, tolerance: float, may_move: bool) -> int:
    """One round over the vertices in `alive`. Moves the survivors to its front and counts them."""
    kept = 0
    for u in alive:
        count = RING if work.moved[u] == number else _gather(work, u, work.rings[0])
        first, second, lowest, next_lowest, q = -1, -1, np.inf, np.inf, work.quadrics[u]
        for i in range(count if count < RING else 0):
            v = work.rings[0, i, 1]
            if work.moved[v] != number:
                edge = _from(work, u, v)
                cost = _error(q, work.vertices[v, 0], work.vertices[v, 1], work.vertices[v, 2])
                cost += 0.003 * q[10] * _dot(edge, edge)
                if cost < lowest:
                    first, second, lowest, next_lowest = v, first, cost, lowest
                elif cost < next_lowest:
                    second, next_lowest = v, cost
        for v in (first, second):
            if v >= 0 and _collapse(work, np.int64(u), v, count, tolerance, may_move):
                work.moved[v] = number if work.flags[v] < LOCKED else -1
                break
        else:
            alive[kept] = u
            kept += 1
    return kept
