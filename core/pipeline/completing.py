"""The two steps of making a sample that need its solid: placing its drains, and giving it its weight."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable

import numpy as np

from ..finishing.drains import MOST_HOLLOWS, Driller, planning_layer
from ..finishing.shells import Shells
from ..model import DesignRecord, Products, Region, SampleRecord
from ..parts import Part
from ..recipe import Finishing
from ..runtime import limits
from ..runtime.errors import LimitError, WangFoamError
from ..runtime.jit import announce_compilation
from ..runtime.notes import note
from ..runtime.work import Progress, silent
from ..slicing.hollows import Hollows
from ..slicing.layers import Slicer
from .exact_cut import BYTES_TO_HOLD, as_exact
from .meshes import tile_meshes
from .on_cells import triangles_on_the_cells
from .resolution import on_fine_enough_grid, raised_note, refined
from .solids import undrilled
from .weighing import weighed

_SURELY_SMALL = 200  # tiles
_HELD_CELLS = 10, 3000
_HELD_WITHIN = 0.002  # which the first try mostly is, so that a live update meshes once


def _without_voids(region: Region) -> Region:
    """A hole into a void of the part's own would drain nothing, so drains are planned as if it had none."""
    if not region.sound_part or ((shells := Shells(region.sound_part)).volumes > 0).all():
        return region
    vertices, faces = shells.only(shells.volumes > 0)
    return dataclasses.replace(region, part=Part(vertices.astype(np.float64), faces))


def _with_drains(sample: SampleRecord, progress: Progress) -> SampleRecord:
    if not sample.finishing.drain:
        return sample
    placement, region = sample.placement, _without_voids(sample.region)
    solid = as_exact(sample, undrilled(sample, "all", False, progress), "all", False)
    voxels, voxel = np.ptp(placement.span, axis=0), float(placement.spacing.max())
    limits.require_memory(200 * voxels @ np.roll(voxels, 1), "placing drains", "use larger cells")
    points, bores = region.outline.surface_points(skinned=True) * placement.spacing + placement.origin, []
    if len(points) and solid.pieces:
        progress("Placing drains", 0)
        layer = planning_layer(voxel, sample.skin, float(region.size[2]))
        hollows = Hollows(Slicer(list(solid.chunks()), solid.bounds, layer))
        driller = Driller(region.contains, points, region.bounds, voxel, sample.skin, sample.finishing.drain)
        bores = driller.bores(hollows, solid.shells.bounds[solid.own_voids])
        sealed = np.setdiff1d(np.flatnonzero(solid.kept & (solid.shells.volumes < 0)), solid.own_voids)
        lesser = sealed[np.argsort(solid.shells.volumes[sealed])][1:MOST_HOLLOWS]  # the largest is never missed
        bores = driller.with_missed(bores, map(solid.shells.triangles, lesser))
    made = Products(solids={("undrilled", "all", False): solid}, shortfalls=sample.made.shortfalls)
    return sample.remade(bores=tuple(bores), made=made)


def _check_limits(sample: SampleRecord) -> None:
    """Refuse at once a sample whose solid could not be made. One tile's mesh tells well enough."""
    if sample.tiling.size > _SURELY_SMALL:
        if (triangles := triangles_on_the_cells(sample, silent)) is None:
            faces = len(tile_meshes(sample.design, [int(sample.tiling.flat[0])])[0].body.faces)
            room = sample.part.volume if sample.part else sample.region.volume
            triangles = faces * room / float(sample.placement.tile_size.prod())
        limits.require_triangles(triangles)
        if sample.finishing.solid_fraction is not None and triangles > limits.TRIANGLES_WEIGHED:
            says = "a sample's own solid fraction is for up to {limit:,} triangles, and this has about {triangles:,.0f}"
            cures = "set structure.solid_fraction, which so large a sample meets", "make it smaller"
            raise LimitError(note("triangles", says, *cures, triangles=triangles, limit=limits.TRIANGLES_WEIGHED))
        if sample.finishing.drain:
            limits.require_memory(
                BYTES_TO_HOLD * triangles, "draining this foam", "make it smaller, or use larger cells"
            )


def _held(sample: SampleRecord, progress: Progress) -> SampleRecord:
    """A small sample of bare foam scatters about its design's solid fraction. On its cells it is quick to correct."""
    target, options = sample.design.recipe.structure.solid_fraction, sample.options
    is_bare = sample.finishing == Finishing() and not (options.grading or options.prefer)
    if target is None or not (is_bare and sample.is_on_cells and _HELD_CELLS[0] < sample.cells.count < _HELD_CELLS[1]):
        return sample
    with announce_compilation(progress), contextlib.suppress(WangFoamError):  # the report then tells of the miss
        return weighed(sample, target, lambda trial: trial, progress, _HELD_WITHIN)
    return sample


def completed(
    design: DesignRecord, lay_out: Callable[[DesignRecord], SampleRecord], progress: Progress
) -> SampleRecord:
    """A sample with the drains and the solid fraction that it asks for. Without either, nothing is meshed.

    If that solid fraction needs a finer grid, the sample is laid out again on one.
    """
    first, before = lay_out(design), design.packed.grid.resolution
    if (target := first.finishing.solid_fraction) is None and not first.finishing.drain:
        return _held(first, progress)

    def make(resolution: int) -> SampleRecord:
        sample = first if resolution == before else lay_out(refined(design, resolution))
        sample.notes += [raised_note(before, resolution)] * (resolution != before)
        _check_limits(sample)
        drained = functools.partial(_with_drains, progress=progress)
        return drained(sample) if target is None else weighed(sample, target, drained, progress)

    with announce_compilation(progress):
        return on_fine_enough_grid(make, before)
