"""Work in steps, between which Blender's window gets its turn.

Each action is a generator. An operator or the live update steps it from a timer, and a script runs it to its end
at once. Blender's data that was in hand before a step must be looked up again after it: the user may have undone.
"""

import time
from collections.abc import Callable, Generator
from typing import TypeVar

import bpy

from wangfoam import WangFoamError, host

from ..scene import foam
from ..worker import jobs

Result = TypeVar("Result")

Steps = Generator[bool, None, None]
"""Yields True to give the window its turn at once, as while waiting for the worker."""

_SLICE = 0.05  # seconds of work in one turn of the window
_REDRAW = 0.25  # seconds between two redraws of the progress


def _owner() -> tuple[str, int | None]:
    root = foam.current(bpy.context)
    return bpy.context.scene.name, root.session_uid if root else None


def redraw(status: str | None = None) -> None:
    """Redraw the sidebars, and put this text, or the usual one, into the status bar."""
    if bpy.context.workspace:
        bpy.context.workspace.status_text_set(status)
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions if area.type == "VIEW_3D" else ():
                if region.type == "UI":
                    region.tag_redraw()


class Work:
    """One run of an action on the current foam."""

    def __init__(self, action: Callable[["Work"], Steps], live: bool = False) -> None:
        jobs.close_all()
        self.job, self._owner = jobs.Job(live), _owner()
        self.messages: list[tuple[bool, str]] = []
        """What to tell the user in the end, each with whether it is a warning."""
        self._steps = action(self)
        self._drawn, self._drawn_at = ("", False), time.monotonic()

    def tell(self, message: str, is_warning: bool = False) -> None:
        self.messages.append((is_warning, message))

    def adopt(self) -> None:
        """From now on the work is about the foam that is current now."""
        self._owner = _owner()

    def _require_same_foam(self) -> None:
        if self._owner != _owner():
            raise WangFoamError("the foam was deleted or another was chosen meanwhile, so the scene was left as it is")

    def ask(self, task: host.Task[Result], exchange: host.Exchange | None = None) -> Generator[bool, None, Result]:
        """The worker's answer to a task."""
        result = yield from self.job.ask(task, exchange)
        self._require_same_foam()
        return result

    def until_object_mode(self) -> Steps:
        """In another mode an object keeps a copy of its mesh, and undo would not record a new foam."""
        step = self.job.step
        while bpy.context.mode != "OBJECT":
            self.job.step = "Waiting for Object Mode"
            yield True
        self.job.step = step
        self._require_same_foam()

    def take_turn(self) -> bool:
        """Work for a moment. Returns whether the action is done, and raises its error. Either way it is then closed."""
        deadline = time.monotonic() + _SLICE
        try:
            for is_waiting in self._steps:
                if is_waiting or time.monotonic() > deadline:
                    return False
        except OSError as error:
            self.close()
            raise WangFoamError(f"cannot use the temporary folder: {host.cause_of(error)}") from None
        except BaseException:
            self.close()
            raise
        self.close()
        return True

    def finish(self) -> None:
        """Work until the action is done."""
        try:
            while not self.take_turn():
                time.sleep(0.004)
        finally:
            self.close()

    def show_progress(self) -> None:
        job = self.job
        status = f"Wang Foam: {job.step} {job.done:.0%}" + ("" if job.live else ". Press Esc to stop")
        if not job.is_quiet and (status, job.compiling) != self._drawn and time.monotonic() > self._drawn_at + _REDRAW:
            self._drawn, self._drawn_at = (status, job.compiling), time.monotonic()
            redraw(status)

    def close(self) -> None:
        """Stop the action where it is."""
        self._steps.close()
        self.job.close()
