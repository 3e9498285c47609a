"""Figures as files: of one foam, of several side by side, or of the method's steps."""

import contextlib
import dataclasses
import json
from collections.abc import Generator
from pathlib import Path
from typing import NamedTuple

import bpy
from bpy.types import Object

from wangfoam import WangFoamError, host

from ..scene import figure_scene, foam, materials, subjects, transforms, whole
from ..worker import rendering
from . import building
from .work import Steps, Work

Panels = Generator[bool, None, tuple[host.Layout, list[host.Panel]]]


class Figure(NamedTuple):
    """What the user has asked for. The shot's size is that of the whole figure."""

    path: Path
    content: str
    """One of "foam", "selected" and "method"."""
    shot: host.Shot
    dpi: float
    points: float
    background: str
    scale_bar: bool
    depth: float
    """Where a CT slice lies, from 0 to 1."""

    def divided(self, count: int, has_legend: bool, is_to_scale: bool) -> tuple[host.Layout, host.Shot]:
        """The page's layout, and the shot of each panel."""
        shot = self.shot
        layout = host.Layout(
            shot.width, self.dpi, self.points, count, shot.style, has_legend, self.scale_bar and is_to_scale
        )
        height = layout.panel_height(shot.height) if shot.height else None
        return layout, dataclasses.replace(shot, width=layout.panel_width, height=height)


def _slices(work: Work, figure: Figure) -> Panels:
    roots, shot = _foams(figure), figure.shot
    if (axis := shot.way(is_flat=True)) not in ("x", "y", "z"):
        raise WangFoamError("a CT slice lies across an axis; choose a view along X, Y or Z")
    (layout, shot), folder, panels = figure.divided(len(roots), False, True), work.job.new_exchange().folder, []
    scales = [transforms.shown_scale(bpy.context.scene, root) for root in roots]
    sizes = [[a * b for a, b in zip(foam.facts(r)["size"], s, strict=True)] for r, s in zip(roots, scales, strict=True)]
    span = tuple(max(size[other] for size in sizes) for other in range(3) if other != "xyz".index(axis))
    tasks = [
        (
            root.name,
            host.Slice(foam.stored(root), tuple(scale), str(folder / f"{number}.png"), shot, figure.depth, span),
        )
        for number, (root, scale) in enumerate(zip(roots, scales, strict=True))
    ]
    for name, task in tasks:
        panels.append(host.Panel(task.path, name, (yield from work.job.ask(task))))
    return layout, panels


def _renders(work: Work, figure: Figure) -> Panels:
    steps = (yield from work.ask(host.Method(foam.stored(_foams(figure)[0])))) if figure.content == "method" else []
    yield from work.until_object_mode()
    roots, folder = _foams(figure), work.job.new_exchange().folder
    with contextlib.ExitStack() as stack:
        rows = [[subjects.of_foam(root) for root in roots]]
        if steps:
            material = whole.first_material(roots[0]) or materials.named("clay")
            tiles = stack.enter_context(subjects.of_steps(steps, roots[0], material))
            rows = [tiles, [rows[0][0]._replace(caption="Sample")]]
        every = [subject for row in rows for subject in row]
        is_parallel = figure.shot.style != "macro" and figure.shot.way(every[0].is_flat) != "perspective"
        is_to_scale = is_parallel and any(subject.is_to_scale for subject in every)
        layout, shot = figure.divided(len(every), any(subject.legend for subject in every), is_to_scale)
        staged = stack.enter_context(figure_scene.staged(rows, shot, folder))
        names, panels = [scene.name for scene in staged], list(staged.values())
        for name in names if bpy.app.background else ():
            bpy.ops.render.render(scene=name, write_still=True)
        if not bpy.app.background:
            for scene in staged:
                scene.view_layers[0].update()  # Blender 5.2 crashes on writing a scene that it has never evaluated
            bpy.data.libraries.write(str(folder / "figure.blend"), set(staged), path_remap="ABSOLUTE")
    if not bpy.app.background:
        yield from rendering.render(work.job, folder / "figure.blend", names)
    if figure.scale_bar and not is_parallel:
        work.tell("A view in perspective has no one scale, so it has no scale bar")
    return layout, panels


def _foams(figure: Figure) -> list[Object]:
    if figure.content != "selected":
        return [foam.required(bpy.context)]
    if len(roots := foam.selected(bpy.context)) < 2:
        raise WangFoamError("select two or more foams to show side by side")
    return sorted(roots, key=lambda root: (transforms.corners(root)[:, 0].mean(), root.name))


def _source(root: Object) -> host.Source:
    origin = foam.facts(root).get("origin")
    return host.Source(root.name, foam.stored(root), json.dumps({"seed": 0} | (origin["sample"] if origin else {})))


def render(work: Work, figure: Figure) -> Steps:
    """Bring the current foam up to date, render the panels, and lay them out."""
    host.check_writable(figure.path)
    if figure.content == "method" and figure.shot.style not in ("plain", "studio"):
        raise WangFoamError("the method's steps are drawn in the styles Plain and Studio; choose one of those")
    if foam.is_local(foam.required(bpy.context)):
        yield from building.update(work)
    sources = tuple(map(_source, _foams(figure)))
    layout, panels = yield from (_slices if figure.shot.style == "ct" else _renders)(work, figure)
    yield from work.job.ask(host.Compose(str(figure.path), layout, tuple(panels), sources, figure.background))
    work.tell(f"Rendered {figure.path.name}")
