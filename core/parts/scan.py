"""A part as the grid sees it: where each grid line, along each axis, crosses its outer surface.

Those crossings tell which grid points are inside the part and how deep. They need memory in proportion to the
part's surface, not its volume, and faces that lie within overlapping shells leave no trace in them.
"""

import functools
from collections.abc import Collection, Sequence

import numpy as np

from ..runtime.errors import WangFoamError
from . import rays
from .repair import Part, face_areas

Lines = Sequence[np.ndarray]
"""Rising grid indices on each of the three axes."""
Crossings = tuple[np.ndarray, np.ndarray]
"""Where each ray's crossings start in the second array, and their depths in 1/SNAP of a voxel."""

_COARSE = 2
_SLAB = 64


def _order(axis: int) -> list[int]:
    """The three axes, turned so that this one comes last."""
    return [(axis + 1) % 3, (axis + 2) % 3, axis]


def _keys(starts: np.ndarray, depths: np.ndarray) -> np.ndarray:
    """One number for each crossing, which rises with its ray and then with its depth."""
    return np.asarray((np.repeat(np.arange(len(starts) - 1, dtype=np.int64), np.diff(starts)) << 32) + depths)


class Scan:
    """The crossings of a part with a grid that holds it, and has `voxels` voxels of `spacing` from `origin`.

    No skin lies on the `open_faces`, given by their corners, nor on the `open_sides`. A side is the surface that
    faces its way more than any other, and can be seen from there. So a hole through the part keeps its skin.
    """

    def __init__(
        self,
        part: Part,
        origin: np.ndarray,
        spacing: np.ndarray,
        voxels: np.ndarray,
        open_sides: Collection[int] = (),
        open_faces: np.ndarray | None = None,
    ) -> None:
        self.spacing, self.voxels = spacing, voxels
        snapped = np.rint((part.vertices - origin) / spacing * rays.SNAP).astype(np.int64)[part.faces]
        self._crossings = []
        for axis in range(3):
            starts, depths = self._hits(snapped, axis)
            rays.outline(starts, depths)
            self._crossings.append((starts, depths[: starts[-1]]))
        self._skinned = self._crossings
        if open_sides or open_faces is not None:
            normals = face_areas(part.vertices, part.faces) * [1, 1.001, 0.999]  # a tie goes one way every time
            axes = abs(normals).argmax(axis=1)
            facing = 2 * axes + (normals[np.arange(len(axes)), axes] > 0)
            groups: dict[int | None, np.ndarray] = {side: snapped[facing == side] for side in open_sides}
            if open_faces is not None:
                groups[None] = np.rint((open_faces - origin) / spacing * rays.SNAP).astype(np.int64)
            self._skinned = [self._without(groups, axis) for axis in range(3)]
        depths = self._crossings[2][1]
        self.volume = float((depths[1::2].sum() - depths[::2].sum()) / rays.SNAP * spacing.prod())
        if self.volume < spacing.prod():
            raise WangFoamError(
                f"the part is smaller or thinner than a voxel ({spacing.max():.3g} mm); "
                "check its unit, or use smaller cells"
            )

    def _hits(self, triangles: np.ndarray, axis: int) -> Crossings:
        """Where the rays along an axis hit these snapped triangles, as `rays.hits` gives it."""
        triangles = np.ascontiguousarray(triangles[..., _order(axis)])
        rows, columns = (int(self.voxels[other]) + 1 for other in _order(axis)[:2])
        counts = np.zeros(rows * columns, np.int64)
        rays.hits(triangles, rows, columns, counts, np.empty(0, np.int64))
        starts = np.r_[0, np.cumsum(counts)]
        found = np.empty(starts[-1], np.int64)
        rays.hits(triangles, rows, columns, starts[:-1].copy(), found)
        return starts, found

    def _points(self, axis: int, starts: np.ndarray, depths: np.ndarray) -> np.ndarray:
        ray = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        cloud = np.column_stack([*np.divmod(ray, self.voxels[_order(axis)[1]] + 1), depths / rays.SNAP])
        return cloud[:, np.argsort(_order(axis))]

    def _is_seen(self, points: np.ndarray, side: int) -> np.ndarray:
        """Whether points of the surface can be seen from a side: whether a ray beside each meets nothing before it."""
        axis, sign = side // 2, 2 * (side % 2) - 1
        (starts, depths), (u, v, _) = self._crossings[axis], _order(axis)
        outermost = depths.take(starts[1:] - 1 if side % 2 else starts[:-1], mode="clip") / rays.SNAP
        outermost = np.where(np.diff(starts) > 0, sign * outermost, -np.inf).reshape(self.voxels[u] + 1, -1)
        rows, columns = (
            [end(points[:, a]).clip(0, self.voxels[a]).astype(np.int64) for end in (np.floor, np.ceil)] for a in (u, v)
        )
        lowest = np.min([outermost[row, column] for row in rows for column in columns], axis=0)
        return np.asarray(sign * points[:, axis] > lowest - 2 * self.spacing.max() / self.spacing[axis])

    def _without(self, groups: dict[int | None, np.ndarray], axis: int) -> Crossings:
        """The crossings along an axis, less those on some groups of triangles, as far as a group's side sees them."""
        starts, depths = self._crossings[axis]
        keys, is_open = _keys(starts, depths), np.zeros(len(depths), bool)
        for side, triangles in groups.items():
            own_starts, found = self._hits(triangles, axis)
            own = np.sort(_keys(own_starts, found >> 1))
            is_on = np.searchsorted(own, keys + 3) > np.searchsorted(own, keys - 2)
            if side is not None:
                is_on[is_on] = self._is_seen(self._points(axis, starts, depths)[is_on], side)
            is_open |= is_on
        return np.r_[0, np.cumsum(~is_open, dtype=np.int64)][starts], depths[~is_open]

    def surface_points(self, skinned: bool = False) -> np.ndarray:
        """Every crossing, or those that get a skin, in voxels."""
        crossings = self._skinned if skinned else self._crossings
        return np.vstack([self._points(axis, *crossings[axis]) for axis in range(3)])

    @functools.cached_property
    def _coarse_surface(self) -> np.ndarray:
        """Grid points such that each crossing is within _COARSE voxels of one on every axis."""
        shape = self.voxels // _COARSE + 1
        blocks = np.sort(
            np.ravel_multi_index(tuple((self.surface_points().T / (2 * _COARSE)).astype(np.int64)), shape, "clip")
        )
        return np.column_stack(np.unravel_index(blocks[np.diff(blocks, prepend=-1) > 0], shape)) * 2 * _COARSE + _COARSE

    def contains(self, points: np.ndarray) -> np.ndarray:
        """Whether each point, in voxels, is in the part, as the nearest ray along z has it."""
        starts, depths = self._crossings[2]
        row, column = np.rint(points[:, :2]).clip(0, self.voxels[:2]).astype(np.int64).T
        ray, depth = row * (self.voxels[1] + 1) + column, np.rint(points[:, 2].clip(-1, 2**20) * rays.SNAP)
        passed = np.searchsorted(_keys(starts, depths), (ray << 32) + depth.astype(np.int64))
        return np.asarray((passed % 2 == 1) & ((points >= 0) & (points <= self.voxels)).all(axis=1))

    def _along(self, axis: int, lines: Lines, skinned: bool = False) -> np.ndarray:
        """Signed voxels to the surface along `axis`, which comes last in the result."""
        u, v, w = (np.ascontiguousarray(lines[other], np.int64) for other in _order(axis))
        rows, columns = (self.voxels[other] + 1 for other in _order(axis)[:2])
        exists = ((u >= 0) & (u < rows))[:, None] & (v >= 0) & (v < columns)
        ray = np.where(exists, u[:, None] * columns + v, -1)
        crossings = (self._skinned if skinned else self._crossings)[axis]
        return np.asarray(rays.along_rays(*crossings, ray.ravel(), w).reshape(len(u), len(v), -1))

    def inside(self, lines: Lines) -> np.ndarray:
        """Whether each point where the grid lines meet is in the part."""
        return np.asarray(np.signbit(self._along(2, lines)))

    def halo(self, reach: float) -> np.ndarray:
        """Voxels on each axis beyond which a crossing is farther than `reach`."""
        return np.asarray(np.ceil(reach / self.spacing).astype(np.int64) + 1)

    def depth(self, lines: Lines, reach: float, exact: bool, skinned: bool = False) -> np.ndarray:
        """Distance below the surface on consecutive grid lines: negative outside, infinite past `reach`.

        Next to the surface it is the distance to the plane through the three nearest crossings on the
        axes. Farther off that overstates, unless `exact` asks for the nearest crossing of all.
        With `skinned`, only the surface that gets a skin counts.
        """
        distance = np.full([len(line) for line in lines], np.inf, np.float32)
        margin, (low, high) = self.halo(reach) + _COARSE, np.array([line[[0, -1]] for line in lines]).T
        near = self._coarse_surface
        for axis in range(3):
            near = near[(near[:, axis] >= low[axis] - margin[axis]) & (near[:, axis] <= high[axis] + margin[axis])]
        for start in range(0, len(lines[0]), _SLAB):  # each slab is measured only in the box that the surface reaches
            first, last = low[0] + start, min(low[0] + start + _SLAB - 1, high[0])
            if len(own := near[(near[:, 0] >= first - margin[0]) & (near[:, 0] <= last + margin[0])]):
                starts = np.maximum(own.min(axis=0) - margin, [first, *low[1:]]) - low
                stops = np.minimum(own.max(axis=0) + margin, [last, *high[1:]]) - low + 1
                reached = tuple(map(slice, starts.astype(int), stops.astype(int)))
                within = [line[span] for line, span in zip(lines, reached, strict=True)]
                distance[reached] = self._distance(within, reach, exact, skinned)
        return np.negative(distance, out=distance, where=~self.inside(lines))

    def _distance(self, lines: Lines, reach: float, exact: bool, skinned: bool) -> np.ndarray:
        spacing, halo = self.spacing.astype(np.float32), self.halo(reach) * exact
        shape = [len(line) for line in lines]
        steepness, nearest = np.zeros(shape, np.float32), np.full(shape, np.inf, np.float32)
        for axis in range(3):
            u, v, _ = _order(axis)
            wide = [np.arange(line[0] - h, line[-1] + h + 1) for line, h in zip(lines, halo, strict=True)]
            wide[axis] = lines[axis]
            squares = np.square(self._along(axis, wide, skinned) * spacing[axis])
            squares[squares > reach**2] = np.inf
            back = np.argsort(_order(axis))
            own = squares[halo[u] : halo[u] + shape[u], halo[v] : halo[v] + shape[v]]
            steepness += (1 / np.maximum(own, np.float32(1e-4 * spacing[axis]) ** 2)).transpose(back)
            if exact:
                squares = _spread(squares, halo[v], spacing[v])
                squares = _spread(squares.reshape(1, len(squares), -1), halo[u], spacing[u])
                np.minimum(nearest, squares.reshape(own.shape).transpose(back), out=nearest)
        with np.errstate(divide="ignore"):
            squares = 1 / steepness
        if exact:
            squares = np.where(nearest > (1.5 * spacing.max()) ** 2, nearest, np.minimum(nearest, squares))
            squares[squares > reach**2] = np.inf
        return np.asarray(np.sqrt(squares))


def _spread(squares: np.ndarray, halo: int, spacing: float) -> np.ndarray:
    """Squared distances that also take in the crossings up to `halo` lines away along the middle axis."""
    result = np.full((len(squares), squares.shape[1] - 2 * halo, squares.shape[2]), np.inf, np.float32)
    rays.window_minimum(squares, np.square(np.arange(-halo, halo + 1) * spacing).astype(np.float32), result)
    return result
