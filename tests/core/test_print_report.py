"""The print report against an independent slicing of the file, against a flood fill, and against closed forms."""

import manifold3d
import numpy as np
import pytest
import trimesh
from scipy.spatial import cKDTree

import checks
import slices
import wangfoam
from crossings import crossing_faces
from making import exported, small
from wangfoam.finishing import booleans

slow = pytest.mark.slow


def foam():
    return small(False, tiles__set="cubes16", structure__kind="open", structure__strut=0.04)


def blocks(*bounds):
    mesh = trimesh.util.concatenate([trimesh.creation.box(bounds=np.reshape(own, (2, 3))) for own in bounds])
    return mesh.vertices, mesh.faces


def arrays(mesh):
    return mesh.vertices, mesh.faces


def preset(name, **changes):
    return wangfoam.generate(wangfoam.preset(name).changed(changes), mesh=False)


LEGS = blocks([0, 0, 0, 10, 12, 15], [18, 0, 3, 28, 12, 15], [0, 0, 13, 28, 12, 21])
SAMPLES = {
    "box": lambda: foam().box((16, 14, 9)),
    "ball": lambda: foam().fill(arrays(trimesh.creation.icosphere(2, 11))),
    "net": lambda: preset("open-cell").cylinder(20, 12, surface="net"),
    "skin": lambda: preset("open-cell").fill(LEGS, 1.2, drain=2.5),
    "walls": lambda: preset("closed-cell").box((12, 12, 10)),
    "plateau": lambda: preset("reticulated").box((10, 10, 8)),
}


@pytest.mark.parametrize("layer", [0.2, pytest.param(0.05, marks=slow)])
@pytest.mark.parametrize("name", [name if name == "box" else pytest.param(name, marks=slow) for name in SAMPLES])
def test_islands_and_area_over_air_are_those_of_another_slicing(name, layer, tmp_path):
    sample = SAMPLES[name]()
    triangles, report = exported(sample, tmp_path), sample.report(layer=layer)
    expected, found = slices.islands(triangles, layer), np.reshape(report["islands_at_mm"], (-1, 3))
    print(name, layer, "islands", report["islands"], len(expected))
    assert report["islands"] == len(expected)
    expected[:, 2] = triangles[..., 2].min() + (expected[:, 2] + 0.5) * layer
    assert not len(found) or cKDTree(expected).query(found)[0].max() < 0.01
    assert report["over_air_share"] == pytest.approx(slices.share_over_air(triangles, layer, 0.2), rel=0.05, abs=3e-4)


def test_a_bridge_a_ledge_and_a_hanging_tooth_are_told_apart():
    posts = [0, 0, 0, 3, 6, 6], [13, 0, 0, 16, 6, 6]
    arch = foam().fill(blocks(*posts, [-7, 0, 4, 16, 6, 6]), 9).report()
    assert arch["longest_bridge_mm"] == pytest.approx(10, abs=0.15) and arch["islands"] == 0
    assert np.sort(np.array(arch["bridge_ends_mm"])[:, 0]) == pytest.approx([3, 13], abs=0.15)
    shares = np.array(arch["over_air_by_layer"])
    assert shares[20] == pytest.approx((9.6 + 6.8) / 23, abs=0.01) and np.count_nonzero(shares) == 1
    ledge = foam().fill(blocks(posts[0], [-7, 0, 4, 3, 6, 6], [-6, 2, 2, -5, 3, 5]), 9).report()
    assert ledge["islands_at_mm"] == [pytest.approx([-5.5, 2.5, 2.1], abs=1e-3)] and ledge["longest_bridge_mm"] < 7


def test_a_thin_slope_whose_layers_do_not_overlap_is_all_islands():
    """Its slices are 0.5 mm wide, and each lies 1 mm beyond the last."""
    vertices, faces = blocks([0, 0, 0, 0.5, 9, 2])
    report = foam().fill((vertices + vertices[:, 2:] * [5, 0, 0], faces), 9, tile_size=8).report()
    assert report["islands"] == 9


@pytest.mark.parametrize("how", ["prop", "remove"])
def test_islands_can_be_propped_or_removed(how, tmp_path):
    sample = SAMPLES["box"]()
    plain, mended = sample.report(), sample.report(islands=how)
    triangles = exported(sample, tmp_path, islands=how)
    checks.assert_watertight(triangles)
    assert not crossing_faces(triangles).any() and not len(slices.islands(triangles, 0.2))
    assert (mended["islands"], mended["pieces"]) == (0, 1) and mended["islands_mended"] >= plain["islands"] > 0
    gain = checks.volume(triangles) / plain["volume_mm3"] - 1
    assert 0 < gain * (1 if how == "prop" else -1) < 0.1 and mended["size_mm"] == pytest.approx(plain["size_mm"])


POOLS = {
    "cup": lambda: foam().box((14, 12, 8), skin=1.2, open_sides="top"),
    "windows": lambda: small(False, structure__openness=0.3).cylinder(20, 14),
    "ring": lambda: foam().fill(arrays(trimesh.creation.torus(11, 5)), 1.2, drain=5),
    "thin": lambda: wangfoam.generate(wangfoam.preset("closed-cell"), mesh=False).box((14, 14, 12), solid_fraction=0.1),
    "closed": lambda: small(False).fill(LEGS, 1.2, drain=2),
}


