"""How large a file will be, before the work that it takes."""

import numpy as np

from ..formats.writers import writer_for
from ..model import SampleRecord
from ..pipeline.solids import triangle_forecast
from ..pipeline.voxel_grid import VoxelGrid
from ..runtime.files import PathLike
from ..runtime.work import Progress, silent


def estimate(
    sample: SampleRecord, path: PathLike, progress: Progress = silent, voxel: float | None = None
) -> tuple[int, int]:
    """About how many triangles and bytes the file would have."""
    kind = writer_for(path)
    if kind.is_solid:
        triangles = triangle_forecast(sample, progress)
        return round(triangles), round(84 + triangles * kind.bytes_each)
    if kind.form == "shared meshes":
        share = 1 if sample.part or sample.bores or sample.is_on_cells else len(sample.groups[0]) / sample.tiling.size
        return 0, round(triangle_forecast(sample, progress) * share * kind.bytes_each + 100 * sample.tiling.size)
    grid = np.array(VoxelGrid.of(sample, voxel).shape, float)
    particles = sample.tiling.size * float(sample.design.packed.shares.sum())
    counts = {"voxels": grid.prod(), "section": grid[0] * grid[1], "tiling": sample.tiling.size}
    return 0, round(counts.get(kind.form, particles) * kind.bytes_each)
