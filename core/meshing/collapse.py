"""The kernel of simplification: edge collapses by quadric error (Garland and Heckbert) that keep volume.

It sweeps the vertices in rounds, in memory order, and so needs no priority queue. Each vertex has a
linked list of its face corners, so no adjacency is built and a collapse is one splice. Indices are
unsigned, which spares every access numba's test for a negative one.

Corner c (0 to 2) of face f has the number 8f + c. In `corners`, that entry is its vertex, the entry
4 later is the vertex's next corner, and entry 8f + 3 is 1 once the face is gone.
"""

from typing import Any, NamedTuple

import numpy as np

from ..jit import inline, loop
from .block import LATTICE

LOCKED = 64
"""In a vertex's flags. The six bits below it say which sides of the tile the vertex lies on."""
FLAGS, HEAD, MOVED, SEEN, VERTEX_FIELDS = 3, 4, 5, 6, 8
"""A vertex is x, y, z, its flags, its first corner, the last round that moved it, and a visitor's mark."""
NONE = -1
RING = 96
MIN_HEIGHT = 0.6
"""No triangle gets thinner than this many lattice steps."""

_PATCH = 48.0 * LATTICE**2  # errors are averaged over at most this area, so a flat field cannot hide a bump
_NEXT = 0b001001  # two bits each: the corner after 0, 1 and 2

index = np.uint32
int64: Any = np.int64
Vector = tuple[float, float, float]


class Work(NamedTuple):
    vertices: np.ndarray
    corners: np.ndarray
    quadrics: np.ndarray
    """xx, xy, xz, yy, yz, zz, x, y, z, 1, and the area."""
    ring: np.ndarray
    """The faces around the vertex that goes, then those around the one that stays: corner and two other vertices."""
    bounds: np.ndarray
    """The lowest and the highest coordinates that a vertex may move to."""


@inline
def _at(vertices: np.ndarray, vertex: int) -> Vector:
    return 1.0 * vertices[vertex, 0], 1.0 * vertices[vertex, 1], 1.0 * vertices[vertex, 2]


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
def _error(q: np.ndarray, point: Vector) -> float:
    x, y, z = point
    first = x * (q[0] * x + 2 * (q[1] * y + q[2] * z + q[6])) + y * (q[3] * y + 2 * (q[4] * z + q[7]))
    return first + z * (q[5] * z + 2 * q[8]) + q[9]


@loop
def prepare(work: Work, faces: np.ndarray, terms: np.ndarray) -> None:
    for face in range(len(faces)):
        a = _at(work.vertices, faces[face, 0])
        normal = _cross(_minus(_at(work.vertices, faces[face, 1]), a), _minus(_at(work.vertices, faces[face, 2]), a))
        (x, y, z), d, square = normal, -_dot(normal, a), _dot(normal, normal)
        terms[0], terms[1], terms[2], terms[3], terms[4], terms[5] = x * x, x * y, x * z, y * y, y * z, z * z
        terms[6], terms[7], terms[8], terms[9], terms[10] = x * d, y * d, z * d, d * d, square
        weight = 1 / (6 * np.sqrt(square))
        work.corners[8 * face + 3] = 0
        for c in range(3):
            vertex, corner = faces[face, c], 8 * face + c
            work.corners[corner], work.corners[corner + 4] = vertex, work.vertices[vertex, HEAD]
            work.vertices[vertex, HEAD] = corner
            for i in range(11):
                work.quadrics[vertex, i] += weight * terms[i]


@inline
def _gather(work: Work, vertex: int, count: int) -> int:
    """Append a vertex's live corners to the ring, and unlink the dead ones. A count of RING means too many."""
    corners, corner, previous = work.corners, int64(work.vertices[vertex, HEAD]), NONE
    while corner != NONE and count < RING:
        following, face = int64(corners[index(corner + 4)]), corner & ~7
        if corners[index(face + 3)] == 0:
            after, row = _NEXT >> 2 * (corner & 3) & 3, work.ring[index(count)]
            row[0], row[1], row[2] = (
                corner,
                corners[index(face + after)],
                corners[index(face + 3 - after - (corner & 3))],
            )
            count, previous = count + 1, corner
        elif previous == NONE:
            work.vertices[vertex, HEAD] = following
        else:
            corners[index(previous + 4)] = following
        corner = following
    return count


@inline
def _keeps_topology(work: Work, v: int, own: int, count: int) -> bool:
    """The link condition; and no new edge or face may lie in a side, where the next tile could have it too."""
    ring, vertices, sides = work.ring, work.vertices, work.vertices[v, FLAGS] & (LOCKED - 1)
    for i in range(own):
        vertices[ring[i, 1], SEEN] = 0
    for i in range(count - own):
        vertices[ring[index(own + i), 1], SEEN] = vertices[ring[index(own + i), 2], SEEN] = 1
    common, in_side = 0, False
    for i in range(own):
        a, b = ring[i, 1], ring[i, 2]
        common += vertices[a, SEEN]
        if sides and a != v and b != v:
            in_side |= (sides & vertices[a, FLAGS] & (vertices[b, FLAGS] if vertices[a, SEEN] else sides)) != 0
    return common == 2 and count > 6 and not in_side


