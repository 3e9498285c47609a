import itertools

import numpy as np
import pytest
from scipy.spatial import Delaunay

import wangfoam
from making import packed, small
from wangfoam.analysis.cells import cell_statistics
from wangfoam.analysis.correlation import TileCorrelation, secondary_peak
from wangfoam.cells.census import census
from wangfoam.pipeline.voxels import tile_voxels
from wangfoam.recipe import from_dict


def test_s2_is_the_share_of_solid_pairs():
    solid = np.random.default_rng(0).random((6, 5, 7)) < 0.4
    counted = [np.mean(solid & np.roll(solid, shift, (0, 1, 2))) for shift in np.ndindex(solid.shape)]
    assert wangfoam.two_point_probability(solid).ravel() == pytest.approx(counted, abs=1e-6)


def test_a_periodic_cell_peaks_at_one_over_its_fraction():
    sample = small(tiles__set="periodic2d").assemble((4, 4))
    assert sample.stats()["secondary_peak"] == pytest.approx(1 / sample.voxels().mean(), rel=1e-4)
    assert small().assemble().stats()["secondary_peak"] is None


def test_tile_correlation_is_s2_of_the_whole_sample():
    design = packed({"set": "V16", "resolution": 41}, {"radius": 0.1})
    sample = design.assemble((6, 5))
    tiles = np.array([tile_voxels(design.record, tile)[..., 0] for tile in range(16)])
    quick, s2 = TileCorrelation(tiles), wangfoam.two_point_probability(sample.voxels())
    assert quick.along_x(sample.indices) == pytest.approx(s2[:, 0], abs=1e-6)
    assert quick.at_tile_shifts(sample.indices) == pytest.approx(s2[::40, ::40], abs=1e-6)
    assert secondary_peak(s2[::40, ::40], (6, 5)) == pytest.approx(secondary_peak(s2, (6, 5)))


def test_fractions_and_area_of_spheres():
    design = small(tiles__resolution=81, stages__count=12, structure__kind="particles")
    stats = design.assemble(tile_size=10).stats()
    assert stats["particle_fraction"] == pytest.approx(12 * 4 / 3 * np.pi * 0.125**3)
    assert stats["solid_fraction"] == pytest.approx(stats["particle_fraction"], rel=0.01)
    assert stats["surface_area_mm2"] == pytest.approx(12 * 4 * np.pi * 1.25**2, rel=0.01)


@pytest.mark.parametrize(("basis", "faces"), [([0], 6), ([0, 7], 14), ([0, 3, 5, 6], 12)])
def test_lattices_have_their_known_cells(basis, faces, tmp_path):
    points = [np.add(cell, (corner >> np.arange(3) & 1) / 2) for cell in np.ndindex(3, 3, 3) for corner in basis]
    np.savetxt(tmp_path / "lattice.txt", points)
    packing = {"file": str(tmp_path / "lattice.txt"), "box": [0, 3] * 3, "periodic": True, "columns": "x y z"}
    stats = (
        wangfoam.generate(
            from_dict({"tiles": {"resolution": 31, "size": 3}, "packing": packing, "structure": {"wall": 0.07}})
        )
        .assemble()
        .stats()
    )
    assert stats["faces_per_cell"] == faces
    assert stats["cell_size_mm"] == pytest.approx((6 / np.pi / len(basis)) ** (1 / 3))


def test_faces_per_cell_match_a_delaunay_count():
    contents = packed({"set": "periodic3d", "resolution": 61}, {"radius": 0.07}).record.packed
    own = contents.particles.centre % 1
    every = np.vstack([own + shift for shift in itertools.product((0, -1, 1), repeat=3)])
    neighbours = np.diff(Delaunay(every).vertex_neighbor_vertices[0])[: len(own)]
    faces, volumes, *_ = cell_statistics(*census(contents))
    assert faces.mean() == pytest.approx(neighbours.mean(), abs=0.01)
    assert volumes.mean() * len(own) == pytest.approx(1, rel=0.01)
