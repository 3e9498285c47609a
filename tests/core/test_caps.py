"""Flat faces within outlines, against shapely."""

import numpy as np
import pytest
import shapely

from wangfoam.finishing.caps import filled
from wangfoam.meshing.patches import UnsoundError


def blobs(rng):
    """Discs with bites and holes. Some lie in the holes of others, and some have hundreds of corners."""
    region = shapely.Polygon()
    for step in range(40):
        disc = shapely.Point(rng.uniform(0, 30, 2)).buffer(rng.uniform(0.3, 5 - step / 10), int(rng.choice([1, 3, 50])))
        region = region - disc if step % 3 == 1 else region | disc
    return shapely.orient_polygons(region)


@pytest.mark.parametrize("seed", range(12))
def test_the_faces_cover_what_the_outlines_enclose_and_use_every_edge(seed):
    rng = np.random.default_rng(seed)
    region = blobs(rng)
    rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(shapely.get_parts(region))]
    numbers = np.split(np.arange(sum(map(len, rings))), np.cumsum([len(ring) for ring in rings])[:-1])
    edges = rng.permutation(np.vstack([np.c_[ring, np.roll(ring, -1)] for ring in numbers]))
    points = np.vstack(rings)
    faces = filled(np.c_[points[:, 1], np.ones(len(points)), points[:, 0]], edges, [2, 0])

    triangles = shapely.polygons(points[faces])
    assert shapely.is_ccw(shapely.get_exterior_ring(triangles))[shapely.area(triangles) > 1e-12].all()
    assert shapely.area(triangles).sum() == pytest.approx(region.area, rel=1e-9)
    assert shapely.union_all(triangles).symmetric_difference(region).area < 1e-9
    sides = set(map(tuple, np.stack([faces, np.roll(faces, -1, axis=1)], axis=2).reshape(-1, 2).tolist()))
    assert {side for side in sides if side[::-1] not in sides} == set(map(tuple, edges.tolist()))


@pytest.mark.parametrize("edges", [[[0, 1], [1, 2]], [[0, 1], [1, 2], [2, 1]], [[0, 1], [1, 2], [2, 0], [0, 3]]])
def test_an_outline_that_does_not_close_is_unsound(edges):
    with pytest.raises(UnsoundError):
        filled(np.random.default_rng(0).random((4, 3)), np.array(edges), [0, 1])
