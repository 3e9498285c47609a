"""The solid that is exported, and the socket for the ways to make it.

The first of the MESHERS that takes a sample makes its solid, with its part's surface and its skin. Drains are then
bored in whatever that gives, its islands are mended if that is asked for, and its vertices are kept apart.
"""

from collections.abc import Callable
from typing import NamedTuple

from ..finishing import booleans
from ..finishing.exact import ExactSolid
from ..finishing.shells import Shells
from ..finishing.spacing import GAP, close_pairs, spaced
from ..meshing.closed import ClosedSolid
from ..meshing.layout import check_precision
from ..meshing.solid import Solid
from ..meshing.tile_mesh import LATTICE
from ..model import SampleRecord
from ..recipe.printer import Printer
from ..runtime import limits
from ..runtime.errors import WangFoamError
from ..runtime.notes import note
from ..runtime.work import Progress, silent
from .exact_cut import BYTES_TO_HOLD, FINISHING, as_exact, cleaned, fall_back, on_the_grid, one_mesh
from .forecast import triangles_on_the_grid
from .islands import without_islands
from .meshes import NO_SOLID, solid_of
from .on_cells import on_the_cells, triangles_on_the_cells

_VOXEL_IN_GAPS = 8  # a finer foam would lose its shape if its vertices were kept apart


class Method(NamedTuple):
    """A way to make a sample's solid. Either function gives None to leave the sample to the next row.

    One that was asked for and cannot do it says why, with ``sample.made.fell_short``.
    """

    solid: Callable[[SampleRecord, str, bool, Progress], ClosedSolid | None]
    """Takes the sample, the material, whether to keep crumbs, and the progress. The sample has no bores."""
    triangles: Callable[[SampleRecord, Progress], float | None]
    """About how many that solid will have, found with little work."""


MESHERS = (Method(on_the_cells, triangles_on_the_cells), Method(on_the_grid, triangles_on_the_grid))


def undrilled(sample: SampleRecord, material: str, keep_crumbs: bool, progress: Progress) -> ClosedSolid:
    """A sample's solid before its drains are bored."""
    if (key := ("undrilled", material, keep_crumbs)) not in sample.made.solids:
        bare = sample.remade(bores=()) if sample.bores else sample
        solids = (method.solid(bare, material, keep_crumbs, progress) for method in MESHERS)
        sample.made.solids[key] = next(solid for solid in solids if solid is not None)
        for why in bare.made.shortfalls:
            sample.made.fell_short(why)
    return sample.made.solids[key]


def _drilled(sample: SampleRecord, material: str, keep_crumbs: bool, progress: Progress) -> ClosedSolid:
    if (key := ("drilled", material, keep_crumbs)) not in sample.made.solids:
        solid = as_exact(sample, undrilled(sample, material, keep_crumbs, progress), material, keep_crumbs)
        progress(FINISHING, 0.6)
        mesh = booleans.drilled(solid.mesh, sample.bores) if sample.bores and solid.pieces else solid.mesh
        if mesh is None:
            fall_back(sample, "the drains could not be bored exactly", "the whole surface")
            sample.made.solids[key] = solid_of(sample, material, keep_crumbs, progress)
        else:
            sample.made.solids[key] = solid if mesh is solid.mesh else ExactSolid(Shells(mesh), solid.cleaning, solid)
    return sample.made.solids[key]


def drained_solid(
    sample: SampleRecord, material: str = "all", keep_crumbs: bool = False, progress: Progress = silent
) -> ClosedSolid:
    """A sample's solid with its drains. What follows is for printers, and changes its volume by next to nothing."""
    if is_exact := bool(sample.part or sample.finishing.drain):
        check_precision(sample.placement)
    solid = (_drilled if sample.finishing.drain else undrilled)(sample, material, keep_crumbs, progress)
    if is_exact:
        progress(FINISHING, 1)
    if not solid.pieces:
        raise WangFoamError(NO_SOLID)
    return solid


def _spaced(sample: SampleRecord, solid: ClosedSolid, material: str, keep_crumbs: bool) -> ClosedSolid:
    """The solid with its vertices GAP apart, or else a note. Tiles' lattice sees to that unless it is very fine."""
    voxel = float(sample.placement.spacing.min())
    if solid.is_spaced if isinstance(solid, ExactSolid) else not isinstance(solid, Solid) or voxel / LATTICE >= GAP:
        return solid
    if voxel >= _VOXEL_IN_GAPS * GAP and solid.face_count * BYTES_TO_HOLD < limits.free_memory():
        mesh = solid.mesh if isinstance(solid, ExactSolid) else one_mesh(solid)
        is_fixed = sample.options.periodic and len(close_pairs(mesh.vertices, GAP))  # its sides must stay as they are
        found = None if is_fixed else mesh if sample.options.periodic else spaced(mesh)
        if found is mesh:
            return solid
        if found and isinstance(solid, ExactSolid):
            return ExactSolid(Shells(found), solid.cleaning, solid)
        if found:
            return cleaned(sample, found, material, keep_crumbs, solid)
    says = "vertices may be closer than {gap:g} mm, so a program that welds by distance can break this mesh"
    sample.made.fell_short(note("close-vertices", says, "weld only equal ones", "export it larger", gap=GAP))
    return solid


def exported_solid(
    sample: SampleRecord,
    material: str = "all",
    keep_crumbs: bool = False,
    progress: Progress = silent,
    printer: Printer | None = None,
) -> ClosedSolid:
    """The closed solid that a mesh file holds. The `printer` says what is to become of its islands."""
    mending = printer and printer.islands != "keep" and (printer.islands, printer.layer, printer.nozzle)
    if (key := ("exported", material, keep_crumbs, mending or None)) not in sample.made.solids:
        solid = drained_solid(sample, material, keep_crumbs, progress)
        if printer and mending:
            solid = without_islands(sample, as_exact(sample, solid, material, keep_crumbs), printer, progress)
        sample.made.solids[key] = _spaced(sample, solid, material, keep_crumbs)
    return sample.made.solids[key]


def triangle_forecast(sample: SampleRecord, progress: Progress = silent) -> float:
    """About how many triangles `exported_solid` will have."""
    if made := [solid.face_count for key, solid in sample.made.solids.items() if key[1] == "all"]:
        return made[-1]
    return next(count for method in MESHERS if (count := method.triangles(sample, progress)) is not None)
