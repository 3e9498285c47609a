"""Isosurface stuffing (Labelle and Shewchuk, ACM TOG 2007): the lattice's tetrahedra, cut by a field.

A vertex that the surface passes closely is moved onto it, so that no cut comes near a vertex and no sliver arises.
Here a vertex stays where moving it would break a thin member, or where the block beyond a side could not do the
same. The cut is then kept at its margin instead, which bounds the angles just as well.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.jit import inline, loop
from .lattice import ABSENT, INSIDE, LONG, ON, OUTSIDE, SURFACE, WARPED, Lattice, Rules

_CLOSEST = 0.4  # two nodes in a side may shorten their edge to the root of this share


class Nodes(NamedTuple):
    points: np.ndarray
    """In half cubes."""
    marks: np.ndarray
    """Where each would be in quarter cubes if no vertex moved and every cut were halfway. It names the node."""
    flags: np.ndarray
    far_ends: np.ndarray
    """For a cut, the vertex at the outer end of its edge. The cuts of a vertex follow its own node."""
    of_vertex: np.ndarray


@loop
def _value(field: np.ndarray, x: float, y: float, z: float) -> float:
    """Linear between the samples. In a side of the block, only that side's samples have a weight."""
    i, j, k = min(int(x), field.shape[0] - 2), min(int(y), field.shape[1] - 2), min(int(z), field.shape[2] - 2)
    x, y, z, total = x - i, y - j, z - k, 0.0
    for step in range(2):
        near = (1 - z) * field[i + step, j, k] + z * field[i + step, j, k + 1]
        far = (1 - z) * field[i + step, j + 1, k] + z * field[i + step, j + 1, k + 1]
        total += (x if step else 1 - x) * ((1 - y) * near + y * far)
    return total


@loop
def values_at(field: np.ndarray, points: np.ndarray, values: np.ndarray) -> None:
    """`points` are in steps of the field."""
    for row in range(len(points)):
        values[row] = _value(field, points[row, 0], points[row, 1], points[row, 2])


@inline
def _along(places: np.ndarray, start: int, end: int, share: float, axis: int) -> float:
    return places[start, axis] + share * (places[end, axis] - places[start, axis])


@loop
def _square(places: np.ndarray, one: int, other: int) -> int:
    """The squared length of an edge."""
    x, y, z = places[one, 0] - places[other, 0], places[one, 1] - places[other, 1], places[one, 2] - places[other, 2]
    return x * x + y * y + z * z


@loop
def _crossing(field: np.ndarray, grid: Lattice, start: int, end: int, high: float) -> float:
    """The share of an edge at which the field changes its sign, or -1 if it has not by the share `high`."""
    low, share, at_low, at_high, places, fine = 0.0, 0.0, 0.0, 0.0, grid.places, grid.fineness
    halvings = 2 if fine[0] < 2 else 5  # the field is flat far from the surface, where a secant would stall
    for turn in range(halvings + 3):
        x, y = _along(places, start, end, share, 0), _along(places, start, end, share, 1)
        value = _value(field, x * fine[0], y * fine[1], _along(places, start, end, share, 2) * fine[2])
        if turn and (value <= 0) != (at_low <= 0):
            high, at_high = share, value
        elif turn == 1:
            return -1.0
        else:
            low, at_low = share, value
        step = 1.0 if turn == 0 else 0.5 if turn < halvings else at_low / (at_low - at_high)
        share = low + (high - low) * step
    return share


@inline
def _is_edge(grid: Lattice, states: np.ndarray, vertex: int, other: int) -> bool:
    are_drawn_in = (vertex & other & 1) != 0 and grid.sides[vertex] != 0 and grid.sides[other] != 0
    return states[other] != ABSENT and not are_drawn_in


@loop
def _keeps_side_whole(linked: np.ndarray, is_centre: bool, inside: int, on: int) -> bool:
    """Whether a vertex in a side, with these neighbours there, may join the surface.

    Every node and edge in the side must then still border on solid within the side. Else only one of the two blocks
    that meet there might use it.
    """
    for bit in range(len(linked)):
        beside = linked[bit] if is_centre or bit < LONG else linked[bit] & ((1 << LONG) - 1)
        if on >> bit & 1 and (beside & on or not beside & inside):
            return False
    return inside != 0


