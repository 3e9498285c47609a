"""Finite elements, read back by meshio and measured apart from the code that made them."""

import functools
import re
import shutil
import subprocess

import meshio
import numpy as np
import pytest
import trimesh

import checks
import wangfoam
from element_checks import angles, assert_sound, corners_of, frame_modulus, free_faces, sizes
from making import exported, small
from wangfoam.cli import main
from wangfoam.elements.patch import patch_of
from wangfoam.pipeline import elements as pipeline


@functools.cache
def struts(**changes):
    """An open foam of one small tile that repeats."""
    own = {"tiles.set": "periodic3d", "cells.per_tile": 10, "structure.solid_fraction": 0.2}
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return wangfoam.generate(wangfoam.preset("open-cell").changed(own | changes), mesh=False)


def written(sample, path, **options):
    sample.export(path, **options)
    return meshio.read(path, "gmsh" if path.suffix == ".msh" else None)


def test_a_ball_converges_to_its_volume_with_the_square_of_the_size():
    errors = []
    for cubes in (8, 16):
        field = np.linalg.norm(np.indices((2 * cubes + 1,) * 3) / (2 * cubes) - 0.51, axis=0).astype(np.float32) - 0.4
        patch = patch_of(field, None, np.full(3, cubes), np.ones(3), 3, True)
        errors.append(1 - sizes(patch.points, patch.cells).sum() / (4 / 3 * np.pi * 0.4**3))
    assert 3 < errors[0] / errors[1] < 5 and 0 < errors[1] < 0.015


@pytest.mark.parametrize("cubes", [(12, 12, 12), (40, 40, 1)])
def test_the_bound_on_angles_holds_even_for_noise(cubes):
    cubes, dimension = np.array(cubes), 2 + (cubes[2] > 1)
    field = np.random.default_rng(0).normal(size=2 * cubes + 1).astype(np.float32)
    field = field if dimension == 3 else field[..., [0, 0, 0]].copy()
    patch = patch_of(field, None, cubes, cubes * 1.0, dimension, True)
    assert sizes(patch.points, patch.cells).min() > 0
    assert 10 < angles(patch.points, patch.cells).min() < angles(patch.points, patch.cells).max() < 165
    assert len(free_faces(patch.points, patch.cells)) == len(patch.faces)


