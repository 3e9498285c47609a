"""Solid fractions that are met or truly refused, limits that are kept at once, and notes that programs can read."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

import checks
import wangfoam
from making import exported, small
from wangfoam.runtime import limits
from wangfoam.runtime.notes import as_note, note
from wangfoam.runtime.solving import solve

COARSE = {"tiles__resolution": 25, "stages__radius": 0.2, "structure__wall": 0.09, "structure__strut": 0.1}


@pytest.mark.parametrize("curve", [np.sqrt, np.square, lambda x: np.tanh(8 * (x - 0.6)), lambda x: 0.01 * x])
def test_the_solver_meets_a_target_or_ends_on_the_nearest_bound(curve):
    def solved(target):
        return solve(lambda x: (curve(x), x), target, 0.2, (0.1, 1), 1e-6, tries=16)

    assert solved(curve(0.7)).result == pytest.approx(0.7, abs=1e-3)
    assert [solved(curve(1) + 0.1).setting, solved(curve(0.1) - 0.1).setting] == [1, 0.1]


def test_a_samples_solid_fraction_gets_a_finer_grid_if_it_needs_one(tmp_path):
    design = small(False, **COARSE)
    sample = design.box((14, 14, 14), solid_fraction=0.25)
    assert checks.volume(exported(sample, tmp_path)) / 14**3 == pytest.approx(0.25, abs=0.005)
    assert "the resolution was raised from 25" in sample.notes[0] and design.summary()["resolution"] == 25


@pytest.mark.slow
@pytest.mark.parametrize("name", ["aluminium", "paper-foam", "draft"])
def test_the_presets_with_a_resolution_of_their_own_reach_a_tenth(name):
    design = wangfoam.generate(wangfoam.preset(name).changed({"structure.solid_fraction": 0.1}), mesh=False)
    assert design.assemble().report(layer=None)["solid_fraction"] == pytest.approx(0.1, abs=0.005)


def test_the_nearest_value_that_a_refusal_names_is_true():
    design = small(False, **COARSE | {"structure__section": "round", "structure__kind": "open"})
    with pytest.raises(wangfoam.WangFoamError, match="the nearest is") as refusal:
        design.box((14, 14, 14), solid_fraction=0.99)
    nearest = round(refusal.value.note.values["nearest"], 3)
    assert design.box((14, 14, 14), solid_fraction=nearest).report()["solid_fraction"] == pytest.approx(
        nearest, abs=0.002
    )
    with pytest.raises(wangfoam.WangFoamError, match=f"the nearest is {nearest:.3f}"):
        design.box((14, 14, 14), solid_fraction=nearest + 0.007)


def test_a_small_sample_that_misses_the_recipes_solid_fraction_says_so():
    sample = small(False, **COARSE | {"structure__solid_fraction": 0.4}).box((12, 12, 12))
    report = sample.report()
    assert abs(report["solid_fraction"] - 0.4) > 0.005 and "--solid-fraction" in sample.notes[0]
    assert [n["values"]["got"] for n in report["notes"] if n["kind"] == "off-target"] == [report["solid_fraction"]]


@pytest.mark.parametrize("options", [{"skin": 1, "drain": 3}, {"solid_fraction": 0.5}])
def test_a_huge_sample_is_refused_before_it_is_meshed(options, monkeypatch):
    monkeypatch.setattr(limits, "TRIANGLES", 10**6)
    steps = set()
    with pytest.raises(wangfoam.LimitError, match="triangles"):
        small(**COARSE).box((400, 400, 400), progress=lambda step, _: steps.add(step), **options)
    assert not steps


def test_a_speck_is_called_one():
    assert "less than one of the foam's cells" in small().box((1, 1, 1)).notes[0]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps this limit")
@pytest.mark.parametrize("megabytes", [400, pytest.param(1000, marks=pytest.mark.slow)])
def test_a_limit_on_the_address_space_gets_a_message_and_leaves_nothing(megabytes, tmp_path):
    line = f"ulimit -v {megabytes * 1000}; exec {sys.executable} -m wangfoam export draft -o a.stl"
    line += " --set tiles.set=periodic3d --size 400 400 300 --skin 1 --drain 3"
    done = subprocess.run(line, shell=True, cwd=tmp_path, capture_output=True, text=True, timeout=100)
    assert done.returncode == 2 and "memory" in done.stderr.splitlines()[-1] and not list(tmp_path.iterdir())


def test_a_refusal_has_a_kind_values_and_a_remedy_wherever_it_goes():
    with pytest.raises(wangfoam.RecipeError) as refusal:
        small(structure__wall=-1)
    error = pickle.loads(pickle.dumps(refusal.value))
    assert (error.note.kind, error.note.values["key"], error.key) == ("bad-value", "structure.wall", "structure.wall")
    assert str(error) == str(refusal.value) and str(error.note.remedies[0]).startswith("give a number")
    made = note("odd", "{name} has {count:,}", "drop {name}", "keep it", name="{a}.stl", count=np.int64(1000))
    assert str(made) == "{a}.stl has 1,000; drop {a}.stl, or keep it" and as_note(made.plain()).plain() == made.plain()
