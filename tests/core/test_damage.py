"""A damaged design file is refused when it is opened, or else gives a sound solid. Nothing fails later."""

import copy
import json

import numpy as np
import pytest

import checks
import wangfoam
from making import exported, small


@pytest.fixture(scope="module")
def arrays(tmp_path_factory):
    path = tmp_path_factory.mktemp("damage") / "whole.npz"
    small(tiles__resolution=17, structure__wall=0.1, stages__radius=0.2).save(path)
    return dict(np.load(path))


def is_refused(arrays, folder):
    np.savez(folder / "damaged.npz", **arrays)
    try:
        design = wangfoam.load(folder / "damaged.npz")
    except wangfoam.FileError:
        return True
    sample = design.assemble((2, 1, 1))
    checks.assert_watertight(exported(sample, folder))
    assert design.summary()["seam_correction"]["flipped"] >= 0 and isinstance(design.notes, list)
    assert sample.report(layer=None)["volume_mm3"] > 0
    return False


def paths_in(table, depth):
    for key, value in table.items():
        yield (key,)
        if isinstance(value, dict) and depth and key != "recipe":
            yield from ((key, *rest) for rest in paths_in(value, depth - 1))


def test_any_entry_of_the_description_may_be_lost_or_wrong(arrays, tmp_path):
    about, refused = json.loads(str(arrays["wangfoam"])), 0
    for *tables, key in paths_in(about, 2):
        for wrong in (..., "text", [{}]):
            changed = table = copy.deepcopy(about)
            for name in tables:
                table = table[name]
            table.pop(key) if wrong is ... else table.update({key: wrong})
            refused += is_refused(arrays | {"wangfoam": np.array(json.dumps(changed))}, tmp_path)
    assert refused > 50


@pytest.mark.parametrize("has_digest", [True, False])
def test_any_array_of_the_meshes_may_be_wrong(arrays, has_digest, tmp_path):
    whole = {name: array for name, array in arrays.items() if has_digest or name != "mesh_digest"}
    assert not is_refused(whole, tmp_path)
    for name in ("patch_vertices", "patch_faces", "patch_between", "block_kinds", "block_patches"):
        rolled = np.roll(whole[name], 1)
        assert is_refused(whole | {name: rolled}, tmp_path), name
    one_face = whole["patch_faces"].copy()
    one_face[5] = one_face[5, ::-1]
    assert is_refused(whole | {"patch_faces": one_face}, tmp_path)
    assert all(
        is_refused({n: a for n, a in whole.items() if n != name}, tmp_path) for name in whole if name != "mesh_digest"
    )


def test_meshes_of_another_resolution_are_refused(arrays, tmp_path):
    about = json.loads(str(arrays["wangfoam"]))
    about["tiles"]["resolution"] = 21
    assert is_refused(arrays | {"wangfoam": np.array(json.dumps(about))}, tmp_path)
