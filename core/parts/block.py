"""A box or a cylinder as the grid sees it. It answers what a `Scan` of a part does, but in closed form."""

import functools
from collections.abc import Collection

import numpy as np

from .scan import Lines


class Block:
    """The box whose corners are `span`, in voxels of `spacing`; or, if it `is_round`, the cylinder along z in it.

    Sides are numbered x-, x+, y-, y+, z-, z+. A cylinder's first four are the quarters of its round side.
    A flat block, of `dimension` 2, has only those four.
    """

    def __init__(
        self, span: np.ndarray, spacing: np.ndarray, dimension: int, is_round: bool, open_sides: Collection[int] = ()
    ) -> None:
        self._span, self._spacing, self.is_round = span, spacing, is_round
        self._sides = list(range(2 * dimension))
        self._skinned = [side for side in self._sides if side not in open_sides]
        size = np.ptp(span, axis=0) * spacing
        self._radius, self.volume = float(size[:2].min() / 2), float(size.prod() * (np.pi / 4 if is_round else 1))

    def flat_sides(self, skinned: bool = False) -> list[int]:
        """The sides that are planes: all of them, or only the `skinned` ones."""
        return [side for side in (self._skinned if skinned else self._sides) if side >= 4 or not self.is_round]

    def round_points(self, skinned: bool = False) -> np.ndarray:
        """Points spread evenly over the round side, no more than a voxel apart, in voxels."""
        middle, half = self._span.mean(axis=0), np.ptp(self._span, axis=0) / 2
        turn = np.linspace(0, 2 * np.pi, (int(7 * half[:2].max()) + 8) * self.is_round, endpoint=False)[:, None]
        x, y = np.cos(turn), np.sin(turn)
        chosen = np.isin(_quarter(x, y)[:, 0], self._skinned if skinned else self._sides)
        height = np.arange(self._span[0, 2] + 0.5, self._span[1, 2])
        around = np.broadcast_arrays(middle[0] + half[0] * x[chosen], middle[1] + half[1] * y[chosen], height)
        return np.column_stack([values.ravel() for values in around])

    def surface_points(self, skinned: bool = False) -> np.ndarray:
        """The same over the whole surface, or over the `skinned` sides."""
        clouds = [self.round_points(skinned)]
        for side in self.flat_sides(skinned):
            lines = [np.arange(low + 0.5, high) for low, high in self._span.T]
            lines[side // 2] = self._span[side % 2, side // 2, None]
            cloud = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, 3)
            clouds.append(cloud[self.contains(cloud)])
        return np.vstack(clouds)

    def contains(self, points: np.ndarray) -> np.ndarray:
        """Whether each point, in voxels, is in it."""
        within = ((points >= self._span[0]) & (points <= self._span[1])).all(axis=1)
        return np.asarray(within & (np.hypot(*self._across(*points.T[:2])) < 1) if self.is_round else within)

    def inside(self, lines: Lines) -> np.ndarray:
        """Whether each point where these grid lines meet is within the round side. The lines are within the box."""
        return np.broadcast_to(self.round_depth(lines) > 0, [len(line) for line in lines])

    def _across(self, x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
        """Coordinates that run from -1 to 1 over the box."""
        return [(2 * at - self._span[:, a].sum()) / np.ptp(self._span[:, a]) for a, at in enumerate((x, y))]

    def round_depth(self, lines: Lines, skinned: bool = False) -> np.ndarray:
        """Distance in mm below the round side, or below its `skinned` quarters. It is infinite for a box."""
        if not self.is_round:
            return np.full((1, 1, 1), np.inf, np.float32)
        x, y = self._across(lines[0][:, None, None], lines[1][None, :, None])
        depth = 1 - np.sqrt(x * x + y * y)
        if skinned:  # beside an open quarter, the nearest skin is where a skinned quarter ends
            depth = np.where(np.isin(_quarter(x, y), self._skinned), depth, np.inf)
            for high_x, high_y in np.ndindex(2, 2):
                if high_x in self._skinned or 2 + high_y in self._skinned:
                    u, v = x - (2 * high_x - 1) * np.sqrt(0.5), y - (2 * high_y - 1) * np.sqrt(0.5)
                    depth = np.minimum(depth, np.sqrt(u * u + v * v))
        return np.asarray(self._radius * depth, np.float32)

    def depth(self, lines: Lines, skinned: bool = False) -> np.ndarray:
        """Distance in mm below the nearest side, or the nearest `skinned` side."""
        grid = np.ix_(*lines)
        planes = [
            (abs(grid[side // 2] - self._span[side % 2, side // 2]) * self._spacing[side // 2]).astype(np.float32)
            for side in self.flat_sides(skinned)
        ]
        return functools.reduce(np.minimum, planes, self.round_depth(lines, skinned))

    def volume_below(self, depth: float) -> float:
        """The volume in mm3 that lies deeper than this under the skinned sides. Its plan is measured by points."""
        size, shares = np.ptp(self._span, axis=0) * self._spacing, (np.arange(1500) + 0.5) / 1500
        lines = [low + shares * (high - low) for low, high in self._span.T[:2]] + [np.array([1e12])]
        plan = np.mean((self.depth(lines, skinned=True) > depth) & self.inside(lines))
        return float(plan * size[:2].prod() * max(size[2] - depth * sum(side >= 4 for side in self._skinned), 0))


def _quarter(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The side that faces each direction."""
    return np.where(abs(x) > abs(y), x > 0, 2 + (y > 0))