@loop
def warp(field: np.ndarray, grid: Lattice, rules: Rules, states: np.ndarray, moved: np.ndarray) -> None:
    """Move vertices onto the surface. One in a side heeds that side alone, and one in an edge of the block stays.

    All corners go before all centres, which gives the vertices of a low side and of a high one the same order.
    """
    half = len(states) // 2
    for turn in range(len(states)):
        vertex = 2 * turn if turn < half else 2 * (turn - half) + 1
        state, side = states[vertex], np.int64(grid.sides[vertex])
        if state == ABSENT or side & (side - 1):
            continue
        inside, on, across = 0, 0, 0
        for bit in range(14):
            other = vertex + grid.steps[vertex & 1, bit]
            if side == 0 or (grid.sides[other] & side and _is_edge(grid, states, vertex, other)):
                inside |= (states[other] == INSIDE) << bit
                on |= (states[other] == ON) << bit
                across |= (states[other] == -state) << bit
        if not across:
            continue
        if not (_keeps_side_whole(rules.linked, vertex & 1 == 1, inside, on) if side else rules.is_simple[inside]):
            continue
        nearest = np.inf
        for bit in range(14):
            if across >> bit & 1:
                other = vertex + grid.steps[vertex & 1, bit]
                square = _square(grid.places, vertex, other)
                share = _crossing(field, grid, vertex, other, rules.margins[square])
                if share >= 0 and share * share * square < nearest:
                    nearest, states[vertex] = share * share * square, ON
                    for axis in range(3):
                        moved[vertex, axis] = _along(grid.places, vertex, other, share, axis)
        for bit in range(14 if side and states[vertex] == ON else 0):  # the proof is not for a side's triangles
            other, apart = vertex + grid.steps[vertex & 1, bit], 0.0
            if on >> bit & 1:
                for axis in range(3):
                    apart += (moved[vertex, axis] - moved[other, axis]) ** 2
                if apart < _CLOSEST * _square(grid.places, vertex, other):
                    states[vertex] = state


@loop
def place_nodes(
    field: np.ndarray, grid: Lattice, rules: Rules, states: np.ndarray, moved: np.ndarray, nodes: Nodes
) -> int:
    """Give a node to each vertex that is not outside, and to each cut. Returns how many they are."""
    count = 0
    for vertex in range(len(states)):
        state = states[vertex]
        if state > ON:
            continue
        nodes.of_vertex[vertex] = count
        for bit in range(-1, 14 if state == INSIDE else 0):
            other, share, flags = vertex, 0.0, (SURFACE | WARPED) * (state == ON)
            if bit >= 0:
                other = vertex + grid.steps[vertex & 1, bit]
                if states[other] != OUTSIDE or not _is_edge(grid, states, vertex, other):
                    continue
                margin = rules.margins[_square(grid.places, vertex, other)]
                share, flags = min(max(_crossing(field, grid, vertex, other, 1.0), margin), 1 - margin), SURFACE
            for axis in range(3):
                place = _along(grid.places, vertex, other, share, axis)
                nodes.points[count, axis] = moved[vertex, axis] if state == ON else place
                nodes.marks[count, axis] = grid.places[vertex, axis] + grid.places[other, axis]
            nodes.flags[count], nodes.far_ends[count] = flags | (grid.sides[vertex] & grid.sides[other]), other
            count += 1
    return count


@loop
def _node(nodes: Nodes, states: np.ndarray, inner: int, other: int) -> int:
    """The node of the `other` vertex, or the cut on the way there."""
    if states[other] != OUTSIDE:
        return nodes.of_vertex[other]
    node = nodes.of_vertex[inner] + 1
    while nodes.far_ends[node] != other:
        node += 1
    return node


@loop
def _leads(places: np.ndarray, one: int, other: int, outer: int) -> bool:
    """Whether the diagonal of a triangle's inner part starts at `one`. It ends at the cut on the longer edge."""
    own, others = _square(places, one, outer), _square(places, other, outer)
    if own != others:
        return own < others
    parity = one
    for axis in range(3):
        parity += places[one, axis] > places[outer, axis]
    return parity & 1 == 1


