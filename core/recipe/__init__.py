"""What to make. Imports neither numpy nor numba, so panels can use it while they draw."""

from .advice import advice
from .distribution import Distribution
from .model import Mesh, Packing, Recipe, Stage, Structure, Tiles
from .settings import Setting, settings_of
from .tables import SECTIONS, from_dict, to_dict
from .toml import from_toml, load_recipe, save_recipe
from .variation import Grading, Preference

__all__ = [
    "SECTIONS",
    "Distribution",
    "Grading",
    "Mesh",
    "Packing",
    "Preference",
    "Recipe",
    "Setting",
    "Stage",
    "Structure",
    "Tiles",
    "advice",
    "from_dict",
    "from_toml",
    "load_recipe",
    "save_recipe",
    "settings_of",
    "to_dict",
]
