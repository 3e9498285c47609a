"""Finding several settings at once, at which a costly measurement gives several values.

It is `runtime.solving.solve` for more than one target: it starts from slopes that a law gives, and corrects them
with each try, by Broyden's rule. A knob is left alone until those before it are not enough.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..runtime.lazy import library
from .knobs import Setting

optimize = library("scipy.optimize")

_STAY = 0.01
"""How much the search minds turning a knob by 1, beside missing a target by 1."""
_FARTHEST = 3.0


class Turn(NamedTuple):
    """Knobs that come into use together. With a `probe`, their slopes are found by turning each so far."""

    knobs: Sequence[str]
    probe: float = 0.0


class Tried(NamedTuple):
    setting: dict[str, float]
    values: np.ndarray


@dataclass
class Search:
    measure: Callable[[Setting], np.ndarray]
    law: Callable[[str, Tried], np.ndarray]
    """The slope of each value against a knob."""
    bounds: dict[str, tuple[float, float]]
    start: Setting
    spare: list[Turn]
    slopes: dict[str, np.ndarray] = field(default_factory=dict)
    """Those of the knobs in use."""

    def _try(self, setting: Setting) -> Tried:
        return Tried(dict(setting), self.measure(setting))

    def _use(self, turn: Turn, at: Tried) -> None:
        for knob in turn.knobs:
            if not turn.probe:
                self.slopes[knob] = self.law(knob, at)
                continue
            low, high = self.bounds[knob]
            step = turn.probe if low <= at.setting[knob] + turn.probe <= high else -turn.probe
            self.slopes[knob] = (self.measure(at.setting | {knob: at.setting[knob] + step}) - at.values) / step

    def _step(self, at: Tried, wanted: np.ndarray, weights: np.ndarray, floors: np.ndarray) -> tuple[np.ndarray, float]:
        """The best turn of the knobs in use, and by how much it would still miss."""
        slopes, gaps = np.array(list(self.slopes.values())).T, (wanted - at.values).clip(-10, 10)
        now, start = (np.array([setting[knob] for knob in self.slopes]) for setting in (at.setting, self.start))
        room = np.array([self.bounds[knob] for knob in self.slopes]).T - now
        stay = np.array([_STAY / 10 if knob == "size" else _STAY for knob in self.slopes])
        for counts in (weights * ~floors, weights):  # a floor counts only if the step would go under it
            matrix = np.vstack([counts[:, None] * slopes, np.diag(stay)])
            step = optimize.lsq_linear(matrix, np.r_[counts * gaps, stay * (start - now)], room, "bvls").x
            if not ((left := gaps - slopes @ step)[floors] > 0).any():
                break
        return step, float(abs(left * counts).max())

    def moved(self, at: Tried, wanted: np.ndarray, weights: np.ndarray, floors: np.ndarray) -> dict[str, float]:
        """The setting that the slopes lead to, untried."""
        return self._turned(at, self._step(at, wanted, weights, floors)[0]) if self.slopes else at.setting

    def _turned(self, at: Tried, step: np.ndarray) -> dict[str, float]:
        turns = zip(self.slopes, step.tolist(), strict=True)
        return at.setting | {knob: float(np.clip(at.setting[knob] + own, *self.bounds[knob])) for knob, own in turns}

    def run(
        self,
        setting: Setting,
        wanted: np.ndarray,
        weights: np.ndarray,
        tolerance: float,
        tries: int,
        floors: np.ndarray | None = None,
    ) -> Tried:
        """The try that came nearest. A value among the `floors` may be anything above the one that is wanted."""
        floors = np.zeros(len(wanted), bool) if floors is None else floors

        def misses(tried: Tried) -> np.ndarray:
            gaps = wanted - tried.values
            return np.asarray(weights * np.where(floors, gaps.clip(0), gaps))

        best = at = self._try(setting)
        for _ in range(tries - 1):
            if abs(misses(best)).max() < tolerance:
                break
            while self.spare and (not self.slopes or self._step(at, wanted, weights, floors)[1] > tolerance):
                self._use(self.spare.pop(0), at)
            step = self._step(at, wanted, weights, floors)[0]
            step *= min(1, _FARTHEST / max(abs(step).max(), 1e-9)) if len(step) > 1 else 1
            expected = np.array(list(self.slopes.values())).T @ step
            if abs(weights * expected).max() < tolerance / 3:
                break
            before, at = at, self._try(self._turned(at, step))
            shares = step * [knob != "size" for knob in self.slopes]  # the law of size is exact
            for knob, share in zip(self.slopes, shares / (shares @ shares + 1e-3), strict=True):
                self.slopes[knob] = self.slopes[knob] + share * (at.values - before.values - expected)
            best = min(best, at, key=lambda tried: float(np.sum(misses(tried) ** 2)))
        return best
