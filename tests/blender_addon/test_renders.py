"""Materials, the styles and layouts of figures, and animations."""

import re
import sys
import xml.etree.ElementTree as ET
import zlib

import numpy as np

import checks
from scenes import (
    addon,
    census,
    everywhere,
    in_another_blender,
    messages,
    quick_block,
    quick_foam,
    refused,
    select,
    shown,
    slow,
)

SVG = "{http://www.w3.org/2000/svg}"


def pixels_of(path, mode="L"):
    from PIL import Image

    return np.asarray(Image.open(path).convert(mode)).astype(float)


def figure(bpy, path, **options):
    options = {"width": 40, "dpi": 60, "samples": 1} | options
    assert bpy.ops.wangfoam.render_figure(filepath=str(path), **options) == {"FINISHED"}
    return path


def small_frames(bpy, folder, width=48):
    scene = bpy.context.scene
    scene.render.resolution_x, scene.render.resolution_y, scene.render.filepath = width, width * 3 // 4, f"{folder}/"
    scene.cycles.samples, scene.cycles.use_denoising, scene.render.film_transparent = 2, False, True
    bpy.data.objects["Foam Ground"].hide_render = True
    return scene


@everywhere
def test_each_material_is_a_node_group_that_renders_in_its_colour(bpy, tmp_path):
    from wangfoam import host

    root, seen = quick_block(bpy, (12, 12, 8)), {}
    bpy.ops.wangfoam.studio()
    scene = small_frames(bpy, tmp_path, 32)
    for look in host.SURFACES:
        bpy.ops.wangfoam.figure(kind=look)
        assert root.active_material.node_tree.nodes["Group"].node_tree.name == f"Foam {look.title()}"
        scene.render.filepath = str(tmp_path / "a.png")
        bpy.ops.render.render(write_still=True)
        pixels = pixels_of(tmp_path / "a.png", "RGBA")
        seen[look] = pixels[pixels[..., 3] == 255][:, :3].mean(axis=0)
    assert seen["carbon"].max() < 0.5 * seen["ceramic"].min() and np.ptp(seen["aluminium"]) < 15
    assert all(seen[look][0] > seen[look][2] + 25 for look in ("polyurethane", "filament", "bronze"))


@everywhere
def test_the_coordinates_have_no_seam_however_the_foam_is_shown(bpy, tmp_path):
    settings, material = quick_foam(bpy, (2, 1, 1)), bpy.data.materials.new("Mine")
    if material.node_tree is None:
        material.use_nodes = True
    tree, add = material.node_tree, addon("scene.trees").add_node
    position = add(tree, "ShaderNodeGroup", {}, node_tree=bpy.data.node_groups["Foam Coordinates"]).outputs["Position"]
    share = add(tree, "ShaderNodeVectorMath", {0: position, 1: (1 / 40, 0, 0)}, operation="DOT_PRODUCT").outputs[
        "Value"
    ]
    tree.links.new(
        add(tree, "ShaderNodeEmission", {"Strength": share}).outputs[0], tree.nodes["Material Output"].inputs[0]
    )
    for mesh in addon("scene.library").meshes(settings.foam).values():
        mesh.materials[0] = material
    for settings.sample.one_object, settings.figure.mesh_limit in ((False, 0), (True, 0), (True, 3)):
        path = figure(bpy, tmp_path / "a.png", view="y", margin=0, scale_bar=False, background="transparent")
        pixels = pixels_of(path, "RGBA")
        rows, columns = np.nonzero(pixels[..., 3] == 255)
        linear = ((pixels[rows, columns, 0] / 255 + 0.055) / 1.055) ** 2.4
        assert np.percentile(abs(linear - (columns + 0.5) / pixels.shape[1]), 97) < 0.03, settings.sample.one_object


