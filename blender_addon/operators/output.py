"""Operators that export and measure a foam."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy import props
from bpy_extras.io_utils import ExportHelper

from wangfoam.errors import WangFoamError
from wangfoam.files import atomic_write

from .. import fields
from ..jobs import Job
from ..scene import foam
from ..steps import Steps
from .making import hand_over
from .stepped import Quick, Stepped, sentence

_FORMATS = (
    (".stl", "STL", "One closed solid, in mm"),
    (".3mf", "3MF", "One closed solid with its unit; a third the size of STL"),
    (".obj", "OBJ", "One closed solid, in mm"),
    (".ply", "PLY", "One closed solid, in mm"),
    (".npy", "NumPy Voxels", "Voxels indexed x, y, z"),
    (".tif", "TIFF Voxels", "A stack of slices, for ImageJ"),
    (".vti", "VTK Voxels", "Voxels for ParaView"),
    (".csv", "Particles (CSV)", "Each particle's centre and radius, in mm"),
    (".json", "Tiling (JSON)", "Which tile is where"),
    (".png", "Section (PNG)", "A picture of the middle plane"),
    (".svg", "Section (SVG)", "The outlines in the middle plane"),
)


def _measuring_task(context: Any, job: Job, name: str) -> dict[str, Any]:
    root = foam.current(context)
    hand_over(root, job, "design", "sample")
    scale = foam.shown_scale(context.scene, root)
    if not min(scale):
        raise WangFoamError("the foam is scaled flat; give it a size on every axis")
    return {"name": name, "scale": scale, "nozzle": fields.tidy(context.scene.wangfoam.nozzle)}


class WANGFOAM_OT_export(Stepped):
    """Write the whole sample at the size that it shows. Meshes are one watertight solid, in mm"""

    bl_idname, bl_label = "wangfoam.export", "Export"
    __annotations__ = {
        "filepath": props.StringProperty(name="File", subtype="FILE_PATH"),
        "format": props.EnumProperty(name="Format", description="The kind of file", items=_FORMATS),
        "check_existing": props.BoolProperty(default=True, options={"HIDDEN"}),
    }
    _format = ""

    if TYPE_CHECKING:
        filepath: str
        format: str

    def invoke(self, context: Any, event: Any) -> set[str]:
        self._modal = True
        if self.properties.is_property_set("filepath"):
            return self.execute(context)
        self.filepath, self._format = (
            self.filepath or bpy.path.clean_name(foam.current(context).name) + self.format,
            self.format,
        )
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: Any) -> bool:
        """Keep the file's ending and the Format menu in step, whichever the user changed."""
        stem, ending = os.path.splitext(self.filepath)  # noqa: PTH122
        known, before = ending.lower() in (item[0] for item in _FORMATS), (self.filepath, self.format)
        if known and self.format == self._format:
            self.format = ending.lower()
        else:
            self.filepath = (stem if known else self.filepath) + self.format
        self._format = self.format
        return before != (self.filepath, self.format)

    def steps(self, context: Any, job: Job) -> Steps:
        if not self.filepath:
            raise WangFoamError("give the file to export to")
        settings, path = context.scene.wangfoam, Path(bpy.path.abspath(self.filepath)).absolute()
        path = path if path.suffix else path.with_name(path.name + self.format)
        material = settings.material if foam.facts(foam.current(context))["coated"] else "all"
        choices = {"material": material, "keep_crumbs": settings.keep_crumbs}
        report = yield from self.in_worker(
            job, _measuring_task(context, job, "export") | {"path": str(path), "choices": choices}
        )
        if report:
            foam.note(foam.current(context), report=report)
        for warning in report.get("warnings", ()):
            self.report({"WARNING"}, sentence(warning))
        self.report({"INFO"}, f"Exported {path.name}")


class WANGFOAM_OT_measure(Stepped):
    """Measure the sample: thickness, pieces, sealed voids, cell sizes and more"""

    bl_idname, bl_label = "wangfoam.measure", "Measure"

    def steps(self, context: Any, job: Job) -> Steps:
        report = yield from self.in_worker(job, _measuring_task(context, job, "measure"))
        foam.note(foam.current(context), report=report)


class WANGFOAM_OT_save_design(Quick, ExportHelper):
    """Save this foam's tiles as a design file, for the command line or another scene"""

    bl_idname, bl_label, bl_options, filename_ext = "wangfoam.save_design", "Save Design", set(), ".npz"

    def run(self, context: Any) -> str:
        root = foam.current(context)
        if root is None:
            raise WangFoamError("generate a foam first")
        with atomic_write(bpy.path.abspath(self.filepath)) as stream:
            stream.write(foam.stored(root, "design") or b"")
        return f"Saved {Path(self.filepath).name}"


CLASSES = (WANGFOAM_OT_export, WANGFOAM_OT_measure, WANGFOAM_OT_save_design)
