"""Kernels that lay one layer on another. Lengths are in pixels, and slicing/contours.py explains segments and sides."""

import numpy as np

from ..runtime.jit import inline, loop

CLEAR, OVER_AIR = -2, -1
"""What `nearest` holds for a pixel that is not over air, and for one that is and knows no support yet."""


@loop
def compare(
    upper: np.ndarray, lower: np.ndarray, width: int, pairs: np.ndarray, nearest: np.ndarray, air: np.ndarray
) -> tuple[int, int]:
    """List the pairs of like sides that share a pixel, and the pixels of solid that lie over void. Gives both counts.

    The images are flat. A pair is listed only where neither the pixel before it nor the one above has it too.
    """
    count = over_air = 0
    for pixel in range(width, len(upper)):
        a, b = upper[pixel], lower[pixel]
        if (a ^ b) & 1:
            if a & 1:
                nearest[pixel], air[over_air], over_air = OVER_AIR, pixel, over_air + 1
        elif (a != upper[pixel - 1] or b != lower[pixel - 1]) and (
            a != upper[pixel - width] or b != lower[pixel - width]
        ):
            pairs[count, 0], pairs[count, 1], count = a, b, count + 1
    return count, over_air


@inline
def _turn(lines: np.ndarray, line: int, x: float, y: float) -> float:
    """Positive if the point is on the left of a segment."""
    ax, ay = np.float64(lines[line, 0]), np.float64(lines[line, 1])
    return (lines[line, 2] - ax) * (y - ay) - (lines[line, 3] - ay) * (x - ax)


@loop
def first_met(
    probes: np.ndarray, first: np.ndarray, later: np.ndarray, segments: np.ndarray, met: np.ndarray, shares: np.ndarray
) -> None:
    """For each of some short `probes`, the first of the `segments` that it meets, and at what share of its length.

    The probes that start in a pixel are a list, from `first` through `later`, and each is under half a pixel long.
    """
    for segment in range(len(segments)):
        x, y, x1, y1 = segments[segment, 0], segments[segment, 1], segments[segment, 2], segments[segment, 3]
        for row in range(int(min(y, y1)), int(max(y, y1)) + 2):
            for column in range(int(min(x, x1)), int(max(x, x1)) + 2):
                probe = first[row, column]
                while probe >= 0:
                    start = _turn(segments, segment, probes[probe, 0], probes[probe, 1])
                    end = _turn(segments, segment, probes[probe, 2], probes[probe, 3])
                    crosses = _turn(probes, probe, x, y) * _turn(probes, probe, x1, y1) <= 0
                    if crosses and start != end and start * end <= 0 and start / (start - end) < shares[probe]:
                        met[probe], shares[probe] = segment, start / (start - end)
                    probe = later[probe]


@inline
def _way_from(segments: np.ndarray, segment: int, x: int, y: int) -> tuple[float, float]:
    """From the nearest point of a segment to a pixel."""
    dx, dy = segments[segment, 2] - segments[segment, 0], segments[segment, 3] - segments[segment, 1]
    px, py = x - segments[segment, 0], y - segments[segment, 1]
    along = min(max((px * dx + py * dy) / (dx * dx + dy * dy + 1e-30), 0.0), 1.0)
    return px - along * dx, py - along * dy


@inline
def _offer(segments: np.ndarray, segment: int, x: int, y: int, nearest: np.ndarray, squares: np.ndarray) -> None:
    dx, dy = _way_from(segments, segment, x, y)
    if nearest[y, x] < 0 or dx * dx + dy * dy < squares[y, x]:
        nearest[y, x], squares[y, x] = segment, dx * dx + dy * dy


@inline
def _span(segments: np.ndarray, x: int, y: int, nearest: np.ndarray, bridge: np.ndarray) -> None:
    """Go on from a pixel, away from its support and at most as far again. Keep that span if it is the longest yet."""
    dx, dy = _way_from(segments, np.int64(nearest[y, x]), x, y)
    away, on = np.sqrt(dx * dx + dy * dy) + 1e-12, 0.25
    while on < away + 1 and nearest[int(y + 0.5 + dy * on / away), int(x + 0.5 + dx * on / away)] != CLEAR:
        on += 0.5
    if away + on > bridge[0]:
        bridge[0], bridge[1], bridge[2] = away + on, x - dx, y - dy
        bridge[3], bridge[4] = x + dx * on / away, y + dy * on / away


@loop
def overhang(
    segments: np.ndarray, air: np.ndarray, nearest: np.ndarray, squares: np.ndarray, reach: float, bridge: np.ndarray
) -> int:
    """How many pixels over `air` are farther than `reach` from the layer below, whose outline is `segments`.

    Pixels beside the outline get their nearest segment, and two sweeps hand that on. `bridge` gets the length and the
    two ends of the longest span: from a support, through a pixel, and on to the next support or the solid's edge.
    """
    width = nearest.shape[1]
    for segment in range(len(segments)):
        x, y, x1, y1 = segments[segment, 0], segments[segment, 1], segments[segment, 2], segments[segment, 3]
        for row in range(int(min(y, y1)), int(max(y, y1)) + 2):
            for column in range(int(min(x, x1)), int(max(x, x1)) + 2):
                if nearest[row, column] != CLEAR:
                    _offer(segments, segment, column, row, nearest, squares)
    for step in (1, -1):
        for index in range(len(air)):
            pixel = air[index if step > 0 else len(air) - 1 - index]
            row, column = pixel // width, pixel % width
            for neighbour in range(4):
                offered = nearest[row - step * (neighbour < 3), column + step * (neighbour % 3 - 1)]
                if offered >= 0 and offered != nearest[row, column]:
                    _offer(segments, np.int64(offered), column, row, nearest, squares)
    count = 0
    for index in range(len(air)):
        row, column = air[index] // width, air[index] % width
        count += nearest[row, column] < 0 or squares[row, column] > reach * reach
        if nearest[row, column] >= 0 and squares[row, column] > max(reach, (bridge[0] - 1) / 2) ** 2:
            _span(segments, column, row, nearest, bridge)
    return count
