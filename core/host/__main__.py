"""The worker: a child process that does a host's tasks one after another, and stays warm between them.

    python -m wangfoam.host HOST_PID IDLE_SECONDS

Each line of its input is JSON: a task's folder, or null, which has it compile ahead of time beside its tasks.
It ends with its host, and after so many idle seconds.
"""

import contextlib
import importlib
import json
import os
import sys
import threading
import time
from pathlib import Path
from typing import TextIO

import psutil

from ..api.warming import warm_up
from ..runtime.errors import WangFoamError
from ..runtime.jit import announce_compilation
from ..runtime.notes import note
from ..runtime.work import collect_rarely, keep_freed_memory, thread_count
from .exchange import RETIRED, Exchange, remove_leftovers
from .memory import Memory
from .tasks import Bench, Task

_COMPILED = ("scipy.spatial", "scipy.ndimage", "scipy.sparse.csgraph", "llvmlite.binding", "manifold3d", "PIL.Image")


class Cancelled(BaseException):
    """The host no longer wants the task. It is no `Exception`, so that nothing on its way catches it."""


class Worker:
    def __init__(self, host: int) -> None:
        self._host, self._memory = host, Memory()
        self._task: Task[object] | None = None
        self._wanted_at = time.monotonic()

    def do(self, exchange: Exchange) -> None:
        """Answer one task with its result, or with the note of its refusal."""

        def progress(step: str, done: float) -> None:
            if not exchange.has("task"):
                raise Cancelled
            exchange.tell(step, done)

        self._wanted_at = time.monotonic()
        try:
            exchange.set_busy(True)
            self._task = task = exchange.get("task")
            try:
                with announce_compilation(progress):
                    answer = task.run(Bench(self._memory, exchange, progress))
            except WangFoamError as error:
                answer = error.note
            except MemoryError:
                answer = note("memory", "the memory ran out", "lower the resolution or use fewer tiles")
            exchange.set_busy(False)
            exchange.put("answer", answer)
        except (Cancelled, OSError):
            if exchange.has("task"):
                raise
            exchange.remove()
            exchange.set_busy(False)
        self._task, self._wanted_at = None, time.monotonic()

    def watch(self, idle_seconds: float) -> None:
        """End the process when its time has come. This runs on a thread, since a kernel cannot be interrupted."""
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(self._host)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                if not self._task and time.monotonic() - self._wanted_at > idle_seconds:
                    self.end(host_is_gone=False)
                time.sleep(0.2)
        self.end(host_is_gone=True)

    def end(self, host_is_gone: bool) -> None:
        try:
            if task := self._task:
                task.clean_up(os.getpid())
            remove_leftovers(self._host if host_is_gone else None)
            for compiler in psutil.Process().children():
                compiler.kill()
        finally:
            os._exit(RETIRED)


def _keep_to_cores(count: int) -> None:
    """manifold3d has no limit on its threads, and starts one for each core that the process may run on."""
    with contextlib.suppress(psutil.Error, AttributeError):  # macOS has no such setting
        if count < len(cores := psutil.Process().cpu_affinity()):
            psutil.Process().cpu_affinity(cores[-count:])


def _own_input() -> TextIO:
    """The host's pipe. On Windows, loading a DLL can hang while a thread waits on the standard input.

    So the pipe gets another descriptor, and the compiled libraries are loaded before anything waits.
    """
    pipe = os.fdopen(os.dup(0), encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for name in _COMPILED if sys.platform == "win32" else ():
        with contextlib.suppress(ImportError, OSError):  # the task that needs it will tell
            importlib.import_module(name)
    return pipe


def main() -> None:
    collect_rarely()
    keep_freed_memory()
    _keep_to_cores(thread_count())
    with contextlib.suppress(psutil.Error):  # the host's window gets a core whenever it needs one
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 5))
    worker = Worker(int(sys.argv[1]))
    threading.Thread(target=worker.watch, args=[float(sys.argv[2])], daemon=True).start()
    for line in _own_input():
        if folder := json.loads(line):
            worker.do(Exchange(Path(folder)))
        else:
            threading.Thread(target=warm_up, daemon=True).start()
    worker.end(host_is_gone=True)


if __name__ == "__main__":
    main()