def test_foams_side_by_side_have_one_scale_and_their_text_stays_text(bpy, tmp_path):
    small, large = quick_block(bpy, (10, 10, 10)), quick_block(bpy, (20, 10, 10))
    small.name, large.name, large.location.x = "Small", "Large", 0.1
    select(bpy, large, small)
    before, options = census(bpy), {"content": "selected", "view": "y", "width": 80, "points": 9}
    page = ET.parse(figure(bpy, tmp_path / "a.svg", **options)).getroot()
    texts = {text.text: text.get("font-size") for text in page.iter(f"{SVG}text")}
    assert texts == {"(a) Small": "9", "(b) Large": "9", "5 mm": "9"} and census(bpy) == before
    assert abs(float(page.get("width").removesuffix("pt")) / 72 * 25.4 - 80) < 0.3
    assert all(words in page.find(f"{SVG}desc").text for words in ("simulated", "seed = 1", "wall = 0.1"))
    pixels = pixels_of(figure(bpy, tmp_path / "a.png", **options, dpi=100))[25:-25]
    widths = [np.ptp(np.flatnonzero((half < 240).any(axis=0))) for half in np.array_split(pixels, 2, axis=1)]
    assert abs(widths[1] / widths[0] - 2) < 0.06
    data = figure(bpy, tmp_path / "a.pdf", **options).read_bytes()
    steps = zlib.decompress(re.search(rb"stream\n(.*?)\nendstream", data, re.DOTALL)[1]).decode()
    assert "/F 9 Tf" in steps and f"<{b'(b) Large'.hex()}> Tj" in steps
    select(bpy, small)
    with refused("two or more"):
        figure(bpy, tmp_path / "a.png", **options)


def test_the_method_is_a_strip_of_five_panels(bpy, tmp_path):
    quick_block(bpy)
    before = census(bpy)
    page = ET.parse(figure(bpy, tmp_path / "a.svg", content="method", width=170, dpi=40)).getroot()
    texts = [text.text for text in page.iter(f"{SVG}text")]
    assert [text[4:] for text in texts if text[0] == "("] == ["Codes", "Particles", "Field", "Tile", "Sample"]
    assert "Distance, mm" in texts and census(bpy) == before


def test_the_styles_and_what_their_files_record(bpy, tmp_path):
    from PIL import Image

    root = quick_block(bpy, (20, 20, 10))
    fraction = checks.volume(shown(bpy)[0] * 1000) / 4000
    slice_ = pixels_of(figure(bpy, tmp_path / "a.png", style="ct", margin=0, dpi=127, points=4))[:200]
    assert abs(np.mean(slice_ > 120) - fraction) < 0.15 and 30 < np.percentile(slice_, 10) < 55
    about = Image.open(tmp_path / "a.png").text
    assert "simulated" in about["Description"] and about["Seed"] == "1" and "[structure]" in about["Recipe"]
    page = ET.parse(figure(bpy, tmp_path / "a.svg", style="micrograph", width=60)).getroot()
    assert any("Simulated SEM" in text.text for text in page.iter(f"{SVG}text"))
    assert root.active_material.name == "Foam Clay"
    for style in ("studio", "macro"):
        with messages() as told:
            page = ET.parse(figure(bpy, tmp_path / "a.svg", style=style, width=20)).getroot()
        assert not list(page.iter(f"{SVG}text")) and "no scale bar" in told[0][1]
    page = ET.parse(figure(bpy, tmp_path / "a.svg", background="black")).getroot()
    assert [box.get("fill") for box in page.iter(f"{SVG}rect")] == ["#000000", "#ffffff"]


def covered(path):
    return pixels_of(path, "RGBA")[..., 3].mean() / 255


@everywhere
def test_keyed_porosity_and_a_keyed_cutter_are_rendered(bpy, tmp_path):
    quick_block(bpy, (24, 4, 16), porosity=25)
    bpy.ops.wangfoam.animate(kind="porosity", frames=2, porosity=50)
    scene = small_frames(bpy, tmp_path)
    bpy.ops.render.render(animation=True)
    assert covered(tmp_path / "0002.png") < 0.98 * covered(tmp_path / "0001.png"), "the seed of the noise is the same"
    for frame, solid in ((2, 0.5), (1, 0.75)):
        scene.frame_set(frame)
        assert abs(checks.volume(shown(bpy)[0] * 1000) / (24 * 4 * 16) - solid) < 0.06
    scene.animation_data_clear()
    first = scene.wangfoam.foam
    bpy.ops.wangfoam.animate(kind="sweep", frames=2)
    quick_block(bpy, (5, 5, 5)).hide_render = True  # the cutter's foam need not be the current one
    bpy.ops.render.render(animation=True)
    assert covered(tmp_path / "0002.png") < 0.85 * covered(tmp_path / "0001.png")
    assert scene.wangfoam.foam != first and scene.wangfoam.sample.size[0] == 5


