"""Settings to and from a recipe, and the orders that they give the worker."""

import dataclasses
import os
from collections.abc import Callable

import bpy
from bpy.types import Object

from wangfoam import (
    Cells,
    Distribution,
    Grading,
    Mesh,
    Packing,
    Preference,
    Recipe,
    RecipeError,
    Stage,
    Structure,
    Tiles,
    host,
)

from . import fields
from .changes import quietly
from .fields import Table
from .figure_group import FORMER_LOOKS
from .groups import Settings
from .recipe_groups import CHOSEN_FOR_CELLS, StageSettings
from .sample_groups import Variation
from .study_group import study_of

MeshPath = Callable[[Object], str]
"""Gives the file that stands for an object which is a particle's shape."""


def _by_name(picked: Object) -> str:
    return picked.name


def stages_of(settings: Settings) -> list[StageSettings]:
    return list(settings.stages) or [settings.first_stage]


def chosen_keys(settings: Settings) -> list[str]:
    """The tiles' settings that are left for the cells to choose."""
    tiles = settings.tiles
    keys = [key for key in CHOSEN_FOR_CELLS if settings.source == "cells" and getattr(tiles, f"chooses_{key}")]
    is_given = {"set": tiles.defined_by != "set", "size": settings.cells.sized_by == "tile"}
    return [key for key in keys if not is_given.get(key)]


def is_2d(settings: Settings) -> bool:
    """Whether the tile set is one of squares. An imported packing tells only once it is read."""
    tiles = settings.tiles
    if settings.source == "packing":
        return False
    if tiles.defined_by == "set":
        return "set" not in chosen_keys(settings) and any(tiles.set == choice.name for choice in host.SETS_2D)
    return len(getattr(tiles, tiles.defined_by).split(";")[0].replace(",", " ").split()) == 4


def radius_keys(stage: StageSettings) -> list[str]:
    """The numbers that the stage's distribution takes."""
    return [key for key, spec in host.settings_of(Distribution).items() if stage.sized_by in spec.applies]


def size_table_keys(section: type) -> list[str]:
    return [key for key in host.settings_of(section) if key.startswith("sizes")]


def _stage_table(stage: StageSettings, prefix: str, mesh_path: MeshPath) -> Table:
    specs = host.settings_of(Stage)
    unused = [key for key, spec in specs.items() if spec.applies and stage.shape not in spec.applies]
    unused += ["radius"] if stage.sized_by == "sizes" else size_table_keys(Stage)
    table = fields.read(stage, Stage, prefix, tuple(unused))
    if stage.sized_by == "sizes" and "sizes" not in table:
        raise RecipeError("pick the file of the size table", prefix + "sizes")
    if stage.sized_by not in ("radius", "sizes"):
        bounds = [key for key in ("min", "max") if stage.sized_by == "uniform" or getattr(stage.radii, f"use_{key}")]
        numbers = {
            key: fields.with_unit(stage.radii, key) or fields.tidy(getattr(stage.radii, key))
            for key in radius_keys(stage) + bounds
        }
        table["radius"] = {"distribution": stage.sized_by, **numbers}
    if stage.shape == "mesh" and stage.mesh_object:
        table["mesh"] = mesh_path(stage.mesh_object)
    return table


def _packing_table(settings: Settings) -> Table:
    table = fields.read(settings.packing, Packing)
    if "file" not in table:
        raise RecipeError("pick the file of the packing", "packing.file")
    if isinstance(box := table.get("box"), list) and box[4:] == [0, 0]:
        del box[4:]
    return table


def _tiles_table(settings: Settings) -> Table:
    is_imported, defined_by = settings.source == "packing", settings.tiles.defined_by
    unused = [key for key in ("set", "codes", "corners") if key != defined_by or is_imported]
    table = fields.read(settings.tiles, Tiles, "tiles.", (*unused, "size", *["inset"] * is_imported))
    if not is_imported and defined_by not in table:
        raise RecipeError("list the codes of each tile, with ; between tiles", f"tiles.{defined_by}")
    table["size"] = tile_size(settings)
    return {key: value for key, value in table.items() if key not in chosen_keys(settings)}


def _cells_table(settings: Settings) -> Table:
    cells = settings.cells
    if cells.sized_by == "sizes":
        if "sizes" not in (table := fields.read(cells, Cells, "cells.", skip=("size", "ppi", "spread"))):
            raise RecipeError("pick the file of the size table", "cells.sizes")
        return table
    table = fields.read(cells, Cells, "cells.", skip=("size", "ppi", *size_table_keys(Cells)))
    return table if cells.sized_by == "tile" else table | {cells.sized_by: fields.tidy(getattr(cells, cells.sized_by))}


def applies(settings: Settings, key: str) -> bool:
    """Whether the structure's kind uses this key."""
    return settings.structure.kind in (host.settings_of(Structure)[key].applies or (settings.structure.kind,))


