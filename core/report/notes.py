"""Warnings about a design or a sample that need no measurement of its solid."""

import numpy as np

from ..model import DesignRecord, SampleRecord
from ..parts.units import is_under_a_cell, size_text, unit_advice
from ..pipeline.fraction import tile_fractions
from ..pipeline.samples import cell_size_mm, tile_edges
from ..recipe.values import Length
from ..structures.advice import advice, crowding, cure_for, resolution_for
from ..tiles import ammann

_LARGE_CORRECTION = 0.02


def design_notes(design: DesignRecord) -> list[str]:
    """Targets that were not reached, sizes left out, and walls too thin for the grid."""
    findings, packed = design.findings, design.packed
    notes = [
        *findings.packing_notes,
        *findings.grid_notes,
        *advice(design.recipe, design.dimension, design.structure).values(),
    ]
    if design.recipe.packing and design.structure == design.recipe.structure:
        notes += crowding(design.structure, packed.cell_size, design.dimension)
    if (flipped := findings.seam_correction["flipped"]) > _LARGE_CORRECTION:
        notes.append(
            f"sealing the seams changed {flipped:.1%} of their samples, so they may show; "
            f"raise tiles.inset above {packed.inset:.3g} or pack more densely"
        )
    return notes


def _preference_note(sample: SampleRecord) -> str:
    if ammann.has_codes(sample.design.packed.tileset.codes):
        return "the preference has no effect: A16 is tiled by substitution, which leaves no choice"
    used, which = np.unique(sample.tiling, return_inverse=True)
    fractions: np.ndarray = tile_fractions(sample.design, used.tolist())[which.reshape(sample.tiling.shape)]
    layers = [np.moveaxis(fractions, a, 0).reshape(n, -1).mean(axis=1) for a, n in enumerate(fractions.shape)]
    widest = max(layers, key=np.ptp)
    return (
        f"the preference reached solid fractions from {fractions.min():.3f} to {fractions.max():.3f} in "
        f"single tiles, and from {widest.min():.3f} to {widest.max():.3f} in layers of tiles"
    )


def _rescaled_notes(sample: SampleRecord) -> list[str]:
    """A warning if the sample's own tile size overrides a thickness that the recipe gives with a unit."""
    design, flat = sample.design, slice(sample.design.dimension)
    factor = float(np.prod(sample.placement.tile_size[flat] / tile_edges(design)[flat]) ** (1 / design.dimension))
    lengths = [(key, value) for key, value in vars(design.recipe.structure).items() if isinstance(value, Length)]
    return [
        f'this tile size scales the whole design, so {key} = "{length.text}" comes out at {factor * length.mm:.3g} mm'
        for key, length in lengths
        if abs(factor - 1) > 0.01
    ]


def sample_notes(sample: SampleRecord) -> list[str]:
    """The range that a preference reached, a part that seems too small, and a skin or grading too fine for the grid."""
    design, voxel = sample.design, float(sample.placement.spacing[: sample.dimension].max())
    notes = list(map(str, sample.notes + sample.made.shortfalls)) + (
        [_preference_note(sample)] if sample.options.prefer else []
    )
    notes += _rescaled_notes(sample)
    if sample.part and is_under_a_cell(sample.part.size, across := cell_size_mm(design, sample.placement.tile_size)):
        notes.append(
            f"the part is only {size_text(sample.part.size)}, less than one of the foam's cells of {across:.3g} mm; "
            f"{unit_advice(sample.part, across)}, or else use smaller cells"
        )
    if 0 < sample.skin < 1.5 * voxel:
        notes.append(f"a skin of {sample.skin:g} mm is too thin for voxels of {voxel:.3g} mm; give {2 * voxel:.3g} mm")
    if (sample.grading or sample.thickness < 1) and (thin := design.morphology.thinnest()):
        least = (
            thin.thickness * sample.thickness * (min(sample.grading.start, sample.grading.end) if sample.grading else 1)
        )
        cause = "grading" if sample.grading else "this solid fraction"
        if resolution_for(least) > design.recipe.tiles.resolution:
            notes.append(f"{cause} takes the {thin.key} under two voxels; {cure_for(least, design.dimension)}")
    return notes
