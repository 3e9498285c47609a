"""A sample as voxels and sections. A voxel is solid if the field is at its centre, and crumbs go as from the mesh."""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..fields.sealed import BAND
from ..fields.shaping import Position
from ..formats.streams import Section, Voxels
from ..meshing.mesher import regions_of
from ..meshing.tile_mesh import SOLID
from ..model import DesignRecord, SampleRecord
from ..runtime import limits
from ..runtime.work import Progress, in_parallel, silent
from .meshes import joined
from .shaped import Points, fields_at
from .voxel_grid import FieldVoxels, VoxelGrid, layer_of
from .voxel_level import tie_breaks, voxel_level

_CACHE_BYTES = 2**28


def _values(fields: list[np.ndarray]) -> np.ndarray:
    """0, 1 or 2 for void, solid or coating, from the field of the solid and, if it is coated, that of its core."""
    solid, *core = ((field <= 0).view(np.uint8) for field in fields)
    return np.asarray(2 * solid - core[0] if core else solid)


def _around_voxels(values: np.ndarray, combine: np.ufunc) -> np.ndarray:
    """Values on the corners of voxels, combined for each voxel. An axis with one sample stays as it is."""
    for axis in np.flatnonzero(np.array(values.shape) > 1):
        values = np.moveaxis(combine(np.moveaxis(values, axis, 0)[1:], np.moveaxis(values, axis, 0)[:-1]), 0, axis)
    return values


