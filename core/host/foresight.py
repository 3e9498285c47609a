"""What a host can tell its user before any work is done. All of it is quick enough to call while drawing."""

import functools
from collections.abc import Sequence

import numpy as np

from ..recipe import Recipe, Structure, Tiles, to_dict, worked_out
from ..recipe.automatic import cells_in_tile
from ..runtime.work import thread_count
from ..structures.catalogue import morphology_of
from ..tiles.named import tile_set
from ..tiles.tileset import SMALL_SET
from .orders import SampleOrder

# Seconds of one core for each grid point, fitted to the presets on the machine of docs/performance.md.
_MESHING = 2e-7
_CUTTING = 5e-7
_PACKING = 4e-8
_RELAXING = 2e5
"""Foam cells are placed without a grid, in the time that so many points would take."""
_A_CELL = 1.5e-3
"""To mesh one of a sample's own cells, and to hand it to the host."""
_SETTING_UP = 400  # cells


def thickness_factors(structure: Structure) -> dict[str, float]:
    """For "wall" and "strut", if the structure has them: the real thickness for each unit of that key."""
    return morphology_of(structure).widths()


def is_free_of_scale(recipe: Recipe) -> bool:
    """Whether nothing in a recipe but the tile's size is in mm, so that its design suits tiles of any size."""
    has_units = to_dict(recipe) != worked_out(recipe)
    return not (recipe.cells or has_units or any(stage.sizes for stage in recipe.stages))


@functools.lru_cache(4)
def _tiles_in_set(tiles: Tiles) -> int:
    return len(tile_set(tiles))


def _packs(recipe: Recipe) -> tuple[object, ...]:
    """What mostly decides a recipe's particles."""
    cells = recipe.cells and (recipe.cells.spread, recipe.cells.per_tile)
    return recipe.seed, recipe.stages, recipe.packing, recipe.tiles.set, cells or recipe.tiles.resolution


def _seconds_on_cells(recipe: Recipe, order: SampleOrder, size: Sequence[float], is_packed: bool) -> float:
    """Those of one core."""
    assert recipe.cells is not None
    edge = recipe.tiles.mean_size
    cells = np.prod(np.array(size) / edge if size else order.tiles) * cells_in_tile(recipe.cells, recipe.tiles)
    if order.cell_size and recipe.cells.size_mm:
        cells *= np.mean((recipe.cells.size_mm / np.linspace(order.cell_size.start, order.cell_size.end, 9)) ** 3)
    passes = 1 + bool(order.finishing.drain or order.cell_size) + 2 * bool(order.finishing.solid_fraction)
    packing = 0 if is_packed else _PACKING * _RELAXING * _tiles_in_set(recipe.tiles)
    return float(packing + _A_CELL * passes * (cells + _SETTING_UP) * (1 + (order.shape == "part")))


def seconds_to_build(recipe: Recipe, order: SampleOrder, part_size: list[float] | None, before: Recipe | None) -> float:
    """Roughly how long a warm worker takes. `part_size` is in mm, and `before` is the recipe of the design it has."""
    is_generated, is_packed = recipe == before, before is not None and _packs(recipe) == _packs(before)
    if recipe.cells and recipe.mesh.method == "cells" and recipe.tiles.dimension == 3:
        return _seconds_on_cells(recipe, order, part_size or order.size, is_packed) / thread_count()
    dimension = recipe.tiles.dimension
    points = float(recipe.tiles.resolution) ** dimension * (4 - dimension)
    in_set = 1 if recipe.packing else _tiles_in_set(recipe.tiles)
    counts, size = np.array(order.tiles[:dimension], float), part_size or order.size
    if size:
        counts = np.array(size[:dimension]) / np.max(order.tile_size or recipe.tiles.size)
        counts = np.ceil(counts) if part_size else counts
    is_cut = bool(part_size or order.finishing.skin or order.finishing.surface != "cut")
    whole = np.maximum(counts - (2 if is_cut else 1 if size else 0), 0).prod()
    cut = counts.prod() - whole
    if order.grading:
        whole = min(whole, in_set * counts.max()) if order.grading.kind in "xyz" else whole
    elif in_set > SMALL_SET or size:
        whole = min(whole, in_set)
    else:
        whole = 0 if is_generated else in_set
    passes = 1 + bool(order.finishing.drain) + 2 * bool(order.finishing.solid_fraction)
    whole, cut = passes * whole, passes * cut
    if not is_generated and recipe.structure.solid_fraction is not None:
        whole += in_set if in_set <= SMALL_SET else 2
    packing = 0 if is_packed else _PACKING * in_set * (_RELAXING / points if recipe.cells else 1)
    meshing = _MESHING * whole + (_CUTTING if is_cut else _MESHING) * cut
    return float(points * (packing + meshing) / thread_count())
