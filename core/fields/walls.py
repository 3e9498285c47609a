"""Two smooth distances from the walls of a tessellation, in which round windows may be cut.

Each wall adds the weight (1 - D / K)^n out to the reach K, where D is the exact distance from it. The smooth
distance is that at which a lone wall would have the sum of those weights. With n = 16 it rounds the pores'
corners a little, and with n = 4 a lot.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..cells import Network
from ..runtime.jit import inline, least, loop, most
from ..shapes.batch import HUGE, ONE, ZERO, f32
from . import members
from .members import FIRST, POINTS, SECOND, SPARE, Slab, X, Y, Z, square_to

REACH = 0.3
"""K, in spacings."""
ROUNDEST = 0.101
"""Walls this thick, in spacings, have the roundest pores."""
_LARGEST_WINDOW = 0.27  # of the distance between two bubbles. Three equal ones that touch leave room for 0.289
_SMALLEST_WINDOW = 0.07  # in spacings
_FAINT = f32(0.01)  # a smaller nearness, to the power of 16, would be a denormal number, and those are slow
_U, _V, _HEIGHT, _TO_RIM, _OUTSIDE = (SPARE + row * members.ROW for row in range(5))


class Walls(NamedTuple):
    rows: np.ndarray
    """For each: the centre of its window, two directions in it, its normal, and the window's radius."""
    starts: np.ndarray
    rims: np.ndarray
    """From starts[wall], its edges in its own plane: the middle, the direction, and half the length."""
    boxes: np.ndarray
    reach: float


@loop
def _flatten(nodes: np.ndarray, rings: np.ndarray, starts: np.ndarray, rows: np.ndarray, rims: np.ndarray) -> None:
    """Fill `rims` from the walls' corners, and shrink each window to the room that its wall has for it."""
    for wall in range(len(rows)):
        row, first, last, area = rows[wall], starts[wall], starts[wall + 1], 0.0
        u = v = 0.0
        for rim in range(first - 1, last):
            corner, before_u, before_v = nodes[rings[rim + 1 if rim + 1 < last else first]], u, v
            x, y, z = corner[0] - row[0], corner[1] - row[1], corner[2] - row[2]
            u, v = x * row[3] + y * row[4] + z * row[5], x * row[6] + y * row[7] + z * row[8]
            if rim >= first:
                length = np.sqrt((u - before_u) ** 2 + (v - before_v) ** 2) + 1e-30
                rims[rim, 0], rims[rim, 1], rims[rim, 4] = (u + before_u) / 2, (v + before_v) / 2, length / 2
                rims[rim, 2], rims[rim, 3] = (u - before_u) / length, (v - before_v) / length
                area += before_u * v - before_v * u
        for rim in range(first, last):
            if area < 0:  # the wall must lie to the left
                rims[rim, 2], rims[rim, 3] = -rims[rim, 2], -rims[rim, 3]
            row[12] = min(row[12], rims[rim, 0] * rims[rim, 3] - rims[rim, 1] * rims[rim, 2])


def _rings(cells: Network) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Nodes, those at the walls' corners, and where each wall's start. In 2D a wall is an upright strip."""
    if cells.nodes.shape[1] == 3:
        return cells.nodes, cells.ring_nodes, cells.starts
    ends = cells.nodes[cells.struts[cells.ring_struts]][:, [0, 1, 1, 0]].reshape(-1, 2)
    return np.column_stack([ends, np.tile([-1, -1, 1, 1], len(cells.walls))]), np.arange(len(ends)), 4 * cells.starts


@loop
def _span(seeds: np.ndarray, walls: np.ndarray, rows: np.ndarray) -> None:
    """Give each row, which has its normal, its two directions and its largest window."""
    for wall in range(len(rows)):
        row, square = rows[wall], 0.0
        x, y, z = row[9], row[10], row[11]
        u, v, w = square_to(x, y, z)
        row[3], row[4], row[5], row[6], row[7], row[8] = u, v, w, y * w - z * v, z * u - x * w, x * v - y * u
        for axis in range(seeds.shape[1]):
            square += (seeds[walls[wall, 1], axis] - seeds[walls[wall, 0], axis]) ** 2
        row[12] = _LARGEST_WINDOW * np.sqrt(square)


def wall_rows(cells: Network, openness: float, spacing: float | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows and the rims of `Walls`. A window lies on the line between two seeds, as between two bubbles."""
    rows, (nodes, rings, starts), dimension = np.zeros((len(cells.walls), 13)), _rings(cells), cells.seeds.shape[1]
    rows[:, :dimension], rows[:, 9 : 9 + dimension] = cells.planes
    _span(cells.seeds, cells.walls, rows)
    _flatten(nodes, rings, starts, rows, rims := np.empty((len(rings), 5), f32))
    rows[:, 12] *= np.sqrt(openness)
    rows[rows[:, 12] < _SMALLEST_WINDOW * spacing, 12] = 0
    return rows, rims


