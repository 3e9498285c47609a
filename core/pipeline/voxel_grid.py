"""A sample as voxels of any size, from its field alone."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..formats.streams import Section, Voxels
from ..meshing.solid import sort_pieces
from ..model import SampleRecord
from ..recipe.settings import number
from ..runtime import limits
from ..runtime.errors import WangFoamError
from ..runtime.lazy import library
from ..runtime.work import Progress, in_parallel, silent
from .meshes import crumb_rule
from .sample_field import Lines, field_of

ndimage = library("scipy.ndimage")

_BLOCK = 2_000_000
_MOST_ALONG = 10**6

Block = tuple[slice, ...]


@dataclass(frozen=True, eq=False)
class VoxelGrid:
    """`shape` voxels that fill a box exactly. Lengths are in mm."""

    corner: np.ndarray
    size: np.ndarray
    shape: tuple[int, ...]

    @classmethod
    def of(cls, sample: SampleRecord, voxel: float | None = None) -> "VoxelGrid":
        """The whole sample, in voxels that are as near to this size as fit it; by default those of its tiles."""
        placement = sample.placement
        if voxel is None:
            return cls(placement.corner, placement.size, placement.voxel_counts)
        size = sample.region.size
        number("voxel", voxel, float(f"{size.max() / _MOST_ALONG:.2g}"), float(size[: sample.dimension].max()))
        counts = np.maximum(np.rint(size / voxel), 1).astype(np.int64).tolist()
        return cls(sample.bounds[0], size, tuple(counts) if sample.dimension == 3 else (*counts[:2], 1))

    @property
    def spacing(self) -> np.ndarray:
        return np.asarray(self.size / self.shape)

    def centres(self, block: Block = (slice(None),) * 3, points: int = 1) -> Lines:
        """Those of a block of voxels; or so many `points` spread evenly along each edge of each."""
        spans = (span.indices(count) for span, count in zip(block, self.shape, strict=True))
        return [
            low + step * (np.arange(first * points, last * points) + 0.5) / points
            for low, step, (first, last, _) in zip(self.corner, self.spacing, spans, strict=True)
        ]

    def blocks(self, points: int = 1) -> list[Block]:
        """Blocks near to cubes, with z changing slowest, of a size that suits one call of the field."""
        pieces, shape = np.ones(3, np.int64), np.array(self.shape)
        while (shape / pieces).prod() * points**3 > _BLOCK:
            pieces[np.argmax(shape / pieces)] += 1
        ends = [np.arange(count + 1) * length // count for count, length in zip(pieces, shape, strict=True)]
        spans = [[slice(*pair) for pair in itertools.pairwise(own.tolist())] for own in ends]
        return [block[::-1] for block in itertools.product(*spans[::-1])]


class FieldVoxels:
    """One material of a sample on a grid. A voxel is 0, 1 or 2 for the void, solid or coating at its centre."""

    def __init__(
        self, sample: SampleRecord, grid: VoxelGrid, material: str, keep_crumbs: bool, progress: Progress = silent
    ) -> None:
        self._sample, self._grid, self._progress, self._field = sample, grid, progress, field_of(sample)
        self._materials = ("all", "core") if material == "all" and sample.design.morphology.is_coated else (material,)
        self._drops_crumbs = sample.design.morphology.has_crumbs and not keep_crumbs

    def _block(self, block: Block) -> np.ndarray:
        solid, *core = (
            (self._field.on(self._grid.centres(block), name) <= 0).view(np.uint8) for name in self._materials
        )
        return np.asarray(2 * solid - core[0] if core else solid)

    def _slabs(self) -> Iterator[np.ndarray]:
        (nx, ny, nz), step = self._grid.shape, "Voxels"
        for span, group in itertools.groupby(self._grid.blocks(), lambda block: block[2]):
            blocks, depth = list(group), span.stop - span.start
            limits.require_memory(3.0 * nx * ny * depth, "a layer of voxels", "use larger voxels")
            slab = np.empty((nx, ny, depth), np.uint8)
            self._progress(step, span.start / nz)
            for block, values in zip(blocks, in_parallel(self._block, blocks), strict=True):
                slab[block[:2]] = values
            yield slab
        self._progress(step, 1)

    def _without_crumbs(self, values: np.ndarray) -> np.ndarray:
        labels, count = ndimage.label(values, ndimage.generate_binary_structure(3, 2))
        if not count:
            return values
        volumes = np.bincount(labels.ravel())[1:] * (self._grid.spacing / self._sample.placement.spacing).prod()
        rule = crumb_rule(self._sample, volumes.sum())
        is_crumb = np.r_[False, sort_pieces(volumes, np.zeros(count, np.int64), rule.largest)[0]]
        for axis in range(self._sample.dimension if rule.spares_sides else 0):
            is_crumb[labels.take([0, -1], axis)] = False
        return np.asarray(values * ~is_crumb[labels])

    def _all(self) -> np.ndarray:
        needed = np.prod(self._grid.shape, dtype=float) * (16 if self._drops_crumbs else 2)
        remedy = "use larger voxels, or " + ("keep the crumbs" if self._drops_crumbs else "export them to a file")
        limits.require_memory(needed, "holding these voxels", remedy)
        values = np.concatenate(list(self._slabs()), axis=2)
        return self._without_crumbs(values) if self._drops_crumbs else values

    def whole(self) -> np.ndarray:
        return self._all().reshape(self._grid.shape[: self._sample.dimension])

    def stream(self) -> Voxels:
        grid, slabs = self._grid, [self._all()] if self._drops_crumbs else self._slabs()
        return Voxels(grid.shape[: self._sample.dimension], grid.spacing, grid.corner, slabs)

    def section(self, plane: tuple[str, float] | None) -> Section:
        """One plane cannot tell which pieces are crumbs, so they stay."""
        grid = self._grid
        axis, row = layer_of(grid, plane)
        limits.require_memory(40 * np.delete(grid.shape, axis).prod(dtype=float), "this picture", "use larger voxels")
        block = tuple(slice(row, row + 1) if other == axis else slice(None) for other in range(3))
        lines = [
            low + step * np.arange(n + 1) for low, step, n in zip(grid.corner, grid.spacing, grid.shape, strict=True)
        ]
        lines[axis] = grid.centres(block)[axis]
        unit = np.float32(np.delete(grid.spacing, axis).max())
        fields = [self._field.on(lines, name).squeeze(axis) / unit for name in self._materials]
        return Section(fields, self._block(block).squeeze(axis), np.delete(grid.size, axis))


def layer_of(grid: VoxelGrid, plane: tuple[str, float] | None) -> tuple[int, int]:
    """The axis and the index of the layer of voxels that holds a plane, by default that halfway up z."""
    name, at = plane or ("z", grid.corner[2] + grid.size[2] / 2)
    if (name := str(name).lower()) not in ("x", "y", "z"):
        raise WangFoamError(f"a section's axis is x, y or z, not {name!r}")
    axis = "xyz".index(name)
    low, high = grid.corner[axis], grid.corner[axis] + grid.size[axis]
    if not low <= at <= high:
        raise WangFoamError(f"{name} = {at:g} mm misses the sample; give a section from {low:g} to {high:g} mm")
    return axis, min(int((at - low) / grid.spacing[axis] + 1e-9), grid.shape[axis] - 1)
