"""Times and memory with a budget of their own. Each yields the work, what it took, and the budget."""

import functools
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np

import wangfoam
from wangfoam.meshing import simplify
from wangfoam.model import DesignRecord
from wangfoam.packing import PackingJob
from wangfoam.packing.stages import pack
from wangfoam.pipeline.meshes import meshing_memory, tile_meshes
from wangfoam.recipe import from_dict
from wangfoam.recipe.presets import preset_names
from wangfoam.runtime.work import COMPILING

from .parts import rippled_box
from .timing import Process, command, medians, typical

Rows = Iterator[tuple[str, str, str]]


def _took(process: Process) -> str:
    return f"{process.seconds:.3g} s, {process.megabytes:.0f} MB"


def _paper(folder: Path) -> Path:
    if not (folder / "paper.npz").exists():
        command("generate", "paper-foam", "-o", folder / "paper.npz")
    return folder / "paper.npz"


def start_up(folder: Path) -> Rows:
    yield "--help", _took(typical("--help", runs=5)), ""
    yield "presets", _took(typical("presets", runs=5)), ""
    yield (
        "Export one stored tile, with its report",
        _took(typical("export", _paper(folder), "-o", folder / "a.stl")),
        "",
    )
    yield "generate draft", _took(typical("generate", "draft", "-o", folder / "draft.npz", runs=5)), "3 s"


def warm_up(folder: Path) -> Rows:
    cache = str(folder / "warmed kernels")
    yield "warm-up from an empty cache", _took(command("warm-up", NUMBA_CACHE_DIR=cache)), ""
    lines: list[tuple[object, ...]] = [("export", name, "-o", folder / "a.3mf") for name in preset_names()]
    lines.append(("export", "draft", "--fill", rippled_box(folder), "--skin", 1, "-o", folder / "a.stl"))
    compiling = sum(COMPILING in command(*line, NUMBA_CACHE_DIR=cache).stderr for line in lines)
    yield f"Of {len(lines)} exports after it, those that compile", str(compiling), "0"


def doubling(folder: Path) -> Rows:
    """The tiles alone show the growth best, since a whole process has costs that do not grow."""
    recipe = wangfoam.preset("open-cell").changed({"mesh.method": "grid"})
    resolutions = recipe.tiles.resolution, 2 * recipe.tiles.resolution - 1
    designs = [wangfoam.generate(recipe.changed({"tiles.resolution": n})).record for n in resolutions]

    def mesh(design: DesignRecord) -> None:
        design.meshes.clear()
        tile_meshes(design, range(4))

    low, high = medians(*(functools.partial(mesh, design) for design in designs), runs=3)
    yield f"Mesh 4 tiles of open-cell at {resolutions}", f"{low:.2f} s, {high:.2f} s: {high / low:.1f}x", "5x"
    line = ("export", "open-cell", "--tiles", 3, 3, 3, "-o", folder / "a.stl", "--set", "mesh.method=grid", "--set")
    coarse, fine = (command(*line, f"tiles.resolution={n}") for n in resolutions)
    yield "To a 3 x 3 x 3 STL", f"{_took(coarse)}; {_took(fine)}: {fine.seconds / coarse.seconds:.1f}x", "5x"


def struts(folder: Path) -> Rows:
    sample = wangfoam.generate(wangfoam.preset("open-cell")).assemble((3, 3, 3))
    triangles, count = sample.report()["triangles"], sample.graph().number_of_edges()
    yield f"Triangles for each of open-cell's {count:,} struts in 3 x 3 x 3 tiles", f"{triangles / count:.0f}", "50"


def crossings(folder: Path) -> Rows:
    """What it costs that no two faces cross."""

    def unchecked() -> None:
        with mock.patch.object(simplify, "mended", lambda work, faces, *_: faces):
            checked()

    checked = functools.partial(wangfoam.generate, wangfoam.preset("paper-foam"))
    slow, quick = medians(checked, unchecked)
    yield "paper-foam with and without the search for crossings", f"{slow:.2f} s, {quick:.2f} s", "15% more"


def assembly(folder: Path) -> Rows:
    design = wangfoam.load(_paper(folder))
    yield "A million tiles assembled", f"{medians(lambda: design.assemble((100, 100, 100)))[0]:.2f} s", "0.3 s"


def whole_sets(folder: Path) -> Rows:
    for name in preset_names():
        if wangfoam.preset(name).tiles.set == "cubes256":
            process = command("generate", name, "--mesh-all", "-o", folder / "256.npz")
            yield f"All 256 tiles of {name}", _took(process), "1.5 GB"


def box(folder: Path) -> Rows:
    for name in ("box.stl", "box.3mf"):
        process = command("export", _paper(folder), "--tiles", 10, 10, 10, "-o", folder / name)
        yield f"10 x 10 x 10 tiles as {name[-3:].upper()}", _took(process), "1 GB"
        (folder / name).unlink()


def fill(folder: Path) -> Rows:
    line = ("export", _paper(folder), "--fill", rippled_box(folder), "-o", folder / "filled.stl")
    for options in ((), ("--skin", 1, "--grade", "depth", 1.5, 1)):
        yield f"Fill a part {' '.join(map(str, options))}", _took(command(*line, *options)), "60 s, 2 GB"


def scaling(folder: Path) -> Rows:
    """Ten times the particles, each on as many voxels."""
    for name, cells, radius in (("cubes16", (56, 121), 5), ("V16", (400, 1265), 8)):
        tables = [{"tiles": {"set": name, "resolution": n + 1}, "stages": [{"radius": radius / n}]} for n in cells]
        runs = [functools.partial(pack, PackingJob(from_dict(table), 1.3)) for table in tables]
        counts = [len(run()[0].particles.radius) for run in runs]
        each = [
            f"{1e6 * time / count:.0f} us each for {count:,}"
            for time, count in zip(medians(*runs), counts, strict=True)
        ]
        yield f"Packing spheres on {name}", ", ".join(each), "linear"


def imported(folder: Path) -> Rows:
    """Spheres with 100 grid points each. The memory leaves out that of Python and its libraries."""

    def generate(count: int) -> tuple[Process, int]:
        resolution, rng = round((100 * count) ** (1 / 3)), np.random.default_rng(0)
        rows = np.column_stack([rng.random((count, 3)), np.full(count, 1.8 / resolution)])
        np.savetxt(folder / "points.txt", rows, header="x y z radius")
        (folder / "points.toml").write_text(
            f'[tiles]\nresolution = {resolution}\n[structure]\nkind = "particles"\n'
            '[packing]\nfile = "points.txt"\nperiodic = true\nbox = [0, 1, 0, 1, 0, 1]\n'
        )
        return command("generate", folder / "points.toml", "-o", folder / "points.npz"), resolution

    idle, _ = generate(100)
    for count in (2_000, 20_000, 200_000):
        (process, resolution), fields = generate(count), wangfoam.load(folder / "points.npz").record.fields
        distances, estimate = medians(functools.partial(fields.values, 0), runs=3)[0], sum(meshing_memory(fields, 0.1))
        each = [round(1e9 * time / resolution**3) for time in (process.seconds, distances)]
        yield (
            f"{count:,} imported spheres",
            f"{process.seconds:.1f} s; ns a point in all, and for distances: {each}",
            "2x",
        )
        yield "Their memory", f"{process.megabytes - idle.megabytes:,.0f} MB, estimated {estimate / 1e6:,.0f} MB", "2x"


BENCHMARKS = (start_up, warm_up, doubling, struts, crossings, assembly, box, fill, scaling, imported, whole_sets)
