"""Scenes of their own for a figure's panels, so that the user's camera, lamps and render settings stay as they are."""

import contextlib
import dataclasses
from collections.abc import Iterator
from pathlib import Path

import bpy
import numpy as np
from bpy.types import ID, Object, Scene
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Matrix, Vector

from wangfoam import host

from ..settings.declare import assign
from . import foam, materials, studio
from .subjects import Subject


def _add(scene: Scene, data: ID, made: list[ID]) -> Object:
    scene.collection.objects.link(member := bpy.data.objects.new(data.name, data))
    made += [member, data]
    return member


def _light(scene: Scene, made: list[ID]) -> None:
    """The studio's suns, turned along with the camera."""
    usual = Matrix(host.camera_axes(np.array(host.TOWARD["perspective"])).tolist())
    turn = scene.camera.matrix_world.to_3x3() @ usual.transposed()
    for name, (way, *_) in studio.SUNS.items():
        _add(scene, studio.sun(name), made).rotation_euler = (turn @ Vector(way)).to_track_quat("Z", "Y").to_euler()


def _set_up_render(scene: Scene, shot: host.Shot, has_legend: bool) -> None:
    studio.set_up_render(scene, shot.samples, has_true_colours=has_legend or shot.style in ("plain", "micrograph"))
    assign(scene.render, resolution_x=shot.width, resolution_y=shot.height, resolution_percentage=100)
    assign(scene.render, film_transparent=shot.style != "macro", dither_intensity=0)
    assign(scene.render.image_settings, file_format="PNG", color_mode="RGBA")
    assign(scene.cycles, denoising_prefilter="FAST", denoising_quality="BALANCED")
    scene.view_settings.exposure = 0.2 * (shot.style == "macro" and not has_legend)  # it looks into the shade
    if shot.style == "micrograph":
        scene.view_layers[0].material_override = materials.named("micrograph")


def _stage(subject: Subject, shot: host.Shot, aim: host.Aim, made: list[ID]) -> Scene:
    made.append(scene := bpy.data.scenes.new("Foam Figure"))
    points, frame = subject.in_own_axes()
    for member in subject.members:
        scene.collection.objects.link(member)
    scene.camera = _add(scene, bpy.data.cameras.new("Camera"), made)
    studio.place_camera(scene.camera, aim, frame, shot.style)
    _light(scene, made)
    if shot.style in ("studio", "macro"):
        studio.place_ground(floor := _add(scene, studio.ground("Ground", shot.style), made), points, frame)
        floor.is_shadow_catcher = shot.style == "studio"
    _set_up_render(scene, shot, bool(subject.legend))
    return scene


def _panel(scene: Scene, subject: Subject, aim: host.Aim) -> host.Panel:
    width, unit = scene.render.resolution_x, foam.millimetres_per_unit(bpy.context.scene)
    spots = ((text, world_to_camera_view(scene, scene.camera, Vector(at.tolist()))) for text, at in subject.labels)
    labels = tuple((text, spot.x * width, (1 - spot.y) * aim.height) for text, spot in spots)
    scale, (wide, tall) = width / aim.breadth, subject.label_room
    pixels_per_mm = scale / unit if subject.is_to_scale and not aim.focus else None
    return host.Panel(
        scene.render.filepath, subject.caption, pixels_per_mm, subject.legend, labels, (wide * scale, tall * scale)
    )


@contextlib.contextmanager
def staged(groups: list[list[Subject]], shot: host.Shot, folder: Path) -> Iterator[dict[Scene, host.Panel]]:
    """A scene for each subject, which renders into the folder. They are gone afterwards.

    The subjects of a group share one camera, and so one scale. All pictures get the size of the first.
    """
    made, panels = list[ID](), dict[Scene, host.Panel]()
    try:
        for group in groups:
            aim = host.aim(np.vstack([subject.in_own_axes()[0] for subject in group]), shot, group[0].is_flat)
            shot = dataclasses.replace(shot, height=aim.height)
            for subject in group:
                scene = _stage(subject, shot, aim, made)
                scene.render.filepath = str(folder / f"panel-{len(panels)}.png")
                panels[scene] = _panel(scene, subject, aim)
        yield panels
    finally:
        bpy.data.batch_remove(made)
        bpy.data.batch_remove([world for world in bpy.data.worlds if foam.has(world, foam.TAG) and not world.users])
        materials.remove_unused()
