"""Warnings about recipes that are valid but will not look as intended."""

import math

from ..recipe import Recipe, Stage, Structure, settings_of
from ..recipe.values import Length
from ..runtime.limits import RESOLUTION
from ..runtime.notes import Note, Remedy, note
from ..tiles import Grid
from .catalogue import morphology_of, obstacle_to_cells


def resolution_for(thickness: float) -> int:
    """The resolution at which `thickness` is two voxels."""
    return math.ceil(2 / max(thickness, 1e-9) - 1e-6) + 1


def finer_grid(resolution: int, dimension: int, otherwise: str = "make it thicker") -> Remedy:
    """The remedy of raising the resolution to this, if that is allowed."""
    if resolution > (limit := RESOLUTION[dimension]):
        says = "it would need a resolution of {needed}, over the limit of {limit}, so {otherwise}"
        return Remedy("advice", says, {"needed": resolution, "limit": limit, "otherwise": otherwise})
    return Remedy("resolution", "raise tiles.resolution to {resolution}", {"resolution": int(resolution)})


def cure_for(thickness: float, dimension: int, otherwise: str = "make it thicker") -> Remedy:
    """How to get two voxels into `thickness`."""
    return finer_grid(resolution_for(thickness), dimension, otherwise)


def crowding(structure: Structure, cell_size: float, dimension: int) -> list[Note]:
    """A warning, if the walls or struts are too thick for an imported packing's cells."""
    key = next(iter(morphology_of(structure).widths()), None)
    if key is None or (thickness := getattr(structure, key)) <= cell_size / 4:
        return []
    thinner = max(cell_size / 8, 2 / (RESOLUTION[dimension] - 1))
    cure = f"try {thinner:.2g}, with a resolution of {resolution_for(thinner)}"
    if thinner > cell_size / 4:
        cure = "even the highest resolution is too coarse for them, so use a smaller packing"
    says = "this packing's cells are only {cell:.2g} of the tile across, so {key} = {thickness:g} fills much of them"
    return [note("crowded", says, cure, cell=cell_size, key=key, thickness=thickness)]


def _as_written(length: float) -> str:
    return f'"{length.text}"' if isinstance(length, Length) else f"{length:g}"


def fallback_note(reason: str) -> Note:
    return note("on-the-grid", 'the grid stands in for mesh.method = "cells" here: {reason}', reason=reason)


def recipe_notes(
    recipe: Recipe, grid: Grid | None = None, solved: Structure | None = None, repeats: bool = True
) -> dict[str, Note]:
    """Warnings by the key that they are about.

    Once there is a design, `grid` is its own, and `solved` is its structure with no `solid_fraction`.
    """
    structure, found = solved or recipe.structure, {}
    resolution, dimension = (grid or recipe.tiles).resolution, (grid or recipe.tiles).dimension
    thin = morphology_of(structure).thinnest()
    if recipe.mesh.method == "cells" and (obstacle := obstacle_to_cells(structure, dimension, repeats)):
        found["mesh.method"] = fallback_note(obstacle)
    elif recipe.mesh.method == "cells":
        thin = None
    if thin and thin.thickness > 0 and structure.solid_fraction is None and resolution_for(thin.thickness) > resolution:
        found[f"structure.{thin.key}"] = note(
            "under-two-voxels",
            "{key} = {value} is under two voxels at resolution {resolution}, so it will be rough or have holes",
            cure_for(thin.thickness, dimension),
            key=thin.key,
            value=_as_written(getattr(structure, thin.key)),
            resolution=int(resolution),
        )
    unused = _unused(recipe, dimension).items()
    return found | {key: note("no-effect", "{why}", key=key, why=why) for key, why in unused}


def _changed_in_vain(section: Stage | Structure, subject: str) -> list[str]:
    """The keys that are off their defaults though this shape, or this kind of structure, does not use them."""
    specs = settings_of(section).items()
    return [
        k for k, spec in specs if spec.applies and subject not in spec.applies and getattr(section, k) != spec.default
    ]


def _unused(recipe: Recipe, dimension: int) -> dict[str, str]:
    """A warning for each setting that has no effect."""
    kind, tiles = recipe.structure.kind, recipe.tiles
    found = {
        f"structure.{k}": f'{k} has no effect on kind = "{kind}"' for k in _changed_in_vain(recipe.structure, kind)
    }
    structure = recipe.structure
    reasons = {key: why for key, why in morphology_of(structure, dimension).unused().items() if getattr(structure, key)}
    found |= {f"structure.{key}": f"{key} has no effect {why}" for key, why in reasons.items()}
    if structure.overhang and dimension == 2:
        found["structure.overhang"] = "overhang has no effect in 2D, where all walls are upright"
    if structure.solid_fraction is not None:
        for key in morphology_of(structure).widths() or ["offset"]:
            if isinstance(length := getattr(structure, key), Length):
                found[f"structure.{key}"] = f'{key} = "{length.text}" is not kept, since solid_fraction decides it'
    for index, stage in enumerate(recipe.stages):
        reasons = dict.fromkeys(_changed_in_vain(stage, stage.shape), f'on shape = "{stage.shape}"')
        if stage.orientation == "random" and any(stage.angles):
            reasons.setdefault("angles", 'unless orientation = "fixed"')
        if stage.sizes_by and not stage.sizes:
            reasons["sizes_by"] = "without a size table"
        found |= {f"stages.{index}.{k}": f"stage {index + 1}: {k} has no effect {why}" for k, why in reasons.items()}
    if recipe.packing and (tiles.codes or tiles.corners or tiles.set):
        found["tiles.set"] = "the tile set has no effect: a packing from a file becomes one tile"
    if recipe.packing and tiles.inset is not None:
        found["tiles.inset"] = "the inset has no effect: a packing from a file becomes one tile"
    return found
