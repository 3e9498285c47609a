"""What the add-on does to a user's file, and what it leaves alone."""

import collections
import itertools

import numpy as np

import checks
from scenes import (
    FIXTURES,
    addon,
    assert_shows_a_closed_solid,
    bodies,
    building,
    census,
    everywhere,
    exported,
    facts,
    in_another_blender,
    is_outdated,
    orphans,
    quick_foam,
    quick_settings,
    refused,
    select,
    shown,
    slow,
    stock,
    watching_steps,
)
from tools.blender_session import empty_scene


def test_regenerating_keeps_what_is_the_users(bpy, tmp_path):
    settings = quick_foam(bpy)
    root, mine = settings.foam, bpy.data.materials.new("Mine")
    root.name, root.location = "Renamed", (1, 2, 3)
    for body in bodies(root):
        body.data.materials[0] = mine
    copy = bodies(root)[1].copy()
    pin = bpy.data.objects.new("Pin", None)
    pin.parent = bodies(root)[2]
    for theirs in (copy, pin):
        bpy.context.scene.collection.objects.link(theirs)
    bpy.context.view_layer.update()
    faces, place = len(copy.data.polygons), pin.matrix_world.translation.copy()
    for seed in (5, 6):
        settings.seed = seed
        bpy.ops.wangfoam.update()
    bpy.context.view_layer.update()
    assert settings.foam == root and root.location[:] == (1, 2, 3)
    assert len(bodies(root)) == 9 and all(body.data.materials[0] == mine for body in bodies(root))
    assert len(copy.data.polygons) == faces and (pin.matrix_world.translation - place).length < 1e-6
    assert not orphans(bpy)
    assert stock(bpy) == 17


def test_a_tile_object_keeps_what_the_user_gave_it(bpy, tmp_path):
    settings, mine = quick_foam(bpy), bpy.data.materials.new("Mine")
    tile = min(bodies(settings.foam), key=lambda body: body.location.length)
    tile.modifiers.new("Lighter", "DECIMATE")
    tile.material_slots[0].link, tile.material_slots[0].material, tile.hide_render = "OBJECT", mine, True
    before = tile.data.session_uid
    settings.seed, settings.sample.tiles, settings.tiles.size = 4, (3, 1, 1), 30
    bpy.ops.wangfoam.update()
    assert tile in bodies(settings.foam) and tile.data.session_uid != before and len(bodies(settings.foam)) == 3
    assert ([m.name for m in tile.modifiers], tile.active_material, tile.hide_render) == (["Lighter"], mine, True)
    assert not orphans(bpy) and not any(mesh.name.endswith(".001") for mesh in bpy.data.meshes)
    tile.modifiers.clear()
    assert_shows_a_closed_solid(bpy, 0.03 / 640)


def test_changed_tiles_outlast_views_and_sizes_that_lack_them(bpy, tmp_path):
    settings, mine, scene = quick_foam(bpy), bpy.data.materials.new("Mine"), bpy.context.scene
    tiles = modified, painted, tracked, parent, hidden, moved = bodies(settings.foam)[:6]
    modified.modifiers.new("Mine", "WELD").show_viewport = False
    painted.material_slots[0].link, painted.material_slots[0].material = "OBJECT", mine
    scene.collection.objects.link(pin := bpy.data.objects.new("Pin", None))
    pin.parent, pin.constraints.new("TRACK_TO").target, hidden.hide_render = parent, tracked, True
    scene.collection.children.link(bpy.data.collections.new("Mine"))
    bpy.data.collections["Mine"].objects.link(moved)
    places, before = [tile.location[:] for tile in tiles], sorted(scene.objects.keys())
    for kind, count in (("exploded", 8), ("cutaway", 7), ("sheet", 16)):
        bpy.ops.wangfoam.figure(kind=kind)
        assert shown(bpy, ["body"])[1] == count and not orphans(bpy)
    assert len(settings.foam.children) == 16 * 14 + 6, "only changed tiles wait"
    bpy.ops.wangfoam.figure(kind="sample")
    for size in (15, 2):
        settings.sample.tiles = (size,) * 3
        bpy.ops.wangfoam.update()
    assert [tile.location[:] for tile in tiles] == places
    assert set(tiles) < set(bodies(settings.foam)) and sorted(scene.objects.keys()) == before
    assert (painted.active_material, pin.parent, pin.constraints[0].target) == (mine, parent, tracked)
    assert_shows_a_closed_solid(bpy, 0.02 / 640)
    for expected in (False, True):
        bpy.ops.wangfoam.figure(kind="tiles")
        assert (painted.active_material == mine) == expected
    bpy.ops.wangfoam.figure(kind="sheet")
    bpy.ops.wangfoam.remove()
    assert not bpy.data.meshes and list(bpy.data.objects) == [pin]


