"""A small foam is one real mesh, which Blender treats as any other. Any foam is exported as it shows."""

import json

import numpy as np

import checks
from scenes import (
    addon,
    attribute,
    census,
    everywhere,
    exported,
    is_outdated,
    messages,
    orphans,
    quick_block,
    quick_foam,
    quick_preset,
    refused,
    select,
    shown,
    slow,
)
from tools.blender_session import empty_scene


def triangles_of(member):
    """An object's evaluated triangles, in mm in the world."""
    import bpy

    evaluated = member.evaluated_get(bpy.context.evaluated_depsgraph_get())
    mesh, matrix = evaluated.data, np.array(evaluated.matrix_world) * 1000
    corners = np.empty((len(mesh.loop_triangles), 3), np.int32)
    mesh.loop_triangles.foreach_get("vertices", corners.ravel())
    return (addon("scene.foam").vertices_of(mesh) @ matrix[:3, :3].T + matrix[:3, 3])[corners]


@everywhere
def test_dimensions_modifiers_and_blenders_exporters_see_the_foam(bpy, tmp_path):
    root = quick_block(bpy, (30, 20, 14))
    volume = checks.volume(exported(bpy, tmp_path))
    assert np.allclose(root.dimensions, (0.03, 0.02, 0.014), rtol=1e-6) and not root.data.copy().validate()
    bpy.ops.wm.stl_export(filepath=str(tmp_path / "blenders.stl"))
    assert abs(checks.volume(checks.read_stl(tmp_path / "blenders.stl")) * 1e9 / volume - 1) < 1e-4
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "blenders.glb"))
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "blenders.glb"))
    assert abs(checks.volume(triangles_of(bpy.context.selected_objects[0])) / volume - 1) < 1e-4
    swell = root.modifiers.new("Swell", "DISPLACE")
    swell.mid_level, swell.strength = 0, 1e-4
    assert checks.volume(triangles_of(root)) > 1.05 * volume
    bpy.ops.mesh.primitive_cube_add(size=0.1, location=(0.0651, 0, 0))
    root.modifiers.new("Half", "BOOLEAN").object, swell.show_viewport = bpy.context.object, False
    assert 0.4 < checks.volume(triangles_of(root)) / volume < 0.6
    bpy.context.scene.wangfoam.sample.size = (14, 10, 8)
    bpy.ops.wangfoam.update()
    assert len(root.modifiers) == 2 and np.allclose(checks.size(triangles_of(root)), (14, 10, 8), atol=1e-4)


@everywhere
def test_a_large_foam_says_that_it_instances_and_keeps_its_dimensions_and_its_material(bpy, tmp_path):
    root, settings, mine = quick_block(bpy), bpy.context.scene.wangfoam, bpy.data.materials.new("Mine")
    root.active_material, faces = mine, len(root.data.polygons)
    for limit, is_instanced in ((0.9e-6 * faces, True), (1.1e-6 * faces, False)):
        settings.figure.mesh_limit = limit
        with messages() as told:
            bpy.ops.wangfoam.update()
        bpy.context.view_layer.update()
        assert any("instances its tiles" in text for _, text in told) == is_instanced == bool(root.modifiers)
        assert np.allclose(root.dimensions, (0.03, 0.02, 0.014), rtol=1e-5) and len(shown(bpy)[0]) == faces
        assert root.active_material == mine and not orphans(bpy) and not is_outdated(bpy)


def lattice(bpy, folder, **structure):
    """A foam of 20 mm on a simple cubic lattice of 10 mm."""
    (folder / "one.csv").write_text("x,y,z,r\n0.4,0.4,0.4,0.3\n")
    keys = "\n".join(f"{key} = {json.dumps(value)}" for key, value in structure.items())
    (addon("settings.folders").user_folder("presets") / "lattice.toml").write_text(
        f"[packing]\nfile = {json.dumps(str(folder / 'one.csv'))}\nbox = [0, 1, 0, 1, 0, 1]\nperiodic = true\n"
        f"[tiles]\nsize = 10\nresolution = 33\n[structure]\n{keys}"
    )
    bpy.ops.wangfoam.add(preset="lattice", size=(20, 20, 20))
    (addon("settings.folders").user_folder("presets") / "lattice.toml").unlink()
    return bpy.context.object


