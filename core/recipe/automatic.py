"""What a recipe works out for itself: lengths that have a unit, and the tiles that suit its [cells]."""

import dataclasses
import math
from typing import Any

from ..runtime import limits
from ..runtime.errors import RecipeError
from .sections import Cells, Structure, Tiles
from .settings import settings_of
from .values import Length, MeasuredTable, as_given, is_given, left_out

_PER_TILE = {2: 64, 3: 125}
_BALL = {2: math.pi / 4, 3: math.pi / 6}  # the volume of a ball of diameter 1
_VOXELS_ACROSS = {"level-set": 4.0, "round": 4.5, "triangle": 5.5, "plateau": 7.0, "wall": 2.3, "window": 3.0}
"""How many voxels a strut of each section, a wall, and a wall with windows need across to come out smooth."""
_VOXELS_A_CELL = {2: (48, 400), 3: (14, 80)}  # the fewest and the most, along a cell's spacing


def on_tile(section: Any, tile_mm: float) -> Any:
    """A table of a recipe, with each length that has a unit worked out as a share of this tile's edge."""
    changes = {}
    for key in settings_of(section):
        value = getattr(section, key)
        if isinstance(value, Length) and value.tile_mm != tile_mm:
            changes[key] = Length(value.text, value.mm, tile_mm)
        elif dataclasses.is_dataclass(value) and (inner := on_tile(value, tile_mm)) is not value:
            changes[key] = inner
    return dataclasses.replace(section, **changes) if changes else section


def without_choices(tiles: Tiles) -> Tiles:
    """For a recipe with no [cells]: values that another recipe once chose now count as given."""
    specs = settings_of(Tiles).items()
    values = {key: as_given(getattr(tiles, key)) for key, spec in specs if getattr(tiles, key) != spec.default}
    return dataclasses.replace(tiles, **values)


def cells_in_tile(cells: Cells, tiles: Tiles) -> float:
    """How many cells an average tile holds."""
    dimension, size = tiles.dimension, cells.size_mm
    if size is None or not is_given(tiles.size):
        needed = cells.sizes.per_tile if isinstance(cells.sizes, MeasuredTable) else 0
        return cells.per_tile or max(_PER_TILE[dimension], needed)
    count: float = (tiles.mean_size / size) ** dimension / _BALL[dimension]
    held = f"a tile of {tiles.mean_size:.4g} mm holds {count:.4g} cells of {size:.4g} mm"
    if cells.per_tile and abs(cells.per_tile / count - 1) > 0.01:
        raise RecipeError(f"{held}, not per_tile = {cells.per_tile}; leave out one of the three", "cells.per_tile")
    fewest, most = limits.CELLS_A_TILE
    if not fewest <= count <= most:
        raise RecipeError(f"{held}, and must hold {fewest} to {most:,}; leave out tiles.size", "tiles.size")
    return count


def with_set_and_size(tiles: Tiles, cells: Cells) -> Tiles:
    if not any(map(is_given, (tiles.set, tiles.codes, tiles.corners))):
        tiles = dataclasses.replace(tiles, set=left_out("cubes256"))
    if is_given(tiles.size):
        return tiles
    size = settings_of(Tiles)["size"].default
    if cells.size_mm is not None:
        size = left_out(cells.size_mm * (cells_in_tile(cells, tiles) * _BALL[tiles.dimension]) ** (1 / tiles.dimension))
    return dataclasses.replace(tiles, size=size)


def _thicknesses(structure: Structure, spacing: float, dimension: int) -> tuple[float, float]:
    """About how thick the walls and the struts will be, in the cells' spacing, or 0 where there are none."""
    wall, strut = structure.wall * structure.has_walls / spacing, structure.strut * structure.has_struts / spacing
    strut *= 4 / 3 if structure.section == "level-set" else 1
    if structure.solid_fraction is None or not wall + strut:
        return wall, strut
    # Thin walls fill `linear` of space and thin struts `square`. Where they overlap they fill less.
    area = 2.25 if dimension == 2 else 2.9 if structure.section == "level-set" else 3.65  # rounded pores add to it
    linear = wall * area * (1 - 0.3 * structure.openness)
    square = strut**2 * (3.9 if dimension == 3 else 1.0) * (1 + 0.5 * structure.node_thickening) ** 2
    if dimension == 2 and not wall and structure.section != "level-set":
        linear, square = 1.9 * strut * (1 + 0.5 * structure.node_thickening), 0
    share = 1 - structure.solid_fraction if structure.invert else structure.solid_fraction
    factor = 2 * share / (linear + math.sqrt(linear**2 + 4 * square * share))
    return factor * wall, factor * strut


def with_resolution(tiles: Tiles, cells: Cells, structure: Structure) -> Tiles:
    """The tiles with a grid on which the thinnest parts of this structure come out smooth."""
    if is_given(tiles.resolution):
        return tiles
    dimension = tiles.dimension
    spacing = cells_in_tile(cells, tiles) ** (-1 / dimension)
    wall, strut = _thicknesses(structure, spacing, dimension)
    grown = 2 * structure.offset / spacing
    members = [(wall + grown, "window" if structure.openness else "wall")] if wall else []
    members += [(strut + grown, structure.section)] if strut and (strut > wall or not wall) else []
    members += [(shell / spacing, "wall") for shell in (structure.hollow, structure.coating) if shell]
    needs = [_VOXELS_ACROSS[name] * (4 - dimension) / max(thickness, 1e-9) for thickness, name in members]
    fewest, most = _VOXELS_A_CELL[dimension]
    steps = 4 * math.ceil(min(max([fewest, *needs]), most) / spacing / 4 - 1e-9)
    return dataclasses.replace(tiles, resolution=left_out(min(steps + 1, limits.RESOLUTION[dimension])))
