"""A foam among Blender's own tools, and an export that is what the panel says."""

import time

import numpy as np

import checks
from scenes import (
    FIXTURES,
    addon,
    assert_shows_a_closed_solid,
    bodies,
    census,
    everywhere,
    exported,
    facts,
    is_outdated,
    messages,
    orphans,
    quick_block,
    quick_foam,
    quick_settings,
    refused,
    select,
    shown,
    slow,
    stock,
    watching_steps,
)


def instanced(bpy, tiles=(2, 1, 1)):
    """One object that instances its tiles, as a large foam does."""
    bpy.context.scene.wangfoam.figure.mesh_limit = 0
    settings = quick_foam(bpy, tiles)
    settings.sample.one_object = True
    bpy.ops.wangfoam.update()
    return settings.foam


def follow(until=lambda: False):
    """Turn the live update's timer, which Blender does only in a window."""
    while not until() and addon("actions.live").tick() is not None:
        time.sleep(0.005)


def test_a_hidden_part_counts_with_its_modifiers(bpy, tmp_path):
    settings = quick_settings(bpy)
    settings.sample.skin = 2.5
    bpy.ops.mesh.primitive_cylinder_add(radius=0.01, depth=0.02)
    part = bpy.context.object
    part.modifiers.new("Array", "ARRAY").relative_offset_displace = (1.6, 0, 0)
    bpy.ops.wangfoam.fill()
    assert part.hide_get() and not part.hide_viewport
    for is_disabled in (False, True):
        part.hide_viewport = is_disabled
        bpy.ops.wangfoam.reshuffle()
        assert abs(checks.size(exported(bpy, tmp_path))[0] - 52) < 0.6
    part.modifiers[0].count = 3
    assert abs(checks.size(exported(bpy, tmp_path))[0] - 84) < 0.6


def test_export_brings_the_foam_up_to_date(bpy, tmp_path):
    settings = quick_settings(bpy)
    bpy.ops.mesh.primitive_cube_add(size=0.024)
    bpy.ops.wangfoam.fill()
    volumes = [checks.volume(exported(bpy, tmp_path))]
    changes = [(settings.sample, "skin", 3), (settings.tiles, "size", 26), (settings.sample, "use_grading", True)]
    for group, key, value in (*changes, (settings.structure, "wall", 0.12)):
        setattr(group, key, value)
        assert is_outdated(bpy)
        volumes.append(checks.volume(exported(bpy, tmp_path)))
        assert not is_outdated(bpy) and abs(checks.volume(shown(bpy)[0] * 1000) / volumes[-1] - 1) < 0.02
    assert volumes[0] < volumes[1] != volumes[2] < volumes[3] < volumes[4]


def test_the_last_message_has_the_worst_warning_which_stays_until_it_no_longer_holds(bpy, tmp_path):
    settings = quick_foam(bpy)
    settings.tiles.size = 2
    with messages() as told:
        exported(bpy, tmp_path)
    assert told[-1][0] and told[-1][1].startswith("Exported foam.stl, but walls are as thin as")

    def is_warned():
        follow()
        assert addon("actions.output").is_report_current(bpy.context, settings.foam)
        return any("nozzle" in warning for warning in facts(settings.foam)["report"]["warnings"])

    settings.sample.seed = 3
    assert is_warned()
    bpy.context.preferences.addons[addon("settings.folders").ADD_ON].preferences.nozzle = 0.05
    try:
        assert not is_warned()
    finally:
        bpy.context.preferences.addons[addon("settings.folders").ADD_ON].preferences.nozzle = 0.4


