"""The regular triangulation of balls in 3D, whose tetrahedra are the nodes of their cells.

Balls are added one by one: the tetrahedra that a ball conflicts with are taken out, and the hole is filled with
new ones that have the ball as a corner (Bowyer and Watson). Qhull does the same job, but it would take longer than
all the rest of an export does; the tests compare the two.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.jit import inline, loop

_ROOM = 9  # tetrahedra for each ball. A foam has under seven
_FLAT = 1e-11  # of a cell's volume


class _Work(NamedTuple):
    balls: np.ndarray
    """A centre and a weight in each row."""
    corners: np.ndarray
    """The four balls of each tetrahedron. The first is -1 if it is not in use."""
    across: np.ndarray
    """Four times the tetrahedron beyond the face opposite each corner, plus that face's number there; or -1."""
    marks: np.ndarray
    free: np.ndarray
    """A stack of the tetrahedra that are not in use, and above them those of the hole."""
    border: np.ndarray
    """For each face of the hole: its three balls, and what is across it."""
    heads: np.ndarray
    links: np.ndarray
    """From heads[ball], a chain of the border's edges that leave it: the far ball, the new face, the next link."""


@inline
def _face(corners: np.ndarray, one: int, face: int) -> tuple[int, int, int]:
    """The corners of a face, anticlockwise as seen from the fourth."""
    a, b, c = corners[one, (face + 1) & 3], corners[one, (face + 2) & 3], corners[one, (face + 3) & 3]
    return (a, b, c) if face & 1 else (a, c, b)


@inline
def _offset(balls: np.ndarray, ball: int, origin: int) -> tuple[float, float, float, float]:
    """A ball as another sees it, with the height to which it is lifted."""
    x, y, z = balls[ball, 0] - balls[origin, 0], balls[ball, 1] - balls[origin, 1], balls[ball, 2] - balls[origin, 2]
    return x, y, z, x * x + y * y + z * z - balls[ball, 3] + balls[origin, 3]


@inline
def _volume(a: tuple[float, ...], b: tuple[float, ...], c: tuple[float, ...]) -> float:
    """Positive if the origin sees the three points anticlockwise."""
    return c[0] * (a[2] * b[1] - a[1] * b[2]) + c[1] * (a[0] * b[2] - a[2] * b[0]) + c[2] * (a[1] * b[0] - a[0] * b[1])


@inline
def _conflicts(balls: np.ndarray, corners: np.ndarray, one: int, ball: int) -> bool:
    a, b = _offset(balls, corners[one, 0], ball), _offset(balls, corners[one, 1], ball)
    c, d = _offset(balls, corners[one, 2], ball), _offset(balls, corners[one, 3], ball)
    return d[3] * _volume(a, b, c) + c[3] * _volume(b, a, d) + b[3] * _volume(a, c, d) + a[3] * _volume(c, b, d) > 0


@inline
def _holder(work: _Work, one: int, ball: int) -> int:
    """The tetrahedron that holds a ball's centre, found by walking from another."""
    face, passed = 0, 0
    for _ in range(4 * len(work.corners)):
        a, b, c = _face(work.corners, one, face)
        if _volume(_offset(work.balls, a, ball), _offset(work.balls, b, ball), _offset(work.balls, c, ball)) < -_FLAT:
            one, face, passed = work.across[one, face] >> 2, work.across[one, face], 0
        face, passed = (face + 1) & 3, passed + 1
        if passed == 4:
            break
    return one


