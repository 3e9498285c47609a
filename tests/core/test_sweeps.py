"""Sweeps: their table, resuming, and the same rows wherever they run."""

import csv
import pickle
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

import wangfoam
from wangfoam.cli import main

CHANGES = {"cells.per_tile": 8, "cells.size": 2.0}
RECIPE = wangfoam.preset("open-cell").changed(CHANGES)
VARY = {"structure.strut": [0.1, 0.13, 0.16], "cells.spread": [0, 0.4]}
OPTIONS = {"seeds": 2, "of": ["stiffness", "pores"], "voxel": 0.15}
COMMAND = [
    *("sweep", "open-cell", "--set", "cells.per_tile=8", "--set", "cells.size=2.0", "--seeds", "2", "--voxel", "0.15"),
    *("--vary", "structure.strut=0.1:0.16:3", "cells.spread=0,.4", "--of", "stiffness", "pores"),
]


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "a.csv"
    return wangfoam.sweep(RECIPE, VARY, path, workers=1, **OPTIONS), path.read_bytes()


def test_each_row_is_what_its_foam_gives(table):
    rows, text = table
    assert len(rows) == len(list(csv.DictReader(text.decode().splitlines()))) == 12
    last = wangfoam.representative(RECIPE.changed({"structure.strut": 0.16, "cells.spread": 0.4}), 1)
    assert (rows[-1]["structure.strut"], rows[-1]["seed"]) == (0.16, 2)
    assert rows[-1]["youngs_modulus_mpa.y"] == pytest.approx(
        last.stiffness(voxel=0.15)["youngs_modulus_mpa"][1], rel=1e-4
    )


def test_a_cut_off_table_is_completed_and_another_is_left_alone(table, tmp_path, capsys):
    lines, path = table[1].splitlines(True), tmp_path / "a.csv"
    marked = lines[2].replace(b"the sample", b"THE SAMPLE")
    path.write_bytes(b"".join([lines[0], *lines[5:], marked, marked, lines[3][:-4]]))
    assert main([*COMMAND, "--workers", "1", "-o", str(path)]) == 0
    assert path.read_bytes() == table[1].replace(lines[2], marked) != table[1]
    assert (tmp_path / "a.png").exists()
    before = path.read_bytes()
    assert main([*COMMAND, "--poisson", "0.2", "-o", str(path)]) == 2
    assert "would be lost" in capsys.readouterr().err and path.read_bytes() == before


def test_a_case_that_fails_gets_a_row_that_says_why(tmp_path):
    rows = wangfoam.sweep(RECIPE, {"structure.offset": [0, 0.45]}, tmp_path / "a.csv", of="pores", voxel=0.2, workers=1)
    assert [bool(row["failure"]) for row in rows] == [False, True]
    with pytest.raises(wangfoam.RecipeError, match="did you mean"):
        wangfoam.sweep(RECIPE, {"structure.strutt": [0.1]}, tmp_path / "b.csv")


def test_recipes_and_designs_can_be_pickled():
    recipe = RECIPE.changed({"structure.strut": "0.3 mm", "tiles.set": "periodic3d"})
    copy = pickle.loads(pickle.dumps(recipe))
    assert copy == recipe and copy.changed({"cells.size": 3}) == recipe.changed({"cells.size": 3})
    design = wangfoam.generate(recipe, mesh=False)
    voxels = design.assemble().voxels(voxel=0.2)
    assert np.array_equal(pickle.loads(pickle.dumps(design)).assemble().voxels(voxel=0.2), voxels)


def _rows_in(path):
    return path.read_text().count("\n") - 1 if path.exists() else 0


@pytest.mark.slow
def test_a_killed_sweep_leaves_no_process_and_resumes(table, tmp_path):
    line = [sys.executable, "-m", "wangfoam", *COMMAND, "--workers", "2", "-o", path := tmp_path / "a.csv"]
    with subprocess.Popen(line) as process:
        while _rows_in(path) < 2 and process.poll() is None:
            time.sleep(0.01)
        children = psutil.Process(process.pid).children()
        process.kill()
    assert 2 <= _rows_in(path) < 12
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in psutil.wait_procs(children, 5)[1])
    with subprocess.Popen(line) as process:  # and this time it loses a worker
        done = _rows_in(path)
        while _rows_in(path) <= done and process.poll() is None:
            time.sleep(0.01)
        next(one for one in psutil.Process(process.pid).children() if "spawn_main" in " ".join(one.cmdline())).kill()
    assert process.returncode == 0 and path.read_bytes() == table[1]


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_table(table, tmp_path):
    import distributed

    where = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, scheduler_port=0, **where) as cluster:
        victims = [cluster.workers[0].pid]

        def kill_one(step, done):
            if done > 0.2 and victims:
                psutil.Process(victims.pop()).kill()

        wangfoam.sweep(
            RECIPE, VARY, tmp_path / "a.csv", scheduler=cluster.scheduler_address, progress=kill_one, **OPTIONS
        )
    assert not victims and (tmp_path / "a.csv").read_bytes() == table[1]
