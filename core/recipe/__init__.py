"""What to make: the recipe with its tables and presets, and what may vary across a sample."""

from .distribution import Distribution
from .finishing import Finishing
from .recipe import Recipe, from_dict, from_toml, load_recipe, save_recipe, to_dict, worked_out
from .sampling import SampleOptions
from .sections import Cells, Mesh, Packing, Stage, Structure, Tiles
from .settings import Setting, settings_of
from .tables import SECTIONS
from .variation import Grading, Preference

__all__ = [
    "SECTIONS",
    "Cells",
    "Distribution",
    "Finishing",
    "Grading",
    "Mesh",
    "Packing",
    "Preference",
    "Recipe",
    "SampleOptions",
    "Setting",
    "Stage",
    "Structure",
    "Tiles",
    "from_dict",
    "from_toml",
    "load_recipe",
    "save_recipe",
    "settings_of",
    "to_dict",
    "worked_out",
]
