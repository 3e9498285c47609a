"""The rings of nodes around a tessellation's walls, put in an order that depends only on where they lie."""

import numpy as np

from ..runtime.jit import loop


@loop
def _copy(
    order: np.ndarray, starts: np.ndarray, rings: np.ndarray, fewest: int, new_starts: np.ndarray, new_rings: np.ndarray
) -> int:
    """Copy the rings in this `order`, and move the walls that are kept to its front. Gives their number."""
    kept = end = 0
    for place in range(len(order)):
        wall = order[place]
        first, last, lowest = starts[wall], starts[wall + 1], starts[wall]
        for entry in range(first, last):
            lowest = entry if rings[entry] < rings[lowest] else lowest
        new_starts[kept], before = end, -1
        for step in range(lowest, lowest + last - first):
            node = rings[step if step < last else step - last + first]
            if node != before:
                new_rings[end], before = node, node
                end += 1
        end -= before == rings[lowest]
        if end - new_starts[kept] < fewest:
            end = new_starts[kept]
        else:
            order[kept] = wall
            kept += 1
    new_starts[kept] = end
    return kept


def in_order(walls: np.ndarray, starts: np.ndarray, rings: np.ndarray, fewest: int) -> tuple[np.ndarray, ...]:
    """The walls that have the `fewest` distinct nodes or more, sorted, with each ring starting at its lowest node."""
    order, new_starts, new_rings = np.argsort(walls[:, 0] << 32 | walls[:, 1]), starts.copy(), np.empty_like(rings)
    kept = _copy(order, starts, rings, fewest, new_starts, new_rings)
    return walls.take(order[:kept], axis=0), new_starts[: kept + 1], new_rings[: new_starts[kept]]


@loop
def _number(
    starts: np.ndarray, rings: np.ndarray, ends: np.ndarray, keys: np.ndarray, struts: np.ndarray, numbers: np.ndarray
) -> int:
    """Sort the rings' steps by their lower node and then by their higher one, and count the distinct ones.

    `ends` has a zero for each node and one more. A key holds a step's higher node and its entry.
    """
    for is_counting in (True, False):
        for wall in range(len(starts) - 1):
            for entry in range(starts[wall], starts[wall + 1]):
                one, other = rings[entry], rings[entry + 1 if entry + 1 < starts[wall + 1] else starts[wall]]
                if not is_counting:
                    keys[ends[min(one, other)]] = max(one, other) << 32 | entry
                ends[min(one, other) + is_counting] += 1
        for node in range(1, len(ends) * is_counting):
            ends[node] += ends[node - 1]
    count = first = 0
    for node in range(len(ends) - 1):
        higher = -1
        while first < ends[node]:
            least = first
            for place in range(first, ends[node]):
                least = place if keys[place] < keys[least] else least
            key, keys[least] = keys[least], keys[first]
            count += key >> 32 != higher
            higher = key >> 32
            struts[count - 1, 0], struts[count - 1, 1], numbers[key & 0xFFFFFFFF] = node, higher, count - 1
            first += 1
    return count


def struts_of(starts: np.ndarray, rings: np.ndarray, nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """The two nodes of each strut, sorted, and the strut from each entry of the rings to the next."""
    struts, numbers = np.empty((len(rings), 2), np.int64), np.empty_like(rings)
    count = _number(starts, rings, np.zeros(nodes + 1, np.int64), np.empty_like(rings), struts, numbers)
    struts.resize((count, 2), refcheck=False)
    return struts, numbers
