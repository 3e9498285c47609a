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
from .members import FIRST, POINTS, SECOND, SPARE, Slab, X, Y, Z

REACH = 0.3
"""K, in spacings."""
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


def walls_of(cells: Network, openness: float, spacing: float) -> Walls:
    """A window lies on the line between two cells' centres, as between two bubbles. In 2D it is a gap."""
    wall, edge = cells.ring_walls, cells.ring_struts
    centres, ends, middles = cells.seeds[cells.walls], cells.nodes[cells.struts[edge]], cells.wall_middles
    if centres.shape[2] == 2:  # a wall is a strip between two upright edges
        centres, middles = np.pad(centres, [(0, 0), (0, 0), (0, 1)]), np.pad(middles, [(0, 0), (0, 1)])
        wall, ends = (
            np.repeat(wall, 2),
            np.pad(ends, [(0, 0), (0, 0), (0, 1)]).reshape(-1, 1, 3) + [[0, 0, -1], [0, 0, 1]],
        )
    apart = np.linalg.norm(centres[:, 1] - centres[:, 0], axis=1)
    normal = (centres[:, 1] - centres[:, 0]) / apart[:, None]
    foot = centres.mean(axis=1) - normal * np.diff(cells.radii[cells.walls] ** 2) / (2 * apart[:, None])
    first = np.cross(normal, np.eye(3)[abs(normal).argmin(axis=1)])
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    axes = np.stack([first, np.cross(normal, first)], axis=2)

    flat, inner = (ends - foot[wall, None]) @ axes[wall], ((middles - foot)[:, None] @ axes)[wall, 0]
    middle, half = flat.mean(axis=1), np.linalg.norm(flat[:, 1] - flat[:, 0], axis=1, keepdims=True) / 2
    along = (flat[:, 1] - flat[:, 0]) / (2 * half + 1e-30)
    along[((inner - middle) * along[:, ::-1]) @ [-1, 1] < 0] *= -1  # so that the wall lies to the left
    starts = np.searchsorted(wall, np.arange(len(apart) + 1)).astype(np.int64)
    room = np.minimum.reduceat((middle * along[:, ::-1]) @ [1, -1], starts[:-1])
    window = np.sqrt(openness) * np.minimum(room, _LARGEST_WINDOW * apart)
    window[window < _SMALLEST_WINDOW * spacing] = 0

    reach = REACH * spacing
    low, high = np.minimum.reduceat(ends.min(axis=1), starts[:-1]), np.maximum.reduceat(ends.max(axis=1), starts[:-1])
    rows, rims = np.column_stack([foot, first, axes[..., 1], normal, window]), np.hstack([middle, along, half])
    return Walls(rows.astype(f32), starts, rims.astype(f32), np.hstack([low - reach, high + reach]).astype(f32), reach)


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