def test_export_names_the_edits_that_it_lacks(bpy, tmp_path):
    root = quick_foam(bpy, (2, 1, 1)).foam

    def lacks():
        with messages() as told:
            exported(bpy, tmp_path)
        return "".join(message.partition("lacks your ")[2].partition(";")[0] for _, message in told)

    assert lacks() == ""
    first, second = bodies(root)
    first.modifiers.new("Mine", "WELD")
    assert lacks() == "modifiers"
    first.modifiers.clear()
    first.data.vertices[50].co.z += 0.05
    assert lacks() == "edits to tiles"
    bpy.data.objects.remove(second)
    assert lacks() == "edits to tiles and moved or deleted tiles"


def test_delete_and_duplicate_take_the_whole_foam(bpy, tmp_path):
    empty, settings = census(bpy), bpy.context.scene.wangfoam
    for is_one_object in (False, True):
        first = instanced(bpy) if is_one_object else quick_foam(bpy, (2, 1, 1)).foam
        count = shown(bpy)[1]
        assert (len(bpy.context.scene.objects) == 1) == is_one_object
        select(bpy, first)
        bpy.ops.object.duplicate()
        second = bpy.context.object
        second.location.y = 0.1
        bpy.context.view_layer.update()
        assert shown(bpy)[1] == 2 * count and settings.foam == second != first
        settings.sample.tiles = (1, 1, 1)
        assert checks.size(exported(bpy, tmp_path)).tolist() == [20, 20, 20]
        select(bpy, first if is_one_object else bodies(first)[0])
        bpy.context.view_layer.update()
        assert settings.foam == first and settings.sample.tiles[0] == 2
        assert checks.size(exported(bpy, tmp_path)).tolist() == [40, 20, 20]
        for root in (first, second):
            select(bpy, root)
            bpy.ops.object.delete()
            bpy.context.view_layer.update()
        assert not bpy.context.scene.objects
        bpy.data.orphans_purge(do_recursive=True)
        assert census(bpy) == empty


@everywhere
def test_one_object_and_linked_duplicates_show_the_same(bpy, tmp_path):
    settings = quick_foam(bpy, (2, 1, 1))
    settings.foam.location, settings.figure.mesh_limit = (0.02, 0, 0), 0
    linked = np.sort(shown(bpy)[0].ravel())
    for is_one_object in (True, False, True):
        settings.sample.one_object = is_one_object
        bpy.ops.wangfoam.update()
        assert (len(bpy.context.scene.objects) == 1) == is_one_object and not orphans(bpy)
        assert np.allclose(np.sort(shown(bpy)[0].ravel()), linked, atol=1e-7)
    assert_shows_a_closed_solid(bpy, 0.02 / 640)
    settings.foam.scale = (2, 1, 3)
    select(bpy, settings.foam)
    bpy.ops.object.transform_apply()
    for _ in range(2):
        assert checks.size(exported(bpy, tmp_path)).tolist() == [80, 20, 60]
        assert np.allclose(checks.size(shown(bpy)[0]), [0.08, 0.02, 0.06])
        bpy.ops.wangfoam.reshuffle()


def test_a_material_on_one_object_reaches_its_tiles_and_spares_a_copy(bpy, tmp_path):
    first, mine = instanced(bpy), bpy.data.materials.new("Mine")
    select(bpy, first)
    bpy.ops.object.duplicate()
    second = bpy.context.object
    second.active_material = mine
    bpy.context.view_layer.update()
    for _ in range(2):
        instances = bpy.context.evaluated_depsgraph_get().object_instances
        found = {(i.parent.name, i.object.material_slots[0].name) for i in instances if i.is_instance}
        assert found == {(first.name, "Foam Clay"), (second.name, "Mine")}
        bpy.context.scene.wangfoam.seed += 1
        bpy.ops.wangfoam.update()


