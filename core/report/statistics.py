"""The statistics of a sample: its particles, its cells, its seams and how much it repeats."""

import numpy as np

from ..analysis.cells import cell_statistics
from ..analysis.correlation import repetition, secondary_peak, two_point_probability
from ..cells import Network
from ..cells.census import census
from ..model import DesignRecord, SampleRecord
from ..pipeline.own_cells import foam_field
from ..pipeline.voxels import tile_voxels
from ..recipe.printer import Printer
from ..recipe.sections import MM_TIMES_PPI
from ..runtime.work import Progress, in_parallel
from ..shapes.particles import ball_volume
from .notes import design_notes, sample_notes
from .printing import print_report
from .types import DesignSummary, Histogram, Stats, TwoPointCurve

_S2_VOXELS = 2**24
_S2_TILES = {2: 20, 3: 6}


def _plain_voxels(sample: SampleRecord) -> tuple[np.ndarray, tuple[int, ...]]:
    """The plain tiling as coarse voxels, and its counts of tiles. Of a large one, only a corner."""
    dimension, voxels = sample.design.dimension, sample.design.packed.grid.voxels
    tiling = sample.tiling[(slice(_S2_TILES[dimension]),) * dimension + (slice(1),) * (3 - dimension)]
    keep = min((_S2_VOXELS / tiling.size / voxels.prod()) ** (1 / dimension), 1)
    lines = [np.linspace(0, n, max(int(n * keep), 1), endpoint=False).astype(int) + 0.5 for n in voxels]
    used, which = np.unique(tiling, return_inverse=True)
    tiles = np.array(in_parallel(lambda tile: tile_voxels(sample.design, tile, lines), used.tolist()))
    whole = tiles[which.reshape(tiling.shape)].transpose(0, 3, 1, 4, 2, 5)
    return whole.reshape(np.multiply(tiling.shape, tiles.shape[1:])), tiling.shape


def _own_voxels(sample: SampleRecord) -> tuple[np.ndarray, tuple[int, ...]]:
    """A foam that comes from no tiles as coarse voxels. It counts as one tile."""
    counts = np.ceil(sample.region.size / np.cbrt(sample.region.size.prod() / _S2_VOXELS * 8)).astype(int)
    lines = [
        np.linspace(low, high, count, endpoint=False) for low, high, count in zip(*sample.bounds, counts, strict=True)
    ]
    return (foam_field(sample).on(lines) <= 0).astype(np.uint8), (1, 1, 1)


def _own_cells(sample: SampleRecord) -> tuple[Network, np.ndarray]:
    """As `census`, of a sample whose cells vary in size."""
    cells, edges = sample.cells.network(), sample.cells.edges
    return cells.placed(1 / edges, 0 * edges), cells.is_closed & sample.region.contains(cells.seeds)


def _along_x(s2: np.ndarray, tiles: int) -> TwoPointCurve:
    half = len(s2) // 2 + 1
    return TwoPointCurve(shift_tiles=(np.arange(half) * tiles / len(s2)).tolist(), along_x=s2[:half, 0, 0].tolist())


def _histogram(values: np.ndarray, bins: int | np.ndarray) -> Histogram | None:
    if not len(values):
        return None
    counts, edges = np.histogram(values, bins)
    return {"mean": float(values.mean()), "counts": counts.tolist(), "edges": edges.tolist()}


def statistics(sample: SampleRecord, printer: Printer, progress: Progress) -> Stats:
    report = print_report(sample, printer, "all", False, progress)
    design = sample.design
    packed, dimension = design.packed, sample.design.dimension
    progress("Statistics", 0)
    faces, volumes, sides, edges = cell_statistics(*(_own_cells(sample) if sample.packing else census(packed)))
    millimetres = (sample.placement.tile_size / packed.grid.extent)[:dimension]
    sizes = np.round(2 * (volumes * millimetres.prod() / ball_volume(dimension)) ** (1 / dimension), 9)
    lengths = np.linalg.norm((edges[:, 1] - edges[:, 0]) * millimetres, axis=1)
    cell_size = float(np.mean(sizes**dimension) ** (1 / dimension)) if len(sizes) else None
    progress("Statistics", 0.5)
    voxels, tiles = _own_voxels(sample) if sample.packing else _plain_voxels(sample)
    s2 = two_point_probability(voxels)
    progress("Statistics", 1)
    # The report has measured what a small sample only foresees.
    beforehand = [note.plain() for note in design_notes(design) + sample_notes(sample) if note.kind != "few-cells"]
    return {
        **report,
        "particle_fraction": packed.particle_fraction,
        "particles_per_tile": float(packed.shares.sum()),
        "cell_size_mm": cell_size,
        "cell_size_sd_mm": float(sizes.std()) if len(sizes) else None,
        "faces_per_cell": float(faces.mean()) if len(faces) else None,
        "pentagons": float(np.mean(sides == 5)) if len(faces) else None,
        "strut_length_mm": float(lengths.mean()) if len(faces) else None,
        "short_edges": float(np.mean(lengths < lengths.mean() / 5)) if len(faces) else None,
        "cell_volume_spread": float(volumes.std() / volumes.mean()) if len(faces) else None,
        "pores_per_inch": MM_TIMES_PPI / cell_size if cell_size else None,
        "inset": packed.inset,
        "seam_correction": design.findings.seam_correction,
        "repetition": repetition(voxels, tiles),
        "secondary_peak": secondary_peak(s2, tiles),
        "s2": _along_x(s2, tiles[0]),
        "cell_size_histogram": _histogram(sizes, 24),
        "faces_histogram": _histogram(faces, np.arange(faces.min(initial=99), faces.max(initial=0) + 2) - 0.5),
        "size_curves": design.findings.curves,
        "notes": [note for note in beforehand if note not in report["notes"]] + report["notes"],
    }


def design_summary(design: DesignRecord) -> DesignSummary:
    packed, fraction = design.packed, None
    if len(design.meshes) == len(packed.tileset):
        volumes = [design.meshes[tile].solid_volume for tile in range(len(packed.tileset))]
        fraction = float(packed.tileset.frequencies @ volumes / packed.grid.voxels.prod())
    return DesignSummary(
        tiles=len(packed.tileset),
        resolution=packed.grid.resolution,
        particles_per_tile=float(packed.shares.sum()),
        particle_fraction=packed.particle_fraction,
        solid_fraction=fraction,
        seam_correction=design.findings.seam_correction,
        size_curves=design.findings.curves,
        packing=design.findings.packing_key,
    )
