"""The scripts in examples/ that need no Blender, run as a user would run them."""

import re
import runpy
import sys

import numpy as np
import pytest

import checks
from tools.environments import ROOT


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def script(name):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name])
        runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")
        return capsys.readouterr().out

    return script


@pytest.mark.parametrize(
    ("name", "file", "size", "words"),
    [
        ("printable_block.py", "block.stl", [40, 40, 20], "mm2 on the bed"),
        ("filled_part.py", "part.stl", [40, 20, 24], "has ([2-9]|1[0-9]) drain holes and 0 sealed voids"),
    ],
)
def test_examples_that_print(run, name, file, size, words):
    assert re.search(words, run(name))
    checks.assert_watertight(triangles := checks.read_stl(file))
    assert checks.size(triangles).tolist() == size


def test_the_example_of_voxels(run):
    printed, voxels = run("periodic_voxels.py"), np.load("voxels.npy")
    assert f"{np.mean(voxels * np.roll(voxels, 5, axis=0)):.3f}" in printed
    assert np.mean(voxels[0] != voxels[-1]) < 2 * np.mean(voxels[0] != voxels[1])
