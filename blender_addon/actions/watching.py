"""Following what the user does with Blender's own tools: selecting, deleting, copying, converting and painting."""

import bpy
from bpy.types import Object

from ..scene import cutter, foam, inputs, keys, painting, roots
from ..settings import changes, groups
from ..worker import jobs
from . import output
from .work import Work


class _Seen:
    active: int | None = None
    objects = (0, 0)
    """How many objects the file and the scene had."""
    handles: tuple[object, ...] = (None, None)
    """Where the cutter was, and the objects that variations measure from."""
    is_catching_up = False


def _active() -> Object | None:
    return bpy.context.view_layer.objects.active if bpy.context.view_layer else None


def _accept_active() -> None:
    """A setting has changed, so the settings stay with their foam, whichever object is active by now."""
    _Seen.active = active.session_uid if (active := _active()) else None


def _follow_active() -> None:
    """The settings go to a foam when it, or one of its tiles, becomes the active object."""
    before, settings = _Seen.active, groups.of(bpy.context.scene)
    _accept_active()
    if _Seen.active != before and (root := foam.root_of(_active())) and root != settings.foam:
        settings.foam = root


def _start_converting() -> None:
    with bpy.context.temp_override(window=bpy.context.window_manager.windows[0]):
        getattr(bpy.ops, "wangfoam").convert("INVOKE_DEFAULT", True)  # noqa: B009 (the stubs do not know it)


def _finish_converting() -> None:
    """Weld the foam that Blender has emptied. If that fails, it counts as out of date, and Update shows it again."""
    root = foam.required(bpy.context)
    origin = foam.facts(root)["origin"]
    origin["display"]["one_object"] = None
    foam.note(root, origin=origin)
    if bpy.app.background:
        Work(output.convert).finish()
    else:
        bpy.app.timers.register(_start_converting)


def _handles(root: Object) -> tuple[object, ...]:
    return cutter.cut_of(root), inputs.target_placements(groups.of(bpy.context.scene), root)


def catch_up() -> None:
    """Do what has become due since the last call. It costs next to nothing if that is nothing."""
    context = bpy.context
    if _Seen.is_catching_up or jobs.is_busy() or context.view_layer is None or context.mode != "OBJECT":
        return
    _Seen.is_catching_up = True
    try:
        if _Seen.objects != (len(bpy.data.objects), len(context.scene.objects)):
            roots.tidy_up()
            _Seen.objects = (len(bpy.data.objects), len(context.scene.objects))
        _follow_active()
        if (root := foam.current(context)) and foam.is_local(root):
            if material := painting.chosen_on_root(root):
                roots.paint_alone(root, material)
            if roots.is_half_converted(root):
                _finish_converting()
            elif (handles := _handles(root)) != _Seen.handles:
                _Seen.handles = handles
                changes.announce()
    finally:
        _Seen.is_catching_up = False


@bpy.app.handlers.persistent
def _after_update(*_: object) -> None:
    if not keys.is_rendering():
        catch_up()


@bpy.app.handlers.persistent
def _after_load(*_: object) -> None:
    _accept_active()


HANDLERS = (("depsgraph_update_post", _after_update), ("load_post", _after_load), ("undo_post", _after_load))


def register() -> None:
    changes.listeners.append(_accept_active)


def unregister() -> None:
    changes.listeners.remove(_accept_active)
