"""The body-centred lattice of one block, on which tetrahedra are cut.

Its vertices are the corners and the centres of cubes. Two neighbouring centres and an edge of the square between
them make a tetrahedron. A centre that would lie just outside the block is drawn onto its side, which halves the
tetrahedra there: so a block has flat sides, each with the same triangles as the side that faces it.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

INSIDE, ON, OUTSIDE, ABSENT = -1, 0, 1, 2
"""The states of a vertex. One that is ON the surface was moved there."""
SIDES, SURFACE, WARPED = 63, 64, 128
"""The flags of a node: a bit for each side of the block that it lies in, x-, x+ and so on, and two more."""

_LONG = [tuple(2 * sign * np.eye(3, dtype=int)[axis]) for axis in range(3) for sign in (-1, 1)]
_DIRECTIONS = np.array([*_LONG, *itertools.product((-1, 1), repeat=3)])
LONG = len(_LONG)


class Rules(NamedTuple):
    """What is the same in every lattice. A set of a vertex's 14 neighbours is a mask, with the long edges first."""

    linked: np.ndarray
    """For each neighbour, those that it shares a triangle with."""
    is_simple: np.ndarray
    """For each set of neighbours, whether it hangs together, and the others do too."""
    squares: np.ndarray
    """For each axis, the four corners on a cube's high side as seen from its centre, anticlockwise."""
    margins: np.ndarray
    """By an edge's squared length in half cubes: the share of it at each end in which no cut may lie."""


class Lattice(NamedTuple):
    places: np.ndarray
    """Where each vertex is, in half cubes. Corners have even numbers, and centres odd ones."""
    sides: np.ndarray
    steps: np.ndarray
    """For a corner and for a centre, what to add to its number for each neighbour."""
    samples: np.ndarray
    """Each vertex's place in the flat array of the field, or -1 if it is ABSENT."""
    fineness: np.ndarray
    """How many steps of the field make half a cube, along each axis."""


@functools.cache
def rules(for_solver: bool = True) -> Rules:
    """The margins of whole edges are those with which Labelle and Shewchuk (2007) prove 10.7 to 164.8 degrees.

    A mere surface needs no good angles, only distinct vertices. Its margins are slight, and none of its sets is simple.
    """
    apart = ((_DIRECTIONS[:, None] - _DIRECTIONS) ** 2).sum(axis=2)
    linked = np.isin(apart, (3, 4)) @ (1 << np.arange(14))
    masks = np.arange(1 << 14)
    reached = masks & -masks
    for _ in range(9):
        for bit, near in enumerate(linked):
            reached |= (reached >> bit & 1) * near & masks
    is_whole = (reached == masks) & (masks > 0)
    ring = ((-1, -1), (1, -1), (1, 1), (-1, 1))
    rows = _DIRECTIONS.tolist()
    squares = [[rows.index(np.roll([1, *corner], axis).tolist()) for corner in ring] for axis in range(3)]
    margins = np.array([0, 0.48, 0.45, 0.39882, 0.28511]) if for_solver else np.full(5, 0.04)
    return Rules(linked, is_whole & is_whole[::-1] & for_solver, np.array(squares), margins)


@functools.lru_cache(4)
def lattice(cubes: tuple[int, ...], fineness: tuple[int, ...]) -> Lattice:
    """Two rows of ABSENT vertices around it let a kernel look at any neighbour."""
    shape = (*(count + 4 for count in cubes), 2)
    places, sides = np.empty((*shape, 3), np.int16), np.zeros(shape, np.uint8)
    samples, beyond = np.zeros(shape, np.int64), np.zeros(shape, np.int8)
    for axis, (count, fine) in enumerate(zip(cubes, fineness, strict=True)):
        free = np.expand_dims(np.arange(-4, 2 * count + 4).reshape(-1, 2), [a for a in range(3) if a != axis])
        places[..., axis] = held = free.clip(0, 2 * count)
        sides |= (((held == 0) + 2 * (held == 2 * count)) << 2 * axis).astype(np.uint8)
        beyond += abs(free - held).astype(np.int8)
        samples = samples * (2 * count * fine + 1) + held * fine
    strides = 2 * np.array([shape[1] * shape[2], shape[2], 1])
    moved = [_DIRECTIONS + kind for kind in range(2)]
    steps = [ends // 2 @ strides + ends[:, 0] % 2 - kind for kind, ends in enumerate(moved)]
    samples[beyond > 1] = -1
    return Lattice(places.reshape(-1, 3), sides.ravel(), np.array(steps), samples.ravel(), np.array(fineness, float))
