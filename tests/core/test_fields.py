import numpy as np
import pytest
from scipy.spatial import cKDTree

import wangfoam
from making import centres, ellipsoid_distance, particle_table, small
from wangfoam.analysis.nearest_points import nearest_points
from wangfoam.fields.nearest import nearest_distances
from wangfoam.recipe import Structure
from wangfoam.structures import morphology
from wangfoam.structures.advice import recipe_notes
from wangfoam.structures.catalogue import morphology_of
from wangfoam.tiles import Window


@pytest.mark.parametrize("name", ["cubes16", "V16"])
def test_nearest_distances_match_a_slow_reference(name):
    packed = small(False, tiles__set=name, tiles__resolution=21, stages__shape="ellipsoid").record.packed
    lines = packed.grid.lines()
    points = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, 3)[::7]
    every = [
        ellipsoid_distance(
            (points - centre) @ packed.particles.frame[i].T,
            0.125 * np.r_[1, packed.shapes.data(packed.particles.shape[i])],
        )
        for i, centre in zip(*packed.known_to(5), strict=True)
    ]
    found = nearest_distances(packed, 5, lines, 4).reshape(4, -1)[:, ::7]
    assert abs(found - np.sort(every, axis=0)[:4]).max() < 2e-5


def test_a_tiling_is_the_foam_of_its_particles(tmp_path):
    """With a wide inset sealing has nothing to mend, so scipy's search of the whole sample must agree."""
    design = small(tiles__set="V16", tiles__resolution=101, tiles__inset=0.3, stages__radius=0.07, structure__wall=0.03)
    sample = design.assemble((5, 5), tile_size=1)
    points = (np.indices((300, 300)).reshape(2, -1).T + 100.5) / 100
    d = cKDTree(centres(particle_table(sample, tmp_path))).query(points, 3)[0].T
    field = np.minimum(d[1] - d[0] - 0.03, (d[1] + d[2]) / 2 - d[0] - 0.055)
    clear = abs(field) > 0.004
    assert (sample.voxels()[100:400, 100:400].ravel() == (field <= 0))[clear].all()


def test_sealing_makes_seams_equal_without_a_crease():
    design = small(False, tiles__set="cubes16", tiles__inset=0.02)
    codes, d = design.codes, [design.record.fields.sealed.values(tile) for tile in range(16)]
    for axis in range(3):
        for a, b in np.argwhere(codes[:, None, 2 * axis + 1] == codes[:, 2 * axis]):
            assert np.array_equal(d[a].take(-1, axis + 1), d[b].take(0, axis + 1))
    packed = design.record.packed
    raw = nearest_distances(packed, 0, packed.grid.lines(), 3)
    correction = (d[0] - raw)[:, :, 5:-5, 5:-5]
    assert abs(np.diff(correction, axis=1)).max() < 0.6 * abs(correction).max()
    assert design.record.findings.seam_correction["flipped"] > 0.02
    assert any("raise tiles.inset" in note for note in design.notes)
    assert not small(tiles__set="cubes16").notes


def between(points, spheres, radius=0.1, **structure):
    """F at points, among a few equal spheres."""
    d = np.sort(np.linalg.norm(points[:, None] - np.array(spheres), axis=2) - radius, axis=1).T
    return morphology_of(Structure(**structure), 3, 0.5).field(d)


def extent(direction, spheres, start=(0, 0, 0), **structure):
    """How much of a ray of length 0.15 is solid."""
    points = start + np.linspace(0, 0.15, 15001)[:, None] * np.array(direction, float)
    return np.mean(between(points, spheres, **structure) <= 0) * 0.15


TWO = [(-0.11, 0, 0), (0.11, 0, 0), (0, 9, 0)]
THREE = [(0.5 * np.cos(angle), 0.5 * np.sin(angle), 0) for angle in np.radians([0, 120, 240])]


def test_wall_is_the_thickness():
    assert 2 * extent((1, 0, 0), TWO, kind="closed", wall=0.02) == pytest.approx(0.02, abs=1e-4)


@pytest.mark.parametrize("offset", [-0.03, 0.02])
def test_offset_grows_particles(offset):
    assert extent((0, 0, 1), TWO, TWO[0], kind="particles", offset=offset) == pytest.approx(0.1 + offset, abs=1e-4)


def test_bridges_join_only_close_particles():
    neck = extent((0, 1, 0), TWO, kind="particles", bridges=0.04)
    assert neck == pytest.approx(np.sqrt(0.12**2 - 0.11**2), abs=1e-4)
    assert extent((0, 1, 0), TWO, kind="particles", bridges=0.019) == 0


