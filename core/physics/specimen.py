"""What is measured: something that can be had as voxels, such as a sample or a scan."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from ..runtime.notes import Note, note
from ..runtime.work import Progress
from .body import Body
from .krylov import TOLERANCE, Done
from .results import Measurement

Result = TypeVar("Result")

_LEFT = 0.25
"""The share of its own correction that an extrapolation is taken to be wrong by."""


class Needs(NamedTuple):
    """What a property asks of its voxels."""

    name: str
    across_strut: float
    across_wall: float
    across_cell: float
    memory: Callable[[float], float]
    """The bytes for each voxel, from the solid fraction."""
    budget: float
    """The bytes that it takes at most, unless the voxels would then be too coarse."""
    is_solved: bool = True
    """Whether it needs exact shares of solid, and a second, coarser grid."""


@dataclass(frozen=True, eq=False)
class Grids:
    fine: Body
    coarse: Body | None
    """The same in larger voxels, which shows their error."""
    extrapolates: bool
    """Whether both were made from the true shape. Then the error falls with the square of the voxel size."""
    notes: Sequence[Note] = ()

    def corrected(self, fine: np.ndarray, coarse: np.ndarray | None) -> np.ndarray:
        """Richardson's extrapolation, of values along the axes or of a tensor. It takes at most two thirds of any."""
        if coarse is None or self.coarse is None or not self.extrapolates:
            return fine
        change = (fine - coarse) / ((self.coarse.voxel / self.fine.voxel) ** 2 - 1)
        is_known = (np.diag(fine) * np.diag(coarse) if fine.ndim > 1 else fine * coarse) > 0
        if fine.ndim == 1:
            return np.asarray(fine + np.maximum(change, -2 / 3 * fine) * is_known)
        change *= np.outer(is_known, is_known)
        worst = np.linalg.eigvals(np.linalg.pinv(fine, 1e-7) @ change).real.min()
        return np.asarray(fine + change * (2 / 3 / max(-worst, 2 / 3)))

    def error(self, fine: np.ndarray, coarse: np.ndarray | None) -> float | None:
        """The relative error that is left in the worst of some values."""
        if coarse is None or self.coarse is None:
            return None
        change = abs(fine - coarse)[fine > 0] / fine[fine > 0]
        ratio = self.coarse.voxel / self.fine.voxel
        if not self.extrapolates:  # given voxels have steps, whose error falls only with their size
            return float(change.max(initial=0) / ratio + TOLERANCE)
        correction = min(change.max(initial=0) / (ratio**2 - 1), 2 / 3)
        return float(correction * max(_LEFT, correction) / (1 - correction) + 2 * TOLERANCE)

    def measurement(self, held_by: str, error: float | None, connected: np.ndarray, *notes: Note) -> Measurement:
        body, every = self.fine, [*self.notes, *notes]
        if error is not None and error > 0.1 and not any(one.kind == "coarse-voxels" for one in every):
            says = "the voxels of {voxel:.3g} mm leave an error of about {error:.0%}"
            cure = "give a smaller voxel" if self.extrapolates else "use a finer scan"
            every.append(note("coarse-voxels", says, cure, voxel=body.voxel, error=error))
        return Measurement(
            solid_fraction=body.solid_fraction,
            size_mm=body.size.tolist(),
            voxel_mm=body.voxel,
            voxels=list(body.shape),
            boundaries="periodic" if body.periodic else held_by,
            extrapolated=self.extrapolates and self.coarse is not None,
            error=error,
            connected=connected.tolist(),
            warnings=list(map(str, every)),
            notes=[one.plain() for one in every],
        )


class Specimen(Protocol):
    def check(self, needs: Needs, voxel: float | None) -> None:
        """Refuse at once what `grids` and its solver could not hold."""

    def grids(self, needs: Needs, voxel: float | None, progress: Progress) -> Grids:
        """Its voxels: of this size in mm, or of the one that suits."""


@dataclass(frozen=True, eq=False)
class Measured(Generic[Result]):
    result: Result
    body: Body
    fields: Callable[[], dict[str, np.ndarray]]
    """Makes the solution in each voxel of the body, by name. A vector has its component first."""


def unconnected(phase: str, connected: np.ndarray) -> list[Note]:
    axes = " and ".join(name for name, is_connected in zip("xyz", connected, strict=True) if not is_connected)
    says = "the {phase} does not connect along {axes}, so the result there is 0"
    return [note("unconnected", says, phase=phase, axes=axes)] if axes else []


def loose(dropped: float) -> list[Note]:
    says = "{share:.1%} of the solid is in loose pieces, which carry nothing"
    return [note("loose-solid", says, share=dropped)] if 0.005 < dropped < 1 else []


def part_of(progress: Progress, step: str, start: float, stop: float) -> Done:
    """Reports a stretch of a step. A solver's own guess can fall, and this does not."""
    reached = start

    def done(share: float) -> None:
        nonlocal reached
        reached = max(reached, start + (stop - start) * share)
        progress(step, reached)

    done(0)
    return done


def or_none(values: np.ndarray) -> list[Any]:
    return [value if np.isfinite(value) else None for value in values.tolist()]
