"""The heavy work, and the program of the child process that does it. This file never imports bpy.

    python tasks.py FOLDER

FOLDER holds task.json and the input files. The child appends lines of JSON to `progress`, and leaves
its files and result.json there. If Blender ends first, it removes FOLDER and any half-written export.
"""

import contextlib
import json
import os
import shutil
import sys
import threading
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from wangfoam.design import Design, load
from wangfoam.display import stored
from wangfoam.errors import WangFoamError
from wangfoam.files import partial_path
from wangfoam.recipe import Grading, Preference, from_dict
from wangfoam.sample import Sample
from wangfoam.work import Progress, collect_rarely


def make_sample(design: Design, options: dict[str, Any], part: tuple[Any, Any] | None = None) -> Sample:
    """Counts along an axis that the design lacks, or cannot repeat on, are ignored."""
    shared = {
        "seed": options["seed"],
        "tile_size": options["tile_size"],
        "grading": options["grading"] and Grading(**options["grading"]),
        "prefer": options["prefer"] and Preference(**options["prefer"]),
    }
    if part is not None:
        return design.fill(part, options["skin"], **shared)
    repeats = design._contents.packed.tileset.repeats
    return design.assemble([n if repeat else 1 for n, repeat in zip(options["tiles"], repeats, strict=False)], **shared)


def _stored_sample(folder: Path) -> Sample:
    return stored.sample_from_bytes(load(folder / "design"), (folder / "sample").read_bytes())


def _design(task: dict[str, Any], folder: Path, progress: Progress) -> Design:
    from wangfoam.generating import generate, generate_in_millimetres

    source = Path(task.get("import", folder / "design"))
    design = load(source) if "import" in task or source.exists() else None
    if "recipe" not in task:
        assert design is not None
        design._blocks(progress)
    elif task["millimetres"]:
        design = generate_in_millimetres(
            from_dict(task["recipe"]), *task["millimetres"], reuse=design, progress=progress
        )
    else:
        design = generate(from_dict(task["recipe"]), reuse=design, progress=progress)
    return design


def particles(task: dict[str, Any], folder: Path, progress: Progress, sample: Sample | None = None) -> dict[str, Any]:
    from wangfoam.display.particles import particle_layout

    layout = particle_layout(sample or _stored_sample(folder), lambda _, done: progress("Meshing particles", done))
    (folder / "particles").write_bytes(stored.layout_to_bytes(layout))
    return {}


def build(task: dict[str, Any], folder: Path, progress: Progress) -> dict[str, Any]:
    """Generate, import or keep the design, and make a sample of it."""
    design, options = _design(task, folder, progress), task["sample"]
    if "import" in task or task.get("millimetres"):
        options["tile_size"] = None
    part = (np.load(folder / "vertices.npy"), np.load(folder / "faces.npy")) if task["fill"] else None
    sample = make_sample(design, options, part)
    sample._layout("all", progress)
    design.save(folder / "design")
    (folder / "sample").write_bytes(stored.sample_to_bytes(sample))
    return particles(task, folder, progress, sample) if task["particles"] else {}


def export(task: dict[str, Any], folder: Path, progress: Progress) -> dict[str, Any]:
    from wangfoam.exporting import format_of

    sample = _stored_sample(folder)._scaled(np.array(task["scale"]))
    sample.export(task["path"], progress=progress, **task["choices"])
    is_mesh = format_of(task["path"]).unit == "triangle"
    return sample.report(task["nozzle"], progress=progress, **task["choices"]) if is_mesh else {}


def measure(task: dict[str, Any], folder: Path, progress: Progress) -> dict[str, Any]:
    return _stored_sample(folder)._scaled(np.array(task["scale"])).stats(task["nozzle"], progress=progress)


def _outlive_nothing(task: dict[str, Any], folder: Path) -> None:
    try:
        blender = psutil.Process(task["parent"])
        while blender.is_running() and blender.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    except psutil.Error:
        pass
    try:
        shutil.rmtree(folder, ignore_errors=True)
        if "path" in task:
            partial_path(task["path"], os.getpid()).unlink(missing_ok=True)
    finally:
        os._exit(1)


def _give_way() -> None:
    """Let Blender's window have a core whenever it needs one. Threads inherit this as they start."""
    with contextlib.suppress(psutil.Error):
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 5))


def main(folder: Path) -> None:
    task = json.loads((folder / "task.json").read_text())
    threading.Thread(target=_outlive_nothing, args=(task, folder), daemon=True).start()
    from wangfoam.jit import announce_compilation

    with (folder / "progress").open("a", buffering=1) as log:

        def progress(step: str, done: float) -> None:
            log.write(json.dumps([step, done]) + "\n")

        work = {"build": build, "particles": particles, "export": export, "measure": measure}[task["name"]]
        try:
            with announce_compilation(progress):
                result: dict[str, Any] = {"value": work(task, folder, progress)}
        except WangFoamError as error:
            result = {"error": str(error)}
        except MemoryError:
            result = {"error": "the memory ran out; lower the resolution or use fewer tiles"}
    (folder / "result.json").write_text(json.dumps(result))


if __name__ == "__main__":
    collect_rarely()
    _give_way()
    main(Path(sys.argv[1]))
