"""Warnings about a design or a sample that need no measurement of its solid."""

from collections.abc import Iterator

import numpy as np

from ..model import DesignRecord, SampleRecord
from ..parts.units import is_under_a_cell, size_text, unit_advice
from ..pipeline.fraction import tile_fractions
from ..pipeline.own_cells import keeps_thickness
from ..pipeline.resolution import raised_note
from ..pipeline.samples import cell_size_mm, tile_edges
from ..recipe import Preference
from ..recipe.finishing import SIDES
from ..recipe.values import Length
from ..runtime.notes import Note, note
from ..structures.advice import crowding, cure_for, fallback_note, recipe_notes, resolution_for
from ..tiles import ammann

_LARGE_CORRECTION = 0.02
_FEW_CELLS = 150
HOLD_THE_FRACTION = "give the sample its own solid fraction, with --solid-fraction"


def design_notes(design: DesignRecord) -> list[Note]:
    """Targets that were not reached, sizes left out, and walls too thin for the grid."""
    findings, packed, recipe = design.findings, design.packed, design.recipe
    notes = [*findings.packing_notes, *findings.grid_notes]
    if findings.resolution and recipe.structure.solid_fraction is not None:
        notes.append(raised_note(recipe.tiles.resolution, findings.resolution))
    notes += recipe_notes(recipe, packed.grid, design.structure, bool(packed.tileset.repeats.all())).values()
    if recipe.packing and design.structure == recipe.structure:
        notes += crowding(design.structure, packed.cell_size, design.dimension)
    if (flipped := findings.seam_correction["flipped"]) > _LARGE_CORRECTION:
        says = "sealing the seams changed {flipped:.1%} of their samples, so they may show"
        remedies = "raise tiles.inset above {inset:.3g}", "pack more densely"
        notes.append(note("seams-show", says, *remedies, flipped=flipped, inset=packed.inset))
    return notes


def _no_effect(key: str, what: str, why: str) -> Note:
    return note("no-effect", "{what} has no effect: {why}", key=key, what=what, why=why)


def _preference_note(sample: SampleRecord) -> Note:
    if len(codes := sample.design.packed.tileset.codes) == 1:
        return _no_effect("prefer", "the preference", "this design is one tile")
    if ammann.has_codes(codes):
        return _no_effect("prefer", "the preference", "A16 is tiled by substitution, which leaves no choice")
    used, which = np.unique(sample.tiling, return_inverse=True)
    fractions: np.ndarray = tile_fractions(sample.design, used.tolist())[which.reshape(sample.tiling.shape)]
    layers = [np.moveaxis(fractions, a, 0).reshape(n, -1).mean(axis=1) for a, n in enumerate(fractions.shape)]
    widest = max(layers, key=np.ptp)
    return note(
        "preference-reached",
        "the preference reached solid fractions from {tiles[0]:.3f} to {tiles[1]:.3f} in single tiles, "
        "and from {layers[0]:.3f} to {layers[1]:.3f} in layers of tiles",
        tiles=np.array([fractions.min(), fractions.max()]),
        layers=np.array([widest.min(), widest.max()]),
    )


def _idle_options(sample: SampleRecord) -> Iterator[Note]:
    options, design = sample.options, sample.design
    if len(design.packed.tileset) == 1 and not sample.packing and options.seed != 0:
        yield _no_effect("seed", "the seed", "this design is one tile")
    if options.grading and options.grading.depth and options.grading.kind != "depth":
        yield _no_effect("grading.depth", "the grading's depth", "it is not graded along the depth")
    if options.prefer and options.prefer.pattern != "gaussian" and options.prefer.length != Preference().length:
        yield _no_effect("prefer.length", "the preference's length", 'its pattern is not "gaussian"')
    if len(sample.finishing.open_sides) == len(SIDES) and not sample.part:
        yield _no_effect("skin", "the skin", "every side is open")
    edges, is_cut = (
        np.ravel(0 if options.tile_size is None else options.tile_size),
        sample.part or sample.placement.crop is not None,
    )
    if design.dimension == 2 and is_cut and len(edges) == 3 and not np.isclose(edges[2], sample.region.size[2]):
        yield _no_effect("tile_size", "the tile's third edge", "the sample has a height of its own")


