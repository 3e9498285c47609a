"""The tasks that a worker does for a host. Each is a record that the host fills in, and a `run` for the worker."""

import dataclasses
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypedDict, TypeVar

import numpy as np

from ..api.design import Design, load
from ..api.sample import Sample
from ..formats.streams import Picture
from ..formats.writers import writer_for
from ..model import DesignRecord, SampleRecord
from ..parts.reading import read_part
from ..pipeline.exact_cut import one_mesh
from ..pipeline.meshes import layout_of, tile_meshes
from ..pipeline.samples import scaled
from ..pipeline.solids import exported_solid
from ..recipe import Finishing, Recipe
from ..report.notes import design_notes, sample_notes
from ..report.types import Report
from ..runtime import limits
from ..runtime.files import remove_partials
from ..runtime.work import Progress, in_parallel
from .arrangement import Arranger
from .display import Display, Look
from .exchange import Exchange
from .making import make_foam, make_sample
from .memory import Foam, Memory
from .orders import DesignOrder, PartToFill, SampleOrder, Stored, Triangles
from .particles import particle_layout

Result = TypeVar("Result", covariant=True)


class Bench(NamedTuple):
    """What a worker gives each task to work with."""

    memory: Memory
    exchange: Exchange
    progress: Progress


class Task(ABC, Generic[Result]):
    @abstractmethod
    def run(self, bench: Bench) -> Result:
        """Do the work, in the worker."""

    def clean_up(self, pid: int) -> None:
        """Remove what the worker of this process id would leave behind, if it were killed now."""


class Summary(TypedDict, total=False):
    """What a host's panels say of a foam. JSON can hold it."""

    dimension: int
    size: list[float]
    """The sample's extent in mm."""
    triangles: int
    notes: list[str]
    filled: bool
    coated: bool
    resolution: int
    members: dict[str, float]
    """The settings "wall" and "strut" as they came out, if the structure has them."""
    solid_fraction: float | None
    """That of the bare foam. It is None if the sample is graded or finished."""


def _bare_fraction(sample: SampleRecord) -> float | None:
    if sample.grading or sample.finishing != Finishing():
        return None
    layout = layout_of(sample)
    voxels = np.array([mesh.solid_volume for mesh in layout.meshes])[layout.which].sum()
    room = sample.part.volume if sample.part else sample.outline.volume
    return float(voxels * sample.placement.spacing.prod() / room)


@dataclass(frozen=True)
class Built:
    """The answer to `Build`. The arrays of each piece that the host lacks are in the exchange, under its key."""

    stored: Stored
    recipe: Recipe
    summary: Summary
    display: Display
    is_changed: bool
    """False if the design and the sample are those that the task brought."""


@dataclass(frozen=True)
class Build(Task[Built]):
    """Make what is ordered, keep the rest of the `stored` foam, and arrange the result for a viewer."""

    stored: Stored | None
    look: Look
    have: frozenset[str] = frozenset()
    """The keys of the pieces whose meshes the host has already."""
    design: DesignOrder | str | None = None
    """A design to generate, or the path of one to open."""
    sample: SampleOrder | None = None
    part: PartToFill | None = None
    """The part to fill. Without one, it is the part that the stored sample fills."""

    def _sample(self, bench: Bench, order: SampleOrder) -> SampleRecord:
        part = self.part
        if isinstance(self.design, str) or (self.design and self.design.millimetres):
            order = dataclasses.replace(order, tile_size=None)
        if order.shape == "part" and part is None and self.stored:
            former = bench.memory.open(self.stored).sample
            part = (
                PartToFill(former.part.vertices, former.part.faces, former.region.open_faces) if former.part else None
            )

        def sample_of(design: DesignRecord) -> SampleRecord:
            return make_sample(design, order, part, bench.progress)

        if isinstance(self.design, str):
            return sample_of(load(self.design).record)
        old = bench.memory.design(self.stored) if self.stored else None
        if self.design:
            return make_foam(self.design, sample_of, old, bench.progress)
        assert old is not None
        return sample_of(old)

    def _foam(self, bench: Bench) -> Foam:
        if self.sample is None:
            assert self.stored is not None
            foam = bench.memory.open(self.stored)
            sample, particles = foam.sample, foam.particles
        else:
            foam, sample, particles = None, self._sample(bench, self.sample), None
            if sample.is_plain and not sample.design.packed.tileset.is_large:  # so that reshuffling takes no time
                tile_meshes(sample.design, progress=bench.progress)
            layout_of(sample, "all", bench.progress)
        if self.look.particles and particles is None and sample.design.morphology.widths():
            foam, particles = None, particle_layout(sample, lambda _, done: bench.progress("Meshing particles", done))
        return foam or bench.memory.store(sample, particles)

    def run(self, bench: Bench) -> Built:
        foam = self._foam(bench)
        sample, design = foam.sample, foam.sample.design
        arranger = Arranger(sample, self.look, foam.particles, bench.progress)
        missing = [piece.key for piece in arranger.display.pieces.values() if piece.key not in self.have]
        in_parallel(lambda key: bench.exchange.put(key, arranger.arrays(key)), missing, bench.progress, "Shading")
        summary = Summary(
            dimension=design.dimension,
            size=sample.region.size.tolist(),
            triangles=layout_of(sample).triangle_count(),
            notes=list(map(str, [*design_notes(design), *sample_notes(sample)])),
            filled=self.sample.shape == "part" if self.sample else sample.part is not None,
            coated=design.morphology.is_coated,
            resolution=design.recipe.tiles.resolution,
            members={key: float(getattr(design.structure, key)) for key in design.morphology.widths()},
            solid_fraction=_bare_fraction(sample),
        )
        is_changed = self.stored is None or self.stored[:2] != foam.stored[:2]
        return Built(foam.stored, design.recipe, summary, arranger.display, is_changed)


