"""Every exported solid is watertight and no two of its faces cross, whatever the recipe.

A new recipe key joins one of the strategies below, and a new kind of sample joins SAMPLES and `sample_of`.
"""

import numpy as np
import pytest
import trimesh
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.spatial import cKDTree

import checks
import wangfoam
from crossings import crossing_faces, crossing_faces_by_meshlab
from making import exported, slicer_info, small
from random_parts import random_part
from wangfoam.recipe import from_dict
from wangfoam.recipe.presets import preset_names


def some(**keys):
    return st.fixed_dictionaries({}, optional=keys)


def mostly(usual, extreme):
    """Extremes are often refused, and then prove nothing."""
    return st.sampled_from([usual] * 5 + [extreme]).flatmap(lambda chosen: chosen)


STAGES = st.fixed_dictionaries(
    {
        "shape": st.sampled_from(["sphere", "ellipsoid", "polyhedron"]),
        "radius": mostly(st.floats(0.1, 0.2) | st.just([0.05, 0.2]), st.floats(0.06, 0.3)),
    },
    optional={
        "count": mostly(st.just(40), st.sampled_from([1, 5])),
        "min_gap": st.floats(0, 0.05),
        "max_gap": st.floats(0.06, 0.3),
        "avoid_vertices": st.booleans(),
    },
)
TILES = st.fixed_dictionaries(
    {
        "set": st.sampled_from(["cubes16", "cubes16", "periodic3d", "periodic2d", "V16", "A16"]),
        "resolution": mostly(st.integers(14, 26), st.integers(3, 13)),
        "size": st.sampled_from([0.001, 0.37, 20, 1000, [0.001, 1000, 3]]),
    },
    optional={"inset": st.sampled_from([0, 0.05, 0.2])},
)
STRUCTURES = st.fixed_dictionaries(
    {
        "kind": st.sampled_from(["foam", "open", "closed", "particles"]),
        "wall": mostly(st.floats(0.02, 0.08), st.floats(0, 0.2)),
        "strut": mostly(st.floats(0.03, 0.1), st.floats(0, 0.2)),
    },
    optional={
        "offset": mostly(st.floats(-0.01, 0.01), st.floats(-0.02, 0.05)),
        "coating": mostly(st.floats(0, 0.02), st.floats(0, 0.04)),
        "bridges": st.floats(0, 0.2),
        "openness": st.floats(0, 1),
        "concavity": st.floats(0, 1),
        "node_thickening": st.floats(0, 2),
        "hollow": st.floats(0, 0.08),
        "section": st.sampled_from(["round", "triangle", "plateau"]),
        "invert": st.sampled_from([False, False, True]),
    },
)
RECIPES = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 999),
        "tiles": TILES,
        "stages": st.lists(STAGES, min_size=1, max_size=2),
        "structure": STRUCTURES,
        "mesh": some(error=st.floats(0, 0.5)),
        "cells": st.sampled_from([None, None, {"per_tile": 8}, {"per_tile": 30, "spread": 0.6}]),
    }
).map(lambda table: table | {"stages": []} if table["cells"] else {k: v for k, v in table.items() if k != "cells"})
PLAIN_REFUSALS = ("gives no solid", "gives only solid", "holds no solid", "no particle fits", "would fill this foam")


SAMPLES = st.fixed_dictionaries(
    {
        "tiles": st.tuples(*[st.integers(1, 3)] * 3),
        "along": st.sampled_from([None, None, "x", "depth"]),
        "skin": st.sampled_from([0, 0, 0.06]),
    }
)
"""`skin` is in tile edges."""
SHAPES = ("tiles", "part", "periodic", "box", "part", "cylinder", "part")
"""They take turns, so that even a short run has each."""


