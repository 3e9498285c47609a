"""Fits to targets, and twins of scans."""

import json
import tomllib

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import wangfoam
from wangfoam.cli import main
from wangfoam.physics import descriptors
from wangfoam.physics.body import Body
from wangfoam.studies.search import Search, Turn


def small(name="open-cell", cells=12, **changes):
    """Its members keep their share of a cell."""
    recipe = wangfoam.preset(name)
    factor = (125 / cells) ** (1 / 3)
    members = {f"structure.{key}": factor * getattr(recipe.structure, key) for key in ("wall", "strut")}
    return recipe.changed({"cells.per_tile": cells, **members} | {k.replace("__", "."): v for k, v in changes.items()})


def test_the_search_leaves_spare_knobs_alone_and_keeps_its_floor():
    def measure(at):
        return np.array([at["size"] + at["a"] ** 3 / 9 + at["a"], 2 * at["a"] + at["b"], at["size"]])

    def run(wanted, weights):
        laws = {"size": np.array([1.0, 0, 1]), "a": np.array([1.2, 1.5, 0])}
        start, bounds = dict.fromkeys(("size", "a", "b"), 0.0), {"size": (-5, 5), "a": (-1, 1), "b": (-3, 3)}
        search = Search(
            measure, lambda knob, _: laws[knob], bounds, start, [Turn(["size"]), Turn(["a"]), Turn(["b"], 0.5)]
        )
        return search.run(start, np.array(wanted), np.array(weights), 0.002, 12, np.array([False, False, True]))

    easy = run([2, 1, -9], [1, 1, 1])
    assert easy.values[:2] == pytest.approx([2, 1], abs=0.002) and easy.setting["b"] == 0
    assert run([2, 3.5, -9], [1, 1, 1]).values[:2] == pytest.approx([2, 3.5], abs=0.002)
    assert run([2, 1, 1.8], [1, 1, 1]).values == pytest.approx([2, 1, 1.8], abs=0.002)


def test_the_command_fits_pores_and_a_solid_fraction(tmp_path, capsys):
    (start := tmp_path / "start.toml").write_text(small().to_toml())
    words = ["fit", start, "--to", "pore_diameter_mm=0.6", "porosity=.75", "-o", tmp_path / "a.toml", "--json"]
    assert main(list(map(str, words))) == 0
    rows = json.loads(capsys.readouterr().out)["comparisons"]
    assert [(row["key"], row["asked"]) for row in rows] == [("pore_diameter_mm", 0.6), ("solid_fraction", 0.25)]
    recipe = wangfoam.load_recipe(tmp_path / "a.toml")
    found = wangfoam.representative(recipe, 1).pores()
    assert [row["got"] for row in rows] == pytest.approx(
        [found["pore_diameter_mm"], found["solid_fraction"]], rel=0.003
    )
    assert wangfoam.representative(recipe, 7).pores()["pore_diameter_mm"] == pytest.approx(0.6, rel=0.04)
    assert found["solid_fraction"] == pytest.approx(0.25, rel=0.04)


def test_conductivity_by_direction_with_a_nozzle():
    recipe = wangfoam.fit(small(), to={"conductivity_w_mk": [16, 16, 28]}, material="aluminium", nozzle=1.5)
    sample = wangfoam.representative(recipe, 3)
    assert sample.conductivity("aluminium", tortuosity=False)["conductivity_w_mk"] == pytest.approx(
        [16, 16, 28], rel=0.08
    )
    assert 1.5 <= recipe.structure.strut * recipe.tiles.mean_size < 1.65


@pytest.mark.slow
def test_what_cannot_be_reached_is_refused_with_the_range_that_can():
    with pytest.raises(wangfoam.WangFoamError, match="cannot be reached") as refusal:
        wangfoam.fit(small(cells=8), to={"solid_fraction": 0.97})
    values = refusal.value.note.values
    assert values["low"] < 0.02 and 0.7 < values["high"] < 0.9