def test_convert_to_mesh_gives_the_exports_welded_solid(bpy, tmp_path):
    conversions = [(False, bpy.ops.wangfoam.convert), (True, bpy.ops.wangfoam.convert), (True, bpy.ops.object.convert)]
    for is_one_object, convert in conversions:
        select(bpy, instanced(bpy) if is_one_object else quick_foam(bpy, (2, 1, 1)).foam)
        triangles = exported(bpy, tmp_path)
        convert()
        bpy.context.view_layer.update()
        (solid,) = bpy.data.objects
        assert len(solid.data.polygons) == len(triangles) and 2 * len(solid.data.edges) == 3 * len(triangles)
        assert np.allclose(solid.dimensions, [0.04, 0.02, 0.02]) and not solid.modifiers
        assert bpy.context.scene.wangfoam.foam is None and not any(key.startswith("_wang") for key in solid.keys())  # noqa: SIM118
        bpy.data.objects.remove(solid)


def test_the_foam_follows_its_settings_and_a_newer_change_cancels_an_older(bpy, tmp_path):
    quick_foam(bpy, (2, 1, 1)).sample.one_object = True
    follow()
    root, settings, jobs = bpy.context.scene.wangfoam.foam, bpy.context.scene.wangfoam, addon("worker.jobs")
    before = census(bpy)
    settings.structure.wall = 0.15
    assert census(bpy) == before and not jobs.current(), "nothing is rebuilt inside the callback"
    follow(until=lambda: jobs.current() and not addon("actions.live")._State.is_glimpse)
    older = jobs.current()
    assert older.live and bpy.ops.wangfoam.export.poll()
    settings.structure.wall, settings.sample.tiles = 0.12, (3, 1, 1)
    assert older.closed
    follow()
    assert not is_outdated(bpy) and facts(root)["size"] == [60, 20, 20] and not orphans(bpy)
    settings.structure.wall = 0.9
    follow()
    assert "only solid" in str(addon("actions.live").failure())
    settings.structure.wall = 0.12
    for group, key, value in ((settings.tiles, "resolution", 401), (settings, "live", False)):
        settings.tiles.resolution, settings.seed = 21, 5
        setattr(group, key, value)
        with watching_steps(bpy) as steps:
            follow()
        assert not steps and is_outdated(bpy)


def test_the_foam_shows_its_changes_while_a_setting_is_still_dragged(bpy, tmp_path):
    root, live, seen = quick_block(bpy), addon("actions.live"), set()
    for step in range(20_000):
        bpy.context.scene.wangfoam.sample.size[0] = 31 + step / 1000  # it never rests
        time.sleep(live.tick())
        seen.add(facts(root)["bounds"][1][0])
        if len(seen) == 4:
            break
    follow()
    assert len(seen) == 4 and not is_outdated(bpy) and "local_thickness" in root.data.attributes and not orphans(bpy)


def test_following_the_advice_on_the_resolution_once_is_enough(bpy, tmp_path):

    settings = quick_settings(bpy, (1, 1, 1))
    settings.tiles.set, settings.structure.wall = "periodic3d", 0.05
    bpy.ops.wangfoam.update()
    (note,) = addon("scene.foam").notes(settings.foam)
    bpy.ops.wangfoam.raise_resolution(resolution=(advised := note.remedy("resolution").values["resolution"]))
    bpy.ops.wangfoam.update()
    assert not facts(settings.foam)["notes"] and facts(settings.foam)["resolution"] >= advised > 21


@slow
def test_the_viewport_drops_the_crumbs_that_the_export_drops(bpy, tmp_path):
    settings, counts = quick_settings(bpy, (4, 3, 2)), []
    settings.tiles.resolution = 33
    settings.structure.kind, settings.structure.strut, settings.structure.coating = "open", 0.05, 0.005
    bpy.ops.wangfoam.update()
    for settings.keep_crumbs in (False, True):
        counts.append((len(exported(bpy, tmp_path)), len(shown(bpy, ["core"])[0])))
        assert len(shown(bpy)[0]) == counts[-1][0]
        assert_shows_a_closed_solid(bpy, 0.02 / 1024)
    assert counts[0][0] < counts[1][0] and counts[0][1] < counts[1][1], counts


