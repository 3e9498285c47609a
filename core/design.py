"""A finished tile set. Loading one and tiling it need no numba."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .files import PathLike, atomic_write, read_bytes
from .formats import design_file
from .formats.design_file import Contents
from .meshing.block import Block
from .recipe import Grading, Preference, Recipe, advice
from .recipe.advice import crowding
from .sample import Sample, box_sample, filled_sample
from .work import Progress, silent

if TYPE_CHECKING:
    from .fields.sealed import Fields

_LARGE_CORRECTION = 0.02


class Design:
    """Made by `generate` or `load`."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents

    @property
    def recipe(self) -> Recipe:
        return self._contents.recipe

    @property
    def dimension(self) -> int:
        return self._contents.packed.grid.dimension

    @property
    def codes(self) -> np.ndarray:
        """One row a tile: x-, x+, y-, y+ and in 3D z-, z+."""
        return self._contents.packed.tileset.codes.copy()

    @property
    def notes(self) -> list[str]:
        """Warnings: targets that were not reached, sizes left out, walls too thin for the grid."""
        findings, packed = self._contents.findings, self._contents.packed
        solved = dataclasses.replace(self.recipe, structure=self._contents.structure)
        notes = [*findings.packing_notes, *advice(solved, self.dimension).values()]
        if self.recipe.packing and solved == self.recipe:
            # Not `packed.cell_size`: that loads networkx, which would stall Blender's window.
            notes += crowding(solved.structure, packed.cell_size_of(len(packed.particles.radius)), self.dimension)
        if (flipped := findings.seam_correction.get("flipped", 0)) > _LARGE_CORRECTION:
            notes.append(
                f"sealing the seams changed {flipped:.1%} of their samples, so they may show; "
                f"raise tiles.inset above {packed.inset:.3g} or pack more densely"
            )
        return notes

    def save(self, path: PathLike) -> None:
        with atomic_write(path) as stream:
            design_file.write(stream, self._contents)

    def assemble(
        self,
        tiles: Sequence[int] | None = None,
        seed: int = 0,
        *,
        tile_size: float | Sequence[float] | None = None,
        prefer: Preference | None = None,
        grading: Grading | None = None,
    ) -> Sample:
        """A box of so many tiles along each axis, with its lower corner at the origin.

        `tile_size` replaces the recipe's: the longest edge in mm, or one edge for each axis.
        """
        return box_sample(self, tiles, seed, tile_size, prefer, grading)

    def fill(
        self,
        part: PathLike | tuple[Any, Any],
        skin: float = 0.0,
        seed: int = 0,
        *,
        tile_size: float | Sequence[float] | None = None,
        prefer: Preference | None = None,
        grading: Grading | None = None,
    ) -> Sample:
        """Foam in the shape of a part, under a solid `skin` in mm.

        `part` is an STL or OBJ file, or arrays of vertices and triangles, in mm.
        """
        return filled_sample(self, part, skin, seed, tile_size, prefer, grading)

    def _with_mesh_error(self, error: float) -> "Design":
        """The same structure, to be meshed to another error. It needs none of the recipe's files."""
        recipe = self.recipe.changed({"mesh.error": error})
        return (
            self if recipe == self.recipe else Design(dataclasses.replace(self._contents, recipe=recipe, blocks=None))
        )

    @functools.cached_property
    def _fields(self) -> "Fields":
        from .fields.morph import Morph
        from .fields.sealed import Fields

        packed = self._contents.packed
        return Fields(packed, Morph(self._contents.structure, self.dimension, packed.cell_size))

    def _blocks(self, progress: Progress = silent) -> list[Block]:
        """Each tile's mesh, made now if it was left for later."""
        if self._contents.blocks is None:
            from .meshing.tiles import mesh_tiles

            self._contents.blocks = mesh_tiles(self._fields, self.recipe.mesh.error, "all", progress)
        return self._contents.blocks

    def _tile_fractions(self) -> np.ndarray:
        volumes = np.array([block.solid_volume for block in self._blocks()])
        return np.asarray(volumes / self._contents.packed.grid.cells.prod())


def load(path: PathLike) -> Design:
    """Read a design file. Nothing in it is run."""
    return Design(design_file.decode(read_bytes(path), str(path)))
