"""How the outside of a sample is finished, and how much it is to weigh."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..runtime.errors import RecipeError
from .choices import Choice
from .settings import check_all, is_list, nearest, refuse, setting

SIDES = ("x-", "x+", "y-", "y+", "bottom", "top")
"""The names of a sample's sides, in the order in which the core numbers them."""
SURFACES = (
    Choice("cut", "Cut", "Struts end where the surface cuts them"),
    Choice("net", "Net", "Struts run along the surface, so that none ends in the air"),
    Choice("trim", "Trim", "Struts that would end in the air are left out"),
)


@dataclass(frozen=True)
class Finishing:
    """The arguments that `Design.assemble`, `box`, `cylinder` and `fill` share. Lengths are in mm."""

    skin: float = setting("float", "Skin", "The thickness in mm of a solid layer under the surface", 0.0, high=10**6)
    drain: float = setting(
        "float",
        "Drain Holes",
        "The diameter in mm of holes that let resin or powder out through the skin",
        0.0,
        high=10**6,
    )
    surface: str = setting("choice", "Surface", "How struts end where there is no skin", "cut", choices=SURFACES)
    solid_fraction: float | None = setting(
        "float",
        "Solid Fraction",
        "Scale walls and struts until this share of the sample is solid, skin and grading included",
        low=0.001,
        high=0.999,
    )
    open_sides: Sequence[str] = ()
    """The sides that get no skin."""

    def __post_init__(self) -> None:
        check_all(self, "")
        given = self.open_sides
        names = [str(name).strip().lower() for name in (given if is_list(given) else [given] if given else [])]
        names = [{"z-": "bottom", "z+": "top"}.get(name, name) for name in names]
        for name in names:
            if name not in SIDES:
                advice = nearest(name, SIDES) if len(name) > 2 else f"use one of: {', '.join(SIDES)}"
                refuse("open_sides", name, f"is no side; {advice}")
        object.__setattr__(self, "open_sides", tuple(side for side in SIDES if side in names))
        if not self.skin and (self.drain or names):
            key, what = ("drain", "drain holes go through") if self.drain else ("open_sides", "open sides leave off")
            raise RecipeError(f"{what} a skin, and there is none; give a skin, or leave out {key}", key)

    @property
    def side_numbers(self) -> tuple[int, ...]:
        return tuple(SIDES.index(side) for side in self.open_sides)
