"""The elements of one block, with all that is needed to join its copies."""

from typing import NamedTuple

import numpy as np

from ..formats.element_mesh import SHAPES
from ..runtime.graphs import components, root
from ..runtime.jit import loop
from . import stuffing
from .lattice import ABSENT, INSIDE, ON, SIDES, SURFACE, WARPED, lattice, rules
from .quality import GOOD, mend, merits, shapes_of

WALL, OUTER = 6, 7
"""After the six sides, the tags of a face between the phases, and of one on a part's or a cylinder's surface."""
_FLOOR = 4


class Patch(NamedTuple):
    points: np.ndarray
    """In mm from the block's low corner."""
    cells: np.ndarray
    pieces: np.ndarray
    """For each element, its piece: those that hang together by faces."""
    sizes: np.ndarray
    """The volume of each piece, or in 2D its area."""
    faces: np.ndarray
    """For each free face, a row of its element, its number there, and its tag."""
    rim: np.ndarray
    """The nodes in the block's sides."""
    rim_marks: np.ndarray
    rim_pieces: np.ndarray
    """The piece of each of those, or -1 for one on the surface, where two pieces may merely touch."""


@loop
def _join(cells: np.ndarray, flags: np.ndarray, parents: np.ndarray, anchors: np.ndarray) -> None:
    """Join the nodes off the surface that share an element. Each element's anchor becomes one of them."""
    for cell in range(len(cells)):
        for corner in range(cells.shape[1]):
            if not flags[cells[cell, corner]] & SURFACE:
                own = root(parents, cells[cell, corner])
                other = own if anchors[cell] < 0 else root(parents, anchors[cell])
                anchors[cell] = parents[max(own, other)] = min(own, other)
    for node in range(len(parents)):
        parents[node] = parents[parents[node]]


def _values(field: np.ndarray, points: np.ndarray) -> np.ndarray:
    stuffing.values_at(field, np.ascontiguousarray(points, np.float64), values := np.empty(len(points)))
    return values


def _common(flags: np.ndarray, corners: tuple[int, ...]) -> np.ndarray:
    """Of rows with the flags of each element's nodes, those that some corners all have."""
    common = flags[:, corners[0]].copy()
    for corner in corners[1:]:
        common &= flags[:, corner]
    return common


