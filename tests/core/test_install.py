"""The package as pip installs it, outside the checkout and without bpy."""

import subprocess
import sys
import venv
from pathlib import Path

import pytest

import checks
import wangfoam
from tools.environments import ROOT
from tools.wheels import core_wheel


@pytest.mark.slow
def test_a_wheel_and_a_git_url_install_a_working_command(tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    scripts = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin")

    def run(program, *arguments):
        return subprocess.run(
            [scripts / program, *arguments], cwd=tmp_path, check=True, capture_output=True, text=True
        ).stdout

    run("pip", "install", "--no-compile", core_wheel(Path(sys.executable), tmp_path))
    assert "bpy" not in run("pip", "list")
    run("wangfoam", "generate", "draft", "-o", "f.npz")
    run("pip", "uninstall", "--yes", "wangfoam")
    run("pip", "install", f"git+{ROOT.as_uri()}")
    assert "paper-foam" in run("wangfoam", "presets")
    run("wangfoam", "export", "f.npz", "--tiles", "2", "2", "1", "-o", "f.stl")
    checks.assert_watertight(checks.read_stl(tmp_path / "f.stl"))


def test_public_names_exist_and_light_ones_load_no_numba():
    assert all(getattr(wangfoam, name) for name in wangfoam.__all__)
    script = "import sys, wangfoam; wangfoam.load(sys.argv[1]).assemble((9, 9, 9)); print('numba' in sys.modules)"
    found = subprocess.run(
        [sys.executable, "-c", script, ROOT / "tests/fixtures/design-v1.npz"], capture_output=True, text=True
    )
    assert found.stdout == "False\n"
