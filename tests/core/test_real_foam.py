"""Relaxed cells, their graph, the smooth struts and walls on it, and lengths with units."""

import copy
import dataclasses
import functools
import itertools
import json

import networkx
import numpy as np
import pytest
import trimesh
from scipy.spatial import ConvexHull, Voronoi, cKDTree

import checks
import wangfoam
from making import centres, exported, particle_table, small
from wangfoam.analysis.cells import cell_statistics
from wangfoam.cells.census import census
from wangfoam.cells.tessellation import tessellate
from wangfoam.cli import main
from wangfoam.recipe import from_toml


@functools.cache
def _design(changes):
    return wangfoam.generate(wangfoam.preset("open-cell").changed(json.loads(changes)), mesh=False)


def foam(**changes):
    """open-cell on one periodic cube of 27 cells of 6 mm. `tiles__set` stands for the key tiles.set."""
    start = {"tiles.set": "periodic3d", "cells.per_tile": 27, "structure.strut": "0.9 mm"}
    return _design(json.dumps(start | {key.replace("__", "."): value for key, value in changes.items()}))


def struts(graph):
    return np.array([[[graph.nodes[node][axis] for axis in "xyz"] for node in edge] for edge in graph.edges])


def mid_span_loops(sample, folder, shortest):
    """The outline across each long strut's middle, as trimesh cuts it, in the plane and around the strut's axis."""
    triangles, graph = exported(sample, folder), sample.graph()
    near = cKDTree(triangles.mean(axis=1))
    for ends, (_, _, edge) in zip(struts(graph), graph.edges(data=True), strict=True):
        if edge["length"] > shortest and (ends > 1.5).all() and (ends < np.array(sample.size) - 1.5).all():
            middle, axis = ends.mean(axis=0), (ends[1] - ends[0]) / edge["length"]
            patch = trimesh.Trimesh(
                **trimesh.triangles.to_kwargs(triangles[near.query_ball_point(middle, 2)]), process=False
            )
            points = trimesh.intersections.mesh_plane(patch, axis, middle).reshape(-1, 3) - middle
            points = points[np.linalg.norm(points, axis=1) < edge["diameter"]] @ np.linalg.svd(axis[None])[2][1:].T
            yield points[np.argsort(np.arctan2(*points.T))], edge["diameter"]


def area_of(loop):
    return abs(np.sum(loop[:, 0] * np.roll(loop[:, 1], 1) - loop[:, 1] * np.roll(loop[:, 0], 1))) / 2


def test_cells_are_like_those_of_real_foam_by_scipys_voronoi(tmp_path):
    design = wangfoam.generate(wangfoam.Recipe(cells={"size": 4}), mesh=False)
    assert len(design.codes) == 256
    sample = design.assemble((3, 3, 3))
    seeds = centres(particle_table(sample, tmp_path))
    cells, inner = Voronoi(seeds), (abs(seeds / sample.size - 0.5) < 0.4).all(axis=1)
    sides = np.repeat([len(wall) for wall in cells.ridge_vertices], inner[cells.ridge_points].sum(axis=1))
    volumes = np.array([ConvexHull(cells.vertices[cells.regions[r]]).volume for r in cells.point_region[inner]])
    assert len(sides) / inner.sum() <= 14.2 and np.mean(sides == 5) >= 0.42
    assert (6 / np.pi * volumes.mean()) ** (1 / 3) == pytest.approx(4, rel=0.02)
    assert volumes.std() / volumes.mean() < 0.05
    ours = cell_statistics(*census(design.record.packed))
    assert np.mean(ours.sides == 5) == pytest.approx(np.mean(sides == 5), abs=0.02)


