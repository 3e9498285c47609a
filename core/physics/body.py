"""What a solver is given: voxels, and how they are held."""

import dataclasses
from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True, eq=False)
class Body:
    solid: np.ndarray
    """The share of each voxel that is solid, from 0 to 1, as float32. It is indexed x, y and z."""
    spacing: np.ndarray
    """A voxel's edges in mm."""
    periodic: bool = False
    inside: np.ndarray | None = None
    """The share of each voxel that belongs to the sample, unless all of each does."""
    reach: float = 0.5
    """Platens hold the surface that faces them within this share of the length. At 0.5 they fit the sample."""
    corner: np.ndarray = field(default_factory=lambda: np.zeros(3))
    """The low corner of the first voxel, in mm."""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.solid.shape

    @property
    def dimension(self) -> int:
        """2 if it is one layer of voxels, which may be of any height."""
        return 2 if self.shape[2] == 1 else 3

    @property
    def size(self) -> np.ndarray:
        return np.asarray(self.spacing * self.shape)

    @property
    def voxel(self) -> float:
        """The edge of a cube with a voxel's volume, or in a flat body of a square. It is the solvers' unit."""
        edges = self.spacing[: self.dimension]
        return float(edges.prod() ** (1 / len(edges)))

    @property
    def volume(self) -> float:
        """The sample's, in voxels."""
        return float(self.solid.size if self.inside is None else self.inside.sum(dtype=np.float64))

    @property
    def solid_fraction(self) -> float:
        return float(self.solid.sum(dtype=np.float64) / self.volume)

    def void(self) -> np.ndarray:
        """The share of each voxel that is a pore of the sample."""
        return np.asarray(np.maximum((1 if self.inside is None else self.inside) - self.solid, np.float32(0)))

    def is_void(self) -> np.ndarray:
        """Whether each voxel of the sample is more pore than solid."""
        return np.asarray(self.solid < 0.5 if self.inside is None else (2 * self.solid < self.inside) & self.outline())

    def shaped(self) -> "Body":
        """The same between platens that fit it, whose `ends` are all of its surface that can be seen."""
        return dataclasses.replace(self, reach=1.0)

    def outline(self, least: float = 0.5) -> np.ndarray:
        """The voxels that belong to the sample by at least this share."""
        return np.ones(self.shape, bool) if self.inside is None else np.asarray(self.inside >= least)

    def ends(self, axis: int, least: float = 0.5) -> list[np.ndarray]:
        """The flat indices of the voxels of the `outline` that the low platen on an axis touches, and the high one."""
        if self.inside is None:
            lines = [np.arange(count) for count in self.shape]
            layers = ([*lines[:axis], line[[end]], *lines[axis + 1 :]] for line in [lines[axis]] for end in (0, -1))
            return [np.ravel_multi_index(np.ix_(*layer), self.shape).ravel() for layer in layers]
        outline, count = self.outline(least), self.shape[axis]
        columns = np.nonzero(outline.any(axis))
        firsts = [along.argmax(axis)[columns] for along in (outline, np.flip(outline, axis))]
        found = []
        for high, depth in enumerate(firsts):
            index = [*columns[:axis], count - 1 - depth if high else depth, *columns[axis:]]
            near = depth <= depth.min(initial=count) + self.reach * count
            found.append(np.ravel_multi_index(tuple(index), self.shape)[near])
        return found

    def resampled(self, shape: tuple[int, ...]) -> "Body":
        """The same box in other voxels, each with its share of those that it overlaps."""
        if tuple(shape) == self.shape:
            return self
        inside = None if self.inside is None else resample(self.inside, shape)
        return dataclasses.replace(self, solid=resample(self.solid, shape), spacing=self.size / shape, inside=inside)


def resample(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The means of voxels' values over the voxels of another grid on the same box."""
    for axis, count in enumerate(shape):
        old = values.shape[axis]
        edges = np.arange(count + 1) * old / count
        first, total = edges[:-1].astype(np.int64), np.zeros((), np.float32)
        for index in first + np.arange(int((np.ceil(edges[1:]) - first).max()))[:, None]:
            overlap = (np.minimum(index + 1, edges[1:]) - np.maximum(index, edges[:-1])).clip(0) * count / old
            weight = np.expand_dims(overlap.astype(np.float32), [a for a in range(3) if a != axis])
            total = total + weight * values.take(index, axis, mode="clip")
        values = total
    return values
