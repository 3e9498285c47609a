"""Pores and throats.

A pore's diameter is that of the largest ball in it. A throat is the opening between two pores, and its diameter is that
of a circle with its area.
Two hollows are one pore if a ball that is nearly as large as the smaller can pass between them.
"""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime import limits
from ..runtime.errors import LimitError
from .basins import Basins, basins_of, highest_of_each
from .body import Body
from .distance import distances
from .joining import Joined, Links, join
from .pieces import pieces_of

BYTES_A_VOXEL = 40
_CROFTON = {1: 0.183111, 2: 0.147923, 3: 0.140783}
"""Twice the share of all directions that lie nearest to an axis, to a face's diagonal and to a cube's."""
_NARROWING = 0.05
"""A throat is narrower than its pores by at least this share of their radius, and by this much of a voxel besides."""
_ROUGHNESS = 0.4
_SMALLEST = 1.5
"""A ball of a lesser radius, in voxels, is the voxels' own roughness."""
_BEYOND = 0.18
"""The nearest centre of a solid voxel lies about this much of a voxel beyond the surface. In a throat, half of that
is made up for, because no voxel lies in its very middle."""
_ROUND = 1.2
"""By so many voxels a round throat may seem wider than its ball."""
_CORNERS = 2.5
"""A throat's corners reach about so many times as far beyond its ball as the circle of its area does."""
_WITHIN = 0.7
"""So much of its radius must lie between a ball's centre and the body's surface. Otherwise the surface cuts it."""


@dataclass(frozen=True, eq=False)
class PoreSpace:
    """Lengths are in mm. Pores and throats that the body's surface cuts are left out, unless all are cut."""

    pores: np.ndarray
    """The diameter of each pore."""
    throats: np.ndarray
    throat_balls: np.ndarray
    """The diameter of the largest ball that passes each throat."""
    passing: np.ndarray
    """The diameter of the largest ball that passes through the body along each axis."""
    volumes: np.ndarray
    neighbours: np.ndarray
    """How many throats each pore has."""
    open_share: float
    """The share of the pores' volume that is connected to the outside."""
    are_cut: bool
    """Whether every pore is cut."""


def _passing(body: Body, basins: Basins, heights: np.ndarray) -> np.ndarray:
    if body.periodic:
        return np.asarray(join(basins.links, basins.peaks).spans.max(axis=0))
    found, outside = [], len(basins.peaks)
    for axis in range(3):  # one more basin joins the two ends, as if the body went on
        parts = [basins.links]
        for high, voxels in enumerate(body.ends(axis)):
            voxels = voxels[highest_of_each(basins.labels.take(voxels), heights.take(voxels))[0]]
            voxels = voxels[basins.labels.take(voxels) > 0]
            pairs = np.column_stack([basins.labels.take(voxels), np.full(len(voxels), outside)])
            parts.append(Links(pairs, np.tile(high * np.eye(3)[axis], (len(voxels), 1)), heights.take(voxels)))
        links = Links(*map(np.concatenate, zip(*parts, strict=True)))
        found.append(join(links, np.r_[basins.peaks, 0]).spans[:, axis].max())
    return np.array(found)