@pytest.mark.parametrize("name", ["periodic3d", "periodic2d"])
@pytest.mark.parametrize("spread", [0.2, 0.5])
def test_size_and_spread_are_as_asked_by_counting_points(name, spread):
    design = foam(tiles__set=name, cells__per_tile=100, cells__spread=spread, cells__ppi=10, tiles__resolution=41)
    particles, dimension = design.record.packed.particles, design.dimension
    shifts = np.array(list(itertools.product((-1, 0, 1), repeat=dimension)))
    seeds = (particles.centre[:, :dimension] % 1 + shifts[:, None]).reshape(-1, dimension)
    lift = np.tile(np.sqrt(particles.radius.max() ** 2 - particles.radius**2), len(shifts))
    points = np.random.default_rng(0).random((200_000, dimension))
    counts = np.bincount(cKDTree(np.c_[seeds, lift]).query(np.c_[points, 0 * points[:, 0]])[1] % 100)
    stats = design.assemble().stats()
    assert counts.std() / counts.mean() == pytest.approx(spread, abs=0.05)
    assert stats["cell_volume_spread"] == pytest.approx(counts.std() / counts.mean(), abs=0.015)
    assert stats["cell_size_mm"] == pytest.approx(4.5, rel=0.005)
    assert stats["pores_per_inch"] == pytest.approx(10, rel=0.005)


def test_a_lattices_cells_have_their_known_shape():
    cubic = np.argwhere(np.ones((5, 5, 5))).astype(float)
    for points, faces, volume, sides in ((cubic, 6, 1, [4]), (np.vstack([cubic, cubic + 0.5]), 14, 0.5, [4, 6])):
        cells = tessellate(points, 0 * points[:, 0])
        assert (cells.faces[62], cells.is_closed[62], cells.is_closed[0]) == (faces, True, False)
        assert cells.volumes[62] == pytest.approx(volume)
        assert np.unique(cells.sides[(cells.walls == 62).any(axis=1)]).tolist() == sides


def test_the_graph_is_joined_across_seams_and_lies_in_the_solid(tmp_path):
    sample = foam(tiles__set="cubes16").box((25, 18, 9), seed=2)
    sample.export(tmp_path / "a.graphml")
    graph, stored = sample.graph(), networkx.read_graphml(tmp_path / "a.graphml", node_type=int)
    assert dict(stored.nodes) == dict(graph.nodes) and dict(stored.edges) == dict(graph.edges)
    assert all(degree == (1 if graph.nodes[node]["cut"] else 4) for node, degree in graph.degree)
    ends = struts(graph)
    assert ends.min(axis=(0, 1)).tolist() == [0, 0, 0] and ends.max(axis=(0, 1)).tolist() == [25, 18, 9]
    voxels = sample.voxels(keep_crumbs=True)
    index = (ends.mean(axis=1) / sample.size * voxels.shape).astype(int).clip(0, np.array(voxels.shape) - 1)
    assert voxels[tuple(index.T)].mean() > 0.995
    solid = (np.argwhere(voxels[8:-8:3, 8:-8:3, 8:-8:3]) * 3 + 8.5) / voxels.shape * sample.size
    assert cKDTree(np.linspace(ends[:, 0], ends[:, 1], 20).reshape(-1, 3)).query(solid)[0].max() < 0.9
    assert {len(walls.split()) for _, _, walls in graph.edges(data="walls")} == {3}


def test_the_graph_follows_a_cylinder_a_part_and_a_grading():
    graph = foam().cylinder(20, 12, grading=wangfoam.Grading("z", 1, 2)).graph()
    ends, cut = struts(graph), np.array([[graph.nodes[node]["cut"] for node in edge] for edge in graph.edges])
    depth = np.minimum(10 - np.linalg.norm(ends[..., :2] - 10, axis=2), 6 - abs(ends[..., 2] - 6))
    assert abs(depth[cut]).max() < 1e-4 and depth[~cut].min() > 0
    diameters = [diameter for _, _, diameter in graph.edges(data="diameter")]
    assert diameters == pytest.approx(0.9 * (1 + ends[..., 2].mean(axis=1) / 12), rel=0.01)
    ball = trimesh.creation.icosphere(3, 9).apply_translation([50, 0, 0])
    radii = np.linalg.norm(struts(foam().fill((ball.vertices, ball.faces)).graph()) - [50, 0, 0], axis=2)
    assert 8.9 < radii.max() < 9.2
    flat = foam(tiles__set="V16").assemble((3, 2)).graph()
    assert all(degree == (1 if flat.nodes[node]["cut"] else 3) for node, degree in flat.degree)
    with pytest.raises(wangfoam.WangFoamError, match="only a foam"):
        small(structure__kind="particles").assemble().graph()


