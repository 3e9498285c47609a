"""The tasks that write and measure the solids of stored foams."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..api.design import Design
from ..api.sample import Sample
from ..export.forms import ExportOptions, meshed_for, solid_for
from ..export.placed import export_mesh, placed
from ..export.writing import export
from ..formats.streams import Picture
from ..formats.writers import Writer, writer_for
from ..model import SampleRecord
from ..pipeline.exact_cut import BYTES_TO_HOLD, one_mesh
from ..pipeline.samples import checked_material
from ..pipeline.solids import triangle_forecast
from ..recipe.elements import ElementOptions
from ..recipe.looks import SURFACES, Surface
from ..recipe.printer import Printer
from ..report.elements import ElementReport, element_report
from ..report.types import Report
from ..runtime import limits
from ..runtime.files import remove_partials
from .orders import Stored
from .tasks import Bench, Task

UPRIGHT = (1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0)


class Shown(NamedTuple):
    """A stored foam as a host shows it. `Sample.export` describes `material` and `keep_crumbs`."""

    stored: Stored
    scale: tuple[float, ...] = (1.0, 1.0, 1.0)
    """How much larger it shows than it was built, on each of its own axes."""
    material: str = "all"
    keep_crumbs: bool = False
    matrix: tuple[float, ...] = UPRIGHT
    """The three rows of four numbers that then turn, mirror and move it, in mm."""

    def record(self, bench: Bench) -> SampleRecord:
        return bench.memory.scaled(self.stored, self.scale)

    def as_built(self, bench: Bench) -> "Shown":
        """The same with its scale in its matrix, if meshing it at that scale would keep its struts' own shape."""
        built = bench.memory.open(self.stored).sample
        if not (built.packing or (built.is_on_cells and len(set(self.scale)) > 1)):
            return self
        matrix = np.reshape(self.matrix, (3, 4)) * [*self.scale, 1]
        return self._replace(scale=(1.0, 1.0, 1.0), matrix=tuple(matrix.ravel().tolist()))

    def sample(self, bench: Bench) -> Sample[Design]:
        return Sample(Design((record := self.record(bench)).design), record)


@dataclass(frozen=True)
class Measure(Task[Report]):
    """The print report, and with `statistics` all of `Sample.stats`."""

    foam: Shown
    printer: Printer = Printer()
    statistics: bool = False

    def run(self, bench: Bench) -> Report:
        sample, foam = self.foam.sample(bench), self.foam
        if self.statistics:
            return sample.stats(**vars(self.printer), progress=bench.progress)
        return sample.report(
            **vars(self.printer),
            material=foam.material,
            keep_crumbs=foam.keep_crumbs,
            progress=bench.progress,
        )


@dataclass(frozen=True)
class Export(Task[ElementReport | None]):
    """Write a file. Only a mesh's can hold several foams, or one that is not UPRIGHT. Elements give their report."""

    foams: tuple[Shown, ...]
    path: str
    picture: Picture = Picture()
    surface: Surface = SURFACES["clay"]
    printer: Printer = Printer()
    """What becomes of the islands of a mesh."""
    elements: ElementOptions = ElementOptions()

    @property
    def _writer(self) -> Writer:
        return writer_for(self.path, self.elements.is_void)

    def _options(self, foam: Shown, bench: Bench) -> ExportOptions:
        material = checked_material(foam.record(bench), foam.material)
        mending = self.printer if self.printer.islands != "keep" and self._writer.is_solid else None
        return ExportOptions(
            material,
            foam.keep_crumbs,
            progress=bench.progress,
            picture=self.picture,
            surface=self.surface,
            printer=mending,
            elements=self.elements,
        )

    def run(self, bench: Bench) -> ElementReport | None:
        foams = [foam.as_built(bench) for foam in self.foams] if self._writer.is_solid else self.foams[:1]
        if not self._writer.is_solid or (len(foams) == 1 and foams[0].matrix == UPRIGHT):
            export(record := foams[0].record(bench), self.path, options := self._options(foams[0], bench))
            report = element_report(meshed_for(record, options)) if self._writer.form == "elements" else None
            record.made.elements.clear()  # the worker lives on, and keeps the sample
            return report
        solids, triangles = [], 0.0
        for foam in foams:
            triangles += triangle_forecast(record := foam.record(bench), bench.progress)
            limits.require_memory(
                3 * BYTES_TO_HOLD * triangles, "a foam that is turned or joined", "export it upright and alone"
            )
            solids.append((one_mesh(solid_for(record, self._options(foam, bench))), np.reshape(foam.matrix, (3, 4))))
        bench.progress("Placing", 0)
        export_mesh(placed(solids), self.path, self.surface, bench.progress)
        return None

    def clean_up(self, pid: int) -> None:
        remove_partials(self.path, pid)