@inline
def _best_place(work: Work, u: int, v: int, own: int, count: int) -> Vector:
    """The lattice point of least error among those that leave the volume as it is."""
    start, end = _at(work.vertices, u), _at(work.vertices, v)
    middle = ((start[0] + end[0]) / 2, (start[1] + end[1]) / 2, (start[2] + end[2]) / 2)
    half, gx, gy, gz, volume = _minus(end, middle), 0.0, 0.0, 0.0, 0.0
    for i in range(count):
        a, b = work.ring[i, 1], work.ring[i, 2]
        normal = _cross(_minus(_at(work.vertices, a), middle), _minus(_at(work.vertices, b), middle))
        stays = (a != u) & (b != u) & (a != v) & (b != v)
        gx, gy, gz = gx + stays * normal[0], gy + stays * normal[1], gz + stays * normal[2]
        volume += stays * (-1 if i < own else 1) * _dot(half, normal)
    p, q = work.quadrics[u], work.quadrics[v]
    xx, xy, xz, yy, yz, zz = p[0] + q[0], p[1] + q[1], p[2] + q[2], p[3] + q[3], p[4] + q[4], p[5] + q[5]
    slope = (
        _dot((xx, xy, xz), middle) + p[6] + q[6],
        _dot((xy, yy, yz), middle) + p[7] + q[7],
        _dot((xz, yz, zz), middle) + p[8] + q[8],
    )
    # A weak pull toward the edge's middle settles the directions in which the surface is flat.
    pull = 0.004 * (p[10] + q[10])
    r0, r1, r2, g = (xx + pull, xy, xz), (xy, yy + pull, yz), (xz, yz, zz + pull), (gx, gy, gz)
    c0, c1, c2 = _cross(r1, r2), _cross(r2, r0), _cross(r0, r1)
    scale = -1 / _dot(r0, c0)
    free = (scale * _dot(c0, slope), scale * _dot(c1, slope), scale * _dot(c2, slope))
    way = (_dot(c0, g), _dot(c1, g), _dot(c2, g))
    step = (volume - _dot(g, free)) / (_dot(g, way) + 1e-30)
    return (
        np.rint(middle[0] + free[0] + step * way[0]),
        np.rint(middle[1] + free[1] + step * way[1]),
        np.rint(middle[2] + free[2] + step * way[2]),
    )


@inline
def _keeps_shape(work: Work, u: int, v: int, own: int, count: int, place: Vector) -> bool:
    """No face may turn over, or become a needle."""
    fine = True
    for i in range(count):
        a, b = work.ring[i, 1], work.ring[i, 2]
        pa, pb = _at(work.vertices, a), _at(work.vertices, b)
        base, to_a, to_b = _minus(pb, pa), _minus(pa, place), _minus(pb, place)
        new, old = _cross(to_a, base), _cross(_minus(pa, _at(work.vertices, u if i < own else v)), base)
        area, before, agreement = _dot(new, new), _dot(old, old), _dot(new, old)
        longest = max(max(_dot(to_a, to_a), _dot(to_b, to_b)), _dot(base, base))
        upright = agreement * abs(agreement) > 0.2 * area * before
        plump = area >= max(MIN_HEIGHT**2 * longest, min(0.002 * longest * longest, 0.8 * before))
        fine &= (upright & plump) | (a == u) | (b == u) | (a == v) | (b == v)
    return fine


@inline
def _collapse(work: Work, u: int, v: int, own: int, tolerance: float) -> bool:
    """Merge u, which has `own` faces, into v if that keeps the error, the topology and the shape."""
    count, stays = _gather(work, v, own), work.vertices[v, FLAGS] >= LOCKED
    place = _at(work.vertices, v) if stays else _best_place(work, u, v, own, count)
    p, q, low, high = work.quadrics[u], work.quadrics[v], work.bounds[0], work.bounds[1]
    within = (low[0] <= place[0] <= high[0]) and (low[1] <= place[1] <= high[1]) and (low[2] <= place[2] <= high[2])
    if (
        count >= RING
        or not (stays or within)
        or _error(p, place) + _error(q, place) > tolerance * min(p[10] + q[10], _PATCH)
    ):
        return False
    if not (_keeps_shape(work, u, v, own, own if stays else count, place) and _keeps_topology(work, v, own, count)):
        return False
    head = work.vertices[v, HEAD]
    for i in range(own):
        corner, goes = work.ring[i, 0], (work.ring[i, 1] == v) | (work.ring[i, 2] == v)
        work.corners[index(corner & ~7) + index(3)], work.corners[corner] = goes, v
        work.corners[corner + index(4)], head = head, head if goes else np.int32(corner)
    work.vertices[u, HEAD], work.vertices[v, HEAD] = NONE, head
    work.vertices[v, 0], work.vertices[v, 1], work.vertices[v, 2] = place
    for i in range(11):
        q[i] += p[i]
    return True


@loop
def sweep(work: Work, alive: np.ndarray, number: int, tolerance: float, tries: int) -> int:
    """One round over the vertices in `alive`. Moves the survivors to its front and counts them."""
    kept, vertices = 0, work.vertices
    for u in alive:
        own = _gather(work, u, np.int64(0)) if vertices[u, MOVED] != number else 0
        here, q, failed = _at(vertices, u), work.quadrics[u], u
        for _ in range(tries if 0 < own < RING else 0):
            best, lowest = u, np.inf
            for i in range(own):
                v = work.ring[i, 1]
                edge = _minus(_at(vertices, v), here)
                cost = _error(q, _at(vertices, v)) + 0.003 * q[10] * _dot(edge, edge)
                cost += 1e30 * ((vertices[v, MOVED] == number) | (v == failed))
                best, lowest = (v if cost < lowest else best), min(cost, lowest)
            if lowest < 1e30 and _collapse(work, u, best, own, tolerance):
                vertices[best, MOVED] = number if vertices[best, FLAGS] < LOCKED else NONE
                break
            failed = best
        if vertices[u, HEAD] != NONE:
            alive[kept] = u
            kept += 1
    return kept
