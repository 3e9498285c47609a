"""A camera, lights, a ground and a sky that suit a foam. Lights are suns, so its size does not matter."""

import math
from collections.abc import Callable
from typing import cast

import bpy
import numpy as np
from bpy.types import ID, Camera, Context, Mesh, Object, Scene, SunLight, World
from mathutils import Matrix, Vector

from wangfoam import WangFoamError, host

from ..settings.declare import assign
from . import foam, keys, materials, subjects, transforms, viewport
from .foam import TAG, has
from .meshes import new_mesh
from .shading import linear
from .trees import add_node

_SENSOR = 36.0
_APERTURE = 0.014  # a macro lens's radius, over the distance that it is focused at
_ROLE, _STYLE = f"{TAG}_studio", f"{TAG}_style"
SUNS = {  # the way to it, strength, angular size in degrees, colour
    "Key": ((-0.4, -0.7, 1.0), 3.2, 36, "FFFCF7"),
    "Fill": ((1.0, -0.6, 0.3), 1.1, 50, "F6F9FF"),
    "Rim": ((-0.2, 0.9, 1.0), 1.6, 30, "FFFFFF"),
}
"""A soft key from above, a fill that reaches into the cells from beside the camera, and a light from behind."""


def find(scene: Scene, name: str) -> Object | None:
    return next((found for found in scene.objects if found.get(_ROLE) == name), None)


def own(scene: Scene, name: str, make: Callable[[str], ID | None]) -> Object:
    """The studio's object of this name. If the scene lacks it, `make` gives its data."""
    if (found := find(scene, name)) is None:
        home = next((c for c in scene.collection.children if c.get(TAG) == "studio"), None)
        if home is None:
            home = bpy.data.collections.new("Foam Studio")
            home[TAG] = "studio"
            scene.collection.children.link(home)
        found = bpy.data.objects.new(f"Foam {name}", make(f"Foam {name}"))
        found[_ROLE] = name
        home.objects.link(found)
    return found


def in_the_way(context: Context, root: Object) -> list[Object]:
    """The user's meshes whose bounds hold the foam's middle: the part that was filled, or the start-up cube."""
    context.view_layer.update()
    meshes = (other for other in context.scene.objects if other.type == "MESH" and not has(other.data, TAG))
    return [other for other in meshes if other != root and not other.hide_render and viewport.is_within(root, other)]


def ground(name: str, style: str = "studio") -> Mesh:
    square = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])
    mesh = new_mesh(name, square, np.array([[0, 1, 2], [0, 2, 3]]))
    mesh.materials.append(materials.named("slate" if style == "macro" else "ground"))
    return mesh


def sun(name: str) -> SunLight:
    light, (_, strength, angle, colour) = cast(SunLight, bpy.data.lights.new(f"Foam {name}", "SUN")), SUNS[name]
    light.energy, light.angle, light.color = strength, math.radians(angle), linear(colour)[:3]
    return light


def sky() -> World:
    """Brighter above than around, so that a metal has something to mirror."""
    if world := next((world for world in bpy.data.worlds if world.get(TAG) == "graded sky"), None):
        return world
    world = bpy.data.worlds.new("Foam Sky")
    world[TAG] = "graded sky"
    if world.node_tree is None:
        world.use_nodes = True
    if hasattr(world, "cycles"):
        world.cycles.sampling_method = "NONE"  # it is too even to need the map that would cost each render a second
    tree = world.node_tree
    background = next(node for node in tree.nodes if node.type == "BACKGROUND")
    way = add_node(tree, "ShaderNodeTexCoord", {}).outputs["Generated"]
    height = add_node(tree, "ShaderNodeSeparateXYZ", {0: way}).outputs["Z"]
    brightness = add_node(tree, "ShaderNodeMapRange", dict(enumerate((height, -0.1, 0.9, 0.16, 0.4)))).outputs[0]
    tree.links.new(brightness, background.inputs["Strength"])
    assign(background.inputs["Color"], default_value=(1, 1, 1, 1))
    return world


def place_camera(camera: Object, aim: host.Aim, frame: Matrix, style: str) -> None:
    """`frame` takes the coordinates of `aim` to the world."""
    optics, reach = cast(Camera, camera.data), float(np.linalg.norm(aim.position))
    camera.matrix_world = frame @ Matrix.Translation(aim.position.tolist()) @ Matrix(aim.rotation.tolist()).to_4x4()
    optics.sensor_fit, optics.sensor_width, optics.type = "HORIZONTAL", _SENSOR, "PERSP" if aim.focus else "ORTHO"
    optics.clip_start, optics.clip_end, optics.display_size = (aim.focus or reach) / 100, reach * 200, reach / 8
    optics.ortho_scale, optics.dof.use_dof = aim.breadth, style == "macro"
    if aim.focus:
        optics.lens = _SENSOR * aim.focus / aim.breadth
        optics.dof.focus_distance, optics.dof.aperture_fstop = aim.focus, optics.lens / (2000 * _APERTURE * aim.focus)


