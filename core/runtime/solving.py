"""The one solver for targets: it finds the setting at which a costly measurement gives what was asked for.

scipy's root finders need a bracket first and stop by the step, not by the miss. Here a try can take seconds, so this
starts from a guess and a slope, and mostly needs two or three.
"""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

Result = TypeVar("Result")


class Trial(NamedTuple, Generic[Result]):
    setting: float
    value: float
    result: Result
    """Whatever else the measurement made, so that the best need not be made again."""


def solve(
    measure: Callable[[float], tuple[float, Result]],
    target: float,
    guess: float,
    bounds: tuple[float, float],
    tolerance: float,
    slope: float = 1.0,
    tries: int = 8,
) -> Trial[Result]:
    """The trial that came nearest to `target`. Whether that is near enough is for the caller to say.

    `measure` gives a value that rises with the setting, by about `slope`, and a result. For a value that falls,
    negate it and the target. Steps are secants, kept between the settings that are known to lie on either side. If
    the target is out of reach, the bound on its side is tried, so the value returned is truly the nearest.
    """
    (low, high), tried = bounds, dict[float, float]()
    setting, best = min(max(guess, low), high), None
    for attempt in range(tries):
        value, result = measure(setting)
        if best is None or abs(value - target) < abs(best.value - target):
            best = Trial(setting, value, result)
        del result
        if abs(value - target) < tolerance:
            break
        if tried:
            last = next(reversed(tried))
            slope = max((value - tried[last]) / (setting - last), slope / 8)
        tried[setting] = value
        low, high = (setting, high) if value < target else (low, setting)
        if low >= high:
            break
        setting -= (value - target) / slope
        if low in tried and high in tried:
            setting = setting if low < setting < high else (low + high) / 2
        elif attempt == tries - 2 or not low < setting < high:
            setting = high if value < target else low
        if setting in tried:
            break
    assert best is not None
    return best
