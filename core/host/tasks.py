"""The tasks that a worker does for a host. Each is a record that the host fills in, and a `run` for the worker."""

import dataclasses
from abc import ABC, abstractmethod
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypedDict, TypeVar

import numpy as np

from ..api.design import load
from ..meshing.closed import ClosedSolid
from ..meshing.layout import MeshLayout
from ..model import DesignRecord, SampleRecord
from ..parts.reading import read_part
from ..pipeline.exact_cut import one_mesh
from ..pipeline.meshes import layout_of, tile_meshes
from ..pipeline.solids import exported_solid, triangle_forecast
from ..recipe import Finishing, Recipe
from ..report.notes import design_notes, sample_notes
from ..runtime import limits
from ..runtime.notes import PlainNote
from ..runtime.work import Progress, in_parallel
from .arrangement import Arranger
from .display import Display, Look
from .exchange import Exchange
from .making import make_foam, make_sample
from .memory import Foam, Memory
from .orders import DesignOrder, PartToFill, SampleOrder, Stored, Triangles
from .particles import particle_layout
from .whole import Whole

Result = TypeVar("Result", covariant=True)

_BYTES_A_TRIANGLE = 400  # in the worker and in the host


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
    notes: list[PlainNote]
    """Files of older versions have only their text."""
    filled: bool
    coated: bool
    resolution: int
    members: dict[str, float]
    """The settings "wall" and "strut" as they came out, if the structure has them."""
    solid_fraction: float | None
    """That of the bare foam. It is None if the sample is graded or finished."""


def _tiles_volume(sample: SampleRecord) -> float:
    layout = layout_of(sample)
    voxels = np.array([mesh.solid_volume for mesh in layout.meshes])[layout.which].sum()
    return float(voxels * sample.placement.spacing.prod())


def whole_solid(sample: SampleRecord, look: Look, progress: Progress) -> ClosedSolid | None:
    """The solid that an export would write, if the sample is to show as one mesh."""
    if not look.may_be_whole or (triangles := triangle_forecast(sample, progress)) > look.most_whole:
        return None
    limits.require_memory(_BYTES_A_TRIANGLE * triangles, "one mesh of this foam", "keep it as tiles, or export it")
    material = look.material if sample.design.morphology.is_coated else "all"
    return exported_solid(sample, material, look.keep_crumbs, progress)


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

    def _meshed(self, bench: Bench) -> tuple[Foam | None, SampleRecord, MeshLayout | None, ClosedSolid | None]:
        """The stored foam if it stays as it is, the sample, its particles, and its solid if that shows as one mesh."""
        assert self.sample or self.stored
        foam = None if self.sample or not self.stored else bench.memory.open(self.stored)
        sample, particles = (
            (foam.sample, foam.particles) if foam else (self._sample(bench, self.sample or SampleOrder()), None)
        )
        if (solid := whole_solid(sample, self.look, bench.progress)) is None:
            if sample.is_plain and not sample.design.packed.tileset.is_large:  # so that reshuffling takes no time
                tile_meshes(sample.design, progress=bench.progress)
            layout_of(sample, "all", bench.progress)
        if self.look.particles and particles is None and sample.design.morphology.widths():
            foam, particles = None, particle_layout(sample, lambda _, done: bench.progress("Meshing particles", done))
        return foam, sample, particles, solid

    def run(self, bench: Bench) -> Built:
        foam, sample, particles, solid = self._meshed(bench)
        design, progress = sample.design, bench.progress
        with ThreadPoolExecutor(1) as pool:
            storing = pool.submit(lambda: foam or bench.memory.store(sample, particles))
            mesh = solid and one_mesh(solid)
        stored = storing.result().stored
        arranger = (
            Whole(sample, mesh, self.look, progress) if mesh else Arranger(sample, self.look, particles, progress)
        )
        missing = [piece.key for piece in arranger.display.pieces.values() if piece.key not in self.have]
        in_parallel(lambda key: bench.exchange.put(key, arranger.arrays(key)), missing, progress, "Shading")
        is_bare = not sample.grading and sample.finishing == Finishing() and (not solid or self.look.material == "all")
        room = sample.part.volume if sample.part else sample.outline.volume
        summary = Summary(
            dimension=design.dimension,
            size=sample.region.size.tolist(),
            triangles=solid.face_count if solid else layout_of(sample).triangle_count(),
            notes=[note.plain() for note in (*design_notes(design), *sample_notes(sample))],
            filled=self.sample.shape == "part" if self.sample else sample.part is not None,
            coated=design.morphology.is_coated,
            resolution=design.recipe.tiles.resolution,
            members={key: float(getattr(design.structure, key)) for key in design.morphology.widths()},
            solid_fraction=(solid.volume if solid else _tiles_volume(sample)) / room if is_bare else None,
        )
        is_changed = self.stored is None or self.stored[:2] != stored[:2]
        return Built(stored, design.recipe, summary, arranger.display, is_changed)


@dataclass(frozen=True)
class ReadPart(Task[Triangles]):
    """A mesh file's triangles in mm. Its coordinates are in `unit`, or else in the unit that it states, or in mm."""

    path: str
    unit: str | None = None

    def run(self, bench: Bench) -> Triangles:
        part = read_part(self.path, self.unit)
        return Triangles(part.vertices, part.faces)
