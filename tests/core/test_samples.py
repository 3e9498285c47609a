"""Boxes and cylinders in mm, periodic boxes, tiles that are meshed when needed, and crumbs in every format."""

import re

import numpy as np
import pytest
import trimesh
from PIL import Image

import checks
import wangfoam
from making import centres, exported, particle_table, small, surface_distance
from wangfoam.cli import main
from wangfoam.pipeline.meshes import layout_of, tile_meshes
from wangfoam.recipe import Tiles
from wangfoam.tiles import tile_set
from wangfoam.tiles.periodic import assemble_periodic

COARSE = {"tiles.resolution": 25, "structure.wall": 0.09, "structure.strut": 0.1, "stages.radius": 0.16}


def large(mesh=True, **changes):
    recipe = wangfoam.preset("draft").changed({"tiles.set": "cubes256", **COARSE, **changes})
    return wangfoam.generate(recipe, mesh=mesh)


def corners(triangles):
    return np.array([triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))])


@pytest.mark.parametrize("size", [(47, 31, 12.5), (20, 10, 30), (5.3, 1.0, 29.9)])
def test_a_box_has_exactly_its_size_and_its_sides_lie_deep_in_tiles(size, tmp_path):
    sample = small(tiles__set="cubes16").box(size, seed=3)
    triangles, placement = exported(sample, tmp_path), sample.record.placement
    checks.assert_watertight(triangles)
    assert corners(triangles).tolist() == [[0, 0, 0], np.float32(size).tolist()]
    assert sample.size == size and sample.report()["size_mm"] == list(size)
    assert placement.tile_size == pytest.approx([20] * 3, rel=0.007)
    depth = (np.array([[0, 0, 0], size]) - placement.origin) / placement.tile_size % 1
    assert (abs(depth - 0.5) <= 0.25 + 1e-9).all()
    voxels = sample.voxels()
    assert voxels.shape == tuple(round(length * 48 / 20) for length in size)
    assert voxels.mean() == pytest.approx(checks.volume(triangles) / np.prod(size), abs=0.015)
    sample.export(tmp_path / "a.ply")
    assert trimesh.load(tmp_path / "a.ply", process=False).is_watertight


def test_a_box_is_a_piece_of_its_tiling_and_keeps_whole_tiles_as_they_are(tmp_path):
    design = small(structure__kind="particles")
    sample = design.box((45, 45, 45))
    assert any(mesh is design.record.meshes[0] for mesh in layout_of(sample.record).meshes)
    table, voxels = particle_table(sample, tmp_path), sample.voxels()
    points = np.random.default_rng(0).integers(108, size=(3000, 3))
    gaps = np.linalg.norm((points[:, None] + 0.5) * 20 / 48 - centres(table), axis=2) - table["radius"]
    assert ((gaps.min(axis=1) <= 0) == voxels[tuple(points.T)]).all()


@pytest.mark.parametrize("tiles", ["cubes16", "V16"])
def test_a_cylinder_is_round_and_of_its_size(tiles, tmp_path):
    sample = small(tiles__set=tiles).cylinder(33.3, 11)
    triangles = exported(sample, tmp_path)
    checks.assert_watertight(triangles)
    assert corners(triangles) == pytest.approx(np.array([[0, 0, 0], [33.3, 33.3, 11]]), abs=0.15)
    assert corners(triangles)[:, 2].tolist() == [0, 11]
    assert np.linalg.norm(triangles[..., :2] - 16.65, axis=-1).max() < 16.65 + 0.15
    fraction = checks.volume(triangles) / (np.pi * 16.65**2 * 11)
    assert sample.report()["solid_fraction"] == pytest.approx(fraction, rel=1e-3)
    assert sample.voxels().mean() == pytest.approx(fraction * np.pi / 4, abs=0.01)


def test_a_flat_box_takes_a_height_or_none(tmp_path):
    design = small(tiles__set="V16")
    assert corners(exported(design.box((47, 31.1, 3)), tmp_path))[1].tolist() == np.float32([47, 31.1, 3]).tolist()
    assert design.box((47, 31.1)).voxels().shape == (113, 75)
    with pytest.raises(wangfoam.WangFoamError, match="under two voxels"):
        design.box((0.04, 0.04))


