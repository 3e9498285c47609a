"""Cells whose size varies, and cells that need no support."""

import subprocess
import sys

import numpy as np
import pytest
import trimesh
from scipy import ndimage
from scipy.spatial import ConvexHull, Voronoi

import checks
import slices
import wangfoam
from making import centres, exported, particle_table
from wangfoam import Grading
from wangfoam.fields.cones import Cones, border_distances
from wangfoam.storage.sample_file import sample_from_bytes, sample_to_bytes


def foam(name="open-cell", **changes):
    changes = {"tiles.set": "periodic3d"} | {key.replace("__", "."): value for key, value in changes.items()}
    return wangfoam.generate(wangfoam.preset(name).changed(changes), mesh=False)


def test_cells_have_the_size_and_the_solid_fraction_that_is_asked_for_all_the_way(tmp_path):
    sample = foam().box((45, 18, 18), cell_size=Grading("x", 2.5, 5), solid_fraction=0.15)
    seeds = centres(particle_table(sample, tmp_path))
    diagram, volumes = Voronoi(seeds), np.full(len(seeds), np.nan)
    is_inner = (abs(seeds - [22.5, 9, 9]) < [20.5, 6, 6]).all(axis=1)
    for cell in np.flatnonzero(is_inner):
        volumes[cell] = ConvexHull(diagram.vertices[diagram.regions[diagram.point_region[cell]]]).volume
    faces, solid = np.bincount(diagram.ridge_points.ravel()), slices.as_manifold(exported(sample, tmp_path))
    for third in range(3):
        own = is_inner & (seeds[:, 0] // 15 == third)
        sizes = np.cbrt(6 / np.pi * volumes[own]) / (2.5 + seeds[own, 0] / 18)
        assert np.median(sizes) == pytest.approx(1, abs=0.05) and 13 < faces[own].mean() < 15.5
        slab = solid.trim_by_plane((1, 0, 0), 15 * third).trim_by_plane((-1, 0, 0), -15 * third - 15)
        assert slab.volume() / (15 * 18 * 18) == pytest.approx(0.15, abs=0.02)
    stored = sample_from_bytes(sample.design.record, sample_to_bytes(sample.record))
    assert np.array_equal(stored.cells.network().nodes, sample.record.cells.network().nodes)


def test_a_thickness_in_millimetres_stays_and_a_grading_multiplies_it():
    sample = foam(structure__strut="0.4 mm").cylinder(14, 20, cell_size=Grading("z", 3, 6), grading=Grading("z", 1, 2))
    graph = sample.graph()
    for one, other, diameter in graph.edges(data="diameter"):
        assert diameter == pytest.approx(0.4 * (1 + (graph.nodes[one]["z"] + graph.nodes[other]["z"]) / 40), rel=0.02)
    assert sample.notes == [] and 0.4 < sample.report(layer=None)["strut_mm"] < 0.6


def test_a_field_sets_the_size_in_a_part_and_the_grid_can_mesh_it_too(tmp_path):
    ball, volumes = trimesh.creation.icosphere(2, 10), []
    field = np.linspace(0, 1, 5)[None, :, None] * np.ones((3, 1, 3))
    for method in ("cells", "grid"):
        sample = foam(mesh__method=method).fill((ball.vertices, ball.faces), cell_size=Grading(field, 4, 8))
        checks.assert_watertight(triangles := exported(sample, tmp_path))
        volumes.append(checks.volume(triangles))
    along = centres(particle_table(sample, tmp_path))[:, 1]
    assert (along < 0).sum() > 1.7 * (along > 0).sum() and volumes[0] == pytest.approx(volumes[1], rel=0.03)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("open-cell", {"cell_size": Grading("x", 1, 6)}, "more than 5 to 1"),
        ("open-cell", {"cell_size": Grading("x", 3, 6), "tile_size": 20}, "no tiles"),
        ("draft", {"cell_size": Grading("x", 3, 6)}, r"needs a 3D recipe with \[cells\]"),
        ("support-free", {"surface": "trim"}, "straight struts"),
    ],
)
def test_what_cannot_go_together_is_refused(name, options, words):
    with pytest.raises(wangfoam.WangFoamError, match=words):
        foam(name).box((20, 20, 20), **options)


def test_a_size_that_jumps_is_eased_with_a_note():
    field = (np.arange(40) > 20)[:, None, None] * np.ones((1, 2, 2))
    assert "faster than cells can follow" in " ".join(foam().box((40, 9, 9), cell_size=Grading(field, 2, 10)).notes)


@pytest.mark.slow
def test_one_thread_and_two_write_the_same_file(tmp_path, monkeypatch):
    for threads in "12":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        words = "export", "open-cell", "--size", "40", "20", "20", "--cell-size", "x", "2", "6"
        subprocess.run([sys.executable, "-m", "wangfoam", *words, "-o", tmp_path / f"{threads}.stl"], check=True)
    assert (tmp_path / "1.stl").read_bytes() == (tmp_path / "2.stl").read_bytes()


def test_distances_from_the_cones_borders_are_those_of_a_distance_transform():
    seeds, line = np.random.default_rng(0).uniform(-0.5, 2.5, (27, 3)), np.linspace(0.5, 1.5, 51)
    x, y, z = (place[..., None] - seeds[:, axis] for axis, place in enumerate(np.ix_(line, line, line)))
    owners = np.maximum(np.hypot(x, y) + z / 2, -z / 2).argmin(axis=-1)
    true = sum(ndimage.distance_transform_edt(owners == cell, 1 / 50) for cell in np.unique(owners)) - 0.4 / 50
    found, inner = border_distances(seeds, Cones(1.0, 0.25, 1e-6), [line] * 3), (slice(6, -6),) * 3
    errors = abs(found - true)[inner][true[inner] < 0.1]
    assert np.median(errors) < 0.3 / 50 and np.percentile(errors, 97) < 1.5 / 50


@pytest.mark.parametrize(
    "options",
    [{}, pytest.param({"cell_size": Grading("z", 7, 11), "skin": 0.8, "open_sides": ["top"]}, marks=pytest.mark.slow)],
)
def test_support_free_cells_have_solid_below_them(options, tmp_path):
    sample = foam("support-free").box((22, 22, 20), **options)
    solid = sample.voxels(voxel=0.25) > 0
    below = ndimage.maximum_filter(solid, (3, 3, 1), mode="constant")[..., :-1]
    assert (solid[..., 1:] & ~below).sum() < 0.001 * solid.sum()
    checks.assert_watertight(triangles := exported(sample, tmp_path))
    assert slices.share_over_air(triangles, 0.2, 0.21) < 0.002
    assert sample.report(layer=None)["wall_mm"] == pytest.approx(0.85, rel=0.1)


def test_overhang_needs_plain_closed_cells():
    with pytest.raises(wangfoam.RecipeError, match='kind = "closed"'):
        wangfoam.preset("open-cell").changed({"structure.overhang": 45})
