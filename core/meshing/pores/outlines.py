"""The outline of each wall: its nodes, and stations along its struts. Rays are aimed at these points."""

from typing import NamedTuple

import numpy as np

from ...cells import Network
from ...fields.probing import Form, Sizes, sizes_at
from ...runtime.jit import inline, loop
from ..vectors import along, at, cross, dot, minus
from .detail import Detail, fillet_of, step_of, tolerance_of

SOLID, TIP, VOID = range(3)
"""What is at a point. A strut that is trimmed away leaves a stump at a node, which ends in a tip."""
_MOST = 64  # stations on a strut


class Graph(NamedTuple):
    """A `Network`, as kernels take it."""

    nodes: np.ndarray
    struts: np.ndarray
    starts: np.ndarray
    ring_nodes: np.ndarray
    ring_struts: np.ndarray
    stumps: np.ndarray
    """For each end of each strut, the share of it that is solid from there: 1 if all. Empty if none is trimmed."""

    @classmethod
    def of(cls, network: Network, stumps: np.ndarray) -> "Graph":
        return cls(network.nodes, network.struts, network.starts, network.ring_nodes, network.ring_struts, stumps)


class Outlines(NamedTuple):
    points: np.ndarray
    kinds: np.ndarray
    starts: np.ndarray
    rings: np.ndarray
    """From starts[wall], its points."""
    hubs: np.ndarray
    """The point of each wall from which its spokes run to those."""


@inline
def _stations(
    form: Form, detail: Detail, factor: float, spacing: float, length: float, has_windows: bool, shares: np.ndarray
) -> int:
    """Put a strut's stations into `shares`. They are close near its nodes, and there are none where it is straight."""
    step, fillet = step_of(form, detail, factor, spacing), fillet_of(form, factor, spacing)
    tolerance, taper = tolerance_of(form, detail, factor, spacing), form.profile.taper * spacing
    straight, longest = fillet * (0.9 * fillet / tolerance) ** 0.25, np.inf
    swelling = form.profile.thickening * form.radius * factor
    if swelling > 0:
        straight, longest = max(straight, 0.7 * taper), taper * np.sqrt(2 * tolerance / swelling)
    if has_windows:
        straight, longest = np.inf, min(longest, 4 * np.sqrt(0.2 * spacing * tolerance))
    count, reached, stride = 0, 0.0, step
    while reached < straight and count < _MOST // 2 - 1:
        stride = min(step * (1 + (reached / fillet) ** 3 / 4), longest)
        if reached + stride > length / 2 - 0.3 * stride:
            break
        reached += stride
        shares[count], count = reached / length, count + 1
    rest = length - 2 * reached
    has_middle = (reached < straight) & (rest > 1.15 * stride)
    shares[count] = 0.5
    if not has_middle and count and rest < stride:  # spread them evenly
        for i in range(count):
            shares[i] *= length / (2 * reached + stride)
    for i in range(count):
        shares[2 * count + has_middle - 1 - i] = 1 - shares[i]
    return 2 * count + has_middle


@inline
def _stump_stations(first: float, second: float, shares: np.ndarray, kinds: np.ndarray, start: int) -> int:
    count = 0
    for share, kind, is_there in (
        (0.6 * first, SOLID, first > 0),
        (first, TIP, first > 0),
        ((first + 1 - second) / 2, VOID, True),
        (1 - second, TIP, second > 0),
        (1 - 0.6 * second, SOLID, second > 0),
    ):
        shares[count], kinds[start + count], count = share, kind, count + is_there
    return count


@loop
def _trace(
    graph: Graph,
    form: Form,
    sizes: Sizes,
    detail: Detail,
    walls: np.ndarray,
    has_windows: bool,
    known: np.ndarray,
    out: Outlines,
) -> int:
    """Gives the number of points, or -1 for want of room. `known` has a zeroed row for each node, then each strut."""
    points, kinds, shares, count, end = out.points, out.kinds, out.points[len(out.points) - _MOST :, 0], 1, 0
    for number in range(len(walls)):
        wall, out.starts[number] = walls[number], end
        corner, weighted, area = at(graph.nodes, graph.ring_nodes[graph.starts[wall]]), (0.0, 0.0, 0.0), 0.0
        for entry in range(graph.starts[wall], graph.starts[wall + 1]):
            if count + 2 * _MOST + 2 > len(points) or end + _MOST + 2 > len(out.rings):
                return -1
            node, strut = graph.ring_nodes[entry], graph.ring_struts[entry]
            one, other, row = (
                at(graph.nodes, graph.struts[strut, 0]),
                at(graph.nodes, graph.struts[strut, 1]),
                len(graph.nodes) + strut,
            )
            is_back, way = graph.struts[strut, 0] != node, minus(other, one)
            is_whole = len(graph.stumps) == 0 or graph.stumps[strut, 0] == 1
            if not known[node, 0]:
                points[count, 0], points[count, 1], points[count, 2] = at(graph.nodes, node)
                kinds[count] = SOLID if is_whole or graph.stumps[strut, int(is_back)] else VOID
                known[node, 0], count = count, count + 1
            if not known[row, 0]:
                if is_whole:
                    x, y, z = along(one, way, 0.5)
                    factor, spacing = sizes_at(sizes, x, y, z)
                    stations = _stations(form, detail, factor, spacing, np.sqrt(dot(way, way)), has_windows, shares)
                    kinds[count : count + stations] = SOLID
                else:
                    stations = _stump_stations(graph.stumps[strut, 0], graph.stumps[strut, 1], shares, kinds, count)
                for i in range(stations):
                    points[count + i, 0], points[count + i, 1], points[count + i, 2] = along(one, way, shares[i])
                known[row, 0], known[row, 1], count = count, stations, count + stations
            out.rings[end], end = known[node, 0], end + 1
            for i in range(known[row, 1]):
                out.rings[end], end = known[row, 0] + (known[row, 1] - 1 - i if is_back else i), end + 1
            one, other = minus(one, corner), minus(other, corner)
            weight = np.sqrt(dot(cross(one, other), cross(one, other))) + 1e-300
            weighted, area = along(weighted, along(one, other, 1.0), weight / 3), area + weight
        out.hubs[number, 0], out.hubs[number, 1], out.hubs[number, 2] = along(corner, weighted, 1 / area)
    out.starts[len(walls)] = end
    return count


def outlines_of(
    graph: Graph, form: Form, sizes: Sizes, detail: Detail, walls: np.ndarray, has_windows: bool
) -> Outlines:
    """Each of these walls has its centroid as its hub."""
    room = 30 * len(walls) + 4 * _MOST
    while True:
        known = np.zeros((len(graph.nodes) + len(graph.struts), 2), np.int32)
        starts, rings = np.empty(len(walls) + 1, np.int64), np.empty(room, np.int32)
        out = Outlines(np.zeros((room // 2, 3)), np.zeros(room // 2, np.int8), starts, rings, np.empty((len(walls), 3)))
        if (count := _trace(graph, form, sizes, detail, walls, has_windows, known, out)) >= 0:
            return out._replace(points=out.points[:count], kinds=out.kinds[:count], rings=rings[: starts[-1]])
        room *= 2
