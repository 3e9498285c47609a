"""One tiling of a design. Making a box needs no numba; the heavy work waits for the first use."""

import dataclasses
import functools
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from . import limits
from .errors import LimitError, TilingError, WangFoamError
from .files import PathLike
from .meshing.layout import Layout, check_precision
from .parts import Part, repaired
from .recipe import Grading, Preference, Tiles, settings_of
from .recipe.advice import cure_for, resolution_for, thinnest
from .recipe.settings import checked, is_list, number, refuse
from .tiles import Frame, ammann, assemble, wished_for
from .work import Progress, silent

if TYPE_CHECKING:
    from .design import Design
    from .fields.shaping import Shaping
    from .meshing.solid import Solid

EXTRUSION = 0.25
"""The height of a 2D design, in tile edges, unless the tile size has a third number."""
FRACTION_TOLERANCE = 0.005
_REDRAWS = 200


@dataclass(eq=False)
class Sample:
    """Made by `Design.assemble` or `Design.fill`."""

    design: "Design"
    _tiling: np.ndarray
    _frame: Frame
    _part: Part | None = None
    _skin: float = 0.0
    _grading: Grading | None = None
    _preferred: bool = False
    _layouts: dict[str, Layout] = field(default_factory=dict, repr=False)
    _solids: "dict[tuple[str, bool], Solid]" = field(default_factory=dict, repr=False)

    @property
    def indices(self) -> np.ndarray:
        """The tile at each position, indexed x, y and in 3D z."""
        return self._tiling.reshape(self._tiling.shape[: self.design.dimension]).copy()

    @property
    def size(self) -> tuple[float, ...]:
        """The extent in mm along x, y and z: of the box, or of the part."""
        return tuple((self._frame.size if self._part is None else np.ptp(self._part.vertices, axis=0)).tolist())

    @property
    def notes(self) -> list[str]:
        """Warnings about this tiling, and the range that a preference reached."""
        notes, contents, cell = [], self.design._contents, float(self._frame.spacing.max())
        if self._preferred and ammann.has_codes(self.design.codes):
            notes.append("the preference has no effect: A16 is tiled by substitution, which leaves no choice")
        elif self._preferred:
            fractions = self.design._tile_fractions()[self._tiling]
            layers = [np.moveaxis(fractions, a, 0).reshape(n, -1).mean(axis=1) for a, n in enumerate(fractions.shape)]
            widest = max(layers, key=np.ptp)
            notes.append(
                f"the preference reached solid fractions from {fractions.min():.3f} to {fractions.max():.3f} in "
                f"single tiles, and from {widest.min():.3f} to {widest.max():.3f} in layers of tiles"
            )
        if 0 < self._skin < 1.5 * cell:
            notes.append(
                f"a skin of {self._skin:g} mm is too thin for grid cells of {cell:.3g} mm; give {2 * cell:.3g} mm"
            )
        if self._grading and (thin := thinnest(contents.structure)):
            least = thin[1] * min(self._grading.start, self._grading.end)
            if resolution_for(least) > contents.recipe.tiles.resolution:
                cure = cure_for(least, self.design.dimension)
                notes.append(f"grading takes the {thin[0]} under two grid cells; {cure}")
        return notes

    def export(
        self,
        path: PathLike,
        *,
        material: str = "all",
        keep_crumbs: bool = False,
        section: tuple[str, float] | None = None,
        progress: Progress = silent,
    ) -> None:
        """Write the format that `path` ends in. An existing file changes only once the new one is whole.

        `material` is "all", or the "core" or the "coating" alone. `section` is the plane that a picture
        of a 3D sample shows, as an axis and a coordinate in mm; the default is halfway up z.
        """
        from .exporting import Options, export

        export(self, path, Options(material, keep_crumbs, section, progress))

    def estimate(self, ending: str = ".stl") -> tuple[int, int]:
        """About how many triangles and bytes an export would have."""
        from .exporting import estimate

        return estimate(self, ending)

    def voxels(self) -> np.ndarray:
        """uint8, indexed x, y and in 3D z: 0 void, 1 solid, 2 coating."""
        from .rasters import whole_voxels

        return whole_voxels(self)

    def report(
        self, nozzle: float = 0.4, *, material: str = "all", keep_crumbs: bool = False, progress: Progress = silent
    ) -> dict[str, Any]:
        """The print report of the solid that `export` writes. It warns of anything thinner than `nozzle` mm."""
        from .reports import print_report

        return print_report(self, nozzle, material, keep_crumbs, progress)

    def stats(self, nozzle: float = 0.4, *, progress: Progress = silent) -> dict[str, Any]:
        """The print report, with the statistics of particles, cells, seams and the two-point probability."""
        from .reports import statistics

        return statistics(self, nozzle, progress)

    @property
    def _is_plain(self) -> bool:
        return self._part is None and self._grading is None

    @functools.cached_property
    def _shaping(self) -> "Shaping":
        from .fields.shaping import Shaping

        return Shaping(self._frame, self.design.dimension, self._part, self._skin, self._grading)

    def _layout(self, material: str = "all", progress: Progress = silent) -> Layout:
        if self._is_plain and material == "all":
            return Layout(self.design._blocks(progress), self._tiling)
        if material not in self._layouts:
            from .meshing.tiles import mesh_shaped

            design, stock = self.design, self.design._contents.blocks if material == "all" else None
            error = design.recipe.mesh.error
            progress("Preparing", 0)
            self._layouts[material] = mesh_shaped(
                design._fields, error, material, stock, self._shaping, self._tiling, progress
            )
        return self._layouts[material]

    def _solid(self, material: str = "all", keep_crumbs: bool = False, progress: Progress = silent) -> "Solid":
        from .meshing.solid import Solid

        drop = not keep_crumbs and self.design.recipe.structure.kind != "particles"
        if (material, drop) not in self._solids:
            self._solids[material, drop] = Solid(self._layout(material, progress), self._frame, drop)
        return self._solids[material, drop]

    def _scaled(self, factors: np.ndarray) -> "Sample":
        """This sample stretched about the origin, as a viewer may have. Shares its meshes."""
        layout, frame = self._layout(), self._frame
        part = self._part and dataclasses.replace(self._part, vertices=self._part.vertices * factors)
        frame = dataclasses.replace(frame, tile_size=frame.tile_size * factors, origin=frame.origin * factors)
        skin = self._skin * float(factors.min())
        return dataclasses.replace(self, _frame=frame, _part=part, _skin=skin, _layouts={"all": layout}, _solids={})


