"""Operators that make, change and remove foams."""

import bpy
from bpy.types import Context

from wangfoam import WangFoamError

from ..actions import adding, building, output
from ..actions.staleness import Stale
from ..actions.work import Steps, Work
from ..scene import foam, parts, roots, viewport
from ..settings import groups
from ..settings.changes import quietly
from ..settings.declare import declared
from .base import Quick, Stepped, SteppedOnFile, file_properties


class WANGFOAM_OT_update(Stepped):
    """Make this foam, or a new one, what the settings say, and follow any change to its part or its files"""

    bl_idname, bl_label, needs_foam = "wangfoam.update", "Update", False

    def steps(self, work: Work) -> Steps:
        yield from building.refresh(work)


class WANGFOAM_OT_reshuffle(Stepped):
    """Arrange the same tiles another way"""

    bl_idname, bl_label = "wangfoam.reshuffle", "Reshuffle"

    def steps(self, work: Work) -> Steps:
        with quietly():
            groups.of(bpy.context.scene).sample.seed += 1
        yield from building.build(work, Stale.SAMPLE)


class WANGFOAM_OT_fill(Stepped):
    """Fill the selected object with the foam of these settings"""

    bl_idname, bl_label, needs_foam = "wangfoam.fill", "Fill Selected", False

    def steps(self, work: Work) -> Steps:
        if (part := parts.selected(bpy.context) or groups.of(bpy.context.scene).sample.part) is None:
            raise WangFoamError("select the object to fill")
        yield from adding.fill_current(work, part)


@declared(file_properties(".npz", is_written=False))
class WANGFOAM_OT_import_design(SteppedOnFile):
    """Open a design file made on the command line, as the current foam's tiles or as a new foam"""

    bl_idname, bl_label, needs_foam = "wangfoam.import_design", "Import Design", False

    def steps(self, work: Work) -> Steps:
        yield from building.build(work, Stale.DESIGN, source=str(self.path()))


class WANGFOAM_OT_convert(Stepped):
    """Turn this foam into an ordinary object with one welded mesh, with its cut and its attributes"""

    bl_idname, bl_label = "wangfoam.convert", "Convert to Mesh"

    def steps(self, work: Work) -> Steps:
        yield from output.convert(work)


class WANGFOAM_OT_new(Quick):
    """Leave this foam as it is: the next Generate makes another, at the 3D cursor"""

    bl_idname, bl_label = "wangfoam.new", "New Foam"

    def run(self, context: Context) -> None:
        roots.choose(context.scene, None)


class WANGFOAM_OT_select(Quick):
    """Select this foam as a whole, to move or scale it, and turn the view to it"""

    bl_idname, bl_label = "wangfoam.select", "Select Foam"

    def run(self, context: Context) -> None:
        if root := foam.current(context):
            viewport.select(context, root)
            viewport.look_at(context, root)


class WANGFOAM_OT_remove(Quick):
    """Delete this foam with all its tiles"""

    bl_idname, bl_label = "wangfoam.remove", "Delete Foam"

    def run(self, context: Context) -> None:
        if root := foam.current(context):
            roots.remove(root)


CLASSES = (
    WANGFOAM_OT_update,
    WANGFOAM_OT_reshuffle,
    WANGFOAM_OT_fill,
    WANGFOAM_OT_import_design,
    WANGFOAM_OT_convert,
    WANGFOAM_OT_new,
    WANGFOAM_OT_select,
    WANGFOAM_OT_remove,
)