@everywhere
def test_nothing_that_a_render_started_with_is_freed_between_its_frames(bpy, tmp_path):
    """Blender 4.2 would crash at the third."""
    seen = []

    def note(*_):
        seen.append({block.session_uid for block in (*bpy.data.meshes, *bpy.data.objects)})

    for make in (lambda: quick_block(bpy, (12, 4, 8)), lambda: quick_foam(bpy, (1, 1, 1)).foam):
        select(bpy, make())
        bpy.ops.wangfoam.animate(kind="porosity", frames=3, porosity=40)
        scene, before = small_frames(bpy, tmp_path, 16), census(bpy)
        seen.clear()
        note()
        bpy.app.handlers.render_post.append(note)
        try:
            bpy.ops.render.render(animation=True)
        finally:
            bpy.app.handlers.render_post.remove(note)
        assert len(seen) == 4 and seen[0] < seen[3]
        scene.frame_set(1)
        assert {kind: len(blocks) for kind, blocks in census(bpy).items()} == {k: len(b) for k, b in before.items()}
        scene.animation_data_clear()
        bpy.ops.wangfoam.remove()


def test_a_turntable_keeps_the_foam_in_view_all_the_way_round(bpy, tmp_path):
    from bpy_extras.object_utils import world_to_camera_view
    from mathutils import Vector

    quick_block(bpy).location = (0.3, 0.1, 0)
    bpy.ops.wangfoam.animate(kind="turntable", frames=8)
    scene, places = bpy.context.scene, []
    for frame in range(1, 10):
        scene.frame_set(frame)
        seen = np.array([world_to_camera_view(scene, scene.camera, Vector(p))[:2] for p in shown(bpy)[0][::40, 0]])
        assert seen.min() > 0 and seen.max() < 1 and np.ptp(seen, axis=0).max() > 0.45
        places.append(scene.camera.matrix_world.translation[:])
    steps = np.linalg.norm(np.diff(places, axis=0), axis=1)
    assert np.allclose(steps, steps[0], rtol=1e-3) and np.allclose(places[0], places[-1], atol=1e-5)


@slow
def test_a_saved_file_renders_the_same_without_the_add_on(bpy, tmp_path):
    quick_block(bpy, material="aluminium")
    bpy.ops.wangfoam.studio()
    small_frames(bpy, tmp_path, 96).render.filepath = str(tmp_path / "a.png")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "foam.blend"))
    bpy.ops.render.render(write_still=True)
    with_it = pixels_of(tmp_path / "a.png", "RGBA")
    (tmp_path / "a.png").unlink()
    script = """
import os, sys
os.environ["BLENDER_USER_RESOURCES"] = sys.argv[1] + "/profile"
import bpy
bpy.ops.wm.open_mainfile(filepath=sys.argv[1] + "/foam.blend")
assert not hasattr(bpy.context.scene, "wangfoam")
bpy.ops.render.render(write_still=True)
"""
    in_another_blender(script, tmp_path)
    assert with_it.std() > 20 and np.array_equal(pixels_of(tmp_path / "a.png", "RGBA"), with_it)


@slow
def test_a_render_in_a_second_blender_tells_its_progress(bpy, tmp_path):
    quick_block(bpy, (10, 10, 10))
    bpy.ops.wangfoam.studio()
    scene = small_frames(bpy, tmp_path, 100)
    scene.cycles.samples, scene.cycles.use_adaptive_sampling = 100, False
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "foam.blend"), copy=True)
    rendering, job = addon("worker.rendering"), addon("worker.jobs").Job()
    usual, end = rendering.command, "\nimport os; os._exit(0)"  # bpy is no program, and cannot end with a handler set
    rendering.command = lambda script: [sys.executable, "-c", script + end]
    try:
        shares = {job.done for _ in rendering.render(job, tmp_path / "foam.blend", [scene.name])}
    finally:
        rendering.command = usual
        job.close()
    assert any(0 < share < 1 for share in shares)
