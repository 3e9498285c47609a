"""The two steps of making a sample that need its solid: placing its drains, and giving it its weight."""

import numpy as np

from ..finishing.drains import Driller
from ..finishing.exact import Shells
from ..model import Products, SampleRecord
from ..parts import Part
from ..parts.scan import Scan
from ..runtime import limits
from ..runtime.errors import WangFoamError
from ..runtime.jit import announce_compilation
from ..runtime.work import Progress
from ..structures.advice import cure_for
from .exact_cut import as_exact
from .fraction import THINNEST_VOXELS, probe
from .solids import exported_solid, undrilled

_AIM = 0.001
_TOLERANCE = 0.005
_TRIES = 6


def _outside_points(sample: SampleRecord) -> np.ndarray:
    """Points in mm on the skin's outside. Those around a part's own voids are left out: a hole there drains nothing."""
    placement, outline = sample.placement, sample.outline
    voxels = np.ptp(placement.span, axis=0)
    limits.require_memory(200 * voxels @ np.roll(voxels, 1), "placing drains", "use larger cells")
    points = outline.surface_points(skinned=True)
    if sample.region.sound_part and ((shells := Shells(sample.region.sound_part)).volumes < 0).any():
        vertices, faces = shells.only(shells.volumes > 0)
        filled = Part(vertices.astype(np.float64), faces)
        points = Scan(filled, placement.origin, placement.spacing, voxels.astype(np.int64)).surface_points()
    return np.asarray(points * placement.spacing + placement.origin)


def _with_drains(sample: SampleRecord, progress: Progress) -> SampleRecord:
    if not sample.finishing.drain:
        return sample
    solid = as_exact(sample, undrilled(sample, "all", False, progress), "all", False)
    if not len(solid.cavities) or not len(points := _outside_points(sample)):
        return sample
    driller = Driller(points, float(sample.placement.spacing.max()), sample.skin, sample.finishing.drain)
    made = Products(solids={("undrilled", "all", False): solid}, shortfalls=sample.made.shortfalls)
    return sample.remade(bores=tuple(driller.bores(solid)), made=made)


def _weighed(sample: SampleRecord, target: float, progress: Progress) -> SampleRecord:
    """The sample with the `thickness` that makes this share of it solid.

    Its solid fraction is nearly linear in that of the bare foam, which probes give for any thickness. So a
    secant on the real solid's volume needs only two or three tries.
    """
    design, grader, room = sample.design, sample.grader, sample.region.volume
    factors = np.quantile(grader.within, np.linspace(0.1, 0.9, 5)) if grader else np.ones(1)
    values, thin = probe(design.fields)[..., ::2], design.morphology.thinnest()
    step = design.packed.grid.step
    least = THINNEST_VOXELS * step / (thin.thickness * factors.max()) if thin and thin.thickness > 0 else 0.05
    most = design.morphology.greatest_scale() / (grader.reached[1] if grader else 1)
    trials = np.geomspace(min(least, most), min(max(100 * least, 10), most), 40)
    trials = trials[::-1] if design.structure.invert else trials
    bare = [np.mean([design.morphology.field(values, "all", float(t * f)) <= 0 for f in factors]) for t in trials]
    bare = np.maximum.accumulate(bare) + 1e-9 * np.arange(len(trials))

    size = np.array(sample.region.size)
    area = sample.part.area(np.ones(3)) if sample.part else 2 * room * (1 / size[: sample.dimension]).sum()
    slope = float(np.exp(-area * sample.skin / room))
    aim, tried = 1 - (1 - target) / slope, list[tuple[float, float, SampleRecord]]()
    for attempt in range(_TRIES):
        aim = float(np.clip(aim, bare[0], bare[-1]))
        if any(aim == earlier for earlier, _, _ in tried):
            break
        progress("Solving for the solid fraction", 1 - 0.5**attempt)
        trial = _with_drains(sample.remade(thickness=float(np.interp(aim, bare, trials))), progress)
        miss = exported_solid(trial, "all", False, progress).volume / room - target
        if tried:
            slope = float(np.clip((miss - tried[-1][1]) / (aim - tried[-1][0]), 0.05, 3))
        tried = [*sorted(tried, key=lambda found: abs(found[1]))[:1], (aim, miss, trial)]
        if abs(miss) < _AIM:
            break
        aim -= miss / slope
    aim, miss, best = min(tried, key=lambda found: abs(found[1]))
    if abs(miss) < _TOLERANCE:
        return best
    cures = ["ask for another"]
    if sample.skin and (skin_alone := 1 - (1 - target - miss) / (1 - min(aim, 0.99))) > target:
        cures = [f"the skin alone is about {skin_alone:.2f}, so use a thinner skin", "ask for more"]
    elif miss > 0 and not design.structure.invert:
        cures = ["use a thinner skin"] * (sample.skin > 0) + [cure_for(step, design.dimension, "ask for more")]
    raise WangFoamError(
        f"a solid fraction of {target:g} is out of this sample's reach: the nearest is {target + miss:.3f}; "
        + ", or ".join(cures)
    )


def completed(sample: SampleRecord, progress: Progress) -> SampleRecord:
    """A sample with the drains and the solid fraction that it asks for. Without either, nothing is meshed."""
    with announce_compilation(progress):
        target = sample.finishing.solid_fraction
        return _with_drains(sample, progress) if target is None else _weighed(sample, target, progress)