@slow
def test_the_first_foam_is_not_hidden_in_the_start_up_cube(bpy, tmp_path):
    for is_touched in (False, True):
        bpy.ops.wm.read_homefile(use_factory_startup=True)
        bpy.data.objects["Cube"].scale.x += is_touched
        quick_block(bpy)
        assert bpy.data.objects["Cube"].visible_get() == is_touched


def test_add_gives_one_object_of_exactly_its_size_at_the_cursor(bpy, tmp_path):
    bpy.context.scene.cursor.location = (1, 2, 3)
    for shape, size, expected in (("box", (31, 23.3, 9), (31, 23.3, 9)), ("cylinder", (25, 1, 12), (25, 25, 12))):
        assert bpy.ops.wangfoam.add(preset="draft", shape=shape, size=size) == {"FINISHED"}
        (root,) = bpy.context.scene.objects
        assert root == bpy.context.object and root.select_get() and root.location[:] == (1, 2, 3)
        root.location, triangles = (0, 0, 0), exported(bpy, tmp_path)
        assert np.allclose(checks.size(triangles), expected, atol=1e-5 if shape == "box" else 0.05)
        assert np.allclose(np.sort(shown(bpy)[0], axis=None) * 1000, np.sort(triangles, axis=None), atol=1e-3)
        assert np.allclose(facts(root)["bounds"], np.array([(0, 0, 0), expected]) / 1000, atol=1e-7)
        bpy.ops.object.delete()
    with refused("under two voxels"):
        bpy.ops.wangfoam.add(preset="draft", size=(0.04, 0.04, 0.02))
    assert not bpy.context.scene.objects


@slow
def test_a_file_holds_only_the_tiles_in_use_of_a_large_set(bpy, tmp_path):
    from wangfoam import load

    settings = quick_settings(bpy, (2, 2, 1))
    settings.tiles.set, settings.sample.periodic = "cubes256", True
    bpy.ops.wangfoam.update()
    bpy.ops.wangfoam.reshuffle()
    bpy.ops.wangfoam.save_design(filepath=str(tmp_path / "design.npz"))
    in_use = {body.data["_wangfoam_number"] for body in bodies(settings.foam)}
    assert load(tmp_path / "design.npz").record.meshes.keys() == in_use and stock(bpy) == len(in_use) <= 4
    points = np.unique(exported(bpy, tmp_path).reshape(-1, 3), axis=0)
    assert np.array_equal(points[points[:, 0] == 0, 1:], points[points[:, 0] == 40, 1:])


def test_a_part_in_inches_gets_advice_that_one_button_follows(bpy, tmp_path):

    bpy.ops.mesh.primitive_cube_add()
    bpy.context.object.scale = (0.8, 0.5, 0.25)
    bpy.ops.wm.stl_export(filepath=str(tmp_path / "part.stl"))
    bpy.ops.object.delete()
    settings = quick_settings(bpy)
    bpy.ops.wangfoam.import_part(filepath=str(tmp_path / "part.stl"))
    with refused("(from in)"):
        bpy.ops.wangfoam.fill()
    bpy.ops.wangfoam.scale_part(size=addon("actions.live").failure().remedy("unit").values["longest_mm"][0])
    settings.sample.skin = 2
    bpy.ops.wangfoam.fill()
    assert np.allclose(checks.size(exported(bpy, tmp_path)), (40.64, 25.4, 12.7), atol=0.1)


def test_fill_with_foam_fills_each_selected_object_and_a_dropped_file_opens(bpy, tmp_path):
    for x in (0, 0.1):
        bpy.ops.mesh.primitive_cube_add(size=0.015, location=(x, 0, 0))
    select(bpy, *bpy.context.scene.objects)
    bpy.ops.wangfoam.add_fill(preset="draft")
    assert sorted(member.name for member in bpy.context.visible_objects) == ["Foam", "Foam.001"]
    assert np.allclose(checks.size(shown(bpy)[0]), (0.115, 0.015, 0.015), atol=3e-4)
    quick_settings(bpy)
    bpy.ops.wangfoam.save_recipe(filepath=str(tmp_path / "mine.toml"))
    for path in (tmp_path / "mine.toml", FIXTURES / "design-v1.npz"):
        bpy.ops.wangfoam.open(filepath=str(path))
        assert checks.size(exported(bpy, tmp_path)).tolist() == [40, 40, 20]
    assert len(bpy.context.visible_objects) == 4


