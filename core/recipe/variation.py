"""What may vary across a sample: the thickness, and the choice of tiles."""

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


@dataclass(frozen=True)
class Preference:
    """Prefer tiles by solid fraction, from the set's lightest to its densest."""

    pattern: str = setting(
        "choice",
        "Prefer Tiles",
        "Denser tiles along an axis, or in random patches (a Gaussian random field)",
        "x",
        choices=("x", "y", "z", "gaussian"),
    )
    length: float = setting(
        "float",
        "Patch Size",
        "The random field's correlation length, in tiles",
        3.0,
        low=0.1,
        high=1000,
        applies=("gaussian",),
    )

    def __post_init__(self) -> None:
        check_all(self, "prefer.")
