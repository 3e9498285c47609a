"""Operators that make figures, each in one click."""

import dataclasses
from typing import Any

import bpy
from bpy import props

from wangfoam.errors import WangFoamError

from ..jobs import Job
from ..properties import LOOKS, OVERLAYS, VIEWS
from ..scene import foam
from ..steps import Steps
from .making import hand_over
from .stepped import Quick, Stepped

_KINDS = (*LOOKS, *VIEWS, *OVERLAYS)


class WANGFOAM_OT_figure(Stepped):
    """Change how the foam is shown. Exports stay the same"""

    bl_idname, bl_label = "wangfoam.figure", "Figure"
    __annotations__ = {"kind": props.EnumProperty(name="Kind", items=_KINDS)}

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        return next(item[2] for item in _KINDS if item[0] == properties.kind)

    def steps(self, context: Any, job: Job) -> Steps:
        from ..building import Content, build, paints_in_place, repaint

        foam.require_local(foam.current(context))
        content, kind = Content.of(foam.current(context)), self.kind
        key = "look" if kind in (item[0] for item in LOOKS) else "view" if kind in (item[0] for item in VIEWS) else kind
        before = getattr(context.scene.wangfoam.figure, key)
        if kind == "particles" and not before and content.particles is None:
            hand_over(foam.current(context), job, "design", "sample")
            yield from self.in_worker(job, {"name": "particles"})
            content = dataclasses.replace(content, particles=(job.folder / "particles").read_bytes())
        setattr(context.scene.wangfoam.figure, key, not before if key == kind else kind)
        try:
            is_paint = key in ("look", "tiles", "cuts")
            if not (is_paint and paints_in_place(foam.current(context))):
                yield from self.show(job, build(context, content, job.advance))
            if is_paint:
                repaint(context, key)
        except (GeneratorExit, WangFoamError):
            setattr(context.scene.wangfoam.figure, key, before)
            raise


class WANGFOAM_OT_studio(Quick):
    """Add a camera fitted to the foam, lights and a ground; then press F12. Hides objects that enclose the foam"""

    bl_idname, bl_label = "wangfoam.studio", "Set Up Studio"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return super().poll(context) and foam.current(context) is not None

    def run(self, context: Any) -> str:
        from ..scene import studio

        hidden = studio.set_up(context, foam.current(context))
        if not bpy.app.background and context.region_data:
            context.region_data.view_perspective = "CAMERA"
        return "Press F12 to render" + (f". Hid {', '.join(hidden)}" if hidden else "")


CLASSES = (WANGFOAM_OT_figure, WANGFOAM_OT_studio)
