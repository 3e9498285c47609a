"""What a mesh of finite elements can be asked for."""

from dataclasses import dataclass

from ..runtime.errors import RecipeError
from .choices import Choice, plain
from .settings import check_all, setting

# Blender stores a choice by its number, so new rows go at the end.
KINDS = (
    Choice("tetra", "Tetrahedra", "With four nodes; in 2D, triangles. For flow and heat. They bend too stiffly"),
    Choice("tetra10", "Quadratic Tetrahedra", "With ten nodes; in 2D, triangles with six. For stress"),
    Choice("voxel", "Voxels", "Equal hexahedra; in 2D, squares"),
    Choice("beam", "Beams", "Three along each strut of an open foam"),
)
PHASES = (Choice("solid", "Solid", "The foam itself"), Choice("void", "Pores", "The space that the foam leaves"))
_AXES = plain("x", "y", "z")


@dataclass(frozen=True)
class ElementOptions:
    """`Sample.export` describes each. What is left out stays None, so that a format can refuse what it cannot use."""

    elements: str | None = setting("choice", "Elements", "The kind of element", choices=KINDS)
    element_size: float | None = setting(
        "float",
        "Element Size",
        "An element's longest edge in mm. Left out: chosen from the thinnest wall or strut",
        low=1e-9,
        high=1e9,
        in_mm=True,
    )
    phase: str | None = setting("choice", "Phase", "What is meshed", choices=PHASES)
    flow: str | None = setting(
        "choice", "Flow Along", "Mesh the pores, with an inlet and an outlet across this axis", choices=_AXES
    )
    compress: str | None = setting(
        "choice", "Compress Along", "Write a whole compression test along this axis", choices=_AXES
    )
    youngs_modulus: float | None = setting(
        "float", "Young's Modulus", "The solid's, in MPa. Left out: 1", low=1e-9, high=1e9
    )
    poisson: float | None = setting("float", "Poisson's Ratio", "The solid's. Left out: 0.3", low=-0.9, high=0.49)

    def __post_init__(self) -> None:
        check_all(self, "")
        is_beam, has_material = self.elements == "beam", self.youngs_modulus is not None or self.poisson is not None
        for is_wrong, key, why in (
            (self.flow and self.phase == "solid", "flow", "is for the pores, not for the solid"),
            (self.compress and self.is_void, "compress", "is for the solid, not for the pores"),
            (is_beam and self.is_void, "phase", "must be solid for beams"),
            (is_beam and self.element_size, "element_size", "has no effect on beams, of which each strut has three"),
            (
                has_material and not self.compress,
                "youngs_modulus" if self.youngs_modulus else "poisson",
                "needs compress",
            ),
        ):
            if is_wrong:
                raise RecipeError(f"{key} {why}; leave it out", key)

    @property
    def is_void(self) -> bool:
        return self.phase == "void" or self.flow is not None

    @property
    def given(self) -> list[str]:
        return [key for key, value in vars(self).items() if value is not None]
