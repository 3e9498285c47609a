"""Operators that export and measure a foam."""

import os
from pathlib import Path

import bpy
from bpy import props
from bpy.types import Context

from wangfoam import host

from ..actions import output
from ..actions.work import Steps, Work
from ..scene import foam
from ..settings.declare import choice, declared, prop, switch
from . import elements
from .base import OnFile, Stepped, SteppedOnFile, file_properties

_ENDINGS = [writer.ending for writer in host.WRITERS]


@declared(file_properties(*_ENDINGS, is_written=True), elements.PROPERTIES)
class WANGFOAM_OT_export(SteppedOnFile):
    """Write the selected foams whole, at the size and the angle that they show. Meshes are watertight, in mm"""

    bl_idname, bl_label = "wangfoam.export", "Export"
    format = choice(
        "Format", ((writer.ending, writer.label, writer.help) for writer in host.WRITERS), "The kind of file"
    )
    dpi = prop(props.FloatProperty, float, "DPI", "Pixels to an inch of the sample; 0 gives one pixel a voxel", min=0)
    scale_bar = switch("Scale Bar", "Add a scale bar under the section")
    _last_format = ""

    def suggested_name(self, context: Context) -> str:
        root = foam.current(context)
        return bpy.path.clean_name(root.name if root else "Foam") + self.format

    def draw(self, context: Context) -> None:
        for key in ("format", *["dpi"] * (self.format == ".png"), *["scale_bar"] * (self.format in (".png", ".svg"))):
            self.layout.prop(self, key)
        for key in elements.keys_in_use(self, self.format):
            self.layout.prop(self, key)

    def check(self, context: Context) -> bool:
        """Keep the file's ending and the Format menu in step, whichever the user changed."""
        stem, ending = os.path.splitext(self.filepath)  # noqa: PTH122 (a Path would tidy what is being typed)
        is_known, before = ending.lower() in _ENDINGS, (self.filepath, self.format)
        if is_known and self._last_format in ("", self.format):
            self.format = ending.lower()
        else:
            self.filepath = (stem if is_known else self.filepath) + self.format
        self._last_format = self.format
        return before != (self.filepath, self.format)

    def steps(self, work: Work) -> Steps:
        path = self.path() if self.path().suffix else self.path().with_name(self.path().name + self.format)
        ending = path.suffix.lower()
        picture = host.Picture(
            self.dpi if self.dpi and ending == ".png" else None, self.scale_bar and ending in (".png", ".svg")
        )
        options = elements.element_options(self, host.writer_for(path).ending)
        yield from output.export(work, path, picture, options)


class WANGFOAM_OT_measure(Stepped):
    """Measure the sample: thickness, pieces, sealed voids, cell sizes and more"""

    bl_idname, bl_label = "wangfoam.measure", "Measure"

    def steps(self, work: Work) -> Steps:
        yield from output.measure(work)


@declared(file_properties(".npz", is_written=True))
class WANGFOAM_OT_save_design(OnFile):
    """Save this foam's tiles as a design file, for the command line or another scene"""

    bl_idname, bl_label, bl_options, ending = "wangfoam.save_design", "Save Design", set(), ".npz"

    def run(self, context: Context) -> str:
        host.write_bytes(self.path(), foam.stored(foam.required(context)).design)
        return f"Saved {Path(self.filepath).name}"


CLASSES = (WANGFOAM_OT_export, WANGFOAM_OT_measure, WANGFOAM_OT_save_design)
