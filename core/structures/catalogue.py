"""The socket for structures. A new one is a module here that names its MORPHOLOGY, and a row in recipe/choices.py."""

import importlib

from ..recipe import Structure
from ..recipe.choices import KINDS, STRUT_SECTIONS, chosen
from .morphology import Morphology


def morphology_of(settings: Structure, dimension: int = 3, cell_size: float = 1.0) -> Morphology:
    """The structure that these settings describe. Only its field depends on the `cell_size`, in tile edges."""
    name = chosen(KINDS, settings.kind).module or chosen(STRUT_SECTIONS, settings.section).module
    name = "support_free" if settings.overhang and dimension == 3 else name
    module = importlib.import_module(f".{name}", __package__)
    kind: type[Morphology] = module.MORPHOLOGY
    return kind(settings, dimension, cell_size)


def obstacle_to_cells(settings: Structure, dimension: int, repeats: bool = True) -> str | None:
    """Why a structure cannot be meshed on its cells, if it cannot."""
    if dimension == 2:
        return "it is 2D"
    if settings.overhang:
        return "the walls of structure.overhang are curved"
    if not repeats:
        return "its packing is not periodic, so its outer cells have no end"
    if (form := morphology_of(settings).form(1.0)) is None or not (form.radius or form.wall):
        return "only walls and struts of a round, triangle or plateau section lie on the cells"
    keys = [key for key in ("offset", "coating", "hollow", "invert") if getattr(settings, key)]
    return f"it has structure.{keys[0]}" if keys else None
