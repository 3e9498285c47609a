"""A first look at a changed foam: coarser, and only as much of it as can be meshed at once."""

import contextlib
import dataclasses
from dataclasses import dataclass

import numpy as np

from ..meshing.layout import MeshLayout
from ..model import SampleRecord
from ..pipeline.exact_cut import one_mesh
from ..pipeline.generate import generate_design, has_particles_of, rough_design
from ..pipeline.meshes import NO_SOLID, group_meshes
from ..pipeline.solids import undrilled
from ..runtime.errors import WangFoamError
from ..runtime.work import thread_count
from .arrangement import Arranger
from .display import Display
from .glimpse import glimpse_of
from .making import laid_out
from .tasks import Bench, Build, Built, Summary, Task
from .whole import WHOLE, Whole, whole_display

_POINTS_A_THREAD = 450_000
_POINTS_A_MESH = 80_000  # what each mesh costs on top of its grid
_ERROR_ON_CELLS = 0.3
_MOST_CELLS = 10_000
_MOST_THREADS = 4  # more gain too little in so short a time
_ERROR = 0.15  # in its own coarse cells. Handing triangles to Blender takes as long as making them
_VOXELS_ACROSS = 1.9
"""So many voxels across the thinnest wall or strut keep it in one piece."""


def _nearest_corner(sample: SampleRecord) -> np.ndarray:
    """A mask of as many positions as can be meshed at once, from the corner that faces the default camera."""
    shape, (positions, which) = sample.tiling.shape, sample.groups
    distances = abs(np.moveaxis(np.indices(shape), 0, -1) - [shape[0] - 1, 0, shape[2] - 1]).max(axis=-1)
    order = np.argsort(distances, axis=None, kind="stable")
    groups, firsts = np.unique(which.ravel()[order], return_index=True)
    costs = np.zeros(len(order))
    costs[firsts] = [(sample.placement.window(positions[group]).voxels + 1).prod() + _POINTS_A_MESH for group in groups]
    present, budget = np.zeros(shape, bool), _POINTS_A_THREAD * min(thread_count(), _MOST_THREADS)
    present.flat[order[: max(np.searchsorted(np.cumsum(costs), budget), 1)]] = True
    return present


@dataclass(frozen=True)
class Preview(Task[Built | None]):
    """What a `Build` of a stored foam will about look like. The answer is None if that would not be quick either.

    The stored foam stays as it is. Drains, a target weight, a grading's field and crumbs are not worked out.
    """

    build: Build

    def _sample(self, bench: Bench) -> SampleRecord | None:
        build, order, look = self.build, self.build.sample, self.build.look
        if not (order and build.stored) or look.view != "sample" or look.quantity or look.particles:
            return None
        if isinstance(build.design, str) or (build.design and build.design.millimetres):
            return None
        old = bench.memory.design(build.stored)
        recipe = build.design.recipe if build.design else old.recipe
        if dataclasses.replace(old, recipe=recipe, structure=recipe.structure).is_on_cells and look.may_be_whole:
            coarse = recipe.changed({"mesh.error": max(_ERROR_ON_CELLS, recipe.mesh.error)})
            design = generate_design(coarse, False, old) if has_particles_of(old, recipe) else None
        else:
            design = rough_design(recipe.changed({"mesh.error": _ERROR}), old, _VOXELS_ACROSS)
        return laid_out(design, order, build.part) if design else None

    def _of_tiles(self, sample: SampleRecord, bench: Bench) -> Display:
        present = _nearest_corner(sample)
        groups, inverse = np.unique(sample.groups[1][present], return_inverse=True)
        which = np.zeros(present.shape, np.int64)
        which[present] = inverse
        layout = MeshLayout(group_meshes(sample, groups.tolist(), "all", bench.progress), which)
        look = dataclasses.replace(self.build.look, light=False)
        arranger = Arranger(sample, look, None, bench.progress, rough=(layout, present))
        for piece in arranger.display.pieces.values():
            bench.exchange.put(piece.key, arranger.arrays(piece.key))
        return arranger.display

    def _of_cells(self, sample: SampleRecord, bench: Bench) -> Display:
        look = dataclasses.replace(self.build.look, is_bare=True)
        if sample.part or sample.skin or look.cut:
            solid = one_mesh(undrilled(sample, "all", look.keep_crumbs, bench.progress))
            bench.exchange.put(WHOLE, Whole(sample, solid, look, bench.progress).arrays(WHOLE))
        else:
            bench.exchange.put(WHOLE, arrays := glimpse_of(sample))
            if not len(arrays.faces):
                raise WangFoamError(NO_SOLID)
        return whole_display(sample)

    def run(self, bench: Bench) -> Built | None:
        with contextlib.suppress(WangFoamError):  # the build itself will tell, if it has the same fault
            if self.build.stored and (sample := self._sample(bench)):
                is_whole = sample.design.is_on_cells and self.build.look.may_be_whole
                if not is_whole or (sample.is_on_cells and sample.cells.count < _MOST_CELLS):
                    display = (self._of_cells if is_whole else self._of_tiles)(sample, bench)
                    summary = Summary(filled=sample.part is not None)
                    return Built(self.build.stored, sample.design.recipe, summary, display, is_changed=True)
        return None
