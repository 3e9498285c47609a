"""Animations, and making a foam follow its keys.

In a window, a new frame is a changed setting, which the live update follows. In a render, and in a script, the foam
is built before Blender goes on. Keys on the settings act on the current foam, and a keyed cutter on its own.
"""

import sys

import bpy
import numpy as np
from bpy.types import Context, Depsgraph, Object, Scene

from wangfoam import WangFoamError, host

from ..scene import cutter, foam, keys, studio
from ..settings import changes, groups
from ..worker import jobs
from . import building, live, staleness
from .work import Steps, Work


def _sweep(root: Object, first: int, last: int) -> None:
    """A plane from the side that faces the studio's camera, nearly to the far one."""
    plane, (low, high) = cutter.add(root, "plane"), np.array(foam.facts(root)["bounds"])
    keys.set_linear(
        plane, "location", {first: low + (high - low) * [0.5, 0.02, 0.5], last: low + (high - low) * [0.5, 0.9, 0.5]}
    )


def animate(work: Work, kind: str, frames: int, porosity: float) -> Steps:
    """Key a "turntable", a "sweep" of a cut, or a change to this "porosity". A scene with no studio gets one."""
    context, root = bpy.context, foam.required(bpy.context)
    foam.require_local(root)
    scene, structure, first = context.scene, groups.of(context.scene).structure, context.scene.frame_start
    if kind == "porosity":
        yield from building.update(work)
        keys.set_linear(structure, "porosity", {first: structure.porosity, first + frames - 1: porosity})
    if kind == "turntable" or not studio.find(scene, "Camera"):
        studio.set_up(context, foam.required(context))
    if kind == "turntable":
        studio.turntable(context, root, first, first + frames - 1)
    elif kind == "sweep":
        _sweep(root, first, first + frames - 1)
    scene.frame_end, scene.render.use_lock_interface = first + frames - 1, True
    scene.frame_set(first)
    yield from building.update(work)
    work.tell("Press Ctrl-F12 to render it")


def _bring_up_to_date(context: Context) -> None:
    if stale := staleness.check(context, foam.current(context)):
        Work(lambda work: building.build(work, stale)).finish()


def _follow_now(context: Context, depsgraph: Depsgraph, cut: list[Object]) -> None:
    current = foam.current(context)
    keys.take_settings(context.scene, depsgraph)
    for root in cut:
        keys.take_cutter(root, depsgraph)
    if current and foam.is_local(current):
        _bring_up_to_date(context)
    for other in (root for root in cut if root != current):
        with building.visiting(other):
            _bring_up_to_date(context)


@bpy.app.handlers.persistent
def _after_frame(scene: Scene, depsgraph: Depsgraph) -> None:
    cut = [root for root in scene.objects if foam.is_root(root) and foam.is_local(root) and keys.has_keyed_cutter(root)]
    if scene.original != bpy.context.scene or jobs.is_busy() or not (cut or keys.keyed_settings(scene)):
        return
    if not (bpy.app.background or keys.is_rendering()):
        scene.render.use_lock_interface = True  # a render changes the mesh, which the viewport must not draw meanwhile
        changes.announce()
        return
    try:
        _follow_now(bpy.context, depsgraph, [root.original for root in cut])
    except WangFoamError as error:
        message = f"frame {scene.frame_current} shows the foam of an earlier frame: {error}"
        live.set_failure(host.as_note(message))
        print(f"Wang Foam: {message}", file=sys.stderr)


@bpy.app.handlers.persistent
def _before_render(scene: Scene, *_: object) -> None:
    """A live update must not change the scene while it is rendered."""
    if (job := jobs.current()) and job.live:
        job.close()


HANDLERS = (("frame_change_post", _after_frame), ("render_init", _before_render))
