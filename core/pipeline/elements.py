"""A sample as finite elements.

Flat faces cut across round struts, and so lose volume. The surface is therefore moved along its normal, by the same
small distance everywhere, until the elements have the volume of the solid that an STL would hold.
"""

from collections.abc import Callable

import numpy as np

from ..elements import sides
from ..elements.assembly import Assembly
from ..elements.blocks import Blocks, blocks_of
from ..elements.bricks import Bricks
from ..elements.meshed import Meshed, Pieces
from ..elements.patch import Patch, patch_of
from ..formats.element_mesh import SIDE_NAMES, ElementMesh
from ..meshing.layout import check_precision
from ..meshing.solid import sort_pieces
from ..model import SampleRecord
from ..recipe.elements import ElementOptions
from ..runtime.errors import WangFoamError
from ..runtime.notes import Note, note
from ..runtime.solving import solve
from ..runtime.work import Progress, in_parallel, streamed
from .beams import beams_of, check_beams
from .element_plan import Plan, plan_for
from .members import thinnest_members
from .meshes import crumb_rule
from .phase_field import PhaseField, Sampled
from .solids import exported_solid
from .voxel_grid import VoxelGrid

_STEP = "Elements"
_VOLUME_TOLERANCE = 0.008
_MOST_LOOSE = 0.015
"""Pieces that are no crumbs are left out only if together they are less than this share of the volume."""
_DENSEST_BEAMS = 0.27
_KEPT_BYTES = 2**28  # of sampled fields, for the next try
_LOSS = {"strut": 0.06, "wall": 0.0}
"""About how far the surface must move, in squared element sizes over the member's thickness."""

Volume = Callable[[Pieces], float]


def _blocks(sample: SampleRecord, field: PhaseField, edge: float, periodic: bool) -> Blocks:
    placement = sample.placement
    seams = [
        low + step * np.arange(n + 1)
        for low, step, n in zip(placement.origin, placement.tile_size, placement.tiles, strict=True)
    ]
    has_tiles = sample.packing is None and not (sample.is_on_cells and sample.finishing.surface != "cut")
    groups = sample.groups[1] if has_tiles else None
    return blocks_of(field.box, edge, sample.dimension, seams, groups, periodic)


class _Stuffer:
    """Meshes a sample's blocks, as often as it takes."""

    def __init__(self, sample: SampleRecord, field: PhaseField, edge: float, for_solver: bool, progress: Progress):
        self.blocks = _blocks(sample, field, edge, sample.options.periodic)
        self._field, self._for_solver, self._progress = field, for_solver, progress
        self._kept: dict[int, Sampled] = {}
        self._fineness = int(np.ceil(self.blocks.edge / (1.3 * field.band)))

    def _sampled(self, kind: int) -> Sampled:
        if kind in self._kept:
            return self._kept[kind]
        block, is_flat = self.blocks.firsts[kind], self.blocks.dimension == 2
        spans = zip(*self.blocks.box(block), self.blocks.cubes_of(block), strict=True)
        lines = [np.linspace(low, high, 2 * self._fineness * cubes + 1) for low, high, cubes in spans]
        sampled = self._field.sampled([*lines[:2], lines[2][:1] if is_flat else lines[2]])
        if is_flat:
            solid, outline = sampled
            sampled = Sampled(solid.repeat(3, axis=2), None if outline is None else outline.repeat(3, axis=2))
        if (kind + 1) * sampled.solid.nbytes * (1 + (sampled.outline is not None)) < _KEPT_BYTES:
            self._kept[kind] = sampled
        return sampled

    def assembly(self, growth: float) -> Assembly:
        blocks, outlines = self.blocks, dict[int, np.ndarray | None]()

        def values(kind: int) -> np.ndarray:
            sampled = self._sampled(kind)
            outlines[kind] = None if sampled.outline is None else np.ascontiguousarray(sampled.outline)
            return np.ascontiguousarray(self._field.values(sampled, growth))

        def meshed(job: tuple[int, np.ndarray]) -> Patch:
            block = blocks.firsts[job[0]]
            cubes, size = blocks.cubes_of(block), np.ptp(blocks.box(block), axis=0)
            return patch_of(job[1], outlines.pop(job[0]), cubes, size, blocks.dimension, self._for_solver)

        patches = []
        for patch in streamed(meshed, enumerate(blocks.sealed(streamed(values, range(len(blocks.firsts)))))):
            patches.append(patch)
            self._progress(_STEP, len(patches) / (len(blocks.firsts) + 1))
        return Assembly(blocks, patches)


