"""Cuts, colours by a quantity, and Render Figure."""

import runpy

import numpy as np

import checks
from scenes import (
    FIXTURES,
    census,
    exported,
    facts,
    orphans,
    quick_foam,
    quick_settings,
    refused,
    shown,
    slow,
)


def volume_below(triangles, point, normal):
    """The volume of a closed surface on the side of a plane that its normal leaves, by clipping each triangle."""
    corners = triangles.astype(float) - point
    heights, total = corners @ normal, 0.0
    is_crossed = (heights > 0).any(axis=1) & (heights <= 0).any(axis=1)
    for triangle, height in zip(corners[is_crossed], heights[is_crossed], strict=True):
        kept = []
        for a, b in ((0, 1), (1, 2), (2, 0)):
            kept += [triangle[a]] * int(height[a] <= 0)
            if (height[a] > 0) != (height[b] > 0):
                kept.append(triangle[a] + (triangle[b] - triangle[a]) * height[a] / (height[a] - height[b]))
        total += sum(np.linalg.det([kept[0], kept[i], kept[i + 1]]) for i in range(1, len(kept) - 1))
    return (total + np.linalg.det(corners[(heights <= 0).all(axis=1)]).sum()) / 6


def closed_volume(bpy):
    """The volume of what shows in mm3. Only that of a closed surface is the same from any origin."""
    triangles = shown(bpy)[0] * 1000
    volumes = [np.linalg.det(triangles - origin).sum() / 6 for origin in 100 * np.vstack([np.eye(3), np.zeros(3)])]
    assert np.ptp(volumes) < 1e-4 * volumes[0]
    return volumes[0]


def test_a_cut_is_closed_follows_its_cutter_and_leaves_the_export(bpy, tmp_path):
    settings = quick_foam(bpy)
    whole = exported(bpy, tmp_path)
    bpy.ops.wangfoam.cut(kind="plane")
    cutter = bpy.context.object
    for location, rotation in (((0.02, 0.02, 0.02), (np.pi / 2, 0, 0)), ((0.013, 0.02, 0.025), (0.7, 0.2, 1))):
        cutter.location, cutter.rotation_euler = location, rotation
        bpy.ops.wangfoam.update()
        normal = np.array(cutter.rotation_euler.to_matrix())[:, 2]
        assert abs(closed_volume(bpy) / volume_below(whole, 1000 * np.array(location), normal) - 1) < 1e-3
    bpy.ops.wangfoam.figure(kind="cuts")
    coloured = [child for child in settings.foam.children if child.data and child.active_material.name == "Foam Cut"]
    points = np.array([child.matrix_world @ vertex.co for child in coloured for vertex in child.data.vertices])
    assert abs((points - location) @ normal).max() < 1e-5
    assert np.array_equal(exported(bpy, tmp_path), whole)
    bpy.ops.wangfoam.cut(kind="none")
    assert abs(closed_volume(bpy) / checks.volume(whole) - 1) < 1e-4
    assert not orphans(bpy) and not any(" only " in mesh.name for mesh in bpy.data.meshes)


def test_a_corner_is_cut_from_a_filled_part(bpy, tmp_path):
    settings = quick_settings(bpy)
    settings.sample.skin, settings.sample.one_object = 30, True
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.016, location=(0.1, 0, 0))
    bpy.ops.wangfoam.fill()
    whole = closed_volume(bpy)
    bpy.ops.wangfoam.cut(kind="box")
    assert abs(closed_volume(bpy) / whole - 7 / 8) < 0.003
    bpy.ops.wangfoam.remove()
    assert [member.name for member in bpy.data.objects] == ["Sphere"] and not orphans(bpy)


def values(bpy, name):
    meshes = [mesh for mesh in bpy.data.meshes if name in mesh.attributes and mesh["_wangfoam_role"] == "body"]
    assert all(mesh.materials[mesh.polygons[0].material_index].name == "Foam Quantity" for mesh in meshes)
    return np.array([entry.value for mesh in meshes for entry in mesh.attributes[name].data])


def test_quantities_of_a_lattice_are_attributes_with_their_true_values(bpy, tmp_path):
    """The cells of a body-centred lattice are Kelvin's, with 14 faces."""
    (tmp_path / "bcc.csv").write_text("x,y,z,r\n0.2,0.2,0.2,0.3\n0.7,0.7,0.7,0.3\n")
    settings = quick_settings(bpy)
    settings.source, settings.packing.file, settings.tiles.resolution = "packing", str(tmp_path / "bcc.csv"), 33
    settings.packing.use_box = settings.packing.use_periodic = True
    settings.packing.periodic, settings.structure.kind = (True,) * 3, "particles"
    bpy.ops.wangfoam.update()
    for name, true in (("cell_volume", 20**3 / 2), ("faces_per_cell", 14), ("local_thickness", 12)):
        bpy.ops.wangfoam.figure(kind=name)
        legend, found = facts(settings.foam)["legend"], values(bpy, name)
        misses = abs(found / true - 1)
        assert np.median(misses) < 0.01 and misses.max() < (0.06 if name == "local_thickness" else 1e-6)
        assert legend["low"] <= np.median(found) <= legend["high"]
    bpy.ops.wangfoam.figure(kind="cell_volume")
    bpy.ops.wangfoam.figure(kind="cells")
    assert abs(closed_volume(bpy) / (40**3 * 0.82**3) - 1) < 1e-4 and set(values(bpy, "cell_volume").round()) == {4000}
    for kind in ("cell_volume", "sample"):
        bpy.ops.wangfoam.figure(kind=kind)
    assert not len(values(bpy, "cell_volume")) and not facts(settings.foam)["legend"] and not orphans(bpy)


