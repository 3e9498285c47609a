"""The kernels of struts, walls and relaxation, beside slow twins that are plain numpy."""

import numpy as np
import pytest
import trimesh

from wangfoam.cells import relaxation
from wangfoam.cells.tessellation import tessellate
from wangfoam.fields import struts, walls

LINES = [np.linspace(0.3, 0.7, count) for count in (5, 9, 11)]
POINTS = np.stack(np.meshgrid(*LINES, indexing="ij"), axis=-1).reshape(-1, 3)
SPACING = 0.3


@pytest.fixture(scope="module")
def network():
    lattice = np.stack(np.meshgrid(*[np.arange(-1, 5)] * 3), axis=-1).reshape(-1, 3)
    return tessellate(SPACING * (lattice + np.random.default_rng(0).random(lattice.shape) / 2), np.zeros(len(lattice)))


@pytest.mark.parametrize(("curve", "thickening"), [(0, 0), (0, 0.5), (4, 0.3)])
def test_struts(network, curve, thickening):
    profile = struts.Profile.of(curve, 0.8, thickening, SPACING)
    found = struts.struts_between(network.nodes[network.struts], profile, network)
    struts.strut_distances(found, profile, LINES, out := np.empty((1, 5, 9, 11), np.float32))

    middle, along, corner, half = np.split(found.rows.astype(float), [3, 6, 9], axis=1)
    way = POINTS[:, None] - middle
    t = (way * along).sum(axis=2)
    across = way - t[..., None] * along
    angle = np.arctan2((across * np.cross(along, corner)).sum(axis=2), (across * corner).sum(axis=2))
    q = profile.base + profile.curve * np.sqrt(profile.rounding + 1 - np.cos(3 * angle))
    within = np.minimum(abs(t), half.T)
    bumps = [(1 - ((half.T + sign * within) / profile.taper) ** 2).clip(0) ** 3 for sign in (-1, 1)]
    g = np.hypot(np.linalg.norm(across, axis=2) * q, abs(t) - within) / (
        1 + thickening * (1 - np.prod(1 - np.array(bumps), 0))
    )
    weight = ((g**-2 - profile.reach**-2).clip(0) ** 2).sum(axis=1)
    assert out.ravel() == pytest.approx((np.sqrt(weight) + profile.reach**-2) ** -0.5, rel=1e-3)
    assert np.ptp(out) > 0.08


def test_walls(network):
    walls.wall_distances(walls.walls_of(network, 0, SPACING), LINES, out := np.empty((2, 5, 9, 11), np.float32))
    reach, nearness = walls.REACH * SPACING, []
    for wall in np.flatnonzero((abs(network.wall_middles - 0.5) < 0.55).all(axis=1)):
        ring = network.nodes[network.ring_nodes[network.starts[wall] : network.starts[wall + 1]]]
        fan = np.array([[ring[0], one, other] for one, other in zip(ring[1:], ring[2:], strict=False)])
        points = POINTS[::5].repeat(len(fan), axis=0)
        nearest = trimesh.triangles.closest_point(np.tile(fan, (len(points) // len(fan), 1, 1)), points)
        nearness.append(
            (1 - np.linalg.norm(nearest - points, axis=1).reshape(-1, len(fan)).min(axis=1) / reach).clip(0)
        )
    for found, power in zip(out, (16, 4), strict=True):
        expected = reach * (1 - np.sum(np.power(nearness, power), axis=0) ** (1 / power))
        assert found.ravel()[::5] == pytest.approx(expected, abs=0.011 * reach)  # the faintest walls are left out


def test_a_round_of_relaxation(monkeypatch):
    rng, count = np.random.default_rng(0), 30
    rows, weights = np.c_[3 * rng.random((count, 3)), rng.uniform(0.5, 0.7, count)], rng.uniform(1, 2, count)
    given = rows, weights, np.ones(count), np.full((count, 3), 0.2), np.full((count, 3), 2.8)
    balls, (i, j) = relaxation.Balls(*(column.astype(np.float32) for column in given)), np.triu_indices(count, 1)
    pairs = relaxation.Pairs(np.c_[i, j, 0 * i].astype(np.int32), np.array([[0, 0, 0, 1]], np.float32))
    monkeypatch.setattr(relaxation, "_MOST_ROUNDS", 3)
    monkeypatch.setattr(relaxation, "_STEPS_A_ROUND", 4)
    relaxation.relax(balls, lambda: pairs)

    centres, radii, velocity, pressure = rows[:, :3], rows[:, 3], np.zeros((count, 3)), np.zeros(count)
    size = (radii - radii.mean()) / (radii.std() + 1e-4)
    for step in range(12):
        way = centres[:, None] - centres
        apart = np.linalg.norm(way, axis=2) / (radii[:, None] + radii) + 9 * np.eye(count)
        nearness = (1.3 - apart).clip(0)
        push = ((1 - apart).clip(0) + (pressure[:, None] + pressure) * nearness) / apart
        crowding = (nearness**2).sum(axis=1) / weights
        if step >= 8:
            pressure += 0.04 * (crowding - crowding.mean() - size * (size * crowding).mean()) - 0.02 * pressure
        velocity = 0.92 * velocity + 0.35 * (push[..., None] * way).sum(axis=1) / weights[:, None]
        moved = (centres + velocity / np.maximum(np.linalg.norm(velocity, axis=1, keepdims=True) / 0.03, 1)).clip(
            0.2, 2.8
        )
        velocity, centres = moved - centres, moved
    assert balls.rows[:, :3] == pytest.approx(centres, abs=1e-4) and abs(centres - rows[:, :3]).mean() > 0.05
