"""The printer and the material that a print report is for."""

from dataclasses import dataclass

from .choices import Choice
from .settings import check_all, number, setting

ISLANDS = (
    Choice("keep", "Keep", "Leave islands as they are"),
    Choice("prop", "Prop", "Put a thin pillar under each island"),
    Choice("remove", "Remove", "Cut each hanging tip back to where it is held"),
)


@dataclass(frozen=True)
class Printer:
    """`Sample.report` describes each."""

    nozzle: float = 0.4
    density: float | None = None
    layer: float | None = 0.2
    islands: str = setting("choice", "Islands", "What becomes of places that start in mid-air", "keep", choices=ISLANDS)

    def __post_init__(self) -> None:
        check_all(self, "")
        number("nozzle", self.nozzle, 0, 1000)
        if self.layer is not None or self.islands != "keep":
            number("layer", self.layer, 1e-6, 1000)
        if self.density is not None:  # no solid is denser than 23 g/cm3, so a larger number is one in kg/m3
            number("density in g/cm3", self.density, 0.001, 25)
