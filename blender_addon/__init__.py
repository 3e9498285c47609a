"""Wang Foam for Blender. Enabling it loads neither numba nor numpy: operators import what they need when run."""

import bpy

from . import jobs, operators, panels, properties

_CLASSES = (*properties.CLASSES, *operators.CLASSES, *panels.CLASSES)


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    properties.register()
    jobs.register()


def unregister() -> None:
    jobs.unregister()
    properties.unregister()
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
