"""A foam's struts as beams.

Struts that are shorter than they are thick are part of a joint, so their nodes become one. Each strut's section is
measured in the field at mid-span. A beam reaches to the middle of its joints, but bends only between them: so each
strut has a thicker element at both ends.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..formats.element_mesh import Faces
from ..runtime.graphs import components
from ..runtime.lazy import library
from .assembly import surfaces_of

spatial = library("scipy.spatial")

SHORTEST = 0.8
"""No strut is shorter than so many of its thicknesses."""
_CLEAR = 0.6  # a joint that is nearer to a side is cut by it
_JOINT_LENGTH, _JOINT_WIDTH, _TAPER = 0.42, 1.85, 2.0
"""A joint's element, in its strut's diameters; its length also grows with this power of the strut's thickening.

They were fitted to the stiffness of voxels, on round, triangular and Plateau struts at solid fractions of 0.08 to 0.2.
"""
_LONGEST_JOINT = 0.42  # of its strut
_STATIONS, _WINDOW = np.array([0.25, 0.5, 0.75]), 0.25  # shares of a strut: where it is measured, and how far around
_LEAST_SECTION = 0.1  # of the median. With less, a strut was trimmed or drilled away
_PROBES = 32
_STEP = 1.02  # between the radii in use, so that a file needs few sections


class Struts(NamedTuple):
    nodes: np.ndarray
    ends: np.ndarray
    tags: np.ndarray
    """For each node, whether it lies in each of the surfaces that a face can be tagged with."""


def _vectors(nodes: np.ndarray, ends: np.ndarray) -> np.ndarray:
    return np.asarray(nodes[ends[:, 1]] - nodes[ends[:, 0]])


def merged(nodes: np.ndarray, ends: np.ndarray, shortest: float) -> tuple[np.ndarray, np.ndarray]:
    """Join the nodes of each short strut that is the shortest at both, until none is left.

    What happens to a strut depends on its surroundings alone, so opposite sides of a periodic sample agree.
    """
    weights: np.ndarray = np.ones(len(nodes))
    while ((lengths := np.linalg.norm(_vectors(nodes, ends), axis=1)) < shortest).any():
        least = np.full(len(nodes), np.inf)
        np.minimum.at(least, ends, lengths[:, None])
        group = components(len(nodes), *ends[(lengths < shortest) & (least[ends] == lengths[:, None]).all(axis=1)].T)
        nodes = np.column_stack([np.bincount(group, weights * column) for column in nodes.T])
        weights = np.bincount(group, weights)
        nodes, ends = nodes / weights[:, None], np.unique(np.sort(group[ends], axis=1), axis=0)
        ends = ends[ends[:, 0] != ends[:, 1]]
    return nodes, ends


def cut(
    nodes: np.ndarray,
    ends: np.ndarray,
    box: np.ndarray,
    thickness: float,
    periodic: bool,
    contains: Callable[[np.ndarray], np.ndarray] | None,
) -> Struts:
    """The struts in a box, and in what `contains` holds of it.

    A joint that a side cuts through still holds its struts together, so it moves onto that side. In a periodic
    sample it makes way instead, and only struts are cut. A stub is then short only by an edge of the box.
    """
    clear, hair = _CLEAR * thickness, 1e-9 * thickness
    for plane in box:
        nodes = np.where(abs(nodes - plane) < clear, plane + periodic * np.where(nodes > plane, clear, -clear), nodes)
    start, way = nodes[ends[:, 0]], _vectors(nodes, ends)
    crossings = ((box + [[-hair], [hair]])[:, None] - start) / np.where(way == 0, 1e-30, way)
    shares = np.column_stack(
        [crossings.min(axis=0).max(axis=1).clip(0), crossings.max(axis=0).min(axis=1).clip(None, 1)]
    )
    is_kept, is_outer = shares[:, 0] < shares[:, 1], np.zeros(shares.shape, bool)
    if contains:
        steps = np.linspace(shares[is_kept, 0], shares[is_kept, 1], _PROBES, axis=1)
        probes = (start[is_kept, None] + steps[..., None] * way[is_kept, None]).reshape(-1, 3)
        inside = contains(probes.clip(box[0] + clear / 2, box[1] - clear / 2)).reshape(steps.shape)
        found = np.column_stack([inside.argmax(axis=1), _PROBES - 1 - inside[:, ::-1].argmax(axis=1)])
        is_outer[is_kept] = found != [0, _PROBES - 1]
        shares[is_kept] = np.take_along_axis(steps, found, axis=1) * inside.any(axis=1, keepdims=True)
    is_kept &= np.diff(shares, axis=1)[:, 0] * np.linalg.norm(way, axis=1) > (1e-3 if periodic else 0.9) * clear
    is_cut = (shares != [0, 1]) & is_kept[:, None]
    ends, count = ends.copy(), len(nodes)
    ends[is_cut] = count + np.arange(is_cut.sum())
    nodes = np.vstack([nodes, (start[:, None] + shares[..., None] * way[:, None])[is_cut]]).clip(*box)
    on_sides = (nodes[..., None] == box.T).reshape(-1, 6)
    tags = np.column_stack([on_sides, np.zeros(len(nodes), bool), np.r_[np.zeros(count, bool), is_outer[is_cut]]])
    return Struts(nodes, ends[is_kept], tags)


def sections(
    struts: Struts, thickness: float, solid: Iterable[tuple[np.ndarray, np.ndarray]]
) -> tuple[np.ndarray, float]:
    """Each strut's areas near its start, at mid-span and near its end; and how much stiffer than a rod it bends.

    `solid` gives points, and the volume of solid at each. Each counts for the strut that is nearest.
    """
    start, way = struts.nodes[struts.ends[:, 0]], _vectors(struts.nodes, struts.ends)
    lengths = np.linalg.norm(way, axis=1)
    counts = np.ceil(3 * lengths / thickness).astype(np.int64)
    owners = np.repeat(np.arange(len(way)), counts)
    along = (np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners] + 0.5) / counts[owners]
    tree, sums = spatial.cKDTree(start[owners] + along[:, None] * way[owners]), np.zeros((7, len(way)))
    for points, volumes in solid:
        strut = owners[tree.query(points)[1]]
        offsets = points - start[strut]
        share = np.einsum("ij,ij->i", offsets, way[strut]) / lengths[strut] ** 2
        across = offsets - share[:, None] * way[strut]
        near_start, middle, near_end = volumes * (1 - abs(share - _STATIONS[:, None]) / _WINDOW).clip(0)
        rows = near_start, middle, near_end, *(middle * across.T), middle * (across**2).sum(axis=1)
        sums += [np.bincount(strut, row, len(way)) for row in rows]
    areas = (sums[:3] / (_WINDOW * lengths)).T
    is_long = (lengths >= np.median(lengths)) & (areas[:, 1] > 0)
    means = sums[3:, is_long] / sums[1, is_long]
    ratios = 2 * np.pi * (means[3] - (means[:3] ** 2).sum(axis=0)) / areas[is_long, 1]
    return areas, float(np.median(ratios)) if len(ratios) else 1.0


class Frame:
    """Struts with these `areas`, as the `Pieces` of a mesh of beams. `bending` is as `sections` gives it."""

    def __init__(self, struts: Struts, areas: np.ndarray, bending: float, partners: np.ndarray) -> None:
        is_there = areas[:, 1] > _LEAST_SECTION * np.median(areas[:, 1])
        areas = np.maximum(areas, areas[:, 1:2])
        self._struts, self._areas, self._bending = struts._replace(ends=struts.ends[is_there]), areas[is_there], bending
        nodes, ends, tags = self._struts
        of_node = components(len(nodes), *np.vstack([ends, partners]).T)
        self._pieces = np.unique(of_node[ends[:, 0]], return_inverse=True)[1]
        self._lengths = np.linalg.norm(_vectors(nodes, ends), axis=1)
        self.sizes = np.bincount(self._pieces, self._lengths * self._areas[:, 1])
        self.touches = np.zeros(len(self.sizes), np.uint8)
        for side in range(6):
            self.touches[self._pieces[tags[ends, side].any(axis=1)]] |= 1 << side

    def joined(self, kept: np.ndarray) -> tuple[np.ndarray, np.ndarray, dict[str, Faces]]:
        chosen = kept[self._pieces]
        used, ends = np.unique(self._struts.ends[chosen], return_inverse=True)
        nodes, ends, tags = self._struts.nodes[used], ends.reshape(-1, 2), self._struts.tags[used]
        areas = self._areas[chosen]
        diameters = np.sqrt(4 / np.pi * areas[:, ::2]) * (areas[:, ::2] / areas[:, 1:2]) ** _TAPER
        first, last = np.minimum(_JOINT_LENGTH * diameters / self._lengths[chosen, None], _LONGEST_JOINT).T
        shares = np.column_stack([first / 2, first, (first + 1 - last) / 2, 1 - last, 1 - last / 2])
        between = nodes[ends[:, :1]] + shares[..., None] * _vectors(nodes, ends)[:, None]
        rows = np.column_stack([ends[:, 0], len(nodes) + np.arange(shares.size).reshape(-1, 5), ends[:, 1]])
        node, tag = np.nonzero(tags)
        strut, end = np.divmod(np.unique(ends, return_index=True)[1][node], 2)
        faces = np.column_stack([3 * strut + 2 * end, end, tag])
        cells = rows[:, [0, 2, 1, 2, 4, 3, 4, 6, 5]].reshape(-1, 3).astype(np.int32)
        return np.vstack([nodes, between.reshape(-1, 3)]), cells, surfaces_of(faces)

    def pipes(self, kept: np.ndarray) -> np.ndarray:
        """For each element, the outer radius and the wall of a pipe with its area and its stiffness in bending."""
        chosen = kept[self._pieces]
        ends = self._struts.ends[chosen]
        is_joint = np.bincount(ends.ravel())[ends] > 1
        widths = 1 + (_JOINT_WIDTH - 1) * np.insert(is_joint, 1, False, axis=1)
        rods = (np.sqrt(self._areas[chosen] / np.pi) * widths).ravel()
        rods = _STEP ** np.rint(np.log(rods) / np.log(_STEP))
        outer, inner = np.sqrt((self._bending + 1) / 2), np.sqrt((self._bending - 1) / 2)
        return np.outer(rods, [outer, outer - inner])
