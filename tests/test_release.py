"""What makes a release repeatable. `python3 dev.py release` itself downloads too much for a test."""

import os
import re
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import wangfoam
from tools import wheels
from tools.environments import ROOT


@pytest.mark.parametrize("target", wheels.TARGETS, ids=lambda target: target.label)
def test_the_locks_meet_the_requirements_and_name_no_index(target):
    lines = wheels.lock_of(target).read_text().splitlines()[1:]
    locked = dict(re.fullmatch(r"([\w-]+)==([\w.]+) --hash=sha256:[0-9a-f]{64}", line).groups() for line in lines)
    for needed in map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]):
        assert needed.name == "numpy" or locked.get(needed.name, "0") in needed.specifier, "run `python3 dev.py lock`"


@pytest.mark.slow
def test_the_wheel_depends_on_neither_the_clock_nor_the_umask(tmp_path):
    first = wheels.core_wheel(Path(sys.executable), tmp_path / "first")
    usual = os.umask(0o077)
    try:
        second = wheels.core_wheel(Path(sys.executable), tmp_path / "second")
    finally:
        os.umask(usual)
    assert first.read_bytes() == second.read_bytes()


def test_the_citation_names_this_version():
    assert f"\nversion: {wangfoam.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
