import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import wangfoam
from checks import assert_watertight, volume, winding
from making import exported, slicer, small, surface_distance
from wangfoam import Grading
from wangfoam.parts import repaired
from wangfoam.parts.scan import Scan
from wangfoam.pipeline.meshes import layout_of

CELL = 20 / 48


def box(size, at=(0, 0, 0)):
    return trimesh.creation.box(size).apply_translation(at)


def arrays(*meshes):
    joined = trimesh.util.concatenate(meshes)
    return joined.vertices, joined.faces


def inverted(mesh):
    return trimesh.Trimesh(mesh.vertices, mesh.faces[:, ::-1], process=False)


def scanned_volume(vertices, faces):
    return Scan(repaired(vertices, faces), np.full(3, -20.03), np.full(3, 0.25), np.full(3, 160)).volume


def test_imperfect_meshes_have_a_sensible_inside():
    ball = trimesh.creation.icosphere(3, 10)
    flipped = np.where(np.random.default_rng(0).random((len(ball.faces), 1)) < 0.5, ball.faces, ball.faces[:, ::-1])
    holed = ball.faces[ball.triangles_center[:, 2] < 9.7]
    for faces in (ball.faces, ball.faces[:, ::-1], flipped, holed, np.vstack([ball.faces, ball.faces[:99]])):
        assert scanned_volume(ball.vertices, faces) == pytest.approx(ball.volume, rel=0.005)
    cube = box([10, 10, 10])
    assert scanned_volume(cube.vertices, cube.faces[cube.face_normals[:, 0] < 0.5]) == pytest.approx(1000, rel=0.005)
    for other, expected in (
        (box([10, 10, 10], (5, 0, 0)), 1500),
        (box([10, 10, 10], (10, 0, 0)), 2000),
        (inverted(box([4, 4, 4], (5, 0, 0))), 1032),
        (inverted(box([4, 4, 4])), 936),
    ):
        assert scanned_volume(*arrays(cube, other)) == pytest.approx(expected, rel=0.005)


def test_a_mesh_with_no_inside_gets_a_message():
    ball, sheet = trimesh.creation.icosphere(3, 10), np.array([[0, 0, 0], [9, 0, 1], [0, 9, 2], [9, 9, 3]])
    for mesh in (
        (sheet, [[0, 1, 2], [1, 3, 2]]),
        (ball.vertices, ball.faces[ball.triangles_center[:, 2] > 3]),
        (sheet, []),
    ):
        with pytest.raises(wangfoam.WangFoamError, match="no inside"):
            small().fill(mesh)


PARTS = {
    "torus": [trimesh.creation.torus(13, 6, 32, 16).apply_translation([100, 90, 6])],
    "ribbed": [box([30, 20, 8], (15, 10, 4)), *(box([1.2, 20, 14], (x, 10, 7)) for x in (0.6, 15, 29.4))],
}


FINISHES = [(0, None), (1.2, None), (0, Grading("x", 1, 1.6)), (1.2, Grading("depth", 1.5, 1))]


