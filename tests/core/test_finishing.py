"""Exact surfaces, drains, nets, grading by a field, weights, and what the report says of printing."""

import sys

import numpy as np
import pytest
import trimesh
from scipy import ndimage

import checks
import wangfoam
from crossings import crossing_faces
from making import exported, slicer, small, surface_distance
from wangfoam import Grading
from wangfoam.cli import main
from wangfoam.storage.sample_file import sample_from_bytes, sample_to_bytes

CELL = 20 / 48


def foam():
    return small(False, tiles__set="cubes16", structure__kind="open")


def slender():
    return small(False, tiles__set="cubes16", tiles__resolution=65, structure__kind="open", structure__strut=0.035)


def honeycomb():
    return small(False, tiles__set="V16", tiles__resolution=65, structure__kind="closed")


def box(size, at=(0, 0, 0)):
    return trimesh.creation.box(size).apply_translation(np.array(size) / 2 + at)


def arrays(*meshes):
    joined = trimesh.util.concatenate(meshes)
    return joined.vertices, joined.faces


def shell_volumes(triangles):
    """By trimesh. A piece's is positive, and a sealed void's negative."""
    mesh = trimesh.Trimesh(**trimesh.triangles.to_kwargs(triangles))
    groups = trimesh.graph.connected_components(mesh.face_adjacency)
    return np.array([checks.volume(triangles[group]) for group in groups])


def area_at(triangles, axis, at):
    """The area of the faces that lie in a plane."""
    return trimesh.triangles.area(triangles[(abs(triangles[..., axis] - at) < 1e-3).all(axis=1)]).sum()


def washer():
    """A disc with a hole of 1 mm, and a block 0.3 mm from it."""
    return [trimesh.creation.annulus(0.5, 11, 9).apply_translation([0, 0, 4.5]), box((9, 9, 9), (11.3, -4, 0))]


@pytest.mark.parametrize("skin", [pytest.param(0.3, marks=pytest.mark.slow), 1.2])
def test_a_skinned_part_keeps_its_own_surface(skin, tmp_path):
    part = trimesh.util.concatenate(washer())
    sample = foam().fill(arrays(part), skin)
    triangles, report = exported(sample, tmp_path), sample.report()
    points = trimesh.sample.sample_surface(part, 150, seed=0)[0]
    near = triangles[np.isin(triangles, np.float32(part.vertices)).all(axis=(1, 2))]
    assert surface_distance(near, points).max() < 0.001
    assert np.hypot(triangles[..., 0], triangles[..., 1]).min() == pytest.approx(0.5, abs=0.003)
    assert (shell_volumes(triangles) > 0).sum() == report["pieces"] == 2
    assert report["exact_surface"] and report["size_mm"] == pytest.approx(part.extents)


def test_a_bare_foam_is_cut_exactly(tmp_path):
    cone = trimesh.creation.cone(14, 25, 12)
    triangles = exported(foam().fill(arrays(cone)), tmp_path)
    heights = triangles.reshape(-1, 3) @ cone.face_normals.T - (cone.face_normals * cone.triangles[:, 0]).sum(axis=1)
    assert heights.max() < 0.001
    assert np.mean(abs(heights.max(axis=1)) < 0.001) > 0.2


def test_a_part_that_cannot_be_cut_exactly_falls_back_and_says_so(tmp_path):
    ball = trimesh.creation.icosphere(2, 12)
    vertices = ball.vertices.copy()
    vertices[0] *= -1.2  # a dent that comes out at the other side
    sample = foam().fill((vertices, ball.faces), 1.2, drain=3)
    triangles, report = exported(sample, tmp_path), sample.report()
    checks.assert_watertight(triangles)
    assert not crossing_faces(triangles).any() and report["drain_holes"]
    assert not report["exact_surface"] and "comes from the grid" in report["warnings"][0]


def test_drains_that_cannot_be_bored_exactly_come_from_the_grid(monkeypatch):
    monkeypatch.setitem(sys.modules, "manifold3d", None)
    report = foam().fill(arrays(box((20, 20, 15))), 1.2, drain=3).report()
    assert report["sealed_void_volume_mm3"] < 30 and "manifold3d does not load" in report["warnings"][0]