@pytest.mark.parametrize(
    ("section", "ratios"), [("round", (1, 1.15)), ("triangle", (1.3, 1.55)), ("plateau", (1.55, 1.95))]
)
def test_a_strut_has_the_area_of_its_circle_at_mid_span(section, ratios, tmp_path):
    sample = foam(structure__section=section, structure__strut="0.7 mm").assemble()
    loops = list(mid_span_loops(sample, tmp_path, 1.8))
    assert len(loops) > 30 and {round(diameter, 6) for _, diameter in loops} == {0.7}
    assert np.median([np.sqrt(4 / np.pi * area_of(loop)) for loop, _ in loops]) == pytest.approx(0.7, rel=0.05)
    radii = [np.linalg.norm(loop, axis=1) for loop, _ in loops]
    assert ratios[0] < np.median([r.max() / r.min() for r in radii]) < ratios[1]


@pytest.mark.parametrize(
    "changes", [{}, {"structure__kind": "closed", "structure__wall": 0.04, "structure__openness": 1}]
)
def test_the_surface_is_smooth_across_seams(changes, tmp_path):
    sample = foam(tiles__set="cubes16", mesh__error=0, **changes).box((12, 12, 12))
    assert checks.folded_share(exported(sample, tmp_path)) < 0.002


def test_walls_have_their_thickness_and_windows_open_the_cells():
    walls = {"structure__kind": "closed", "structure__wall": "0.5 mm"}
    closed, opened = (foam(**walls, structure__openness=o).assemble((2, 1, 1)).report() for o in (0, 0.7))
    assert closed["wall_mm"] == pytest.approx(0.5, rel=0.05) and opened["wall_mm"] == pytest.approx(0.5, rel=0.05)
    assert closed["sealed_voids"] > 5 and opened["sealed_voids"] == 0
    assert opened["solid_fraction"] < closed["solid_fraction"]


def test_thick_nodes_hollow_struts_and_coatings_keep_working():
    def report(**changes):
        return foam(structure__section="triangle", structure__strut="1.2 mm", **changes).assemble().report()

    plain, thick = report(), report(structure__node_thickening=0.4)
    assert thick["volume_mm3"] > 1.25 * plain["volume_mm3"] and thick["thinnest_strut_mm"] < 1.03 * plain["strut_mm"]
    assert report(structure__hollow="0.25 mm", tiles__resolution=121)["wall_mm"] == pytest.approx(0.25, rel=0.2)
    coated = report(structure__coating="0.2 mm", tiles__resolution=81)
    assert coated["strut_mm"] - plain["strut_mm"] == pytest.approx(0.4, rel=0.2)


@pytest.mark.parametrize("kind", ["particles", "closed", "open", "foam"])
@pytest.mark.parametrize("name", ["periodic3d", "V16"])
def test_each_kind_reaches_its_solid_fraction_and_inverts(kind, name):
    changes = {"tiles__set": name, "structure__kind": kind, "structure__wall": 0.05, "tiles__resolution": 49}
    plain, inverted = (
        foam(**changes, structure__invert=flag).assemble().voxels(keep_crumbs=True) for flag in (False, True)
    )
    assert (plain + inverted == 1).all()
    design = foam(**changes, structure__invert=True, structure__solid_fraction=0.6)
    assert design.assemble((3, 3, 1)).report()["solid_fraction"] == pytest.approx(0.6, abs=0.005)