def structure_of(settings: Settings) -> Table:
    """The structure's table. A setting that the panels hide is left out."""
    hidden = (key for key in host.settings_of(Structure) if not applies(settings, key))
    return fields.read(settings.structure, Structure, "structure.", tuple(hidden))


def tile_size(settings: Settings) -> float | tuple[float, ...]:
    tiles = settings.tiles
    return tuple(map(fields.tidy, tiles.sizes)) if tiles.stretch else fields.tidy(tiles.size)


def recipe_of(settings: Settings, mesh_path: MeshPath = _by_name) -> Recipe:
    table: Table = {"seed": settings.seed, "tiles": _tiles_table(settings), "structure": structure_of(settings)}
    table["mesh"] = fields.read(settings.mesh, Mesh)
    if (look := FORMER_LOOKS.get(settings.figure.look, settings.figure.look)) in host.SURFACES and look != "clay":
        table["look"] = look
    if settings.source == "stages":
        table["stages"] = [_stage_table(s, f"stages.{i}.", mesh_path) for i, s in enumerate(stages_of(settings))]
    elif settings.source == "cells":
        table["cells"] = _cells_table(settings)
    else:
        table["packing"] = _packing_table(settings)
    return host.from_dict(table)


def design_order(settings: Settings, mesh_path: MeshPath = _by_name) -> host.DesignOrder:
    millimetres = (fields.tidy(settings.cell_size), fields.tidy(settings.thickness))
    recipe = recipe_of(settings, mesh_path)
    return host.DesignOrder(recipe, millimetres if settings.in_millimetres else None, settings.tiles.auto_resolution)


def has_members(settings: Settings) -> bool:
    """Whether the structure has walls or struts, which grading and a net need."""
    return applies(settings, "wall") or applies(settings, "strut")


def finishing_of(settings: Settings) -> host.Finishing:
    """What the panels hide is left out. A block of whole tiles is never finished."""
    sample = settings.sample
    if sample.shape == "box":
        return host.Finishing()
    skin, can_scale = fields.tidy(sample.skin), has_members(settings)
    return host.Finishing(
        skin=skin,
        drain=fields.tidy(sample.drain) if skin else 0,
        open_sides=tuple(sample.open_sides) if skin else (),
        surface=sample.surface if can_scale else "cut",
        solid_fraction=fields.tidy(sample.solid_fraction) if can_scale and sample.use_solid_fraction else None,
    )


def variations(settings: Settings) -> dict[str, Variation]:
    """What varies across the sample: "grading", which is the thickness, and "cell_size"."""
    sample = settings.sample
    is_on = {
        "grading": sample.use_grading and has_members(settings),
        "cell_size": sample.use_cell_size and settings.source == "cells",
    }
    return {key: getattr(sample, key) for key in is_on if is_on[key]}


def _grading(variation: Variation | None) -> Grading | None:
    """A field that is in the scene stands here as a name, and is put in when the sample is made."""
    if variation is None:
        return None
    along = variation.along
    if along == "file" and variation.file:
        along = bpy.path.abspath(variation.file) + f":{variation.quantity}" * bool(variation.quantity)
    elif along in ("file", "weights", "distance"):
        along = f"{along}/{variation.weights * (along == 'weights')}"
    depth = fields.tidy(variation.depth) if variation.use_depth and along == "depth" else None
    return Grading(along, fields.tidy(variation.start), fields.tidy(variation.end), depth)


def sample_order(settings: Settings) -> host.SampleOrder:
    """The sample that the settings ask for. What its shape does not use is left at the default."""
    sample, prefer = settings.sample, settings.sample.prefer
    order = host.SampleOrder(
        sample.shape,
        seed=sample.seed,
        finishing=finishing_of(settings),
        tile_size=None if settings.source == "cells" else tile_size(settings),
        grading=_grading(variations(settings).get("grading")),
        cell_size=_grading(variations(settings).get("cell_size")),
        prefer=Preference(prefer.pattern, fields.tidy(prefer.length)) if sample.use_prefer else None,
    )
    if sample.shape == "box":
        return dataclasses.replace(order, tiles=tuple(sample.tiles), periodic=sample.periodic)
    x, y, z = map(fields.tidy, sample.size)
    return dataclasses.replace(order, size={"size": (x, y, z), "cylinder": (x, x, z)}.get(sample.shape, ()))


def look_of(settings: Settings, cut: host.Cut | None) -> host.Look:
    figure = settings.figure
    is_light = figure.light_viewport and settings.sample.one_object
    quantity = "" if figure.quantity == "none" else figure.quantity
    look = host.Look(figure.view, figure.particles, figure.codes, settings.keep_crumbs, quantity, cut, is_light)
    if host.is_solved(quantity):
        look = dataclasses.replace(look, study=study_of(settings.study))
    is_coated = applies(settings, "coating") and settings.structure.coating > 0
    if not settings.sample.one_object or (is_coated and figure.cuts):  # only the caps of tiles can show a core
        return look
    return dataclasses.replace(
        look, most_whole=1e6 * figure.mesh_limit, material=settings.material if is_coated else "all"
    )