def place_ground(floor: Object, points: np.ndarray, frame: Matrix) -> None:
    span = float(np.linalg.norm(np.ptp(points, axis=0)))
    floor.matrix_world = frame @ Matrix.LocRotScale((0, 0, points[:, 2].min() - span / 2000), None, (40 * span,) * 3)


def set_up_render(scene: Scene, samples: int, has_true_colours: bool) -> None:
    """Light gets deep into a foam only by many bounces. `has_true_colours` leaves even highlights as they are."""
    if not hasattr(scene, "cycles"):
        raise WangFoamError("this needs Cycles; enable it among the add-ons in the preferences")
    assign(scene.render, engine="CYCLES")
    assign(scene.view_settings, view_transform="Standard" if has_true_colours else "Khronos PBR Neutral")
    assign(
        scene.cycles,
        samples=samples,
        max_bounces=12,
        diffuse_bounces=6,
        glossy_bounces=8,
        transmission_bounces=12,
        transparent_max_bounces=24,
    )
    scene.cycles.use_denoising = "OPENIMAGEDENOISE" in scene.cycles.denoiser  # some builds of Blender lack it
    scene.world = sky()


def fit(context: Context, root: Object) -> None:
    """Aim the studio's camera at a foam, and put the ground under it. Does nothing without a studio."""
    scene, camera, floor = context.scene, find(context.scene, "Camera"), find(context.scene, "Ground")
    if not (camera or floor):
        return
    subject = subjects.of_foam(root)
    points, frame = subject.in_world_axes()
    if camera:
        style, is_parallel = camera.get(_STYLE, "studio"), cast(Camera, camera.data).type == "ORTHO"
        view = "z" if foam.facts(root)["view"] == "sheet" else "isometric" if is_parallel else "auto"
        shot = host.Shot(scene.render.resolution_x, scene.render.resolution_y, view, style, margin=0.0)
        place_camera(camera, host.aim(points, shot), frame, style)
    if floor:
        place_ground(floor, points, frame)


def set_up(context: Context, root: Object, style: str = "studio") -> list[str]:
    """Make or refit the studio, for the style "studio" or "macro". Returns the names of the objects that it hid."""
    scene, is_new = context.scene, find(context.scene, "Camera") is None
    if is_new:
        if scene.world and not has(scene.world, TAG):
            scene.world.use_fake_user = True  # or saving would lose it
        set_up_render(scene, 64, has_true_colours=bool(foam.facts(root).get("legend")))
    scene.camera = own(scene, "Camera", bpy.data.cameras.new)
    scene.camera[_STYLE] = style
    own(scene, "Ground", ground)
    for name, (way, *_) in SUNS.items():
        if find(scene, name) is None:
            lamp = own(scene, name, lambda label: sun(label.split()[-1]))
            lamp.rotation_euler, lamp.location = Vector(way).to_track_quat("Z", "Y").to_euler(), Vector(way) * 3
    fit(context, root)
    lamps = [o for o in scene.objects if is_new and o.type == "LIGHT" and not has(o, _ROLE) and not o.hide_render]
    hidden = in_the_way(context, root) + lamps
    for other in hidden:
        other.hide_render = True
        if other.name in context.view_layer.objects:
            other.hide_set(True)
    return [other.name for other in hidden]


def turntable(context: Context, root: Object, first: int, last: int) -> None:
    """Have the camera and the lamps circle the foam once, in a loop, with the foam in view all the way."""
    scene, corners = context.scene, transforms.corners(root)
    pivot, middle = own(scene, "Turntable", lambda _: None), corners.mean(axis=0)
    pivot.animation_data_clear()
    pivot.location, pivot.rotation_euler, pivot.empty_display_size = middle, (0, 0, 0), float(np.ptp(corners)) / 10
    for member in filter(None, (find(scene, name) for name in ("Camera", *SUNS))):
        member.parent, member.matrix_parent_inverse = pivot, Matrix.Translation(-middle)
    context.view_layer.update()
    shot = host.Shot(scene.render.resolution_x, scene.render.resolution_y, style="studio", margin=0.0)
    place_camera(scene.camera, host.aim(host.swept(corners - middle), shot), Matrix.Translation(middle), "studio")
    keys.set_linear(pivot, "rotation_euler", {first: (0, 0, 0), last + 1: (0, 0, 2 * math.pi)})