def _free_faces(cells: np.ndarray, flags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows of `Patch.faces`, and the pairs of elements that meet in a face with all its nodes on the surface."""
    table, own, rows = SHAPES["tetra" if cells.shape[1] == 4 else "triangle"].faces, flags[cells], []
    for number, corners in enumerate(table):
        found = np.flatnonzero(common := _common(own, corners))
        rows.append(np.column_stack([found, np.full(len(found), number), common[found]]).astype(np.int32))
    faces = np.vstack(rows)
    doubtful = np.flatnonzero(faces[:, 2] & WARPED)  # a face with a cut in it can have no element behind it
    nodes = np.sort(cells[faces[doubtful, :1], np.array(table)[faces[doubtful, 1]]], axis=1)
    order = np.lexsort(nodes.T)
    twice = np.flatnonzero((np.diff(nodes[order], axis=0) == 0).all(axis=1))
    shared = doubtful[order[np.array([twice, twice + 1])]]
    faces[:, 2] = np.log2(faces[:, 2] & -faces[:, 2]).astype(np.int32)
    return np.delete(faces, shared.ravel(), axis=0), faces[shared, 0]


def _pieces(cells: np.ndarray, flags: np.ndarray, links: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The piece of each element, and of each node."""
    parents, anchors = np.arange(len(flags), dtype=np.int32), np.full(len(cells), -1, np.int32)
    _join(cells, flags, parents, anchors)
    is_inner = flags & SURFACE == 0
    is_root = is_inner & (parents == np.arange(len(flags)))
    of_node, alone = (np.cumsum(is_root) - 1)[parents], np.flatnonzero(anchors < 0)
    of_cell = of_node[anchors]
    of_cell[alone] = is_root.sum() + np.arange(len(alone))
    merged = np.r_[components(is_root.sum() + len(alone), *of_cell[links]), -1].astype(np.int32)
    return merged[of_cell], merged[np.where(is_inner, of_node, -1)]


def _stuffed(field: np.ndarray, cubes: np.ndarray, for_solver: bool) -> tuple[stuffing.Nodes, np.ndarray]:
    fineness = (np.array(field.shape) - 1) // (2 * cubes)
    grid, own_rules = lattice(tuple(cubes.tolist()), tuple(fineness.tolist())), rules(for_solver)
    states = np.where(grid.samples < 0, np.int8(ABSENT), 2 * (field.take(grid.samples) > 0).view(np.int8) - np.int8(1))
    moved = np.empty((len(states), 3), np.float32)
    if for_solver:
        stuffing.warp(field, grid, own_rules, states, moved)
    inside, on = int(np.count_nonzero(states == INSIDE)), int(np.count_nonzero(states == ON))
    most = inside + on + min(14 * inside, 7 * len(states))  # pages that are never written take no memory
    nodes = stuffing.Nodes(
        np.empty((most, 3)),
        np.empty((most, 3), np.int16),
        np.empty(most, np.uint8),
        np.empty(most, np.int32),
        np.empty(len(states), np.int32),
    )
    count = stuffing.place_nodes(field, grid, own_rules, states, moved, nodes)
    cells = np.empty((min(6 * (inside + on) + 4 * (count - inside - on), 36 * inside + 6 * on), 4), np.int32)
    cells = cells[: stuffing.fill(grid, own_rules, states, nodes, np.empty((2, 6), np.int64), cells)]
    return nodes._replace(points=nodes.points[:count], marks=nodes.marks[:count], flags=nodes.flags[:count]), cells


def patch_of(
    field: np.ndarray, outline: np.ndarray | None, cubes: np.ndarray, size: np.ndarray, dimension: int, for_solver: bool
) -> Patch:
    """Mesh where `field` is at most 0 in a block of this `size`, which its samples span from side to side.

    They lie a whole number to each half cube. A face is OUTER where `outline`, on the same samples, is near 0.
    In 2D the block is one cube high, and the triangles are those of its floor.
    """
    (points, marks, flags, *_), cells = _stuffed(field, cubes, for_solver)
    points, step = points * (size / (2 * cubes)), size / (np.array(field.shape) - 1)
    edge = float((size / cubes)[:dimension].mean())
    if dimension == 2:
        floor = (faces := _free_faces(cells, flags)[0])[faces[:, 2] == _FLOOR]
        cells = np.ascontiguousarray(cells[floor[:, :1], np.array(SHAPES["tetra"].faces)[floor[:, 1], ::-1]])
        flags = np.where(flags & 1 << _FLOOR, flags & ~np.uint8(1 << _FLOOR), np.uint8(SURFACE))
    shapes = shapes_of(points, cells)
    if dimension == 3 and for_solver:
        # An element with all its nodes on the surface is needed by no other, and the bound does not hold for it.
        flat = np.flatnonzero(_common(flags[cells], (0, 1, 2, 3)) & WARPED)
        is_outside = _values(field, points[cells[flat]].mean(axis=1) / step) > 0
        dropped = flat[is_outside | (merits(shapes[:, flat]) < GOOD)]
        cells, shapes = np.delete(cells, dropped, axis=0), np.delete(shapes, dropped, axis=1)
    if for_solver:
        mend(points, cells, shapes, flags & SIDES == 0, edge)
        points[:, dimension:] = 0
    cells = cells if cells.base is None else cells.copy()
    faces, links = _free_faces(cells, flags)
    if outline is not None:
        walls, table = np.flatnonzero(faces[:, 2] == WALL), SHAPES["tetra" if dimension == 3 else "triangle"].faces
        corners = cells[faces[walls, :1], np.array(table)[faces[walls, 1]]]
        depths = -_values(outline, points / step)[corners].min(axis=1)
        faces[walls[depths < min(0.25 * edge, 0.9 * abs(outline).max())], 2] = OUTER
    of_cell, of_node = _pieces(cells, flags, links)
    rim = np.flatnonzero(flags & SIDES)
    return Patch(points, cells, of_cell, np.bincount(of_cell, shapes[2]), faces, rim, marks[rim], of_node[rim])