@pytest.mark.parametrize(
    ("name", "skin", "grading"),
    [("ribbed", *FINISHES[3])]
    + [pytest.param("ribbed", *finish, marks=pytest.mark.slow) for finish in FINISHES[:3]]
    + [pytest.param("torus", *finish, marks=pytest.mark.slow) for finish in FINISHES],
)
def test_a_filled_part_is_watertight_stays_inside_and_slices(name, skin, grading, tmp_path):
    part = trimesh.util.concatenate(PARTS[name])
    part.export(tmp_path / "part.stl")
    triangles = exported(small(tiles__set="cubes16").fill(tmp_path / "part.stl", skin, grading=grading), tmp_path)
    assert_watertight(triangles)
    points = triangles[:: len(triangles) // 600, 0]
    outside = points[winding(part.triangles, points) < 0.5]
    assert surface_distance(part.triangles, outside).max() < CELL
    assert abs(np.ptp(triangles.reshape(-1, 3), axis=0) - part.extents).max() < 2 * CELL
    if name == "torus" and grading:
        assert (
            slicer(
                "--export-gcode", "--layer-height", 0.3, "-o", tmp_path / "out.gcode", tmp_path / "sample.stl"
            ).returncode
            == 0
        )
        assert (tmp_path / "out.gcode").read_text().count("\nG1 ") > 5000


@pytest.mark.parametrize(
    ("skin", "tile_size"), [(1, 20), pytest.param(3, 20, marks=pytest.mark.slow), (2, (20, 16, 12))]
)
def test_the_skin_is_as_thick_as_asked(skin, tile_size, tmp_path):
    ball = trimesh.creation.icosphere(4, 14)
    triangles = exported(small(structure__kind="open").fill(arrays(ball), skin, tile_size=tile_size), tmp_path)
    depths = 14 - np.linalg.norm(triangles.reshape(-1, 3), axis=1)
    assert abs(depths[depths < skin / 2]).max() < CELL / 2
    assert depths[depths > skin / 2].min() == pytest.approx(skin, abs=CELL / 2)


def test_overlapping_shells_get_no_skin_inside(tmp_path):
    whole, halves = arrays(box([30, 16, 16])), arrays(box([20, 16, 16], (-5, 0, 0)), box([20, 16, 16], (5, 0, 0)))
    assert volume(exported(small().fill(halves, 1.5), tmp_path)) == pytest.approx(
        volume(exported(small().fill(whole, 1.5), tmp_path)), rel=1e-3
    )


@pytest.mark.slow
def test_inner_tiles_keep_their_meshes_and_a_small_body_is_no_crumb(tmp_path):
    design = small(tiles__resolution=25, structure__wall=0.09)
    sample = design.fill(arrays(box([60, 60, 60]), box([8, 8, 8], (45, 0, 0))), 2)
    assert any(block is design.record.meshes[0] for block in layout_of(sample.record).meshes)
    assert_watertight(exported(sample, tmp_path))
    assert sample.report(layer=None)["pieces"] == 2


@settings(max_examples=10)
@given(
    st.integers(0, 999),
    st.tuples(*[st.sampled_from([3, 10, 20, 33.3])] * 3),
    st.sampled_from([0, 0.3, 2, 50]),
    st.booleans(),
)
def test_any_box_fills_watertight(tmp_path_factory, seed, size, skin, turned):
    vertices, faces = arrays(box(size, (seed, -3, 0)))
    vertices = Rotation.random(random_state=seed).apply(vertices) if turned else vertices
    design = small(tiles__set="cubes16", tiles__resolution=17, structure__wall=0.12)
    assert_watertight(exported(design.fill((vertices, faces), skin, seed), tmp_path_factory.getbasetemp()))


@pytest.mark.slow
def test_grading_follows_the_axis_and_the_depth():
    design = small(tiles__set="V16", tiles__resolution=101, structure__kind="closed", structure__wall=0.03)
    plain = design.assemble((8, 8)).voxels()
    graded = design.assemble((8, 8), grading=Grading("x", 1, 2)).voxels()
    ratios = graded.reshape(8, -1).mean(axis=1) / plain.reshape(8, -1).mean(axis=1)
    assert ratios == pytest.approx(1 + (np.arange(8) + 0.5) / 8, rel=0.08)
    deep = design.assemble((8, 8), grading=Grading("depth", 2, 1, depth=20)).voxels()
    assert np.array_equal(deep[101:-101, 101:-101], plain[101:-101, 101:-101])
    assert deep[:20].mean() > 1.6 * plain[:20].mean()


def test_an_open_foam_is_one_piece_and_a_closed_one_reports_its_voids():
    sample = small(tiles__set="cubes16", structure__kind="open").assemble((2, 2, 1))
    report = sample.report(layer=None)
    assert (report["pieces"], report["sealed_voids"], report["warnings"]) == (1, 0, [])
    assert sample.report(keep_crumbs=True, layer=None)["pieces"] == 1 + report["crumbs_dropped"] > 1
    closed = small(tiles__set="cubes16").assemble((3, 2, 2)).report(layer=None)
    assert closed["sealed_voids"] > 100
    assert "openness" in closed["warnings"][0]
    particles = small(structure__kind="particles").assemble((2, 2, 2)).report(layer=None)
    assert particles["crumbs_dropped"] == 0 and particles["pieces"] > 100


def test_the_report_measures_thickness_and_warns():
    report = small().assemble(tile_size=10).report(nozzle=0.6)
    assert report["wall_mm"] == pytest.approx(0.42, rel=0.1)
    assert "walls are as thin as" in report["warnings"][0]
    windowed = small(structure__openness=0.6).assemble(tile_size=10).report()
    assert windowed["wall_mm"] == report["wall_mm"]
    coated = small(structure__coating=0.01).assemble(tile_size=10)
    assert coated.report(material="core")["wall_mm"] == report["wall_mm"] < coated.report()["wall_mm"] - 0.15
    struts = small(tiles__resolution=97, structure__kind="open").assemble(tile_size=10).report()
    assert struts["wall_mm"] is None
    assert struts["strut_mm"] == pytest.approx(0.55 * 4 / 3, rel=0.15)


@pytest.mark.parametrize(
    "ending", [".stl", *(pytest.param(e, marks=pytest.mark.slow) for e in (".3mf", ".obj", ".ply"))]
)
def test_estimates_come_close(ending, tmp_path):
    design = small(tiles__set="cubes16")
    for sample, within in ((design.assemble((2, 2, 2)), 0.25), (design.fill(arrays(*PARTS["torus"]), 1), 0.25)):
        _, size = sample.estimate(ending)
        sample.export(tmp_path / f"out{ending}")
        assert size == pytest.approx((tmp_path / f"out{ending}").stat().st_size, rel=within)


def test_a_thin_coating_is_named_when_it_is_exported_alone():
    sample = small(structure__kind="particles", structure__coating=0.03).assemble()
    for material in ("all", "core", "coating"):
        warnings = sample.report(material=material)["warnings"]
        assert any("raise tiles.resolution to 68" in warning for warning in warnings) == (material == "coating")


def test_advice_names_no_resolution_that_would_be_refused():
    (note,) = (note for note in small(structure__wall=0.001).notes if note.startswith("wall"))
    assert "over the limit of 601" in note and "raise" not in note


def test_a_preference_that_cannot_steer_says_so():
    design = small(tiles__set="A16")
    sample = design.assemble((9, 9), prefer=wangfoam.Preference("x"))
    assert (sample.indices == design.assemble((9, 9)).indices).all()
    assert "no effect" in sample.notes[0]
