"""The live update: in a window, the foam follows its settings.

A changed setting only starts a timer, which steps the work. While the settings keep changing, as when one is dragged,
it shows one quick glimpse after another, and lets each finish. Once they have rested it builds the foam in full, and a
newer change cancels that.
"""

import dataclasses
import time

import bpy

from wangfoam import WangFoamError, host

from ..scene import cutter, foam, keys, viewport
from ..settings import changes, groups, recipes
from ..worker import jobs
from . import building, output, staleness
from .staleness import Stale
from .work import Steps, Work, redraw

LONGEST = 10.0
"""An update that is likely to take more seconds waits for the user to ask for it."""
SOON = 0.25
"""For one that is likely to take more, the glimpse is a rough foam."""

_REST = 0.15
_TURN = 0.005


class _State:
    work: Work | None = None
    is_glimpse = False
    """Whether that work is one."""
    wants_glimpse = False
    has_changed_scene = False
    """Whether something was built that undo does not know of yet."""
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


def _glimpse(work: Work) -> Steps:
    if stale := staleness.check(bpy.context, foam.required(bpy.context)):
        _State.has_changed_scene = True
        if staleness.seconds(bpy.context, stale) > SOON:
            yield from building.preview(work, stale)
        else:
            yield from _build_bare(work, stale)


def _build_bare(work: Work, stale: Stale) -> Steps:
    """One mesh then lacks the attributes that take time, and so is still out of date."""
    look = recipes.look_of(groups.of(bpy.context.scene), cutter.cut_of(foam.required(bpy.context)))
    yield from building.build(work, stale, look=dataclasses.replace(look, is_bare=not look.quantity))


def _settle(work: Work) -> Steps:
    if (stale := staleness.check(bpy.context, foam.required(bpy.context))) > Stale.DISPLAY:
        yield from _build_bare(work, stale)
    if rest := staleness.check(bpy.context, foam.required(bpy.context)):
        yield from building.build(work, rest)
    if stale or _State.has_changed_scene:
        _State.has_changed_scene = False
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


def is_following() -> bool:
    """Whether a change is being followed, or is about to be."""
    return bool(bpy.app.timers.is_registered(tick))


def tick() -> float | None:
    """One turn of the timer. Returns the seconds until the next, or None when there is nothing more to do."""
    if _State.work and _State.work.job.closed:
        _stop()
    try:
        if _State.work is None:
            is_resting = not _State.wants_glimpse and time.monotonic() < _State.changed_at + _REST
            if is_resting or jobs.is_busy() or keys.is_rendering():
                return _TURN
            if not (is_due() or (_State.has_changed_scene and _is_up_to_date())):
                _State.wants_glimpse = False
                redraw()
                return None
            _State.is_glimpse, _State.wants_glimpse = _State.wants_glimpse, False
            _State.work = Work(_glimpse if _State.is_glimpse else _settle, live=True)
        if not _State.work.take_turn():
            _State.work.show_progress()
            return _TURN
    except WangFoamError as error:
        _State.failure, _State.is_glimpse = error.note, False
    _stop()
    return tick() if _State.is_glimpse or _State.wants_glimpse else None  # the worker need not wait for a redraw


def _is_up_to_date() -> bool:
    return (root := foam.current(bpy.context)) is not None and not staleness.check(bpy.context, root)


def _on_change() -> None:
    context = bpy.context
    if (root := foam.current(context)) and foam.is_local(root):
        limit = groups.of(context.scene).figure.viewport_limit
        if limit != groups.of(root).figure.viewport_limit:
            viewport.limit(root, limit)
            with changes.quietly():
                groups.of(root).figure.viewport_limit = limit
    if _State.work and not _State.is_glimpse:
        _State.work.job.close()
    _State.changed_at, _State.failure, _State.wants_glimpse = time.monotonic(), None, True
    if not bpy.app.background and not is_following():
        bpy.app.timers.register(tick, first_interval=-1)  # before the next redraw, even if a timer made the change


def register() -> None:
    changes.listeners.append(_on_change)


def unregister() -> None:
    changes.listeners.remove(_on_change)
    _stop()
    if is_following():
        bpy.app.timers.unregister(tick)
