"""The operator that shows the print report's places on the model."""

import bpy

from wangfoam import host

from ..actions import output
from ..actions.work import Steps, Work
from ..scene import foam, places
from ..settings.declare import declared, switch
from .base import Stepped


@declared()
class WANGFOAM_OT_show_places(Stepped):
    """Mark on the foam its islands (red), trapped resin (blue), drains (green) and longest bridge (yellow)"""

    bl_idname, bl_label = "wangfoam.show_places", "Show Places"
    show = switch("Show", "Show the marks, or take them away", default=True, options={"SKIP_SAVE", "HIDDEN"})

    def steps(self, work: Work) -> Steps:
        foam.require_local(root := foam.required(bpy.context))
        if not self.show:
            places.remove(root)
            return
        yield from output.measure(work, statistics=False)
        root = foam.required(bpy.context)
        report = foam.facts(root)["report"]
        assert report is not None
        is_shown = places.show(root, report, output.shown(bpy.context, root).scale)
        counts = (
            f"{kind.label} ({kind.colour_name}): {kind.count_in(report):,}"
            for kind in host.MARKS
            if kind.count_in(report)
        )
        work.tell(", ".join(counts) if is_shown else "The report names no island, bridge, drain or trapped resin")


CLASSES = (WANGFOAM_OT_show_places,)
