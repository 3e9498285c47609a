"""`representative`: the sample that stands for a foam."""

from ..pipeline.generate import generate_design
from ..pipeline.representative import on_one_tile, representative_of
from ..recipe import Recipe, SampleOptions
from ..recipe.settings import number, refuse
from ..runtime.work import Progress, silent
from .design import Design
from .sample import Sample


def representative(foam: Recipe | Design, seed: int = 0, *, progress: Progress = silent) -> Sample[Design]:
    """A periodic sample that is large enough to stand for a foam, and no larger.

    Parameters
    ----------
    foam : Recipe or Design
    seed : int
        Another number gives another sample: of a recipe with other particles, of a design with another tiling.
    progress : callable, optional
        As in `generate`.

    Returns
    -------
    Sample
    """
    seed = number("seed", seed, 0, 2**62, whole=True)
    if isinstance(foam, Recipe):
        recipe = on_one_tile(foam).changed({"seed": foam.seed + seed})
        foam, seed = Design(generate_design(recipe, False, None, progress)), 0
    if not isinstance(foam, Design):
        refuse("foam", foam, "is of the wrong type; give a Recipe or a Design")
    options = SampleOptions(seed=seed, periodic=all(foam.repeats))
    return Sample(foam, representative_of(foam.record, options))
