"""Sections at any resolution, scale bars, and glTF."""

import io
import json
import xml.etree.ElementTree as ET

import numpy as np
import pytest
import trimesh
from PIL import Image

import checks
import wangfoam
from making import exported, particle_table, small
from wangfoam.cli import main
from wangfoam.formats.lettering import ScaleBar
from wangfoam.host.figures.shadows import faded_shadow


@pytest.fixture(scope="module")
def sample():
    return small(tiles__set="cubes16", structure__kind="open").assemble((2, 3, 1), 4, tile_size=(10, 20, 30))


def longest_black_run(pixels):
    edges = np.diff(np.pad(pixels == 0, [(0, 0), (1, 1)]).astype(int))
    return (np.flatnonzero(edges == -1) - np.flatnonzero(edges == 1)).max()


def test_a_section_at_any_dpi_shows_discs_with_smooth_edges(tmp_path):
    discs = small(tiles__set="V16", tiles__resolution=81, structure__kind="particles").assemble((3, 2))
    discs.export(tmp_path / "a.png", dpi=254)
    picture = Image.open(tmp_path / "a.png")
    assert picture.size == (600, 400) and picture.info["dpi"] == pytest.approx((254, 254), abs=0.02)
    table, (y, x) = particle_table(discs, tmp_path), np.mgrid[399.5:0:-1, 0.5:600] / 10
    distance = np.min([np.hypot(x - row["x"], y - row["y"]) - row["radius"] for row in table], axis=0)
    void = np.asarray(picture) / 255
    assert (void[distance > 0.1] == 1).all() and (void[distance < -0.1] == 0).all()
    edge = abs(distance) < 0.05
    assert abs(void[edge] - (0.5 + 10 * distance[edge])).mean() < 0.06


@pytest.mark.parametrize("dpi", [None, 600])
def test_a_scale_bar_is_true_and_leaves_the_section_as_it_is(sample, dpi, tmp_path):
    sample.export(tmp_path / "bare.png", dpi=dpi)
    sample.export(tmp_path / "bar.png", dpi=dpi, scale_bar=True)
    bare, barred = (np.asarray(Image.open(tmp_path / name)) for name in ("bare.png", "bar.png"))
    times = barred.shape[1] // bare.shape[1]
    assert np.array_equal(barred[: times * len(bare) : times, ::times], bare)
    assert longest_black_run(barred[times * len(bare) :]) == pytest.approx(5 / 20 * barred.shape[1], abs=0.5)


def test_an_svgs_scale_bar_and_the_command_line(tmp_path, capsys):
    small().save(design := tmp_path / "a.npz")
    assert not main(["export", str(design), "--tile-size", "2", "--scale-bar", "-o", str(tmp_path / "a.svg")])
    bar, label = ET.parse(tmp_path / "a.svg").find("{*}g")
    assert (bar.get("width"), label.text) == ("0.5", "500 µm")
    assert not main(["export", str(design), "--dpi", "127", "-o", str(tmp_path / "a.png")])
    assert Image.open(tmp_path / "a.png").size == (100, 100)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.svg", {"dpi": 300}, "only for a .png"),
        ("a.stl", {"scale_bar": True}, "only for a .png or .svg"),
        ("a.png", {"dpi": 0}, "out of range"),
        ("a.png", {"dpi": 1e8}, "lower the dpi"),
        ("a.png", {"dpi": 20, "scale_bar": True}, "raise the dpi"),
    ],
)
def test_what_does_not_suit_a_picture_is_refused(sample, name, options, words, tmp_path):
    with pytest.raises(wangfoam.WangFoamError, match=words):
        sample.export(tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_scale_bars_are_round():
    lengths = (0.0031, 0.1, 0.999, 1, 4.99, 7, 260)
    labels = ["2 µm", "100 µm", "500 µm", "1 mm", "2 mm", "5 mm", "200 mm"]
    assert [ScaleBar.within(length).label for length in lengths] == labels


def test_a_notebook_is_given_a_section(sample):
    for shown in (sample, sample.design, small(tiles__set="V16")):
        pixels = np.asarray(Image.open(io.BytesIO(shown._repr_png_())))
        assert max(pixels.shape) >= 480 and 0.02 < np.mean(pixels == 0) < 0.6


def test_a_glb_holds_the_stl_in_metres_with_each_tile_once(sample, tmp_path):
    sample = sample.design.assemble((4, 3, 2), tile_size=(10, 20, 30))
    sample.export(tmp_path / "a.glb")
    mesh, triangles = trimesh.load(tmp_path / "a.glb", process=False).to_geometry(), exported(sample, tmp_path)
    assert sample.report()["crumbs_dropped"] and len(mesh.faces) == len(triangles)
    assert mesh.bounds.ravel() == pytest.approx([0, 0, -0.06, 0.04, 0.06, 0], abs=1e-8)
    assert 1e9 * mesh.volume == pytest.approx(checks.volume(triangles), rel=1e-5)
    data = (tmp_path / "a.glb").read_bytes()
    document = json.loads(data[20 : 20 + int.from_bytes(data[12:16], "little")])
    assert sum(entry["name"].startswith("Tile") for entry in document["meshes"]) == len(np.unique(sample.indices))
    for piece in trimesh.load(tmp_path / "a.glb", process=False).geometry.values():
        assert ((piece.vertex_normals[piece.faces] * piece.face_normals[:, None]).sum(axis=2) > 0).all()


def test_a_glb_has_the_colour_and_the_metal_of_the_recipes_look(tmp_path):
    coarse = {"tiles.set": "periodic3d", "tiles.resolution": 25, "structure.wall": 0.1}
    recipe, found = wangfoam.preset("draft").changed(coarse), {}
    for look in (None, "aluminium", "polyurethane"):
        (tmp_path / "a.toml").write_text(recipe.changed({"look": look}).to_toml())
        wangfoam.generate(wangfoam.load_recipe(tmp_path / "a.toml")).assemble().export(tmp_path / "a.glb")
        material = next(iter(trimesh.load(tmp_path / "a.glb").geometry.values())).visual.material
        found[look] = material.metallicFactor, int(np.ptp(material.baseColorFactor[:3]))
    assert found[None][0] == found["polyurethane"][0] == 0 and found["polyurethane"][1] > 100
    assert found["aluminium"][0] == 1 and found["aluminium"][1] < 12


def test_an_outline_over_a_shadow_gets_no_dark_fringe():
    """A disc of white foam covers pixels in part, over an even shadow. Blender stores their colour undiluted."""
    y, x = np.mgrid[-50:50, -50:50]
    foam, shadow = (15.5 - np.hypot(x, y)).clip(0, 1), 0.4
    opacity = foam + (1 - foam) * shadow
    render = np.dstack([*[(foam / opacity) ** (1 / 2.2)] * 3, opacity])
    found = np.array(faded_shadow(Image.fromarray(np.rint(255 * render).astype(np.uint8)))) / 255
    on_white, wanted = found[..., 0] * found[..., 3] + 1 - found[..., 3], 1 - (1 - foam) * shadow**1.5
    assert abs(on_white - wanted)[30:70, 30:70].max() < 0.02 and on_white[0].min() == 1
