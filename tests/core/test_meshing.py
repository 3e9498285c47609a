import itertools

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from skimage import measure

import wangfoam
from checks import assert_watertight, volume
from crossings import crossing_faces
from making import exported, small, surface_distance
from wangfoam.meshing import cases
from wangfoam.meshing.collapse import MIN_HEIGHT
from wangfoam.meshing.labelling import label_regions
from wangfoam.meshing.layout import MeshLayout
from wangfoam.meshing.marching import marching_cubes
from wangfoam.meshing.mesher import Mesher
from wangfoam.meshing.signs import signs_of
from wangfoam.meshing.solid import CrumbRule, Solid
from wangfoam.meshing.tile_mesh import BUBBLE, LATTICE
from wangfoam.pipeline.fraction import tile_fractions
from wangfoam.runtime.work import in_parallel
from wangfoam.tiles import Placement


def noise(seed, shape, smoothing):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), smoothing)
    return (field / field.std()).astype(np.float32)


def solid_of(field, error, drop=False):
    """A field cut into 2 x 2 x 2 tiles, meshed and joined again."""
    cells = (np.array(field.shape) - 1) // 2
    mesher = Mesher(cells, error)
    windows = (
        tuple(slice(at * n, at * n + n + 1) for at, n in zip(position, cells, strict=True))
        for position in np.ndindex(2, 2, 2)
    )
    layout = MeshLayout(
        [mesher.mesh(np.ascontiguousarray(field[window])) for window in windows], np.arange(8).reshape(2, 2, 2)
    )
    return Solid(layout, Placement(np.full(3, 2), cells, cells * 1.0, np.zeros(3)), CrumbRule(np.inf) if drop else None)


def triangles_of(solid):
    return np.concatenate([vertices[faces] for vertices, faces in solid.chunks()])


