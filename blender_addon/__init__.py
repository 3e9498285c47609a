"""Wang Foam for Blender. docs/architecture.md describes its layers.

Of the core it imports only `wangfoam` and `wangfoam.host`. All heavy work is done by a child process, so Blender
itself loads neither numba nor scipy.
"""

import bpy

from . import own_core  # noqa: F401 (it must come before all that imports the core)

# isort: split
from . import operators, ui
from .actions import animation, live, watching
from .scene import removal
from .settings import groups, preferences, presets
from .worker import jobs

_CLASSES = (preferences.Preferences, *groups.CLASSES, *operators.CLASSES, *ui.CLASSES)
_PARTS = (groups, presets, jobs, live, watching, ui.menus)
_HANDLERS = (*jobs.HANDLERS, *removal.HANDLERS, *watching.HANDLERS, *animation.HANDLERS)


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    for part in _PARTS:
        part.register()
    for name, handler in _HANDLERS:
        getattr(bpy.app.handlers, name).append(handler)


def unregister() -> None:
    for name, handler in _HANDLERS:
        getattr(bpy.app.handlers, name).remove(handler)
    for part in reversed(_PARTS):
        part.unregister()
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