def test_concavity_pulls_in_the_sides_and_leaves_the_corners():
    sides, corners = (
        [extent(direction, THREE, kind="open", strut=0.01, concavity=k) / 0.01 for k in (0, 0.5)]
        for direction in ((1, 0, 0), (-1, 0, 0))
    )
    assert sides == pytest.approx([0.665, 0.499], abs=0.01)
    assert corners == pytest.approx([1.34, 1.34], abs=0.02)


def test_node_thickening_swells_only_near_nodes():
    for fourth, factor in (((0, 0, 0.5), 2), ((0, 0, 0.9), 1)):
        plain, swollen = (
            extent((1, 0, 0), [*THREE, fourth], kind="open", strut=0.005, node_thickening=k) for k in (0, 1)
        )
        assert swollen / plain == pytest.approx(factor, rel=0.06)


def test_hollow_leaves_a_tube():
    assert between(np.zeros((1, 3)), THREE, kind="open", strut=0.03, hollow=0.005) > 0
    assert extent((1, 0, 0), THREE, kind="open", strut=0.03, hollow=0.005) == pytest.approx(0.005, rel=0.05)


def test_coating_is_a_second_material_of_its_thickness():
    design = small(
        tiles__resolution=81,
        stages__count=3,
        stages__min_gap=0.1,
        stages__max_gap=None,
        structure__kind="particles",
        structure__coating=0.03,
    )
    voxels = design.assemble().voxels()
    volumes = 3 * 4 / 3 * np.pi * np.array([0.125, 0.155]) ** 3
    assert [np.mean(voxels == 1), np.mean(voxels > 0)] == pytest.approx(volumes, rel=0.02)
    parts = [design.assemble(tile_size=1).report(material=name)["volume_mm3"] for name in ("core", "coating")]
    assert parts == pytest.approx([volumes[0], volumes[1] - volumes[0]], rel=0.02)


@pytest.mark.parametrize("kind", ["closed", "foam"])
def test_openness_goes_from_sealed_cells_to_one_void(kind):
    reports = [
        small(structure__kind=kind, structure__openness=o).assemble((2, 2, 2)).report() for o in (0, 0.3, 0.6, 1)
    ]
    voids, fractions = ([report[key] for report in reports] for key in ("sealed_voids", "solid_fraction"))
    assert voids[0] > 100
    assert voids[1] < voids[0] / 2
    assert voids[2] == voids[3] == 0
    assert (np.diff(fractions) < 0).all()
    assert fractions[3] > 0.1


def test_thin_walls_get_a_warning_with_the_resolution():
    (note,) = small(False, structure__wall=0.005).notes
    assert "raise tiles.resolution to 401" in note
    assert not recipe_notes(wangfoam.preset("paper-foam"))


@pytest.mark.parametrize(
    "changes",
    [
        {"structure__kind": "open", "structure__concavity": 1, "structure__node_thickening": 0.5},
        {"structure__kind": "closed", "structure__openness": 0.5, "structure__coating": 0.02},
        {"structure__kind": "particles", "stages__shape": "polyhedron", "structure__hollow": 0.03},
        {"stages__shape": "ellipsoid", "structure__invert": True},
        {"structure__kind": "open", "structure__section": "round", "structure__invert": True},
        {
            "structure__kind": "open",
            "structure__section": "plateau",
            "structure__strut": 0.03,
            "structure__node_thickening": 0.3,
            "structure__coating": 0.005,
        },
        {"tiles__set": "V16", "tiles__resolution": 700, "structure__node_thickening": 1},
    ],
)
def test_skipping_far_blocks_leaves_the_field_as_it_is(changes, monkeypatch):
    monkeypatch.setattr(morphology, "_WORTH_A_SKETCH", 0)
    fields = small(False, **{"tiles__resolution": 90, "stages__radius": 0.22} | changes).record.fields
    materials = fields.morphology.materials("all")
    for window, scale in ((None, 1.0), (Window((3, 0, 0), (70.5, 89, fields.packed.grid.voxels[2])), 1.4)):
        exact, quick = fields.sealed.values(0, window), fields.values(0, materials, scale, window)
        assert np.mean(exact != quick) > 0.01
        for name in materials:
            assert np.array_equal(fields.in_voxels(exact, name, scale), fields.in_voxels(quick, name, scale))


def test_nearest_points_match_brute_force():
    cloud, queries = np.random.default_rng(0).normal(size=(2, 300, 3)) * [[[1]], [[2]]]
    assert np.array_equal(
        nearest_points(cloud, queries), np.linalg.norm(queries[:, None] - cloud, axis=2).argmin(axis=1)
    )
