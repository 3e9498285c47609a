"""The recipe as a whole, and its way to and from dictionaries and TOML files."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..runtime import limits
from ..runtime.errors import RecipeError
from ..runtime.files import PathLike, atomic_write, read_text
from . import automatic
from .choices import PACKERS
from .looks import LOOKS
from .sections import Cells, Mesh, Packing, Stage, Structure, Tiles
from .settings import check_all, known_keys, setting, settings_of
from .tables import PLAIN_KEYS, SECTIONS, apply_changes, as_plain, header, section_from
from .toml import format_toml, parse_toml


@dataclass(frozen=True)
class Recipe:
    """Everything that decides a design. docs/recipe.md describes every key.

    Each table may be given as its class or as a dictionary, as in ``Recipe(structure={"kind": "open"})``.
    Lengths are fractions of a tile's edge unless they are said to be in mm, or have a unit, as "0.8 mm" has.

    Parameters
    ----------
    seed : int
        Another number gives another packing.
    tiles : Tiles or dict
        The tile set, its grid, and the size of a tile in mm.
    stages : sequence of Stage or dict
        Runs of random placements. With no other source of particles, there is one default stage.
    packing : Packing or dict, optional
        A packing made by another program, instead of `stages`.
    structure : Structure or dict
        How the particles become solid.
    mesh : Mesh or dict
        How finely the surface is meshed.
    cells : Cells or dict, optional
        Bubbles like those of real foam, instead of `stages`. Whatever `tiles` leaves out is then chosen to suit.
        The recipe's `tiles` shows those choices, and `changed` makes them anew.
    look : str, optional
        The material that Blender and .glb files show, such as "aluminium". By default it is clay.

    Raises
    ------
    RecipeError
        If a value is wrong. Its `key` names the setting.
    """

    seed: int = setting("int", "Seed", "Another number gives another packing", 0, high=2**63 - 1)
    tiles: Tiles = field(default_factory=Tiles)
    stages: tuple[Stage, ...] = ()
    packing: Packing | None = None
    structure: Structure = field(default_factory=Structure)
    mesh: Mesh = field(default_factory=Mesh)
    cells: Cells | None = None
    look: str | None = setting("choice", "Look", "The material that Blender and .glb files show", choices=LOOKS)

    def __post_init__(self) -> None:
        check_all(self, "")
        for name in SECTIONS:
            if getattr(self, name) is not None or name not in (packer.name for packer in PACKERS):
                object.__setattr__(self, name, section_from(name, getattr(self, name)))
        packers = [packer.name for packer in PACKERS if getattr(self, packer.name)]
        if len(packers) > 1:
            key = f"{packers[1]}.{next(iter(settings_of(SECTIONS[packers[1]])))}"
            raise RecipeError(f"the recipe has both {header(packers[1])} and {header(packers[0])}; keep one", key)
        object.__setattr__(self, "stages", self.stages if packers else (Stage(),))
        self._work_out()
        if len(self.stages) > limits.STAGES:
            raise RecipeError(f"the recipe has {len(self.stages)} stages; the limit is {limits.STAGES}", "stages")
        if not self.packing:
            self.tiles.check_for(self.tiles.dimension)
        for index, stage in enumerate(self.stages):
            self._check_stage(stage, f"stages.{index}.")

    def _work_out(self) -> None:
        """The tile's size gives meaning to lengths with a unit, and those decide the resolution."""
        cells = self.cells
        tiles = automatic.with_set_and_size(self.tiles, cells) if cells else automatic.without_choices(self.tiles)
        tiles, structure = (automatic.on_tile(section, tiles.mean_size) for section in (tiles, self.structure))
        object.__setattr__(self, "tiles", automatic.with_resolution(tiles, cells, structure) if cells else tiles)
        object.__setattr__(self, "stages", tuple(automatic.on_tile(stage, tiles.mean_size) for stage in self.stages))
        object.__setattr__(self, "structure", structure)

    @property
    def packer(self) -> str:
        """The name of the table that the particles come from."""
        return next(packer.name for packer in PACKERS if getattr(self, packer.name))

    @property
    def least_inset(self) -> float:
        """The inset, or half the largest `min_gap` if that is more: then the gap holds across seams."""
        return max([self.tiles.inset or 0.0, *(stage.min_gap / 2 for stage in self.stages)])

    def _check_stage(self, stage: Stage, prefix: str) -> None:
        largest = 0.0 if stage.sizes else stage.radii.bounds[1]
        if largest + self.least_inset > 0.5 + 1e-12:
            raise RecipeError(
                f"stages.radius reaches {largest:.3g}, too large for the tile: with the inset or half of min_gap "
                f"({self.least_inset:g}) it must stay within 0.5; lower one of them",
                prefix + "radius",
            )
        if self.tiles.dimension == 2 and stage.shape == "mesh":
            raise RecipeError('stages.shape = "mesh" needs a 3D tile set; choose one', prefix + "shape")
        if self.tiles.dimension == 3 and stage.shape == "polyhedron" and stage.vertices == 3:
            raise RecipeError("stages.vertices = 3 is flat in 3D; give 4 or more", prefix + "vertices")

    def changed(self, changes: dict[str, Any]) -> "Recipe":
        """A copy with other values.

        Parameters
        ----------
        changes : dict
            Values by dotted key, such as ``{"tiles.resolution": 65}``. `None` leaves a key out.
            ``stages.radius`` changes every stage, and ``stages.0.radius`` the first.

        Returns
        -------
        Recipe

        Raises
        ------
        RecipeError
            If a key is unknown or a value is wrong.
        """
        return from_dict(apply_changes(as_plain(self), changes))

    def to_toml(self) -> str:
        """The text of a TOML file that `load_recipe` reads as this recipe."""
        return format_toml(to_dict(self))


