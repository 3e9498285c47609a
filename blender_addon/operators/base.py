"""The two kinds of operator: those that are done at once, and those that take time."""

from pathlib import Path
from typing import Literal

import bpy
from bpy.types import Context, Event, Operator, Timer

from wangfoam import WangFoamError

from ..actions import live, watching
from ..actions.work import Steps, Work, redraw
from ..scene import foam
from ..settings.declare import file_filter, switch, text
from ..settings.wording import sentence
from ..worker import jobs

Outcome = set[Literal["RUNNING_MODAL", "CANCELLED", "FINISHED", "PASS_THROUGH", "INTERFACE"]]


def has_foam(context: Context) -> bool:
    return bool(foam.current(context) or foam.root_of(context.view_layer.objects.active))


class Quick(Operator):
    """The base of operators that are done at once."""

    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return not jobs.is_busy()

    def run(self, context: Context) -> str | None:
        """Do the work, and perhaps return something to tell."""
        raise NotImplementedError

    def execute(self, context: Context) -> Outcome:
        watching.catch_up()
        try:
            message = self.run(context)
        except WangFoamError as error:
            self.report({"ERROR"}, sentence(error))
            return {"CANCELLED"}
        if message:
            self.report({"INFO"}, message)
        return {"FINISHED"}


class OnFile(Quick):
    """The base of quick operators that ask for a file with this `ending`, unless they were given one."""

    ending = ""
    filepath: str

    def path(self) -> Path:
        return Path(bpy.path.abspath(self.filepath))

    def invoke(self, context: Context, event: Event) -> Outcome:
        if self.properties.is_property_set("filepath"):
            return self.execute(context)
        self.filepath = self.filepath or f"Foam{self.ending}"
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: Context) -> bool:
        before = self.filepath
        if Path(before).name and not before.endswith(("/", "\\")):
            self.filepath = bpy.path.ensure_ext(before, self.ending)
        return self.filepath != before


def file_properties(*endings: str, is_written: bool) -> dict[str, object]:
    """The properties of an operator that asks for a file with one of these endings."""
    found: dict[str, object] = {"filepath": text("File", subtype="FILE_PATH"), "filter_glob": file_filter(*endings)}
    if is_written:
        found["check_existing"] = switch(
            "Check Existing", "Ask before replacing a file", default=True, options={"HIDDEN"}
        )
    return found


class Stepped(Operator):
    """The base of operators that take time.

    From a button the work is stepped by a timer, so that the window stays usable and Esc stops it. From a script
    it runs to its end at once.
    """

    bl_options = {"UNDO"}
    needs_foam = True
    is_modal = False
    _work: "Work | None" = None
    _timer: "Timer | None" = None

    @classmethod
    def poll(cls, context: Context) -> bool:
        if jobs.is_busy():
            cls.poll_message_set("Wait for the running step, or cancel it")
        elif cls.needs_foam and not has_foam(context):
            cls.poll_message_set("Add a foam first")
        elif context.mode != "OBJECT":
            cls.poll_message_set("Switch to Object Mode first")
        else:
            return True
        return False

    def steps(self, work: Work) -> Steps:
        raise NotImplementedError

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.is_modal = True
        return self.execute(context)

    def execute(self, context: Context) -> Outcome:
        watching.catch_up()
        live.set_failure(None)
        self._work = Work(self.steps)
        if (outcome := self._advance(context)) != {"PASS_THROUGH"}:
            return outcome
        self._timer = context.window_manager.event_timer_add(0.02, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Outcome:
        assert self._work is not None
        if self._work.job.closed or (event.type == "ESC" and event.value == "PRESS"):
            self.cancel(context)
            self.report({"INFO"}, "Cancelled")
            return {"CANCELLED"}
        return self._advance(context) if event.type == "TIMER" else {"PASS_THROUGH"}

    def _advance(self, context: Context) -> Outcome:
        assert self._work is not None
        is_done = True
        try:
            if not self.is_modal:
                self._work.finish()
            elif not (is_done := self._work.take_turn()):
                self._work.show_progress()
                return {"PASS_THROUGH"}
        except WangFoamError as error:
            if error.note.remedy("resolution") or error.note.remedy("unit"):  # the panel has a button for it
                live.set_failure(error.note)
            self.report({"ERROR"}, sentence(error))
            return {"CANCELLED"}
        finally:
            if is_done:
                self.cancel(context)
        for is_warning, message in self._work.messages:
            self.report({"WARNING" if is_warning else "INFO"}, sentence(message))
        return {"FINISHED"}

    def cancel(self, context: Context) -> None:
        if self._work:  # there is none if a file browser was closed
            self._work.close()
        if self._timer:
            context.window_manager.event_timer_remove(self._timer)
            self._timer = None
            redraw()


class SteppedOnFile(Stepped):
    """The base of operators that take time and ask for a file, unless they were given one."""

    filepath: str

    def path(self) -> Path:
        if not self.filepath:
            raise WangFoamError("give the file's name")
        return Path(bpy.path.abspath(self.filepath)).absolute()

    def suggested_name(self, context: Context) -> str:
        return ""

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.is_modal = True
        if self.properties.is_property_set("filepath"):
            return self.execute(context)
        self.filepath = self.filepath or self.suggested_name(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}


class WANGFOAM_OT_cancel(Operator):
    """Stop the running step and leave the scene as it was"""

    bl_idname, bl_label = "wangfoam.cancel", "Cancel"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return jobs.current() is not None

    def execute(self, context: Context) -> Outcome:
        jobs.close_all()
        return {"FINISHED"}
