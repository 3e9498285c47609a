"""A recipe as a function of a few numbers, which a search can turn."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..model import DesignRecord, SampleRecord
from ..pipeline.generate import generate_design
from ..pipeline.representative import on_one_tile, representative_of
from ..pipeline.samples import cell_size_mm, tile_edges
from ..recipe import Recipe, SampleOptions, Structure, from_dict, settings_of, worked_out
from ..recipe.automatic import cells_in_tile
from ..recipe.values import is_given
from ..runtime import limits
from ..structures.advice import resolution_for
from ..structures.catalogue import morphology_of

Setting = Mapping[str, float]
"""The value of each knob. "size", "thickness" and the stretches are logarithms of factors on the recipe's own."""

STRETCHES = ("stretch_x", "stretch_y", "stretch_z")
ROUGH_CELLS = 27
_KEYS = {"openness": "structure.openness", "nodes": "structure.node_thickening", "spread": "cells.spread"}
_LENGTHS = [key for key, spec in settings_of(Structure).items() if spec.is_length]
_THICKNESSES = {"strut": (0.04, 0.5), "wall": (0.025, 0.4)}
"""In cell sizes. Thinner members need too many voxels, and thicker ones leave no foam."""
_SEARCH_RESOLUTION = 49


def _rounded(value: Any, digits: int) -> Any:
    if isinstance(value, list):
        return [_rounded(one, digits + 2) for one in value]  # a tile's edges decide how many cells it holds
    return float(f"{value:.{digits}g}") if isinstance(value, float) else value


class Knobs:
    """What can be turned in a recipe. `start` is the setting that leaves it as it is."""

    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe if recipe.cells else from_dict(worked_out(recipe))
        self._reuse: dict[int | None, DesignRecord] = {}
        self.design = design = self._design(self._recipe, None)
        structure, self._edges = design.structure, tile_edges(design)[: design.dimension]
        self._cell_mm = cell_size_mm(design, tile_edges(design))
        self.has_table = bool(recipe.cells.sizes if recipe.cells else any(stage.sizes for stage in recipe.stages))
        self._count = round(cells_in_tile(recipe.cells, recipe.tiles)) if recipe.cells and not self.has_table else 0
        self.start = dict.fromkeys(("size", "thickness", *STRETCHES), 0.0)
        self.start |= {"openness": structure.openness, "nodes": structure.node_thickening}
        self.start["spread"] = recipe.cells.spread if recipe.cells else 0.0
        self.bounds = {"size": (-9.0, 7.0), "thickness": self._thickness_bounds()}
        self.bounds |= dict.fromkeys(STRETCHES, (-1.2, 1.2)) | {"openness": (0, 1), "nodes": (0, 2), "spread": (0, 0.8)}

    @property
    def can_be_rough(self) -> bool:
        """Whether `sample` can be given another number of cells."""
        return (
            self._count > 2 * ROUGH_CELLS and self.design.dimension == 3 and self._recipe != on_one_tile(self._recipe)
        )

    def _thickness_bounds(self) -> tuple[float, float]:
        design, structure = self.design, self.design.structure
        shares = {key: getattr(structure, key) / design.packed.cell_size for key in design.morphology.widths()}
        if not (spans := [np.log(np.array(_THICKNESSES[key]) / share) for key, share in shares.items() if share]):
            return -0.6, 0.5
        most = min(*(span[1] for span in spans), np.log(design.morphology.greatest_scale()))
        return min(max(span[0] for span in spans), 0.0), max(most, 0.0)

    def _changes(self, setting: Setting, cells: int | None) -> dict[str, Any]:
        design, start = self.design, self.start
        structure, dimension = design.structure, design.dimension
        shrunk = (self._count / cells) ** (1 / dimension) if cells else 1.0
        lengths = {key: float(getattr(structure, key)) for key in _LENGTHS}
        if widths := design.morphology.widths():
            lengths |= {key: lengths[key] * np.exp(setting["thickness"]) for key in widths}
        else:  # particles grow as if their radii were multiplied
            lengths["offset"] += design.packed.cell_size / 2 * np.expm1(setting["thickness"])
        unused = {"wall", "strut"} - widths.keys()
        changes: dict[str, Any] = {f"structure.{k}": float(v * shrunk) for k, v in lengths.items() if k not in unused}
        changes["structure.solid_fraction"] = None
        changes |= {key: float(setting[name]) for name, key in _KEYS.items() if setting[name] != start[name]}
        stretch, scale = np.array([setting[name] for name in STRETCHES[:dimension]]), float(np.exp(setting["size"]))
        edges = self._edges * scale * np.exp(stretch - stretch.mean())
        if not self._count:
            is_even = not stretch.any() and not isinstance(self._recipe.tiles.size, tuple)
            size = float(edges.max()) if is_even else edges.tolist()
            return changes | ({"tiles.size": size} if stretch.any() or scale != 1 else {})
        size = self._cell_mm * scale
        changes |= {"cells.size": size, "cells.ppi": None, "cells.per_tile": cells or self._count, "tiles.size": None}
        if np.ptp(edges) > 1e-9 * edges.max():
            volume = (cells or self._count) * size**dimension * np.pi / (2 * dimension)
            changes["tiles.size"] = (edges * (volume / edges.prod()) ** (1 / dimension)).tolist()
        return changes

    def recipe(self, setting: Setting) -> Recipe:
        """With short numbers, and a grid that is fine enough."""
        changes = self._changes(setting, None)
        if self._count:  # from the size as it will be written, so that the tile holds a whole number of cells
            written = np.log(_rounded(changes["cells.size"], 4) / self._cell_mm)
            changes = self._changes({**setting, "size": written}, None)
        recipe = self._recipe.changed({key: _rounded(value, 4) for key, value in changes.items()})
        thin, tiles = morphology_of(recipe.structure).thinnest(), recipe.tiles
        if thin and is_given(tiles.resolution) and (needed := resolution_for(thin.thickness)) > tiles.resolution:
            return recipe.changed({"tiles.resolution": min(needed, limits.RESOLUTION[self.design.dimension])})
        return recipe

    def _design(self, recipe: Recipe, cells: int | None) -> DesignRecord:
        if (single := on_one_tile(recipe)) != recipe:  # it is never meshed, and has no seam to seal
            recipe = single.changed(
                {"tiles.resolution": None if recipe.structure.solid_fraction else _SEARCH_RESOLUTION}
            )
        self._reuse[cells] = generate_design(recipe, False, self._reuse.get(cells))
        return self._reuse[cells]

    def sample(self, setting: Setting, cells: int | None = None, seed: int = 0) -> SampleRecord:
        """A periodic sample, perhaps with another number of `cells`."""
        changes = self._changes(setting, cells) | {"seed": self._recipe.seed + seed}
        design = self._design(self._recipe.changed(changes), cells)
        return representative_of(design, SampleOptions(periodic=bool(design.packed.tileset.repeats.all())))
