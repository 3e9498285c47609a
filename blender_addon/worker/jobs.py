"""A job: the tasks that one press of a button gives the worker, and their progress. There is one job at a time."""

import atexit
import time
from collections.abc import Generator
from typing import NamedTuple, TypeVar, cast

import bpy

from wangfoam import WangFoamError, host

from . import process

Result = TypeVar("Result")

_running: list["Job"] = []
_SECONDS_TO_STOP = 1.0
_QUIET_SECONDS = 1.0


class _Abandoned(NamedTuple):
    """A task that was cancelled, and that its worker may still be at."""

    task: host.Task[object]
    exchange: host.Exchange
    pid: int
    deadline: float


_abandoned: list[_Abandoned] = []


def _clean_up() -> None:
    while _abandoned:
        task, exchange, pid, _ = _abandoned.pop()
        task.clean_up(pid)
        exchange.set_busy(False)


def _stop_stragglers() -> float | None:
    """End a worker that has not left a cancelled task in time. Within a boolean it cannot even end itself."""
    _abandoned[:] = [entry for entry in _abandoned if entry.exchange.is_busy]
    if any(time.monotonic() > entry.deadline for entry in _abandoned):
        process.stop()
        _clean_up()
    return 0.1 if _abandoned else None


class Job:
    """It owns the folders of its tasks, which go with it. A `live` job is one that the user did not ask for."""

    def __init__(self, live: bool = False) -> None:
        self.live, self.closed = live, False
        self.step, self.done, self.compiling = "Starting", 0.0, False
        self.holds_data = False
        """True while the job has Blender's data in hand, which an undo would take away."""
        self._exchanges: list[host.Exchange] = []
        self._started = time.monotonic()
        _running.append(self)

    @property
    def is_quiet(self) -> bool:
        """Whether it shows no progress yet. A live update mostly ends before, and the panel then keeps still."""
        return self.live and time.monotonic() < self._started + _QUIET_SECONDS

    def new_exchange(self) -> host.Exchange:
        self._exchanges.append(host.Exchange.create())
        return self._exchanges[-1]

    def advance(self, step: str, done: float) -> None:
        if step == host.COMPILING:
            self.compiling = True
        else:
            self.step, self.done = step, done

    def ask(self, task: host.Task[Result], exchange: host.Exchange | None = None) -> Generator[bool, None, Result]:
        """Have the worker do a task. This yields True until the answer is there, and then returns it."""
        exchange = exchange or self.new_exchange()
        exchange.put("task", task)
        (worker := process.worker()).send(exchange.folder)
        try:
            while not exchange.has("answer"):
                yield True
                _stop_stragglers()
                for step, done in exchange.news():
                    self.advance(step, done)
                if (status := worker.process.poll()) is None or exchange.has("answer"):
                    continue
                task.clean_up(worker.process.pid)
                exchange.set_busy(False)
                if status != host.RETIRED and not worker.was_stopped:
                    raise WangFoamError(f"the worker stopped, and nothing was changed: {worker.last_words()}")
                (worker := process.worker()).send(exchange.folder)
        except GeneratorExit:
            _abandoned.append(_Abandoned(task, exchange, worker.process.pid, time.monotonic() + _SECONDS_TO_STOP))
            if not bpy.app.timers.is_registered(_stop_stragglers):
                bpy.app.timers.register(_stop_stragglers, first_interval=_SECONDS_TO_STOP, persistent=True)
            raise
        if isinstance(answer := exchange.get("answer"), host.Note):
            raise WangFoamError(answer)
        return cast(Result, answer)

    def close(self) -> None:
        """End the job. A task that is still running stops when it sees that its folder has gone."""
        if not self.closed:
            self.closed = True
            _running.remove(self)
            for exchange in self._exchanges:
                exchange.remove()


def current() -> Job | None:
    return _running[0] if _running else None


def is_busy() -> bool:
    """Whether a job runs that the user asked for. A live one gives way to anything."""
    return any(not job.live for job in _running)


@bpy.app.handlers.persistent
def close_all(*_: object) -> None:
    for job in list(_running):
        job.close()


@bpy.app.handlers.persistent
def _before_undo(*_: object) -> None:
    if (job := current()) and (job.holds_data or job.live):
        job.close()


def shut_down() -> None:
    """End every job and the worker, and leave nothing of them behind."""
    close_all()
    process.stop()
    _clean_up()
    if bpy.app.timers.is_registered(_stop_stragglers):
        bpy.app.timers.unregister(_stop_stragglers)


HANDLERS = (("load_pre", close_all), ("undo_pre", _before_undo), ("redo_pre", _before_undo))


def register() -> None:
    atexit.register(shut_down)


def unregister() -> None:
    shut_down()
    atexit.unregister(shut_down)
