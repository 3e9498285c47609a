"""Foam and particle microstructures of any size from Wang tiles, as watertight solids.

    design = wangfoam.generate(wangfoam.preset("paper-foam"))
    design.save("foam.npz")
    design.assemble((5, 5, 3), seed=0).export("foam.stl")

The names in `__all__`, and their members that do not start with an underscore, are public. The
submodules are not. Each name is imported when it is first used, because numba is slow to load.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .analysis.correlation import two_point_probability
    from .design import Design, load
    from .errors import FileError, LimitError, RecipeError, TilingError, WangFoamError
    from .generating import generate
    from .presets import preset
    from .recipe import Grading, Preference, Recipe, load_recipe
    from .sample import Sample

__version__ = "0.1.0"
__all__ = [
    "Design",
    "FileError",
    "Grading",
    "LimitError",
    "Preference",
    "Recipe",
    "RecipeError",
    "Sample",
    "TilingError",
    "WangFoamError",
    "generate",
    "load",
    "load_recipe",
    "preset",
    "two_point_probability",
]

_HOMES = ("errors", "recipe", "presets", "design", "generating", "analysis.correlation")


def __getattr__(name: str) -> Any:
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := importlib.import_module(f".{home}", __name__), name):
            return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
