"""What would go wrong in printing, as the figures of a print report show it."""

from collections.abc import Iterator

from ..finishing.shells import Shells
from ..model import SampleRecord
from ..pipeline.fraction import FRACTION_TOLERANCE
from ..recipe.printer import Printer
from ..runtime.notes import Note, Remedy, note
from ..structures.advice import cure_for, resolution_for
from .notes import HOLD_THE_FRACTION
from .text import figure, places_text
from .types import Report

_FEW_DRAINS = 12
_MUCH_RESIN = 0.005  # of the void


def _too_thin(sample: SampleRecord, report: Report, nozzle: float, material: str) -> Iterator[Note]:
    design, under = sample.design, "under the nozzle or pixel size of {nozzle:g} mm"
    for name, thinnest in (("wall", report["thinnest_wall_mm"]), ("strut", report["thinnest_strut_mm"])):
        if thinnest is not None and thinnest < 0.95 * nozzle:
            says, cures = "{member}s are as thin as {mm:.3g} mm, " + under, ("thicken them", "use larger cells")
            yield note("under-nozzle", says, *cures, member=name, mm=thinnest, nozzle=nozzle)
    if material == "coating" and resolution_for(design.structure.coating) > design.packed.grid.resolution:
        says = "the {key} is under two voxels, so on its own it comes out too thin"
        yield note("under-two-voxels", says, cure_for(design.structure.coating, design.dimension), key="coating")
    if 0 < sample.skin < nozzle:
        yield note(
            "under-nozzle", "the {member} of {mm:g} mm is " + under, member="skin", mm=sample.skin, nozzle=nozzle
        )


def _traps(sample: SampleRecord, report: Report) -> Iterator[Note]:
    structure, drain, count = sample.design.structure, sample.finishing.drain, report["sealed_voids"]
    if structure.overhang and not drain:  # it is made for filament, which leaves nothing behind
        count, report = 0, report | {"pools_mm": []}
    if structure.has_walls and len(sample.bores) > _FEW_DRAINS:
        says = "each closed cell under the skin needs its own drain, so {holes} holes riddle the part "
        says += "and may cut into its edges and its own holes"
        yield note("many-drains", says, "use open cells", "no drains", holes=len(sample.bores))
    if count:
        cures = ["raise structure.openness"] * (structure.has_walls and sample.design.dimension == 3)
        cures += ["drain or open the skin"] * (sample.skin > 0 and not drain)
        own = min(int((Shells(part).volumes < 0).sum()), count) if (part := sample.region.sound_part) else 0
        says = "sealed voids ({count:,}, with {volume} mm3) would " + "still " * (drain > 0) + "trap resin or powder"
        says += "; the part itself has {own:,} of them" * (own > 0)
        volume = report["sealed_void_volume_mm3"]
        yield note(
            "sealed-voids", says, *cures * (own < count), count=count, mm3=volume, volume=figure(volume), own=own
        )
    pooled = (report["trapped_resin_mm3"] or 0) - report["sealed_void_volume_mm3"]
    void = sample.region.volume - report["volume_mm3"]
    if report["pools_mm"] and pooled > max(_MUCH_RESIN * void, 0.05 * report["sealed_void_volume_mm3"]):
        says = "{volume} mm3 of resin would stay in pockets that have no way down, the most at {where}"
        cures = ["give a narrower drain" if drain else "give a drain"] * (sample.skin > 0) + ["turn the part"]
        yield note(
            "trapped-resin", says, *cures, mm3=pooled, volume=figure(pooled), where=places_text(report["pools_mm"][:1])
        )
    if sample.skin and report["solid_fraction"] > 0.999:
        yield note("no-room", "the skin of {skin:g} mm leaves no room for foam", "use a thinner one", skin=sample.skin)
    elif drain and not sample.bores:
        yield note("no-effect", "no drain was bored: the skin holds nothing back", key="drain")


def _off_target(sample: SampleRecord, report: Report, material: str) -> Iterator[Note]:
    target, got = (
        sample.design.recipe.structure.solid_fraction,
        report["core_solid_fraction"] or report["solid_fraction"],
    )
    is_overridden = sample.grading or sample.finishing.solid_fraction is not None or material != "all"
    if target and not is_overridden and abs(got - target) > FRACTION_TOLERANCE:
        says = (
            "this sample's foam misses solid_fraction = {target:g}, which is the mean of many cells, and has {got:.3f}"
        )
        cures = [HOLD_THE_FRACTION] * (sample.design.morphology.can_be_graded and not sample.skin)
        yield note("off-target", says, *cures, "make it larger", target=target, got=got)


def print_warnings(sample: SampleRecord, report: Report, printer: Printer, material: str) -> Iterator[Note]:
    yield from _too_thin(sample, report, printer.nozzle, material)
    yield from _traps(sample, report)
    is_for_printing = sample.part is not None or sample.finishing.surface != "cut"
    if is_for_printing and report["bed_area_mm2"] < 4 * printer.nozzle**2:
        cures = "turn it onto one", "print it on a raft or supports"
        yield note("no-footing", "the solid has no flat face on the bed", *cures, mm2=report["bed_area_mm2"])
    if report["pieces"] > 1:
        yield note("pieces", "the solid is in {count:,} separate pieces", count=report["pieces"])
    if report["islands"] and (is_for_printing or sample.skin or printer.islands != "keep"):
        says = ("an island starts" if report["islands"] == 1 else "{count:,} islands start") + " in mid-air, at {where}"
        hows = [how for how in ("prop", "remove") if how != printer.islands]
        cure = Remedy("islands", "give --islands " + " or ".join(hows), {"ways": hows})
        yield note("islands", says, cure, count=report["islands"], where=places_text(report["islands_at_mm"]))
    yield from _off_target(sample, report, material)
