"""The base of operators that take time.

Their work is a generator. From a button it is stepped by a timer, so that the window stays usable and
Esc stops it; from a script it runs to its end at once.
"""

import contextlib
import importlib
import re
import time
from collections.abc import Generator
from typing import Any

import bpy

from wangfoam.errors import WangFoamError
from wangfoam.recipe import SECTIONS, settings_of

from .. import jobs
from ..scene import foam
from ..steps import BUILDING, Steps, on_thread

_CORE = "wangfoam.display.stored"  # imports numpy and most of what operators use, but never bpy
_SLICE = 0.05  # seconds of work in one turn of the window
_REDRAW = 0.25  # seconds between two redraws of the progress
_LABELS = {key: spec.label for section in SECTIONS.values() for key, spec in settings_of(section).items()}
# A key after its section's name, or one that its underscore tells from a plain word. Paths are left alone.
_KEY = re.compile(rf"(?<![^ (])(?:(?:{'|'.join(SECTIONS)})\.|(?=[a-z]+_))({'|'.join(_LABELS)})(?![^ ,;:)])")


def sentence(error: object) -> str:
    """A message of the core's, with settings named as the panels name them."""
    text = _KEY.sub(lambda key: _LABELS[key[1]], str(error))
    return text[:1].upper() + text[1:] if text.split(" ")[0].isalpha() else text


def _owner() -> tuple[str, int | None]:
    return bpy.context.scene.name, getattr(foam.current(bpy.context), "session_uid", None)


class Stepped(bpy.types.Operator):
    bl_options = {"UNDO"}
    needs_foam = True
    _modal = False
    _drawn, _drawn_at = ("", False), 0.0

    @classmethod
    def poll(cls, context: Any) -> bool:
        if jobs.current():
            cls.poll_message_set("Wait for the running step, or cancel it")
        elif cls.needs_foam and not foam.current(context):
            cls.poll_message_set("Generate a foam first")
        elif context.mode != "OBJECT":
            cls.poll_message_set("Switch to Object Mode first")
        else:
            return True
        return False

    def steps(self, context: Any, job: jobs.Job) -> Steps:
        raise NotImplementedError

    def _require_same_foam(self) -> None:
        if self._owner != _owner():
            raise WangFoamError("the foam was deleted or another was chosen meanwhile, so the scene was left as it is")

    def _until_object_mode(self) -> Steps:
        """In another mode an object keeps a copy of its mesh, and undo would not record a new foam."""
        step = self._job.step
        while bpy.context.mode != "OBJECT":
            self._job.step = "Waiting for Object Mode"
            yield True
        self._job.step = step
        self._require_same_foam()

    def in_worker(self, job: jobs.Job, task: dict[str, Any]) -> Generator[bool, None, dict[str, Any]]:
        """Blender data that was in hand before this must be looked up again after it: the user may have undone."""
        job.start(task)
        while job.is_working(0 if self._modal else 0.05):
            yield True
        result = job.result()
        self._require_same_foam()
        return result

    def show(self, job: jobs.Job, building: Steps) -> Steps:
        """Take the steps of `building.build`, each only while the foam may be changed."""
        job.advance(BUILDING, 0)
        with contextlib.closing(building):
            yield from self._until_object_mode()
            job.holds_data = True
            for waiting in building:
                yield waiting
                yield from self._until_object_mode()

    def _steps_once_loaded(self) -> Steps:
        """The first press has a second of imports to do, so a thread does them."""
        yield from on_thread(importlib.import_module, _CORE)
        yield from self._until_object_mode()
        yield from self.steps(bpy.context, self._job)

    def invoke(self, context: Any, event: Any) -> set[str]:
        self._modal = True
        return self.execute(context)

    def execute(self, context: Any) -> set[str]:
        self._job, self._timer, self._owner = jobs.Job(), None, _owner()
        self._steps = self._steps_once_loaded()
        state = self._advance(_SLICE if self._modal else float("inf"))
        if state == {"PASS_THROUGH"}:
            self._timer = context.window_manager.event_timer_add(0.05, window=context.window)
            context.window_manager.modal_handler_add(self)
            return {"RUNNING_MODAL"}
        return state

    def modal(self, context: Any, event: Any) -> set[str]:
        if self._job.closed or (event.type == "ESC" and event.value == "PRESS"):
            self.cancel(context)
            self.report({"INFO"}, "Cancelled")
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        state = self._advance(_SLICE)
        status = f"Wang Foam: {self._job.step} {self._job.done:.0%}. Press Esc to stop"
        news = status, self._job.compiling
        if state == {"PASS_THROUGH"} and news != self._drawn and time.monotonic() > self._drawn_at + _REDRAW:
            self._drawn, self._drawn_at = news, time.monotonic()
            _redraw(status)
        return state

    def _advance(self, seconds: float) -> set[str]:
        deadline, state = time.monotonic() + seconds, {"CANCELLED"}
        try:
            for waiting in self._steps:
                if time.monotonic() > deadline or (waiting and self._modal):
                    state = {"PASS_THROUGH"}
                    break
            else:
                state = {"FINISHED"}
        except WangFoamError as error:
            self.report({"ERROR"}, sentence(error))
        except OSError as error:
            self.report({"ERROR"}, f"Cannot use the temporary folder: {error.strerror}; free some space there")
        finally:
            if state != {"PASS_THROUGH"}:
                self.cancel(bpy.context)
        return state

    def cancel(self, context: Any) -> None:
        if not hasattr(self, "_job"):  # a file browser was closed
            return
        self._steps.close()
        self._job.close()
        if self._timer is not None:
            context.window_manager.event_timer_remove(self._timer)
            self._timer = None
            _redraw(None)


def _redraw(status: str | None) -> None:
    if bpy.context.workspace:
        bpy.context.workspace.status_text_set(status)
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions if area.type == "VIEW_3D" else ():
                if region.type == "UI":
                    region.tag_redraw()


class WANGFOAM_OT_cancel(bpy.types.Operator):
    """Stop the running step and leave the scene as it was"""

    bl_idname, bl_label = "wangfoam.cancel", "Cancel"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return jobs.current() is not None

    def execute(self, context: Any) -> set[str]:
        jobs.close_all()
        return {"FINISHED"}


class Quick(bpy.types.Operator):
    """The base of operators that are done at once. `run` may return something to tell."""

    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return jobs.current() is None

    def run(self, context: Any) -> str | None:
        raise NotImplementedError

    def execute(self, context: Any) -> set[str]:
        try:
            message = self.run(context)
        except WangFoamError as error:
            self.report({"ERROR"}, sentence(error))
            return {"CANCELLED"}
        if message:
            self.report({"INFO"}, message)
        return {"FINISHED"}