def test_targets_that_make_no_sense_are_refused():
    for to, message in (
        ({"pore_size": 1}, "pore_diameter_mm"),
        ({"solid_fraction.z": 0.1}, "no direction"),
        ({}, "no targets"),
    ):
        with pytest.raises(wangfoam.WangFoamError, match=message):
            wangfoam.fit(small(), to=to)


@pytest.mark.slow
def test_pores_and_throats_hold_on_three_new_seeds():
    recipe = wangfoam.fit(wangfoam.preset("open-cell"), to={"pore_diameter_mm": 0.6, "throat_diameter_mm": 0.3})
    for seed in (11, 12, 13):
        found = wangfoam.representative(recipe, seed).pores()
        assert (found["pore_diameter_mm"], found["throat_diameter_mm"]) == pytest.approx((0.6, 0.3), rel=0.05)


def test_curves_of_a_plate():
    solid = np.zeros((4, 4, 30), np.float32)
    solid[..., 3:10] = solid[..., 20:27] = 1
    body = Body(solid, np.full(3, 0.5))
    assert set(descriptors.chords(body)) == {5.0}
    assert descriptors.crossings(body, (0, 0, 1)) == pytest.approx(4 / 14.5)
    diameters, shares = descriptors.thicknesses(body)
    assert np.interp(-0.5, -shares, diameters) == pytest.approx(3.5, abs=0.6)
    assert descriptors.two_point(body, 2, 4)[1][[0, 1, 7]] == pytest.approx([14 / 30, 12 / 29, 0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("hidden", "start", "member"), [("open-cell", "closed-cell", "strut"), ("closed-cell", "open-cell", "wall")]
)
def test_a_twin_finds_the_hidden_settings(hidden, start, member, tmp_path):
    stretch, thickness = np.array([0.9, 0.9, 1 / 0.81]), {"strut": "0.32 mm", "wall": "0.2 mm"}[member]
    edges = (stretch * 2 * np.cbrt(300 * np.pi / 6)).tolist()
    changes = {"seed": 50, "tiles.set": "periodic3d", "tiles.size": edges, "cells.size": 2.0, "cells.spread": 0.25}
    recipe = wangfoam.preset(hidden).changed(changes | {f"structure.{member}": thickness})
    voxels = wangfoam.generate(recipe, mesh=False).box((9, 9, 9)).voxels(voxel=0.075, keep_crumbs=True)
    grey = ndimage.gaussian_filter(voxels.astype(float), 1.0) + np.random.default_rng(0).normal(0, 0.15, voxels.shape)
    np.save(tmp_path / "scan.npy", grey)
    assert (
        main(["fit", start, "--scan", str(tmp_path / "scan.npy"), "--voxel", "0.075", "-o", str(tmp_path / "a.toml")])
        == 0
    )
    twin = wangfoam.load_recipe(tmp_path / "a.toml")
    assert tomllib.loads(twin.to_toml())["structure"]["kind"] == recipe.structure.kind
    assert twin.cells.size == pytest.approx(2, rel=0.07)
    assert np.array(twin.tiles.size) / twin.tiles.mean_size == pytest.approx(stretch, rel=0.07)
    assert wangfoam.representative(twin, 9).voxels(voxel=0.075).mean() == pytest.approx(voxels.mean(), abs=0.01)
    assert Image.open(tmp_path / "a.png").width > 1000


def test_a_small_scan_gets_a_twin_and_a_page(tmp_path):
    hidden = small("closed-cell", 30, cells__size=1.0, structure__wall=0.05, seed=9)
    voxels = wangfoam.representative(hidden).voxels(voxel=0.0625, keep_crumbs=True)
    reports = []
    twin = wangfoam.fit(
        small(cells=30), scan=wangfoam.scan(voxels, 0.0625, True), plot=tmp_path / "a.svg", on_report=reports.append
    )
    assert (twin.structure.kind, twin.cells.size) == ("closed", pytest.approx(1, rel=0.07))
    rows = {row["key"]: row for row in reports[0]["comparisons"]}
    assert rows["youngs_modulus_mpa.z"]["got"] == pytest.approx(rows["youngs_modulus_mpa.z"]["asked"], rel=0.15)
    assert (tmp_path / "a.svg").stat().st_size > 10_000
