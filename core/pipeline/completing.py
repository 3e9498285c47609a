"""The two steps of making a sample that need its solid: placing its drains, and giving it its weight."""

import functools
from collections.abc import Callable

import numpy as np

from ..finishing.drains import Driller
from ..finishing.shells import Shells
from ..model import DesignRecord, Products, SampleRecord
from ..parts import Part
from ..parts.scan import Scan
from ..runtime import limits
from ..runtime.jit import announce_compilation
from ..runtime.work import Progress
from .exact_cut import BYTES_TO_HOLD, as_exact
from .meshes import tile_meshes
from .resolution import on_fine_enough_grid, raised_note, refined
from .solids import undrilled
from .weighing import weighed

_SURELY_SMALL = 200  # tiles


def _outside_points(sample: SampleRecord) -> np.ndarray:
    """Points in mm on the skin's outside. Those around a part's own voids are left out: a hole there drains nothing."""
    placement, outline = sample.placement, sample.outline
    voxels = np.ptp(placement.span, axis=0)
    limits.require_memory(200 * voxels @ np.roll(voxels, 1), "placing drains", "use larger cells")
    points = outline.surface_points(skinned=True)
    if sample.region.sound_part and ((shells := Shells(sample.region.sound_part)).volumes < 0).any():
        vertices, faces = shells.only(shells.volumes > 0)
        filled = Part(vertices.astype(np.float64), faces)
        points = Scan(filled, placement.origin, placement.spacing, voxels.astype(np.int64)).surface_points()
    return np.asarray(points * placement.spacing + placement.origin)


def _with_drains(sample: SampleRecord, progress: Progress) -> SampleRecord:
    if not sample.finishing.drain:
        return sample
    solid = as_exact(sample, undrilled(sample, "all", False, progress), "all", False)
    if not len(solid.cavities) or not len(points := _outside_points(sample)):
        return sample
    driller = Driller(points, float(sample.placement.spacing.max()), sample.skin, sample.finishing.drain)
    made = Products(solids={("undrilled", "all", False): solid}, shortfalls=sample.made.shortfalls)
    return sample.remade(bores=tuple(driller.bores(solid)), made=made)


def _check_limits(sample: SampleRecord) -> None:
    """Refuse at once a sample whose solid could not be made. One tile's mesh tells well enough."""
    if sample.tiling.size > _SURELY_SMALL:
        faces = len(tile_meshes(sample.design, [int(sample.tiling.flat[0])])[0].body.faces)
        room = sample.part.volume if sample.part else sample.region.volume
        limits.require_triangles(triangles := faces * room / float(sample.placement.tile_size.prod()))
        if sample.finishing.drain:
            limits.require_memory(
                BYTES_TO_HOLD * triangles, "draining this foam", "make it smaller, or use larger cells"
            )


def completed(
    design: DesignRecord, lay_out: Callable[[DesignRecord], SampleRecord], progress: Progress
) -> SampleRecord:
    """A sample with the drains and the solid fraction that it asks for. Without either, nothing is meshed.

    If that solid fraction needs a finer grid, the sample is laid out again on one.
    """
    first, before = lay_out(design), design.packed.grid.resolution
    if (target := first.finishing.solid_fraction) is None and not first.finishing.drain:
        return first

    def make(resolution: int) -> SampleRecord:
        sample = first if resolution == before else lay_out(refined(design, resolution))
        sample.notes += [raised_note(before, resolution)] * (resolution != before)
        _check_limits(sample)
        drained = functools.partial(_with_drains, progress=progress)
        return drained(sample) if target is None else weighed(sample, target, drained, progress)

    with announce_compilation(progress):
        return on_fine_enough_grid(make, before)