@pytest.mark.parametrize("shape", ["part", *(pytest.param(s, marks=pytest.mark.slow) for s in ("box", "cylinder"))])
def test_drains_open_every_cavity_beside_its_bottom_and_at_its_top(shape, tmp_path):
    def made(**options):
        if shape == "part":
            return foam().fill(arrays(box((22, 22, 14))), 1.2, **options)
        size = [(22, 22, 14)] if shape == "box" else (22, 14)
        return getattr(foam(), shape)(*size, skin=1.2, **options)

    sealed, sample = exported(made(), tmp_path), made(drain=3)
    drained, report = exported(sample, tmp_path), sample.report()
    assert (shell_volumes(sealed) < 0).any() and (shell_volumes(drained) > 0).all()
    assert (report["sealed_voids"], report["pieces"]) == (0, 1)
    assert area_at(sealed, 2, 0) == pytest.approx(area_at(drained, 2, 0))
    assert area_at(sealed, 2, 14) - area_at(drained, 2, 14) == pytest.approx(np.pi * 1.5**2, rel=0.01)
    assert report["trapped_resin_mm3"] < 0.05 * (sample.record.region.volume - report["volume_mm3"])
    voids = ndimage.label(np.pad(sample.voxels(), 1) == 0)[0]
    assert np.mean(voids[voids > 0] == 1) > 0.99


def test_a_void_of_the_parts_own_is_not_drained_and_is_reported(tmp_path):
    hollow = box((8, 8, 3), (8, 8, 2))
    sample = foam().fill(
        arrays(box((24, 24, 20)), trimesh.Trimesh(hollow.vertices, hollow.faces[:, ::-1])), 1.2, drain=3
    )
    volumes = shell_volumes(exported(sample, tmp_path))
    assert volumes[volumes < 0] == pytest.approx([-192])
    assert "the part itself has 1" in sample.report()["warnings"][0]


def test_open_sides_and_open_faces_have_no_skin(tmp_path):
    part = box((24, 24, 16))
    by_side = exported(foam().fill(arrays(part), 1.2, open_sides=["Top", "x-"]), tmp_path)
    chosen = (part.face_normals[:, 2] > 0.5) | (part.face_normals[:, 0] < -0.5)
    assert np.array_equal(by_side, exported(foam().fill(arrays(part), 1.2, open_faces=chosen), tmp_path))
    for triangles in (by_side, exported(foam().box((24, 24, 16), skin=1.2, open_sides=["top", "x-"]), tmp_path)):
        assert area_at(triangles, 2, 16) < 0.6 * 576 and area_at(triangles, 0, 0) < 0.6 * 384
        assert [area_at(triangles, 2, 0), area_at(triangles, 0, 24)] == pytest.approx([576, 384], rel=1e-3)


def test_a_hole_through_a_part_keeps_its_skin_when_the_top_is_open(tmp_path):
    tube = trimesh.creation.annulus(3, 12, 20).apply_transform(
        trimesh.transformations.rotation_matrix(np.pi / 2, [1, 0, 0])
    )
    triangles = exported(foam().fill(arrays(tube), 1.2, open_sides="top"), tmp_path)
    radii = np.hypot(triangles[..., 0], triangles[..., 2])
    lining = trimesh.triangles.area(triangles[(radii < 3.001).all(axis=1)]).sum()
    assert lining == pytest.approx(2 * np.pi * 3 * 20, rel=0.005)


def test_a_net_joins_every_strut_and_stands_on_the_bed(tmp_path):
    design = slender()
    bare, sample = design.box((25, 25, 12)), design.box((25, 25, 12), surface="net")
    for face in (sample.voxels()[:, :, 0], sample.voxels()[0]):
        labels = ndimage.label(face, np.ones((3, 3)))[0]
        assert np.bincount(labels[labels > 0]).max() > 0.9 * face.sum()
    assert ndimage.label(bare.voxels()[:, :, 0], np.ones((3, 3)))[1] > 10
    assert len(shell_volumes(exported(sample, tmp_path))) == 1
    assert sample.report()["bed_area_mm2"] > 2 * bare.report()["bed_area_mm2"]


@pytest.mark.slow
def test_a_net_slices_with_no_empty_layer(tmp_path):
    exported(slender().box((25, 25, 12), surface="net"), tmp_path)
    sliced = slicer("--export-gcode", "--layer-height", 0.3, "-o", tmp_path / "out.gcode", tmp_path / "sample.stl")
    assert sliced.returncode == 0 and "empty layer" not in (sliced.stdout + sliced.stderr).lower()


