"""Meshes on the cells, against voxels of the grid's own field and against plain geometry."""

import functools

import numpy as np
import pytest
import trimesh
from scipy import ndimage
from scipy.spatial import cKDTree

import checks
import wangfoam
from crossings import crossing_faces
from making import exported
from wangfoam.finishing import spool
from wangfoam.finishing.rounding import rounded
from wangfoam.model import cells as blocks
from wangfoam.pipeline.own_cells import own_field
from wangfoam.pipeline.solids import exported_solid


@functools.cache
def foam(name="open-cell", **changes):
    """On one periodic cube, whose tile has the same cells as its samples."""
    changes = {"tiles.set": "periodic3d"} | {key.replace("__", "."): value for key, value in changes.items()}
    return wangfoam.generate(wangfoam.preset(name).changed(changes), mesh=False)


def sound(sample, folder):
    """The exported triangles, once they are known to keep the guarantee and to come from the cells."""
    triangles = exported(sample, folder)
    checks.assert_watertight(triangles)
    assert not crossing_faces(triangles).any()
    assert not cKDTree(np.unique(triangles.reshape(-1, 3), axis=0)).query_pairs(0.001)
    assert not [note for note in sample.notes if "grid" in note]
    return triangles


def mesh_of(triangles):
    return trimesh.Trimesh(**trimesh.triangles.to_kwargs(triangles))


def grid_field(design, points_a_side):
    """The field of the grid's kernels in the middles of voxels of one tile, in mm."""
    record, line = design.record, (np.arange(points_a_side) + 0.5) / points_a_side
    return record.morphology.field(record.morphology.sampler(record.packed)(0, [line] * 3)) * design.recipe.tiles.size


@pytest.mark.parametrize("name", ["open-cell", "closed-cell", "reticulated", "ceramic", "metal-sponge"])
def test_a_tile_has_the_volume_and_the_field_that_the_grid_gives_it(name, tmp_path):
    design = foam(name, cells__per_tile=40)
    sample, field, edge = design.assemble(periodic=True), grid_field(design, 101), design.recipe.tiles.size
    triangles = sound(sample, tmp_path)
    assert checks.volume(triangles) / edge**3 == pytest.approx((field <= 0).mean(), rel=0.02)
    own = own_field(sample.record).on([(np.arange(101) + 0.5) / 101 * edge] * 3)
    assert np.percentile(abs(own - field)[abs(field) < 0.01 * edge], 99.9) < 2e-4 * edge
    for axis in range(3):
        low, high = (triangles[(triangles[..., axis] == at).all(axis=1)] for at in (0, np.float32(edge)))
        low, high = (
            set(map(frozenset, (map(tuple, face) for face in np.delete(some, axis, 2)))) for some in (low, high)
        )
        assert len(low) > 20 and low == high


def test_normals_are_those_of_the_surface_and_few_triangles_make_a_strut():
    sample = foam().box((30, 30, 30))
    patches = list(exported_solid(sample.record).patches())
    for patch in (patch for patch in patches if patch.normals.any()):
        mesh = trimesh.Trimesh(patch.vertices, patch.faces, process=False)
        cosines = (trimesh.unitize(patch.normals[patch.faces].sum(axis=1)) * mesh.face_normals).sum(axis=1)
        assert np.average(cosines, weights=mesh.area_faces) > 0.97
    assert sum(len(patch.faces) for patch in patches) < 50 * sample.graph().number_of_edges()


def test_thin_struts_and_walls_have_the_volume_of_their_network(tmp_path):
    struts = foam(cells__size=5.0, cells__per_tile=40, structure__strut="0.05 mm").assemble(periodic=True)
    length = sum(length for *_, length in struts.graph().edges(data="length"))
    assert 1 < checks.volume(sound(struts, tmp_path)) / (np.pi * 0.025**2 * length) < 1.04  # the fillets add 2%
    assert struts.report(layer=None)["strut_mm"] == pytest.approx(0.05, rel=0.02)

    design = foam("closed-cell", cells__per_tile=20, structure__wall="0.02 mm")
    walls, edge = design.assemble(periodic=True), design.recipe.tiles.size
    lines = [(np.arange(150) + np.random.default_rng(axis).random(150)) / 150 * edge for axis in range(3)]
    share = (own_field(walls.record).on(lines) <= 0).mean()
    assert checks.volume(sound(walls, tmp_path)) / edge**3 == pytest.approx(share, rel=0.03)
    assert walls.report(layer=None)["wall_mm"] == pytest.approx(0.02, rel=0.05)


@pytest.mark.parametrize(("name", "target"), [("open-cell", 0.01), ("closed-cell", 0.3)])
def test_a_small_sample_has_the_porosity_that_is_asked_for(name, target, tmp_path):
    sample = foam(name, structure__solid_fraction=target).box((12, 12, 12))
    assert checks.volume(exported(sample, tmp_path)) / 12**3 == pytest.approx(
        target, abs=0.003 if target > 0.1 else 0.001
    )


