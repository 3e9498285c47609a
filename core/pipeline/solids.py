"""The solid that is exported, and the socket for the ways to make it.

The first of the MESHERS that takes a sample makes its solid, with its part's surface and its skin. Drains are then
bored in whatever that gives.
"""

from collections.abc import Callable
from typing import NamedTuple

from ..finishing import booleans
from ..finishing.exact import ExactSolid
from ..finishing.shells import Shells
from ..meshing.closed import ClosedSolid
from ..meshing.layout import check_precision
from ..model import SampleRecord
from ..runtime.errors import WangFoamError
from ..runtime.notes import note
from ..runtime.work import Progress, silent
from .exact_cut import FINISHING, as_exact, fall_back, on_the_grid
from .forecast import triangles_on_the_grid
from .meshes import NO_SOLID, solid_of


class Method(NamedTuple):
    """A way to make a sample's solid. Either function gives None to leave the sample to the next row.

    One that was asked for and cannot do it says why, with ``sample.made.fell_short``.
    """

    solid: Callable[[SampleRecord, str, bool, Progress], ClosedSolid | None]
    """Takes the sample, the material, whether to keep crumbs, and the progress. The sample has no bores."""
    triangles: Callable[[SampleRecord, Progress], float | None]
    """About how many that solid will have, found with little work."""


MESHERS = (Method(on_the_grid, triangles_on_the_grid),)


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


def exported_solid(
    sample: SampleRecord, material: str = "all", keep_crumbs: bool = False, progress: Progress = silent
) -> ClosedSolid:
    """The closed solid that a mesh file holds."""
    if is_exact := bool(sample.part or sample.finishing.drain):
        check_precision(sample.placement)
    solid = (_drilled if sample.finishing.drain else undrilled)(sample, material, keep_crumbs, progress)
    if is_exact:
        progress(FINISHING, 1)
    if (mending := sample.region.mending) and mending.mended:
        says = "the part's surface crosses itself, so {area_mm2:.3g} mm2 of it were cut out and closed anew"
        sample.made.fell_short(note("part-mended", says, area_mm2=mending.mended))
    if not solid.pieces:
        raise WangFoamError(NO_SOLID)
    return solid


def triangle_forecast(sample: SampleRecord, progress: Progress = silent) -> float:
    """About how many triangles `exported_solid` will have."""
    if made := [solid.face_count for key, solid in sample.made.solids.items() if key[1] == "all"]:
        return made[-1]
    return next(count for method in MESHERS if (count := method.triangles(sample, progress)) is not None)
