"""A structure's field on the grid of each tile, as meshing takes it."""

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from ..fields.sealed import BAND, RawFaces, Sealed
from ..fields.shaping import Scale
from ..packing import Packed
from ..recipe import Structure
from ..runtime.work import in_parallel
from ..tiles import Grid, Window
from .catalogue import morphology_of
from .morphology import Morphology

_SLAB = 2**17  # samples whose intermediate results stay in the processor's cache


class SeamCorrection(TypedDict):
    """The share of boundary samples that sealing flipped, and how far it moved the surface, in voxels."""

    flipped: float
    mean_cells: float
    max_cells: float


def field_in_voxels(morphology: Morphology, grid: Grid, values: np.ndarray, material: str, scale: Scale) -> np.ndarray:
    """F in voxels, clipped to BAND. A 2D field is repeated along z, which extrudes it."""
    shape = np.broadcast_shapes(values.shape[1:], np.shape(scale))
    field = np.empty((*shape[:2], max(shape[2], 4 - grid.dimension)), np.float32)
    layers = _SLAB // (shape[1] * shape[2]) + 1
    for slab in (slice(start, start + layers) for start in range(0, shape[0], layers)):
        own = scale[slab] if isinstance(scale, np.ndarray) and np.shape(scale)[-3:-2] > (1,) else scale
        part = morphology.field(values[:, slab], material, own)
        part *= 1 / grid.step
        field[slab] = np.clip(part, -BAND, BAND, out=part)
    return field


@dataclass(frozen=True, eq=False)
class TileFields:
    packed: Packed
    morphology: Morphology
    sealed: Sealed

    @classmethod
    def of(
        cls, packed: Packed, settings: Structure, sealed_by: list[int] | None = None, keep: RawFaces | None = None
    ) -> "TileFields":
        morphology = morphology_of(settings, packed.grid.dimension, packed.cell_size)
        return cls(
            packed, morphology, Sealed(packed, morphology.sampler(packed), morphology.seam_fade, sealed_by, keep)
        )

    def with_settings(self, settings: Structure) -> "TileFields":
        """The same raw values under other settings, which must need no others."""
        return dataclasses.replace(self, morphology=dataclasses.replace(self.morphology, settings=settings))

    def in_voxels(self, values: np.ndarray, material: str = "all", scale: Scale = 1.0) -> np.ndarray:
        return field_in_voxels(self.morphology, self.packed.grid, values, material, scale)

    def values(
        self, tile: int, materials: Sequence[str] = ("all",), scale: Scale = 1.0, window: Window | None = None
    ) -> np.ndarray:
        """Sealed values that give these materials' fields. Blocks that are wholly solid or void are skipped."""
        sparse = self.morphology.sparse(self.sealed.sampler, materials, scale, self.packed.grid.step)
        return self.sealed.values(tile, window, sparse)

    def field(self, tile: int) -> np.ndarray:
        """F of all the solid of a tile, in voxels."""
        return self.in_voxels(self.values(tile))

    @functools.cached_property
    def vertices_a_sample(self) -> float:
        """About how many vertices marching cubes gives for each sample, judged by two sections of the first tile."""
        (xs, *others), dimension = self.packed.grid.lines(), self.packed.grid.dimension
        sections = (self.sealed.sampler(0, [xs[[int(share * len(xs))]], *others]) for share in (0.31, 0.57))
        solid = np.array([self.in_voxels(values)[0] <= 0 for values in sections])
        return dimension * float(np.mean([np.diff(solid, axis=axis).mean() for axis in range(1, dimension)]))

    def seam_correction(self, faces: RawFaces) -> SeamCorrection:
        """Measured on the tiles that are the keys of `faces`."""

        def both(tile: int) -> np.ndarray:
            pairs = zip(faces[tile] or self.sealed.raw_faces(tile), self.sealed.sealed_faces(tile), strict=True)
            return np.hstack([[self.in_voxels(face).ravel() for face in pair] for pair in pairs])

        raw, sealed = np.hstack(in_parallel(both, faces))
        moved = np.abs(raw - sealed)[np.minimum(np.abs(raw), np.abs(sealed)) < 1]
        return {
            "flipped": float(np.mean((raw <= 0) != (sealed <= 0))),
            "mean_cells": float(moved.sum() / max(len(moved), 1)),
            "max_cells": float(moved.max(initial=0)),
        }
