import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wangfoam
from wangfoam.recipe import SECTIONS, Structure, from_dict, from_toml, settings_of
from wangfoam.recipe.presets import preset_names
from wangfoam.structures.advice import crowding

KEYS = ["seed", *(f"{name}.{key}" for name, section in SECTIONS.items() for key in settings_of(section))]


@pytest.mark.parametrize("name", preset_names())
def test_presets_survive_toml(name):
    assert from_toml(wangfoam.preset(name).to_toml()) == wangfoam.preset(name)


@pytest.mark.parametrize(
    ("changes", "key", "advice"),
    [
        ({"tiles.resolutoin": 9}, "tiles.resolutoin", "did you mean resolution?"),
        ({"tiles.set": "cube16"}, "tiles.set", "did you mean cubes16?"),
        ({"tiles.resolution": 5000}, "tiles.resolution", "601 or less"),
        ({"tiles.resolution": 20.5}, "tiles.resolution", "whole number"),
        ({"structure.wall": math.nan}, "structure.wall", "not a number"),
        ({"structure.wall": -1}, "structure.wall", "from 0 to 1"),
        ({"stages.radius": 0.45}, "stages.0.radius", "too large for the tile"),
        ({"stages.radius": 3}, "stages.0.radius", "too large for the tile"),
        ({"stages.radius": {"distribution": "normal", "mean": 0.1}}, "stages.0.radius", "mean and sd"),
        ({"stages.max_gap": 0.01}, "stages.0.max_gap", "lower min_gap"),
        ({"stages.shape": "mesh"}, "stages.0.mesh", "mesh file"),
        ({"stages.3.radius": 0.1}, "stages.3.radius", "stages.0"),
        ({"tiles.codes": [[0, 0, 0, 0], [0] * 6]}, "tiles.codes", "same length"),
    ],
)
def test_bad_values_say_what_to_change(changes, key, advice):
    with pytest.raises(wangfoam.RecipeError) as refusal:
        wangfoam.preset("paper-foam").changed(changes)
    assert refusal.value.key == key
    assert advice in str(refusal.value)


def test_habits_in_toml():
    assert from_toml("[structure]\nwall = 0,035 # mm").structure.wall == 0.035
    for text, advice in (
        ("wall = 0.02", r"under \[structure\]"),
        ("[structure]\nkind = open", "line 2.*quotes"),
        ('[packing]\nfile = "C:\\Users\\a"', "forward slashes"),
    ):
        with pytest.raises(wangfoam.RecipeError, match=advice):
            from_toml(text)


def test_paths_are_relative_to_the_recipe(tmp_path):
    (tmp_path / "r.toml").write_text("[packing]\nfile = 'data\\é 1.txt'", encoding="utf-8")
    assert wangfoam.load_recipe(tmp_path / "r.toml").packing.file == str(tmp_path / "data" / "é 1.txt")


def test_changes_reach_one_stage_or_all():
    recipe = wangfoam.preset("concrete").changed({"stages.min_gap": 0.01, "stages[1].radius": 0.1, "tiles.inset": None})
    assert [stage.min_gap for stage in recipe.stages] == [0.01] * 3
    assert [stage.radius == 0.1 for stage in recipe.stages] == [False, True, False]
    assert recipe.tiles.inset is None
    assert from_dict({}) == wangfoam.Recipe()


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.floats(0, 1) | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=6) | st.dictionaries(st.sampled_from(["min", "max", "mean", "sd", "x"]), inner)
    ),
    max_leaves=8,
)


@settings(max_examples=800)
@given(st.sampled_from(KEYS), VALUES)
def test_any_value_is_kept_or_refused(key, value):
    try:
        recipe = wangfoam.Recipe().changed({key: value})
    except wangfoam.RecipeError as error:
        assert "\n" not in str(error)
    else:
        assert from_toml(recipe.to_toml()) == recipe


@pytest.mark.parametrize(
    ("across", "cure"), [(0.08, "resolution of 201"), (0.02, "resolution of 601"), (0.01, "smaller packing")]
)
def test_advice_on_a_crowded_packing_stays_within_the_limits(across, cure):
    assert str(crowding(Structure("closed", wall=0.05), across, 3)[0]).endswith(cure)


def test_tables_may_be_classes_or_dictionaries():
    spelt_out = wangfoam.Recipe(structure=wangfoam.Structure(kind="open"), stages=[wangfoam.Stage(radius=0.2)])
    assert wangfoam.Recipe(structure={"kind": "open"}, stages=[{"radius": 0.2}]) == spelt_out
    assert spelt_out.structure.kind == "open" and spelt_out.stages[0].radius == 0.2
    for wrong in ({"structure": "open"}, {"tiles": None}, {"stages": [3]}, {"mesh": wangfoam.Tiles()}):
        with pytest.raises(wangfoam.RecipeError, match="not a table"):
            wangfoam.Recipe(**wrong)
