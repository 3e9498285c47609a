"""The child process. Blender stays responsive, Cancel is a kill, and a crash costs no unsaved work."""

import atexit
import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import bpy

from wangfoam.errors import WangFoamError
from wangfoam.files import partial_path
from wangfoam.work import COMPILING

from .folders import user_folder

_running: list["Job"] = []


def current() -> "Job | None":
    return _running[0] if _running else None


def _environment() -> dict[str, str]:
    """The child finds the wheels where Blender put them, and writes only to the add-on's own folder."""
    specs = [find_spec(name) for name in ("wangfoam", "numba", "numpy")]
    homes = dict.fromkeys(str(Path(spec.origin).parents[1]) for spec in specs if spec and spec.origin)
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}
    environment.setdefault("NUMBA_CACHE_DIR", str(user_folder("kernels")))
    return environment | {"PYTHONPATH": os.pathsep.join(homes), "PYTHONPYCACHEPREFIX": str(user_folder("bytecode"))}


class Job:
    """One at a time. It owns a folder, which goes with it."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="wangfoam-"))
        self.step, self.done, self.compiling = "Starting", 0.0, False
        self.closed = False
        self.holds_data = False
        """True while the operator has Blender data in hand, which an undo would take away."""
        self._process: subprocess.Popen[bytes] | None = None
        self._export: str | None = None
        self._read = 0
        _running.append(self)

    def start(self, task: dict[str, Any]) -> None:
        (self.folder / "task.json").write_text(json.dumps(task | {"parent": os.getpid()}))
        self._export = task.get("path")
        command = [sys.executable, "-P", "-s", str(Path(__file__).with_name("tasks.py")), str(self.folder)]
        with (self.folder / "log").open("wb") as log:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=_environment(),
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )

    def advance(self, step: str, done: float) -> None:
        if step == COMPILING:
            self.compiling = True
        else:
            self.step, self.done = step, done

    def is_working(self, wait: float = 0.0) -> bool:
        """Whether the child still runs after `wait` seconds. Brings `step` and `done` up to date."""
        assert self._process is not None
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(wait)
        with contextlib.suppress(FileNotFoundError), (self.folder / "progress").open("rb") as log:
            log.seek(self._read)
            for line in log.read().split(b"\n")[:-1]:
                self._read += len(line) + 1
                self.advance(*json.loads(line))
        return self._process.returncode is None

    def result(self) -> dict[str, Any]:
        assert self._process is not None
        try:
            result = json.loads((self.folder / "result.json").read_text())
        except (OSError, ValueError):
            log = (self.folder / "log").read_text(errors="replace").strip()
            print(log, file=sys.stderr)
            cause = log.rpartition("\n")[2][:200] or "it was killed, perhaps for lack of memory"
            raise WangFoamError(f"the worker stopped ({cause}); nothing was changed") from None
        if "error" in result:
            raise WangFoamError(result["error"])
        return dict(result["value"])

    def close(self) -> None:
        """Stop the child if it runs, and leave nothing of it behind."""
        if self.closed:
            return
        self.closed = True
        _running.remove(self)
        if self._process is not None:
            self._process.kill()
            self._process.wait()
            if self._export:
                with contextlib.suppress(OSError):
                    partial_path(self._export, self._process.pid).unlink()
        shutil.rmtree(self.folder, ignore_errors=True)


@bpy.app.handlers.persistent
def close_all(*_: Any) -> None:
    for job in list(_running):
        job.close()


@bpy.app.handlers.persistent
def _before_undo(*_: Any) -> None:
    if (job := current()) and job.holds_data:
        job.close()


_HANDLERS = (("load_pre", close_all), ("undo_pre", _before_undo), ("redo_pre", _before_undo))


def register() -> None:
    for name, handler in _HANDLERS:
        getattr(bpy.app.handlers, name).append(handler)
    atexit.register(close_all)


def unregister() -> None:
    close_all()
    atexit.unregister(close_all)
    for name, handler in _HANDLERS:
        getattr(bpy.app.handlers, name).remove(handler)
