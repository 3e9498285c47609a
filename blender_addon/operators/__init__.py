"""Each operator reads its settings, calls one action, and reports."""

from . import adding, base, editing, figures, former, making, output, parts, places, studying, upkeep

CLASSES = (
    base.WANGFOAM_OT_cancel,
    *adding.CLASSES,
    *making.CLASSES,
    *parts.CLASSES,
    *output.CLASSES,
    *places.CLASSES,
    *studying.CLASSES,
    *figures.CLASSES,
    *editing.CLASSES,
    *upkeep.CLASSES,
    *former.CLASSES,
)