def _show_stage(group: StageSettings, stage: Stage) -> None:
    fields.write(group, stage)
    if isinstance(stage.radius, Distribution):
        fields.write(group.radii, stage.radius)
        group.sized_by = stage.radius.distribution
    elif stage.sizes:
        group.sized_by = "sizes"


def show_size(settings: Settings, recipe: Recipe) -> None:
    size, tiles = recipe.tiles.size, settings.tiles
    with quietly():
        tiles.stretch = isinstance(size, tuple)
        tiles.size = max(size[:2]) if isinstance(size, tuple) else size
        tiles.sizes = (*size, tiles.size / 4)[:3] if isinstance(size, tuple) else (size,) * 3


def show(settings: Settings, recipe: Recipe, name: str) -> None:
    """Replace the settings by a recipe's. The sample stays as it is, and so does the figure but for its look."""
    with quietly():
        settings.figure.look = recipe.look or "clay"
        fields.write(settings, recipe, skip=("look",))
        fields.write(settings.tiles, recipe.tiles, skip=("size",))
        settings.tiles.set = recipe.tiles.set or host.DEFAULT_SET
        settings.tiles.defined_by = "codes" if recipe.tiles.codes else "corners" if recipe.tiles.corners else "set"
        show_size(settings, recipe)
        fields.write(settings.structure, recipe.structure)
        fields.write(settings.mesh, recipe.mesh)
        settings.source = recipe.packer
        if recipe.packing:
            fields.write(settings.packing, recipe.packing)
        if cells := recipe.cells:
            fields.write(settings.cells, cells)
            settings.cells.sized_by = next((key for key in ("sizes", "ppi", "size") if getattr(cells, key)), "tile")
            settings.cells.size = cells.size_mm or settings.cells.size
        for key in CHOSEN_FOR_CELLS:
            setattr(settings.tiles, f"chooses_{key}", not (cells and host.is_given(getattr(recipe.tiles, key))))
        settings.structure.reached, settings.structure.reached_fraction = (0, 0), 0
        settings.stages.clear()
        for stage in recipe.stages:
            _show_stage(settings.stages.add(), stage)
        settings.active_stage, settings.in_millimetres, settings.preset = 0, False, name


def show_outcome(settings: Settings, recipe: Recipe, summary: host.Summary) -> None:
    """Show what a foam has made of the settings that were left to follow from the others."""
    structure, chosen = settings.structure, chosen_keys(settings)
    if "size" in chosen:
        show_size(settings, recipe)
    with quietly():
        fields.write(settings.tiles, recipe.tiles, skip=tuple(host.settings_of(Tiles).keys() - {*chosen} | {"size"}))
        fields.follow_units(settings.tiles, recipe.tiles)
        fields.follow_units(structure, recipe.structure)
        for group, stage in zip(settings.stages, recipe.stages, strict=False):
            fields.follow_units(group, stage)
            fields.follow_units(group.radii, stage.radius)
        structure.reached = tuple(summary["members"].get(key, 0) for key in ("wall", "strut"))
        structure.reached_fraction = summary["solid_fraction"] or structure.reached_fraction


def set_cell_size(settings: Settings, millimetres: float) -> None:
    """Scale the foam until its cells have this size. A thickness of 0 lets walls and struts scale along."""
    if settings.source == "cells":
        settings.cells.sized_by, settings.cells.size, settings.tiles.chooses_size = "size", millimetres, True
    else:
        settings.in_millimetres, settings.cell_size, settings.thickness = True, millimetres, 0


def problems(settings: Settings) -> tuple[dict[str, host.Note], bool]:
    """Notes by the key that they are about, and whether one of them stops Generate."""
    try:
        recipe = recipe_of(settings)
    except RecipeError as error:
        return {error.key: error.note}, True
    found = {} if settings.in_millimetres else host.recipe_notes(recipe)
    if settings.tiles.auto_resolution:
        found = {key: note for key, note in found.items() if not note.remedy("resolution")}
    paths = {f"stages.{i}.sizes": stage.sizes for i, stage in enumerate(recipe.stages)}
    picked = [bool(stage.mesh_object) for stage in stages_of(settings)]
    paths |= {f"stages.{i}.mesh": stage.mesh for i, stage in enumerate(recipe.stages) if not picked[i]}
    paths["packing.file"] = recipe.packing.file if recipe.packing else None
    paths["cells.sizes"] = recipe.cells.sizes if recipe.cells else None
    lost = [key for key, path in paths.items() if path and not os.path.isfile(path)]  # noqa: PTH113 (never raises)
    missing = dict.fromkeys(lost, host.as_note("this file does not exist; pick it again"))
    return (missing, True) if missing else (found, False)
