"""Foam and particle microstructures of any size from Wang tiles, as watertight solids.

    design = wangfoam.generate(wangfoam.preset("paper-foam"))
    design.save("foam.npz")
    design.assemble((5, 5, 3), seed=0).export("foam.stl")

The names in `__all__`, and their documented members, are public. The submodules are not.
Importing the package loads numpy. Anything slower to load waits for the first work that needs it.
"""

from .analysis.correlation import two_point_probability
from .api.design import Design, generate, load
from .api.fitting import FitReport, fit
from .api.representative import representative
from .api.sample import Sample
from .api.scan import Scan, scan
from .api.specimen import Specimen
from .api.sweeping import sweep
from .api.warming import warm_up
from .physics.results import Conductivity, Measurement, Permeability, Pores, Stiffness
from .recipe import (
    Cells,
    Distribution,
    Grading,
    Mesh,
    Packing,
    Preference,
    Recipe,
    Stage,
    Structure,
    Tiles,
    load_recipe,
)
from .recipe.presets import preset
from .report.elements import ElementReport
from .report.types import DesignSummary, Report, Stats
from .runtime.errors import FileError, LimitError, RecipeError, TilingError, WangFoamError
from .runtime.version import VERSION

__version__ = VERSION
__all__ = [
    "Cells",
    "Conductivity",
    "Design",
    "DesignSummary",
    "Distribution",
    "ElementReport",
    "FileError",
    "FitReport",
    "Grading",
    "LimitError",
    "Measurement",
    "Mesh",
    "Packing",
    "Permeability",
    "Pores",
    "Preference",
    "Recipe",
    "RecipeError",
    "Report",
    "Sample",
    "Scan",
    "Specimen",
    "Stage",
    "Stats",
    "Stiffness",
    "Structure",
    "Tiles",
    "TilingError",
    "WangFoamError",
    "fit",
    "generate",
    "load",
    "load_recipe",
    "preset",
    "representative",
    "scan",
    "sweep",
    "two_point_probability",
    "warm_up",
]
