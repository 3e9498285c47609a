"""The one record of a sample's options. Python, the command line and the panels all fill in this."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..runtime.errors import WangFoamError
from .finishing import Finishing
from .settings import refuse
from .variation import Grading, Preference


@dataclass(frozen=True, kw_only=True)
class SampleOptions:
    """What samples of every shape can be asked for. `Design.assemble` describes each."""

    seed: int = 0
    tile_size: float | Sequence[float] | None = None
    prefer: Preference | None = None
    grading: Grading | None = None
    cell_size: Grading | None = None
    periodic: bool = False
    finishing: Finishing = Finishing()

    def checked(self) -> "SampleOptions":
        """These options alone, without what a subclass adds. Refuses those that cannot go together."""
        for name, value, kind in (
            ("prefer", self.prefer, Preference),
            ("grading", self.grading, Grading),
            ("cell_size", self.cell_size, Grading),
        ):
            if not isinstance(value, kind | None):
                refuse(name, value, f"is of the wrong type; give a wangfoam.{kind.__name__}")
        if not isinstance(self.periodic, bool | np.bool_):
            refuse("periodic", self.periodic, "is not a switch; give True or False")
        if self.periodic and self.grading:
            raise WangFoamError("a graded sample differs on its opposite sides, so it cannot be periodic; drop one")
        if self.periodic and (self.finishing.skin or self.finishing.surface != "cut"):
            raise WangFoamError(
                "a periodic sample goes on beyond its sides, so they take no skin, net or trim; drop one"
            )
        return SampleOptions(**{option.name: getattr(self, option.name) for option in fields(SampleOptions)})