@slow
def test_a_light_viewport_leaves_renders_whole(bpy, tmp_path):
    bpy.context.scene.wangfoam.figure.mesh_limit = 0
    bpy.ops.wangfoam.add(preset="draft", size=(20, 20, 10))
    whole, pictures = len(shown(bpy)[0]), []
    for bpy.context.scene.wangfoam.figure.light_viewport in (False, True):
        bpy.ops.wangfoam.render_figure(filepath=str(tmp_path / "a.png"), width=20, dpi=80, samples=1)
        pictures.append((tmp_path / "a.png").read_bytes())
    assert len(shown(bpy)[0]) < 0.7 * whole and pictures[0] == pictures[1]


def few_cells(bpy):
    """A small block of real foam, on a small set and a coarse grid."""
    bpy.ops.wangfoam.preset(name="open-cell")
    settings = bpy.context.scene.wangfoam
    settings.tiles.set, settings.cells.use_per_tile, settings.cells.per_tile = "periodic3d", True, 27
    settings.sample.shape, settings.sample.size, settings.sample.one_object = "size", (20, 20, 10), True
    return settings


def test_a_thickness_in_millimetres_outlasts_the_cell_size_and_gives_way_to_a_porosity(bpy, tmp_path):
    from wangfoam import load_recipe

    settings = few_cells(bpy)
    settings.structure.strut_mm, settings.cells.size = 1.5, 8
    bpy.ops.wangfoam.update()
    bpy.ops.wangfoam.save_recipe(filepath=str(tmp_path / "mine.toml"))
    tiles = load_recipe(tmp_path / "mine.toml").tiles
    assert 'strut = "1.5 mm"' in (text := (tmp_path / "mine.toml").read_text()) and "resolution" not in text
    assert abs(settings.structure.strut_mm - 1.5) < 1e-4 and settings.tiles.resolution == tiles.resolution
    assert abs(settings.structure.porosity - 100 + checks.volume(exported(bpy, tmp_path)) / 40) < 0.5
    settings.structure.porosity = 70
    bpy.ops.wangfoam.update()
    assert settings.structure.strut_mm > 1.7 and not is_outdated(bpy)
    settings.tiles.resolution = 40
    bpy.ops.wangfoam.update()
    assert facts(settings.foam)["resolution"] == 40


def area(triangles):
    return np.linalg.norm(np.cross(*np.diff(triangles, axis=1).transpose(1, 0, 2)), axis=1).sum() / 2


def test_a_slow_change_first_shows_a_rough_foam_that_is_never_exported(bpy, tmp_path):
    live, soon = addon("actions.live"), addon("actions.live").SOON
    settings = few_cells(bpy)
    for settings.mesh.method in ("cells", "grid"):
        bpy.ops.wangfoam.update()
        before, points = exported(bpy, tmp_path), settings.foam.data.session_uid
        live.SOON, settings.structure.porosity = 0, 60
        try:
            follow(until=lambda: settings.foam.data.session_uid != points)  # noqa: B023
        finally:
            live.SOON = soon
        rough = shown(bpy)[0] * 1000
        assert np.allclose(checks.size(rough), (20, 20, 10), atol=0.01) and area(rough) > 1.1 * area(before)
        settings.structure.use_solid_fraction = False
        assert is_outdated(bpy) and np.array_equal(exported(bpy, tmp_path), before)
        assert len(shown(bpy)[0]) == len(before) and not orphans(bpy)