def walls_of(cells: Network, openness: float, spacing: float) -> Walls:
    (rows, rims), (nodes, rings, starts), reach = wall_rows(cells, openness, spacing), _rings(cells), REACH * spacing
    low, high = (extreme.reduceat(nodes.take(rings, axis=0), starts[:-1]) for extreme in (np.minimum, np.maximum))
    return Walls(rows.astype(f32), starts, rims, np.hstack([low - reach, high + reach]).astype(f32), reach)


@inline
def _is_beyond(walls: Walls, wall: int, ball: tuple[float, float, float, float]) -> bool:
    row = walls.rows[wall]
    x, y, z = ball[0] - row[0], ball[1] - row[1], ball[2] - row[2]
    u, v, outside = x * row[3] + y * row[4] + z * row[5], x * row[6] + y * row[7] + z * row[8], 0.0
    for rim in walls.rims[walls.starts[wall] : walls.starts[wall + 1]]:
        outside = max(outside, (u - rim[0]) * rim[3] - (v - rim[1]) * rim[2])
    return (x * row[9] + y * row[10] + z * row[11]) ** 2 + outside**2 > (walls.reach + ball[3]) ** 2


@inline
def _add(walls: Walls, wall: int, block: np.ndarray) -> None:
    row, steep = walls.rows[wall], f32(1 / walls.reach)
    mx, my, mz, ux, uy, uz, vx, vy, vz = row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8]
    nx, ny, nz, window = row[9], row[10], row[11], row[12]
    for i in range(POINTS):
        x, y, z = block[X + i] - mx, block[Y + i] - my, block[Z + i] - mz
        block[_U + i], block[_V + i] = x * ux + y * uy + z * uz, x * vx + y * vy + z * vz
        block[_HEIGHT + i], block[_TO_RIM + i], block[_OUTSIDE + i] = x * nx + y * ny + z * nz, HUGE, ZERO
    for rim in walls.rims[walls.starts[wall] : walls.starts[wall + 1]]:
        mu, mv, du, dv, half = rim[0], rim[1], rim[2], rim[3], rim[4]
        for i in range(POINTS):
            u, v = block[_U + i] - mu, block[_V + i] - mv
            right, beyond = u * dv - v * du, most(abs(u * du + v * dv) - half, ZERO)
            block[_TO_RIM + i] = least(block[_TO_RIM + i], right * right + beyond * beyond)
            block[_OUTSIDE + i] = most(block[_OUTSIDE + i], right)
    for i in range(POINTS):
        u, v, height = block[_U + i], block[_V + i], block[_HEIGHT + i]
        in_window, is_outside = most(window - np.sqrt(u * u + v * v), ZERO), least(block[_OUTSIDE + i] * HUGE, ONE)
        distance = np.sqrt(height * height + in_window * in_window + is_outside * block[_TO_RIM + i])
        nearness = most(ONE - distance * steep, ZERO)
        nearness *= least(most(nearness - _FAINT, ZERO) * HUGE, ONE)
        fourth = (nearness * nearness) * (nearness * nearness)
        block[FIRST + i] += (fourth * fourth) * (fourth * fourth)
        block[SECOND + i] += fourth


@loop
def _add_up(walls: Walls, slab: Slab, out: np.ndarray) -> None:
    block, reach = slab.block, f32(walls.reach)
    for j in range(0, len(slab.ys), slab.wide):
        ys = slab.ys[j : j + slab.wide]
        in_column = members.cull(slab, 1, slab.near.shape[1], ys)
        for k in range(0, len(slab.zs), slab.deep):
            zs = slab.zs[k : k + slab.deep]
            ball = members.begin(slab, ys, zs)
            for at in range(members.cull(slab, 2, in_column, zs)):
                if not _is_beyond(walls, slab.near[2, at], ball):
                    _add(walls, slab.near[2, at], block)
            for i in range(POINTS):
                block[FIRST + i] = reach * (ONE - np.sqrt(np.sqrt(np.sqrt(np.sqrt(block[FIRST + i])))))
                block[SECOND + i] = reach * (ONE - np.sqrt(np.sqrt(block[SECOND + i])))
            members.store(slab, j, k, out)


def wall_distances(walls: Walls, lines: Sequence[np.ndarray], out: np.ndarray) -> None:
    """Put the two distances at the points that `lines` span into `out`, the sharper one first."""
    members.fill(functools.partial(_add_up, walls), walls.boxes, lines, out)
