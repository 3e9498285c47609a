"""Scripts that were written against each release still run, and measure what that release did."""

import json
import runpy
import sys
from pathlib import Path

import pytest

SCRIPTS = sorted((Path(__file__).parents[1] / "fixtures" / "scripts").glob("*.py"))


def assert_kept(now, then, name=""):
    if isinstance(then, dict):
        for key, value in then.items():
            assert_kept(now[key], value, key)
    elif name == "keys":  # more may come
        assert set(now) >= set(then)
    elif isinstance(then, str):
        assert now == then
    else:
        assert now == pytest.approx(then, rel=0.005), name


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_a_released_script_still_works(script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", sys.argv)
    monkeypatch.setattr("wangfoam.cli.collect_rarely", lambda: None)  # these two are for a process of its own
    monkeypatch.setattr("wangfoam.cli.keep_freed_memory", lambda: None)
    assert_kept(runpy.run_path(str(script))["found"], json.loads(script.with_suffix(".json").read_text()))
