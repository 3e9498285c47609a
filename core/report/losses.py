"""Warnings that a foam is not all of what was asked for: loose pieces, and solid that was dropped or never there."""

import numpy as np

from ..meshing.closed import ClosedSolid, Piece
from ..model import SampleRecord
from ..pipeline.samples import cell_size_mm
from .text import figure

_NAMED = 3
_MUCH = 0.03  # crumbs that are this share of the solid are worth a word


def _where(piece: Piece) -> str:
    spans = zip("xyz", piece.bounds.T, strict=True)
    return f"{figure(piece.volume)} mm3 at " + ", ".join(
        f"{axis} {low:.4g} to {high:.4g}" for axis, (low, high) in spans
    )


def loss_warnings(sample: SampleRecord, solid: ClosedSolid) -> list[str]:
    warnings = []
    cure = "a thicker skin" if sample.skin else "a skin"
    count, largest = solid.loose_pieces(_NAMED)
    if count:
        subject = "a large piece is" if count == 1 else f"{count:,} large pieces are"
        them, others = "it" if count == 1 else "them", "; ..." * (count > _NAMED)
        warnings.append(
            f"{subject} loose ({'; '.join(map(_where, largest))} mm{others}); {cure} or smaller cells would join {them}"
        )
    if solid.crumb_volume > _MUCH * solid.volume or solid.lost_bodies:
        bodies = f", and all of {solid.lost_bodies} of the part's bodies" * (solid.lost_bodies > 0)
        warnings.append(
            f"the crumbs that were dropped are {solid.crumb_volume / (solid.volume + solid.crumb_volume):.1%} of the "
            f"solid{bodies}; keep the crumbs, or use {cure} or smaller cells"
        )
    if sample.part is not None and sample.design.morphology.has_crumbs and sample.finishing.surface != "trim":
        wanted = sample.bounds
        short = abs(solid.bounds - wanted)
        if short.max() > 0.75 * cell_size_mm(sample.design, sample.placement.tile_size):
            end, axis = np.unravel_index(short.argmax(), short.shape)
            warnings.append(
                f"the foam ends at {'xyz'[axis]} = {solid.bounds[end, axis]:.4g} mm and the part at "
                f"{wanted[end, axis]:.4g}: it is too thin there for these cells; use {cure} or smaller cells"
            )
    return warnings
