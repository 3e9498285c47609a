"""Parts for the random tests of the guarantee."""

import trimesh
from scipy.spatial.transform import Rotation


def random_part(rng):
    """Sound and unsound parts of about 25 mm. Half of them lie square to the grid, with faces in its planes."""

    def box(size, at=(0, 0, 0)):
        return trimesh.creation.box(size).apply_translation(at)

    size = rng.choice([10, 15, 20, 33.3], 3)
    ball = trimesh.creation.icosphere(2, 13)
    shells = [
        [box(size)],
        [trimesh.convex.convex_hull(rng.random((30, 3)) * 30)],
        [trimesh.creation.torus(11, 5, 24, 12)],
        [trimesh.creation.annulus(1, 12, 14)],
        [trimesh.creation.cone(12, 30)],
        [box(size), trimesh.creation.cylinder(5, 30).apply_translation(size / 3)],
        [box(size), box(size / 2, size * [0.75, 0, 0])],
        [box(size), box(size, size * [1, 0, 0] + [0.3, 0, 0])],
        [ball, trimesh.Trimesh(ball.vertices / 3, ball.faces[:, ::-1])],
        [trimesh.Trimesh(ball.vertices, ball.faces[ball.triangles_center[:, 2] < 12], process=False)],
    ][rng.integers(10)]
    part = trimesh.util.concatenate(shells)
    if rng.random() < 0.5:
        return part.vertices, part.faces
    return Rotation.from_quat(rng.normal(size=4)).apply(part.vertices) + rng.uniform(-150, 150, 3), part.faces