def to_dict(recipe: Recipe) -> dict[str, Any]:
    """Every value of a recipe, defaults too, so that it means the same if a default changes.

    What is chosen to suit [cells] stays left out.
    """
    table = dict(as_plain(recipe))
    if not recipe.cells:
        table["tiles"] = as_plain(recipe.tiles, worked_out=True) | table["tiles"]
    return table


def worked_out(recipe: Recipe) -> dict[str, Any]:
    """Like `to_dict`, with all that was chosen, and with every length as a share of the tile."""
    return dict(as_plain(recipe, worked_out=True))


def from_dict(table: Any, folder: Path | None = None) -> Recipe:
    """The recipe that a table describes. Its paths are taken as relative to `folder`."""
    known = [*PLAIN_KEYS, *SECTIONS]
    for key in table if isinstance(table, dict) else ():
        homes = [name for name, section in SECTIONS.items() if key in settings_of(section)]
        if homes and key not in known:
            raise RecipeError(f"{key} is in the wrong place; move it under {header(homes[0])}", key)
    values = known_keys(table, known, "")
    for name in SECTIONS:
        if name in values:
            values[name] = section_from(name, values[name], folder)
    return Recipe(**values)


def from_toml(text: str, folder: Path | None = None, name: str = "the recipe") -> Recipe:
    return from_dict(parse_toml(text, name), folder)


def load_recipe(path: PathLike) -> Recipe:
    """Read a recipe from a TOML file.

    Parameters
    ----------
    path : str or path
        The file. Paths in it are taken as relative to it.

    Returns
    -------
    Recipe

    Raises
    ------
    FileError
        If the file cannot be read.
    RecipeError
        If it is not TOML, or a value in it is wrong.
    """
    if Path(path).suffix.lower() == ".npz":
        raise RecipeError(f"{path} is a design, not a recipe; export or import it, or give a .toml file")
    if not (text := read_text(path)).strip():
        raise RecipeError(f"{path} is empty; start from a preset, which `wangfoam presets draft` prints")
    return from_toml(text, Path(path).absolute().parent, str(path))


def save_recipe(recipe: Recipe, path: PathLike) -> None:
    with atomic_write(path) as stream:
        stream.write(recipe.to_toml().encode(errors="replace"))