def _at_centres(values: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """A smooth quantity at the centres of a window's voxels. A wide last voxel may hold two of them."""
    values = np.asarray(values, np.float32)
    means = _around_voxels(values, np.add) / np.float32(2 ** sum(size > 1 for size in values.shape))
    for axis in np.flatnonzero(np.array(values.shape) > 1):
        means = means.take(np.arange(counts[axis]), axis, mode="clip")
    return np.asarray(means)


def tile_voxels(design: DesignRecord, tile: int, lines: list[np.ndarray] | None = None) -> np.ndarray:
    """Whether each voxel of a plain tile is solid; or each point that `lines` span, in voxels."""
    lines = lines or [np.arange(count) + 0.5 for count in design.packed.grid.voxels]
    return _values([design.fields.morphology.field(design.fields.sealed.values_at(tile, lines))])


class _Variant(NamedTuple):
    """What decides a position's voxels."""

    group: int
    crumbs: tuple[int, ...]
    """The regions of its mesh that are dropped."""


class TileVoxels:
    """One material of a sample. Finding a foam's crumbs takes its meshes, which `keep_crumbs` saves."""

    def __init__(
        self, sample: SampleRecord, material: str = "all", keep_crumbs: bool = False, progress: Progress = silent
    ) -> None:
        self.sample, self.material, self.progress = sample, material, progress
        self.materials = sample.design.morphology.materials(material)
        self._drops_crumbs = sample.design.morphology.has_crumbs and not keep_crumbs
        self._level = voxel_level(sample.design)
        self.shape = sample.placement.voxel_counts

    def variant(self, position: Position) -> _Variant:
        group = int(self.sample.groups[1][position])
        if not self._drops_crumbs:
            return _Variant(group, ())
        solid = joined(self.sample, self.material, False, self.progress)
        kinds = solid.layout.meshes[solid.layout.which[position]].kinds
        return _Variant(group, tuple(np.flatnonzero(~solid.kept(position) & (kinds == SOLID)).tolist()))

    def slices(self, position: Position) -> tuple[slice, ...]:
        """Where a position's voxels lie among the sample's."""
        placement = self.sample.placement
        window = placement.window(position)
        starts = placement.voxels * position + window.low - placement.span[0].astype(np.int64)
        return tuple(map(slice, starts.tolist(), (starts + np.floor(window.voxels + 0.5).astype(np.int64)).tolist()))

    def corner_fields(self, variant: _Variant) -> tuple[list[np.ndarray], np.ndarray]:
        """The fields that the mesh is made from, without the crumbs; and the samples that were in those."""
        fields = fields_at(self.sample, self.sample.groups[0][variant.group], self.material)[0]
        if not variant.crumbs:
            return fields, np.zeros(fields[0].shape, bool)
        dropped = np.isin(regions_of(fields[0]), variant.crumbs)
        return [np.where(dropped, np.float32(BAND), field) for field in fields], dropped

    def voxels(self, variant: _Variant, layer: tuple[int, int] | None = None) -> np.ndarray:
        """The voxels of a variant; or one `layer` of them, given as an axis and an index."""
        sample, position = self.sample, self.sample.groups[0][variant.group]
        counts = np.array([span.stop - span.start for span in self.slices(position)])
        chosen = [
            np.arange(count) if not layer or layer[0] != a else np.array(layer[1:]) for a, count in enumerate(counts)
        ]

        def resample(values: np.ndarray) -> np.ndarray:
            values = _at_centres(values, counts)
            return values.take(layer[1:], layer[0]) if layer and values.shape[layer[0]] > 1 else values

        lows = sample.placement.window(position).low
        lines = [low + indices + 0.5 for low, indices in zip(lows, chosen, strict=True)]
        fields = fields_at(sample, position, self.material, Points(lines, resample))[0]
        if self._level:
            fields = [field + (tie_breaks(lines) - np.float32(self._level)) for field in fields]
        if not variant.crumbs:
            return _values(fields)
        # A crumb's voxels lie within a voxel or two of its samples, and have no corner in solid that stays.
        kept, dropped = self.corner_fields(variant)
        near = _around_voxels(_around_voxels(np.pad(dropped, 1), np.logical_or), np.logical_or)
        gone = _around_voxels(near, np.logical_or) & ~_around_voxels(kept[0] <= 0, np.logical_or)
        for axis, indices in enumerate(chosen):
            gone = gone.take(indices, axis, mode="clip")
        return np.asarray(_values(fields) * ~gone)

    def by_variant(self, axis: int, index: int) -> dict[_Variant, list[Position]]:
        """The positions in one layer of tiles."""
        found: dict[_Variant, list[Position]] = {}
        spans = [[index] if other == axis else range(count) for other, count in enumerate(self.sample.tiling.shape)]
        for position in itertools.product(*spans):
            found.setdefault(self.variant(position), []).append(position)
        return found

    def layers(self) -> Iterator[np.ndarray]:
        """The voxels of each layer of tiles along z. Repeated tiles are computed once, and kept as bits."""
        count, voxels = self.sample.tiling.shape[2], self.sample.placement.voxels
        limits.require_memory(4.0 * self.shape[0] * self.shape[1] * voxels[2], "a layer of voxels", "use fewer tiles")

        @functools.lru_cache(int(4 * _CACHE_BYTES // voxels.prod()) + 1)
        def bits(variant: _Variant) -> np.ndarray:
            values = self.voxels(variant)
            return np.packbits([values & 1, values >> 1])

        def layer(z: int) -> np.ndarray:
            height = self.slices((0, 0, z))[2]
            slab = np.empty((*self.shape[:2], height.stop - height.start), np.uint8, order="F")

            def paste(item: tuple[_Variant, list[Position]]) -> None:
                targets = [slab[self.slices(position)[:2]] for position in item[1]]
                low, high = np.unpackbits(bits(item[0]), count=2 * targets[0].size).reshape(2, *targets[0].shape)
                for target in targets:
                    target[...] = low + 2 * high

            in_parallel(
                paste, self.by_variant(2, z).items(), lambda _, done: self.progress("Voxels", (z + done) / count)
            )
            return slab

        return map(layer, range(count))

    def stream(self) -> Voxels:
        placement = self.sample.placement
        return Voxels(self.shape[: self.sample.dimension], placement.spacing, placement.corner, self.layers())

    def whole(self) -> np.ndarray:
        limits.require_memory(2 * np.prod(self.shape, dtype=float), "holding these voxels", "export them to a file")
        return np.concatenate(list(self.layers()), axis=2).reshape(self.shape[: self.sample.dimension])

    def section(self, plane: tuple[str, float] | None) -> Section:
        """The middle of the layer of voxels that holds the plane."""
        placement = self.sample.placement
        axis, row = layer_of(VoxelGrid.of(self.sample), plane)
        limits.require_memory(40 * np.delete(self.shape, axis).prod(dtype=float), "this picture", "use fewer tiles")
        layer = min(
            (row + int(placement.span[0, axis])) // int(placement.voxels[axis]), self.sample.tiling.shape[axis] - 1
        )
        voxels = np.empty(np.delete(self.shape, axis), np.uint8)
        counts = np.delete(np.ptp(placement.span, axis=0), axis)
        planes = [np.empty(counts.astype(np.int64) + 1, np.float32) for _ in self.materials]

        def paste(item: tuple[_Variant, list[Position]]) -> None:
            variant, positions = item
            own = row - self.slices(positions[0])[axis].start
            cut = self.voxels(variant, (axis, own)).squeeze(axis)
            cuts = [
                field.take([own, own + 1], axis, mode="clip").mean(axis) for field in self.corner_fields(variant)[0]
            ]
            for position in positions:
                u, v = (span for other, span in enumerate(self.slices(position)) if other != axis)
                voxels[u, v] = cut
                for whole, field in zip(planes, cuts, strict=True):
                    whole[u.start : u.start + len(field), v.start : v.start + field.shape[1]] = field

        in_parallel(paste, self.by_variant(axis, layer).items())
        return Section(planes, voxels, np.delete(placement.size, axis))


def voxels_of(
    sample: SampleRecord,
    material: str = "all",
    keep_crumbs: bool = False,
    voxel: float | None = None,
    progress: Progress = silent,
) -> TileVoxels | FieldVoxels:
    """A sample's voxels, of this size in mm. On the tiles' own grid, a tile that repeats is computed only once."""
    if voxel is None and not sample.has_own_field:
        return TileVoxels(sample, material, keep_crumbs, progress)
    return FieldVoxels(sample, VoxelGrid.of(sample, voxel), material, keep_crumbs, progress)