@pytest.mark.parametrize("name", ["cubes16", "cubes64", "cubes256", "periodic3d", "V16", "C81"])
@pytest.mark.parametrize("shape", [(1, 1, 1), (2, 1, 3), (5, 5, 4)])
def test_periodic_tilings_wrap(name, shape):
    codes = tile_set(Tiles(name)).codes
    tiling = assemble_periodic(codes, shape[: codes.shape[1] // 2], np.random.default_rng(1))
    for axis in range(tiling.ndim):
        assert (codes[tiling, 2 * axis + 1] == codes[np.roll(tiling, -1, axis), 2 * axis]).all()
    assert len(np.unique(tiling)) > min(len(codes), tiling.size) / 3


@pytest.mark.parametrize(("tiles", "counts"), [("periodic3d", (1, 1, 1)), ("cubes16", (2, 3, 1))])
def test_a_periodic_boxs_opposite_sides_have_the_same_triangles(tiles, counts, tmp_path):
    triangles = exported(small(tiles__set=tiles).assemble(counts, periodic=True), tmp_path)
    checks.assert_watertight(triangles)
    for axis in range(3):
        low, high = (
            {frozenset(map(tuple, np.delete(face, axis, 1))) for face in triangles[(triangles[..., axis] == at).all(1)]}
            for at in (0, 20 * counts[axis])
        )
        assert low and low == high


@pytest.mark.slow
def test_a_sample_meshes_only_its_own_tiles_and_the_design_keeps_them(tmp_path):
    design = large(**{"structure.solid_fraction": 0.4})
    sample = design.assemble((2, 2, 1), prefer=wangfoam.Preference("x"))
    assert sample.notes and not design.record.meshes
    assert sample.stats(layer=None)["repetition"] < 0.7
    assert set(design.record.meshes) == set(sample.indices.flat)
    design.assemble((40, 40, 40), seed=1, grading=wangfoam.Grading()).estimate(".npy")
    design.box((200, 200, 200)).estimate()
    assert len(design.record.meshes) <= 12

    first = exported(sample, tmp_path)
    design.save(tmp_path / "some.npz")
    loaded = wangfoam.load(tmp_path / "some.npz")
    assert set(loaded.record.meshes) == set(design.record.meshes)
    assert np.array_equal(exported(loaded.assemble((2, 2, 1), prefer=wangfoam.Preference("x")), tmp_path), first)
    checks.assert_watertight(exported(loaded.assemble((3, 3, 2)), tmp_path), np.full(3, 20))
    assert loaded.assemble((3, 3, 2)).report()["solid_fraction"] == pytest.approx(0.4, abs=0.005)


def test_a_tiles_mesh_is_the_same_whenever_it_is_made():
    designs = [large().record for _ in range(3)]
    for design, order in zip(designs, ([7, 200, 31], [31, 200, 7], [7]), strict=True):
        for tile in order:
            tile_meshes(design, [tile])
    surfaces = [(design.meshes[7].body, *design.meshes[7].caps) for design in designs]
    assert len({b"".join(s.vertices.tobytes() + s.faces.tobytes() for s in some) for some in surfaces}) == 1


def test_repetition_is_that_of_the_voxels():
    assert small().assemble((2, 2, 2)).stats(layer=None)["repetition"] == pytest.approx(1)
    sample = small(tiles__set="cubes16").assemble((3, 1, 1))
    voxels = sample.voxels(keep_crumbs=True)
    assert sample.stats(layer=None)["repetition"] == pytest.approx(
        np.corrcoef(voxels[48:].ravel(), voxels[:-48].ravel())[0, 1]
    )


def test_export_takes_a_preset_and_changes(tmp_path, capsys):
    path = str(tmp_path / "a.stl")
    assert main(["export", "draft", "--set", "tiles.set=periodic3d", "--size", "9", "8", "7", "-o", path]) == 0
    assert checks.size(checks.read_stl(path)).tolist() == [9, 8, 7]
    assert main(["export", "draft", "--size", "9", "8", "7", "--periodic", "-o", path]) == 2
    assert "whole tiles" in capsys.readouterr().err


def dumbbell(neck):
    """Two blocks, joined by a rod along z."""
    boxes = ([[0, 0, 0], [20, 20, 15]], [[10, 10, 14], [10 + neck, 10 + neck, 25]], [[2, 2, 24], [18, 18, 36]])
    mesh = trimesh.util.concatenate([trimesh.creation.box(bounds=bounds) for bounds in boxes])
    return mesh.vertices, mesh.faces


def test_a_large_loose_piece_is_kept_and_named(tmp_path):
    sample = small(structure__kind="open").fill(dumbbell(0.9))
    triangles, report = exported(sample, tmp_path), sample.report()
    assert checks.size(triangles)[2] > 35.5
    assert report["size_mm"] == pytest.approx(checks.size(triangles), abs=1e-4)
    (warning,) = (warning for warning in report["warnings"] if "loose" in warning)
    where = np.array(re.findall(r"[xyz] ([\d.]+) to ([\d.]+)", warning), float)
    assert "a skin" in warning and where == pytest.approx(np.array([[2, 18], [2, 18], [24, 36]]), abs=0.5)


def test_a_foam_that_stops_short_of_its_part_says_so():
    vertices, faces = dumbbell(0.9)
    report = small(structure__kind="open").fill((vertices, faces[:24])).report()
    assert report["size_mm"][2] < 20 and any("the part at 25" in warning for warning in report["warnings"])


def test_voxels_and_sections_drop_the_meshs_crumbs(tmp_path):
    sample = small(structure__kind="open").box((35, 22, 3))
    without, report = sample.voxels(), sample.report()
    gone = np.argwhere(sample.voxels(keep_crumbs=True) != without)
    assert len(gone) * (20 / 48) ** 3 == pytest.approx(report["crumb_volume_mm3"], rel=0.15) and len(gone) > 8
    points = (gone + 0.5) * 20 / 48
    assert checks.winding(exported(sample, tmp_path), points).max() < 0.01
    kept = {face.tobytes() for face in exported(sample, tmp_path)}
    crumbs = np.array([face for face in exported(sample, tmp_path, keep_crumbs=True) if face.tobytes() not in kept])
    assert surface_distance(crumbs, points).max() < 20 / 48
    sample.export(tmp_path / "a.png", section=("z", points[0, 2]))
    assert ((np.asarray(Image.open(tmp_path / "a.png")) == 0) == without[..., gone[0, 2]].T[::-1]).all()


FCC = np.argwhere(np.indices((4, 4, 4)).sum(axis=0) % 2 == 0) / 4 + [0.0131, 0.0457, 0.0713]
CUBIC = (np.argwhere(np.ones((5, 5, 5))) + 0.5) / 5


@pytest.mark.parametrize(("points", "radius", "resolution"), [(FCC, 0.176, 31), (FCC, 0.05, 41), (CUBIC, 0.098, 41)])
def test_packings_keep_their_solid_or_name_a_resolution(points, radius, resolution, tmp_path):
    np.savetxt(tmp_path / "balls.txt", np.c_[points, [radius] * len(points)], header="x y z radius")
    packing = {"file": tmp_path / "balls.txt", "box": [0, 1] * 3, "periodic": True}
    recipe = wangfoam.Recipe(tiles={"resolution": resolution}, packing=packing, structure={"kind": "particles"})
    true = len(points) * 4 / 3 * np.pi * radius**3
    (note,) = (note for note in wangfoam.generate(recipe).notes if "resolution" in note)
    design = wangfoam.generate(recipe.changed({"tiles.resolution": int(note.split()[-1])}))
    assert not any("resolution" in note for note in design.notes)
    assert design.assemble().report()["solid_fraction"] == pytest.approx(true, rel=0.02)
    assert design.assemble().voxels().mean() == pytest.approx(true, rel=0.01)


@pytest.mark.parametrize("resolution", [31, 33])
def test_a_crystal_that_lies_square_to_the_grid_keeps_its_volume_as_voxels(resolution, tmp_path):
    points = np.argwhere(np.indices((4, 4, 4)).sum(axis=0) % 2 == 0) / 4
    np.savetxt(tmp_path / "fcc.csv", np.c_[points, [0.173] * 32], delimiter=",", header="x,y,z,radius", comments="")
    packing = {"file": tmp_path / "fcc.csv", "box": [0, 1] * 3, "periodic": True}
    recipe = wangfoam.Recipe(tiles={"resolution": resolution}, packing=packing, structure={"kind": "particles"})
    voxels = wangfoam.generate(recipe, mesh=False).assemble().voxels()
    assert voxels.mean() == pytest.approx(32 * 4 / 3 * np.pi * 0.173**3, rel=0.01)


def test_settings_without_effect_say_so():
    assert 'wall has no effect on kind = "particles"' in small(structure__kind="particles").notes
    assert any("vertices has no effect" in note for note in small(False, stages__vertices=8).notes)
    assert "the seed has no effect: this design is one tile" in small().assemble(seed=1).notes
    hollow = small(structure__kind="particles", structure__hollow=0.045).assemble().report(nozzle=1.2)
    assert hollow["wall_mm"] == pytest.approx(0.9, rel=0.15) and "under the nozzle" in hollow["warnings"][0]


@pytest.mark.slow
@pytest.mark.parametrize("skin", [0, 2])
def test_a_fills_estimate_is_close(skin, tmp_path):
    ring = trimesh.creation.torus(22, 7)
    sample = small().fill((ring.vertices, ring.faces), skin)
    assert sample.estimate()[0] == pytest.approx(len(exported(sample, tmp_path)), rel=0.25)