@loop
def _strip(places: np.ndarray, states: np.ndarray, nodes: Nodes, corners: np.ndarray, strip: np.ndarray) -> int:
    """Fill a row of nodes in which each four that follow each other are a tetrahedron, and give its length.

    `corners` are those of a tetrahedron of the lattice, sorted from the inside to the outside.
    """
    a, b, c, d = corners[0], corners[1], corners[2], corners[3]
    if states[d] != OUTSIDE or states[b] != INSIDE:
        for corner in range(4):
            strip[corner] = _node(nodes, states, a, corners[corner])
        return 4
    if states[c] == ON:  # a pyramid
        if not _leads(places, a, b, d):
            a, b = b, a
        strip[0], strip[1], strip[2] = nodes.of_vertex[b], nodes.of_vertex[a], nodes.of_vertex[c]
        strip[3], strip[4] = _node(nodes, states, b, d), _node(nodes, states, a, d)
        return 5
    # A prism. Each of its three upright edges stands as far along the strip as it leads others.
    if states[c] == INSIDE:
        first, second, third = _leads(places, a, b, d), _leads(places, a, c, d), _leads(places, b, c, d)
    else:
        first, second = _leads(places, a, b, c), _leads(places, a, b, d)
        third = second if first != second else _square(places, a, c) > _square(places, b, c)
    for edge in range(3):
        at = first + second if edge == 0 else 1 - first + third if edge == 1 else 2 - second - third
        if states[c] == INSIDE:
            strip[at], strip[at + 3] = nodes.of_vertex[corners[edge]], _node(nodes, states, corners[edge], d)
        else:
            strip[at] = _node(nodes, states, a, corners[edge + 1] if edge else a)
            strip[at + 3] = _node(nodes, states, b, corners[edge + 1] if edge else b)
    return 6


@inline
def _is_mirrored(marks: np.ndarray, a: int, b: int, c: int, d: int) -> bool:
    volume = 0
    for x in range(3):
        y, z = (x + 1) % 3, (x + 2) % 3
        across = (marks[c, y] - marks[a, y]) * (marks[d, z] - marks[a, z])
        volume += (marks[b, x] - marks[a, x]) * (across - (marks[c, z] - marks[a, z]) * (marks[d, y] - marks[a, y]))
    return volume < 0


@loop
def fill(grid: Lattice, rules: Rules, states: np.ndarray, nodes: Nodes, scratch: np.ndarray, cells: np.ndarray) -> int:
    """Write the tetrahedra, and count them. They are turned by their marks, so one that is inside out stays so."""
    count, corners, strip = 0, scratch[0], scratch[1]
    for centre in range(1, len(states), 2):
        for axis in range(3 if states[centre] != ABSENT else 0):
            beyond = centre + grid.steps[1, 2 * axis + 1]
            for turn in range(4 if _is_edge(grid, states, centre, beyond) else 0):
                one = centre + grid.steps[1, rules.squares[axis, turn]]
                other = centre + grid.steps[1, rules.squares[axis, (turn + 1) & 3]]
                least = min(states[centre], states[beyond], states[one], states[other])
                if least == OUTSIDE:
                    continue
                corners[0], corners[1], corners[2], corners[3] = centre, beyond, one, other
                if max(states[centre], states[beyond], states[one], states[other]) < OUTSIDE:
                    for corner in range(4):
                        cells[count, corner] = nodes.of_vertex[corners[corner]]
                    count += 1
                elif least == INSIDE:
                    for last in range(1, 4):
                        for at in range(last, 0, -1):
                            if states[corners[at]] < states[corners[at - 1]]:
                                corners[at], corners[at - 1] = corners[at - 1], corners[at]
                    for at in range(_strip(grid.places, states, nodes, corners, strip) - 3):
                        a, b, c, d = strip[at], strip[at + 1], strip[at + 2], strip[at + 3]
                        if _is_mirrored(nodes.marks, a, b, c, d):
                            a, b = b, a
                        cells[count, 0], cells[count, 1], cells[count, 2], cells[count, 3] = a, b, c, d
                        count += 1
    return count
