"""Warnings about recipes that are valid but will not look as intended."""

import math

from ..limits import RESOLUTION
from .model import Recipe, Structure
from .settings import settings_of


def strut_width(structure: Structure) -> float:
    """The inscribed diameter of a strut between three equal particles, per unit of `strut`."""
    return 4 / 3 * (1 - structure.concavity / 2)


def thinnest(structure: Structure) -> tuple[str, float] | None:
    """The key of the thinnest feature that the structure asks for, and that thickness."""
    grown = 2 * (structure.offset + structure.coating)
    features = []
    if structure.has_walls and structure.wall:
        features.append(("wall", structure.wall + grown))
    elif structure.has_struts and structure.strut:
        features.append(("strut", structure.strut * strut_width(structure) + grown))
    if structure.hollow:
        features.append(("hollow", structure.hollow + 2 * structure.coating))
    return min(features, key=lambda feature: feature[1], default=None)


def resolution_for(thickness: float) -> int:
    """The resolution at which `thickness` is two grid cells."""
    return math.ceil(2 / max(thickness, 1e-9) - 1e-6) + 1


def cure_for(thickness: float, dimension: int) -> str:
    """How to get two grid cells into `thickness`."""
    needed, limit = resolution_for(thickness), RESOLUTION[dimension]
    if needed > limit:
        return f"it would need a resolution of {needed}, over the limit of {limit}, so make it thicker"
    return f"raise tiles.resolution to {needed}"


def crowding(structure: Structure, cell_size: float, dimension: int) -> list[str]:
    """A warning, if the walls or struts are too thick for an imported packing's cells."""
    key, thickness = ("wall", structure.wall) if structure.has_walls else ("strut", structure.strut)
    if structure.kind == "particles" or thickness <= cell_size / 4:
        return []
    thinner = max(cell_size / 8, 2 / (RESOLUTION[dimension] - 1))
    cure = f"try {thinner:.2g}, with a resolution of {resolution_for(thinner)}"
    if thinner > cell_size / 4:
        cure = "even the highest resolution is too coarse for them, so use a smaller packing"
    return [
        f"this packing's cells are only {cell_size:.2g} of the tile across, so {key} = {thickness:g} fills "
        f"much of them; {cure}"
    ]


def advice(recipe: Recipe, dimension: int | None = None) -> dict[str, str]:
    """Warnings by the key that they are about. `dimension` is that of an imported packing, once it is known."""
    structure, resolution = recipe.structure, recipe.tiles.resolution
    found = {}
    thin = thinnest(structure)
    if thin and thin[1] > 0 and structure.solid_fraction is None and resolution_for(thin[1]) > resolution:
        found[f"structure.{thin[0]}"] = (
            f"{thin[0]} = {getattr(structure, thin[0]):g} is under two grid cells at resolution {resolution}, so "
            f"it will be rough or have holes; {cure_for(thin[1], dimension or recipe.tiles.dimension)}"
        )
    for key, spec in settings_of(structure).items():
        if spec.applies and structure.kind not in spec.applies and not spec.default and getattr(structure, key):
            found[f"structure.{key}"] = f'{key} has no effect on kind = "{structure.kind}"'
    if recipe.packing and (recipe.tiles.codes or recipe.tiles.corners or recipe.tiles.set):
        found["tiles.set"] = "the tile set has no effect: a packing from a file becomes one tile"
    return found
