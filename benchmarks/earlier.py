"""Wang Foam beside its last release. Each yields the work, our time, the release's and the target."""

import functools
import io
import subprocess
import zipfile
from pathlib import Path

import numpy as np

import wangfoam
from wangfoam.recipe.presets import preset_names

from .parts import rippled_box
from .timing import Comparisons, Process, command, in_turns

RELEASE = "b074a42"
_TARGETS = {"open-cell": "4x", "reticulated": "8x"}


@functools.cache
def _home(folder: Path) -> Path:
    """A folder with the release's package, which is taken from the repository's history."""
    line = ["git", "archive", "--format=zip", "--prefix=wangfoam/", f"{RELEASE}:core"]
    archive = subprocess.run(line, cwd=Path(__file__).parents[1], capture_output=True, check=True).stdout
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder / "release")
    return folder / "release"


def _released(folder: Path, *arguments: object) -> Process:
    return command(*arguments, PYTHONPATH=str(_home(folder)), NUMBA_CACHE_DIR=str(folder / "release kernels"))


def _volume(stl: Path) -> float:
    facet = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    return (
        sum(
            np.linalg.det(some.astype(float)).sum()
            for some in np.array_split(np.fromfile(stl, facet, offset=84)["corners"], 20)
        )
        / 6
    )


def first_run(folder: Path) -> Comparisons:
    """The wait for the compiler is how much longer a command takes from an empty cache. This must run first."""
    line = ("export", "open-cell", "--size", 40, 40, 20, "-o", folder / "a.stl")
    command("presets"), _released(folder, "presets")  # Python's own caches
    runs = lambda: command(*line, NUMBA_CACHE_DIR=str(folder / "kernels")), lambda: _released(folder, *line)
    ours, theirs = (run().seconds - run().seconds for run in runs)
    yield "Wait for the compiler: export open-cell --size 40 40 20", ours, theirs, ""


def presets(folder: Path) -> Comparisons:
    _released(folder, "warm-up")
    for name in preset_names():
        recipe = wangfoam.preset(name)
        if recipe.tiles.dimension == 3 and (_home(folder) / "wangfoam/recipe/presets" / f"{name}.toml").exists():
            line = ("export", name, *(("--size", 80, 80, 80) if recipe.cells else ("--tiles", 3, 3, 3)), "-o")
            new, old, runs = folder / "new.stl", folder / "old.stl", 3 if name == "open-cell" else 1
            ours, theirs = in_turns(
                functools.partial(command, *line, new), functools.partial(_released, folder, *line, old), runs=runs
            )
            triangles, volume = new.stat().st_size // 50, _volume(new) / _volume(old)
            work = f"{name}: {triangles:,} triangles, {ours.megabytes:.0f} MB, {volume:.4f} of the release's volume"
            for path in (new, old):
                path.unlink()  # or the next preset would pay for replacing it
            yield work, ours.seconds, theirs.seconds, _TARGETS.get(name, "1x")


def skinned_fill(folder: Path) -> Comparisons:
    _released(folder, "generate", "paper-foam", "-o", folder / "released.npz")
    line = ("export", folder / "released.npz", "--fill", rippled_box(folder), "--skin", 1, "-o", folder / "a.stl")
    ours, theirs = in_turns(lambda: command(*line), lambda: _released(folder, *line), runs=1)
    yield f"Fill a part over 5 x 5 x 3 tiles with a skin ({ours.megabytes:.0f} MB)", ours.seconds, theirs.seconds, "1x"


BENCHMARKS = (first_run, presets, skinned_fill)
