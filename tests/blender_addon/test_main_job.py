import os
import subprocess
import sys
import tomllib
import zipfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import checks
from scenes import (
    addon,
    assert_shows_a_closed_solid,
    everywhere,
    exported,
    facts,
    is_outdated,
    quick_foam,
    quick_settings,
    refused,
    shown,
    slow,
    stock,
)


@everywhere
def test_the_zip_is_valid_and_brings_all_that_it_needs(bpy, tmp_path):
    validator = next(Path(bpy.utils.resource_path("LOCAL")).rglob("blender_ext.py"))
    subprocess.run([sys.executable, validator, "validate", sys.argv[1]], check=True)
    manifest = tomllib.loads(zipfile.ZipFile(sys.argv[1]).read("blender_manifest.toml").decode())
    assert not any("/numpy-" in wheel for wheel in manifest["wheels"])
    assert not bpy.app.online_access
    for name in ("wangfoam", "numba", "scipy", "skimage", "networkx"):
        assert find_spec(name).origin.startswith(os.environ["BLENDER_USER_RESOURCES"])


@slow
def test_generate_assemble_export_with_default_settings(bpy, tmp_path):
    assert bpy.ops.wangfoam.generate() == {"FINISHED"}
    assert stock(bpy) == 16
    assert bpy.ops.wangfoam.assemble() == {"FINISHED"}
    bodies = [o.data for o in bpy.context.scene.objects if o.data and o.data["_wangfoam_role"] == "body"]
    assert len(set(bodies)) < len(bodies) == 18
    assert_shows_a_closed_solid(bpy, 0.02 / 3200)
    triangles = exported(bpy, tmp_path)
    assert checks.size(triangles).tolist() == [60, 60, 40]
    assert abs(checks.volume(triangles) / 144_000 - 0.29) < 0.01
    assert abs(checks.volume(shown(bpy)[0] * 1000) / checks.volume(triangles) - 1) < 1e-3
    assert not {"numba", "scipy", "networkx"} & set(sys.modules), "loading one would stall the window"


def smooth_share_of_the_seam(bpy):
    sides = []
    for body in sorted(
        (o for o in bpy.context.scene.objects if o.data and o.data["_wangfoam_role"] == "body"),
        key=lambda o: o.location.x,
    ):
        corners = zip(body.data.loops, body.data.corner_normals, strict=True)
        found = {}
        for loop, normal in corners:
            x, y, z = body.data.vertices[loop.vertex_index].co
            if x == 1 - len(sides):
                found.setdefault((y, z), []).append(normal.vector[:])
        sides.append(found)
    assert sides[0].keys() == sides[1].keys()
    agreement = [(np.array(sides[0][key]) @ np.transpose(sides[1][key])).max() for key in sides[0]]
    return np.mean(np.array(agreement) > 0.9999)


@slow
def test_shading_is_smooth_across_seams(bpy, tmp_path):
    bpy.ops.wangfoam.preset(name="draft")
    settings = bpy.context.scene.wangfoam
    settings.sample.tiles = (2, 1, 1)
    bpy.ops.wangfoam.update()
    assert smooth_share_of_the_seam(bpy) > 0.9, "only creases are sharp"
    settings.structure.kind = "particles"
    bpy.ops.wangfoam.update()
    assert smooth_share_of_the_seam(bpy) == 1, "spheres have no creases"
    settings.structure.kind, settings.structure.section = "open", "plateau"
    bpy.ops.wangfoam.update()
    assert smooth_share_of_the_seam(bpy) == 1, "nor have the ridges of struts"


def test_the_export_has_the_size_that_shows(bpy, tmp_path):
    for unit_scale in (1, 0.001):
        bpy.context.scene.unit_settings.scale_length = unit_scale
        root = quick_foam(bpy).foam
        for scale in ((1, 1, 1), (2, 0.5, -1)):
            root.scale, root.location = scale, (3, -2, 1)
            size = checks.size(exported(bpy, tmp_path))
            assert size.tolist() == [abs(40 * factor) for factor in scale]
            assert np.allclose(checks.size(shown(bpy)[0]) * unit_scale * 1000, size, rtol=1e-4)
        bpy.ops.wangfoam.remove()


