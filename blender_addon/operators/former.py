"""Operators of the first release that scripts may still call. Each is Update, from one step on."""

from ..actions import building
from ..actions.staleness import Stale
from ..actions.work import Steps, Work
from .base import Stepped


class WANGFOAM_OT_generate(Stepped):
    """Update this foam, or make a new one, from its tiles on"""

    bl_idname, bl_label, needs_foam = "wangfoam.generate", "Generate", False

    def steps(self, work: Work) -> Steps:
        yield from building.refresh(work, Stale.DESIGN)


class WANGFOAM_OT_assemble(Stepped):
    """Update this foam's sample, from the tiles that it has"""

    bl_idname, bl_label = "wangfoam.assemble", "Assemble"

    def steps(self, work: Work) -> Steps:
        yield from building.build(work, Stale.SAMPLE)


CLASSES = (WANGFOAM_OT_generate, WANGFOAM_OT_assemble)
