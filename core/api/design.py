"""`Design`, and the two ways to get one."""

import io
import os
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..export.writing import thumbnail
from ..model import DesignRecord, SampleRecord
from ..parts import Part, repaired
from ..parts.reading import read_part
from ..parts.units import in_millimetres, unit_length
from ..pipeline import samples
from ..pipeline.completing import completed
from ..pipeline.generate import Meshing, generate_design, with_mesh_error
from ..recipe import Finishing, Grading, Preference, Recipe, SampleOptions
from ..recipe.settings import is_list, refuse
from ..report.notes import design_notes
from ..report.statistics import design_summary
from ..report.types import DesignSummary
from ..runtime.errors import RecipeError
from ..runtime.files import PathLike, atomic_write, read_bytes
from ..runtime.limits import require_address_space
from ..runtime.work import Progress, silent
from ..storage import design_file
from .sample import Sample


def _as_part(source: PathLike | tuple[ArrayLike, ArrayLike], unit: str | None) -> Part:
    if isinstance(source, str | os.PathLike):
        return read_part(source, unit)
    if not (is_list(source) and len(source) == 2):
        refuse("part", source, "is not a mesh; give a file's path, or vertices and triangles")
    return in_millimetres(repaired(*source), unit_length("mm" if unit is None else unit))


def _corners_of(source: PathLike | tuple[ArrayLike, ArrayLike], chosen: ArrayLike, unit_mm: float) -> np.ndarray | None:
    """The corners in mm of the chosen triangles of a part, or None if none is chosen."""
    if isinstance(source, str | os.PathLike):
        refuse("open_faces", chosen, "needs the part as vertices and triangles; for a file, give open_sides")
    vertices, faces, chosen = np.asarray(source[0], np.float64), np.asarray(source[1], np.int64), np.asarray(chosen)
    if chosen.dtype != bool or chosen.shape != (len(faces),):
        refuse(
            "open_faces", chosen, f"does not suit the part; give True or False for each of its {len(faces)} triangles"
        )
    return vertices[faces[chosen]] * unit_mm if chosen.any() else None


