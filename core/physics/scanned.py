"""Given voxels as a specimen. They are solved as they are, since nothing tells what lay between them."""

import functools
from collections.abc import Sequence

import numpy as np

from ..recipe.settings import number
from ..runtime import limits
from ..runtime.notes import Note, note
from ..runtime.work import Progress
from .body import Body, resample
from .specimen import Grids, Needs

_FEWEST_TO_HALVE = 8


class Scanned:
    """`solid` is boolean, and indexed x, y and z. Its voxels have these three edges in mm."""

    def __init__(self, solid: np.ndarray, spacing: np.ndarray, periodic: bool, notes: Sequence[Note] = ()) -> None:
        self.solid, self.spacing, self.periodic, self.notes = solid, spacing, periodic, list(notes)
        self.size = spacing * solid.shape
        self.dimension = 2 if solid.shape[2] == 1 else 3
        self.solid_fraction = np.count_nonzero(solid) / solid.size
        if not periodic and self._has_margin():
            says = "the solid does not fill the scan's box, and the empty margin counts as pore"
            self.notes.append(note("empty-margin", says, "crop the scan to a box within the foam"))

    @functools.cached_property
    def _period(self) -> float:
        """How far a line runs on average through one stretch of solid and one of pore, in mm."""
        axes = [axis for axis in range(3) if self.solid.shape[axis] > 1]
        rates = [np.diff(self.solid, axis=axis).mean() / self.spacing[axis] for axis in axes]
        return float(2 / np.mean(rates)) if np.any(rates) else np.inf

    def _has_margin(self) -> bool:
        """Whether a layer at a side is empty; or all four corners along an axis are, as around a drilled core."""
        if self.size[: self.dimension].min() < 2 * self._period:
            return False
        shadows = [np.asarray(self.solid.any(axis)) for axis in (range(3) if self.dimension == 3 else [2])]
        for shadow in shadows:
            rows, columns = (np.minimum(np.arange(n), np.arange(n)[::-1]) / n for n in shadow.shape)
            sides = [along[: len(along) // 25 + 1] for one in (shadow, shadow.T) for along in (one, one[::-1])]
            if not (shadow[np.ix_(rows < 0.12, columns < 0.12)].any() and all(side.any() for side in sides)):
                return True
        return False

    def _shape(self, voxel: float | None) -> tuple[int, ...]:
        if voxel is None:
            return self.solid.shape
        voxel = number("voxel", voxel, float(f"{self.spacing.min() / 10:.2g}"), float(self.size.max()))
        counts = np.maximum(np.rint(self.size / voxel), 1).astype(np.int64).tolist()
        return (*counts[: self.dimension], 1)[:3]

    def check(self, needs: Needs, voxel: float | None) -> None:
        count, each = np.prod(self._shape(voxel), dtype=float), needs.memory(self.solid_fraction)
        fitting = (self.size[: self.dimension].prod() * each / (0.7 * max(limits.free_memory(), 1))) ** (
            1 / self.dimension
        )
        remedy = f"solve on voxels of {1.05 * fitting:.2g} mm, or crop the scan"
        limits.require_memory(count * each, f"the {needs.name} of {count:,.0f} voxels", remedy)

    def body(self, voxel: float | None = None) -> Body:
        shape = self._shape(voxel)
        shares = self.solid.astype(np.float32) if shape == self.solid.shape else resample(self.solid, shape)
        return Body(shares, self.size / shape, self.periodic)

    def grids(self, needs: Needs, voxel: float | None, progress: Progress) -> Grids:
        self.check(needs, voxel)
        fine, notes, coarse = self.body(voxel), list(self.notes), None
        if needs.is_solved and max(fine.shape) >= _FEWEST_TO_HALVE:
            coarse = fine.resampled(tuple(-(-count // 2) for count in fine.shape))
        if np.isfinite(self._period):
            thickness = min(self.solid_fraction, 1 - self.solid_fraction) * self._period / fine.voxel
            if thickness < 2.5:
                says = "its members are only about {across:.1f} voxels thick, so the result is rough"
                notes.append(note("coarse-voxels", says, "use a finer scan", across=thickness, voxel=fine.voxel))
            if not self.periodic and (across := self.size[: self.dimension].min() / self._period) < 3:
                says = "the scan is only about {across:.1f} pores across, too few to stand for its material"
                notes.append(note("small-sample", says, "use a larger scan", across=across))
        return Grids(fine, coarse, False, notes)