@slow
def test_the_cells_of_a_2d_foam_are_prisms_with_six_sides_on_average(bpy, tmp_path):
    bpy.ops.wangfoam.preset(name="draft")
    bpy.context.scene.wangfoam.tiles.set, bpy.context.scene.wangfoam.sample.tiles = "V16", (6, 6, 1)
    bpy.ops.wangfoam.update()
    for kind in ("cells", "faces_per_cell"):
        bpy.ops.wangfoam.figure(kind=kind)
    assert abs(closed_volume(bpy) / (120**2 * 5 * 0.82**2) - 1) < 0.05
    assert abs(1 / np.mean(1 / values(bpy, "faces_per_cell")) - 6) < 0.05


def rendered(bpy, path, **options):
    from PIL import Image

    assert bpy.ops.wangfoam.render_figure(filepath=str(path), samples=4, **options) == {"FINISHED"}
    return Image.open(path)


def test_a_figure_has_its_size_a_true_scale_bar_and_a_plain_background(bpy, tmp_path):
    settings = quick_foam(bpy, (2, 1, 1))
    settings.foam.scale, before = (0.01,) * 3, census(bpy)
    picture = rendered(bpy, tmp_path / "a.png", width=50.8, dpi=300, view="y", margin=0.05)
    pixels = np.asarray(picture.convert("L"))
    assert picture.width == 600 and round(picture.info["dpi"][0]) == 300 and census(bpy) == before
    assert (pixels[:25] == 255).all() and (pixels[:300, :27] == 255).all()
    columns = np.flatnonzero((pixels[:300] < 240).any(axis=0))
    edges = np.diff(np.pad(pixels[330:] == 0, [(0, 0), (1, 1)]).astype(int))
    bar = (np.flatnonzero(edges == -1) - np.flatnonzero(edges == 1)).max()
    assert abs(bar / (len(columns) / 4) - 1) < 0.01, "the foam is 400 µm long, and the bar 100"
    picture = rendered(
        bpy, tmp_path / "a.png", width=30, height=20, dpi=127, view="perspective", background="transparent"
    )
    alpha = np.asarray(picture)[..., 3]
    assert (
        picture.size == (150, 100)
        and not alpha[:2].any()
        and not alpha[:, :2].any()
        and 0.15 < np.mean(alpha == 255) < 0.7
    )
    with refused("should end in .png"):
        bpy.ops.wangfoam.render_figure(filepath=str(tmp_path / "a.jpg"))


@slow
def test_a_micrograph_is_grey_and_the_sheet_is_square_and_labelled(bpy, tmp_path):
    settings = quick_foam(bpy, (1, 1, 1))
    bpy.ops.wangfoam.figure(kind="micrograph")
    pixels = np.asarray(rendered(bpy, tmp_path / "a.png", width=20, dpi=100, zoom=2.5, scale_bar=False)).astype(int)
    assert np.ptp(pixels, axis=2).mean() < 2 and pixels.min() < 60 and pixels.max() > 180
    for kind in ("translucent", "sheet"):
        bpy.ops.wangfoam.figure(kind=kind)
    labels = np.array([child.location for child in settings.foam.children if child.type == "FONT"])
    assert len(np.unique(labels[:, 0])) == len(np.unique(labels[:, 1])) == 4 and shown(bpy, ["code"])[1] == 96
    pixels = np.asarray(rendered(bpy, tmp_path / "a.png", width=40, dpi=150))
    has_text = (pixels.max(axis=2) < 40).any(axis=1)
    assert np.count_nonzero(np.diff(np.r_[0, has_text]) == 1) == 4


def test_the_studio_refits_an_orthographic_camera(bpy, tmp_path):
    from bpy_extras.object_utils import world_to_camera_view
    from mathutils import Vector

    quick_foam(bpy, (2, 1, 1))
    bpy.ops.wangfoam.studio()
    scene = bpy.context.scene
    scene.camera.data.type = "ORTHO"
    bpy.ops.wangfoam.studio()
    bpy.context.view_layer.update()
    seen = np.array([world_to_camera_view(scene, scene.camera, Vector(point))[:2] for point in shown(bpy)[0][::20, 0]])
    assert seen.min() > 0 and seen.max() < 1 and np.ptp(seen, axis=0).max() > 0.75


def test_a_box_of_any_size_is_cut_and_coloured_too(bpy, tmp_path):
    bpy.ops.wangfoam.add(preset="draft", size=(31, 23.3, 14))
    whole = exported(bpy, tmp_path)
    bpy.ops.wangfoam.cut(kind="plane")
    expected = volume_below(whole, np.array([0, 11.65, 0]), np.array([0, -1, 0]))
    assert abs(closed_volume(bpy) / expected - 1) < 1e-3
    bpy.ops.wangfoam.figure(kind="local_thickness")
    assert 1 < np.median(values(bpy, "local_thickness")) / (20 * bpy.context.scene.wangfoam.structure.wall) < 1.6
    bpy.ops.wangfoam.figure(kind="cells")
    assert 0.6 < closed_volume(bpy) / (31 * 11.65 * 14 * 0.82**3) < 1.4


@slow
def test_the_example_makes_a_figure_of_four_panels(bpy, tmp_path):
    from PIL import Image

    runpy.run_path(str(FIXTURES.parents[1] / "examples" / "four_panel_figure.py"))["main"](tmp_path / "a.png", 60, 1)
    pixels = np.asarray(Image.open(tmp_path / "a.png").convert("L"))
    assert pixels.shape[1] == round(85 / 25.4 * 60)
    quarters = [quarter for half in np.array_split(pixels, 2) for quarter in np.array_split(half, 2, axis=1)]
    assert np.mean(quarters.pop(1) < 250) > 0.8, "the micrograph and its data bar fill their panel"
    assert all(0.15 < np.mean(quarter < 250) < 0.9 for quarter in quarters)