def test_the_attributes_are_true_and_outlast_the_users_material_and_converting(bpy, tmp_path):
    root = lattice(bpy, tmp_path, kind="particles")
    root.active_material = bpy.data.materials.new("Mine")
    bpy.ops.wangfoam.convert()
    mesh, corners = root.data, triangles_of(root)
    points, middles = np.array([vertex.co for vertex in mesh.vertices]) * 1000, corners.mean(axis=1)
    assert np.allclose([entry.vector for entry in mesh.attributes["foam_position"].data], points, atol=1e-4)
    assert np.allclose(attribute(mesh, "depth"), np.minimum(points, 20 - points).min(axis=1), atol=1e-4)
    on_side = (abs(abs(corners - 10) - 10) < 1e-4).all(axis=1).any(axis=1)
    assert on_side.any() and np.array_equal(attribute(mesh, "cut_face"), on_side) and not attribute(mesh, "skin").any()
    assert abs(np.median(attribute(mesh, "local_thickness")) / 6 - 1) < 0.02, "the balls are 6 mm across"
    cells, random = attribute(mesh, "cell"), attribute(mesh, "cell_random")
    spreads = [np.ptp(middles[cells == cell], axis=0).max() for cell in np.unique(cells)]
    assert 8 <= len(spreads) == len(np.unique(random)) <= 27 and max(spreads) < 6.1


