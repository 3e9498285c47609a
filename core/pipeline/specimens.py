"""A sample as a specimen: the voxel size that suits a property, and each voxel's share of solid."""

import functools

import numpy as np

from ..model import SampleRecord
from ..physics.body import Body
from ..physics.specimen import Grids, Needs
from ..runtime import limits
from ..runtime.errors import WangFoamError
from ..runtime.notes import Note, note
from ..runtime.work import Progress, in_parallel, silent
from .members import thinnest_members
from .meshes import NO_SOLID
from .sample_field import field_of, outline_on
from .samples import cell_size_mm
from .voxel_grid import Block, VoxelGrid

_COARSER = 1.5
_LEAST_ACROSS = {"strut": 2.0, "wall": 1.5}
"""To save time, voxels grow until so many are left across the thinnest member."""
_ENOUGH_ACROSS = {"strut": 2.5, "wall": 1.5}
_FEWEST_ALONG = 48
_CELLS_ACROSS = {True: 3.5, False: 5.0}
"""What a periodic sample needs to stand for its foam, and what any other does."""
_PLATENS_OF_A_PART = 0.05


def _mean_of_points(values: np.ndarray, points: tuple[int, ...]) -> np.ndarray:
    for axis, count in enumerate(points):
        along = np.moveaxis(values, axis, 0)
        values = np.moveaxis(functools.reduce(np.add, (along[start::count] for start in range(count))), 0, axis)
    return np.asarray(values / np.float32(np.prod(points)))


class SampleSpecimen:
    def __init__(self, sample: SampleRecord) -> None:
        self._sample = sample
        self._last: dict[tuple[object, ...], Grids] = {}

    @property
    def _size(self) -> np.ndarray:
        return np.asarray(self._sample.region.size[: self._sample.dimension])

    @functools.cached_property
    def _cell(self) -> float:
        return cell_size_mm(self._sample.design, self._sample.placement.tile_size)

    @functools.cached_property
    def members(self) -> dict[str, float]:
        """The least thickness in mm of its struts and of its walls, as far as it has either."""
        return thinnest_members(self._sample)

    @functools.cached_property
    def _solid_fraction(self) -> float:
        """Roughly, and of the box around the sample."""
        sample, rng = self._sample, np.random.default_rng(0)
        lines = [np.sort(rng.uniform(low, high, 5 if self._is_large else 40)) for low, high in sample.bounds.T]
        if self._is_large:  # a few patches, so that not every tile is asked
            lines = [np.sort((line[:3, None] + rng.uniform(0, 2 * self._cell, (3, 13))).ravel()) for line in lines]
        return float(np.mean(field_of(sample).on(lines) <= 0))

    @property
    def _is_large(self) -> bool:
        return bool(self._sample.tiling.size > 27)

    def voxel_for(self, needs: Needs) -> float:
        """Small enough for the thinnest member and for the pores, within the property's budget."""
        across, dimension = {"strut": needs.across_strut, "wall": needs.across_wall}, len(self._size)
        wished = [thickness / across[key] for key, thickness in self.members.items()]
        wished += [self._cell / needs.across_cell, float(self._size.prod() ** (1 / dimension) / _FEWEST_ALONG)]
        afforded = (self._size.prod() * needs.memory(self._solid_fraction) / needs.budget) ** (1 / dimension)
        largest = [thickness / _LEAST_ACROSS[key] for key, thickness in self.members.items()]
        return float(min(max(min(wished) / (4 - dimension), afforded), *largest, self._cell / 8))

    def _grid(self, needs: Needs, voxel: float | None) -> VoxelGrid:
        grid = VoxelGrid.of(self._sample, self.voxel_for(needs) if voxel is None else voxel)
        count = np.prod(grid.shape, dtype=float)
        needed, job = count * needs.memory(self._solid_fraction), f"the {needs.name} of {count:,.0f} voxels"
        fitting = grid.spacing[0] * (needed / (0.7 * max(limits.free_memory(), 1))) ** (1 / len(self._size))
        limits.require_memory(needed, job, f"use a smaller sample, or voxels of {1.05 * fitting:.2g} mm")
        return grid

    def check(self, needs: Needs, voxel: float | None) -> None:
        self._grid(needs, voxel)

    def body(self, grid: VoxelGrid, points: int = 2, progress: Progress = silent) -> Body:
        """Each voxel's share is the mean over so many `points` along its edges. Each point is a small voxel itself."""
        sample, field = self._sample, field_of(self._sample)
        counts, step = (
            (points, points, points if sample.dimension == 3 else 1),
            grid.spacing[: sample.dimension].mean() / points,
        )
        width = np.float32(min(step, 2 * field.band, *self.members.values()))
        solid = np.empty(grid.shape, np.float32)
        inside = np.empty(grid.shape, np.float32) if sample.part or sample.region.cylinder else None

        def shares(values: np.ndarray) -> np.ndarray:
            return _mean_of_points((np.float32(0.5) - values / width).clip(0, 1), counts)

        def fill(block: Block) -> None:
            lines = [*grid.centres(block, points)[:2], grid.centres(block, counts[2])[2]]
            solid[block] = shares(field.on(lines))
            if inside is not None and (outline := outline_on(sample, lines, float(width))) is not None:
                inside[block] = shares(outline)
                np.minimum(solid[block], inside[block], out=solid[block])

        in_parallel(fill, grid.blocks(points), progress, "Voxels")
        reach = _PLATENS_OF_A_PART if sample.part else 0.5
        return Body(solid, grid.spacing, sample.options.periodic, inside, reach, grid.corner)

    def _notes(self, body: Body) -> list[Note]:
        sample, notes = self._sample, []
        for key, thickness in self.members.items():
            if (across := thickness / body.voxel) < 0.99 * _ENOUGH_ACROSS[key]:
                says = "the thinnest {key}s are only {across:.1f} voxels thick, so the result is rough"
                enough = thickness / _ENOUGH_ACROSS[key] / 1.5
                cure = "give voxels of {enough:.2g} mm, if need be in a smaller sample"
                notes.append(note("coarse-voxels", says, cure, key=key, across=across, voxel=body.voxel, enough=enough))
        cells, enough = self._size.min() / self._cell, _CELLS_ACROSS[body.periodic]
        if cells < enough:
            says = "the sample is only {across:.1f} cells across, so the result holds for it, but not for its foam"
            notes.append(
                note("small-sample", says, "for that, make it {size:.3g} mm", across=cells, size=enough * self._cell)
            )
        if sample.part:
            notes.append(note("part-shape", "the result is that of the part's shape as well as of its foam"))
        if sample.design.morphology.is_coated:
            notes.append(note("one-material", "the coating is taken to be of the same material as the core"))
        return notes

    def grids(self, needs: Needs, voxel: float | None, progress: Progress) -> Grids:
        grid = self._grid(needs, voxel)
        if (key := (grid.shape, needs.is_solved)) in self._last:  # stiffness and conductivity mostly share their voxels
            return self._last[key]
        fine, coarse = self.body(grid, 2 if needs.is_solved else 1, progress), None
        if not fine.solid.any():
            raise WangFoamError(NO_SOLID)
        if needs.is_solved and min(grid.shape[: self._sample.dimension]) >= 3:
            coarse = self.body(VoxelGrid.of(self._sample, _COARSER * fine.voxel))
        self._last = {key: Grids(fine, coarse, True, self._notes(fine))}
        return self._last[key]
