"""Skins, drains, nets, weights and grading, with the inputs that only Blender has."""

import numpy as np

import checks
from scenes import attribute, exported, facts, is_outdated, quick_settings, refused, shown, slow


def open_foam(bpy):
    settings = quick_settings(bpy)
    settings.structure.kind, settings.structure.strut, settings.tiles.resolution = "open", 0.07, 33
    return settings


def cube(bpy, name, chosen):
    """A cube of 20 mm about the origin, with a vertex group of the corners that are `chosen`."""
    bpy.ops.mesh.primitive_cube_add(size=0.02)
    part = bpy.context.object
    part.vertex_groups.new(name=name).add([v.index for v in part.data.vertices if chosen(v.co)], 1, "REPLACE")
    return part


def area_at(triangles, axis, place):
    flat = triangles[(abs(triangles[..., axis] - place) < 1e-4).all(axis=1)]
    return np.linalg.norm(np.cross(flat[:, 1] - flat[:, 0], flat[:, 2] - flat[:, 0]), axis=1).sum() / 2


def test_the_skin_is_left_off_a_vertex_group_and_off_chosen_sides(bpy, tmp_path):
    settings, part = open_foam(bpy), cube(bpy, "Lid", lambda corner: corner.z > 0)
    settings.sample.skin, settings.sample.open_group = 1.5, "Lid"
    bpy.ops.wangfoam.fill()
    triangles = exported(bpy, tmp_path)
    assert area_at(triangles, 2, 10) < 250 and abs(area_at(triangles, 2, -10) - 400) < 0.01
    settings.sample.open_group, settings.sample.open_sides = "", {"bottom"}
    triangles = exported(bpy, tmp_path)
    assert area_at(triangles, 2, -10) < 250 and abs(area_at(triangles, 2, 10) - 400) < 0.01
    settings.sample.open_group = part.vertex_groups.new(name="Empty").name
    with refused("No whole face of Cube"):
        bpy.ops.wangfoam.update()


def test_a_box_gets_drains_a_net_and_its_weight(bpy, tmp_path):
    settings = open_foam(bpy)
    sample, settings.density = settings.sample, 1.25
    sample.shape, sample.size, sample.skin, sample.drain = "size", (20, 20, 15), 1.5, 3
    bpy.ops.wangfoam.update()
    triangles, report = exported(bpy, tmp_path), facts(settings.foam)["report"]
    assert report["sealed_voids"] == 0, report["warnings"]
    assert abs(report["mass_g"] / checks.volume(triangles) * 800 - 1) < 0.005
    assert abs(checks.volume(shown(bpy)[0] * 1000) / checks.volume(triangles) - 1) < 0.01
    sample.skin = 0
    bare, sample.surface = area_at(exported(bpy, tmp_path), 2, 0), "net"
    assert area_at(exported(bpy, tmp_path), 2, 0) > 1.3 * bare
    sample.surface, sample.use_solid_fraction, sample.solid_fraction = "cut", True, 0.4
    assert abs(checks.volume(exported(bpy, tmp_path)) / 6000 - 0.4) < 0.005


def heavy_side(bpy, tmp_path, axis, middle):
    """By how many mm the solid's centre of mass lies beyond the middle."""
    corners = exported(bpy, tmp_path).astype(float)
    volumes = np.linalg.det(corners)
    return volumes @ corners[..., axis].sum(axis=1) / 4 / volumes.sum() - middle


def test_weight_paint_grades_a_part_and_painting_again_counts_as_a_change(bpy, tmp_path):
    settings, part = open_foam(bpy), cube(bpy, "Load", lambda corner: corner.x > 0)
    settings.sample.use_grading, settings.sample.grading.along, settings.sample.grading.end = True, "weights", 2.5
    part.modifiers.new("Finer", "SUBSURF").subdivision_type = "SIMPLE"
    bpy.ops.wangfoam.fill()
    assert heavy_side(bpy, tmp_path, 0, 0) > 1
    for vertex in part.data.vertices:
        part.vertex_groups[0].add([vertex.index], float(vertex.co.x < 0), "REPLACE")
    part.data.update()
    assert heavy_side(bpy, tmp_path, 0, 0) < -1


def test_the_distance_from_an_object_and_a_table_grade_a_box(bpy, tmp_path):
    settings, bpy.context.scene.cursor.location = open_foam(bpy), (1, 0, 0)
    sample, grading = settings.sample, settings.sample.grading
    sample.shape, sample.size, sample.use_grading = "size", (30, 15, 15), True
    grading.along, grading.start, grading.end = "distance", 2.5, 1
    with refused("Pick the object"):
        bpy.ops.wangfoam.update()
    bpy.ops.object.empty_add(location=(1, 0.007, 0.007))
    grading.target = bpy.context.object
    bpy.ops.wangfoam.update()
    assert not is_outdated(bpy) and heavy_side(bpy, tmp_path, 0, 15) < -1
    grading.target.location.x += 0.03
    assert is_outdated(bpy) and heavy_side(bpy, tmp_path, 0, 15) > 1
    (tmp_path / "stress.csv").write_text("x,y,z,stress\n0,0,0,1\n30,0,0,9\n")
    grading.along, grading.file = "file", str(tmp_path / "stress.csv")
    assert heavy_side(bpy, tmp_path, 0, 15) < -1


@slow
def test_a_2d_foam_fills_a_part_in_every_view(bpy, tmp_path):
    settings = quick_settings(bpy)
    settings.tiles.set, settings.sample.skin = "V16", 2
    bpy.ops.mesh.primitive_cube_add(size=0.02)
    bpy.ops.wangfoam.fill()
    assert checks.size(exported(bpy, tmp_path)).tolist() == [20, 20, 20]
    for kind in ("sheet", "cells", "cell_volume", "particles", "local_thickness", "sample"):
        bpy.ops.wangfoam.figure(kind=kind)
    assert np.allclose(checks.size(shown(bpy)[0]), 0.02, atol=2e-4)


def cell_counts(root, middle):
    """How many cells show before and beyond this x, in mm."""
    cells, places = attribute(root.data, "cell"), np.array([face.center.x for face in root.data.polygons]) * 1000
    return [len(np.unique(cells[side])) for side in (places < middle, places > middle)]


def test_paint_and_the_distance_from_an_object_drive_the_cell_size(bpy, tmp_path):
    bpy.ops.wangfoam.preset(name="open-cell")
    settings, _ = bpy.context.scene.wangfoam, cube(bpy, "Stiff", lambda corner: corner.x > 0)
    sample, sizes = settings.sample, settings.sample.cell_size
    settings.tiles.set, settings.mesh.error, sample.one_object = "periodic3d", 0.2, True
    sample.use_cell_size, sizes.along, sizes.start, sizes.end = True, "weights", 9, 4
    bpy.ops.wangfoam.fill()
    few, many = cell_counts(settings.foam, 0)
    assert many > 1.6 * few and not is_outdated(bpy) and checks.size(exported(bpy, tmp_path)).tolist() == [20] * 3
    bpy.ops.object.empty_add(location=(0.02, 0, 0))
    sizes.along, sizes.target = "distance", bpy.context.object
    bpy.ops.wangfoam.update()
    many, few = cell_counts(settings.foam, 0)
    assert many > 1.4 * few
    sizes.target.location.x = -0.02
    assert is_outdated(bpy)