def _bricks(sample: SampleRecord, field: PhaseField, edge: float, progress: Progress) -> Callable[[float], Bricks]:
    grid, dimension = VoxelGrid.of(sample, edge), sample.dimension
    solid = np.empty(grid.shape, np.float32)
    outline = np.empty(grid.shape, np.float32) if sample.part or sample.region.cylinder else None

    def fill(block: tuple[slice, ...]) -> None:
        solid[block], own = field.sampled(grid.centres(block))
        if outline is not None:
            outline[block] = own

    in_parallel(fill, grid.blocks(), progress, _STEP)
    for axis in range(dimension * sample.options.periodic):  # opposite sides get the same nodes
        layers = np.moveaxis(solid, axis, 0)
        layers[0] = layers[-1] = (layers[0] + layers[-1]) / 2
    within = None if outline is None else outline <= 0

    def grown(growth: float) -> Bricks:
        present = field.values(Sampled(solid, outline), growth) <= 0
        return Bricks(present, within, sample.bounds, dimension, sample.options.periodic)

    return grown


def _crumbs(sample: SampleRecord, volumes: np.ndarray, is_void: bool, edge: float) -> np.ndarray:
    """The pieces that an STL leaves out too; or of the pores, the specks."""
    if is_void or not sample.design.morphology.has_crumbs or not len(volumes):
        return np.asarray(volumes < min(edge**3, volumes.max(initial=0)) * is_void)
    voxels = volumes / sample.placement.spacing.prod()
    return sort_pieces(voxels, np.zeros(len(voxels), np.int64), crumb_rule(sample, voxels.sum()).largest)[0]


def _chosen(
    sample: SampleRecord, pieces: Pieces, crumbs: np.ndarray, options: ElementOptions, flat: np.ndarray
) -> np.ndarray:
    """The pieces that stay. `flat` says which of the sample's sides are."""
    sizes, kept = pieces.sizes, ~crumbs
    if along := options.compress or options.flow:
        axis = "xyz".index(along)
        ends = int(flat[:, axis] @ [1, 2]) << 2 * axis
        kept = pieces.touches & ends == ends
        if not kept.any():
            what = "the pores do" if options.flow else "the solid does"
            raise WangFoamError(f"{what} not connect along {along}; choose another axis, or open the sample's ends")
    is_main = np.arange(len(sizes)) == np.argmax(sizes * kept)
    return is_main if options.compress or sizes[kept & ~is_main].sum() < _MOST_LOOSE * sizes.sum() else kept


def _of_volume(
    sample: SampleRecord,
    field: PhaseField,
    plan: Plan,
    measure: Volume,
    wanted: float,
    for_solver: bool,
    progress: Progress,
) -> tuple[Pieces, float]:
    """Elements whose `measure` is as `wanted`, and their size."""
    make: Callable[[float], Pieces]
    if plan.kind == "voxel":
        make, edge, guess = _bricks(sample, field, plan.edge, progress), plan.edge, 0.0
    else:
        stuffer = _Stuffer(sample, field, plan.edge, for_solver, progress)
        make, edge = stuffer.assembly, stuffer.blocks.edge
        losses = [_LOSS[key] * edge**2 / thickness for key, thickness in thinnest_members(sample).items()]
        guess = min(losses, default=0) * (-1 if field.is_void != sample.design.structure.invert else 1)

    def tried(growth: float) -> tuple[float, Pieces]:
        return measure(pieces := make(growth)), pieces

    most, lesser = min(0.8 * field.band, edge), min(wanted, abs(sample.region.volume - wanted))
    tolerance, slope = _VOLUME_TOLERANCE * max(lesser, wanted / 4), max(plan.area, wanted / edge / 50)
    return solve(tried, wanted, guess, (-most, most), tolerance, slope, tries=5).result, edge


def _check(sample: SampleRecord, options: ElementOptions, material: str) -> None:
    if sample.dimension == 2 and "z" in (options.flow, options.compress):
        raise WangFoamError("the elements of a 2D design lie in the plane of x and y; give one of those axes")
    if options.is_void and material != "all":
        raise WangFoamError("the pores are what all of the solid leaves; leave out the material")
    if options.elements == "beam":
        check_beams(sample, material)
    check_precision(sample.placement)


