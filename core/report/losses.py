"""Warnings that a foam is not all of what was asked for: loose pieces, and solid that was dropped or never there."""

from collections.abc import Iterator

import numpy as np

from ..meshing.closed import ClosedSolid, Piece
from ..model import SampleRecord
from ..pipeline.samples import cell_size_mm
from ..runtime.notes import Note, note
from .text import figure

_NAMED = 3
_MUCH = 0.03  # crumbs that are this share of the solid are worth a word


def _where(piece: Piece) -> str:
    spans = zip("xyz", piece.bounds.T, strict=True)
    return f"{figure(piece.volume)} mm3 at " + ", ".join(
        f"{axis} {low:.4g} to {high:.4g}" for axis, (low, high) in spans
    )


def loss_warnings(sample: SampleRecord, solid: ClosedSolid) -> Iterator[Note]:
    cures = "use a thicker skin" if sample.skin else "use a skin", "smaller cells"
    count, largest = solid.loose_pieces(_NAMED)
    if count:
        says = ("a large piece is" if count == 1 else "{count:,} large pieces are") + " loose ({where})"
        where = "; ".join(map(_where, largest)) + " mm" + "; ..." * (count > _NAMED)
        yield note(
            "loose-pieces", says, *cures, count=count, where=where, bounds_mm=[p.bounds.tolist() for p in largest]
        )
    if solid.crumb_volume > _MUCH * solid.volume or solid.lost_bodies:
        says = "the crumbs that were dropped are {share:.1%} of the solid"
        says += ", and all of {bodies} of the part's bodies" * (solid.lost_bodies > 0)
        share = solid.crumb_volume / (solid.volume + solid.crumb_volume)
        yield note("many-crumbs", says, "keep the crumbs", *cures, share=share, bodies=solid.lost_bodies)
    if sample.part is not None and sample.design.morphology.has_crumbs and sample.finishing.surface != "trim":
        short = abs(solid.bounds - sample.bounds)
        if short.max() > 0.75 * cell_size_mm(sample.design, sample.placement.tile_size):
            at = np.unravel_index(short.argmax(), short.shape)
            says = "the foam ends at {axis} = {foam:.4g} mm and the part at {part:.4g}, being too thin there"
            yield note("stops-short", says, *cures, axis="xyz"[at[1]], foam=solid.bounds[at], part=sample.bounds[at])
