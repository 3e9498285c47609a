"""Ridding a solid of the islands that a printer's layers would have."""

from ..finishing import booleans
from ..finishing.exact import ExactSolid, Shells
from ..model import SampleRecord
from ..recipe.printer import Printer
from ..runtime.errors import WangFoamError
from ..runtime.notes import note
from ..runtime.work import Progress
from ..slicing.islands import hanging_tips, pillars
from ..slicing.layers import Slicer
from .samples import cell_size_mm

_ROUNDS = 4  # taking one tip away can leave another
_THINNEST_PILLAR = 0.3  # mm
_LARGEST_TIP = 1.5  # in cells


def without_islands(sample: SampleRecord, solid: ExactSolid, printer: Printer, progress: Progress) -> ExactSolid:
    """The solid with its islands propped or removed, as far as that goes. The print report counts what is left."""
    is_propped, cell = printer.islands == "prop", cell_size_mm(sample.design, sample.placement.tile_size)
    for attempt in range(_ROUNDS):
        progress("Mending islands", attempt / _ROUNDS)
        if not (printer.layer and (slicer := Slicer.of(solid, printer.layer))):
            says = "this solid has too many layers of {layer:g} mm, or too many triangles, to look for its islands"
            raise WangFoamError(note("too-many-layers", says, "keep them", "give thicker layers", layer=printer.layer))
        width = max(2 * printer.nozzle, _THINNEST_PILLAR)
        if not (tools := pillars(slicer, width) if is_propped else hanging_tips(slicer, _LARGEST_TIP * cell)):
            break
        del slicer
        if (mesh := booleans.with_hulls(solid.mesh, tools, is_added=is_propped)) is None:
            break
        if not (mended := ExactSolid(Shells(mesh), solid.cleaning, solid)).pieces:
            break
        solid = mended
        solid.mended += len(tools)
    return solid
