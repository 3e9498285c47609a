"""The Network, against Qhull and against cells cut out of space one plane at a time."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull, HalfspaceIntersection, cKDTree

import wangfoam
from wangfoam.cells import network_in
from wangfoam.cells.mirrored import MirroredSource
from wangfoam.cells.tessellation import tessellate
from wangfoam.cells.tiled import TiledSource, ball_radii
from wangfoam.tiles import assemble


def packed_cells(**changes):
    recipe = wangfoam.preset("open-cell").changed({key.replace("__", "."): value for key, value in changes.items()})
    return wangfoam.generate(recipe, mesh=False).record.packed


def brute_force_cell(seeds, radii, cell, reach):
    """The corners of one cell and its neighbours, from its planes with every seed within reach."""
    others = np.flatnonzero(np.linalg.norm(seeds - seeds[cell], axis=1) < reach)
    others = others[others != cell]
    way = seeds[others] - seeds[cell]
    offsets = ((way**2).sum(axis=1) + radii[cell] ** 2 - radii[others] ** 2) / 2
    cut = HalfspaceIntersection(np.column_stack([way, -offsets]), 0 * way[0])
    return cut.intersections + seeds[cell], others[np.unique(np.concatenate(cut.dual_facets))]


@pytest.mark.parametrize("tile_set", ["cubes256", "cubes16", "V16"])
def test_a_sample_has_the_cells_of_all_its_seeds_at_seams_too(tile_set):
    packed = packed_cells(tiles__set=tile_set, cells__per_tile=30, cells__spread=0.4)
    dimension = packed.grid.dimension
    tiling = np.atleast_3d(assemble(packed.tileset.codes, (5,) * dimension, np.random.default_rng(1)))
    listed = [packed.known_to(tiling[at]) for at in np.ndindex(tiling.shape)]
    centres = np.vstack([centre + at for (_, centre), at in zip(listed, np.ndindex(tiling.shape), strict=True)])
    centres, first = np.unique(centres[:, :dimension].round(11), axis=0, return_index=True)
    radii = ball_radii(packed)[np.concatenate([index for index, _ in listed])][first]

    network = network_in(TiledSource(packed, tiling), np.array([[1.0], [4.0]]).repeat(dimension, axis=1))
    distance, same = cKDTree(centres).query(network.seeds)
    inner = np.flatnonzero(((network.seeds > 1) & (network.seeds < 4)).all(axis=1))
    assert len(inner) == ((centres > 1) & (centres < 4)).all(axis=1).sum() and distance.max() < 1e-9
    for cell in inner:
        corners, neighbours = brute_force_cell(centres, radii, same[cell], 1.0)
        is_own = (network.walls == cell).any(axis=1)
        nodes = network.nodes[np.unique(network.struts[network.ring_struts[is_own[network.ring_walls]]])]
        assert set(same[network.walls[is_own].ravel()]) == {same[cell], *neighbours}
        assert len(nodes) == len(corners) and cKDTree(corners).query(nodes)[0].max() < 1e-7
        assert network.volumes[cell] == pytest.approx(ConvexHull(corners).volume, rel=1e-6)


def test_blocks_that_overlap_agree_bit_for_bit():
    packed = packed_cells(cells__per_tile=60)
    source = TiledSource(packed, assemble(packed.tileset.codes, (3, 1, 1), np.random.default_rng(0)))
    shared, found = np.array([[1.2, 0, 0], [1.8, 1, 1]]), []
    for box in ([[0, 0, 0], [1.8, 1, 1]], [[1.2, 0, 0], [3, 1, 1]]):
        network = network_in(source, np.array(box, float))
        is_shared = ((network.wall_middles > shared[0]) & (network.wall_middles < shared[1])).all(axis=1)
        found.append(network.nodes[network.ring_nodes[is_shared[network.ring_walls]]])
    assert len(found[0]) > 500 and np.array_equal(*found)


def test_unequal_balls_have_qhulls_cells_and_some_have_none():
    rng = np.random.default_rng(3)
    seeds, radii = rng.random((1500, 3)), 0.12 * rng.random(1500)
    network = tessellate(seeds, radii)
    hull = ConvexHull(np.column_stack([seeds, (seeds**2).sum(axis=1) - radii**2]))
    simplices = np.sort(hull.simplices[hull.equations[:, 3] < 0], axis=1)
    pairs = np.unique(np.vstack([simplices[:, [a, b]] for a in range(4) for b in range(a + 1, 4)]), axis=0)
    inner = (abs(seeds - 0.5) < 0.35).all(axis=1)
    assert np.array_equal(network.walls[inner[network.walls].all(axis=1)], pairs[inner[pairs].all(axis=1)])
    assert (network.faces[inner] == 0).sum() > 10


def test_mirrored_cells_fill_their_box():
    packed, box = packed_cells(cells__per_tile=60), np.array([[0.1, 0.2, 0.3], [0.9, 0.6, 1.0]])
    network = network_in(MirroredSource(TiledSource(packed, np.zeros((1, 1, 1), int)), box, range(6), 0.05), box)
    inner = ((network.seeds > box[0]) & (network.seeds < box[1])).all(axis=1)
    assert network.volumes[inner].sum() == pytest.approx(np.ptp(box, axis=0).prod())
    assert network.placed(np.array([1, 2, 3]), np.ones(3)).volumes[inner] == pytest.approx(6 * network.volumes[inner])
