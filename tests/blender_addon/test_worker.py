"""The child process: it stays warm, it can fail or be stopped, and it outlives nothing."""

import io
import json
import re
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from scenes import (
    addon,
    census,
    in_another_blender,
    quick_foam,
    refused,
    slow,
    watching_steps,
)
from tools.environments import ROOT
from tools.wheels import write_zip


def workers():
    import psutil

    return [child for child in psutil.Process().children() if child.status() != "zombie"]


def scratch():
    return set(Path(tempfile.gettempdir()).glob("wangfoam-*"))


def eventually(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def start_a_long_export(bpy, path):
    """Returns the work, once the file is being written."""
    from wangfoam import host

    quick_foam(bpy, (12, 12, 12))
    work = addon("actions.work").Work(
        lambda work: addon("actions.output").export(work, path, host.Picture(), host.ElementOptions())
    )
    while not work.job.step.startswith("Writing"):
        assert not work.take_turn()
    return work


def test_one_worker_does_job_after_job_and_blender_runs_no_thread(bpy, tmp_path):
    import threading

    settings = quick_foam(bpy)
    (worker,) = workers()
    settings.structure.kind, threads = "closed", set()
    with watching_steps(bpy, lambda step: threads.update(threading.enumerate())):
        bpy.ops.wangfoam.update()
    assert workers() == [worker] and threads == {threading.main_thread()}


@slow
def test_a_cancelled_export_leaves_the_old_file_and_a_warm_worker(bpy, tmp_path):
    (tmp_path / "foam.obj").write_text("old")
    before, work = scratch(), start_a_long_export(bpy, tmp_path / "foam.obj")
    (worker,) = workers()
    work.close()
    eventually(lambda: len(list(tmp_path.iterdir())) == 1)
    quick_foam(bpy)
    assert (tmp_path / "foam.obj").read_text() == "old" and workers() == [worker] and scratch() == before


@slow
def test_a_failed_or_killed_worker_changes_nothing(bpy, tmp_path):
    settings = quick_foam(bpy, (12, 12, 12))
    before, folders = census(bpy), scratch()
    settings.structure.wall = 0.9
    with refused("only solid"):
        bpy.ops.wangfoam.update()
    assert census(bpy) == before
    settings.structure.wall = 0.1
    (tmp_path / "foam.obj").write_text("old")

    def kill(step):
        for worker in workers() if step.startswith("Writing") else ():
            worker.kill()

    with watching_steps(bpy, kill), refused("lack of memory. The log is"):
        bpy.ops.wangfoam.export(filepath=str(tmp_path / "foam.obj"))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
    assert not workers() and scratch() == folders


def test_a_workers_death_is_told_by_its_cause(bpy, tmp_path):
    cause = addon("worker.process").cause_of_death
    trace = "Traceback (most recent call last):\n  File x\n{}\n\nSee the manual.\n"
    assert cause(1, trace.format("numba.core.errors.TypingError: no")) == "numba.core.errors.TypingError: no"
    assert "Redistributable" in cause(1, trace.format("OSError: Could not load shared object file 'llvmlite.dll'"))
    assert "memory" in cause(-9, trace.format("ValueError: of an earlier task")) and "crashed" in cause(-11, "")


@slow
def test_an_idle_worker_ends_and_the_next_job_starts_another(bpy, tmp_path):
    process = addon("worker.process")
    process.stop()
    process.IDLE_SECONDS, usual = 0.3, process.IDLE_SECONDS
    try:
        process.worker()
    finally:
        process.IDLE_SECONDS = usual
    assert workers()
    eventually(lambda: not workers())
    assert quick_foam(bpy).foam


@slow
def test_a_job_ends_with_its_file(bpy, tmp_path):
    before, work = scratch(), start_a_long_export(bpy, tmp_path / "foam.obj")
    bpy.ops.wm.read_homefile(use_empty=True)
    assert work.job.closed
    work.close()
    eventually(lambda: scratch() == before and not list(tmp_path.iterdir()))


@slow
def test_a_worker_ends_with_the_add_on_or_with_blender(bpy, tmp_path):
    import psutil

    script = """
import bpy, importlib, json, os, sys
module = "bl_ext.user_default.wangfoam"
bpy.ops.preferences.addon_enable(module=module)
assert not {"numba", "scipy", "networkx", "psutil"} & set(sys.modules), "enabling must be quick"
process = importlib.import_module(module + ".worker.process")
first = process.worker().process
bpy.ops.preferences.addon_disable(module=module)
assert first.poll() is not None
bpy.ops.preferences.addon_enable(module=module)
from wangfoam import Recipe, host
job = importlib.import_module(module + ".worker.jobs").Job()
order = host.DesignOrder(Recipe(tiles={"set": "cubes64", "resolution": 201}))
exchange, unsent = job.new_exchange(), job.new_exchange()
next(job.ask(host.Build(None, host.Look(), design=order, sample=host.SampleOrder()), exchange))
open(sys.argv[1], "w").write(json.dumps([process.worker().process.pid, str(exchange.folder), str(unsent.folder)]))
os._exit(0)
"""
    in_another_blender(script, tmp_path / "job")
    pid, *folders = json.loads((tmp_path / "job").read_text())
    eventually(lambda: not psutil.pid_exists(pid) or psutil.Process(pid).status() == "zombie")
    assert not any(Path(folder).exists() for folder in folders)


@slow
def test_a_worker_that_warms_up_does_tasks_meanwhile(bpy, tmp_path):
    process = addon("worker.process")
    process.stop()
    process.warm_up.cache_clear()
    process.warm_up()
    (worker,) = workers()
    assert quick_foam(bpy).foam and workers() == [worker]
    process.stop()
    process.warm_up()
    assert not workers(), "a panel that is drawn again does not bring an idle worker back"


def test_a_worker_that_cannot_leave_a_cancelled_task_gives_way_to_a_new_one(bpy, tmp_path):
    before, work = scratch(), start_a_long_export(bpy, tmp_path / "foam.obj")
    (worker,) = workers()
    worker.suspend()  # as it is within a boolean, where no Python runs
    work.close()
    assert quick_foam(bpy, (1, 1, 1)).foam and worker not in workers()
    assert scratch() == before and not list(tmp_path.iterdir())


@slow
def test_the_limit_on_threads_holds_for_libraries_that_have_none(bpy, tmp_path):
    preferences = addon("settings.preferences").current()
    preferences.threads = 1
    try:
        quick_foam(bpy, (1, 1, 1))
        assert sys.platform == "darwin" or len(workers()[0].cpu_affinity()) == 1
    finally:
        preferences.threads = 0


def released_zip(path):
    """The zip of release 0.1.0, from the repository's history, with the other wheels of today's zip."""
    sources = subprocess.run(["git", "-C", ROOT, "archive", "--format=zip", "b074a42"], capture_output=True, check=True)
    with zipfile.ZipFile(io.BytesIO(sources.stdout)) as old, zipfile.ZipFile(sys.argv[1]) as new:
        files = {name: old.read(name) for name in old.namelist() if not name.endswith("/")}
        wheels = {name: new.read(name) for name in new.namelist() if re.match(r"wheels/(?!wangfoam)", name)}
    core = {"wangfoam" + name[4:]: data for name, data in files.items() if name.startswith("core/")}
    record = "wangfoam-0.1.0.dist-info/RECORD"
    write_zip(path, core | {record: "".join(f"{name},,\n" for name in [*core, record]).encode()})
    wheels["wheels/wangfoam-0.1.0-py3-none-any.whl"] = path.read_bytes()
    added = f'version = "0.1.0"\nblender_version_min = "4.2.0"\nwheels = {json.dumps([f"./{n}" for n in wheels])}\n'
    own = {name.partition("/")[2]: data for name, data in files.items() if name.startswith("blender_addon/")}
    write_zip(path, own | wheels | {"blender_manifest.toml": added.encode() + files["blender_manifest.toml"]})
    return path


@slow
def test_an_update_from_the_last_release_brings_its_own_core_without_a_restart(bpy, tmp_path):
    script = """
import sys
from tools.blender_session import installed
with installed(sys.argv[1]) as bpy:
    assert sys.modules["wangfoam"].__version__ == "0.1.0"
    bpy.ops.extensions.package_install_files(filepath=sys.argv[2], repo="user_default", enable_on_install=True)
    assert sys.modules["wangfoam"].__version__ == sys.argv[3] and "+" in sys.argv[3]
    assert bpy.ops.wangfoam.add(preset="draft", size=(9, 9, 9), material="bone") == {"FINISHED"}
"""
    in_another_blender(script, released_zip(tmp_path / "old.zip"), sys.argv[1], sys.modules["wangfoam"].__version__)
