import importlib
import os
import pkgutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import trimesh
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

import checks
import kernels
import wangfoam
from kernels import Pair, factorial, refusing, weighted
from making import DESIGN_FIXTURE
from wangfoam.cli import main
from wangfoam.recipe.presets import preset_names
from wangfoam.runtime import jit, machine_code, tested
from wangfoam.runtime.graphs import components

STEP = 1


@jit.inline
def stepped(value):
    return value + STEP


@pytest.mark.parametrize("links", [0, 300, 600, 3000])
def test_components_match_scipy(links):
    first, second = np.random.default_rng(links).integers(1000, size=(2, links))
    expected = connected_components(coo_matrix((np.ones(links), (first, second)), (1000, 1000)), directed=False)[1]
    assert np.array_equal(components(1000, first, second), expected)


def test_a_cached_kernel_follows_the_constants_of_the_kernels_that_it_calls(monkeypatch):
    def twice(value):
        return stepped(stepped(value))

    for step in (1, 5):
        monkeypatch.setitem(globals(), "STEP", step)
        monkeypatch.setitem(globals(), "stepped", jit.inline(stepped.function))
        assert jit.loop(twice)(0) == 2 * step


def test_machine_code_takes_each_kind_of_argument_and_gives_each_kind_of_result():
    pair, table = Pair(np.arange(12, dtype=np.int16)[::-3], (2, 3)), np.arange(8.0).reshape(2, 4).T
    expected = weighted.function(pair, table.copy(), -7, True, 0.5)
    assert weighted(pair, table, np.int8(-7), True, np.float32(0.5)) == expected
    assert table[0, 0] == -7
    assert "compiled" not in vars(weighted), "it ran through numba"


def test_a_kernel_that_needs_numba_still_runs_and_one_that_raises_is_not_ignored():
    assert factorial(4.0) == pytest.approx(24)
    assert refusing(False) is None
    with pytest.raises(RuntimeError, match="refusing"):
        refusing(True)


def test_damaged_machine_code_is_not_run(tmp_path):
    code, path = machine_code.Code("(dl", b"\n\0code\n"), tmp_path / "kernel.code"
    machine_code.save(path, code)
    assert machine_code.saved(path) == code
    path.write_bytes(path.read_bytes()[:-1])
    assert machine_code.saved(path) is None


def test_machine_code_is_on_only_where_it_was_tested_unless_the_switch_says_otherwise(monkeypatch):
    def is_on(platform="linux-x86_64", versions=("0.68.1", "0.50.0"), switch=""):
        monkeypatch.setattr(tested.sysconfig, "get_platform", lambda: platform)
        monkeypatch.setattr(tested, "versions", lambda: versions)
        monkeypatch.setenv(tested.SWITCH, switch)
        return tested.use_machine_code()

    assert is_on()
    assert is_on(platform="macosx-11.0-arm64", switch="1")
    assert not any([is_on(switch="0"), is_on("macosx-11.0-arm64"), is_on(versions=("0.69.0", "0.50.0"))])
    assert not is_on(versions=())


def test_another_numba_or_llvmlite_gets_other_code(monkeypatch):
    digests = set()
    for versions in (("0.68.1", "0.50.0"), ("0.68.2", "0.50.0"), ("0.68.1", "0.50.1")):
        monkeypatch.setattr(jit, "versions", lambda versions=versions: versions)
        digests.add(jit.loop(factorial.function).digest)
    assert len(digests) == 3


@pytest.mark.parametrize("fault", ["switch", "compiler", "loading"])
def test_a_kernel_falls_back_on_plain_numba_and_a_failure_is_logged(fault, monkeypatch, caplog):
    def crash(*_):
        raise AttributeError("numba has changed")

    monkeypatch.setattr(jit, "_logged", set())
    monkeypatch.setattr(kernels, "doubled", kernel := jit.loop(kernels.doubled.function))
    monkeypatch.setenv(tested.SWITCH, "0" if fault == "switch" else "1")
    monkeypatch.setattr(jit, "compile_elsewhere", crash)
    monkeypatch.setattr(
        machine_code, "saved", lambda _: machine_code.Code("l", b"junk") if fault == "loading" else None
    )
    assert kernel(21) == 42
    assert "compiled" in vars(kernel)
    expected = {"switch": [], "compiler": ["numba has changed"], "loading": ["LLVM cannot read"]}[fault]
    assert len(caplog.messages) == len(expected)
    assert all(part in message for part, message in zip(expected, caplog.messages, strict=True))