class Design:
    """A packed tile set, from which samples of any size can be made. `generate` and `load` make one.

    Its `record` is for Wang Foam's own use, and may change in any release.
    """

    def __init__(self, record: DesignRecord) -> None:
        self.record = record

    def __reduce__(self) -> tuple[Callable[[bytes], "Design"], tuple[bytes]]:
        """A design is pickled as its file."""
        stream = io.BytesIO()
        design_file.write(stream, self.record)
        return _unpickled, (stream.getvalue(),)

    @property
    def recipe(self) -> Recipe:
        """The recipe that it was generated from."""
        return self.record.recipe

    @property
    def dimension(self) -> int:
        """2 or 3."""
        return self.record.dimension

    @property
    def codes(self) -> np.ndarray:
        """The codes on the tiles' faces, one row a tile: x-, x+, y-, y+ and in 3D z-, z+."""
        return self.record.packed.tileset.codes.copy()

    @property
    def repeats(self) -> tuple[bool, ...]:
        """Along each axis, whether a sample can be longer than one tile. An imported packing may not wrap around."""
        return tuple(self.record.packed.tileset.repeats.tolist())

    @property
    def notes(self) -> list[str]:
        """Warnings: targets that were not reached, sizes left out, walls too thin for the grid."""
        return list(map(str, design_notes(self.record)))

    def summary(self) -> DesignSummary:
        """What ``wangfoam generate`` prints of it."""
        return design_summary(self.record)

    def with_mesh_error(self, error: float) -> "Design":
        """The same foam, to be meshed to another `mesh.error`. It needs none of the recipe's files."""
        return Design(with_mesh_error(self.record, error))

    def _sample(self, lay_out: Callable[[DesignRecord], SampleRecord], progress: Progress) -> "Sample[Design]":
        return Sample(self, completed(self.record, lay_out, progress))

    def _repr_png_(self) -> bytes:
        """A notebook shows the middle section of a few tiles."""
        counts = [3 if repeats and axis < 2 else 1 for axis, repeats in enumerate(self.record.packed.tileset.repeats)]
        return thumbnail(self.assemble(counts).record)

    def save(self, path: PathLike) -> None:
        """Write a design file, which `load` and every later release can read.

        Parameters
        ----------
        path : str or path
            By custom it ends in .npz. An existing file changes only once the new one is whole.

        Raises
        ------
        FileError
            If the file cannot be written.
        """
        with atomic_write(path) as stream:
            design_file.write(stream, self.record)

    def assemble(
        self,
        tiles: Sequence[int] | None = None,
        seed: int = 0,
        *,
        tile_size: float | Sequence[float] | None = None,
        prefer: Preference | None = None,
        grading: Grading | None = None,
        periodic: bool = False,
        skin: float = 0.0,
        drain: float = 0.0,
        open_sides: Sequence[str] = (),
        surface: str = "cut",
        solid_fraction: float | None = None,
        progress: Progress = silent,
    ) -> "Sample[Design]":
        """A box of whole tiles, with its lower corner at the origin.

        Parameters
        ----------
        tiles : sequence of int, optional
            How many tiles along x, y and in 3D z. By default, one each.
        seed : int
            Another number arranges the same tiles another way.
        tile_size : float or sequence of float, optional
            In mm, in place of the recipe's: the longest edge, or one edge for each axis.
        prefer : Preference, optional
            Choose tiles by their solid fraction, not at random.
        grading : Grading, optional
            Vary the thickness of walls and struts across the sample.
        periodic : bool
            Make the box's opposite sides match, vertex for vertex, so that copies of it fit together.
        skin : float
            The thickness in mm of a solid layer under the surface.
        drain : float
            The diameter in mm of holes through the skin, at the lowest and the highest point of each cavity.
        open_sides : sequence of {"top", "bottom", "x-", "x+", "y-", "y+"}
            The sides that get no skin.
        surface : {"cut", "net", "trim"}
            Where there is no skin, struts end at the surface, are joined by a net along it, or are left out.
        solid_fraction : float, optional
            Scale walls and struts until this share of the sample is solid, skin and grading included.
        progress : callable, optional
            As in `generate`. With `drain` or `solid_fraction` the sample is meshed now, and not at its first use.

        Returns
        -------
        Sample

        Raises
        ------
        TilingError
            If the tile set cannot cover the box.
        LimitError
            If the box has too many tiles.
        WangFoamError
            If an argument is wrong, or does not suit this design.
        """
        finishing = Finishing(skin, drain, surface, solid_fraction, open_sides)
        options = SampleOptions(
            seed=seed, tile_size=tile_size, prefer=prefer, grading=grading, periodic=periodic, finishing=finishing
        )
        return self._sample(lambda record: samples.of_tiles(record, tiles, options), progress)

    def box(
        self,
        size: Sequence[float],
        seed: int = 0,
        *,
        tile_size: float | Sequence[float] | None = None,
        prefer: Preference | None = None,
        grading: Grading | None = None,
        cell_size: Grading | None = None,
        skin: float = 0.0,
        drain: float = 0.0,
        open_sides: Sequence[str] = (),
        surface: str = "cut",
        solid_fraction: float | None = None,
        progress: Progress = silent,
    ) -> "Sample[Design]":
        """A box of exactly this size, with its lower corner at the origin.

        Parameters
        ----------
        size : sequence of float
            Its edges along x, y and z, in mm. A 2D design may leave out z, its height.
        cell_size : Grading, optional
            Vary the cells' size from `start` to `end` mm, up to 5 to 1. A thickness that the recipe gives in mm stays;
            any other follows the cells, so the solid fraction is the same everywhere.
        seed, tile_size, prefer, grading, skin, drain, open_sides, surface, solid_fraction, progress
            As in `assemble`.

        Returns
        -------
        Sample

        Raises
        ------
        TilingError, LimitError, WangFoamError
            As in `assemble`, and if an edge is under two voxels.
        """
        finishing = Finishing(skin, drain, surface, solid_fraction, open_sides)
        options = SampleOptions(
            seed=seed, tile_size=tile_size, prefer=prefer, grading=grading, cell_size=cell_size, finishing=finishing
        )
        return self._sample(lambda record: samples.of_size(record, size, options), progress)

    def cylinder(
        self,
        diameter: float,
        height: float,
        seed: int = 0,
        *,
        tile_size: float | Sequence[float] | None = None,
        prefer: Preference | None = None,
        grading: Grading | None = None,
        cell_size: Grading | None = None,
        skin: float = 0.0,
        drain: float = 0.0,
        open_sides: Sequence[str] = (),
        surface: str = "cut",
        solid_fraction: float | None = None,
        progress: Progress = silent,
    ) -> "Sample[Design]":
        """A cylinder along z. The lower corner of the box around it is at the origin.

        Parameters
        ----------
        diameter, height : float
            In mm.
        cell_size : Grading, optional
            As in `box`.
        seed, tile_size, prefer, grading, skin, drain, open_sides, surface, solid_fraction, progress
            As in `assemble`.

        Returns
        -------
        Sample

        Raises
        ------
        TilingError, LimitError, WangFoamError
            As in `box`.
        """
        finishing = Finishing(skin, drain, surface, solid_fraction, open_sides)
        options = SampleOptions(
            seed=seed, tile_size=tile_size, prefer=prefer, grading=grading, cell_size=cell_size, finishing=finishing
        )
        size = (diameter, diameter, height)
        return self._sample(lambda record: samples.of_size(record, size, options, cylinder=True), progress)

    def fill(
        self,
        part: PathLike | tuple[ArrayLike, ArrayLike],
        skin: float = 0.0,
        seed: int = 0,
        *,
        unit: str | None = None,
        tile_size: float | Sequence[float] | None = None,
        prefer: Preference | None = None,
        grading: Grading | None = None,
        cell_size: Grading | None = None,
        open_faces: ArrayLike | None = None,
        drain: float = 0.0,
        open_sides: Sequence[str] = (),
        surface: str = "cut",
        solid_fraction: float | None = None,
        progress: Progress = silent,
    ) -> "Sample[Design]":
        """Foam in the shape of a part, in the part's own coordinates. A 2D design is extruded along z.

        Parameters
        ----------
        part : str, path, or a pair of arrays
            A mesh file, or n x 3 vertices and m x 3 indices of triangles.
        skin : float
            The thickness in mm of a solid layer under the part's surface.
        unit : {"mm", "cm", "m", "um", "in"}, optional
            The unit of the part's coordinates. By default, the one that a 3MF file states, or else mm.
            The sample is always in mm.
        open_faces : array of bool, optional
            For a part given as arrays: whether each triangle is left without a skin.
        cell_size : Grading, optional
            As in `box`.
        seed, tile_size, prefer, grading, drain, open_sides, surface, solid_fraction, progress
            As in `assemble`.

        Returns
        -------
        Sample

        Raises
        ------
        FileError
            If the part's file cannot be read.
        LimitError
            If the part needs too many tiles.
        WangFoamError
            If the part has no inside or is too small for the grid, or an argument is wrong.
        """
        finishing = Finishing(skin, drain, surface, solid_fraction, open_sides)
        options = SampleOptions(
            seed=seed, tile_size=tile_size, prefer=prefer, grading=grading, cell_size=cell_size, finishing=finishing
        )
        solid = _as_part(part, unit)
        corners = None if open_faces is None else _corners_of(part, open_faces, solid.unit_mm)
        return self._sample(lambda record: samples.of_part(record, solid, options, corners), progress)