@slow
def test_instances_keep_their_meshes_and_their_object(bpy, tmp_path):
    settings = quick_foam(bpy, (15, 15, 15))
    (points,), meshes = settings.foam.children, set(addon("scene.library").meshes(settings.foam).values())
    points.modifiers.new("Mine", "NODES")
    points.modifiers[0].node_group.nodes.new("ShaderNodeMath").name = "Mine"
    bpy.ops.wangfoam.reshuffle()
    assert meshes <= set(addon("scene.library").meshes(settings.foam).values())
    settings.structure.kind, settings.figure.view = "closed", "sheet"
    bpy.ops.wangfoam.update()
    bpy.ops.wangfoam.figure(kind="sample")
    assert settings.foam.children == (points,) and [m.name for m in points.modifiers] == ["Foam", "Mine"]
    assert "Mine" in points.modifiers[0].node_group.nodes
    assert stock(bpy) == 16 and not orphans(bpy)
    assert sum(drawn(bpy).values()) == facts(settings.foam)["triangles"]


def drawn(bpy):
    """The triangles that the viewport draws as such, by role."""
    found = collections.Counter()
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        if instance.object.display_type != "BOUNDS" and instance.object.type == "MESH":
            found[instance.object.data.get("_wangfoam_role")] += len(instance.object.data.polygons)
    return +found


@slow
def test_the_viewport_draws_no_more_than_its_limit(bpy, tmp_path):
    settings = quick_foam(bpy)
    for tiles in ((2, 2, 2), (15, 15, 15)):
        settings.sample.tiles, settings.figure.viewport_limit = tiles, 100
        bpy.ops.wangfoam.update()
        whole = drawn(bpy)
        assert whole.keys() == {"body", "cap"}
        settings.figure.viewport_limit = 0.99e-6 * whole.total()
        assert drawn(bpy) == {"cap": whole["cap"]}
        settings.figure.viewport_limit = 1.01e-6 * whole.total()
        assert drawn(bpy) == whole
        settings.figure.viewport_limit = 0
        bpy.ops.wangfoam.reshuffle()
        assert not drawn(bpy)


@slow
def test_stopping_at_any_step_of_building_changes_nothing(bpy, tmp_path):
    settings = quick_foam(bpy, (1, 1, 1))
    settings.structure.wall, before = 0.12, census(bpy)
    for count in (1, 2, 8, 16, 17):
        with building(bpy) as steps:
            assert len(list(itertools.islice(steps, count))) == count
        assert census(bpy) == before and is_outdated(bpy)
    with building(bpy) as steps:
        list(steps)
    assert not is_outdated(bpy) and not orphans(bpy)


def test_a_mesh_that_is_edited_while_the_scene_is_built_is_made_again(bpy, tmp_path):
    settings = quick_foam(bpy, (1, 1, 1))
    settings.sample.tiles, (edited,) = (4, 4, 4), bodies(settings.foam)
    with building(bpy, "SAMPLE") as steps:
        next(steps)
        edited.data.vertices.add(1)
        edited.hide_viewport = True
        list(steps)
    assert edited.data.users == 1
    assert_shows_a_closed_solid(bpy, 0.02 / 640)


def test_purging_while_the_scene_is_built_is_reported(bpy, tmp_path):
    from wangfoam import WangFoamError

    quick_settings(bpy, (1, 1, 1))
    before, message = census(bpy), ""
    try:
        with building(bpy) as steps:
            for _ in steps:
                bpy.data.orphans_purge()
    except WangFoamError as error:
        message = str(error)
    assert "purged" in message and census(bpy) == before


