"""Tile sets, their connectivity classes, and tilings."""

from .assembly import assemble
from .grid import Frame, Grid
from .named import tile_set
from .preference import Preference
from .tileset import HIGH, LOW, MIDDLE, TileSet, places

__all__ = ["HIGH", "LOW", "MIDDLE", "Frame", "Grid", "Preference", "TileSet", "assemble", "places", "tile_set"]
