"""The live update: in a window, the foam follows its settings.

A changed setting only starts a timer. Once the settings have rested for a moment, that timer steps the work, and
a newer change cancels it.
"""

import time

import bpy

from wangfoam import WangFoamError, host

from ..scene import foam, viewport
from ..settings import changes, groups, recipes
from ..worker import jobs
from . import building, output, staleness
from .staleness import Stale
from .work import Steps, Work, redraw

LONGEST = 10.0
"""An update that is likely to take more seconds waits for the user to ask for it."""
SOON = 0.5
"""One that is likely to take more first shows a rough foam."""

_REST = 0.08
_TURN = 0.02


class _State:
    work: Work | None = None
    changed_at = 0.0
    failure: host.Note | None = None


def failure() -> host.Note | None:
    """Why the last update failed, if it did and nothing has changed since."""
    return _State.failure


def set_failure(note: host.Note | None) -> None:
    """Have the panel show this until a setting changes."""
    _State.failure = note


def _stop() -> None:
    if _State.work:
        _State.work.close()
        _State.work = None
        redraw()


def _follow(work: Work) -> Steps:
    if stale := staleness.check(bpy.context, foam.required(bpy.context)):
        if staleness.seconds(bpy.context, stale) > SOON:
            yield from building.preview(work, stale)
        yield from building.build(work, stale)
        bpy.ops.ed.undo_push(message="Update Foam")
    if _has_old_warnings():
        yield from output.measure(work, statistics=False)


def _has_old_warnings() -> bool:
    root = foam.required(bpy.context)
    report = foam.facts(root).get("report")
    return bool(report and report["warnings"]) and not output.is_report_current(bpy.context, root)


def is_due() -> bool:
    """Whether the current foam has something to follow, and may do so unasked."""
    context = bpy.context
    root, settings = foam.current(context), groups.of(context.scene)
    if not (root and settings.live and foam.is_local(root)):
        return False
    stale = staleness.check(context, root)
    if stale == Stale.DESIGN and recipes.problems(settings)[1]:
        return False
    if settings.sample.shape == "part" and not (settings.sample.part or foam.facts(root).get("filled")):
        return False
    return (bool(stale) or _has_old_warnings()) and staleness.seconds(context, stale) <= LONGEST


def tick() -> float | None:
    """One turn of the timer. Returns the seconds until the next, or None when there is nothing more to do."""
    if _State.work and _State.work.job.closed:
        _stop()
    try:
        if _State.work is None:
            if time.monotonic() < _State.changed_at + _REST or jobs.is_busy():
                return _TURN
            if not is_due():
                return None
            _State.work = Work(_follow, live=True)
        if not _State.work.take_turn():
            _State.work.show_progress()
            return _TURN
    except WangFoamError as error:
        _State.failure = error.note
    _stop()
    return None


def _on_change() -> None:
    context = bpy.context
    if (root := foam.current(context)) and foam.is_local(root):
        limit = groups.of(context.scene).figure.viewport_limit
        if limit != groups.of(root).figure.viewport_limit:
            viewport.limit(root, limit)
            with changes.quietly():
                groups.of(root).figure.viewport_limit = limit
    if _State.work:
        _State.work.job.close()
    _State.changed_at, _State.failure = time.monotonic(), None
    if not bpy.app.background and not bpy.app.timers.is_registered(tick):
        bpy.app.timers.register(tick, first_interval=_REST)


def register() -> None:
    changes.listeners.append(_on_change)


def unregister() -> None:
    changes.listeners.remove(_on_change)
    _stop()
    if bpy.app.timers.is_registered(tick):
        bpy.app.timers.unregister(tick)
