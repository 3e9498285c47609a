"""The pores of some cells of a network, as one patch."""

import functools
from dataclasses import dataclass

import numpy as np

from ...fields.network_field import NetworkField
from ..patches import NO_PATCH, Patch, UnsoundError
from .detail import Detail
from .outlines import TIP, Graph, Outlines, outlines_of
from .rays import Hits, Rays, cast
from .thinning import Work, triangulate
from .webs import LIP_RINGS, Cells, Webs, lay_webs
from .windows import Windows, windows_of

_NO_STUMPS = np.empty((0, 2))


def _ranges(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """So many numbers from each start on, one range after another."""
    return np.asarray(np.arange(counts.sum()) + np.repeat(starts - np.cumsum(counts) + counts, counts))


@dataclass(frozen=True, eq=False)
class PoreMesher:
    field: NetworkField
    detail: Detail

    @functools.cached_property
    def stumps(self) -> np.ndarray:
        """As `Graph` has them. A stump ends where its trimmed strut leaves the solid of those that are kept."""
        field, network = self.field, self.field.network
        if field.kept is None:
            return _NO_STUMPS
        trimmed = np.flatnonzero(~field.kept)
        is_near = np.zeros(len(network.nodes), bool)
        is_near[network.struts[field.kept]] = True
        is_near[network.struts[is_near[network.struts].any(axis=1)]] = True
        nodes = network.nodes[is_near]
        members = field.near(np.array([nodes.min(axis=0, initial=0), nodes.max(axis=0, initial=0)]))

        def hits(origins: np.ndarray, ends: np.ndarray) -> Hits:
            rows = np.pad(ends - origins, [(0, 0), (0, 2)]).astype(np.float32)
            return cast(members, field.form, field.sizes, Rays(origins, np.arange(len(rows) + 1), rows))

        is_solid = is_near.copy()
        is_solid[is_near] = hits(nodes, nodes).values < -0.3 * field.form.radius * field.sizes.values[..., 0].min()
        stumps = np.ones((len(network.struts), 2))
        stumps[trimmed] = 0
        strut, end = np.nonzero(is_solid[network.struts] & ~field.kept[:, None])
        node, far = (network.nodes[network.struts[strut, side]] for side in (end, 1 - end))
        is_double = is_solid[network.struts[strut, 1 - end]]
        origins = node + (far - node) * np.where(is_double, 0.47, 0.9)[:, None]
        found = hits(origins, node)
        stumps[strut, end] = np.linalg.norm(found.points - node, axis=1) / network.strut_lengths[strut]
        stumps[strut[is_double & (found.values < -0.02 * field.form.radius)]] = 1  # the two stumps meet
        return stumps

    def prepared(self) -> "PoreMesher":
        """With all worked out that patches need, so that threads can share it."""
        _ = self.stumps, self.field.members, self.field.network.planes, self.field.network.cell_bounds
        return self

    def _webs(self, cells: Cells, outlines: Outlines, windows: Windows) -> Webs:
        field, count, spokes = self.field, len(cells.starts) - 1, np.diff(outlines.starts)
        rings = self.detail.rings + 1 + LIP_RINGS
        most = int(spokes[cells.sides >> 1].sum()) * (rings + 2) + count
        rays = Rays(np.empty((count, 3)), np.empty(count + 1, np.int64), np.empty((most, 5), np.float32))
        first, quads = len(windows.rims.values) + len(outlines.points), np.empty((most, 4), np.int32)
        webs = Webs(rays, first, np.empty(count + 1, np.int64), quads, np.empty(count))
        knots = np.empty((spokes.max(), rings + 2), np.int64)
        ray_of = np.full(len(outlines.points), -1, np.int64)
        lay_webs(cells, outlines, windows, field.form, field.sizes, self.detail, ray_of, knots, webs)
        return webs._replace(rays=rays._replace(rows=rays.rows[: rays.starts[-1]]))

    def patch(self, chosen: np.ndarray, is_inner: np.ndarray | None = None) -> Patch:
        """The surface in the `chosen` cells, which must be closed. It is open at their windows to other cells.

        With `is_inner`, a window to any cell that is not so gets a lid, whose middle has a normal of NaN.
        """
        field, network, detail = self.field, self.field.network, self.detail
        if not len(chosen):
            return NO_PATCH
        counts, bounds = network.faces[chosen], network.cell_bounds[chosen]
        sides = network.cell_walls[1][_ranges(network.cell_walls[0][chosen], counts)]
        walls, numbers = np.unique(sides >> 1, return_inverse=True)
        lids = np.zeros(len(sides), bool) if is_inner is None else ~is_inner[network.walls.ravel()[sides ^ 1]]
        cells = Cells(np.r_[0, np.cumsum(counts)], 2 * numbers + (sides & 1), lids, network.planes[1][walls])
        members = field.near(np.array([bounds[:, 0].min(axis=0), bounds[:, 1].max(axis=0)]))

        radii = members.shapes[members.struts + walls, 9].astype(float) if field.form.wall else np.zeros(len(walls))
        outlines = outlines_of(
            Graph.of(network, self.stumps), field.form, field.sizes, detail, walls, field.openness > 0
        )
        if radii.any():
            outlines.hubs[radii > 0] = members.places[members.struts + walls[radii > 0]]
        windows = windows_of(outlines, members, field.form, field.sizes, detail, radii)
        webs, rims = self._webs(cells, outlines, windows), len(windows.rims.values)

        hits = Hits.empty(webs.first + len(webs.rays.rows))
        cast(members, field.form, field.sizes, webs.rays, Hits(*(column[webs.first :] for column in hits)))
        hits.points[:rims], hits.normals[:rims] = windows.rims[:2]
        hits.points[rims : webs.first], hits.normals[rims : webs.first] = outlines.points, 0
        tips = np.flatnonzero(outlines.kinds == TIP)  # the station before a tip or after it lies toward its node
        way = outlines.points[tips] - outlines.points[np.where(outlines.kinds[tips - 1], tips + 1, tips - 1)]
        hits.normals[rims + tips] = way / np.linalg.norm(way, axis=1, keepdims=True)
        work = Work.of(webs, hits)
        if (count := triangulate(webs, hits, detail, work)) < 0:
            raise UnsoundError("a cell is too flat or too small for a file's precision")
        hits.normals[windows.firsts[windows.firsts >= 0]] = np.nan
        return Patch(hits.points, hits.normals, work.faces).with_faces(work.faces[:count])