def tile_edges(design: "Design", tile_size: float | Sequence[float] | None = None) -> np.ndarray:
    """A tile's three edges in mm."""
    extent = design._contents.packed.grid.extent
    size = (
        design.recipe.tiles.size if tile_size is None else checked("tile size", tile_size, settings_of(Tiles)["size"])
    )
    if isinstance(size, tuple) and len(size) < design.dimension:
        refuse("tile size", size, "has two edges for a 3D tile; give one or three")
    edges = np.array(size) if isinstance(size, tuple) else size * extent[: design.dimension]
    return np.asarray(np.r_[edges, EXTRUSION * edges.max()][:3])


def _tiling(design: "Design", shape: tuple[int, ...], seed: int, prefer: Preference | None, aim: bool) -> np.ndarray:
    """With `aim`, a tiling that misses the design's `solid_fraction` is drawn again: small ones scatter."""
    if (count := float(np.prod(shape, dtype=float))) > limits.TILES_IN_SAMPLE or max(shape) > limits.TILES_ALONG_AXIS:
        raise LimitError(
            f"{' x '.join(map(str, shape))} tiles are over the limit of {limits.TILES_IN_SAMPLE:,} in all and "
            f"{limits.TILES_ALONG_AXIS:,} along an axis; use fewer or larger tiles, and check a part's unit"
        )
    limits.require_memory((250 if prefer else 30) * count, f"a tiling of {count:,.0f} tiles", "use fewer tiles")
    codes, rng = design.codes, np.random.default_rng(number("seed", seed, 0, 2**63 - 1, whole=True))
    stuck = np.flatnonzero(~design._contents.packed.tileset.repeats & (np.array(shape) > 1))
    if design.recipe.packing and len(stuck):
        raise TilingError(
            f"this packing is not periodic along {' and '.join('xyz'[axis] for axis in stuck)}, so it is one block "
            "there and cannot repeat; use one tile, as large as you need, or set packing.periodic if its box wraps"
        )
    if prefer:
        fractions = design._tile_fractions()
        values = (fractions - fractions.min()) / (np.ptp(fractions) + 1e-12)
        return assemble(codes, shape, rng, (values, wished_for(prefer, shape, rng)))
    best, target = assemble(codes, shape, rng), design.recipe.structure.solid_fraction
    if aim and target is not None and count <= 1000:
        misses = design._tile_fractions() - target
        for _ in range(_REDRAWS):
            if abs(misses[best].mean()) < FRACTION_TOLERANCE / 2:
                break
            best = min(best, assemble(codes, shape, rng), key=lambda tiling: abs(misses[tiling].mean()))
    return best


