"""Helpers of the tests that run inside bpy."""

import contextlib
import importlib
import subprocess
import sys
from pathlib import Path

import numpy as np

import checks
from tools.blender_session import MODULE

FIXTURES = Path(__file__).parent / "fixtures"


def addon(name):
    return importlib.import_module(f"{MODULE}.{name}")


def everywhere(test):
    """Mark a test that runs in every version of Blender. The others run in the first, and with --slow in all."""
    test.runs_everywhere = True
    return test


def slow(test):
    """Mark a test that runs only with --slow."""
    test.is_slow = True
    return test


def quick_preset():
    """The name of a preset of the user's own, whose foam is made in a moment."""
    from wangfoam import preset

    recipe = preset("draft").changed({"tiles.resolution": 21, "structure.wall": 0.1})
    (addon("settings.folders").user_folder("presets") / "quick.toml").write_text(recipe.to_toml())
    return "quick"


def quick_settings(bpy, tiles=(2, 2, 2)):
    """The panel's way to start: settings, and no foam yet."""
    bpy.ops.wangfoam.preset(name=quick_preset())
    bpy.context.scene.wangfoam.sample.tiles = tiles
    return bpy.context.scene.wangfoam


def quick_foam(bpy, tiles=(2, 2, 2)):
    """A block of linked duplicates."""
    assert bpy.ops.wangfoam.add(preset=quick_preset(), shape="tiles", tiles=tiles) == {"FINISHED"}
    return bpy.context.scene.wangfoam


def quick_block(bpy, size=(30, 20, 14), **options):
    """A box that is one mesh. Returns its object."""
    assert bpy.ops.wangfoam.add(preset=quick_preset(), size=size, **options) == {"FINISHED"}
    return bpy.context.object


@contextlib.contextmanager
def messages():
    """What operators tell meanwhile."""
    work, told = addon("actions.work").Work, []
    tell = work.tell
    work.tell = lambda self, message, is_warning=False: told.append((is_warning, message))
    try:
        yield told
    finally:
        work.tell = tell


def attribute(mesh, name):
    found = mesh.attributes[name]
    values = np.empty(len(found.data), {"BOOLEAN": bool, "INT": np.int32}.get(found.data_type, np.float32))
    found.data.foreach_get("value", values)
    return values


def facts(root):
    return addon("scene.foam").facts(root)


def is_outdated(bpy):
    return bool(addon("actions.staleness").check(bpy.context, bpy.context.scene.wangfoam.foam))


def select(bpy, *objects):
    bpy.ops.object.select_all(action="DESELECT")
    for chosen in objects:
        chosen.select_set(True)
    bpy.context.view_layer.objects.active = objects[0]


def bodies(root):
    return [child for child in root.children if child.data and child.data.get("_wangfoam_role") == "body"]


def stock(bpy):
    """How many whole tiles have a mesh in the file."""
    return sum(mesh.get("_wangfoam_role") == "body" and "trimmed" not in mesh.name for mesh in bpy.data.meshes)


@contextlib.contextmanager
def watching_steps(bpy, on_step=lambda step: None):
    """The steps that jobs report meanwhile. `on_step` is called with each."""
    job, seen = addon("worker.jobs").Job, []
    advance = job.advance

    def watched(self, step, done):
        seen.append(step)
        on_step(step)
        advance(self, step, done)

    job.advance = watched
    try:
        yield seen
    finally:
        job.advance = advance


@contextlib.contextmanager
def building(bpy, stale="DESIGN"):
    """The steps of a build, to be taken one by one."""
    stale = addon("actions.staleness").Stale[stale]
    work = addon("actions.work").Work(lambda work: addon("actions.building").build(work, stale))
    try:
        yield (waits for waits in work._steps if work.job.holds_data)
    finally:
        work.close()


def shown(bpy, roles=("body", "cap")):
    """The triangles that the viewport shows, in the world, and how many meshes show them."""
    triangles, count = [], 0
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        mesh = instance.object.data
        if instance.object.type == "MESH" and mesh.get("_wangfoam_role") in roles and len(mesh.polygons):
            vertices, corners = np.empty((len(mesh.vertices), 3), np.float32), np.empty(len(mesh.loops), np.int32)
            mesh.vertices.foreach_get("co", vertices.ravel())
            mesh.loops.foreach_get("vertex_index", corners)
            matrix = np.array(instance.matrix_world)
            triangles.append((vertices @ matrix[:3, :3].T + matrix[:3, 3])[corners.reshape(-1, 3)])
            count += 1
    return np.concatenate(triangles), count


def assert_shows_a_closed_solid(bpy, step):
    """`step` is the vertices' lattice in Blender's units, which takes out the rounding of object transforms."""
    checks.assert_watertight(np.rint(shown(bpy)[0] / step).astype(np.float32))


def exported(bpy, folder):
    assert bpy.ops.wangfoam.export(filepath=str(folder / "foam.stl")) == {"FINISHED"}
    triangles = checks.read_stl(folder / "foam.stl")
    checks.assert_watertight(triangles)
    return triangles


def census(bpy):
    kinds = ("objects", "meshes", "materials", "collections", "node_groups", "curves")
    return {kind: sorted((block.name, block.users) for block in getattr(bpy.data, kind)) for kind in kinds}


def orphans(bpy):
    return [name for blocks in census(bpy).values() for name, users in blocks if users == 0]


@contextlib.contextmanager
def refused(words):
    try:
        yield
    except RuntimeError as error:
        assert words in str(error) and "Traceback" not in str(error), error
    else:
        raise AssertionError(f"nothing was reported; expected {words!r}")


def in_another_blender(script, *arguments):
    script += "\nfrom tools.blender_session import leave\nleave()"
    done = subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)], capture_output=True, text=True, timeout=200
    )
    assert done.returncode == 0, done.stdout[-1000:] + done.stderr[-2000:]
