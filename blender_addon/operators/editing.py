"""Operators that edit the settings: presets, recipe files and the list of stages."""

import re
from pathlib import Path
from typing import Any

import bpy
from bpy import props
from bpy_extras.io_utils import ExportHelper, ImportHelper

from wangfoam.errors import WangFoamError
from wangfoam.presets import preset, preset_description, preset_names
from wangfoam.recipe import load_recipe, save_recipe

from .. import fields, recipes
from ..folders import user_folder
from .making import write_object
from .stepped import Quick

_TOML = {"filter_glob": props.StringProperty(default="*.toml", options={"HIDDEN"})}


def own_presets() -> dict[str, Path]:
    return {path.stem: path for path in sorted(user_folder("presets").glob("*.toml"))}


def _save(context: Any, path: Path) -> None:
    """A picked object is written beside the recipe, since a recipe can only name files."""
    settings = context.scene.wangfoam
    recipes.recipe_of(settings)  # refuse before anything is written

    def beside(picked: Any) -> str:
        mesh_file = path.with_name(f"{path.stem}-{bpy.path.clean_name(picked.name)}.obj")
        return Path(write_object(context, picked, mesh_file)).name

    save_recipe(recipes.recipe_of(settings, beside), path)


class WANGFOAM_OT_preset(Quick):
    """Use one of your own presets"""

    bl_idname, bl_label = "wangfoam.preset", "Use Preset"
    __annotations__ = {"name": props.StringProperty(name="Name")}

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        return preset_description(properties.name) if properties.name in preset_names() else "Your own preset"

    def run(self, context: Any) -> None:
        own = own_presets().get(self.name)
        recipes.show(context.scene.wangfoam, load_recipe(own) if own else preset(self.name), self.name)


class WANGFOAM_OT_preset_add(Quick):
    """Keep these settings as a preset of your own. One of the same name is replaced"""

    bl_idname, bl_label = "wangfoam.preset_add", "Add Preset"
    __annotations__ = {"name": props.StringProperty(name="Name", description="Its name in the menu", default="My Foam")}

    def invoke(self, context: Any, event: Any) -> set[str]:
        return set(context.window_manager.invoke_props_dialog(self))

    def run(self, context: Any) -> None:
        name = self.name.strip()
        if not re.fullmatch(r"\w[\w ()+,.-]{0,60}", name) or name.lower() in preset_names():
            raise WangFoamError("give the preset a name of letters, digits and spaces that no built-in one has")
        _save(context, user_folder("presets") / f"{name}.toml")
        context.scene.wangfoam.preset = name


class WANGFOAM_OT_preset_remove(Quick):
    """Delete this preset of yours"""

    bl_idname, bl_label = "wangfoam.preset_remove", "Delete Preset"

    @classmethod
    def poll(cls, context: Any) -> bool:
        name = context.scene.wangfoam.preset
        return name not in preset_names() and name in own_presets()

    def invoke(self, context: Any, event: Any) -> set[str]:
        return set(context.window_manager.invoke_confirm(self, event))

    def run(self, context: Any) -> None:
        own_presets()[context.scene.wangfoam.preset].unlink()
        context.scene.wangfoam.preset = ""


class WANGFOAM_OT_load_recipe(Quick, ImportHelper):
    """Take the settings from a TOML recipe"""

    bl_idname, bl_label = "wangfoam.load_recipe", "Load Recipe"
    __annotations__ = dict(_TOML)

    def run(self, context: Any) -> None:
        path = Path(bpy.path.abspath(self.filepath))
        recipes.show(context.scene.wangfoam, load_recipe(path), path.stem)


class WANGFOAM_OT_save_recipe(Quick, ExportHelper):
    """Write the settings as a TOML recipe, which the command line reads too"""

    bl_idname, bl_label, bl_options, filename_ext = "wangfoam.save_recipe", "Save Recipe", set(), ".toml"
    __annotations__ = dict(_TOML)

    def run(self, context: Any) -> str:
        _save(context, Path(bpy.path.abspath(self.filepath)))
        return f"Saved {Path(self.filepath).name}"


_ACTIONS = (
    ("ADD", "Add", "Add a stage after this one, which packs more particles into the room that is left"),
    ("REMOVE", "Remove", "Remove this stage"),
    ("UP", "Up", "Run this stage earlier"),
    ("DOWN", "Down", "Run this stage later"),
)


class WANGFOAM_OT_stage(Quick):
    """Change the list of stages"""

    bl_idname, bl_label = "wangfoam.stage", "Edit Stages"
    __annotations__ = {"action": props.EnumProperty(name="Action", items=_ACTIONS)}

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        return next(item[2] for item in _ACTIONS if item[0] == properties.action)

    def run(self, context: Any) -> None:
        settings = context.scene.wangfoam
        stages = settings.stages
        if not stages:
            fields.copy(settings.first_stage, stages.add())
        index = min(max(settings.active_stage, 0), len(stages) - 1)
        target = min(max(index + (-1 if self.action in ("UP", "REMOVE") else 1), 0), len(stages) - 1)
        if self.action == "ADD":
            stages.add()
            fields.copy(stages[index], stages[-1])
            stages[-1].radius *= 0.6
            stages.move(len(stages) - 1, target := index + 1)
        elif self.action != "REMOVE":
            stages.move(index, target)
        elif len(stages) > 1:
            stages.remove(index)
        settings.active_stage = target


CLASSES = (
    WANGFOAM_OT_preset,
    WANGFOAM_OT_preset_add,
    WANGFOAM_OT_preset_remove,
    WANGFOAM_OT_load_recipe,
    WANGFOAM_OT_save_recipe,
    WANGFOAM_OT_stage,
)