def checked_plan(sample: SampleRecord, options: ElementOptions, material: str) -> Plan:
    _check(sample, options, material)
    return plan_for(sample, options, material)


def _with_sides(sample: SampleRecord, mesh: ElementMesh, options: ElementOptions) -> ElementMesh:
    mesh = sides.quadratic(mesh) if options.elements == "tetra10" else mesh
    mesh = sides.paired(mesh) if sample.options.periodic else mesh
    if options.flow:
        axis = "xyz".index(options.flow)
        if not set(SIDE_NAMES[2 * axis : 2 * axis + 2]) <= mesh.surfaces.keys():
            raise WangFoamError(
                f"the sample has no flat ends along {options.flow} for an inlet and an outlet; leave out flow"
            )
        return sides.for_flow(mesh, axis)
    if options.compress:
        axis, size = "xyz".index(options.compress), sample.region.size
        poisson = 0.3 if options.poisson is None else options.poisson
        return sides.with_test(
            mesh, axis, size, sample.region.volume / size[axis], options.youngs_modulus or 1.0, poisson
        )
    return mesh


def _meshed(
    sample: SampleRecord,
    options: ElementOptions,
    material: str,
    keep_crumbs: bool,
    for_solver: bool,
    progress: Progress,
) -> Meshed:
    plan, is_void, is_flat = checked_plan(sample, options, material), options.is_void, sample.dimension == 2
    solid = exported_solid(sample, material, keep_crumbs and not is_void, progress)
    wanted = sample.region.volume - solid.volume - solid.crumb_volume if is_void else solid.volume
    field, height = PhaseField(sample, material, is_void, plan.edge), float(sample.region.size[2]) if is_flat else 1.0

    def crumbs(pieces: Pieces) -> np.ndarray:
        return _crumbs(sample, pieces.sizes * height, is_void, plan.edge) & (not keep_crumbs)

    def volume(pieces: Pieces) -> float:
        return float(pieces.sizes[~crumbs(pieces) | is_void].sum() * height)

    pieces: Pieces
    if plan.kind == "beam":
        pieces, edge = (frame := beams_of(sample, field, progress)), None
    else:
        pieces, edge = _of_volume(sample, field, plan, volume, wanted, for_solver, progress)
    if not len(pieces.sizes):
        raise WangFoamError(f"there is nothing of the {'pores' if is_void else 'solid'} to mesh; give smaller elements")
    is_loose = crumbs(pieces) if edge else np.arange(len(pieces.sizes)) != pieces.sizes.argmax()
    keeps_all = keep_crumbs and edge and not (options.compress or options.flow)
    kept = ~is_loose if keeps_all else _chosen(sample, pieces, is_loose, options, field.is_flat)
    points, cells, surfaces = pieces.joined(kept)
    points[:, 2] *= not is_flat
    kind = {"voxel": ("hexahedron", "quad"), "beam": ("line3",)}.get(plan.kind, ("tetra", "triangle"))[is_flat]
    pipes = None if edge else frame.pipes(kept)
    mesh = ElementMesh(
        "VOID" if is_void else "SOLID", kind, points, cells, surfaces, height if is_flat else None, pipes=pipes
    )
    progress(_STEP, 1)
    notes: list[Note] = list(plan.notes)
    if sample.design.morphology.is_coated and material == "all" and not is_void:
        notes.append(note("one-material", "the coating is taken to be of the same material as the core"))
    if plan.kind == "beam" and (sample.design.structure.hollow or wanted > _DENSEST_BEAMS * sample.region.volume):
        says = "the joints of beams were fitted to light foams with solid struts, so this one's stiffness is rough"
        notes.append(note("rough-beams", says, "check it with tetra10"))
    volumes = pieces.sizes * height
    return Meshed(_with_sides(sample, mesh, options), edge, volumes[kept], volumes[~kept], wanted, notes)


def elements_of(
    sample: SampleRecord,
    options: ElementOptions,
    material: str,
    keep_crumbs: bool,
    progress: Progress,
    for_solver: bool = True,
) -> Meshed:
    """The last mesh is kept, for its report. One that is not `for_solver` has poor angles, but a sound surface."""
    if (key := (options, material, keep_crumbs, for_solver)) not in sample.made.elements:
        sample.made.elements.clear()
        sample.made.elements[key] = _meshed(sample, options, material, keep_crumbs, for_solver, progress)
    return sample.made.elements[key]
