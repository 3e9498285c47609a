"""The grid's way to a sample's solid: its tiles joined, and in a part, cut exactly by the part's own triangles.

For an exact cut the foam is meshed a little beyond the part. Under a whole skin only the cavities are then needed,
and they join the part's own triangles with no boolean at all. Where that fails, the grid's cut takes over.
"""

from collections.abc import Iterable

import numpy as np

from ..finishing import booleans
from ..finishing.booleans import Mesh
from ..finishing.exact import Cleaning, ExactSolid
from ..finishing.shells import Measured, Shells
from ..meshing.closed import ClosedSolid
from ..meshing.tile_mesh import BUBBLE, LATTICE
from ..model import SampleRecord
from ..runtime import limits
from ..runtime.errors import WangFoamError
from ..runtime.notes import note
from ..runtime.work import Progress
from .meshes import NO_SOLID, cell_volume, crumb_rule, joined, solid_of

BYTES_TO_HOLD = 150
"""The memory that a triangle takes while the solid is worked on as one mesh."""
FINISHING = "Finishing"


def one_mesh(solid: ClosedSolid) -> Mesh:
    if isinstance(solid, ExactSolid):
        return solid.shells.only(solid.kept)
    mesh = solid.indexed()
    return Mesh(np.concatenate(list(mesh.vertices())), np.concatenate([f.astype(np.int32) for f in mesh.faces()]))


def fall_back(sample: SampleRecord, reason: str, what: str = "its surface") -> None:
    """Note that the grid takes over from an exact boolean."""
    reason = reason if booleans.can_load() else "the library manifold3d does not load (install it again)"
    says = "{reason}, so {what} comes from the grid and is right to about {voxel_mm:.2g} mm"
    sample.made.fell_short(note("not-exact", says, reason=reason, what=what, voxel_mm=sample.placement.spacing.max()))


def _cleaning(sample: SampleRecord, material: str, keep_crumbs: bool, mesh: Shells) -> Cleaning:
    voxel, design, drain = float(sample.placement.spacing.prod()), sample.design, sample.finishing.drain
    crumb = None
    if design.morphology.has_crumbs and not (keep_crumbs or sample.options.periodic):  # its pieces go on opposite
        crumb = crumb_rule(sample, mesh.volumes.sum() / voxel).largest * voxel
    # A pocket that is smaller than its drain would be is filled instead. Closed cells are no pockets.
    is_closed = design.structure.has_walls and not design.structure.openness
    pocket = min(drain**3, (0.1 if is_closed else 2) * cell_volume(sample) * voxel) * (material != "coating")
    cleaning = Cleaning(voxel, crumb, max(pocket, BUBBLE * voxel), spares_bodies=sample.skin > 0)
    if sample.region.sound_part is None:
        return cleaning._replace(sides=None if sample.part else sample.bounds)
    shells = Shells(sample.region.sound_part)
    outsides = np.flatnonzero(shells.volumes > 0)

    def body_at(points: np.ndarray) -> np.ndarray:
        bodies = np.full(len(points), shells.volumes.argmax())
        for body in outsides[np.argsort(-shells.volumes[outsides])][1:]:
            near = np.flatnonzero(((points >= shells.bounds[body, 0]) & (points <= shells.bounds[body, 1])).all(axis=1))
            if len(near):
                bodies[near[booleans.holds(shells.only(np.arange(len(shells.volumes)) == body), points[near])]] = body
        return bodies

    own_voids = shells.bounds[shells.volumes < 0]
    return cleaning._replace(own_voids=own_voids, body_at=body_at if len(outsides) > 1 else None)


def cleaned(
    sample: SampleRecord,
    mesh: Mesh | Iterable[Measured],
    material: str,
    keep_crumbs: bool,
    former: ClosedSolid | None = None,
) -> ExactSolid:
    """Any closed mesh of a sample as its solid, without crumbs and pockets. It was made from the `former`."""
    shells = Shells(mesh)
    return ExactSolid(shells, _cleaning(sample, material, keep_crumbs, shells), former)


def as_exact(sample: SampleRecord, solid: ClosedSolid, material: str, keep_crumbs: bool) -> ExactSolid:
    """A solid as one mesh, which booleans can work on."""
    if isinstance(solid, ExactSolid):
        return solid
    limits.require_memory(BYTES_TO_HOLD * solid.face_count, "holding this foam as one mesh", "use larger cells")
    return cleaned(sample, one_mesh(solid), material, keep_crumbs, solid)


def _fits(triangles: int, bytes_each: float) -> bool:
    return triangles * bytes_each < limits.free_memory()


def _cut_exactly(sample: SampleRecord, material: str, progress: Progress) -> Mesh | None:
    """What the part holds of the foam, crumbs and all. If that cannot be had, a note says why."""
    if (part := sample.region.sound_part) is None:
        fall_back(sample, "the part's faces cross or touch in a way that cannot be mended")
        return None
    placement, solid = sample.placement, joined(sample.rough, material, True, progress)
    too_large = "this foam has too many triangles to be cut exactly in the free memory"
    if not solid.pieces:
        raise WangFoamError(NO_SOLID)
    if not _fits(solid.face_count, BYTES_TO_HOLD):
        fall_back(sample, too_large)
        return None
    progress(FINISHING, 0)
    foam, step = one_mesh(solid), placement.spacing / LATTICE
    low, high = placement.corner + step / 2, placement.corner + placement.size - step / 2
    outward = (foam.vertices > high).astype(np.int8) - (foam.vertices < low)
    is_skinned = sample.skin > 0 and not sample.region.is_open and material != "coating"
    if is_skinned and (Shells(part).volumes > 0).all():
        cavities = Mesh(foam.vertices, foam.faces[~outward.any(axis=1)[foam.faces[:, 0]]])
        if mesh := booleans.lined(part, cavities):
            return mesh
    if not _fits(min(len(foam.faces), 2 * booleans.MOST_FACES), booleans.BYTES_TO_CUT):
        fall_back(sample, too_large)
        return None
    progress(FINISHING, 0.2)
    # The part may end just where the tiles do, and a boolean does better if no faces coincide.
    foam = Mesh((foam.vertices + outward * step).astype(np.float32), foam.faces)
    if (mesh := booleans.cut(foam, part, lambda done: progress(FINISHING, 0.2 + 0.4 * done))) is None:
        fall_back(sample, "an exact cut would leave faces too close for a file's precision")
    return mesh


def on_the_grid(sample: SampleRecord, material: str, keep_crumbs: bool, progress: Progress) -> ClosedSolid:
    if sample.part and (mesh := _cut_exactly(sample, material, progress)):
        return cleaned(sample, mesh, material, keep_crumbs)
    return solid_of(sample, material, keep_crumbs, progress)
