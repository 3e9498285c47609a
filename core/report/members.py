"""How thick a sample's walls and struts are."""

import numpy as np

from ..analysis.thickness import typical_thicknesses
from ..model import SampleRecord
from ..pipeline.on_cells import thicknesses_on_the_cells
from ..pipeline.own_cells import edge_mm, keeps_thickness
from .types import GradedRange


def _thicknesses(sample: SampleRecord, scale: float, material: str) -> dict[str, list[float]]:
    design, spacing = sample.design, sample.placement.spacing
    if sample.is_on_cells or (sample.packing and not design.obstacle):
        return thicknesses_on_the_cells(sample, scale)
    if sample.packing and keeps_thickness(sample):  # it is measured where cells are smallest
        scale *= design.recipe.tiles.mean_size / edge_mm(sample)
    is_known = design.findings.thicknesses and not design.structure.hollow  # older files overstate a tube's wall
    if is_known and (scale, material) == (1, "all") and not np.ptp(spacing[: design.dimension]):
        known = design.findings.thicknesses.items()
        return {name: (np.array(pair, float) * spacing[0]).tolist() for name, pair in known}
    return typical_thicknesses(design.packed, design.morphology, spacing, scale, material)


def thickness_report(sample: SampleRecord, material: str) -> tuple[dict[str, float | None], GradedRange | None]:
    """The median, and what all but the thinnest twentieth reach. A graded sample is measured at both ends."""
    found, medians = {}, []
    scales = [sample.thickness * factor for factor in (sample.grader.reached if sample.grader else [1.0])]
    measured = [_thicknesses(sample, scale, material) for scale in scales]
    for name in ("wall", "strut"):
        ends = [pairs[name] for pairs in measured if name in pairs]
        found[f"{name}_mm"] = float(np.mean([median for median, _ in ends])) if ends else None
        found[f"thinnest_{name}_mm"] = min(thinnest for _, thinnest in ends) if ends else None
        medians += [[median for median, _ in ends]] * (len(ends) == 2)
    return found, GradedRange(factors=scales, thickness_mm=medians[0] if medians else None) if sample.grading else None