def _unpickled(data: bytes) -> Design:
    return Design(design_file.decode(data, "the pickled design"))


def generate(
    recipe: Recipe, *, mesh: Meshing = True, reuse: Design | None = None, progress: Progress = silent
) -> Design:
    """Pack, seal and mesh a tile set.

    Parameters
    ----------
    recipe : Recipe
        From `preset`, `load_recipe` or `Recipe`.
    mesh : bool or "all"
        True meshes a set of up to 64 tiles now, and "all" a set of any size. Otherwise each tile is meshed
        when a sample first needs it. The design keeps those meshes, and saves them.
    reuse : Design, optional
        If it has the particles that this recipe would pack, they are taken from it, and its meshes too
        if the structure is the same.
    progress : callable, optional
        Called with the name of a step and the share of it that is done, from 0 to 1.

    Returns
    -------
    Design

    Raises
    ------
    RecipeError
        If the recipe gives no solid, only solid, or cannot reach its `solid_fraction`.
    FileError
        If a file that the recipe names cannot be read.
    LimitError
        If the job is past a limit, or past the free memory.
    """
    if not isinstance(recipe, Recipe):
        raise RecipeError("generate takes a Recipe; get one from wangfoam.preset or wangfoam.load_recipe")
    if isinstance(mesh, str) and mesh != "all":
        refuse("mesh", mesh, 'is unknown; give True, False or "all"')
    require_address_space()
    return Design(generate_design(recipe, mesh, reuse.record if reuse else None, progress))


def load(path: PathLike) -> Design:
    """Read a design file. Nothing in it is run.

    Parameters
    ----------
    path : str or path
        A file that `Design.save` or ``wangfoam generate`` wrote.

    Returns
    -------
    Design

    Raises
    ------
    FileError
        If it is missing, damaged, no design, or of a newer format than this release reads.
    """
    require_address_space()
    return Design(design_file.decode(read_bytes(path), str(path)))