def test_a_skinned_part_shows_the_very_surface_that_is_exported(bpy, tmp_path):
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.012, segments=16, ring_count=8)
    bpy.ops.wangfoam.add_fill(preset=quick_preset(), skin=2)
    mesh, triangles = bpy.context.object.data, exported(bpy, tmp_path)
    assert np.allclose(triangles_of(bpy.context.object), triangles, atol=1e-5)
    radii, is_skin = np.linalg.norm(triangles.mean(axis=1), axis=1), attribute(mesh, "skin")
    assert is_skin[radii > 10].all() and not is_skin[radii < 8.5].any() and not attribute(mesh, "cut_face").any()
    points = np.array([vertex.co for vertex in mesh.vertices]) * 1000
    assert abs(attribute(mesh, "depth") - 11.8 + np.linalg.norm(points, axis=1)).max() < 1.2
    bpy.context.scene.wangfoam.sample.skin = 0
    bpy.ops.wangfoam.update()
    ball = triangles_of(bpy.data.objects["Sphere"])
    normals = np.cross(ball[:, 1] - ball[:, 0], ball[:, 2] - ball[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    heights = (triangles_of(bpy.context.object).mean(axis=1) @ normals.T - (ball[:, 0] * normals).sum(axis=1)).max(
        axis=1
    )
    is_cut = attribute(bpy.context.object.data, "cut_face")
    assert heights[is_cut].min() > -0.03 and is_cut[heights > -1e-4].mean() > 0.98


def test_a_figures_colours_only_cover_the_material_and_convert_keeps_the_cut(bpy, tmp_path):
    root = quick_block(bpy, material="bone")
    assert root.active_material.name == "Foam Bone"
    root.active_material, whole = bpy.data.materials.new("Mine"), checks.volume(exported(bpy, tmp_path))
    bpy.ops.wangfoam.cut(kind="plane")
    for kind in ("tiles", "cuts"):
        bpy.ops.wangfoam.figure(kind=kind)
    names = np.array([root.data.materials[face.material_index].name for face in root.data.polygons])
    assert np.allclose(triangles_of(root)[names == "Foam Cut"][..., 1], 10, atol=0.01) and len(set(names)) > 2
    for kind in ("tiles", "cuts"):
        bpy.ops.wangfoam.figure(kind=kind)
    assert root.data.materials.keys() == ["Mine"] and not orphans(bpy)
    with messages() as told:
        assert checks.volume(exported(bpy, tmp_path)) == whole and "lacks your cut" in told[-1][1]
    bpy.ops.wangfoam.convert()
    assert list(bpy.data.objects) == [root] and np.allclose(checks.size(triangles_of(root)), (30, 10, 14), atol=0.01)


def test_an_edited_mesh_is_named_by_export_and_is_never_lost(bpy, tmp_path):
    root = quick_block(bpy)
    root.scale, root.rotation_euler.z = (2, 1, 1), np.pi / 2
    bpy.ops.object.transform_apply()
    with messages() as told:
        assert np.allclose(checks.size(exported(bpy, tmp_path)), (20, 60, 14), atol=1e-3) and "lacks" not in str(told)
    bpy.ops.wangfoam.reshuffle()
    assert np.allclose(checks.size(triangles_of(root)), (20, 60, 14), atol=1e-3) and len(bpy.data.meshes) == 1
    root.data.vertices[7].co.z += 0.001
    with messages() as told:
        exported(bpy, tmp_path)
        bpy.ops.wangfoam.reshuffle()
    assert "lacks your edits" in str(told) and "Foam Edited" in told[-1][1]
    assert bpy.data.meshes["Foam Edited"].use_fake_user


def test_export_writes_a_turned_or_mirrored_foam_as_it_shows(bpy, tmp_path):
    for root in (quick_block(bpy), quick_foam(bpy, (1, 1, 1)).foam):
        select(bpy, root)
        for root.rotation_euler, root.scale in (((0, 0, np.pi / 2), (1, -1, 1)), ((0.3, 0.2, 1), (-1, 2, 1))):
            bpy.context.view_layer.update()
            triangles, seen = exported(bpy, tmp_path), np.vstack([triangles_of(o) for o in root.children or [root]])
            assert checks.volume(triangles) > 0
            assert np.allclose(np.sort(triangles.reshape(-1, 3), 0), np.sort(seen.reshape(-1, 3), 0), atol=2e-3)
    with messages() as told:
        bpy.ops.wangfoam.export(filepath=str(tmp_path / "foam.npy"))
    assert "in its own axes" in told[-1][1]


def test_export_writes_all_selected_foams_as_one_solid(bpy, tmp_path):
    first, volume = quick_block(bpy, (14, 12, 10)), checks.volume(exported(bpy, tmp_path))
    bpy.ops.object.duplicate()
    second = bpy.context.object
    for second.location.x, is_apart in ((0.02, True), (0.0053, False)):
        select(bpy, first, second)
        triangles = exported(bpy, tmp_path)
        assert np.allclose(checks.size(triangles), (14 + 1000 * second.location.x, 12, 10), atol=1e-3)
        assert (abs(checks.volume(triangles) / volume - 2) < 1e-4) == is_apart
    with refused("holds one foam"):
        bpy.ops.wangfoam.export(filepath=str(tmp_path / "foam.npy"))


def test_a_refused_fill_changes_nothing(bpy, tmp_path):
    bpy.ops.object.text_add()
    text, before = bpy.context.object, census(bpy)
    with refused("no inside"):
        bpy.ops.wangfoam.add_fill(preset=quick_preset(), longest=50)
    assert text.scale[:] == (1, 1, 1) and text.visible_get() and census(bpy) == before


def test_a_glb_has_the_colour_and_the_metal_that_the_foam_shows(bpy, tmp_path):
    root = quick_block(bpy, (10, 10, 10), material="aluminium")
    group = next(node for node in root.active_material.node_tree.nodes if node.type == "GROUP")
    group.inputs["Colour"].default_value = (0.5, 0.25, 0.125, 1)
    bpy.ops.wangfoam.export(filepath=str(tmp_path / "foam.glb"))
    data = (tmp_path / "foam.glb").read_bytes()
    material = json.loads(data[20 : 20 + int.from_bytes(data[12:16], "little")])["materials"][0]["pbrMetallicRoughness"]
    assert material["baseColorFactor"] == [0.5, 0.25, 0.125, 1] and material["metallicFactor"] == 1


@slow
def test_one_mesh_can_be_undone_appended_and_linked(bpy, tmp_path):
    quick_block(bpy)
    for _ in range(2):
        bpy.ops.ed.undo_push(message="Add")
    bpy.context.scene.wangfoam.sample.size = (10, 10, 10)
    bpy.ops.wangfoam.update()
    bpy.ops.ed.undo_push(message="Update")
    bpy.ops.ed.undo()
    assert np.allclose(bpy.data.objects["Foam"].dimensions, (0.03, 0.02, 0.014)) and not is_outdated(bpy)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "foam.blend"))
    for bring in (bpy.ops.wm.append, bpy.ops.wm.link):
        settings = empty_scene(bpy)
        bring(directory=f"{tmp_path}/foam.blend/Object/", filename="Foam")
        (settings.foam,) = bpy.context.scene.objects
        assert settings.foam.active_material.name == "Foam Clay"
        assert checks.size(exported(bpy, tmp_path)).tolist() == [30, 20, 14]