def sample_of(design, tiles, along, shape, skin):
    grading = wangfoam.Grading(along, 0.5, 2) if along and design.recipe.structure.kind != "particles" else None
    edges, counts = np.array(design.assemble().size), tiles[: design.dimension]
    if shape == "periodic" and design.recipe.tiles.set != "A16":  # which has no periodic tiling
        return design.assemble(counts, periodic=True)
    is_coarse = design.recipe.tiles.resolution < 6 or edges.max() > 10 * edges.min()  # such cells follow no surface
    if shape in ("tiles", "periodic") or is_coarse:
        return design.assemble(counts, grading=grading)
    rng, options = np.random.default_rng(tiles), {"skin": skin * edges.min(), "grading": grading}
    size = edges * np.minimum(tiles, 2) * rng.uniform(0.6, 1, 3)
    if shape == "part":
        part = trimesh.convex.convex_hull(rng.random((30, 3)) * np.minimum(tiles, 2))
        return design.fill((part.vertices * edges, part.faces), **options)
    return design.box(size, **options) if shape == "box" else design.cylinder(*size[[0, 2]], **options)


def assert_guarantee(triangles, long_run, tile_size=None):
    checks.assert_watertight(triangles, tile_size)
    assert not crossing_faces(triangles).any()
    assert not (long_run and crossing_faces_by_meshlab(triangles).any())


def test_any_accepted_recipe_exports_watertight(tmp_path, long_run):
    accepted, refused = [], []

    @settings(max_examples=long_run or 28, phases=[Phase.generate])  # shrinking a failure would take hours
    @given(RECIPES, SAMPLES)
    def try_recipe(table, options):
        turn = len(accepted) + len(refused)
        if turn % (4 if long_run else 12) == 3:  # a fine grid, on few tiles
            fine = {"resolution": 60 + turn % 71} | ({} if long_run else {"set": "periodic3d"})
            table = table | {"tiles": table["tiles"] | fine}
            options = options | {"tiles": (min(options["tiles"][0], 2), 1, 1)}
        try:
            sample = sample_of(wangfoam.generate(from_dict(table)), shape=SHAPES[turn % len(SHAPES)], **options)
            triangles = exported(sample, tmp_path)
        except wangfoam.WangFoamError as error:
            assert any(words in str(error) for words in PLAIN_REFUSALS)
            refused.append(table)
            return
        is_box, placement = sample.record.part is None, sample.record.placement
        assert_guarantee(
            triangles, is_box and long_run, placement.tile_size if is_box and placement.crop is None else None
        )
        assert not is_box or ((triangles >= 0).all() and (triangles <= np.float32(sample.size)).all())
        assert (sample.report() if table["seed"] % 7 != 1 else sample.stats())["triangles"] == len(triangles)
        accepted.append((table["tiles"]["resolution"], sample.design.dimension, is_box))

    try_recipe()
    print(f"{len(accepted)} recipes gave a sound solid, and {len(refused)} were refused")
    assert len(accepted) >= 2 * len(refused)
    assert max(resolution for resolution, dimension, _ in accepted if dimension == 3) >= 60
    assert {kind[1:] for kind in accepted} == {(2, True), (2, False), (3, True), (3, False)}


def random_finish(rng):
    options = {"surface": str(rng.choice(["cut", "cut", "net", "trim"])), "seed": int(rng.integers(99))}
    if rng.random() < 0.6:
        sides = rng.permutation(["top", "bottom", "x-", "y+"])[: rng.choice([0, 0, 1, 2])].tolist()
        options |= {"skin": rng.choice([0.3, 1.2, 2]), "drain": rng.choice([0, 2, 3]), "open_sides": sides}
    if rng.random() < 0.3:
        options["grading"] = wangfoam.Grading(rng.random((3, 3, 3)), 0.8, 1.5)
    return options | ({"solid_fraction": 0.7} if rng.random() < 0.1 else {})


