"""How thick a sample's thinnest members are. Voxels and finite elements take their size from that."""

from ..model import SampleRecord
from .own_cells import sizes_in
from .samples import cell_size_mm


def thinnest_members(sample: SampleRecord) -> dict[str, float]:
    """The least thickness in mm of its "strut" and of its "wall", as far as it has either. A skin is a wall."""
    design = sample.design
    structure, widths = design.structure, design.morphology.widths()
    scale = sample.thickness * (sample.grader.reached[0] if sample.grader else 1)
    if sample.packing:  # members may scale with their cells
        scale = float(sizes_in(sample).values[..., 0].min())
    edge = cell_size_mm(design, sample.placement.tile_size) / design.packed.cell_size
    grown = 2 * (structure.offset + structure.coating)
    found = {key: edge * (scale * getattr(structure, key) * width + grown) for key, width in widths.items()}
    flat_strut = found.pop("strut", 0) if sample.dimension == 2 else 0
    walls = [found.get("wall", 0), sample.skin, edge * structure.hollow, flat_strut]
    found["wall"] = min((wall for wall in walls if wall > 0), default=0)
    return {key: value for key, value in found.items() if value > 0}