def test_an_unusable_cache_folder_is_named_and_leaves_nothing_behind(tmp_path):
    (tmp_path / "file").touch()
    (scratch := tmp_path / "scratch").mkdir()
    folder = str(Path(kernels.__file__).parent)
    script = f"import sys; sys.path.append({folder!r}); import kernels; print(kernels.doubled(4))"
    own = {"NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache")} | dict.fromkeys(("TMPDIR", "TEMP"), str(scratch))
    done = subprocess.run([sys.executable, "-c", script], env=os.environ | own, capture_output=True, text=True)
    assert done.stdout == "8\n"
    assert "set NUMBA_CACHE_DIR" in done.stderr
    assert list(scratch.iterdir()) == []


@pytest.mark.slow
def test_plain_numba_makes_the_same_solid_as_machine_code(tmp_path):
    volumes = []
    for switch in "01":
        command = [
            sys.executable,
            "-m",
            "wangfoam",
            "export",
            "draft",
            "--tiles",
            "2",
            "1",
            "1",
            "-o",
            tmp_path / "a.stl",
        ]
        subprocess.run(command, env=os.environ | {tested.SWITCH: switch}, check=True, capture_output=True)
        checks.assert_watertight(checks.read_stl(tmp_path / "a.stl"))
        volumes.append(trimesh.load(tmp_path / "a.stl").volume)
    assert volumes[0] == pytest.approx(volumes[1], rel=1e-3)


@pytest.mark.slow
def test_warm_up_calls_every_kernel_as_the_commands_do(monkeypatch, tmp_path):
    calls, call = set(), jit.Kernel.__call__

    def recorded(kernel, *arguments):
        calls.add((kernel.function.__qualname__, kernel, machine_code.flatten(arguments, [])))
        return call(kernel, *arguments)

    monkeypatch.setattr(jit.Kernel, "__call__", recorded)
    monkeypatch.chdir(tmp_path)
    assert main(["warm-up"]) == 0
    warmed = set(calls)
    assert all(kernel._runners[kind] for _, kernel, kind in warmed), "a kernel runs through numba"

    names = [module.name for module in pkgutil.walk_packages(wangfoam.__path__, "wangfoam.")]
    modules = [importlib.import_module(name) for name in names if not name.endswith(("__main__", ".compiling"))]
    found = {value for module in modules for value in vars(module).values() if isinstance(value, jit.Kernel)}
    helpers = {value for kernel in found for value in kernel.uses().values() if isinstance(value, jit.Kernel)}
    called = {kernel for _, kernel, _ in warmed}
    assert [kernel.function for kernel in found - helpers - called if type(kernel) is jit.Kernel] == []

    trimesh.creation.icosphere(2, 9).export("ball.stl")
    for preset in preset_names():
        few = ["--set", f"tiles.set=periodic{wangfoam.preset(preset).tiles.dimension}d", "--set", "tiles.resolution=61"]
        assert main(["generate", preset, *few, "--no-mesh", "-o", f"{preset}.npz"]) == 0
        assert main(["export", f"{preset}.npz", "-o", "foam.stl"]) == 0
    for options in (["--surface", "net"], ["--surface", "trim"], ["--skin", "1", "--drain", "2", "--open", "top"]):
        assert main(["export", "open-cell.npz", "--fill", "ball.stl", *options, "-o", "foam.stl"]) == 0
    for ending in (".stl", ".3mf", ".tif"):
        assert main(["export", "draft.npz", "--fill", "ball.stl", "--skin", "1", "-o", f"foam{ending}"]) == 0
    assert main(["export", str(DESIGN_FIXTURE), "--tiles", "2", "1", "1", "--grade", "x", "1", "2", "-o", "a.obj"]) == 0
    assert main(["stats", "draft.npz", "--tiles", "1", "1", "1"]) == 0
    assert [(name, kind) for name, _, kind in calls - warmed] == []


def test_light_commands_load_neither_numba_nor_scipy(tmp_path):
    script = (
        "import sys; from wangfoam.cli import main\n"
        "try: assert main(sys.argv[1:]) == 0\n"
        "except SystemExit as end: assert not end.code\n"
        "assert not {'numba', 'scipy'} & set(sys.modules)"
    )
    recipe = wangfoam.preset("open-cell").changed({"cells.per_tile": 20, "tiles.set": "periodic3d"})
    wangfoam.generate(recipe).save(tmp_path / "cells.npz")
    stored, measured = wangfoam.load(tmp_path / "cells.npz"), wangfoam.generate(recipe, mesh=False)
    assert stored.assemble().report()["strut_mm"] == pytest.approx(measured.assemble().report()["strut_mm"], rel=1e-3)
    exports = [
        ["export", DESIGN_FIXTURE, "-o", tmp_path / "a.3mf"],
        ["export", tmp_path / "cells.npz", "-o", tmp_path / "a.stl"],
    ]
    for arguments in (["--help"], ["presets"], *exports):
        subprocess.run([sys.executable, "-c", script, *arguments], check=True, capture_output=True)
