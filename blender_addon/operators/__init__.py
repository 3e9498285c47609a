"""Each operator reads settings, calls the core or the worker, and reports."""

from . import editing, figures, making, output, stepped

CLASSES = (stepped.WANGFOAM_OT_cancel, *making.CLASSES, *output.CLASSES, *figures.CLASSES, *editing.CLASSES)