def test_no_triangle_of_the_table_can_be_too_thin():
    counts, edges = cases.table()
    along = np.array(list(itertools.product(range(1, LATTICE), repeat=3)))
    for triangle in np.unique(np.sort(edges[np.arange(5) < counts[:, None]]), axis=0):
        a, b, c = (
            (edge // 3 >> np.arange(3) & 1) * LATTICE + np.outer(t, np.eye(3)[edge % 3])
            for edge, t in zip(triangle, along.T, strict=True)
        )
        longest = np.linalg.norm([b - a, c - b, a - c], axis=2).max(axis=0)
        assert (np.linalg.norm(np.cross(b - a, c - a), axis=1) / longest).min() >= MIN_HEIGHT


@settings(max_examples=40)
@given(
    st.integers(0, 10**6),
    st.integers(2, 9),
    st.sampled_from([0, 0.6, 1.5]),
    st.sampled_from([0, 0.1, 0.5]),
    st.booleans(),
    st.booleans(),
)
def test_any_field_gives_a_watertight_solid(seed, cells, smoothing, error, ties, drop):
    field = noise(seed, (2 * cells + 1,) * 3, smoothing)
    field = np.round(field - field.mean()) if ties else field - field.mean()
    solid = solid_of(field, error, drop)
    assert_watertight(triangles_of(solid), np.full(3, cells))
    assert not crossing_faces(triangles_of(solid)).any()


@pytest.mark.parametrize(("smoothing", "level"), [(0, 0), (0, 1.2), (0.7, 1), (1.5, 0)])
def test_simplification_keeps_every_shell_and_handle(smoothing, level):
    field = noise(11, (31, 31, 31), smoothing) + np.float32(level)
    full, coarse = (
        trimesh.Trimesh(**trimesh.triangles.to_kwargs(triangles_of(solid_of(field, error)))) for error in (0, 1)
    )
    assert len(coarse.faces) < 0.8 * len(full.faces)
    assert coarse.is_watertight
    assert (coarse.euler_number, coarse.body_count) == (full.euler_number, full.body_count)


@pytest.mark.parametrize("depth", [2, 19, 32, 33, 65, 70])
@pytest.mark.parametrize("smoothing", [0, 1.2])
def test_regions_match_scipy(smoothing, depth):
    solid = noise(3, (17, 14, depth), smoothing) < -0.8
    for mask in (solid, ~solid):
        regions = label_regions(signs_of(mask))
        labels, is_solid, volumes = regions.everywhere(), regions.is_solid, regions.volumes
        pieces, count = ndimage.label(mask, ndimage.generate_binary_structure(3, 2))
        expected = np.where(mask, pieces, count + ndimage.label(~mask)[0])
        assert len(set(zip(labels.ravel(), expected.ravel(), strict=True))) == len(is_solid) == expected.max()
        assert (is_solid[labels] == mask).all()
        assert volumes.sum() == 16 * 13 * (depth - 1)


@pytest.mark.parametrize("depth", [2, 32, 33, 34, 65])
def test_marching_cubes_gives_the_faces_of_a_visit_to_every_cell(depth):
    field, (counts, edges), expected = noise(depth, (4, 5, depth), (0, 0, 2)) + np.float32(0.7), cases.table(), []
    corners = np.arange(8)[:, None] >> np.arange(3) & 1
    for cell in np.ndindex(3, 4, depth - 1):
        case = (field[tuple((corners + cell).T)] <= 0) @ (1 << np.arange(8))
        for edge in edges[case, : counts[case]].ravel():
            start, step = corners[edge // 3] + cell, np.eye(3, dtype=int)[edge % 3]
            here, there = float(field[tuple(start)]), float(field[tuple(start + step)])
            expected.append(start * LATTICE + step * np.clip(round(here / (here - there) * LATTICE), 1, LATTICE - 1))
    vertices, faces, ends = marching_cubes(field)
    assert np.array_equal(vertices[faces.ravel()], expected)
    assert ((field.flat[ends] <= 0) == [True, False]).all()


@pytest.mark.parametrize("level", [-0.9, 1.1])
def test_pieces_voids_and_volume_match_the_shells_of_the_mesh(level):
    solid = solid_of(noise(5, (41, 41, 41), 1.5) - np.float32(level), 0.1)
    mesh = trimesh.Trimesh(**trimesh.triangles.to_kwargs(triangles_of(solid)))
    shell = trimesh.graph.connected_component_labels(mesh.face_adjacency, len(mesh.faces))
    volumes = np.array([volume(mesh.triangles[shell == index]) for index in range(shell.max() + 1)])
    assert (solid.pieces, solid.voids) == ((volumes > 0).sum(), (volumes < 0).sum())
    assert max(solid.pieces, solid.voids) > 10
    assert solid.volume == pytest.approx(volumes.sum(), rel=1e-3)
    assert solid.void_volume == pytest.approx(-volumes[volumes < 0].sum(), rel=0.15)
    assert not (volumes[volumes < 0] > -BUBBLE / 20).any()


def test_bubbles_on_seams_are_filled_and_counted_as_solid():
    field = np.full((9, 9, 9), -1, np.float32)
    field[4, 4, 4] = field[2, 4, 6] = field[4, 2, 2] = 3
    solid = solid_of(field, 0)
    assert solid.voids == 0
    assert solid.volume == pytest.approx(8**3) == volume(triangles_of(solid))


def test_a_crumb_takes_its_void_with_it():
    x, y, z = np.indices((41, 41, 41))
    ball = np.sqrt((x - 20) ** 2 + (y - 20) ** 2 + (z - 30) ** 2)
    field = np.minimum(z - 15.5, np.maximum(ball - 6, 3 - ball)).astype(np.float32)
    kept, dropped = solid_of(field, 0.1), solid_of(field, 0.1, drop=True)
    assert (kept.pieces, kept.voids, kept.crumbs) == (2, 1, 0)
    assert (dropped.pieces, dropped.voids, dropped.crumbs) == (1, 0, 1)
    assert volume(triangles_of(dropped)) == pytest.approx(40 * 40 * 15.5)


def test_tiles_that_do_not_meet_are_refused():
    blocks = [Mesher(np.full(3, 4), 0).mesh(noise(seed, (5, 5, 5), 0)) for seed in (0, 1)]
    with pytest.raises(wangfoam.WangFoamError, match="do not meet"):
        Solid(
            MeshLayout(blocks, np.arange(2).reshape(2, 1, 1)),
            Placement(np.array([2, 1, 1]), np.full(3, 4), np.ones(3), np.zeros(3)),
            False,
        )


def test_a_mesh_depends_on_its_field_alone():
    fields = [abs(noise(seed, (25, 25, 25), 2.5)) - np.float32(0.1) for seed in range(4)]
    fields[3][0] = fields[0][0]  # so that these two share a cap

    def content(mesh):
        surfaces = (mesh.body, *mesh.caps)
        return [array.tobytes() for s in surfaces for array in (s.vertices, s.faces, s.between, mesh.volumes)]

    alone = [content(Mesher(np.full(3, 24), 0.3).mesh(field)) for field in fields]
    for order, threads in (([3, 2, 1, 0], 1), ([0, 1, 2, 3] * 3, 4)):
        meshes = in_parallel(Mesher(np.full(3, 24), 0.3).mesh, [fields[i] for i in order], threads=threads)
        assert [content(mesh) for mesh in meshes] == [alone[i] for i in order]


def test_detail_trades_triangles_against_the_stated_error():
    counts = []
    for error in (0, 0.03, 0.1, 0.3):
        design = small(mesh__error=error)
        vertices, faces, *_ = measure.marching_cubes(design.record.fields.field(0), 0)
        body = design.record.meshes[0].body
        points = trimesh.sample.sample_surface(trimesh.Trimesh(body.vertices / LATTICE, body.faces), 3000, seed=0)[0]
        assert surface_distance(vertices[faces], points, 12).mean() < (error or 0.015)
        assert tile_fractions(design.record) == pytest.approx(tile_fractions(small(mesh__error=0).record), abs=0.002)
        counts.append(len(body.faces))
    assert counts == sorted(counts, reverse=True)
    assert counts[2] < counts[0] / 5


@pytest.mark.parametrize(
    ("kind", "target"),
    [
        ("open", 0.05),
        ("open", 0.4),
        ("closed", 0.3),
        ("foam", 0.5),
        ("foam", 0.8),
        ("particles", 0.05),
        ("particles", 0.8),
    ],
)
def test_solid_fraction_is_met_by_the_exported_mesh(kind, target, tmp_path):
    design = small(
        tiles__set="cubes16",
        tiles__resolution=61 if target < 0.1 else 41,
        stages__radius=0.15,
        structure__kind=kind,
        structure__solid_fraction=target,
    )
    for tiles in ((1, 1, 1), (2, 2, 2)):
        triangles = exported(design.assemble(tiles, tile_size=1), tmp_path)
        assert_watertight(triangles)
        assert volume(triangles) / np.prod(tiles) == pytest.approx(target, abs=0.005)


def test_thin_tubes_keep_their_volume_and_their_report(tmp_path):
    sample = small(structure__kind="open", structure__hollow=0.03, structure__solid_fraction=0.3).assemble(tile_size=1)
    assert volume(exported(sample, tmp_path)) == pytest.approx(0.3, abs=0.005)
    assert sample.report()["volume_mm3"] == pytest.approx(volume(exported(sample, tmp_path)), abs=0.001)


def test_a_solid_fraction_too_low_for_the_grid_gets_a_finer_one(tmp_path):
    small(tiles__set="V16", structure__kind="closed", structure__solid_fraction=0.05).save(tmp_path / "fine.npz")
    design = wangfoam.load(tmp_path / "fine.npz")
    assert design.recipe.tiles.resolution == 49 < design.summary()["resolution"]
    assert f"raised from 49 to {design.summary()['resolution']}" in design.notes[0]
    assert design.assemble((6, 6)).report()["solid_fraction"] == pytest.approx(0.05, abs=0.005)
