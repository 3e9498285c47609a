"""Stages that follow a size curve: which radii to place, and how well the result matches the curve.

The radii are not drawn at random. They are listed at even steps along the curve and placed largest first, since a
large particle would find no room late in the packing.
"""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..formats.records import SizeCurve
from ..recipe import Stage
from ..runtime.errors import RecipeError
from .packed import CurveComparison, Packed
from .stage import check_count, run_stage

_FINE = 4000
"""How many steps of radius a curve is divided into."""


@dataclass(frozen=True, eq=False)
class Sizes:
    """The part of a curve that a tile can hold.

    `radii` rise in fine steps and are fractions of the tile's edge, which is `tile_mm` long. `numbers` has the share
    of the particles, by number, that are smaller than each.
    """

    curve: SizeCurve
    tile_mm: float
    radii: np.ndarray
    numbers: np.ndarray
    notes: list[str]

    def listed(self, count: float) -> np.ndarray:
        """This many radii that together follow the curve, largest first."""
        check_count(count, "use smaller tiles or a lower volume_fraction")
        whole = max(round(count), 1)
        return np.interp((np.arange(whole, 0, -1) - 0.5) / whole, self.numbers, self.radii)


def usable_sizes(curve: SizeCurve, tile_mm: float, step: float, largest: float, dimension: int, key: str) -> Sizes:
    """Cut a curve to radii between one grid `step` and `largest`, and turn shares by mass into shares by number.

    Both bounds are fractions of the tile's edge. `key` is the setting that a refusal names.
    """
    diameters, shares = curve.diameters, curve.shares
    first = diameters[max(int(np.argmax(shares > 0)) - 1, 0)]
    last = diameters[int(np.argmax(shares >= shares[-1]))]
    low, high = max(first, 2 * step * tile_mm), min(last, 2 * largest * tile_mm)
    below, above = np.interp([low, high], diameters, shares)
    if low >= high or below >= above:
        raise RecipeError(
            f"the size table runs from {first:g} to {last:g} mm, but this tile holds {2 * step * tile_mm:.3g} to "
            f"{2 * largest * tile_mm:.3g} mm; set tiles.size near {min(last / 0.4, first / (2 * step)):.3g}",
            key,
        )
    notes = list(curve.notes)
    if low > first and below > 0.001:
        notes.append(
            f"sizes from {first:g} to {low:.3g} mm ({below:.1%} by {curve.by}) are under two voxels and were "
            "left out; raise tiles.resolution or lower tiles.size to hold them"
        )
    elif below > 0.001:
        notes.append(f"the size table does not say how fine its first {below:.1%} is (under {low:g} mm); left out")
    if high < last:
        notes.append(
            f"sizes from {high:.3g} to {last:g} mm ({1 - above:.1%} by {curve.by}) are too large for the tile and "
            f"were left out; raise tiles.size to {last / (2 * largest):.3g} to hold them"
        )
    elif above < 0.999:
        notes.append(f"the size table does not say how coarse its last {1 - above:.1%} is (over {high:g} mm); left out")
    fine = np.geomspace(low, high, _FINE)
    amounts = np.diff(np.interp(fine, diameters, shares))
    if curve.by == "mass":
        amounts /= ((fine[1:] + fine[:-1]) / (2 * high)) ** dimension
    return Sizes(curve, tile_mm, fine / (2 * tile_mm), np.r_[0, np.cumsum(amounts)] / amounts.sum(), notes)


def run_sized_stage(
    packed: Packed, stage: Stage, own_shapes: range, seed: int, progress: Callable[[float], None], sizes: Sizes
) -> Packed:
    """Place the curve, largest first. With no target, as densely as keeps nearly all of its volume."""
    dimension, before = packed.grid.dimension, packed.particle_fraction
    unit = packed.shapes.volume[own_shapes].mean() / len(packed.tileset)
    mean = unit * float(np.diff(sizes.numbers) @ sizes.radii[1:] ** dimension)

    def listed_for(fraction: float) -> np.ndarray:
        """A short list lacks the rare large sizes, so it is lengthened until it has the volume."""
        low, high = 1.0, max(fraction / mean, 1.0)
        while unit * (sizes.listed(high) ** dimension).sum() < fraction:
            low, high = high, 1.5 * high
        for _ in range(12):  # the volume rises in steps, and these very halvings decide what a seed gives
            middle = (low + high) / 2
            low, high = (middle, high) if unit * (sizes.listed(middle) ** dimension).sum() < fraction else (low, middle)
        return sizes.listed(high)

    if stage.count:
        return run_stage(packed, stage, own_shapes, seed, progress, sizes.listed(stage.count))
    if stage.volume_fraction:
        return run_stage(packed, stage, own_shapes, seed, progress, listed_for(stage.volume_fraction - before))
    for fraction in (1 - before) * 0.6 * 0.85 ** np.arange(20):
        listed = listed_for(fraction)
        result = run_stage(packed, stage, own_shapes, seed, progress, listed)
        added = dataclasses.replace(result, particles=result.particles.take(slice(len(packed.particles.radius), None)))
        placed = added.shares * len(packed.tileset)
        if all(placed @ added.particles.radius**power >= 0.98 * (listed**power).sum() for power in (0, dimension)):
            break
    return result


def compared(curve: SizeCurve, diameters: np.ndarray, amounts: np.ndarray, stage: int) -> CurveComparison:
    """The curve asked for beside that of these diameters in mm, each of which counts by its amount."""
    order = np.argsort(diameters)
    diameters, amounts = diameters[order], amounts[order]
    running = np.cumsum(amounts) / amounts.sum()
    return {
        "stage": stage,
        "by": curve.by,
        "diameters_mm": curve.diameters.tolist(),
        "asked": curve.shares.tolist(),
        "obtained": np.r_[0, running][np.searchsorted(diameters, curve.diameters * (1 + 1e-9))].tolist(),
        "asked_median_mm": float(np.interp(0.5, curve.shares, curve.diameters)),
        "obtained_median_mm": float(np.interp(0.5, running - amounts / amounts.sum() / 2, diameters)),
    }


def compare(sizes: Sizes, added: Packed, stage: int) -> CurveComparison:
    """The curve asked for beside the one that a stage's particles have, in the table's own measure."""
    amounts = added.shares * (added.volumes if sizes.curve.by == "mass" else 1)
    return compared(sizes.curve, 2 * sizes.tile_mm * added.particles.radius, amounts, stage)
