"""Thickness that varies across a sample."""

from dataclasses import dataclass

from .settings import check_all, setting


@dataclass(frozen=True)
class Grading:
    """Multiply walls and struts by a factor that runs evenly from `start` to `end`."""

    along: str = setting(
        "choice", "Grade Along", "An axis, or the depth below the surface", "z", choices=("x", "y", "z", "depth")
    )
    start: float = setting(
        "float", "Start", "Thickness factor at the low end of the axis, or at the surface", 1.0, low=0.01, high=100
    )
    end: float = setting(
        "float", "End", "Thickness factor at the high end of the axis, or in the depth", 2.0, low=0.01, high=100
    )
    depth: float | None = setting(
        "float",
        "Depth",
        "The depth in mm at which the end is reached. Left out: the deepest point",
        low=1e-6,
        high=1e9,
        applies=("depth",),
    )

    def __post_init__(self) -> None:
        check_all(self, "grading.")
