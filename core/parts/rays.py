"""Kernels for where grid lines enter and leave a closed mesh. Rays run along the last coordinate."""

import numpy as np

from ..runtime.jit import inline, least, loop

SNAP = 1024
"""Vertices are whole multiples of 1/SNAP of a voxel, so that every side test is exact."""


@inline
def _side(ax: int, ay: int, bx: int, by: int) -> int:
    """Which side of a to b the origin is on. A tie is broken as if it lay at (e, e^2), e tiny."""
    value = ax * by - ay * bx
    if value == 0:
        value = ay - by if ay != by else bx - ax
    return 1 if value > 0 else -1


@loop
def hits(triangles: np.ndarray, rows: int, columns: int, cursor: np.ndarray, found: np.ndarray) -> None:
    """Find where a grid of `rows` x `columns` rays hits the triangles, whose corners are in 1/SNAP of a voxel.

    It is called twice. With an empty `found` it counts each ray's hits in `cursor`. Then, with each ray's first
    place in `cursor`, it writes the hits to `found`: twice the depth, plus one if the ray enters there.
    """
    for t in range(len(triangles)):
        ax, ay, az = triangles[t, 0, 0], triangles[t, 0, 1], triangles[t, 0, 2]
        bx, by, bz = triangles[t, 1, 0], triangles[t, 1, 1], triangles[t, 1, 2]
        cx, cy, cz = triangles[t, 2, 0], triangles[t, 2, 1], triangles[t, 2, 2]
        area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
        if area == 0:
            continue
        sign = 1 if area > 0 else -1
        for row in range(max(-(-min(ax, bx, cx) // SNAP), 0), min(max(ax, bx, cx) // SNAP + 1, rows)):
            x, low, high = row * SNAP, np.inf, -np.inf
            for px, py, qx, qy in ((ax, ay, bx, by), (bx, by, cx, cy), (cx, cy, ax, ay)):
                if px != qx and (px - x) * (qx - x) <= 0:
                    reach = (py + (qy - py) * (x - px) / (qx - px)) / SNAP
                    low, high = min(low, reach), max(high, reach)
            for column in range(max(int(low) - 1, 0), min(int(high) + 2, columns)):
                y = column * SNAP
                sides = _side(ax - x, ay - y, bx - x, by - y) + _side(bx - x, by - y, cx - x, cy - y)
                if sides + _side(cx - x, cy - y, ax - x, ay - y) != 3 * sign:
                    continue
                ray = row * columns + column
                if len(found):
                    at_b = ((x - ax) * (cy - ay) - (y - ay) * (cx - ax)) / area
                    at_c = ((bx - ax) * (y - ay) - (by - ay) * (x - ax)) / area
                    found[cursor[ray]] = 2 * int(np.rint(az + at_b * (bz - az) + at_c * (cz - az))) + (sign < 0)
                cursor[ray] += 1


@loop
def outline(starts: np.ndarray, found: np.ndarray) -> None:
    """Reduce the hits to the rising depths at which each ray enters or leaves the part as a whole.

    Ray r has found[starts[r]:starts[r + 1]], and both arrays are changed in place. Two depths that coincide,
    as where shells touch, cancel.
    """
    kept = 0
    for ray in range(len(starts) - 1):
        first, last = starts[ray], starts[ray + 1]
        for i in range(first + 1, last):
            hit, j = found[i], i
            while j > first and found[j - 1] > hit:
                found[j] = found[j - 1]
                j -= 1
            found[j] = hit
        starts[ray], winding = kept, 0
        for i in range(first, last):
            was_inside, depth = winding > 0, found[i] >> 1
            winding += 1 if found[i] & 1 else -1
            if (winding > 0) != was_inside:
                if kept > starts[ray] and depth - found[kept - 1] <= 2:
                    kept -= 1
                else:
                    found[kept] = depth
                    kept += 1
    starts[-1] = kept


def along_rays(starts: np.ndarray, depths: np.ndarray, rays: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Voxels to the nearest crossing at rising `stops` on each ray; the sign bit is set inside. Ray -1 is empty."""
    result = np.full((len(rays), len(stops)), np.inf, np.float32)
    _along_rays(starts, depths, rays, stops, result)
    return result


@loop
def _along_rays(
    starts: np.ndarray, depths: np.ndarray, rays: np.ndarray, stops: np.ndarray, result: np.ndarray
) -> None:
    for r in range(len(rays)):
        if rays[r] < 0 or starts[rays[r]] == starts[rays[r] + 1]:
            continue
        first, last = starts[rays[r]], starts[rays[r] + 1]
        ahead = first
        for s in range(len(stops)):
            here = stops[s] * SNAP
            while ahead < last and depths[ahead] <= here:
                ahead += 1
            nearest = abs(depths[min(ahead, last - 1)] - here), abs(depths[max(ahead - 1, first)] - here)
            distance = min(nearest[0], nearest[1]) / SNAP
            result[r, s] = -distance if (ahead - first) & 1 else distance


@loop
def window_minimum(values: np.ndarray, costs: np.ndarray, result: np.ndarray) -> None:
    """result[a, i, b] is the least of values[a, i + k, b] + costs[k]: one pass of a distance transform.

    Unlike a lower envelope of parabolas it vectorises, and gives a point the same bits in every window.
    """
    for a in range(result.shape[0]):
        for i in range(result.shape[1]):
            best = result[a, i]
            for k in range(len(costs)):
                row, cost = values[a, i + k], costs[k]
                for b in range(len(best)):
                    best[b] = least(best[b], row[b] + cost)