def test_settings_that_change_during_generate_count_as_not_generated(bpy, tmp_path):
    settings = quick_settings(bpy, (1, 1, 1))
    settings.seed = 9
    with watching_steps(bpy, lambda step: setattr(settings, "seed", 8)):
        bpy.ops.wangfoam.update()
    assert is_outdated(bpy)
    settings.seed = 9
    assert not is_outdated(bpy)


def test_an_appended_foam_shows_alone_and_a_linked_one_is_not_changed(bpy, tmp_path):
    quick_foam(bpy)
    visible = sorted(o.name for o in bpy.context.visible_objects)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "foam.blend"))
    source = {"directory": f"{tmp_path}/foam.blend/Collection/", "filename": "Foam", "instance_collections": False}
    settings = empty_scene(bpy)
    bpy.ops.wm.append(**source)
    assert sorted(o.name for o in bpy.context.visible_objects) == visible
    settings.foam = bpy.data.objects["Foam"]
    bpy.ops.wangfoam.reshuffle()
    assert sorted(c.name.partition(".")[0] for c in bpy.data.collections) == ["Foam", "Foam Tiles"]
    assert_shows_a_closed_solid(bpy, 0.02 / 640)
    settings = empty_scene(bpy)
    bpy.ops.wm.link(**source)
    settings.foam = bpy.data.objects["Foam"]
    before = census(bpy)
    for name in ("generate", "reshuffle", "figure", "remove"):
        with refused("linked from another file"):
            getattr(bpy.ops.wangfoam, name)()
    assert census(bpy) == before


def test_hiding_and_applying_scale_keep_the_size(bpy, tmp_path):
    root = quick_foam(bpy, (2, 1, 1)).foam
    root.scale = (2, 1, 3)
    select(bpy, root, *root.children)
    bpy.ops.object.make_single_user(object=True, obdata=True)
    bpy.ops.object.transform_apply(location=False, rotation=False, scale=True)
    assert checks.size(exported(bpy, tmp_path)).tolist() == [80, 20, 60]
    root.users_collection[0].hide_viewport = True
    bpy.ops.wangfoam.reshuffle()
    assert checks.size(exported(bpy, tmp_path)).tolist() == [80, 20, 60]
    assert not orphans(bpy)


def test_joined_tiles_are_the_users(bpy, tmp_path):
    root = quick_foam(bpy, (2, 1, 1)).foam
    select(bpy, *bodies(root), *root.children)
    bpy.ops.object.join()
    joined = bpy.context.object
    faces = len(joined.data.polygons)
    bpy.ops.wangfoam.update()
    assert len(joined.data.polygons) == faces
    joined.hide_viewport = True
    assert_shows_a_closed_solid(bpy, 0.02 / 640)


def test_a_tiles_mesh_that_is_copied_and_renamed_is_the_users(bpy, tmp_path):
    tile = bodies(quick_foam(bpy).foam)[0]
    tile.data = tile.data.copy()
    tile.data.name = "Sculpted"
    bpy.ops.wangfoam.update()
    assert tile.data.name == "Sculpted"


def test_colours_only_cover_the_users_material_and_spare_a_duplicates_original(bpy, tmp_path):
    settings, mine = quick_foam(bpy, (1, 1, 1)), bpy.data.materials.new("Mine")
    first = settings.foam
    bodies(first)[0].data.materials[0] = mine
    for expected in (False, True):
        bpy.ops.wangfoam.figure(kind="tiles")
        assert (bodies(first)[0].data.materials[0] == mine) == expected and mine.users
    select(bpy, first, *first.children)
    bpy.ops.object.duplicate(linked=True)
    settings.foam = second = bpy.context.object
    bpy.ops.wangfoam.figure(kind="metal")
    assert [body.data.materials[0].name for root in (first, second) for body in bodies(root)] == ["Mine", "Foam Metal"]


