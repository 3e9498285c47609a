"""A host's orders, carried out: a design and a sample of it."""

from collections.abc import Callable

from ..model import DesignRecord, SampleRecord
from ..parts import repaired
from ..pipeline import samples
from ..pipeline.completing import completed
from ..pipeline.generate import generate_design
from ..pipeline.resolution import on_fine_enough_grid
from ..pipeline.sizing import sized
from ..recipe import Recipe
from ..report.notes import design_notes, sample_notes
from ..runtime import limits
from ..runtime.errors import WangFoamError
from ..runtime.work import Progress
from .orders import DesignOrder, PartToFill, SampleOrder

_HEADROOM = 1.1
"""A finer grid changes the packing and the solved thickness a little, so a raise goes this far past the advice."""


def _generate(recipe: Recipe, order: DesignOrder, reuse: DesignRecord | None, progress: Progress) -> DesignRecord:
    recipe, source = sized(recipe, *order.millimetres, reuse, progress) if order.millimetres else (recipe, reuse)
    design = generate_design(recipe, mesh=False, reuse=source, progress=progress)
    return reuse if reuse and design.packed is reuse.packed and design.recipe == reuse.recipe else design


def make_foam(
    order: DesignOrder,
    sample_of: Callable[[DesignRecord], SampleRecord],
    reuse: DesignRecord | None,
    progress: Progress,
) -> SampleRecord:
    """Generate a design and sample it. With `auto_resolution`, follow all advice to raise the resolution."""
    tiles = order.recipe.tiles

    def make(resolution: int) -> SampleRecord:
        raised = min(round(_HEADROOM * resolution), limits.RESOLUTION[tiles.dimension])
        recipe = order.recipe if resolution == tiles.resolution else order.recipe.changed({"tiles.resolution": raised})
        return sample_of(_generate(recipe, order, reuse, progress))

    if not order.auto_resolution:
        return make(tiles.resolution)
    return on_fine_enough_grid(make, tiles.resolution, lambda made: design_notes(made.design) + sample_notes(made))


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
    sample = completed(design, lambda record: laid_out(record, order, part), progress)
    if not any(isinstance(one.along, str) and one.kind == "field" for one in (order.grading, order.cell_size) if one):
        # How the host's own array was read is no news to its user.
        sample.notes = [note for note in sample.notes if note.kind != "field-read"]
    return sample