@dataclass(frozen=True)
class _OnSolid(Task[Result]):
    """A task on the solid of a stored foam. `Sample.report` describes the last four fields."""

    stored: Stored
    scale: tuple[float, ...] = (1.0, 1.0, 1.0)
    """How much larger the host shows the foam than it was built, on each axis."""
    nozzle: float = 0.4
    material: str = "all"
    keep_crumbs: bool = False
    density: float | None = None

    def _sample(self, bench: Bench) -> Sample[Design]:
        record = bench.memory.open(self.stored).sample
        is_scaled = any(factor != 1 for factor in self.scale)
        return Sample(Design(record.design), scaled(record, np.array(self.scale)) if is_scaled else record)

    def _report(self, sample: Sample[Design], progress: Progress) -> Report:
        return sample.report(
            self.nozzle, material=self.material, keep_crumbs=self.keep_crumbs, density=self.density, progress=progress
        )


@dataclass(frozen=True)
class Export(_OnSolid[Report | None]):
    """Write a file. The answer is the print report, if the file is a mesh."""

    path: str = ""
    picture: Picture = Picture()

    def run(self, bench: Bench) -> Report | None:
        sample = self._sample(bench)
        dpi, scale_bar = self.picture
        sample.export(
            self.path,
            material=self.material,
            keep_crumbs=self.keep_crumbs,
            dpi=dpi,
            scale_bar=scale_bar,
            progress=bench.progress,
        )
        return self._report(sample, bench.progress) if writer_for(self.path).is_solid else None

    def clean_up(self, pid: int) -> None:
        remove_partials(self.path, pid)


@dataclass(frozen=True)
class Measure(_OnSolid[Report]):
    """The print report, and with `statistics` all of `Sample.stats`."""

    statistics: bool = False

    def run(self, bench: Bench) -> Report:
        sample = self._sample(bench)
        if self.statistics:
            return sample.stats(self.nozzle, density=self.density, progress=bench.progress)
        return self._report(sample, bench.progress)


@dataclass(frozen=True)
class Weld(_OnSolid[Triangles]):
    """The solid that an export would write, as one mesh with each vertex once."""

    def run(self, bench: Bench) -> Triangles:
        solid = exported_solid(self._sample(bench).record, self.material, self.keep_crumbs, bench.progress)
        limits.require_memory(400 * solid.face_count, "one mesh of this foam", "export it instead")
        bench.progress("Welding", 0)
        return Triangles(*one_mesh(solid))


@dataclass(frozen=True)
class ReadPart(Task[Triangles]):
    """A mesh file's triangles in mm. Its coordinates are in `unit`, or else in the unit that it states, or in mm."""

    path: str
    unit: str | None = None

    def run(self, bench: Bench) -> Triangles:
        part = read_part(self.path, self.unit)
        return Triangles(part.vertices, part.faces)