def test_any_finished_part_exports_watertight(tmp_path, long_run):
    designs = [
        wangfoam.generate(wangfoam.preset("open-cell").changed({"cells.per_tile": 40, "tiles.set": "periodic3d"})),
        small(False, tiles__set="cubes16", tiles__resolution=37, structure__kind="open"),
        small(False, tiles__resolution=37, structure__wall=0.06, structure__openness=0.3),
        small(False, tiles__set="V16", structure__kind="closed"),
    ]
    count, exact, refused = long_run // 4 if long_run else 8, [], 0
    for seed in range(count):
        rng = np.random.default_rng(seed)
        design, part, options = designs[seed % 4], random_part(rng), random_finish(rng)
        try:
            if seed % 7 < 5:
                sample = design.fill(part, **options)
            else:
                size = rng.uniform(15, 30, 3)
                sample = design.box(size, **options) if seed % 7 == 5 else design.cylinder(*size[:2], **options)
        except wangfoam.WangFoamError as error:
            assert "out of this sample's reach" in str(error)
            refused += 1
            continue
        islands = str(rng.choice(["keep", "keep", "prop", "remove"]))
        triangles, report = exported(sample, tmp_path, islands=islands), sample.report(islands=islands)
        points = np.unique(triangles.reshape(-1, 3), axis=0)
        assert not cKDTree(points).query_pairs(0.001) or "close-vertices" in str(report["notes"])
        assert_guarantee(triangles, None)  # MeshLab takes some faces of one plane to cross, even in a sound part
        assert report["triangles"] == len(triangles)
        assert report["volume_mm3"] == pytest.approx(checks.volume(triangles), rel=1e-3)
        exact += [report["exact_surface"]] * (seed % 7 < 5)
    print(f"{count - refused} finished samples were sound; {sum(exact)} of their {len(exact)} parts were cut exactly")
    assert refused <= count / 10 and np.mean(exact) >= 0.9


@pytest.mark.slow
def test_the_papers_foam_at_full_size(tmp_path, long_run):
    design = wangfoam.generate(wangfoam.preset("paper-foam"))
    assert_guarantee(exported(design.assemble((2, 2, 2 if long_run else 1)), tmp_path), long_run)
    sample = design.assemble((5, 5, 3))
    triangles = exported(sample, tmp_path)
    checks.assert_watertight(triangles, np.full(3, 20))
    assert checks.size(triangles).tolist() == [100, 100, 60]
    assert len(triangles) <= 3_000_000
    assert checks.volume(triangles) / 600_000 == pytest.approx(0.29, abs=0.01)
    info = slicer_info(tmp_path / "sample.stl")
    assert info["manifold"] == "yes"
    assert not {"open_edges", "facets_reversed", "degenerate_facets"} & info.keys()


@pytest.mark.parametrize("name", preset_names())
def test_presets_are_watertight_and_warn_of_nothing(name, tmp_path, long_run):
    design = wangfoam.generate(wangfoam.preset(name))
    assert design.notes == []
    edge = design.recipe.tiles.size  # a box just over half a tile long lies around a corner of eight tiles
    sample = design.assemble((2, 2, 2 if design.dimension == 3 else 1)) if long_run else design.box([0.55 * edge] * 3)
    assert_guarantee(exported(sample, tmp_path), long_run)


@pytest.mark.slow
def test_the_longest_sample_that_is_accepted(tmp_path):
    design = small(tiles__set="C16", tiles__resolution=256, stages__radius=0.3, tiles__inset=0.1)
    triangles = exported(design.assemble((257, 1), tile_size=0.7), tmp_path)
    checks.assert_watertight(triangles)
    assert not crossing_faces(triangles[triangles[:, 0, 0] > 0.7 * 250]).any()
    with pytest.raises(wangfoam.LimitError, match="at most 257 tiles"):
        exported(design.assemble((258, 1)), tmp_path)


@pytest.mark.parametrize("mesh", [True, False])
def test_nothing_and_only_solid_get_plain_messages(mesh):
    with pytest.raises(wangfoam.RecipeError, match="only solid"):
        small(mesh, structure__wall=0.9)
    with pytest.raises(wangfoam.RecipeError, match="no solid"):
        small(mesh, structure__kind="particles", structure__offset=-0.3)


@pytest.mark.parametrize(
    "damage",
    [lambda t: t[1:], lambda t: np.vstack([t, t[:1]]), lambda t: np.vstack([t[:1, ::-1], t[1:]]), lambda t: t[:, ::-1]],
)
def test_the_check_itself_can_fail(damage, tmp_path):
    triangles = damage(exported(small().assemble(), tmp_path))
    with pytest.raises(AssertionError):
        checks.assert_watertight(triangles)