@pytest.mark.slow
def test_trimming_takes_the_stubs_and_leaves_the_inside():
    cut, trimmed = (slender().box((30, 30, 30), surface=surface).voxels() for surface in ("cut", "trim"))
    assert not (trimmed > cut).any()
    assert np.array_equal(trimmed[32:-32, 32:-32, 32:-32], cut[32:-32, 32:-32, 32:-32])
    assert trimmed[..., 0].sum() < 0.4 * cut[..., 0].sum()


@pytest.mark.slow
def test_the_solid_fraction_in_slabs_follows_a_table(tmp_path):
    x, y, z = np.meshgrid(np.linspace(0, 120, 13), [0, 80], [0, 5], indexing="ij")
    rows = np.column_stack([x.ravel() / 1000, y.ravel() / 1000, z.ravel() / 1000, 50 + 40 * np.sin(x.ravel() / 19)])
    np.savetxt(tmp_path / "stress.csv", rows, delimiter=",", header="X (m),Y (m),Z (m),von Mises (MPa)", comments="")
    sample = honeycomb().box((120, 80), grading=Grading(tmp_path / "stress.csv", 0.8, 1.6))
    ratios = sample.voxels().reshape(12, -1).mean(axis=1) / honeycomb().box((120, 80)).voxels().reshape(12, -1).mean(
        axis=1
    )
    assert ratios == pytest.approx(1.2 + 0.4 * np.sin(np.arange(5, 120, 10) / 19), rel=0.1)
    assert sample.report()["graded"]["factors"] == pytest.approx([0.8, 1.6], abs=0.02)
    assert "von mises" in sample.notes[0].lower()


def test_a_volume_rows_and_functions_grade_alike(tmp_path):
    corners = np.array([[x, y, z, x] for x in (0, 30) for y in (0, 22) for z in (0, 10)], float)
    np.save(tmp_path / "volume.npy", np.arange(2.0).reshape(2, 1, 1))
    expected = foam().box((30, 22, 10), grading=Grading("x", 0.8, 1.5)).voxels(keep_crumbs=True)
    for along in (corners, str(tmp_path / "volume.npy"), lambda x, y, z: x, lambda points: points[:, 0]):
        found = foam().box((30, 22, 10), grading=Grading(along, 0.8, 1.5)).voxels(keep_crumbs=True)
        assert np.mean(found != expected) < 0.001


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("x,y,z,value\n0,0,0,1\n0.03,0.02,0.01,2\n", r'head its columns like "x \(m\)"'),
        ("x,y,z,stress,strain\n0,0,0,1,1\n30,20,10,2,3\n", "could be graded by 'stress', 'strain'"),
        ("node,x,y,z,stress\n1,0,0,0,\n2,30,20,10,\n", "give each a heading"),
        ("x,y,z,value\n0,0,0,1\n30,20,10,1\n", "is 1 everywhere"),
    ],
)
def test_a_table_that_needs_a_guess_is_refused(rows, words, tmp_path):
    (tmp_path / "field.csv").write_text(rows)
    with pytest.raises(wangfoam.WangFoamError, match=words):
        foam().box((30, 20, 10), grading=Grading(tmp_path / "field.csv", 1, 2))


def test_a_target_weight_includes_the_skin_and_the_grading(tmp_path):
    ball = trimesh.creation.icosphere(2, 14)
    sample = foam().fill(arrays(ball), 1.2, solid_fraction=0.6, grading=Grading("z", 1.5, 1))
    volume = checks.volume(exported(sample, tmp_path))
    assert volume / ball.volume == pytest.approx(0.6, abs=0.002)
    assert sample.report(density=1.2)["mass_g"] == pytest.approx(1.2 * volume / 1000, rel=1e-4)
    with pytest.raises(
        wangfoam.WangFoamError, match="out of this sample's reach: the skin alone is about 0.[34].*thinner skin"
    ):
        foam().fill(arrays(ball), 2, solid_fraction=0.2)


def test_the_report_measures_the_bed_overhangs_and_islands():
    """A solid arch with a tooth that hangs from its span."""
    blocks = [box((5, 10, 20)), box((5, 10, 20), (20, 0, 0)), box((23, 8, 4), (1, 1, 15)), box((4, 4, 8), (10, 3, 9))]
    report = foam().fill(arrays(*blocks), 20).report()
    assert (report["islands"], report["bed_area_mm2"]) == (1, pytest.approx(100))
    assert report["overhang_share"] * report["surface_area_mm2"] == pytest.approx(15 * 8)


