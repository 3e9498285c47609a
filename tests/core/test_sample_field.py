"""A sample's field at any points, and voxels of any size."""

import numpy as np
import pytest
import tifffile
import trimesh

import wangfoam
from wangfoam.pipeline.sample_field import field_of, outline_on
from wangfoam.pipeline.voxel_grid import VoxelGrid

RECIPE = wangfoam.preset("open-cell").changed(
    {"tiles.set": "periodic3d", "cells.per_tile": 20, "tiles.resolution": 41, "structure.strut": 0.09}
)
BALL = trimesh.creation.icosphere(3, 7)


@pytest.fixture(scope="module")
def design():
    return wangfoam.generate(RECIPE, mesh=False)


SAMPLES = {
    "tiles": lambda design: design.assemble((2, 1, 1)),
    "net": lambda design: design.box((17, 9.3, 8), surface="net", grading=wangfoam.Grading("x", 0.8, 1.2)),
    "cylinder": lambda design: design.cylinder(15, 9, skin=1.0, open_sides=["top"]),
    "part": lambda design: design.fill((BALL.vertices, BALL.faces), 1.0),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_fine_voxels_have_the_volume_of_the_mesh(design, name):
    sample = SAMPLES[name](design)
    voxels = sample.voxels(voxel=0.13)
    assert np.array(sample.size) / voxels.shape == pytest.approx(0.13, rel=0.01)
    assert voxels.mean() * np.prod(sample.size) == pytest.approx(sample.report()["volume_mm3"], rel=0.035)


def test_the_field_gives_the_tiles_own_voxels_and_does_not_depend_on_their_grid(design):
    sample = design.assemble((2, 1, 1), periodic=True)
    field, lines = field_of(sample.record), VoxelGrid.of(sample.record).centres()
    assert np.array_equal(field.on(lines) <= 0, sample.voxels(keep_crumbs=True))
    shifted = [line + 0.5 * length for line, length in zip(lines, sample.size, strict=True)]
    assert field.on(shifted) == pytest.approx(np.roll(field.on(lines), (-40, -20, -20), (0, 1, 2)), abs=1e-4)
    coarse = wangfoam.generate(RECIPE.changed({"tiles.resolution": 13}), mesh=False).assemble((2, 1, 1), periodic=True)
    assert np.mean(coarse.voxels(voxel=0.2, keep_crumbs=True) != sample.voxels(voxel=0.2, keep_crumbs=True)) < 1e-4


def test_the_outline_of_a_ball_is_its_distance(design):
    line = np.linspace(-8, 8, 33)
    radii = np.sqrt(sum(along**2 for along in np.ix_(line, line, line)))
    found = outline_on(SAMPLES["part"](design).record, [line] * 3, 0.3)
    assert found == pytest.approx((radii - 7).clip(-0.3, 0.3), abs=0.08)


def test_files_and_flat_designs_take_a_voxel_size(design, tmp_path):
    sample = design.box((6, 5, 4))
    sample.export(tmp_path / "a.tif", voxel=0.1)
    assert np.array_equal(tifffile.imread(tmp_path / "a.tif").T, sample.voxels(voxel=0.1))
    sample.export(tmp_path / "a.png", voxel=0.05)
    with pytest.raises(wangfoam.WangFoamError, match="only for"):
        sample.export(tmp_path / "a.stl", voxel=0.1)
    with pytest.raises(wangfoam.WangFoamError, match="voxel"):
        sample.voxels(voxel=0)
    flat = wangfoam.generate(RECIPE.changed({"tiles.set": "periodic2d"}), mesh=False).assemble()
    fine = flat.voxels(voxel=flat.size[0] / 120, keep_crumbs=True)
    assert np.array_equal(fine[1::3, 1::3], flat.voxels(keep_crumbs=True))