def test_solid_and_pores_have_the_volumes_of_the_stl_and_the_report_is_true(tmp_path):
    sample = struts().box((9, 8, 7))
    solid = checks.volume(exported(sample, tmp_path))
    for phase, volume in (("solid", solid), ("void", 9 * 8 * 7 - solid)):
        mesh, report = written(sample, tmp_path / "a.vtu", phase=phase), sample.element_report(phase=phase)
        assert assert_sound(mesh) == pytest.approx(report["volume_mm3"], rel=1e-4)
        assert report["volume_mm3"] == pytest.approx(volume, rel=0.02)
        found = angles(mesh.points, corners_of(mesh))
        told = [report[f"{key}_angle_deg"] for key in ("least", "greatest", "mean")]
        assert told == pytest.approx([found.min(), found.max(), found.min(axis=0).mean()], abs=0.01)
        assert (report["elements"], report["pieces"], report["warnings"]) == (len(mesh.cells[0]), 1, [])
        assert mesh.cell_data[phase.upper()][0].all()
        for side, name in enumerate(("X0", "X1", "Y0", "Y1", "Z0", "Z1")):
            is_there = np.isclose(mesh.points[:, side // 2], side % 2 * sample.size[side // 2], rtol=0, atol=1e-9)
            assert np.array_equal(mesh.point_data[name], is_there)


def test_a_tile_is_meshed_once_and_its_copies_join_with_partners_on_opposite_sides(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(pipeline, "patch_of", lambda *given: calls.append(given[0].sum()) or patch_of(*given))
    design = struts()
    mesh = written(design.assemble((2, 2, 2), periodic=True), tmp_path / "a.vtu", element_size=0.7)
    assert len(calls) == len(set(calls)) <= 3  # one for each try at the volume
    assert_sound(mesh)
    edge, free = design.recipe.tiles.size, mesh.points[free_faces(mesh.points, corners_of(mesh))]
    assert not np.isclose(free, edge).all(axis=1).any(), "a free face lies on a seam"
    for axis, name in enumerate("xyz"):
        low, high = (np.flatnonzero(np.isclose(mesh.points[:, axis], end)) for end in (0, 2 * edge))
        partners = mesh.point_data[f"partner_{name}"][low]
        assert np.array_equal(np.sort(partners), high)
        assert np.allclose(mesh.points[partners] - mesh.points[low], 2 * edge * np.eye(3)[axis], atol=1e-9)


def test_different_tiles_join_in_2d(tmp_path):
    recipe = wangfoam.preset("closed-cell").changed({"tiles.set": "V16", "cells.per_tile": 12})
    sample = wangfoam.generate(recipe, mesh=False).assemble((3, 2), periodic=True)
    mesh = written(sample, tmp_path / "a.msh", elements="tetra10", element_size=0.25)
    volume = assert_sound(mesh) * sample.size[2]
    assert volume == pytest.approx(checks.volume(exported(sample, tmp_path)), rel=0.02)
    for (_, _, _, pairs), axis in zip(mesh.gmsh_periodic, range(2), strict=True):
        assert len(pairs) == np.count_nonzero(mesh.points[:, axis] == 0)
        assert np.allclose(np.diff(mesh.points[pairs], axis=1), -sample.size[axis] * np.eye(3)[axis], atol=1e-4)


def test_the_three_formats_hold_one_quadratic_mesh_and_its_surfaces(tmp_path):
    sample, options = struts().cylinder(8, 5), {"elements": "tetra10"}
    vtu, msh, inp = (written(sample, tmp_path / f"a.{ending}", **options) for ending in ("vtu", "msh", "inp"))
    assert_sound(vtu)
    cells = vtu.cells[0].data
    middles = vtu.points[cells[:, [[0, 1], [1, 2], [0, 2], [0, 3], [1, 3], [2, 3]]]].mean(axis=2)
    assert np.allclose(vtu.points[cells[:, 4:]], middles)
    for other in (msh, inp):
        assert np.array_equal(other.cells[0].data, cells) and np.allclose(other.points, vtu.points, atol=1e-5)
    assert list(msh.field_data) == ["SOLID", "Z0", "Z1", "WALL", "OUTER"]
    depths = 4 - np.hypot(*(vtu.points[inp.point_sets["OUTER"], :2] - 4).T)
    assert abs(depths).max() < 0.3 * sample.element_report(**options)["element_size_mm"]  # the rim is chamfered
    assert abs(np.median(depths)) < 0.05
    faces = re.findall(r"(\d+), S(\d)", (tmp_path / "a.inp").read_text().split("NAME=Z1")[1].split("*")[0])
    abaqus = {"1": [0, 1, 2], "2": [0, 3, 1], "3": [1, 3, 2], "4": [2, 3, 0]}
    assert {z for cell, face in faces for z in inp.points[cells[int(cell) - 1, abaqus[face]], 2]} == {5}


def test_voxels_are_bricks_with_the_volume_of_the_stl(tmp_path):
    sample = struts().assemble(periodic=True)
    mesh = written(sample, tmp_path / "a.vtu", elements="voxel", element_size=0.4)
    bricks, faces = (mesh.points[block.data] for block in mesh.cells)
    volume = np.linalg.det(bricks[:, [1, 3, 4]] - bricks[:, :1]).sum()
    assert volume == pytest.approx(checks.volume(exported(sample, tmp_path)), rel=0.02)
    assert np.linalg.det(faces[:, :3]).sum() / 3 == pytest.approx(volume)
    assert np.array_equal(mesh.point_data["partner_x"] >= 0, mesh.point_data["X0"] | mesh.point_data["X1"])


def test_beams_are_one_piece_with_true_sections_and_the_stiffness_of_the_solid():
    sample = struts(structure__solid_fraction=None, structure__strut="1.1 mm").box((16, 16, 16))
    mesh, report = sample.elements(elements="beam"), sample.element_report(elements="beam")
    cells = mesh.cells[0].data
    assert len(trimesh.graph.connected_components(cells[:, :2])) == report["pieces"] == 1
    assert np.linalg.norm(mesh.points[cells[::3, 0]] - mesh.points[cells[2::3, 1]], axis=1).min() > 0.4
    assert 2 * np.median(mesh.cell_data["radius"][0][1::3]) == pytest.approx(1.1, rel=0.1)
    found = np.mean([frame_modulus(mesh, sample.size, axis) for axis in range(3)])
    assert found == pytest.approx(np.mean(sample.stiffness()["youngs_modulus_mpa"]), rel=0.2)


def test_pores_for_flow_have_named_patches_and_a_watertight_stl(tmp_path):
    sample = struts().box((7, 6, 6))
    names = list(written(sample, tmp_path / "a.msh", flow="y").field_data)
    assert names == ["VOID", "INLET", "OUTLET", "SIDES", "WALL"]
    sample.export(tmp_path / "pores.stl", flow="y")
    patches = {
        name: np.array(re.findall(r"vertex (\S+) (\S+) (\S+)", body), np.float32).reshape(-1, 3, 3)
        for name, body in re.findall(r"(?sm)^solid (\w+)(.*?)endsolid", (tmp_path / "pores.stl").read_text())
    }
    assert (list(patches), set(patches["outlet"][..., 1].flat)) == (["inlet", "outlet", "sides", "wall"], {6})
    checks.assert_watertight(whole := np.vstack(list(patches.values())))
    assert checks.volume(whole) == pytest.approx(7 * 6 * 6 - checks.volume(exported(sample, tmp_path)), rel=0.01)


def test_too_many_elements_are_refused_with_a_size_that_does(tmp_path, monkeypatch):
    monkeypatch.setattr("wangfoam.runtime.limits.ELEMENTS", 40_000)
    sample = struts().box((9, 9, 9))
    with pytest.raises(wangfoam.LimitError, match="would do") as refusal:
        sample.export(tmp_path / "a.vtu", element_size=0.01)
    size = refusal.value.note.remedy("element-size").values["element_size"]
    assert 15_000 < sample.element_report(element_size=size)["elements"] < 40_000


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.obj", {"elements": "tetra"}, "is for finite elements"),
        ("a.vtu", {"compress": "z"}, "only an .inp"),
        ("a.inp", {"compress": "z", "phase": "void"}, "not for the pores"),
        ("a.inp", {"poisson": 0.2}, "needs compress"),
        ("a.inp", {"elements": "beam"}, "struts of an open foam"),
        ("a.inp", {"element_size": 15}, "too large"),
        ("a.msh", {"flow": "x", "element_size": 0.8}, "do not connect along x"),
    ],
)
def test_what_cannot_be_done_is_refused(name, options, words, tmp_path):
    with pytest.raises(wangfoam.WangFoamError, match=words):
        small(structure__kind="closed").assemble().export(tmp_path / name, **options)
    assert list(tmp_path.iterdir()) == []


def test_the_command_prints_the_report(tmp_path, capsys):
    struts().save(tmp_path / "a.npz")
    flags = "--size 7 7 7 --elements tetra10 --element-size 0.7 --compress Z --youngs-modulus 2200 --poisson 0.35"
    assert main(["export", str(tmp_path / "a.npz"), *flags.split(), "-o", str(tmp_path / "a.inp")]) == 0
    assert re.search(r"(?s)tetra10, of 0\.7 mm.*Angles.*of the surface's.*Loose", capsys.readouterr().out)
    assert "*ELASTIC\n2200, 0.35\n" in (tmp_path / "a.inp").read_text()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize(("elements", "tolerance"), [("tetra10", 0.1), ("beam", 0.2)])
@pytest.mark.parametrize("fraction", [0.08, 0.2])
def test_calculix_runs_the_test_and_agrees_with_the_voxels(fraction, elements, tolerance, periodic, tmp_path):
    design = struts(structure__solid_fraction=fraction, cells__per_tile=12)
    sample = design.assemble(periodic=True) if periodic else design.box((14, 14, 14))
    sample.export(tmp_path / "foam.inp", elements=elements, compress="z")
    subprocess.run(["ccx", "foam"], cwd=tmp_path, check=True, capture_output=True)
    force = float((tmp_path / "foam.dat").read_text().split("total force")[1].splitlines()[2].split()[2])
    found, wanted = -force / (0.001 * sample.size[0] * sample.size[1]), sample.stiffness()["youngs_modulus_mpa"][2]
    print(f"CalculiX over voxels: {found / wanted:.3f}")
    assert found == pytest.approx(wanted, rel=tolerance)