def test_a_2d_design_fills_a_part_with_upright_walls(tmp_path):
    cone = trimesh.creation.cone(20, 15, 16)
    sample = honeycomb().fill(arrays(cone))
    voxels, report = sample.voxels(keep_crumbs=True), sample.report()
    assert not (voxels[..., 1:] > voxels[..., :-1]).any() and voxels[..., 0].sum() > 2 * voxels[..., 8].sum() > 0
    assert report["islands"] == 0 and report["overhang_share"] < 0.001 and report["exact_surface"]
    closed = exported(honeycomb().box((30, 30, 6), skin=1, open_sides="top"), tmp_path)
    assert area_at(closed, 2, 0) == pytest.approx(900) and area_at(closed, 2, 6) < 450
    assert area_at(exported(honeycomb().box((30, 30, 6), surface="net"), tmp_path), 0, 0) == pytest.approx(180)


@pytest.mark.parametrize("design", [foam, pytest.param(honeycomb, marks=pytest.mark.slow)])
def test_a_finished_sample_is_stored_whole(design, tmp_path):
    part, grading = box((14, 14, 8)), Grading(lambda x, y, z: x * y, 1, 1.4)
    options = {"drain": 2, "open_faces": part.face_normals[:, 0] > 0.5, "solid_fraction": 0.6, "grading": grading}
    sample = design().fill(arrays(part), 1, **options)
    opened = wangfoam.Sample(sample.design, sample_from_bytes(sample.design.record, sample_to_bytes(sample.record)))
    assert np.array_equal(exported(sample, tmp_path), exported(opened, tmp_path))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"drain": 3}, "give a skin"),
        ({"skin": 1, "open_sides": ["topp"]}, "did you mean top"),
        ({"surface": "mesh"}, "use one of: cut, net, trim"),
        ({"skin": 1, "drain": 30}, "wider than the sample"),
        ({"solid_fraction": 30}, "out of range"),
    ],
)
def test_wrong_finishes_are_refused(options, words):
    with pytest.raises(wangfoam.WangFoamError, match=words):
        foam().box((20, 20, 20), **options)


@pytest.mark.slow
def test_the_command_line_finishes_a_part(tmp_path, capsys):
    box((20, 20, 14)).export(tmp_path / "part.stl")
    options = "--set structure.kind=open --skin 1.2 --drain 3 --solid-fraction 0.55 --density 1.1"
    for name in ("a.3mf", "a.glb"):
        paths = ["--fill", str(tmp_path / "part.stl"), "-o", str(tmp_path / name)]
        assert main(["export", "draft", *options.split(), *paths]) == 0
    rows = {line[:19].strip(): line[19:] for line in capsys.readouterr().out.splitlines()}
    assert rows["Mass"] in ("3.38 g", "3.39 g") and rows["Sealed voids"] == "0" and int(rows["Drain holes"][0]) >= 2
    assert trimesh.load_mesh(tmp_path / "a.glb").volume == pytest.approx(0.55 * 5600e-9, rel=0.003)


@pytest.mark.slow
def test_smooth_struts_take_a_net_and_a_weight_but_no_grading_that_fills_their_cells():
    design = wangfoam.generate(wangfoam.preset("open-cell").changed({"cells.per_tile": 40, "tiles.set": "periodic3d"}))
    report = design.cylinder(20, 12, surface="net", solid_fraction=0.2).report()
    assert report["pieces"] == 1 and report["solid_fraction"] == pytest.approx(0.2, abs=0.002)
    with pytest.raises(wangfoam.RecipeError, match="give factors up to"):
        design.box((20, 20, 20), grading=Grading("x", 1, 9))


def test_a_skin_that_takes_all_the_room_or_all_the_weight_is_named_as_the_cause():
    assert "leaves no room for foam" in foam().box((10, 10, 6), skin=3.5, drain=3).report()["warnings"][0]
    with pytest.raises(wangfoam.WangFoamError, match="the skin alone is about") as refusal:
        foam().box((20, 20, 10), skin=2, solid_fraction=0.2)
    share = float(str(refusal.value).split("about ")[1][:4])
    assert share == pytest.approx(1 - 16 * 16 * 6 / 4000, abs=0.03) and "resolution" not in str(refusal.value)


def test_drains_through_many_closed_cells_are_warned_of():
    report = small().box((22, 22, 10), skin=1.2, drain=1.5).report()
    assert f"{report['drain_holes']} holes riddle the part" in " ".join(report["warnings"])
