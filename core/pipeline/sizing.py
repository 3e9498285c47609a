"""Giving a foam its size in mm. It is done in one way: by changing the recipe, which is then generated as any other."""

from ..model import DesignRecord
from ..recipe import Recipe
from ..runtime.errors import RecipeError
from ..runtime.work import Progress
from ..structures.catalogue import morphology_of
from .generate import packed_design


def with_cell_size(recipe: Recipe, millimetres: float) -> Recipe:
    """A recipe of [cells] with cells of this size. Any other stays as it is: only its packing tells its cell size."""
    return recipe.changed({"cells.size": millimetres, "tiles.size": None}) if recipe.cells and millimetres else recipe


def _with_thickness(recipe: Recipe, millimetres: float) -> Recipe:
    """The thickness is that of the walls, whose struts keep their ratio to them; or of an open foam's struts."""
    structure, share = recipe.structure, millimetres / recipe.tiles.mean_size
    if share and structure.has_walls:
        ratio = structure.strut / structure.wall if structure.wall else 1.5
        return recipe.changed({"structure.wall": share, "structure.strut": ratio * share})
    if share and structure.has_struts:
        return recipe.changed({"structure.strut": share / morphology_of(structure).widths()["strut"]})
    return recipe


def sized(
    recipe: Recipe, cell_size: float, thickness: float, reuse: DesignRecord | None, progress: Progress
) -> tuple[Recipe, DesignRecord | None]:
    """The recipe with these lengths in mm, and a design whose particles it can reuse. A thickness of 0 scales."""
    if any(section and section.sizes for section in (*recipe.stages, recipe.cells)):
        raise RecipeError("a size table already sets the size in mm; give the tile size instead", "tiles.size")
    if not recipe.cells:
        reuse = packed_design(recipe, reuse, progress)
        recipe = recipe.changed({"tiles.size": cell_size / reuse.packed.cell_size})
    return _with_thickness(with_cell_size(recipe, cell_size), thickness), reuse
