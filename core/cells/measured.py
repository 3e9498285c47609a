"""Cells whose diameters follow a measured table. A diameter is that of a ball with the cell's volume.

A bubble's cell is not quite as large as the bubble asks: its neighbours have a say. So the bubbles are packed a few
times, and at each share of the curve their volume is corrected by what their cells missed.
"""

import dataclasses
from collections.abc import Callable
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..formats.readers import open_source
from ..formats.records import SizeCurve
from ..formats.size_tables import read_size_table
from ..packing import Packed, PackingLog
from ..packing.sizes import compared
from ..recipe import Recipe
from ..recipe.automatic import cells_in_tile
from ..recipe.values import MeasuredTable
from ..runtime.errors import RecipeError
from ..runtime.work import Progress
from ..shapes.particles import ball_volume
from .census import census

WIDEST = 5.0
"""The largest cell's diameter over the smallest's, at most."""
CHANCES = np.array([NormalDist().cdf(score) for score in np.linspace(-2.6, 2.6, 41)])
"""The shares by number at which the bubbles' volumes are given."""
_ROUNDS = 5
_CLOSE, _FAIR = 0.01, 0.04  # the mean relative miss of the diameters: where packing stops, and where a note starts

Place = Callable[[np.ndarray, float], Packed]
"""Packs bubbles that have these volumes at CHANCES, in a foam whose volumes have this spread."""


class _Asked(NamedTuple):
    curve: SizeCurve
    diameters: np.ndarray
    """In mm, at even steps of the share by number."""
    notes: list[str]


def _asked(recipe: Recipe) -> _Asked:
    """The table's curve by number. Of one that is too wide for a foam, the part that holds most of it."""
    assert recipe.cells and recipe.cells.sizes
    try:
        curve = read_size_table(open_source(recipe.cells.sizes), recipe.cells.sizes_by, recipe.cells.sizes_column)
    except RecipeError as error:
        raise RecipeError(str(error).replace("stages.", "cells."), "cells.sizes_column") from None
    last = curve.diameters[np.argmax(curve.shares >= curve.shares[-1])]
    first = max(curve.diameters[max(int(np.argmax(curve.shares > 0)) - 1, 0)], last / 1000)
    lows = np.geomspace(first, max(first, last / WIDEST), 200)
    held = np.diff(np.interp([lows, lows * WIDEST], curve.diameters, curve.shares), axis=0)[0]
    low, high, notes = lows[held.argmax()], min(lows[held.argmax()] * WIDEST, last), list(curve.notes)
    if held.max() < 0.995:
        why = f"a foam's cells differ by {WIDEST:g} times at most" if len(set(lows)) > 1 else "the table says no more"
        notes.append(f"only the {held.max():.0%} by {curve.by} from {low:.3g} to {high:.3g} mm were used: {why}")
    fine = np.geomspace(low, high, 2000)
    amounts = np.diff(np.interp(fine, curve.diameters, curve.shares))
    if not amounts.any():
        raise RecipeError(
            f"the cells of {recipe.cells.sizes} are all of one size; give it as cells.size", "cells.sizes"
        )
    amounts /= (fine[1:] / high) ** (recipe.tiles.dimension * (curve.by == "mass"))
    shares = np.r_[0, np.cumsum(amounts)] / amounts.sum()
    return _Asked(curve, np.interp((np.arange(2000) + 0.5) / 2000, shares, fine), notes)


def _spread(volumes: np.ndarray) -> float:
    return float(volumes.std() / volumes.mean())


def with_table_read(recipe: Recipe) -> Recipe:
    """The recipe with tiles that suit its table of cell sizes, if it has one. A recipe itself reads no files."""
    if not (recipe.cells and recipe.cells.sizes):
        return recipe
    dimension = recipe.tiles.dimension
    volumes = _asked(recipe).diameters ** dimension
    # The largest cells must fit well within a tile, and be only a few among many.
    count = 0.3 * 4**dimension * np.quantile(volumes, 0.995) / volumes.mean()
    table = MeasuredTable(recipe.cells.sizes, float(volumes.mean() ** (1 / dimension)), round(count))
    return dataclasses.replace(recipe, cells=dataclasses.replace(recipe.cells, sizes=table))


def to_table(recipe: Recipe, place: Place, progress: Progress) -> tuple[Packed, PackingLog]:
    """The packing whose cells come nearest to the table of a recipe that is `with_table_read`."""
    assert recipe.cells
    (curve, diameters, notes), dimension = _asked(recipe), recipe.tiles.dimension
    volumes, per_tile = diameters**dimension / np.mean(diameters**dimension), cells_in_tile(recipe.cells, recipe.tiles)
    wanted, tried = np.log(np.quantile(volumes, CHANCES)), []
    logs = 1.25 * wanted
    for done in range(_ROUNDS):
        progress("Packing", done / _ROUNDS)
        packed = place(np.exp(logs), _spread(volumes))
        cells, inner = census(packed)
        if not len(found := cells.volumes[inner]):
            raise RecipeError("this tile set holds too few cells to measure; raise cells.per_tile", "cells.per_tile")
        misses = wanted - np.log(np.quantile(found * per_tile, CHANCES).clip(1e-3))
        tried.append((float(np.average(abs(misses), weights=np.gradient(CHANCES))) / dimension, packed, found))
        if tried[-1][0] < _CLOSE:
            break
        logs = np.sort(logs + np.convolve(np.pad(misses.clip(-0.7, 0.7), 1, "edge"), [0.25, 0.5, 0.25], "valid"))
    miss, packed, found = min(tried, key=lambda trial: trial[0])
    if miss > _FAIR:
        notes.append(f"the cells' diameters miss the table's by {miss:.0%} on average; raise cells.per_tile")
    got = 2 * recipe.tiles.mean_size * (found / ball_volume(dimension)) ** (1 / dimension)
    comparison = compared(curve, got, found if curve.by == "mass" else np.ones(len(found)), 0)
    return packed, PackingLog([f"cells: {note}" for note in notes], [comparison])
