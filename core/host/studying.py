"""The tasks that measure a foam's properties, and that fit a recipe to targets or to a scan."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..api.design import Design
from ..api.fitting import FitReport, fit
from ..api.representative import representative
from ..api.scan import Scan, scan
from ..api.specimen import several
from ..formats.scans import stack_of
from ..physics.body import resample
from ..physics.properties import PROPERTIES
from ..pipeline.samples import cell_size_mm, tile_edges
from ..pipeline.sizing import sized
from ..pipeline.specimens import SampleSpecimen
from ..recipe import Recipe
from ..runtime.lazy import library
from .colours import Legend
from .display import MeshArrays
from .exporting import Shown
from .orders import DesignOrder, Stored, Triangles
from .solving import Study, field_along, solution_of, solved_title
from .streamlines import tubes
from .tasks import Bench, Task

ndimage, measure = library("scipy.ndimage"), library("skimage.measure")

_SHOWN_VOXELS = 4e6


@dataclass(frozen=True)
class Solve(Task[dict[str, Any]]):
    """Results by name: of the sample itself, or of a periodic one that stands for its foam."""

    foam: Shown
    names: tuple[str, ...]
    study: Study
    is_periodic: bool = False

    def run(self, bench: Bench) -> dict[str, Any]:
        sample, study = self.foam.record(bench), self.study
        if self.is_periodic:
            design, edges = sample.design, sample.placement.tile_size
            is_scaled = not np.allclose(edges, tile_edges(design), rtol=1e-3)
            recipe = design.recipe
            if is_scaled:
                changes = {"cells.size": None, "cells.ppi": None, "cells.per_tile": round(design.packed.shares.sum())}
                lengths = {
                    f"structure.{key}": float(getattr(design.structure, key)) for key in design.morphology.widths()
                }
                recipe = recipe.changed({"tiles.size": edges.tolist()} | lengths | (changes if recipe.cells else {}))
            foam: Recipe | Design = recipe if is_scaled or recipe.cells else Design(design)
            specimen = representative(foam, progress=bench.progress)
            return several(specimen, list(self.names), study.material, study.voxel, progress=bench.progress)
        own = SampleSpecimen(sample)
        for name in self.names:
            own.check(PROPERTIES[name].NEEDS, study.voxel)
        return {name: solution_of(sample, name, study, bench.progress, own).result for name in self.names}


@dataclass(frozen=True)
class Streamlines(Task[tuple[MeshArrays, Legend]]):
    """So many paths of the flow, in the stored sample's mm."""

    stored: Stored
    study: Study
    count: int

    def run(self, bench: Bench) -> tuple[MeshArrays, Legend]:
        sample, along = bench.memory.open(self.stored).sample, self.study.along
        solution = solution_of(sample, "permeability", self.study, bench.progress)
        bench.progress("Streamlines", 0)
        radius = 0.025 * min(cell_size_mm(sample.design, sample.placement.tile_size), sample.region.size.max() / 4)
        velocity, title = field_along(solution, "velocity", along), solved_title("speed", self.study)
        return tubes(solution.body, velocity, "xyz".index(along), self.count, radius, title)


class Found(NamedTuple):
    """The answer to `Fit`."""

    recipe: Recipe
    report: FitReport
    scan: Triangles | None = None
    """The scan's surface, from the origin to its `size`."""
    size: tuple[float, ...] = ()


class ScanFile(NamedTuple):
    """`wangfoam.scan` describes each. One slice of a numbered stack stands for its folder."""

    path: str
    voxel: float
    threshold: float | None = None
    invert: bool = False


def _surface(scanned: Scan) -> Triangles:
    solid = scanned.solid
    factor = max(np.cbrt(solid.size / _SHOWN_VOXELS), 1)
    shares = ndimage.gaussian_filter(resample(solid, tuple(max(round(n / factor), 2) for n in solid.shape)), 0.6)
    vertices, faces = measure.marching_cubes(np.pad(shares, 1), min(0.5, 0.9 * shares.max()))[:2]
    return Triangles((vertices - 0.5) * (np.array(scanned.size) / shares.shape), faces[:, ::-1])


@dataclass(frozen=True)
class Fit(Task[Found]):
    """`wangfoam.fit`, to targets or to a scan."""

    design: DesignOrder
    to: Mapping[str, float] | ScanFile
    study: Study
    nozzle: float = 0.0

    def run(self, bench: Bench) -> Found:
        recipe, material, reports = self.design.recipe, self.study.material, list[FitReport]()
        if self.design.millimetres:
            recipe = sized(recipe, *self.design.millimetres, None, bench.progress)[0]
        keywords: dict[str, Any] = {"youngs_modulus": material.youngs_modulus, "poisson": material.poisson}
        keywords |= {"solid": material.conductivity, "fluid": material.fluid}
        keywords |= {"on_report": reports.append, "progress": bench.progress}
        if not isinstance(self.to, ScanFile):
            return Found(fit(recipe, self.to, nozzle=self.nozzle, **keywords), reports[0])
        bench.progress("Reading the scan", 0)
        path, voxel, threshold, invert = self.to
        scanned = scan(stack_of(Path(path)), voxel, threshold=threshold, invert=invert)
        return Found(fit(recipe, scan=scanned, **keywords), reports[0], _surface(scanned), scanned.size)
