"""Taking the faces near a box out of a large closed mesh, as a small closed mesh, and putting them back changed.

A boolean costs ten times the memory of its mesh, and what it does within a box depends only on the faces that reach
the box, and on which points of it are inside. So the faces that lie wholly beyond the box along one axis are set
aside, and each hole that leaves is shut by a fan. What was set aside and its fan form a closed surface on one side of
the box, which winds around no point of it: nothing in the box has changed. Fans may cross each other, out there.
"""

from typing import NamedTuple

import numpy as np

from ..meshing.patches import point_keys
from ..runtime.graphs import components

_MOST_ROUNDS = 30


class Excerpt(NamedTuple):
    """A closed mesh. Its faces that have a vertex from `first_tip` on are fans."""

    vertices: np.ndarray
    faces: np.ndarray
    first_tip: int
    sources: np.ndarray
    """For each vertex before that, its number in the whole mesh."""
    taken: np.ndarray
    """The numbers of the faces that were taken from the whole mesh."""


def open_edges(faces: np.ndarray) -> np.ndarray:
    """The edges that no face runs along the other way, as rising keys: the start times 2**32, plus the end."""
    start, end = faces.ravel().astype(np.int64), np.roll(faces, -1, axis=1).ravel().astype(np.int64)
    forward, backward = np.sort(start << 32 | end), np.sort(end << 32 | start)
    return np.asarray(forward[backward.take(np.searchsorted(backward, forward), mode="clip") != forward])


def _reaching(vertices: np.ndarray, faces: np.ndarray, axis: int, span: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The faces that reach a span, with enough others that their rim touches itself nowhere; and that rim's edges."""
    sides = (vertices[:, axis] > span[1]).astype(np.int8) - (vertices[:, axis] < span[0])
    chosen = abs(sides[faces[:, 0]] + sides[faces[:, 1]] + sides[faces[:, 2]]) < 3
    for _ in range(0 if chosen.all() or not chosen.any() else _MOST_ROUNDS):
        own = faces[chosen]
        starts, ends = np.divmod(open_edges(own[np.count_nonzero(sides[own], axis=1) > 0]), 2**32)
        is_rim = (sides[starts] != 0) & (sides[ends] != 0)
        starts, ends, is_pinched = starts[is_rim], ends[is_rim], np.zeros(len(vertices), bool)
        is_pinched[starts[1:][starts[1:] == starts[:-1]]] = True
        if not is_pinched.any():
            return chosen, np.c_[starts, ends]
        chosen |= is_pinched[faces[:, 0]] | is_pinched[faces[:, 1]] | is_pinched[faces[:, 2]]
    return np.full(len(faces), chosen.any()), np.empty((0, 2), np.int64)


def excerpt(vertices: np.ndarray, faces: np.ndarray, bounds: np.ndarray) -> Excerpt:
    """A closed mesh that is the same as this one within these bounds. It is empty if no face reaches them."""
    sources, taken = np.arange(len(vertices)), np.arange(len(faces))
    for axis in range(3):
        chosen, rim = _reaching(vertices, faces, axis, bounds[:, axis])
        is_used = np.zeros(len(vertices), bool)
        is_used[faces := faces[chosen]] = True
        numbers = np.cumsum(is_used) - 1
        vertices, faces, rim = vertices[is_used], numbers[faces], numbers[rim]
        sources, taken = sources[is_used[: len(sources)]], taken[chosen[: len(taken)]]
        _, firsts, loops = np.unique(
            components(len(vertices), *rim.T)[rim[:, 0]], return_index=True, return_inverse=True
        )
        sizes = np.bincount(loops)
        tips = np.column_stack([np.bincount(loops, column) / sizes for column in vertices[rim[:, 0]].T])
        away = 0.7 * np.linalg.norm(vertices[rim[firsts, 0]] - tips, axis=1) + np.ptp(bounds[:, axis]) / 97
        tips[:, axis] += np.copysign(away, tips[:, axis] - bounds[0, axis])
        vertices, faces = np.vstack([vertices, tips]), np.vstack([faces, np.c_[rim[:, ::-1], len(vertices) + loops]])
    return Excerpt(vertices, faces, len(sources), sources, taken)


def _places(known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Where each of the `wanted` keys is among the `known`, or -1."""
    order = np.argsort(known)
    found = order.take(np.searchsorted(known[order], wanted), mode="clip")
    return np.where(known[found] == wanted, found, -1)


class Draft:
    """A closed mesh in float64 while booleans work on it. `is_new` marks the faces that they have made."""

    def __init__(self, vertices: np.ndarray, faces: np.ndarray) -> None:
        self.vertices, self.faces = vertices.astype(np.float64), faces.astype(np.int32, copy=False)
        self.is_new = np.zeros(len(faces), bool)

    def replace(self, old: Excerpt, vertices: np.ndarray, faces: np.ndarray) -> bool:
        """Put the changed excerpt in the place of the `old` one. False, and no change, if its rim is not the same."""
        old_keys, keys = point_keys(old.vertices), point_keys(vertices)
        olds, real = _places(old_keys, keys), old.faces[: len(old.taken)]
        is_fan = (olds[faces] >= old.first_tip).any(axis=1)
        on_rim = np.unique(old.faces[len(real) :])
        for stray in np.unique(faces[is_fan][olds[faces[is_fan]] < 0]):  # simplifying moves some vertices by a hair
            olds[stray] = on_rim[np.linalg.norm(old.vertices[on_rim] - vertices[stray], axis=1).argmin()]
        faces = faces[~is_fan]
        rim = (
            np.column_stack(np.divmod(open_edges(real), 2**32)) if len(real) < len(old.faces) else np.empty((0, 2), int)
        )
        is_rim, is_added = np.zeros(len(old.vertices) + 1, bool), np.zeros(len(vertices), bool)
        is_rim[rim], is_added[faces] = True, True
        is_added &= ~is_rim[olds]
        numbers = np.where(is_added, len(self.vertices) + np.cumsum(is_added) - 1, old.sources.take(olds, mode="clip"))
        if not np.array_equal(open_edges(numbers[faces]), np.sort(old.sources[rim] @ [2**32, 1])):
            return False
        same = _places(old_keys[real].sum(axis=1), keys[faces].sum(axis=1))
        is_new, stays = (same < 0) | self.is_new[old.taken][same], np.ones(len(self.faces), bool)
        stays[old.taken] = False
        self.faces = np.concatenate([self.faces[stays], numbers[faces]], dtype=np.int32)
        self.vertices, self.is_new = np.vstack([self.vertices, vertices[is_added]]), np.r_[self.is_new[stays], is_new]
        is_used = np.zeros(len(self.vertices), bool)
        is_used[self.faces] = True
        self.vertices, self.faces = self.vertices[is_used], (np.cumsum(is_used, dtype=np.int32) - 1)[self.faces]
        return True