def _sample(
    design: "Design",
    frame: Frame,
    seed: int,
    prefer: Preference | None,
    grading: Grading | None,
    part: Part | None = None,
    skin: float = 0.0,
) -> Sample:
    for name, value, kind in (("prefer", prefer, Preference), ("grading", grading, Grading)):
        if not isinstance(value, kind | None):
            refuse(name, value, f"is of the wrong type; give a wangfoam.{kind.__name__}")
    if grading and design.recipe.structure.kind == "particles":
        raise WangFoamError('grading scales walls and struts, and kind = "particles" has none; leave it out')
    if grading and grading.along == "z" and design.dimension == 2:
        raise WangFoamError("a 2D design cannot be graded along z; give x, y or depth")
    count = float(frame.tiles.prod(dtype=float))
    cut = 0.0 if part is None else part.area(frame.tile_size)
    if (shaped := count if grading and grading.along == "depth" else min(cut, count)) > limits.TILES_SHAPED:
        raise LimitError(
            f"a sample of {' x '.join(f'{length:.4g}' for length in frame.size)} mm needs about {shaped:,.0f} tiles of "
            f"{frame.tile_size.max():.3g} mm meshed one by one, over the limit of {limits.TILES_SHAPED:,}; "
            "make it smaller, check its unit, or use larger tiles"
        )
    if part is not None:
        check_precision(frame)
    shape = tuple(frame.tiles[: design.dimension].tolist())
    tiling = _tiling(design, shape, seed, prefer, aim=part is None and grading is None)
    return Sample(design, tiling.reshape(frame.tiles), frame, part, skin, grading, prefer is not None)


def box_sample(
    design: "Design", tiles: Any, seed: int, tile_size: Any, prefer: Preference | None, grading: Grading | None
) -> Sample:
    counts = [1] * design.dimension if tiles is None else list(tiles) if is_list(tiles) else [tiles]
    counts = [number("tiles", count, 1, limits.TILES_ALONG_AXIS, whole=True) for count in counts]
    if len(counts) != design.dimension and counts[design.dimension :] != [1]:
        refuse("tiles", counts, f"does not suit a {design.dimension}D design; give {design.dimension} counts")
    cells = design._contents.packed.grid.cells
    frame = Frame(np.array([*counts, 1][:3]), cells, tile_edges(design, tile_size), np.zeros(3))
    return _sample(design, frame, seed, prefer, grading)


def filled_sample(
    design: "Design",
    source: Any,
    skin: float,
    seed: int,
    tile_size: Any,
    prefer: Preference | None,
    grading: Grading | None,
) -> Sample:
    from .formats.meshes import read_part

    if design.dimension == 2:
        raise WangFoamError("a 2D design cannot fill a part; make a box of it, or choose a 3D tile set")
    skin, edges = number("skin", skin, 0, 10**6), tile_edges(design, tile_size)
    if not isinstance(source, str | os.PathLike) and not (is_list(source) and len(source) == 2):
        refuse("part", source, "is not a mesh; give a file's path, or vertices and triangles")
    part = read_part(source) if isinstance(source, str | os.PathLike) else repaired(*source)
    low, high = part.vertices.min(axis=0), part.vertices.max(axis=0)
    tiles = np.clip(np.ceil((high - low) / edges - 1e-6), 1, 1e12).astype(np.int64)
    frame = Frame(tiles, design._contents.packed.grid.cells, edges, (low + high - tiles * edges) / 2)
    return _sample(
        design, frame, seed, prefer, grading, part, min(skin, float((high - low).min()) / 2 + edges.max() / 20)
    )
