"""What a viewer is told of a mesh, beside brute force and closed forms."""

import numpy as np
import trimesh

from wangfoam.analysis.cell_lookup import holding, holding_by_cones
from wangfoam.analysis.edges import edges_of, middles_and_normals, smooth_normals
from wangfoam.analysis.local_thickness import local_thickness
from wangfoam.host.framing import frame_aside


def test_each_point_gets_the_cell_that_brute_force_gives():
    rng = np.random.default_rng(0)
    centres, radii, points = rng.random((400, 3)) ** 1.5, rng.random(400) / 8, rng.random((3000, 3))
    for flat in (slice(2), slice(3)):
        powers = ((points[:, None, flat] - centres[:, flat]) ** 2).sum(axis=2) - radii**2
        assert np.array_equal(holding(centres[:, flat], radii, points[:, flat]), powers.argmin(axis=1))
    x, y, z = np.moveaxis(points[:, None] - (centres := rng.random((400, 3)) * 1.6 - 0.3), 2, 0)
    assert np.array_equal(
        holding_by_cones(centres, 1.0, points), np.maximum(np.hypot(x, y) + z / 2, -z / 2).argmin(axis=1)
    )


def test_a_ring_is_as_thick_as_its_tube_and_has_the_edges_that_trimesh_finds():
    ring = trimesh.creation.torus(5, 0.4, 80, 24)
    vertices, faces = ring.vertices.astype(np.float32), ring.faces
    normals = smooth_normals(vertices, faces, middles_and_normals(vertices, faces)[1])
    assert np.allclose(local_thickness(vertices, faces, normals), 0.8, rtol=0.02)
    edges = edges_of(faces, len(vertices))
    assert np.array_equal(edges.ends[edges.of_corners.ravel()], ring.edges_sorted)
    assert set(map(tuple, edges.sides.tolist())) == set(map(tuple, np.sort(ring.face_adjacency).tolist()))


def test_a_view_holds_the_points_in_the_part_of_it_that_is_clear():
    points, window = np.random.default_rng(0).random((50, 3)), np.array([[-0.6, -0.5], [0.2, 0.45]])
    pivot, distance = frame_aside(points, np.eye(3), window, has_perspective=True)
    shares = ((points - pivot)[:, :2] / (distance - (points - pivot)[:, 2:]) - window[0]) / np.ptp(window, axis=0)
    assert shares.min() > 0.05 and shares.max() < 0.95 and np.ptp(shares, axis=0).max() > 0.87