def test_struts_stay_round_in_stretched_cells(tmp_path):
    sample = foam(structure__strut=0.02).box((20, 20, 30), tile_size=(20, 20, 50))
    graph, diameter = sample.graph(), 0.02 * (20 * 20 * 50) ** (1 / 3)
    mesh, radii = mesh_of(sound(sample, tmp_path)), []
    for one, other, edge in graph.edges(data=True):
        assert edge["diameter"] == pytest.approx(diameter, rel=0.001)
        a, b = (np.array([graph.nodes[node][axis] for axis in "xyz"]) for node in (one, other))
        if edge["length"] > 3 and not (graph.nodes[one]["cut"] or graph.nodes[other]["cut"]) and len(radii) < 12:
            rim = trimesh.intersections.mesh_plane(mesh, b - a, (a + b) / 2).reshape(-1, 3)
            distances = np.linalg.norm(rim - (a + b) / 2, axis=1)
            radii.append(np.percentile(distances[distances < diameter], [0, 100]))
    assert np.median(radii, axis=0) == pytest.approx([diameter / 2] * 2, rel=0.1)


def is_solid(triangles, points):
    return np.rint(checks.winding(triangles, np.array(points, float))).astype(bool)


@pytest.mark.parametrize("shape", ["box", "cylinder", "part"])
def test_a_skin_is_where_it_is_asked_for_and_the_foam_is_the_same_within(shape, tmp_path):
    design, options = foam(), {"skin": 1.5, "open_sides": ["top"]}
    block = trimesh.creation.box(bounds=[[0, 0, 0], [20, 20, 12]])
    make = {
        "box": functools.partial(design.box, (20, 20, 12)),
        "cylinder": functools.partial(design.cylinder, 20, 12),
        "part": functools.partial(design.fill, (block.vertices, block.faces)),
    }[shape]
    bare, skinned = sound(make(), tmp_path), sound(make(**options), tmp_path)
    assert checks.size(skinned).tolist() == [20, 20, 12]
    assert is_solid(skinned, [[x, 10, z] for x in (0.1, 1.4, 18.6) for z in (3, 7, 11.9)] + [[10, 10, 1.4]]).all()
    within = np.random.default_rng(0).uniform([4.5, 4.5, 1.7], [15.5, 15.5, 11.99], (40, 3))
    assert np.array_equal(is_solid(bare, within), is_solid(skinned, within)) and is_solid(bare, within).any()


def test_a_net_and_a_trim_leave_no_loose_end(tmp_path):
    size = np.array([22, 20, 18])
    for surface in ("net", "trim"):
        mesh = mesh_of(sound(foam(structure__strut=0.02).box(size, surface=surface), tmp_path))
        on_side = (
            (abs(mesh.triangles[:, None] - np.array([0 * size, size])[:, None]) < 1e-3).all(axis=2).any(axis=(1, 2))
        )
        patches = trimesh.graph.connected_components(mesh.face_adjacency[on_side[mesh.face_adjacency].all(axis=1)])
        assert mesh.body_count == 1
        if surface == "net":  # all its faces on the sides are one network
            assert len(patches) == 1 and np.allclose(mesh.extents, size)
        else:
            cut = foam(structure__strut=0.02).box(size).report(layer=None)["cut_area_mm2"]
            assert mesh.area_faces[on_side].sum() < cut / 4


def test_a_net_follows_a_curved_surface_from_within(tmp_path):
    sample = foam(structure__strut=0.025).cylinder(24, 14, surface="net")
    mesh = mesh_of(sound(sample, tmp_path))
    radii = np.hypot(*(mesh.triangles_center[:, :2] - 12).T)
    shell = mesh.submesh([np.flatnonzero(radii > 10.8)], append=True)
    assert mesh.body_count == 1 and radii.max() < 12.001
    assert max(piece.area for piece in shell.split(only_watertight=False)) > 0.9 * shell.area  # a cut leaves only stubs


def test_blocks_and_a_spool_on_disk_change_nothing(tmp_path, monkeypatch):
    whole = exported(foam().box((70, 8, 8)), tmp_path)
    monkeypatch.setattr(blocks, "_BLOCK", 5)
    monkeypatch.setattr(blocks, "_SHARED_MARGIN", 3.0)
    monkeypatch.setattr(spool, "_IN_MEMORY", 0)
    sample = foam().box((70, 8, 8))
    parted = sound(sample, tmp_path)
    assert len(list(sample.record.cells.positions())) > 1
    assert checks.volume(parted) == pytest.approx(checks.volume(whole), rel=1e-6)
    assert len(parted) == pytest.approx(len(whole), rel=0.002)
    sample.export(tmp_path / "sample.ply")
    indexed = trimesh.load(tmp_path / "sample.ply", process=False)
    assert indexed.is_watertight and len(indexed.faces) == len(parted)


