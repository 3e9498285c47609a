"""Giving a sample the solid fraction that it asks for, with its skin, net, drains and grading."""

import math
from collections.abc import Callable
from typing import NamedTuple, NoReturn

import numpy as np

from ..model import SampleRecord
from ..runtime.errors import WangFoamError
from ..runtime.notes import Remedy, note
from ..runtime.solving import Trial, solve
from ..runtime.work import Progress, in_parallel
from .fraction import FRACTION_TOLERANCE, SOLVING, prime_lines, probe
from .own_cells import own_field
from .resolution import THINNEST_VOXELS, grid_for
from .solids import drained_solid

_AIM = 0.001
_PROBES = 150_000
_LEAST_FACTOR = 0.002


class _Range(NamedTuple):
    """Factors on the thickness, and the rising solid fractions that probes of the bare foam give for them."""

    factors: np.ndarray
    shares: np.ndarray

    def factor(self, share: float) -> float:
        return float(np.interp(share, self.shares, self.factors))

    def share(self, factor: float) -> float:
        order = np.argsort(self.factors)
        return float(np.interp(factor, self.factors[order], self.shares[order]))


def _member(sample: SampleRecord) -> tuple[float, float]:
    """The thinnest member where a grading leaves it thickest, in tile edges: what scales of it, and what does not."""
    structure, grader = sample.design.structure, sample.grader
    widths = (getattr(structure, key) * width for key, width in sample.design.morphology.widths().items())
    factor = float(np.quantile(grader.within, 0.9)) if grader else 1.0
    return next(filter(None, widths), 1.0) * factor, 2 * (structure.offset + structure.coating)


def _least_factor(sample: SampleRecord) -> float:
    """The least factor that the sample's mesher can follow."""
    if sample.is_on_cells:
        return _LEAST_FACTOR
    scaled, fixed = _member(sample)
    return max((THINNEST_VOXELS * sample.design.packed.grid.step - fixed) / scaled, _LEAST_FACTOR)


def _range(sample: SampleRecord) -> _Range:
    design, grader = sample.design, sample.grader
    graded = np.quantile(grader.within, np.linspace(0.1, 0.9, 5)) if grader else np.ones(1)
    values = np.ascontiguousarray(probe(design.fields_to_probe)[..., ::2])
    most = min(design.morphology.greatest_scale() / (grader.reached[1] if grader else 1), 2 / _member(sample)[0])
    factors = np.r_[_LEAST_FACTOR * min(most, 1), np.geomspace(most / 300, most, 48)]
    factors = np.unique(factors)[:: -1 if design.structure.invert else 1]
    solids = ([design.morphology.field(values, "all", float(f * g)) <= 0 for g in graded] for f in factors)
    shares = [sum(map(np.count_nonzero, some)) / (len(some) * some[0].size) for some in solids]
    end = max(int(np.argmax(shares)), 1) + 1  # hollow struts lose solid again once they fill their cells
    return _Range(factors[:end], np.maximum.accumulate(shares)[:end] + 1e-9 * np.arange(end))


def _refuse(sample: SampleRecord, target: float, best: Trial[SampleRecord], span: _Range) -> NoReturn:
    """A refusal names the nearest value only if that was measured, and no finer grid could come nearer."""
    design, says = sample.design, "a solid fraction of {target:g} is out of this sample's reach: "
    foam_room = (1 - best.value) / (1 - min(best.setting, 0.99))  # the share of the sample that its surface leaves
    remedies: list[Remedy | str] = ["use a thinner skin"] * (sample.skin > 0 and best.value > target)
    if sample.skin and 1 - foam_room > target - _AIM:
        says += "the skin alone is about {skin_alone:.2f}"
        raise WangFoamError(
            note("out-of-reach", says, *remedies, "ask for more", target=target, skin_alone=1 - foam_room)
        )
    wanted = 1 - (1 - target) / max(foam_room, 1e-9)
    if (factor := span.factor(wanted)) < best.result.thickness <= 1.001 * _least_factor(sample) and (
        span.shares[0] < wanted < span.shares[-1]
    ):
        scaled, fixed = _member(sample)
        remedies.append(
            grid_for(scaled * min(factor, 0.95 * best.result.thickness) + fixed, design.dimension, "ask for more")
        )
        raise WangFoamError(
            note("too-thin", says + "its foam would be too thin for the grid", *remedies, target=target)
        )
    if best.setting in (span.shares[0], span.shares[-1]):
        says += "the nearest is {nearest:.3f}"
        raise WangFoamError(note("out-of-reach", says, *remedies, "ask for that", target=target, nearest=best.value))
    says += "no thickness that was tried came within {tolerance:g} of it"
    remedies += ["ask for another", "make the sample larger"]
    raise WangFoamError(note("out-of-reach", says, *remedies, target=target, tolerance=FRACTION_TOLERANCE))


def _probed_share(sample: SampleRecord) -> float:
    """The solid fraction of a box of bare foam, from its own field."""
    size, low = sample.region.size, sample.bounds[0]
    counts = size * np.cbrt(_PROBES / size.prod())
    lines = [prime_lines([1], 1, round(count) + 4 * axis)[0] for axis, count in enumerate(counts)]
    field, lines = own_field(sample), [low[axis] + size[axis] * line for axis, line in enumerate(lines)]
    slabs = [slab for slab in np.array_split(lines[0], 4) if len(slab)]
    solid = in_parallel(lambda slab: np.count_nonzero(field.on([slab, *lines[1:]]) <= 0), slabs)
    return sum(solid) / math.prod(map(len, lines))


def weighed(
    sample: SampleRecord,
    target: float,
    drained: Callable[[SampleRecord], SampleRecord],
    progress: Progress,
    aim: float = _AIM,
) -> SampleRecord:
    """The sample with the `thickness` that makes this share of it solid, once it is `drained`.

    Its solid fraction is nearly linear in that of the bare foam, which probes give for any thickness. So the solver
    varies that, and needs the real solid only once to three times. It stops within `aim`.
    """
    span, room, done = _range(sample), sample.region.volume, 0.0

    def measure(share: float) -> tuple[float, SampleRecord]:
        nonlocal done
        progress(SOLVING, done)
        done, trial = (1 + done) / 2, drained(sample.remade(thickness=span.factor(share)))
        return drained_solid(trial, "all", False, progress).volume / room, trial

    area = (
        sample.part.area(np.ones(3)) if sample.part else 2 * room * (1 / sample.region.size[: sample.dimension]).sum()
    )
    slope = max(float(np.exp(-area * sample.skin / room)), 0.05)
    low, high = sorted(span.share(factor) for factor in (_least_factor(sample), span.factors.max()))
    guess = 1 - (1 - target) / slope
    if sample.is_on_cells and not (sample.part or sample.region.cylinder or sample.skin):
        guess += target - _probed_share(sample.remade(thickness=span.factor(guess)))
    best = solve(measure, target, guess, (low, high), aim, slope, tries=6)
    if abs(best.value - target) >= FRACTION_TOLERANCE:
        _refuse(sample, target, best, span)
    return best.result
