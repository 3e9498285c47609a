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
_generated = {}


def addon(name):
    return importlib.import_module(f"{MODULE}.{name}")


def quick_settings(bpy, tiles=(2, 2, 2)):
    bpy.ops.wangfoam.preset(name="draft")
    settings = bpy.context.scene.wangfoam
    settings.tiles.resolution, settings.structure.wall, settings.sample.tiles = 21, 0.1, tiles
    return settings


def quick_foam(bpy, tiles=(2, 2, 2)):
    """Only the first of each size is generated: starting a worker takes seconds."""
    settings, building, foam = quick_settings(bpy, tiles), addon("building"), addon("scene.foam")
    if tiles in _generated:
        content, made_from = _generated[tiles]
        list(building.build(bpy.context, content))
        foam.note(settings.foam, made_from=made_from)
    else:
        assert bpy.ops.wangfoam.generate() == {"FINISHED"}
        _generated[tiles] = building.Content.of(settings.foam), foam.facts(settings.foam)["made_from"]
    return settings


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
