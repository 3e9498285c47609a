"""How a sample's mesh lies in its region: which faces are on the outside, which are skin, and how deep a point is."""

import functools

import numpy as np

from ..parts import Part
from ..parts.block import Block
from ..parts.scan import Scan
from ..runtime.lazy import library
from ..tiles import Placement
from .rays import Rays

ndimage, spatial = library("scipy.ndimage"), library("scipy.spatial")

_COARSE_POINTS = 3e5


class Border:
    """The surface of a box, a cylinder or a part, whose `outline` lies on the grid of `placement`, in mm."""

    def __init__(self, outline: Scan | Block, placement: Placement, part: Part | None) -> None:
        self._outline, self._placement, self._part = outline, placement, part
        self._voxel, self._low = float(placement.spacing.max()), placement.corner.astype(np.float32)
        self._high = (placement.corner + placement.size).astype(np.float32)
        self._is_round = isinstance(outline, Block) and outline.is_round

    def _from_axis(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The way from a cylinder's axis to each point, and how far each lies below the round side."""
        ways = points[:, :2] - (self._low + self._high)[:2] / 2
        return ways, (self._high - self._low)[0] / 2 - np.hypot(*ways.T)

    def _tree(self, skinned: bool) -> object:
        points = self._outline.surface_points(skinned) * self._placement.spacing + self._placement.origin
        return spatial.cKDTree(points, leafsize=32, balanced_tree=False, compact_nodes=False)

    def _near(self, points: np.ndarray, reach: float, skinned: bool = False) -> np.ndarray:
        """The distance to the surface, or to its skinned part, right to about a voxel. It is infinite past `reach`."""
        return np.asarray(self._tree(skinned).query(points, distance_upper_bound=reach)[0])  # type: ignore[attr-defined]

    @functools.cached_property
    def _coarse_depth(self) -> tuple[np.ndarray, np.ndarray]:
        """The depth on a coarse grid that starts one step before the origin, and that step."""
        voxels = self._placement.tiles * self._placement.voxels
        stride = int(np.ceil((voxels.astype(float).prod() / _COARSE_POINTS) ** (1 / 3)))
        inside = self._outline.inside([np.arange(-1, count // stride + 2) * stride for count in voxels])
        step = self._placement.spacing * stride
        return np.maximum(ndimage.distance_transform_edt(inside, step) - step.min() / 2, 0), step

    def depth(self, points: np.ndarray) -> np.ndarray:
        """How far each point lies below the surface. In a part that is right to about a hundredth of its size."""
        if self._part:
            coarse, step = self._coarse_depth
            return np.asarray(
                ndimage.map_coordinates(coarse, ((points - self._placement.origin) / step + 1).T, order=1), np.float32
            )
        sides = [np.minimum(points[:, a] - self._low[a], self._high[a] - points[:, a]) for a in range(3)]
        return np.asarray(
            functools.reduce(np.minimum, [self._from_axis(points)[1], sides[2]] if self._is_round else sides).clip(0)
        )

    def is_outside(self, middles: np.ndarray, normals: np.ndarray, is_exact: bool) -> np.ndarray:
        """Whether each face lies in the surface. A part's that is not cut exactly may be a voxel off."""
        if self._part:
            slack = self._voxel * (0.02 if is_exact else 0.7)
            rays = Rays(self._part.vertices, self._part.faces)
            before, beyond = (rays.exits(middles - share * slack * normals, normals, 2 * slack) for share in (1, 0.5))
            return np.asarray(np.isfinite(before) & (np.isfinite(beyond) | (not is_exact)))
        found, slack = np.zeros(len(middles), bool), 0.02 * self._voxel
        for axis in (2,) if self._is_round else range(3):
            found |= (normals[:, axis] < -0.999) & (middles[:, axis] < self._low[axis] + slack)
            found |= (normals[:, axis] > 0.999) & (middles[:, axis] > self._high[axis] - slack)
        if self._is_round:
            ways, below = self._from_axis(middles)
            found |= (below < 0.3 * self._voxel) & ((ways * normals[:, :2]).sum(axis=1) > 0.97 * np.hypot(*ways.T))
        return found

    def is_skin(self, middles: np.ndarray, is_outside: np.ndarray, skin: float, is_open: bool) -> np.ndarray:
        """Whether each face bounds a skin of this thickness, from without or within. It `is_open` if it has gaps."""
        if not skin:
            return np.zeros(len(middles), bool)
        if not (self._part or is_open):
            return np.asarray(self.depth(middles) < skin + 0.3 * self._voxel)
        distance = self._near(middles, skin + self._voxel, skinned=True)
        return np.asarray(distance < np.where(is_outside & is_open, 1.5 * self._voxel, skin + 0.5 * self._voxel))