def test_only_what_changed_is_done_again(bpy, tmp_path):
    settings = quick_foam(bpy)
    before, meshes = shown(bpy)[0], {body.data for body in bodies(settings.foam) if "trimmed" not in body.data.name}
    with watching_steps(bpy) as steps:
        bpy.ops.wangfoam.reshuffle()
        assert "Meshing" not in steps and meshes <= set(bpy.data.meshes) and not np.array_equal(before, shown(bpy)[0])
        settings.structure.wall = 0.12
        bpy.ops.wangfoam.update()
        assert "Meshing" in steps and "Packing" not in steps


def test_several_foams_keep_their_own_settings(bpy, tmp_path):
    empty, settings = census(bpy), quick_foam(bpy, (1, 1, 1))
    first = settings.foam
    bpy.ops.wangfoam.new()
    settings.sample.tiles, settings.structure.kind = (2, 1, 1), "closed"
    bpy.ops.wangfoam.update()
    second, settings.foam = settings.foam, first
    assert (len(bodies(first)), len(bodies(second)), settings.structure.kind) == (1, 2, "foam")
    assert checks.size(exported(bpy, tmp_path)).tolist() == [20, 20, 20]
    bpy.ops.wangfoam.remove()
    settings.foam = second
    assert checks.size(exported(bpy, tmp_path)).tolist() == [40, 20, 20]
    bpy.ops.wangfoam.remove()
    assert census(bpy) == empty


@everywhere
def test_undo(bpy, tmp_path):
    quick_foam(bpy, (1, 1, 1))
    bpy.ops.ed.undo_push(message="Generate")
    bpy.ops.ed.undo_push(message="Generate")
    bpy.context.scene.wangfoam.sample.tiles = (3, 1, 1)
    bpy.ops.wangfoam.update()
    bpy.ops.ed.undo_push(message="Assemble")
    bpy.ops.ed.undo()
    assert len(bodies(bpy.context.scene.wangfoam.foam)) == 1
    assert checks.size(exported(bpy, tmp_path)).tolist() == [20, 20, 20]


@slow
def test_a_saved_file_renders_without_the_add_on_and_works_with_it(bpy, tmp_path):
    settings = quick_foam(bpy)
    before = exported(bpy, tmp_path)
    settings.sample.tiles = (16, 16, 16)
    bpy.ops.wangfoam.update()
    bpy.ops.wangfoam.figure(kind="tiles")
    bpy.ops.wangfoam.studio()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "foam.blend"))
    script = """
import os, sys
os.environ["BLENDER_USER_RESOURCES"] = sys.argv[1] + "/profile"
import bpy, numpy as np
bpy.ops.wm.open_mainfile(filepath=sys.argv[1] + "/foam.blend")
scene = bpy.context.scene
assert not hasattr(scene, "wangfoam")
scene.render.resolution_percentage, scene.cycles.samples, scene.cycles.use_denoising = 4, 4, False
scene.render.filepath = sys.argv[1] + "/foam.png"
bpy.ops.render.render(write_still=True)
colours = np.array(bpy.data.images.load(scene.render.filepath).pixels).reshape(-1, 4)[:, :3]
assert np.mean(np.ptp(colours, axis=1) > 0.06) > 0.1
bpy.ops.wm.save_mainfile()
"""
    in_another_blender(script, tmp_path)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "foam.blend"))
    bpy.context.scene.wangfoam.sample.tiles = (2, 2, 2)
    bpy.ops.wangfoam.update()
    assert np.array_equal(exported(bpy, tmp_path), before)


@everywhere
def test_a_file_of_format_version_1_still_opens_whole(bpy, tmp_path):
    from wangfoam import load

    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "foam-v1.blend"))
    settings = bpy.context.scene.wangfoam
    assert addon("settings.recipes").recipe_of(settings) == load(FIXTURES / "design-v1.npz").recipe
    assert settings.sample.use_grading and settings.figure.cuts and not is_outdated(bpy)
    triangles = exported(bpy, tmp_path)
    assert abs(checks.volume(shown(bpy)[0] * 1000) / checks.volume(triangles) - 1) < 0.01
    settings.sample.tiles = (1, 3, 1)
    bpy.ops.wangfoam.update()
    assert checks.size(exported(bpy, tmp_path)).tolist() == [20, 60, 20]


