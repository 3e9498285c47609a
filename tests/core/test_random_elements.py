"""The promises for finite elements, on random recipes and samples. `--long N` tries that many."""

import numpy as np
import pytest

import checks
import wangfoam
from element_checks import angles, assert_sound, corners_of
from making import exported
from random_parts import random_part
from wangfoam.recipe import from_dict

SHAPES = ("box", "periodic", "cylinder", "tiles", "part")


def random_recipe(rng):
    """A small tile of 20 mm whose members are at least three voxels thick."""

    def sometimes(share, **keys):
        return keys if rng.random() < share else {}

    kind = str(rng.choice(["open", "open", "closed", "foam", "particles"]))
    structure = {"kind": kind, "wall": rng.uniform(0.07, 0.1), "strut": rng.uniform(0.1, 0.14)}
    structure |= sometimes(0.1, invert=True) | sometimes(0.1, coating=0.02) | sometimes(0.3, openness=rng.random())
    tiles = {"set": str(rng.choice(["cubes16", "cubes16", "periodic3d", "periodic3d", "V16"])), "resolution": 49}
    table = {"seed": int(rng.integers(999)), "tiles": tiles | sometimes(0.2, size=[20, 14, 26]), "structure": structure}
    if kind != "particles" and rng.random() < 0.5:
        structure |= {"section": str(rng.choice(["round", "triangle", "plateau"])), "node_thickening": rng.random() / 2}
        cells = {"per_tile": int(rng.integers(8, 14)), "spread": rng.uniform(0, 0.4)}
        return from_dict(table | {"cells": cells, "mesh": {"method": str(rng.choice(["grid", "cells"]))}})
    shape = str(rng.choice(["sphere", "ellipsoid", "polyhedron"]))
    return from_dict(table | {"stages": [{"shape": shape, "radius": rng.uniform(0.17, 0.25), "min_gap": 0.04}]})


def random_sample(design, shape, rng):
    counts, options = rng.permutation([1, 1, 2])[: design.dimension].tolist(), {"seed": int(rng.integers(99))}
    if shape == "periodic":
        return design.assemble(counts, periodic=True, **options)
    if rng.random() < 0.25:
        options["skin"] = rng.uniform(1.2, 2)
    if design.recipe.structure.kind != "particles" and rng.random() < 0.25:
        options["grading"] = wangfoam.Grading(str(rng.choice(["x", "depth"])), 0.9, 1.25)
    size = rng.uniform(12, 28, 3).tolist()
    if shape == "part":
        return design.fill(random_part(rng), **options)
    if shape == "cylinder":
        return design.cylinder(*size[:2], **options)
    return design.box(size, **options) if shape == "box" else design.assemble(counts, **options)


def test_any_sample_has_sound_elements_with_the_volume_of_its_stl(tmp_path, long_run):
    found, refused = [], 0
    for seed in range(long_run or 5):
        rng = np.random.default_rng(seed)
        try:
            sample = random_sample(wangfoam.generate(random_recipe(rng), mesh=False), SHAPES[seed % 5], rng)
            wanted = checks.volume(exported(sample, tmp_path))
        except wangfoam.WangFoamError:
            refused += 1
            continue
        options = {"elements": "tetra10" if seed % 3 else "tetra", "phase": "void" if seed % 4 == 3 else "solid"}
        mesh = sample.elements(**options)
        volume = assert_sound(mesh) * (sample.size[2] if mesh.cells[0].type.startswith("tri") else 1)
        wanted = sample.record.region.volume - wanted if options["phase"] == "void" else wanted
        assert volume == pytest.approx(wanted, rel=0.03), f"seed {seed}"
        for axis, name in enumerate("xyz"[: sample.design.dimension] if SHAPES[seed % 5] == "periodic" else ""):
            is_on_side = np.isclose(abs(mesh.points[:, axis] / sample.size[axis] - 0.5), 0.5, rtol=0, atol=1e-12)
            assert np.array_equal(mesh.point_data[f"partner_{name}"] >= 0, is_on_side)
        own = angles(mesh.points, corners_of(mesh))
        found.append((own.min(), own.max(), abs(volume / wanted - 1)))
    least, (_, greatest, miss) = min(found)[0], np.max(found, axis=0)
    print(
        f"{len(found)} meshes: angles from {least:.1f} to {greatest:.1f}, volumes within {miss:.1%}; {refused} refused"
    )
    assert refused <= len(found) / 4
