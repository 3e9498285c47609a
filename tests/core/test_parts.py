"""Imperfect parts keep their own surface."""

import manifold3d
import numpy as np
import pytest
import trimesh

import checks
from wangfoam.finishing.sound import sound_part
from wangfoam.parts import repaired


def sound(mesh):
    """The volume of the part's sound surface, the area that was mended, and that surface's triangles."""
    found = sound_part(repaired(mesh.triangles.reshape(-1, 3), np.arange(3 * len(mesh.faces)).reshape(-1, 3)))
    triangles = found.mesh.vertices[found.mesh.faces]
    checks.assert_watertight(triangles)
    return trimesh.Trimesh(*found.mesh).volume, found.mended, triangles


def test_a_curved_hole_gets_a_lid_that_crosses_nothing():
    ball = trimesh.creation.icosphere(3, 10)
    whole, (x, y, z) = ball.volume, ball.triangles_center.T
    ball.update_faces(~((z < -4) & (z > -7.5) & (np.arctan2(y, x) < 2.2)))  # a C around the base
    volume, mended, triangles = sound(ball)
    assert (volume, mended) == (pytest.approx(whole, rel=0.01), 0)
    corners = {triangle.mean(axis=0).round(4).tobytes() for triangle in triangles.astype(float)}
    own = ball.triangles.astype(np.float32).astype(float)
    assert all(triangle.mean(axis=0).round(4).tobytes() in corners for triangle in own)


def test_supports_that_overlap_and_share_vertices_are_united():
    def rod(low, high, x):
        return trimesh.creation.cylinder(0.5, segment=[[x, 0, low], [x, 0, high]], sections=8)

    bodies = [
        trimesh.creation.box(bounds=[[-4, -4, 6], [4, 4, 9]]),
        trimesh.creation.box(bounds=[[-5, -5, 0], [5, 5, 1]]),
    ]
    bodies += [rod(low, high, x) for x in (-2, 2) for low, high in ((0, 3), (3, 6.5), (0, 6.5), (0, 3))]
    solids = [manifold3d.Manifold(manifold3d.Mesh(np.float32(b.vertices), np.uint32(b.faces))) for b in bodies]
    sheet = trimesh.Trimesh([[9, 0, 0], [9, 1, 0], [9, 0, 1]], [[0, 1, 2], [0, 2, 1]], process=False)
    volume, mended, _ = sound(trimesh.util.concatenate([*bodies, sheet]))
    assert (volume, mended) == (pytest.approx(sum(solids[1:], solids[0]).volume(), rel=1e-3), 0)


def test_a_shell_that_crosses_itself_is_mended_there():
    ball = trimesh.creation.icosphere(4, 10).apply_scale([1, 1, 0.2])
    whole = ball.volume
    ball.vertices[ball.vertices[:, 2].argmax()] *= -1.1  # a spike through the far side
    volume, mended, _ = sound(ball)
    assert volume == pytest.approx(whole, rel=0.01)
    assert 0 < mended < 0.03 * ball.area