def test_a_file_of_format_version_2_still_opens_whole(bpy, tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "foam-v2.blend"))
    settings = bpy.context.scene.wangfoam
    recipe = addon("settings.recipes").recipe_of(settings)
    assert (recipe.cells.size, recipe.structure.section, recipe.structure.solid_fraction) == (8, "round", 0.25)
    assert settings.sample.one_object and settings.sample.surface == "net" and not is_outdated(bpy)
    stored = checks.volume(shown(bpy)[0] * 1000)
    triangles = exported(bpy, tmp_path)
    assert checks.size(triangles).tolist() == [14, 11, 8] and abs(stored / checks.volume(triangles) - 1) < 0.01
    settings.sample.size = (9, 20, 10)
    assert checks.size(exported(bpy, tmp_path)).tolist() == [9, 20, 10]


def test_figures(bpy, tmp_path):
    settings = quick_foam(bpy)
    settings.structure.kind = "open"
    settings.structure.strut = 0.09
    bpy.ops.wangfoam.update()
    whole, step = exported(bpy, tmp_path), 0.02 / 640

    def after(kind):
        assert bpy.ops.wangfoam.figure(kind=kind) == {"FINISHED"}
        assert not orphans(bpy)
        return {slot.material.name for child in settings.foam.children for slot in child.material_slots}

    assert after("metal") == {"Foam Metal"}
    assert after("cuts") == {"Foam Metal", "Foam Cut"}
    assert len(after("tiles")) == 1 + len({body.data for body in bodies(settings.foam)})
    after("cutaway")
    assert len(bodies(settings.foam)) == 7
    assert abs(checks.volume(shown(bpy)[0] * 1000) / checks.volume(whole) - 7 / 8) < 0.03
    areas = np.cross(*np.diff(np.rint(shown(bpy)[0] / step), axis=1).transpose(1, 0, 2))
    assert not areas.sum(axis=0).any(), "the cut is closed"
    after("exploded")
    assert shown(bpy, ["cap"])[1] == 48 and checks.size(shown(bpy)[0]).min() > 0.045
    after("codes")
    assert shown(bpy, ["code"])[1] == 48
    after("sheet")
    assert len(bodies(settings.foam)) == sum(child.type == "FONT" for child in settings.foam.children) == 16
    after("sample")
    assert "Foam Particle" in after("particles")
    assert 0.2 < checks.volume(shown(bpy, ["particle"])[0]) / 0.04**3 < 0.35
    assert np.array_equal(exported(bpy, tmp_path), whole)


@slow
def test_the_studio_frames_the_sample(bpy, tmp_path):
    from bpy_extras.object_utils import world_to_camera_view
    from mathutils import Vector

    bpy.ops.mesh.primitive_cube_add()
    quick_foam(bpy, (4, 1, 2)).foam.rotation_euler = (0, 0, 1)
    bpy.ops.wangfoam.studio()
    once = census(bpy)
    bpy.ops.wangfoam.studio()
    assert census(bpy) == once and bpy.data.objects["Cube"].hide_render
    scene = bpy.context.scene
    seen = np.array([world_to_camera_view(scene, scene.camera, Vector(point))[:2] for point in shown(bpy)[0][::20, 0]])
    assert seen.min() > 0 and seen.max() < 1 and np.ptp(seen, axis=0).max() > 0.75


def test_a_file_of_format_version_3_still_opens_whole(bpy, tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "foam-v3.blend"))
    settings = bpy.context.scene.wangfoam
    recipe, root = addon("settings.recipes").recipe_of(settings), settings.foam
    assert (recipe.mesh.method, recipe.look, settings.sample.use_cell_size) == ("cells", "bone", True)
    assert not is_outdated(bpy) and "cell" in root.data.attributes and root.active_material.name == "Foam Bone"
    stored, triangles = checks.volume(shown(bpy)[0] * 1000), exported(bpy, tmp_path)
    assert checks.size(triangles).tolist() == [14, 9, 8] and abs(stored / checks.volume(triangles) - 1) < 0.01
    settings.sample.size = (9, 12, 10)
    assert checks.size(exported(bpy, tmp_path)).tolist() == [9, 12, 10]