def test_tiles_follow_the_cells_unless_given():
    recipe = wangfoam.preset("open-cell")
    assert (recipe.tiles.set, recipe.tiles.size) == ("cubes256", pytest.approx(6 * (125 * np.pi / 6) ** (1 / 3)))
    finer = recipe.changed({"cells.ppi": 15})
    assert finer.cells.size is None and finer.tiles.size == pytest.approx(recipe.tiles.size / 2)
    assert (finer.structure.strut, finer.tiles.resolution) == (recipe.structure.strut, recipe.tiles.resolution)
    assert recipe.changed({"structure.solid_fraction": 0.05}).tiles.resolution > 1.5 * recipe.tiles.resolution
    given = recipe.changed({"tiles.resolution": 101, "tiles.size": 20}).changed({"cells.size": 5})
    assert (given.tiles.resolution, given.tiles.size) == (101, 20) and from_toml(given.to_toml()) == given
    assert "resolution" not in recipe.to_toml() and from_toml(recipe.to_toml()) == recipe
    assert dataclasses.replace(recipe, cells=wangfoam.Cells(size=3)) == finer.changed({"cells.size": 3})
    assert wangfoam.preset("draft").changed({"cells.size": None}) == wangfoam.preset("draft")
    assert wangfoam.Recipe(tiles=recipe.tiles).changed({"seed": 1}).tiles == recipe.tiles


def test_any_length_may_have_a_unit(tmp_path):
    recipe = wangfoam.Recipe(
        tiles={"size": "2.5 cm", "inset": "2mm"},
        stages=[{"radius": ["2000 µm", 0.1], "min_gap": "0.01 in", "max_gap": 0.05}],
        structure={"strut": "1 mm", "wall": 0.02},
    )
    stage = recipe.stages[0]
    assert (recipe.tiles.size, recipe.tiles.inset, recipe.structure.strut) == (25, 0.08, 0.04)
    assert (*stage.radii.bounds, stage.min_gap) == pytest.approx((0.08, 0.1, 0.254 / 25))
    larger = from_toml(copy.deepcopy(recipe).to_toml()).changed({"tiles.size": 50})
    assert (larger.structure.strut, larger.structure.wall, larger.stages[0].radii.min) == (0.02, 0.02, 0.04)
    foam().save(tmp_path / "a.npz")
    assert wangfoam.load(tmp_path / "a.npz").recipe.changed({"cells.size": 12}).structure.strut.mm == 0.9
    assert "comes out at 1.8 mm" in foam().assemble(tile_size=2 * foam().recipe.tiles.size).notes[0]
    assert any("solid_fraction decides" in note for note in foam(structure__solid_fraction=0.2).notes)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"structure": {"strut": "1 kg"}}, "unknown unit"),
        ({"structure": {"strut": "0,8 mm"}}, "decimal point"),
        ({"structure": {"strut": "0.8"}}, "not a number"),
        ({"structure": {"strut": "3 cm"}}, "out of range for a tile of 20 mm"),
        ({"stages": [{"min_gap": "2 mm", "max_gap": 0.05}]}, "no room above min_gap"),
        ({"cells": {"size": 4, "ppi": 10}}, "both size and ppi"),
        ({"cells": {"size": 4}, "stages": [{}]}, "keep one"),
        ({"cells": {"size": 4, "per_tile": 50}, "tiles": {"size": 20}}, "leave out one of the three"),
        ({"cells": {"size": 19}, "tiles": {"size": 20}}, "leave out tiles.size"),
    ],
)
def test_what_cannot_be_meant_is_refused(table, words):
    with pytest.raises(wangfoam.RecipeError, match=words):
        wangfoam.Recipe(**table)


def test_a_design_keeps_the_tiles_that_it_was_made_with(tmp_path, monkeypatch):
    design = foam()
    design.save(tmp_path / "a.npz")
    monkeypatch.setitem(wangfoam.recipe.automatic._VOXELS_ACROSS, "round", 9)
    assert wangfoam.load(tmp_path / "a.npz").recipe.tiles == design.recipe.tiles


def test_the_command_line_takes_a_unit(tmp_path):
    changes = ["--set", "tiles.set=periodic3d", "--set", "structure.strut=1.1 mm"]
    assert main(["export", "open-cell", *changes, "--size", "9", "9", "9", "-o", str(tmp_path / "a.graphml")]) == 0
    diameters = [value for _, _, value in networkx.read_graphml(tmp_path / "a.graphml").edges(data="diameter")]
    assert diameters and diameters == pytest.approx([1.1] * len(diameters), rel=0.01)