@pytest.mark.parametrize(
    ("changes", "options", "reason"),
    [
        ({"structure__hollow": 0.012}, {}, "structure.hollow"),
        ({"structure__kind": "foam"}, {"surface": "trim"}, "walls"),
    ],
)
def test_what_the_cells_cannot_make_comes_from_the_grid_with_a_note(changes, options, reason, tmp_path):
    design = foam(cells__per_tile=30, tiles__resolution=61, **changes)
    sample = design.box((16, 16, 16), **options)
    checks.assert_watertight(exported(sample, tmp_path))
    assert [note for note in design.notes + sample.notes if "the grid stands in" in note and reason in note]


def test_a_film_beside_stout_struts_keeps_its_thickness(tmp_path):
    design = foam("reticulated", cells__per_tile=12, structure__kind="foam", structure__wall="0.02 mm")
    sample = design.assemble(periodic=True)
    corners = sound(sample, tmp_path).reshape(-1, 3)
    walls = own_field(sample.record).block((0, 0, 0)).network
    within = ((walls.wall_middles > 1) & (walls.wall_middles < design.recipe.tiles.size - 1)).all(axis=1)
    heights = []
    for wall in np.flatnonzero(within & (walls.sides >= 5)):
        middle, ring = (
            walls.wall_middles[wall],
            walls.nodes[walls.ring_nodes[walls.starts[wall] : walls.starts[wall + 1]]],
        )
        room = np.linalg.norm((ring + np.roll(ring, 1, axis=0)) / 2 - middle, axis=1).min()
        near = corners[np.linalg.norm(corners - middle, axis=1) < 0.85 * room] - middle
        heights += [abs(near @ walls.planes[1][wall]).min()] if len(near) else []
    assert len(heights) > 10 and min(heights) > 0.0075


def mid_spans(**changes):
    """Voxels, their size, and the middle, direction and stated diameter of each long strut well within them."""
    sample = foam(cells__per_tile=20, cells__size=None, structure__strut=0.06, **changes).assemble(periodic=True)
    graph, voxel, struts = sample.graph(), min(sample.size) / 100, []
    for one, other, diameter in graph.edges(data="diameter"):
        start, end = np.array([[graph.nodes[node][axis] for axis in "xyz"] for node in (one, other)])
        middle, length = (start + end) / 2, np.linalg.norm(end - start)
        if length > 2.5 * diameter and (middle > diameter).all() and (middle < np.array(sample.size) - diameter).all():
            struts.append((middle, (end - start) / length, diameter))
    assert len(struts) > 10
    return sample.voxels(voxel=voxel) > 0, voxel, struts


def test_a_graph_gives_level_set_struts_the_ball_that_fits_in_them():
    solid, voxel, struts = mid_spans(structure__section="level-set")
    depths = ndimage.maximum_filter(ndimage.distance_transform_edt(solid), 3) * voxel
    ratios = [diameter / (2 * depths[tuple((middle / voxel).astype(int))]) for middle, _, diameter in struts]
    assert np.median(ratios) == pytest.approx(1, abs=0.05)


def test_a_graph_gives_each_stretched_strut_the_area_of_its_section():
    solid, voxel, struts = mid_spans(tiles__size=(12, 12, 24), mesh__method="grid")
    disc, ratios = np.argwhere(np.hypot(*np.mgrid[-30:31, -30:31]) < 30) / 30 - 1, []
    for middle, way, diameter in struts:
        points = middle + 0.8 * diameter * disc @ np.linalg.svd(way[None])[2][1:]
        ratios.append(1.6 * np.sqrt(solid[tuple((points / voxel).astype(int).T)].mean()))
    assert np.percentile(ratios, [10, 50, 90]) == pytest.approx([1, 1, 1], abs=0.06)


def test_a_design_that_lends_its_probes_changes_nothing():
    first = wangfoam.preset("open-cell").changed({"cells.per_tile": 20, "structure.solid_fraction": 0.2})
    old = wangfoam.generate(first)
    for changes in ({"structure.solid_fraction": 0.1}, {"structure.section": "plateau"}, {"structure.kind": "foam"}):
        recipe = first.changed(changes)
        assert wangfoam.generate(recipe, reuse=old).record.structure == wangfoam.generate(recipe).record.structure


def test_shaking_a_flat_face_apart_keeps_the_bounds_that_the_faces_have():
    """The cut leaves vertices behind that lie beyond the box, and these must not make room for others."""
    for turn in range(6):
        points = np.array([[0, 0, 0], [2, 0, 0], [1, 0, 0], [1, 2, 0], [1, 1, 2], [-5, -5, -5]], float)
        points = np.roll(points, turn, axis=1) * (-1) ** turn
        faces = np.array([[0, 1, 2], [0, 2, 4], [2, 1, 4], [1, 3, 4], [3, 0, 4], [1, 0, 3]], np.int32)
        found = rounded(points, faces, np.ones(6, bool))[:5]
        assert (found >= points[:5].min(axis=0)).all() and (found <= points[:5].max(axis=0)).all()
        assert np.cross(found[1] - found[0], found[2] - found[0]).any()