@loop
def _add_all(work: _Work, order: np.ndarray) -> int:
    """Gives 0; or 1 if there is no room, and 2 if rounding left a hole that cannot be filled."""
    balls, corners, across, marks, free, border, heads, links = work
    last, used, spare = 0, 1, 0
    for ball in order:
        first = _holder(work, last, ball)
        if not _conflicts(balls, corners, first, ball):  # heavier balls leave it no cell
            continue
        free[spare], marks[first], looked_at, spare, faces = first, 2 * ball + 1, spare, spare + 1, 0
        while looked_at < spare:
            one, looked_at = free[looked_at], looked_at + 1
            for face in range(4):
                other = across[one, face] >> 2
                if other >= 0 and marks[other] >> 1 != ball:
                    marks[other] = 2 * ball + _conflicts(balls, corners, other, ball)
                    free[spare], spare = other, spare + (marks[other] & 1)
                if other < 0 or not marks[other] & 1:
                    if faces == len(border):
                        return 1
                    border[faces, 0], border[faces, 1], border[faces, 2] = _face(corners, one, face)
                    border[faces, 3], faces = across[one, face], faces + 1
                    heads[border[faces - 1, 0]] = heads[border[faces - 1, 1]] = heads[border[faces - 1, 2]] = -1
            corners[one, 0] = -1
        if used + faces >= len(corners):
            return 1
        unmatched = 0
        for new in range(faces):
            a, b, c, beyond = border[new, 0], border[new, 1], border[new, 2], border[new, 3]
            if _volume(_offset(balls, a, ball), _offset(balls, b, ball), _offset(balls, c, ball)) <= 0:
                return 2
            last, used, spare = (free[spare - 1], used, spare - 1) if spare else (used, used + 1, 0)
            corners[last, 0], corners[last, 1], corners[last, 2], corners[last, 3] = a, b, c, ball
            across[last, 3] = beyond
            if beyond >= 0:
                across[beyond >> 2, beyond & 3] = 4 * last + 3
            for face in range(3):  # the face opposite a has the edge from b to c, and its mate has it from c to b
                link = heads[c]
                while link >= 0 and links[link, 0] != b:
                    link = links[link, 2]
                if link >= 0:
                    mate, unmatched = links[link, 1], unmatched - 1
                    across[last, face], across[mate >> 2, mate & 3] = mate, 4 * last + face
                else:
                    link, unmatched = 3 * new + face, unmatched + 1
                    links[link, 0], links[link, 1], links[link, 2], heads[b] = c, 4 * last + face, heads[b], link
                a, b, c = b, c, a
        if unmatched:
            return 2
    return 0


def _insertion_order(points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Rounds of random points, each eight times the last, and each along a winding path: walks and holes stay small."""
    rounds = np.log2(1 - rng.random(len(points))) // 3 + 1
    rows = (points[:, :2] - points[:, :2].min(axis=0, initial=0)) // (2.0 ** (1 - rounds))[:, None]
    along_y = np.where(rows[:, 0] % 2, -rows[:, 1], rows[:, 1])
    return np.lexsort((np.where(rows.sum(axis=1) % 2, -points[:, 2], points[:, 2]), along_y, rows[:, 0], rounds))


def tetrahedra(points: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The `corners` and `across` of `_Work`, for points about 1 apart. The last four must enclose the rest.

    Ties, as a lattice has them, are broken by changing each weight by far less than could show.
    """
    count, room, rng = len(points), _ROOM * len(points) + 200, np.random.default_rng(0)
    for attempt in range(12):
        balls = np.column_stack([points, weights + rng.random(count) * 1e-9 * 3.0**attempt])
        corners, across = np.full((2, room, 4), -1, np.int32)
        corners[0] = np.arange(count - 4, count)
        border, links = np.empty((room // 4, 4), np.int32), np.empty((room, 3), np.int32)
        marks, free, heads = np.full(room, -1, np.int32), np.empty(room + 1, np.int32), np.empty(count, np.int32)
        work = _Work(balls, corners, across, marks, free, border, heads, links)
        if not (failure := _add_all(work, _insertion_order(points[:-4], rng).astype(np.int32))):
            is_used = corners[:, 0] >= 0
            across, numbers = across[is_used], np.cumsum(is_used, dtype=np.int32) - 1
            return corners[is_used], np.where(across < 0, across, 4 * numbers[across >> 2] + (across & 3))
        room *= 2 if failure == 1 else 1
    raise ArithmeticError("these points cannot be triangulated")


@loop
def _circle(
    corners: np.ndarray, across: np.ndarray, count: int, seen: np.ndarray, walls: np.ndarray, rings: np.ndarray
) -> int:
    found, end = 0, 0
    for first in range(len(corners)):
        for pair in range(16):
            i, j = pair >> 2, pair & 3
            a, b = corners[first, i], corners[first, j]
            if not a < b < count or seen[first] >> pair & 1:
                continue
            face = (0x0102_0031_2003_1320 >> 4 * pair) & 3  # the corner k for which i, j, k and the fourth are in order
            one = first
            while True:
                rings[end], end, seen[one] = one, end + 1, seen[one] | 1 << 4 * i + j
                one, entered = across[one, face] >> 2, across[one, face] & 3
                if one == first:
                    break
                for corner in range(4):
                    i, j = (corner if corners[one, corner] == a else i), (corner if corners[one, corner] == b else j)
                face = 6 - i - j - entered
            walls[found, 0], walls[found, 1], walls[found, 2], found = a, b, end, found + 1
    return found


def rings_around(corners: np.ndarray, across: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The edges between the first `count` balls, where each one's ring starts, and the rings of their tetrahedra."""
    walls, rings = np.empty((2 * len(corners), 3), np.int32), np.empty(6 * len(corners), np.int32)
    walls = walls[: _circle(corners, across, count, np.zeros(len(corners), np.int32), walls, rings)].astype(np.int64)
    starts = np.r_[0, walls[:, 2]]
    return walls[:, :2], starts, rings[: starts[-1]]
