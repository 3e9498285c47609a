"""The second way to a sample's solid: meshed on its own cells, a few hundred at a time, and cut by its surface."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ..analysis.members import member_thicknesses
from ..cells import Network, network_in
from ..cells.tiled import TiledSource, spacing_of
from ..fields.network_field import NetworkField
from ..fields.probing import Form, Sizes
from ..finishing import booleans
from ..finishing.box_cut import BoxCut
from ..finishing.part_cut import PartCut
from ..finishing.rounding import finest_step
from ..finishing.shells import Measured, measured
from ..finishing.tidy import GAP
from ..meshing.closed import ClosedSolid
from ..meshing.patches import NO_PATCH, Patch, UnsoundError
from ..meshing.pores.calibration import Calibration, calibrated, detail_for
from ..meshing.pores.detail import Detail
from ..meshing.pores.mesher import PoreMesher
from ..model import DesignRecord, SampleRecord
from ..model.cells import SampleCells
from ..model.own_field import OwnField
from ..runtime.work import Progress, in_parallel, return_freed_memory, streamed
from ..structures.advice import fallback_note
from .cutters import cutter_of
from .exact_cut import FINISHING, cleaned
from .own_cells import own_field

_PATCH = 90_000  # triangles
_CALIBRATED = 16  # cells
_SURELY_MESHED = 20_000  # cells. Those of a smaller sample are found while it is calibrated
_MANY = 6000  # cells, from which on memory counts for more than the time to get it again
_MEASURED = 40  # cells
_FARTHEST_SEED = 1.8  # from any point of its cell, in spacings
_THINNEST_IN_GAPS = 12


def typical_cells(
    design: DesignRecord, form: Form, edges: np.ndarray, factor: float, count: int
) -> tuple[NetworkField, np.ndarray]:
    """So many cells from the middle of a design's first tile, which has these edges in mm, and their field."""
    source, middle = TiledSource(design.packed, np.zeros((1, 1, 1), np.int64)), design.packed.grid.extent / 2
    spacing = spacing_of(design.packed.cell_size, 3)
    network = network_in(source, middle + np.array([[-0.6], [0.6]]) * spacing * count ** (1 / 3), margin=2.2)
    closed = np.flatnonzero(network.is_closed)
    cells = np.sort(closed[np.argsort(np.linalg.norm(network.seeds[closed] - middle, axis=1))[:count]])
    sizes = Sizes.uniform(factor, spacing * float(np.cbrt(edges.prod())))
    return NetworkField(network.placed(edges, np.zeros(3)), form, sizes, design.structure.openness), cells


def _calibration(sample: SampleRecord) -> Calibration:
    """A graded sample is calibrated at its mean thickness for the cells' size."""
    if sample.made.calibration is None:
        own, edges = own_field(sample), sample.cells.edges
        spacing = spacing_of(sample.design.packed.cell_size, 3) * np.cbrt(edges.prod())
        factor = float(np.mean(own.sizes.values[..., 0] / own.sizes.values[..., 1]) * spacing)

        def calibrate() -> None:
            field, cells = typical_cells(sample.design, own.form, edges, factor, _CALIBRATED)
            sample.made.calibration = calibrated(field, cells, sample.design.recipe.mesh.error)

        meanwhile = [lambda: own.block((0, 0, 0))] * (own.cells.count < _SURELY_MESHED)
        in_parallel(lambda job: job(), [*meanwhile, calibrate])
        assert sample.made.calibration is not None
    return sample.made.calibration


def _detail(sample: SampleRecord) -> Detail:
    own, rounding = own_field(sample), finest_step(sample.bounds)
    thinnest = min(filter(None, (2 * own.form.radius, own.form.wall))) * float(own.sizes.values[..., 0].min())
    gap = min(1.25 * GAP, thinnest / _THINNEST_IN_GAPS)
    if gap < 12 * rounding:
        raise UnsoundError("its members are too thin for a file's precision at this size")
    detail = detail_for(own.form, own.sizes, sample.design.recipe.mesh.error, gap, rounding)
    return detail._replace(bias=_calibration(sample).bias)


