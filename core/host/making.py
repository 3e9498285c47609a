"""A host's orders, carried out: a design and a sample of it."""

import dataclasses
from collections.abc import Callable, Iterable

from ..model import DesignRecord, SampleRecord
from ..parts import repaired
from ..pipeline import samples
from ..pipeline.completing import completed
from ..pipeline.generate import generate_design, generate_in_millimetres
from ..report.notes import design_notes, sample_notes
from ..runtime import limits
from ..runtime.errors import WangFoamError
from ..runtime.work import Progress
from .foresight import resolution_asked_for
from .orders import DesignOrder, PartToFill, SampleOrder

_HEADROOM = 1.1
"""A finer grid changes the packing and the solved thickness a little, so a raise goes this far past the advice."""
_MOST_RAISES = 4


def _generate(order: DesignOrder, reuse: DesignRecord | None, progress: Progress) -> DesignRecord:
    if order.millimetres:
        design = generate_in_millimetres(order.recipe, *order.millimetres, reuse, progress)
    else:
        design = generate_design(order.recipe, mesh=False, reuse=reuse, progress=progress)
    return reuse if reuse and design.packed is reuse.packed and design.recipe == reuse.recipe else design


def _wanted_resolution(notes: Iterable[object]) -> int:
    return max((resolution_asked_for(str(note)) or 0 for note in notes), default=0)


def make_foam(
    order: DesignOrder,
    sample_of: Callable[[DesignRecord], SampleRecord],
    reuse: DesignRecord | None,
    progress: Progress,
) -> SampleRecord:
    """Generate a design and sample it. With `auto_resolution`, follow all advice to raise the resolution."""
    for _ in range(_MOST_RAISES * order.auto_resolution):
        try:
            design = _generate(order, reuse, progress)
            if not (needed := _wanted_resolution(design_notes(design))):
                sample = sample_of(design)
                if not (needed := _wanted_resolution(sample_notes(sample))):
                    return sample
        except WangFoamError as error:
            if not (needed := _wanted_resolution([str(error)])):
                raise
        resolution = min(round(_HEADROOM * needed), limits.RESOLUTION[order.recipe.tiles.dimension])
        order = dataclasses.replace(order, recipe=order.recipe.changed({"tiles.resolution": resolution}))
    return sample_of(_generate(order, reuse, progress))


def laid_out(design: DesignRecord, order: SampleOrder, part: PartToFill | None) -> SampleRecord:
    if order.shape == "part":
        if part is None:
            raise WangFoamError("pick the part to fill, or choose another shape")
        open_faces = part.open_faces if order.finishing.skin else None
        return samples.of_part(design, repaired(part.vertices, part.faces), order, open_faces)
    if order.shape != "box":
        return samples.of_size(design, order.size, order, cylinder=order.shape == "cylinder")
    counts = [n if wraps else 1 for n, wraps in zip(order.tiles, design.packed.tileset.repeats, strict=False)]
    return samples.of_tiles(design, counts, order)


def make_sample(design: DesignRecord, order: SampleOrder, part: PartToFill | None, progress: Progress) -> SampleRecord:
    sample = laid_out(design, order, part)
    if order.grading and sample.grading and not isinstance(order.grading.along, str):
        # How the host's own array was read is no news to its user.
        sample.notes = [note for note in sample.notes if note.kind != "field-read"]
    return completed(sample, progress)
