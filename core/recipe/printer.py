"""The printer and the material that a print report is for."""

from dataclasses import dataclass

from .settings import number


@dataclass(frozen=True)
class Printer:
    """`Sample.report` describes each."""

    nozzle: float = 0.4
    density: float | None = None

    def __post_init__(self) -> None:
        number("nozzle", self.nozzle, 0, 1000)
        if self.density is not None:  # no solid is denser than 23 g/cm3, so a larger number is one in kg/m3
            number("density in g/cm3", self.density, 0.001, 25)
