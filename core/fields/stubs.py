"""Trimming stubs: the struts that a sample's surface cuts, and those that are then left hanging.

Struts lie along the edges of the particles' tessellation. An edge that leaves the sample is a stub, and so, in turn,
is any edge whose end has nothing else left. Solid is taken away wherever a stub is the nearest edge, but for a
strut's radius around the edges that stay. In 2D they are walls. An edge that ends in a skin is held there.
"""

from typing import NamedTuple

import numpy as np

from ..cells import Network
from ..parts.block import Block
from ..parts.scan import Scan
from ..runtime.errors import WangFoamError
from ..runtime.lazy import library
from ..tiles import Placement
from .sealed import BAND

spatial = library("scipy.spatial")

_POINTS_A_CELL = 24
"""How many points stand for a length of edge as long as one of the foam's cells is wide."""


def _without_loose_ends(edges: np.ndarray, kept: np.ndarray, is_held: np.ndarray) -> np.ndarray:
    """The `kept` edges, less those that hang by one end. A node that `is_held` needs no other edge."""
    while True:
        degrees = np.bincount(edges[kept].ravel(), minlength=len(is_held)) + is_held
        if not (hanging := kept & (degrees[edges] < 2).any(axis=1)).any():
            return kept
        kept = kept & ~hanging


def _points_along(ends: np.ndarray, span: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Points along the stretch of each edge that is within `reach` of a box, and the edge of each point."""
    start, way = ends[:, 0], ends[:, 1] - ends[:, 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        limit = np.sort([(span[0] - reach - start) / way, (span[1] + reach - start) / way], axis=0)
    first, last = np.nanmax(limit[0], axis=1, initial=0), np.nanmin(limit[1], axis=1, initial=1)
    lengths = np.linalg.norm(way, axis=1) * (last - first).clip(0)
    counts = np.where(last >= first, lengths * _POINTS_A_CELL / (2 * reach) + 2, 0).astype(np.int64)
    edge = np.repeat(np.arange(len(ends)), counts)
    along = (np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]) / (counts[edge] - 1)
    return edge, start[edge] + way[edge] * (first[edge] + along * (last - first)[edge])[:, None]


class Trimming(NamedTuple):
    """What a sample is trimmed to. `reach` is a cell's radius in voxels."""

    placement: Placement
    outline: Scan | Block
    skin: float
    reach: float

    def sort(self, network: Network) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Whether each strut of a network in mm stays; and points along the struts, in voxels, with their struts."""
        (placement, outline, skin, reach), edges, flat = self, network.struts, slice(network.nodes.shape[1])
        nodes = (network.nodes - placement.origin[flat]) / placement.spacing[flat]
        edge, points = _points_along(nodes[edges], placement.span[:, flat], reach)
        heights = np.linspace(placement.span[0, 2], placement.span[1, 2], 9)[1:-1]
        # A 2D design's wall is in the sample if it is at some height.
        layers = [points] if flat.stop == 3 else [np.column_stack([points, np.full(len(points), z)]) for z in heights]
        is_inside = np.any([outline.contains(layer) for layer in layers], axis=0)
        inner, outer = (np.bincount(edge, share, len(edges)) > 0 for share in (is_inside, ~is_inside))
        kept, is_held = inner & ~outer, np.zeros(len(nodes), bool)
        if skin and len(surface := outline.surface_points(skinned=True)):
            tree, spacing = spatial.cKDTree(surface * placement.spacing, balanced_tree=False), placement.spacing
            tested = np.flatnonzero(is_inside & outer[edge])
            to_skin = tree.query(layers[len(layers) // 2][tested] * spacing, distance_upper_bound=skin + spacing.max())
            held = np.unique(edge[tested[np.isfinite(to_skin[0])]])
            kept[held], is_held[edges[held]] = True, True
        kept = _without_loose_ends(edges, kept, is_held)
        if not kept.any():
            raise WangFoamError(
                "trimming would leave nothing: no ring of struts fits in this sample; use smaller cells"
            )
        return kept, points, edge

    def kept(self, network: Network) -> np.ndarray:
        return self.sort(network)[0]


class Stubs:
    """The stubs of a sample whose cells are this network, in mm. Its struts have about this `radius` in mm."""

    def __init__(self, network: Network, trimming: Trimming, radius: float) -> None:
        placement, self._dimension = trimming.placement, network.nodes.shape[1]
        self._radius = radius / float(placement.spacing[: self._dimension].mean())
        self.reach = trimming.reach
        """How many voxels from a stub its solid can lie."""
        kept, points, edge = trimming.sort(network)
        self._kept, self._stubs = (spatial.cKDTree(points[some[edge]], balanced_tree=False) for some in (kept, ~kept))
        self.points = points[~kept[edge]]
        """Points along the stubs, in voxels."""
        if self._dimension == 2:
            levels = (np.arange(placement.tiles[2]) + 0.5) * placement.voxels[2]
            self.points = np.vstack([np.insert(self.points, 2, z, axis=1) for z in levels])

    def trim(
        self, field: np.ndarray, lines: list[np.ndarray], scale: float | np.ndarray, matters: np.ndarray | bool
    ) -> None:
        """Take the stubs out of a field on these grid lines, where it `matters`. `scale` is the struts'."""
        chosen = (field < BAND) & matters
        index = np.nonzero(chosen if self._dimension == 3 else chosen.any(axis=2, keepdims=True))
        points = np.column_stack([line[at] for line, at in zip(lines[: self._dimension], index, strict=False)])
        to_stub = self._stubs.query(points, distance_upper_bound=self.reach - 1)[0]
        near = np.isfinite(to_stub)
        index, to_stub = tuple(at[near] for at in index), to_stub[near]
        to_kept = self._kept.query(points[near], distance_upper_bound=self.reach + BAND)[0]
        beyond = np.full(field.shape if self._dimension == 3 else (*field.shape[:2], 1), -BAND, np.float32)
        radius = self._radius * np.broadcast_to(scale, field.shape)[index]
        beyond[index] = (to_kept - np.maximum(to_stub, radius)).clip(-BAND, BAND)
        np.maximum(field, beyond, out=field)
