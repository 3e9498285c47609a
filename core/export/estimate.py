"""How large a file will be, before the work that it takes."""

import numpy as np

from ..formats.writers import writer_for
from ..model import SampleRecord
from ..pipeline.elements import checked_plan
from ..pipeline.solids import triangle_forecast
from ..pipeline.voxel_grid import VoxelGrid
from ..recipe.elements import ElementOptions
from ..runtime.files import PathLike
from ..runtime.work import Progress, silent

_LARGER = {"tetra10": 3.0, "voxel": 3.0, "beam": 2.0}  # than a tetrahedron, in a file


def estimate(
    sample: SampleRecord,
    path: PathLike,
    progress: Progress = silent,
    voxel: float | None = None,
    elements: ElementOptions | None = None,
    material: str = "all",
) -> tuple[int, int]:
    """About how many triangles and bytes the file would have."""
    elements = elements or ElementOptions()
    kind = writer_for(path, elements.is_void)
    if kind.is_of_elements:
        plan = checked_plan(sample, elements, material)
        return 0, round(plan.elements * kind.bytes_each * _LARGER.get(plan.kind, 1))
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