def _in_patches(network: Network, cells: np.ndarray, most: int) -> Iterator[np.ndarray]:
    """Cells in compact groups of about equal size."""
    if (count := -(-len(cells) // most)) <= 1:
        yield from [np.sort(cells)] * count
        return
    seeds = network.seeds[cells]
    order, middle = np.argsort(seeds[:, np.ptp(seeds, axis=0).argmax()]), len(cells) * (count // 2) // count
    yield from _in_patches(network, cells[order[:middle]], most)
    yield from _in_patches(network, cells[order[middle:]], most)


def _sorted_cells(mesher: PoreMesher, cutter: BoxCut | PartCut, cells: SampleCells) -> tuple[np.ndarray, np.ndarray]:
    """Whether each cell is to be meshed, and whether it is one of those that the cut meets."""
    network, corners = mesher.field.network, mesher.field.network.cell_bounds
    box = cutter.inner if isinstance(cutter, BoxCut) else cells.bounds
    is_near = ((corners[:, 1] > box[0]) & (corners[:, 0] < box[1])).all(axis=1)
    reach = _FARTHEST_SEED * cells.source.spacing * cells.edges  # the outermost cells have vast bounds, or none
    is_near &= network.is_closed & ((network.seeds > box[0] - reach) & (network.seeds < box[1] + reach)).all(axis=1)
    if isinstance(cutter, BoxCut):
        return is_near, cutter.meets(corners)
    is_cut = np.zeros(len(is_near), bool)
    if mesher.field.kept is not None:  # a trimmed foam is closed, and is cut whole
        is_cut[network.walls[network.ring_walls[mesher.stumps[network.ring_struts].any(axis=1)]]] = True
        return is_cut & network.is_closed, is_cut
    near, (centres, radii) = np.flatnonzero(is_near), network.cell_balls
    is_cut[near] = cutter.meets(centres[near], radii[near])
    is_near[near] = is_cut[near] | cutter.in_inner(centres[near])
    return is_near, is_cut


class _Job(NamedTuple):
    mesher: PoreMesher
    cells: np.ndarray
    is_cut: bool
    lidded: np.ndarray | None
    """As `PoreMesher.patch` takes it."""
    done: float


def _jobs(own: OwnField, detail: Detail, cutter: BoxCut | PartCut, most: int) -> Iterator[_Job | None]:
    """Block by block, the cells that are cut first. None stands where the cut can be finished.

    Many blocks are not kept, and their cut waits for the end, to save memory.
    """
    positions = list(own.cells.positions())
    for done, position in enumerate(positions):
        mesher, box = PoreMesher(own.block(position), detail).prepared(), own.cells.box(position)
        network, (is_meshed, is_cut) = mesher.field.network, _sorted_cells(mesher, cutter, own.cells)
        is_meshed = is_meshed & ((network.seeds >= box[0]) & (network.seeds < box[1])).all(axis=1)
        lidded = is_cut if isinstance(cutter, PartCut) and own.kept is None else None
        cut, whole = (list(_in_patches(network, np.flatnonzero(is_meshed & some), most)) for some in (is_cut, ~is_cut))
        shares = iter((done + np.linspace(0, 1, len(cut) + len(whole), endpoint=False)) / len(positions))
        yield from (_Job(mesher, cells, True, lidded, next(shares)) for cells in cut)
        yield from [None] * (len(positions) == 1)
        yield from (_Job(mesher, cells, False, None, next(shares)) for cells in whole)
        if len(positions) > 1:
            del mesher, network
            own.forget()
    yield from [None] * (len(positions) > 1)


def _patches(sample: SampleRecord, detail: Detail, progress: Progress) -> Iterator[Measured]:
    """The cut is finished on a thread of its own, while the cells within are meshed."""
    own, near = own_field(sample), list[Patch]()
    cutter = cutter_of(sample, detail.gap / 1.25, float(own.sizes.values[..., 1].min()), own.kept is not None)

    most = max(int(_PATCH / (_calibration(sample).triangles + 1)), 10)

    def mesh(job: _Job | None) -> tuple[Measured, Patch, float] | None:
        if job is None:
            return None
        patch = job.mesher.patch(job.cells, job.lidded)
        whole, cut = cutter.split(patch) if job.is_cut else (patch, NO_PATCH)
        return measured(whole), cut, job.done

    def finish() -> list[Measured]:
        return [measured(patch) for patch in cutter.finished(near)]

    with ThreadPoolExecutor(1) as pool:
        for count, made in enumerate(streamed(mesh, _jobs(own, detail, cutter, most))):
            if own.cells.count > _MANY and (made is None or count % 16 == 0):
                return_freed_memory()
            if made is None:
                finished = pool.submit(finish)
                continue
            progress("Meshing", made[2])
            near += [made[1]] * (len(made[1].faces) > 0)
            yield made[0]
        progress("Meshing", 1)
        progress(FINISHING, 0)
        yield from finished.result()
    if own.cells.count > _MANY:
        del finished
        return_freed_memory()
    progress(FINISHING, 1)


def on_the_cells(sample: SampleRecord, material: str, keep_crumbs: bool, progress: Progress) -> ClosedSolid | None:
    if not sample.is_on_cells:
        return None
    try:
        if not booleans.can_load():
            raise UnsoundError("the library manifold3d does not load (install it again)")
        detail = _detail(sample)
        solid = cleaned(sample, _patches(sample, detail, progress), material, keep_crumbs)
    except UnsoundError as error:
        if str(error):
            sample.made.fell_short(fallback_note(str(error)))
        return None
    solid.is_spaced = detail.gap > GAP
    return solid


def triangles_on_the_cells(sample: SampleRecord, progress: Progress) -> float | None:
    if not sample.is_on_cells:
        return None
    cells = sample.region.volume * float(np.mean(own_field(sample).sizes.values[..., 1].astype(float) ** -3))
    return _calibration(sample).triangles * (cells + 1.5 * cells ** (2 / 3))


def thicknesses_on_the_cells(sample: SampleRecord, factor: float) -> dict[str, list[float]]:
    """As `typical_thicknesses`, with members so many times as thick. Cells that vary are measured as they are."""
    own = own_field(sample)
    if sample.packing:
        field = own.block(next(own.cells.positions()))
        cells = np.flatnonzero(sample.region.contains(field.network.seeds) & field.network.is_closed)
    else:
        field, cells = typical_cells(sample.design, own.form, sample.cells.edges, factor, _MEASURED)
    found = member_thicknesses(field, cells)
    return {name: np.percentile(values, [50, 5]).tolist() for name, values in found.items() if len(values)}
