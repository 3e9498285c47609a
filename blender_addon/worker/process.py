"""The child process. Blender stays responsive, and a crash there costs no unsaved work.

It is started by the first task and then stays warm. It ends by itself with Blender, or after some idle minutes.
"""

import contextlib
import functools
import json
import os
import re
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import bpy

from ..settings import preferences
from ..settings.folders import log_file, user_folder

IDLE_SECONDS = 180.0
CACHES = ("kernels", "bytecode")
"""The folder in which the worker keeps what it has compiled, and one that earlier releases filled."""

_LONGEST_LOG = 2**20
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)
_RUNTIME = "msvcp140.dll"


def _blenders_runtime() -> Path | None:
    """The folder of Blender's own copy of Microsoft's C++ runtime, on a Windows that has none of its own."""
    if os.name != "nt" or Path(os.environ.get("SYSTEMROOT", ""), "System32", _RUNTIME).exists():
        return None
    home = Path(bpy.utils.resource_path("LOCAL")).parent
    return next((folder for folder in (home / "blender.crt", home) if (folder / _RUNTIME).exists()), None)


def cause_of_death(status: int, printed: str) -> str:
    """Why a worker has ended, from its exit status and what it printed."""
    errors = re.findall(r"^[\w.]*(?:Error|Exception)\b.*", printed, re.MULTILINE)
    if any(re.search(r"DLL load failed|\.dll", error, re.IGNORECASE) for error in errors):
        return "a library did not load; install Microsoft's Visual C++ Redistributable for x64"
    if status == 1 and errors:
        return str(errors[-1][:200])
    return "it was killed, perhaps for lack of memory" if status in (1, -9, -15) else f"it crashed with status {status}"


def _environment(threads: int) -> dict[str, str]:
    """The child finds the wheels where Blender put them, and compiles into the add-on's own folder."""
    specs = [find_spec(name) for name in ("wangfoam", "numba", "numpy")]
    homes = dict.fromkeys(str(Path(spec.origin).parents[1]) for spec in specs if spec and spec.origin)
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}
    environment.setdefault("NUMBA_CACHE_DIR", str(user_folder(CACHES[0])))
    if runtime := _blenders_runtime():
        environment["WANGFOAM_DLL_FOLDER"] = str(runtime)
    if threads:
        environment["NUMBA_NUM_THREADS"] = str(threads)
    return environment | {"PYTHONPATH": os.pathsep.join(homes)}


class Worker:
    def __init__(self) -> None:
        self.threads, self._log, self.was_stopped = preferences.threads(), log_file(), False
        is_long = self._log.exists() and self._log.stat().st_size > _LONGEST_LOG
        with self._log.open("wb" if is_long else "ab") as log:
            self._log_start = log.tell()
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-s", "-m", "wangfoam.host", str(os.getpid()), str(IDLE_SECONDS)],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=_environment(self.threads),
                creationflags=_NO_WINDOW,
                start_new_session=True,
            )

    def send(self, folder: Path | None) -> None:
        """Queue the task in this folder, or with None, have the worker compile ahead of time beside its tasks.

        If the worker has just ended, whoever waits for the answer finds that out.
        """
        assert self.process.stdin is not None
        with contextlib.suppress(OSError):
            self.process.stdin.write(json.dumps(folder and str(folder)).encode() + b"\n")

    def last_words(self) -> str:
        """Why the worker has ended, and where to read more."""
        printed = self._log.read_bytes()[self._log_start :].decode(errors="replace").strip()
        print(printed, file=sys.stderr)
        return f"{cause_of_death(self.process.returncode, printed)}. The log is {self._log}"

    def stop(self) -> None:
        """End the worker with the compilers that it has started, which on Windows hold the wheels' libraries open."""
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                if self.process.poll() is None:
                    command = ["taskkill", "/F", "/T", "/PID", str(self.process.pid)]
                    subprocess.run(command, capture_output=True, creationflags=_NO_WINDOW)
            elif self.process.poll() is None:
                os.killpg(self.process.pid, signal.SIGKILL)
        self.was_stopped = True
        self.process.kill()
        self.process.wait()
        if self.process.stdin:
            self.process.stdin.close()


_warm: list[Worker] = []


def worker() -> Worker:
    """The running worker, or a new one."""
    if _warm and (_warm[0].process.poll() is not None or _warm[0].threads != preferences.threads()):
        stop()
    if not _warm:
        _warm.append(Worker())
    return _warm[0]


@functools.cache
def warm_up() -> None:
    """Start the worker and have it compile, while the user is still choosing. Only the first call does anything."""
    with contextlib.suppress(OSError):  # the first task will tell what is wrong
        worker().send(None)


def stop() -> None:
    while _warm:
        _warm.pop().stop()