@pytest.mark.parametrize("name", [name if name == "cup" else pytest.param(name, marks=slow) for name in POOLS])
def test_trapped_resin_is_that_of_a_flood_fill(name, tmp_path):
    sample = POOLS[name]()
    voxel = {"cup": 0.2, "thin": 0.04}.get(name, 0.07)  # with larger ones the flood leaks through the walls
    report, flooded = sample.report(), slices.trapped(exported(sample, tmp_path), voxel)
    print(name, "trapped", report["trapped_resin_mm3"], flooded)
    assert report["trapped_resin_mm3"] == pytest.approx(flooded, rel=0.05)
    assert {"trapped-resin", "sealed-voids"} & {note["kind"] for note in report["notes"]}


def test_both_legs_drain_and_no_hole_opens_onto_the_plate(tmp_path):
    sample = foam().fill(LEGS, 1.2, drain=2.5)
    triangles, report = exported(sample, tmp_path), sample.report()
    checks.assert_watertight(triangles)
    holes = np.array(report["drains_at_mm"])
    assert (holes[holes[:, 2] < 6, 0] < 14).any() and (holes[holes[:, 2] < 6, 0] > 14).any() and holes[:, 2].max() > 21
    assert trimesh.triangles.area(triangles[(triangles[..., 2] == 0).all(axis=1)]).sum() == pytest.approx(120)
    assert slices.trapped(triangles, 0.25) < 0.02 * (sample.record.region.volume - report["volume_mm3"])


def test_a_cup_is_drained_though_its_top_is_open():
    kept, drained = (foam().box((14, 12, 8), skin=1.2, open_sides="top", drain=d).report() for d in (0, 2))
    assert drained["trapped_resin_mm3"] < 0.05 * kept["trapped_resin_mm3"]


@pytest.mark.parametrize("shape", ["plates", "part"])
def test_the_core_has_a_density_of_its_own(shape, tmp_path):
    if shape == "plates":
        sample, skin = foam().box((15, 15, 10), skin=1.25, open_sides=["x-", "x+", "y-", "y+"]), [0, 0, 1.25]
    else:
        sample, skin = foam().fill(blocks([0, 0, 0, 20, 20, 20]), 1.25), [1.25] * 3
    core = manifold3d.Manifold.cube(sample.size - 2 * np.array(skin)).translate(skin)
    report, held = sample.report(), (slices.as_manifold(exported(sample, tmp_path)) ^ core).volume()
    assert report["core_solid_fraction"] == pytest.approx(held / core.volume(), abs=0.005)
    assert report["solid_fraction"] > report["core_solid_fraction"] + 0.15


def cells(**structure):
    tiles, structure = {"set": "periodic3d"}, {"kind": "open", "section": "round"} | structure
    return wangfoam.generate(
        wangfoam.Recipe(cells={"size": 6, "per_tile": 27}, tiles=tiles, structure=structure), mesh=False
    )


def test_a_hollow_struts_wall_is_as_thick_as_it_was_made():
    report = cells(strut="1.6 mm", hollow="0.5 mm").box((7, 7, 7)).report(nozzle=0.65)
    assert report["wall_mm"] == pytest.approx(0.5, rel=0.1) and report["notes"][0]["kind"] == "under-nozzle"


@pytest.mark.parametrize("start", [0.01, 0.2])
def test_the_thin_end_of_a_grading_is_reported_as_thin(start):
    report = cells(strut="1 mm").box((7, 7, 9), grading=wangfoam.Grading("z", start, 1)).report()
    assert report["graded"]["thickness_mm"] == pytest.approx([start, 1], rel=0.12)
    assert report["thinnest_strut_mm"] == pytest.approx(start, rel=0.2)


def least_gap(triangles):
    points = np.unique(triangles.reshape(-1, 3), axis=0)
    return cKDTree(points).query(points, 2)[0][:, 1].min()


@pytest.mark.parametrize("most_faces", [10**6, 2000])
def test_a_cut_is_the_same_in_slabs_and_keeps_its_vertices_apart(most_faces, tmp_path, monkeypatch):
    ball = trimesh.creation.icosphere(2, 11)
    whole = foam().fill(arrays(ball)).report(layer=None)["volume_mm3"]
    monkeypatch.setattr(booleans, "MOST_FACES", most_faces)
    sample = foam().fill(arrays(ball))
    triangles = exported(sample, tmp_path)
    checks.assert_watertight(triangles)
    assert checks.volume(triangles) == pytest.approx(whole, rel=1e-4) and sample.notes == []
    assert least_gap(triangles) >= 0.001 and not crossing_faces(triangles).any()


def test_a_fine_foam_keeps_its_vertices_apart_or_says_that_it_cannot(tmp_path):
    fine, tiny = (foam().assemble(tile_size=size) for size in (0.5, 0.1))
    triangles = exported(fine, tmp_path)
    checks.assert_watertight(triangles)
    assert least_gap(triangles) >= 0.001 > least_gap(exported(foam().assemble(), tmp_path) / 40)
    assert not crossing_faces(triangles).any() and fine.notes == []
    assert tiny.report()["notes"][0]["kind"] == "close-vertices"


def test_a_cavity_behind_a_thin_neck_is_drained_too():
    design = small(False, tiles__set="cubes16", tiles__resolution=33, structure__kind="open", structure__strut=0.07)
    assert design.box((20, 20, 15), skin=1.5, drain=3).report(layer=None)["sealed_voids"] == 0
