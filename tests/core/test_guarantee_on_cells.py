"""The guarantee for foams that are meshed on their cells, whatever the recipe and the sample.

A new key or option that this mesher takes joins `random_recipe` or `random_sample`.
"""

import collections

import numpy as np
import pytest

import checks
import wangfoam
from crossings import crossing_faces, crossing_faces_by_meshlab
from making import exported, slicer_info
from random_parts import random_part

SHAPES = ("box", "part", "periodic", "cylinder", "box", "tiles", "box")
PLAIN_REFUSALS = ("only solid", "holds no solid", "would fill", "out of this sample's reach", "would leave nothing")


def random_recipe(rng):
    def log_uniform(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    kind, size = str(rng.choice(["open", "open", "closed", "foam"])), rng.uniform(6, 10)
    structure = {"kind": kind, "section": str(rng.choice(["round", "triangle", "plateau"]))}
    if kind != "closed":
        structure |= {"strut": f"{size * log_uniform(0.01, 0.25)} mm", "node_thickening": rng.choice([0, rng.random()])}
        structure |= {"concavity": rng.choice([0, rng.random()])} if structure["section"] != "round" else {}
    if kind != "open":
        structure |= {"wall": f"{size * log_uniform(0.004, 0.15)} mm", "openness": rng.choice([0, 1, rng.random()])}
    if kind == "closed" and rng.random() < 0.15:
        structure |= {"overhang": rng.uniform(30, 60), "openness": 0, "wall": f"{size / 10} mm"}
    cells = {"size": size, "spread": rng.choice([0, rng.uniform(0, 0.8)]), "per_tile": int(rng.choice([8, 20, 40]))}
    return wangfoam.Recipe(
        seed=int(rng.integers(999)),
        tiles={"set": str(rng.choice(["periodic3d", "cubes16"])), "resolution": 49},
        cells=cells,
        structure=structure,
        mesh={"method": "cells", "error": rng.choice([0.03, 0.1, 0.1, rng.uniform(0.05, 0.5)])},
    )


def random_sample(design, shape, rng):
    options, edge = {"seed": int(rng.integers(99))}, design.recipe.tiles.size
    if rng.random() < 0.25:
        options["tile_size"] = tuple(edge * rng.uniform(0.7, 1.6, 3))
    if shape == "periodic":
        return design.assemble((int(rng.integers(1, 3)), 1, 1), periodic=True, **options)
    if rng.random() < 0.3:
        along = [rng.random((3, 3, 3)), "x", "depth"][rng.integers(3)]
        options["grading"] = wangfoam.Grading(along, rng.uniform(0.3, 1), rng.uniform(1, 1.4))
    if rng.random() < 0.4:
        sides = rng.permutation(["top", "bottom", "x-", "y+"])[: rng.choice([0, 1, 2])].tolist()
        options |= {"skin": rng.choice([0.5, 1.2, 2]), "drain": rng.choice([0, 0, 2]), "open_sides": sides}
    if design.recipe.structure.kind == "open":
        options["surface"] = str(rng.choice(["cut", "cut", "net", "trim"]))
    if rng.random() < 0.1:
        options["solid_fraction"] = 0.55
    if shape == "tiles":
        return design.assemble((1, 1, 1), **options)
    if rng.random() < 0.25:
        options["cell_size"] = wangfoam.Grading(str(rng.choice(["z", "depth"])), rng.uniform(6, 8), rng.uniform(6, 16))
    size = rng.uniform(12, 26, 3)
    if shape == "part":
        return design.fill(random_part(rng), **options)
    return design.box(size, **options) if shape == "box" else design.cylinder(*size[:2], **options)


def test_any_foam_on_its_cells_exports_watertight(tmp_path, long_run):
    count, outcomes = long_run // 2 if long_run else 10, collections.Counter()
    for seed in range(count):
        rng = np.random.default_rng(seed)
        try:
            design = wangfoam.generate(random_recipe(rng))
            sample = random_sample(design, SHAPES[seed % len(SHAPES)], rng)
            triangles = exported(sample, tmp_path)
        except wangfoam.WangFoamError as error:
            assert any(words in str(error) for words in PLAIN_REFUSALS), seed
            outcomes["refused"] += 1
            continue
        checks.assert_watertight(triangles)
        assert not crossing_faces(triangles).any(), seed
        assert not (long_run and crossing_faces_by_meshlab(triangles).any()), seed
        report = sample.report(layer=None)
        assert report["triangles"] == len(triangles)
        assert report["volume_mm3"] == pytest.approx(checks.volume(triangles), rel=1e-3)
        if long_run and outcomes["sliced"] < 20 and seed % 4 == 0:
            info = slicer_info(tmp_path / "sample.stl")
            assert (
                info["manifold"] == "yes" and not {"open_edges", "facets_reversed", "degenerate_facets"} & info.keys()
            )
            outcomes["sliced"] += 1
        failed = any(note["kind"] == "on-the-grid" for note in report["notes"])
        outcomes["fell back" if failed else "on the cells" if sample.record.is_on_cells else "not for the cells"] += 1
    print(dict(outcomes))
    assert outcomes["on the cells"] >= 0.7 * count and outcomes["fell back"] <= count / 10
