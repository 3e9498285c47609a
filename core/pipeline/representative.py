"""A periodic sample that is large enough to stand for its foam."""

import numpy as np

from ..model import DesignRecord, SampleRecord
from ..recipe import Recipe, SampleOptions
from ..recipe.values import is_given
from ..runtime.errors import TilingError
from .samples import of_tiles

_ENOUGH_CELLS = {2: 400, 3: 60}


def on_one_tile(recipe: Recipe) -> Recipe:
    """Bubbles pack alike in any set, so one tile that matches itself will do. Other particles need their own set."""
    tiles = recipe.tiles
    if recipe.cells and not any(map(is_given, (tiles.set, tiles.codes, tiles.corners))):
        return recipe.changed({"tiles.set": "periodic3d"})
    return recipe


def representative_of(design: DesignRecord, options: SampleOptions) -> SampleRecord:
    """The least cube of tiles that holds enough cells. `options` must ask for a periodic sample, if it can be one."""
    tileset, dimension = design.packed.tileset, design.dimension
    if len(tileset) == 1:
        return of_tiles(design, None, options)
    side = int(np.ceil((_ENOUGH_CELLS[dimension] / max(design.packed.shares.sum(), 1)) ** (1 / dimension)))
    for count in range(side, side + 3):
        try:
            return of_tiles(design, [count] * dimension, options)
        except TilingError:
            continue
    raise TilingError("this tile set has no small periodic tiling; give a size, to test it between platens")