def _throats(basins: Basins, pores: Joined, spacing: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The highest link between each two pores, and the area between them. A pore's copies count as other pores."""
    (pairs, shifts, heights), count = basins.links, len(basins.peaks)
    ends, gaps = pores.roots[pairs], pores.offsets[pairs[:, 0]] + shifts - pores.offsets[pairs[:, 1]]
    way = gaps.clip(-4, 4) @ [1, 9, 81]
    sign = np.sign(np.where(ends[:, 0] == ends[:, 1], way, ends[:, 1] - ends[:, 0]))
    between = np.flatnonzero(sign)
    keys = (ends.min(axis=1) * count + ends.max(axis=1)) * 729 + sign * way
    best, which = highest_of_each(keys[between], heights[between])
    seen_along = np.array([np.bincount(which, (sign * faces)[between]) for faces in basins.faces.T]).T
    return between[best], np.linalg.norm(seen_along * spacing.prod() / spacing, axis=1)


def _widths(body: Body, balls: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """A throat that is round as far as the voxels can tell is as wide as its ball, which they measure better."""
    widths = np.sqrt(4 * areas / np.pi) if body.dimension == 3 else areas / body.spacing[2]
    return np.asarray(balls + (widths - balls) * ((widths - balls) / body.voxel - _ROUND).clip(0, 1))


def _radii(body: Body, heights: np.ndarray, summits: np.ndarray) -> np.ndarray:
    """A peak lies between the voxels' centres. How far from the highest is told by the slopes on its two sides."""
    at, squares = np.array(np.unravel_index(summits, body.shape)), np.zeros(len(summits))
    for step, edge in zip(2 * np.eye(3, dtype=np.int64)[..., None], body.spacing, strict=True):
        mode: Any = "wrap" if body.periodic else "clip"
        low, high = (heights.take(np.ravel_multi_index(tuple(at + way), body.shape, mode)) for way in (-step, step))
        squares += np.minimum(abs(high - low), edge) ** 2 / 4
    return np.asarray(heights.take(summits) + np.sqrt(squares))


def _open_share(body: Body, is_void: np.ndarray) -> float:
    pieces = pieces_of(body, is_void, by_corners=False)
    is_open = np.asarray(pieces.spans.any(axis=1))
    for voxels in () if body.periodic else (end for axis in range(3) for end in body.shaped().ends(axis)):
        is_open[pieces.labels.take(voxels)] = True
    is_open[0] = False
    return float(np.count_nonzero(is_open[pieces.labels]) / np.count_nonzero(is_void))


def pore_space(body: Body) -> PoreSpace:
    """Of a body that has both solid and void."""
    remedy = "use larger voxels or a smaller sample"
    limits.require_memory(BYTES_A_VOXEL * body.solid.size, f"finding the pores of {body.solid.size:,} voxels", remedy)
    if body.solid.size >= 2**31:
        raise LimitError(f"pores can be found in at most {2**31:,} voxels; {remedy}")
    is_void = body.is_void()
    heights = distances(is_void | ~body.outline(), body.spacing, body.periodic) * is_void
    basins = basins_of(heights, body.periodic)
    needs = (1 - _NARROWING) * basins.peaks - _ROUGHNESS * body.voxel
    needs[basins.peaks < _SMALLEST * body.voxel] = 0
    joined = join(basins.links, basins.peaks, needs.astype(np.float32))
    pores, (links, areas) = np.unique(joined.roots[1:]), _throats(basins, joined, body.spacing)
    if (basins.peaks[pores] >= _SMALLEST * body.voxel).any():
        pores = pores[basins.peaks[pores] >= _SMALLEST * body.voxel]
    radii, throats = basins.peaks[pores], basins.links.heights[links]
    neighbours = np.bincount(joined.roots[basins.links.pairs[links]].ravel(), minlength=len(basins.peaks))
    volumes = np.bincount(joined.roots, np.bincount(basins.labels.ravel())) * body.spacing.prod()
    are_cut = False
    if not body.periodic:
        depth = distances(np.pad(body.outline(), [(0, count > 1) for count in body.shape]), body.spacing, True)
        depth = depth[tuple(map(slice, body.shape))]
        is_whole = depth.flat[basins.summits[pores]] >= _WITHIN * radii + body.voxel
        if not (are_cut := not is_whole.any()):
            corners = throats + _CORNERS * (_widths(body, 2 * throats, areas) / 2 - throats)
            is_clear = depth.flat[basins.passes[links]] >= corners + body.voxel
            pores, throats, areas = pores[is_whole], throats[is_clear], areas[is_clear]
    passing = _passing(body, basins, heights)
    share = _open_share(body, is_void)
    radii = _radii(body, heights, basins.summits[pores]) - _BEYOND * body.voxel
    throats, passing = ((own - _BEYOND / 2 * body.voxel).clip(0) for own in (throats, passing))
    return PoreSpace(
        2 * radii,
        _widths(body, 2 * throats, areas),
        2 * throats,
        2 * passing,
        volumes[pores],
        neighbours[pores],
        share,
        are_cut,
    )


def surface_area(body: Body) -> float:
    """Between solid and pores, in mm² for each mm³ of the body.

    By Crofton's formula it follows from how often lines cross the surface, which the voxels' steps do not change.
    """
    is_void, within, total = body.is_void(), body.outline(), 0.0
    if not body.periodic:
        is_void, within = (np.pad(values, [(0, count > 1) for count in body.shape]) for values in (is_void, within))
    for way in itertools.product((-1, 0, 1), repeat=3):
        if way > (0, 0, 0) and (body.dimension == 3 or not way[2]):
            pairs = within & np.roll(within, way, (0, 1, 2))
            crossings = np.count_nonzero(pairs & (is_void != np.roll(is_void, way, (0, 1, 2))))
            weight = _CROFTON[3 - way.count(0)] if body.dimension == 3 else np.pi / 8
            total += weight * crossings / (np.count_nonzero(pairs) or 1) / np.linalg.norm(body.spacing * way)
    return float(total)
