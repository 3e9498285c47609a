"""Raising the resolution until a foam fits its grid.

A recipe starts with its own resolution, or with the one that recipe/automatic.py foresees for its [cells]. Whatever
then finds the grid too coarse says so in a note, with a remedy of the kind "resolution". Only this module follows it.
"""

import dataclasses
import math
from collections.abc import Callable, Iterable
from typing import TypeVar

from ..model import DesignRecord
from ..packing import Packed
from ..runtime import limits
from ..runtime.errors import WangFoamError
from ..runtime.notes import Note, Remedy, note, resolution_asked_for
from ..structures.advice import finer_grid
from ..tiles import Grid
from .meshes import BYTES_A_SAMPLE

THINNEST_VOXELS = 1.25
"""A wall or a strut that is fewer voxels across has holes, so no target is met by making one thinner."""
_ENOUGH_VOXELS = 1.5
_MOST_RAISES = 4

Made = TypeVar("Made")


def grid_for(thickness: float, dimension: int, otherwise: str) -> Remedy:
    """The coarsest grid that holds a member of this thickness, in tile edges, with a little to spare."""
    limit, needed = limits.RESOLUTION[dimension], math.ceil(_ENOUGH_VOXELS / max(thickness, 1e-9)) + 1
    return finer_grid(
        min(needed, limit) if thickness * (limit - 1) >= THINNEST_VOXELS else needed, dimension, otherwise
    )


def check_room(resolution: int, dimension: int) -> None:
    samples = float(resolution) ** dimension * (4 - dimension)
    limits.require_memory(2 * BYTES_A_SAMPLE * samples, f"a tile of resolution {resolution}", "lower tiles.resolution")


def on_grid(packed: Packed, resolution: int) -> Packed:
    """The same particles, to be sampled on another grid."""
    if resolution == packed.grid.resolution:
        return packed
    check_room(resolution, packed.grid.dimension)
    return dataclasses.replace(packed, grid=Grid.of(resolution, packed.grid.extent[: packed.grid.dimension]))


def refined(design: DesignRecord, resolution: int) -> DesignRecord:
    """The same particles and structure on a finer grid."""
    findings = dataclasses.replace(design.findings, resolution=resolution, thicknesses={})
    return DesignRecord(design.recipe, on_grid(design.packed, resolution), design.structure, findings)


def raised_note(before: int, resolution: int) -> Note:
    says = "this solid fraction needs a finer grid, so the resolution was raised from {before} to {resolution}"
    return note("resolution-raised", says, before=before, resolution=resolution)


def on_fine_enough_grid(
    make: Callable[[int], Made], resolution: int, notes_of: Callable[[Made], Iterable[Note]] = lambda _: ()
) -> Made:
    """What `make` gives at this resolution, or at the higher one that its refusal, or its notes, ask for."""
    for _ in range(_MOST_RAISES):
        try:
            if (needed := resolution_asked_for(notes_of(made := make(resolution)))) <= resolution:
                return made
        except WangFoamError as error:
            if (needed := resolution_asked_for([error.note])) <= resolution:
                raise
        resolution = needed
    return make(resolution)
