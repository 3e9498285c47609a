from pathlib import Path

import checks
from scenes import FIXTURES, addon, everywhere, exported, refused

EVERYTHING = """
seed = 7
[tiles]
corners = [[0, 0, 0, 0, 0, 0, 0, 0], [0, 1, 0, 1, 0, 1, 0, 1]]
resolution = 33
size = [10, 12.5, 0.3]
[[stages]]
shape = "polyhedron"
radius = { distribution = "lognormal", median = 0.05, sigma = 0.2, max = 0.08 }
vertices = 9
orientation = "fixed"
angles = [10, 20, 30]
count = 5
avoid_vertices = true
[[stages]]
shape = "mesh"
mesh = "shape.stl"
sizes = "curve.csv"
sizes_by = "mass"
volume_fraction = 0.3
max_second_gap = 0.07
[structure]
solid_fraction = 0.4
offset = -0.001
coating = 0.002
openness = 0.3
concavity = 0.4
node_thickening = 1.5
hollow = 0.01
[mesh]
error = 0.25
"""
PACKINGS = (
    'look = "bone"\n[cells]\nsizes = "cells.csv"\nsizes_by = "number"',
    '[cells]\nppi = 20\nper_tile = 40\n[tiles]\nresolution = 50\n[structure]\nwall = "80 um"\ninvert = true',
    '[cells]\n[tiles]\nset = "V16"\nsize = 30',
    '[tiles]\nset = "V16"\n[[stages]]\nmin_gap = "0.1 mm"\n'
    'radius = { distribution = "normal", mean = "2 mm", sd = 0.01 }',
    '[packing]\nfile = "p.txt"\ncolumns = "id x y z r"\nbox = [-3, 3, 0, 1, 2, 9.5]\nperiodic = [true, false, true]',
    '[packing]\nfile = "p.txt"\nbox = [0, 1, 0, 2]\nperiodic = true\n[structure]\nkind = "particles"\nbridges = 0.1',
)


@everywhere
def test_recipes_survive_the_panels(bpy, tmp_path):
    from wangfoam.recipe import load_recipe
    from wangfoam.recipe.presets import preset_names, preset_text

    for text in (EVERYTHING, *PACKINGS, *map(preset_text, preset_names())):
        (tmp_path / "in.toml").write_text(text)
        bpy.ops.wangfoam.load_recipe(filepath=str(tmp_path / "in.toml"))
        bpy.ops.wangfoam.save_recipe(filepath=str(tmp_path / "out.toml"))
        assert load_recipe(tmp_path / "out.toml").to_toml() == load_recipe(tmp_path / "in.toml").to_toml(), text


def test_the_defaults_are_the_papers_foam(bpy, tmp_path):
    from wangfoam import preset

    assert addon("settings.recipes").recipe_of(bpy.context.scene.wangfoam) == preset("paper-foam")


def test_own_presets_and_the_list_of_stages(bpy, tmp_path):
    settings = bpy.context.scene.wangfoam
    for action in ("ADD", "ADD", "UP", "UP"):
        bpy.ops.wangfoam.stage(action=action)
    bpy.ops.wangfoam.preset_add(name="Mine é")
    bpy.ops.wangfoam.stage(action="REMOVE")
    assert [round(stage.radius, 4) for stage in settings.stages] == [0.1, 0.06]
    bpy.ops.wangfoam.preset(name="Mine é")
    assert [round(stage.radius, 4) for stage in settings.stages] == [0.036, 0.1, 0.06]
    bpy.ops.wangfoam.preset_remove()
    assert "Mine é" not in addon("settings.presets").own()
    with refused("name of letters"):
        bpy.ops.wangfoam.preset_add(name="../up")


def test_problems_are_known_before_generate(bpy, tmp_path):
    settings, problems = bpy.context.scene.wangfoam, addon("settings.recipes").problems
    assert problems(settings) == ({}, False)
    settings.structure.wall = 0.005
    assert "raise tiles.resolution to 401" in str(problems(settings)[0]["structure.wall"]) and not problems(settings)[1]
    settings.first_stage.radius = 0.45
    assert list(problems(settings)[0]) == ["stages.0.radius"] and problems(settings)[1]
    with refused("too large for the tile"):
        bpy.ops.wangfoam.update()


def test_designs_and_packings_come_in_and_bad_files_are_reported(bpy, tmp_path):
    settings = bpy.context.scene.wangfoam
    (tmp_path / "cut.npz").write_bytes((FIXTURES / "design-v1.npz").read_bytes()[:9000])
    with refused("cut off"):
        bpy.ops.wangfoam.import_design(filepath=str(tmp_path / "cut.npz"))
    with refused("a design, not a recipe"):
        bpy.ops.wangfoam.load_recipe(filepath=str(tmp_path / "cut.npz"))
    assert not bpy.data.objects
    bpy.ops.wangfoam.import_design(filepath=str(FIXTURES / "design-v1.npz"))
    assert len(settings.stages) == 3 and checks.size(exported(bpy, tmp_path)).tolist() == [60, 60, 40]
    with refused("names no format"):
        bpy.ops.wangfoam.export(filepath=str(tmp_path / "foam.step"))
    Path(tmp_path / "é 1.csv").write_text("x;y;z;r\n0;0;0;1\n3,5;0;0;1\n0;2;1;1\n2;2;2;0,5\n")
    settings.source, settings.packing.file = "packing", str(tmp_path / "é 1.csv")
    bpy.ops.wangfoam.update()
    assert checks.size(exported(bpy, tmp_path))[0] <= 20


def test_every_setting_and_operator_has_a_tooltip(bpy, tmp_path):
    for group in addon("settings.groups").CLASSES:
        for entry in group.bl_rna.properties:
            if entry.identifier not in ("rna_type", "name", "preset") and entry.type not in ("POINTER", "COLLECTION"):
                assert entry.description or all(item.description for item in entry.enum_items), entry.identifier
    assert all(operator.__doc__ for operator in addon("operators").CLASSES)


def test_no_class_has_a_property_that_blender_was_not_told_of(bpy, tmp_path):
    kind = type(bpy.props.BoolProperty())
    for cls in (*addon("settings.groups").CLASSES, *addon("operators").CLASSES):
        told = {key for base in cls.__mro__ for key in vars(base).get("__annotations__", ())}
        own = {key for base in cls.__mro__ for key, value in vars(base).items() if isinstance(value, kind)}
        assert own <= told, cls


def test_every_preset_has_a_thumbnail(bpy, tmp_path):
    from wangfoam import host

    folder = Path(addon("settings.presets").__file__).with_name("thumbnails")
    assert {path.stem for path in folder.glob("*.png")} == set(host.preset_names()), "run `dev.py gallery thumbnails`"
