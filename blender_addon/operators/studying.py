"""Operators that solve for a foam's properties, and that fit it to targets or to a scan."""

from bpy import props
from bpy.types import Context

from wangfoam import WangFoamError, host

from ..actions import studying
from ..actions.work import Steps, Work
from ..settings import fields
from ..settings.declare import declared, length, prop, switch
from .base import Stepped, SteppedOnFile, file_properties


class WANGFOAM_OT_solve(Stepped):
    """Solve for the chosen properties"""

    bl_idname, bl_label = "wangfoam.solve", "Solve"

    def steps(self, work: Work) -> Steps:
        yield from studying.solve(work)


@declared()
class WANGFOAM_OT_streamlines(Stepped):
    """Show the paths of a flow through this sample, coloured by its speed"""

    bl_idname, bl_label = "wangfoam.streamlines", "Streamlines"
    show = switch("Show", "Show the lines, or take them away", default=True, options={"SKIP_SAVE", "HIDDEN"})

    def steps(self, work: Work) -> Steps:
        yield from studying.streamlines(work, self.show)


class WANGFOAM_OT_fit(Stepped):
    """Change the cells and their walls or struts until the foam meets the targets"""

    bl_idname, bl_label, needs_foam = "wangfoam.fit", "Fit", False

    def steps(self, work: Work) -> Steps:
        yield from studying.fit(work)


@declared(file_properties(*host.SCAN_ENDINGS, is_written=False))
class WANGFOAM_OT_twin(SteppedOnFile):
    """Make this foam the twin of a scan, and show the scan beside it. Pick a stack, or any one slice of a folder"""

    bl_idname, bl_label, needs_foam = "wangfoam.twin", "Twin of a Scan", False
    voxel = length("Voxel", "The edge of the scan's voxels", 0.0, least=0, precision=4)
    use_threshold = switch("Own Threshold", "Give the threshold yourself")
    threshold = prop(props.FloatProperty, float, "Threshold", "What is brighter is solid")
    invert = switch("Dark Is Solid", "The solid is darker than the pores")

    def draw(self, context: Context) -> None:
        for key in ("voxel", "invert", "use_threshold", *["threshold"] * self.use_threshold):
            self.layout.prop(self, key)

    def steps(self, work: Work) -> Steps:
        if not self.voxel:
            raise WangFoamError("give the size of the scan's voxels, at the side of the file browser")
        is_given = self.use_threshold or not self.properties.is_property_set("use_threshold") and self.threshold != 0
        threshold = self.threshold if is_given else None
        yield from studying.twin(work, host.ScanFile(str(self.path()), fields.tidy(self.voxel), threshold, self.invert))


CLASSES = (WANGFOAM_OT_solve, WANGFOAM_OT_streamlines, WANGFOAM_OT_fit, WANGFOAM_OT_twin)
