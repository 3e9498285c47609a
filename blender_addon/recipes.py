"""Settings to and from a recipe."""

import dataclasses
import hashlib
import os
from collections.abc import Callable
from typing import Any

from wangfoam.errors import RecipeError
from wangfoam.recipe import (
    Distribution,
    Grading,
    Mesh,
    Packing,
    Preference,
    Recipe,
    Stage,
    Structure,
    Tiles,
    advice,
    from_dict,
    settings_of,
)
from wangfoam.recipe.model import DEFAULT_SET

from . import fields
from .properties import quietly
from .scene import foam

MeshPath = Callable[[Any], str]
"""Gives the file that stands for a picked object."""


def stages_of(settings: Any) -> list[Any]:
    return list(settings.stages) or [settings.first_stage]


def radius_keys(stage: Any) -> list[str]:
    """The numbers that the stage's distribution takes."""
    return [key for key, spec in settings_of(Distribution).items() if stage.sized_by in spec.applies]


def _stage_table(stage: Any, prefix: str, mesh_path: MeshPath) -> dict[str, Any]:
    specs = settings_of(Stage)
    unused = [key for key, spec in specs.items() if spec.applies and stage.shape not in spec.applies]
    unused += ["radius"] if stage.sized_by == "sizes" else ["sizes", "sizes_by"]
    table = fields.read(stage, Stage, prefix, tuple(unused))
    if stage.sized_by == "sizes" and "sizes" not in table:
        raise RecipeError("pick the file of the size table", prefix + "sizes")
    if stage.sized_by not in ("radius", "sizes"):
        bounds = [key for key in ("min", "max") if stage.sized_by == "uniform" or getattr(stage.radii, f"use_{key}")]
        numbers = {key: fields.tidy(getattr(stage.radii, key)) for key in radius_keys(stage) + bounds}
        table["radius"] = {"distribution": stage.sized_by, **numbers}
    if stage.shape == "mesh" and stage.mesh_object:
        table["mesh"] = mesh_path(stage.mesh_object)
    return table


def tile_size(settings: Any) -> float | list[float]:
    tiles = settings.tiles
    return [fields.tidy(edge) for edge in tiles.sizes] if tiles.stretch else fields.tidy(tiles.size)


def recipe_of(settings: Any, mesh_path: MeshPath = lambda picked: picked.name) -> Recipe:
    packed_here, defined_by = settings.source == "stages", settings.tiles.defined_by
    unused = [key for key in ("set", "codes", "corners") if key != defined_by or not packed_here]
    tiles = fields.read(settings.tiles, Tiles, "tiles.", (*unused, "size", *["inset"] * (not packed_here)))
    if packed_here and defined_by not in tiles:
        raise RecipeError("list the codes of each tile, with ; between tiles", f"tiles.{defined_by}")
    table: dict[str, Any] = {"seed": settings.seed, "tiles": tiles | {"size": tile_size(settings)}}
    table |= {"structure": fields.read(settings.structure, Structure), "mesh": fields.read(settings.mesh, Mesh)}
    for key, spec in settings_of(Structure).items():  # a hidden setting must not speak
        if spec.applies and not spec.default and settings.structure.kind not in spec.applies:
            del table["structure"][key]
    if packed_here:
        table["stages"] = [_stage_table(s, f"stages.{i}.", mesh_path) for i, s in enumerate(stages_of(settings))]
        return from_dict(table)
    table["packing"] = fields.read(settings.packing, Packing)
    if table["packing"].get("box", [1] * 6)[4:] == [0, 0]:
        del table["packing"]["box"][4:]
    if "file" not in table["packing"]:
        raise RecipeError("pick the file of the packing", "packing.file")
    return from_dict(table)


def _show_stage(group: Any, stage: Stage) -> None:
    fields.write(group, stage)
    if isinstance(stage.radius, Distribution):
        fields.write(group.radii, stage.radius)
        group.sized_by = stage.radius.distribution
    elif stage.sizes:
        group.sized_by = "sizes"


def show_size(settings: Any, recipe: Recipe) -> None:
    size, tiles = recipe.tiles.size, settings.tiles
    with quietly():
        tiles.stretch = isinstance(size, tuple)
        tiles.size = max(size[:2]) if isinstance(size, tuple) else size
        tiles.sizes = (*size, tiles.size / 4)[:3] if isinstance(size, tuple) else (size,) * 3


def show(settings: Any, recipe: Recipe, name: str) -> None:
    """Replace the settings by a recipe's. The sample and the figure stay as they are."""
    with quietly():
        fields.write(settings, recipe)
        fields.write(settings.tiles, recipe.tiles, skip=("size",))
        settings.tiles.set = recipe.tiles.set or DEFAULT_SET
        settings.tiles.defined_by = "codes" if recipe.tiles.codes else "corners" if recipe.tiles.corners else "set"
        show_size(settings, recipe)
        fields.write(settings.structure, recipe.structure)
        fields.write(settings.mesh, recipe.mesh)
        settings.source = "packing" if recipe.packing else "stages"
        if recipe.packing:
            fields.write(settings.packing, recipe.packing)
        settings.stages.clear()
        for stage in recipe.stages:
            _show_stage(settings.stages.add(), stage)
        settings.active_stage, settings.in_millimetres, settings.preset = 0, False, name


def fingerprint(settings: Any) -> str:
    """All that Generate depends on. The tile size is not among it: a sample takes any."""
    try:
        recipe = recipe_of(settings)
    except RecipeError:
        return ""
    if not any(stage.sizes for stage in recipe.stages):
        recipe = dataclasses.replace(recipe, tiles=dataclasses.replace(recipe.tiles, size=1))
    asked = repr((recipe, settings.in_millimetres and (settings.cell_size, settings.thickness)))
    return hashlib.sha256(asked.encode(errors="replace")).hexdigest()[:16]


def is_outdated(settings: Any, root: Any) -> bool:
    """Whether the settings have changed since this foam's tiles were made."""
    return bool(foam.facts(root).get("made_from") != fingerprint(settings))


def sample_options(settings: Any) -> dict[str, Any]:
    """What `tasks.make_sample` takes, as JSON can hold it."""
    sample = settings.sample
    grades = sample.use_grading and settings.structure.kind != "particles"
    return {
        "tiles": list(sample.tiles),
        "seed": sample.seed,
        "skin": fields.tidy(sample.skin),
        "tile_size": tile_size(settings),
        "grading": fields.read(sample.grading, Grading) if grades else None,
        "prefer": fields.read(sample.prefer, Preference) if sample.use_prefer else None,
    }


def problems(settings: Any) -> tuple[dict[str, str], bool]:
    """Messages by the key that they are about, and whether one of them stops Generate."""
    try:
        recipe = recipe_of(settings)
    except RecipeError as error:
        return {error.key: str(error)}, True
    found = {} if settings.in_millimetres else advice(recipe)
    paths = {f"stages.{i}.sizes": stage.sizes for i, stage in enumerate(recipe.stages)}
    picked = [bool(stage.mesh_object) for stage in stages_of(settings)]
    paths |= {f"stages.{i}.mesh": stage.mesh for i, stage in enumerate(recipe.stages) if not picked[i]}
    paths["packing.file"] = recipe.packing and recipe.packing.file
    lost = [key for key, path in paths.items() if path and not os.path.isfile(path)]  # noqa: PTH113 (never raises)
    missing = dict.fromkeys(lost, "this file does not exist; pick it again")
    return (missing, True) if missing else (found, False)