def _overridden_lengths(sample: SampleRecord) -> Iterator[Note]:
    """Lengths that the recipe gives in mm, and that the sample's own tile size or solid fraction changes."""
    design, flat = sample.design, slice(sample.design.dimension)
    factor = float(np.prod(sample.placement.tile_size[flat] / tile_edges(design)[flat]) ** (1 / design.dimension))
    given = {key: value for key, value in vars(design.recipe.structure).items() if isinstance(value, Length)}
    asked = {key: (f'"{length.text}"', length.mm) for key, length in given.items()}
    if (cells := design.recipe.cells) and cells.size_mm:
        asked["cells.size" if cells.size else "cells.ppi"] = f"{cells.size or cells.ppi:g}", cells.size_mm
    for key, (value, mm) in asked.items():
        if sample.packing and (key.startswith("cells.") or (key in ("wall", "strut") and keeps_thickness(sample))):
            continue
        weight = sample.thickness if key in ("wall", "strut") else 1
        if abs(factor * weight - 1) > 0.01:
            cause = "this tile size scales the whole design" if weight == 1 else "the solid fraction sets the thickness"
            says = "{cause}, so {key} = {value} comes out at {mm:.3g} mm"
            yield note("rescaled", says, cause=cause, key=key, value=value, mm=factor * weight * mm)


def _too_small(sample: SampleRecord) -> Iterator[Note]:
    design, size = sample.design, sample.region.size
    across = cell_size_mm(design, sample.placement.tile_size)
    cells = float(np.prod(size[: design.dimension] / across))
    is_cut = sample.part is not None or sample.placement.crop is not None
    if is_under_a_cell(size, across) if sample.part else is_cut and cells < 1:
        says = "the {what} is only {size}, less than one of the foam's cells of {cell_mm:.3g} mm"
        advice = unit_advice(sample.part, across) if sample.part else "sizes are in mm, so check the unit"
        what = "part" if sample.part else "sample"
        yield note("too-small", says, advice, "else use smaller cells", what=what, size=size_text(size), cell_mm=across)
    is_bare = sample.finishing.solid_fraction is None and sample.grading is None and sample.thickness == 1
    if (target := design.recipe.structure.solid_fraction) and is_bare and is_cut and 1 <= cells < _FEW_CELLS:
        says = "solid_fraction = {target:g} is the mean of many cells, and a sample this small can miss it"
        yield note("few-cells", says, *[HOLD_THE_FRACTION] * design.morphology.can_be_graded, target=target)


def _too_fine(sample: SampleRecord) -> Iterator[Note]:
    design, voxel = sample.design, float(sample.placement.spacing[: sample.dimension].max())
    if 0 < sample.skin < 1.5 * voxel:
        says = "a skin of {skin:g} mm is too thin for voxels of {voxel_mm:.3g} mm"
        yield note("thin-skin", says, "give {enough:.3g} mm", skin=sample.skin, voxel_mm=voxel, enough=2 * voxel)
    if sample.is_on_cells:
        return
    if sample.design.is_on_cells and sample.obstacle:
        yield fallback_note(sample.obstacle)
    if (sample.grading or sample.thickness < 1 or sample.design.is_on_cells) and (thin := design.morphology.thinnest()):
        factor = sample.thickness * (min(sample.grading.start, sample.grading.end) if sample.grading else 1)
        if resolution_for(thin.thickness * factor) > design.packed.grid.resolution:
            cause, cure = (
                "grading" if sample.grading else "this solid fraction" if sample.thickness < 1 else "the grid",
                cure_for(thin.thickness * factor, design.dimension),
            )
            says = "{cause} takes the {key} under two voxels, where it will be rough or have holes"
            yield note("under-two-voxels", says, cure, cause=cause, key=thin.key)


def sample_notes(sample: SampleRecord) -> list[Note]:
    """Options that are idle or overridden, a sample too small, and a skin or grading too fine for the grid."""
    notes = [*sample.notes, *sample.made.shortfalls, *_idle_options(sample)]
    notes += [_preference_note(sample)] if sample.options.prefer else []
    return [*notes, *_overridden_lengths(sample), *_too_small(sample), *_too_fine(sample)]