@slow
def test_cell_size_and_thickness_in_millimetres(bpy, tmp_path):
    settings = quick_settings(bpy)
    settings.tiles.resolution, settings.tiles.set = 61, "periodic3d"
    settings.in_millimetres, settings.cell_size, settings.thickness = True, 8, 0.9
    bpy.ops.wangfoam.update()
    bpy.ops.wangfoam.measure()
    report = facts(settings.foam)["report"]
    assert abs(report["cell_size_mm"] / 8 - 1) < 0.02 and abs(report["wall_mm"] / 0.9 - 1) < 0.1
    assert abs(report["size_mm"][0] - 2 * settings.tiles.size) < 1e-3


@slow
def test_many_tiles_become_instances_of_the_same_solid(bpy, tmp_path):
    settings, instances = quick_foam(bpy, (3, 2, 2)), addon("scene.tiles")
    linked, limit = shown(bpy), instances.MOST_OBJECTS
    instances.MOST_OBJECTS = 10
    try:
        bpy.ops.wangfoam.update()
    finally:
        instances.MOST_OBJECTS = limit
    assert len(bpy.context.scene.objects) == 2 and shown(bpy)[1] == linked[1]
    assert_shows_a_closed_solid(bpy, 0.02 / 640)
    assert checks.size(exported(bpy, tmp_path)).tolist() == [60, 40, 40]
    settings.sample.tiles = (20, 20, 20)
    bpy.ops.wangfoam.update()
    assert sum(i.is_instance for i in bpy.context.evaluated_depsgraph_get().object_instances) == 20**3 + 6 * 20**2


def test_a_2d_foam_is_extruded(bpy, tmp_path):
    bpy.ops.wangfoam.preset(name="paper-2d")
    bpy.ops.wangfoam.update()
    assert_shows_a_closed_solid(bpy, np.array([0.02 / 6400, 0.02 / 6400, 0.005]))
    assert checks.size(exported(bpy, tmp_path)).tolist() == [60, 60, 5]


def test_filling_suzanne_with_her_modifiers_and_transform(bpy, tmp_path):
    settings = quick_settings(bpy)
    settings.tiles.resolution, settings.sample.skin, settings.sample.use_grading = 33, 1.5, True
    bpy.ops.mesh.primitive_monkey_add(location=(0.1, 0.1, 0.03), rotation=(0.2, 0, 0.5))
    monkey = bpy.context.object
    monkey.scale = (0.02, 0.02, 0.025)
    monkey.modifiers.new("Smooth", "SUBSURF")
    assert bpy.ops.wangfoam.fill() == {"FINISHED"}
    vertices, faces = addon("scene.parts").triangles_of(bpy.context, monkey)
    assert len(faces) > 3000
    triangles = exported(bpy, tmp_path)
    for reduce in (np.min, np.max):
        assert abs(reduce(triangles, axis=(0, 1)) - reduce(vertices, axis=0)).max() < 1.5
        assert np.allclose(reduce(shown(bpy)[0], axis=(0, 1)) * 1000, reduce(triangles, axis=(0, 1)), atol=0.7)
    assert (checks.winding(vertices[faces], triangles[:: len(triangles) // 200].mean(axis=1)) > 0.5).mean() > 0.7
    bpy.ops.mesh.primitive_plane_add(size=0.05)
    with refused("no inside"):
        bpy.ops.wangfoam.fill()


@slow
def test_a_picked_object_is_a_particle_shape(bpy, tmp_path):
    settings = quick_settings(bpy, (1, 1, 1))
    bpy.ops.mesh.primitive_cube_add(location=(5, 0, 0))
    stage, settings.tiles.set, settings.tiles.resolution, settings.structure.kind = (
        settings.stages[0],
        "periodic3d",
        61,
        "particles",
    )
    stage.shape, stage.mesh_object, stage.radius, stage.use_count, stage.count = (
        "mesh",
        bpy.context.object,
        0.2,
        True,
        4,
    )
    bpy.ops.wangfoam.update()
    assert abs(checks.volume(exported(bpy, tmp_path)) / (4 * (8 / 3**0.5) ** 3) - 1) < 0.05


def test_the_first_releases_operators_make_what_add_makes(bpy, tmp_path):
    settings = quick_foam(bpy, (2, 1, 1))
    added = exported(bpy, tmp_path)
    bpy.ops.wangfoam.remove()
    quick_settings(bpy, (1, 1, 1))
    assert bpy.ops.wangfoam.generate() == {"FINISHED"} and stock(bpy) == 16
    settings.sample.tiles = (2, 1, 1)
    assert bpy.ops.wangfoam.assemble() == {"FINISHED"} and not is_outdated(bpy)
    assert np.array_equal(exported(bpy, tmp_path), added)
