"""A camera, lights, a ground and a sky that suit a foam. Lights are suns, so its size does not matter."""

import itertools
import math
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix, Vector

from wangfoam.display.framing import frame_points

from . import foam, materials
from .foam import TAG
from .meshes import new_mesh

_LENS, _SENSOR, _MARGIN = 70.0, 36.0, 0.88
_SUNS = {  # the way to it, strength, angular size in degrees
    "Key": ((-0.25, -0.8, 1.1), 2.4, 20),
    "Fill": ((1.0, -0.1, 0.45), 0.7, 50),
    "Rim": ((-0.3, 1.0, 0.8), 0.5, 30),
}


def _find(scene: Any, name: str) -> Any:
    return next((found for found in scene.objects if found.get(f"{TAG}_studio") == name), None)


def _own(scene: Any, name: str, make: Any) -> Any:
    if (found := _find(scene, name)) is None:
        home = next((c for c in scene.collection.children if c.get(TAG) == "studio"), None)
        if home is None:
            home = bpy.data.collections.new("Foam Studio")
            home[TAG] = "studio"
            scene.collection.children.link(home)
        found = bpy.data.objects.new(f"Foam {name}", make(f"Foam {name}"))
        found[f"{TAG}_studio"] = name
        home.objects.link(found)
    return found


def _corners(context: Any, root: Any) -> np.ndarray:
    context.view_layer.update()
    low, high = foam.facts(root)["bounds"]
    corners = itertools.product(*zip(low, high, strict=True))
    return np.array([root.matrix_world @ Vector(corner) for corner in corners])


def in_the_way(context: Any, root: Any) -> list[Any]:
    """The user's meshes whose bounds hold the foam's middle: the part that was filled, or the start-up cube."""
    middle = Vector(_corners(context, root).mean(axis=0))
    found = []
    for other in context.scene.objects:
        if other.type == "MESH" and TAG not in other.data and not other.hide_render:
            box, local = np.array(other.bound_box), np.array(other.matrix_world.inverted_safe() @ middle)
            if (box.min(axis=0) < local).all() and (local < box.max(axis=0)).all():
                found.append(other)
    return found


def _ground(name: str) -> Any:
    square = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])
    mesh = new_mesh(name, square, np.array([[0, 1, 2], [0, 2, 3]]))
    mesh.materials.append(materials.named("ground"))
    return mesh


def _sky() -> Any:
    world = next((world for world in bpy.data.worlds if TAG in world), None)
    if world is None:
        world = bpy.data.worlds.new("Foam Sky")
        world[TAG] = "sky"
        if world.node_tree is None:
            world.use_nodes = True
        colour, strength = next(node for node in world.node_tree.nodes if node.type == "BACKGROUND").inputs[:2]
        colour.default_value, strength.default_value = (1, 1, 1, 1), 0.42
    return world


def fit(context: Any, root: Any) -> None:
    """Aim the studio's camera at a foam, and put the ground under it. Does nothing without a studio."""
    scene, facts = context.scene, foam.facts(root)
    camera, ground = _find(scene, "Camera"), _find(scene, "Ground")
    corners = _corners(context, root)
    span = float(np.linalg.norm(np.ptp(corners, axis=0)))
    if camera:
        flat = facts["dimension"] == 2
        toward = (0, -0.25, 1) if flat else (0, -0.35, 1) if facts["view"] == "sheet" else (0.8, -1, 0.68)
        width, height = scene.render.resolution_x, scene.render.resolution_y
        slope = _MARGIN * _SENSOR / 2 / _LENS / max(width, height)
        position, rotation = frame_points(corners, np.array(toward), (slope * width, slope * height))
        camera.matrix_world = Matrix.Translation(position) @ Matrix(rotation).to_4x4()
        camera.data.lens, camera.data.sensor_width = _LENS, _SENSOR
        camera.data.clip_start, camera.data.clip_end, camera.data.display_size = span / 50, span * 200, span / 4
    if ground:
        ground.location, ground.scale = (*corners.mean(axis=0)[:2], corners[:, 2].min() - span / 2000), (40 * span,) * 3


def set_up(context: Any, root: Any) -> list[str]:
    """Make or refit the studio. Returns the names of the objects that it hid."""
    scene, is_new = context.scene, _find(context.scene, "Camera") is None
    scene.camera = _own(scene, "Camera", bpy.data.cameras.new)
    _own(scene, "Ground", _ground)
    for name, (way, strength, angle) in _SUNS.items():
        if _find(scene, name) is None:
            sun = _own(scene, name, lambda label: bpy.data.lights.new(label, "SUN"))
            sun.data.energy, sun.data.angle = strength, math.radians(angle)
            sun.rotation_euler, sun.location = Vector(way).to_track_quat("Z", "Y").to_euler(), Vector(way) * 3
    if is_new:
        if scene.world and TAG not in scene.world:
            scene.world.use_fake_user = True  # or saving would lose it
        scene.world, scene.view_settings.view_transform = _sky(), "Standard"
        if hasattr(scene, "cycles"):
            scene.render.engine, scene.cycles.samples = "CYCLES", 64
    fit(context, root)
    lamps = [
        o for o in scene.objects if is_new and o.type == "LIGHT" and f"{TAG}_studio" not in o and not o.hide_render
    ]
    hidden = in_the_way(context, root) + lamps
    for other in hidden:
        other.hide_render = True
        if other.name in context.view_layer.objects:
            other.hide_set(True)
    return [other.name for other in hidden]
