"""The solvers beside other programs, on the same voxels and on one thread each.

WANGFOAM_JUDGES names the Python that judges.py needs. Without it these comparisons are left out.
"""

import functools
import json
import os
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import wangfoam

from .timing import Comparisons, command

ONE_THREAD = dict.fromkeys(("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
_TOLERANCES = (0.1, 0.03, 0.01, 0.003, 0.001, 0.0003)


def judge(name: str, voxels: Path, tolerance: float) -> tuple[float, np.ndarray]:
    line = [
        os.environ["WANGFOAM_JUDGES"],
        str(Path(__file__).with_name("judges.py")),
        name,
        str(voxels),
        str(tolerance),
    ]
    done = subprocess.run(line, check=True, stdout=subprocess.PIPE, text=True, env=os.environ | ONE_THREAD)
    seconds, values = json.loads(done.stdout.splitlines()[-1])
    return seconds, np.array(values)


def _settled(name: str, voxels: Path) -> tuple[float, np.ndarray]:
    """The time of its loosest tolerance that is within 0.3% of the next, and what that next one gives."""
    seconds, values = judge(name, voxels, _TOLERANCES[0])
    for tolerance in _TOLERANCES[1:]:
        longer, better = judge(name, voxels, tolerance)
        if abs(values / better - 1).max() < 0.003:
            return seconds, better
        seconds, values = longer, better
    return seconds, values


def _ours(work: Callable[[], Any]) -> tuple[float, Any]:
    times = []
    with mock.patch.dict(os.environ, ONE_THREAD):
        for _ in range(3):
            start, result = time.process_time(), work()
            times.append(time.process_time() - start)
    return sorted(times)[1], result


def _foam(folder: Path, cells: int, count: int) -> tuple[wangfoam.Scan, Path]:
    recipe = wangfoam.preset("open-cell").changed({"cells.per_tile": cells, "structure.strut": "0.9 mm"})
    sample = wangfoam.representative(recipe)
    np.save(path := folder / "voxels.npy", sample.voxels(voxel=sample.size[0] / count, keep_crumbs=True))
    return wangfoam.scan(path, 1.0, periodic=True), path


def solvers(folder: Path) -> Comparisons:
    """Our times include the second, coarser solve that gives the error."""
    if "WANGFOAM_JUDGES" not in os.environ:
        return
    for work, cells, count, method, key, names in (
        ("Young's moduli", 20, 64, "stiffness", "youngs_modulus_mpa", ("muGrid", "FANS")),
        ("Conductivities", 125, 128, "conductivity", "conductivity_w_mk", ("FANS_heat", "TauFactor")),
    ):
        scan, path = _foam(folder, cells, count)
        options = {"tortuosity": False} if method == "conductivity" else {}
        ours, result = _ours(functools.partial(getattr(scan, method), **options))
        for name in names:
            theirs, values = _settled(name.lower(), path)
            apart = max(result[key] / values - 1, key=abs)
            yield (
                f"{work} of {count}^3 voxels ({apart:+.2%} from the peer) / {name.partition('_')[0]}",
                ours,
                theirs,
                "10x",
            )


def pores(folder: Path) -> Comparisons:
    if "WANGFOAM_JUDGES" not in os.environ:
        return
    _, path = _foam(folder, 125, 160)
    (ours, result), (theirs, values) = _ours(wangfoam.scan(path, 1.0).pores), judge("porespy", path, 0)
    own = f"{result['pore_diameter_mm']:.1f} and {result['throat_ball_mm']:.1f}"
    sizes = f"{own} against {values[0]:.1f} and {values[1]:.1f}"
    yield f"Pores and throats of 160^3 voxels ({sizes}) / PoreSpy", ours, theirs, ""


def all_properties(folder: Path) -> Iterator[tuple[str, str, str]]:
    for work, flags, budget in (
        ("All four properties of open-cell", [], "60 s, 2 GB"),
        (
            "The same in ten times the cells and voxels",
            ["--set", "cells.per_tile=1250", "--set", "structure.strut=0.9 mm", "--voxel", 0.2],
            "",
        ),
    ):
        run = command("properties", "open-cell", *flags)
        yield work, f"{run.seconds:.1f} s, {run.megabytes:,.0f} MB", budget


BENCHMARKS = (solvers, pores)
BUDGETS = (all_properties,)
