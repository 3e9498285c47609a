"""The solvers on voxels, against closed forms, published values and slow references."""

import itertools

import numpy as np
import pytest
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

import wangfoam
from wangfoam.physics import conduction, permeability, stiffness
from wangfoam.physics.body import Body, resample
from wangfoam.physics.distance import distances
from wangfoam.physics.specimen import Grids
from wangfoam.recipe.materials import Material
from wangfoam.runtime.work import silent

BOTH = pytest.mark.parametrize("periodic", [True, False])


def radii(count, axes=3):
    """The distance of each voxel from the middle of a unit box, or from its axis along z."""
    line = (np.arange(count) + 0.5) / count - 0.5
    squares = sum(along**2 for along in np.ix_(*[line] * axes))
    return np.sqrt(squares).reshape(count, count, -1)


def blobs(shape, share, seed=0):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).random(shape), 1.3, mode="wrap")
    return noise < np.quantile(noise, share)


def kinds(result):
    return {note["kind"] for note in result["notes"]}


def rates(errors):
    return -np.diff(np.log2(np.abs(errors)))


@BOTH
def test_a_solid_block_is_its_material(periodic):
    block = wangfoam.scan(np.ones((5, 6, 7), bool), (0.1, 0.2, 0.15), periodic)
    found = block.stiffness(200.0, 0.25, strength=3.0)
    assert found["youngs_modulus_mpa"] == pytest.approx([200] * 3, rel=2e-3)
    assert found["shear_modulus_mpa"] == pytest.approx([80] * 3, rel=2e-3)
    assert found["poisson_ratio"] == pytest.approx([0.25] * 3, abs=5e-3)
    assert np.array(found["tensor_mpa"])[0, :3] == pytest.approx([240, 80, 80], rel=0.02)
    assert found["yield_stress_mpa"] == pytest.approx([3] * 3, rel=0.02)
    assert found["anisotropy"] == pytest.approx(1, abs=0.01)
    assert block.conductivity(7.0)["conductivity_w_mk"] == pytest.approx([7] * 3, rel=1e-4)
    assert block.permeability()["permeability_m2"] == [0, 0, 0]


@BOTH
def test_laminates_and_square_rods(periodic):
    plates, rods = np.zeros((2, 10, 9, 12), bool)
    plates[..., 2:5], rods[2:6, 3:7] = True, True
    laminate = wangfoam.scan(plates, 1.0, periodic)
    found = laminate.stiffness()
    assert found["youngs_modulus_mpa"] == pytest.approx([0.25, 0.25, 0], rel=2e-3)
    assert found["shear_modulus_mpa"] == pytest.approx([0, 0, 0.25 / 2.6], rel=2e-3)
    assert found["connected"] == [True, True, False] and "unconnected" in kinds(found)
    wet = laminate.conductivity(50.0, 2.0)
    assert wet["conductivity_w_mk"] == pytest.approx([14, 14, 1 / (0.25 / 50 + 0.75 / 2)], rel=2e-3)
    assert wet["tortuosity"] == [pytest.approx(1, rel=1e-3)] * 2 + [None]
    rods[8, 0, 5] = True
    found = wangfoam.scan(rods, 1.0, periodic).stiffness()
    assert found["youngs_modulus_mpa"] == pytest.approx([0, 0, 16 / 90], rel=2e-3)
    assert found["dropped"] == pytest.approx(1 / 193)


def direct_tensor(solid, poisson=0.3):
    """Periodic finite elements as a textbook has them, by a direct solver."""
    lame, shear = poisson / (1 + poisson) / (1 - 2 * poisson), 0.5 / (1 + poisson)
    law = np.diag([2 * shear] * 3 + [shear] * 3) + np.pad(np.full((3, 3), lame), (0, 3))
    corners, matrix, forces = np.array(list(itertools.product((0, 1), repeat=3))), 0, 0
    for point in (2 * corners - 1) / np.sqrt(3):
        b = np.zeros((6, 8, 3))
        for corner, signs in enumerate(2 * corners - 1):
            slopes = signs * np.prod(1 + signs * point) / (1 + signs * point) / 4
            for row, (i, j) in enumerate([(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)]):
                b[row, corner, i], b[row, corner, j] = slopes[j], slopes[i]
        b = b.reshape(6, 24)
        matrix, forces = matrix + b.T @ law @ b / 8, forces + b.T @ law / 8
    nodes = np.ravel_multi_index(tuple((np.argwhere(solid)[:, None] + corners).T), solid.shape, "wrap").T
    dofs = (3 * nodes[..., None] + np.arange(3)).reshape(-1, 24)
    rows, columns = np.repeat(dofs, 24, axis=1).ravel(), np.tile(dofs, 24).ravel()
    whole = sparse.csc_matrix((np.tile(matrix.ravel(), len(dofs)), (rows, columns)), (3 * solid.size,) * 2)
    loads = np.zeros((3 * solid.size, 6))
    np.add.at(loads, dofs, forces)
    moved = spsolve(whole + 1e-9 * sparse.identity(3 * solid.size, format="csc"), loads)
    return (len(dofs) * law - loads.T @ moved) / solid.size


def test_the_tensor_is_that_of_a_direct_solver():
    solid = blobs((11, 9, 10), 0.45)
    found, expected = wangfoam.scan(solid, 1.0, True).stiffness(), direct_tensor(solid)
    assert np.array(found["tensor_mpa"]) == pytest.approx(expected, abs=1e-3 * expected.max())
    assert found["youngs_modulus_mpa"] == pytest.approx(1 / np.diag(np.linalg.inv(expected))[:3], rel=2e-3)


def shares_of(solid_at, count):
    """A flat periodic body whose voxels have nearly their true shares."""
    shares = resample(solid_at(radii(16 * count, 2)), (count, count, 1))
    return Body(shares, np.array([1 / count, 1 / count, 1]), True)


def test_errors_fall_with_the_square_of_the_voxel_size_and_are_taken_out():
    share = np.pi * 0.3**2
    rayleigh = 1 - 2 * share / (1 + share - 0.305827 * share**4 / (1 - 1.402958 * share**8) - 0.013362 * share**8)
    *holes, finest = (shares_of(lambda r: r > 0.3, count) for count in (8, 16, 32, 96))

    def found(module, key, axis, *bodies):
        return module.measure(Grids(*bodies, True), Material(), silent).result[key][axis]

    errors = [found(conduction, "conductivity_w_mk", 0, body, None) / rayleigh - 1 for body in holes]
    assert rates(errors).mean() == pytest.approx(2, abs=0.35)
    assert abs(found(conduction, "conductivity_w_mk", 0, holes[1], holes[0]) / rayleigh - 1) < errors[1] / 3
    *moduli, limit = (found(stiffness, "youngs_modulus_mpa", 0, body, None) for body in [*holes, finest])
    assert rates(np.array(moduli) - limit).mean() == pytest.approx(2, abs=0.35)
    pipes = [shares_of(lambda r: r > 0.4, count) for count in (10, 20, 40)]
    errors = [found(permeability, "permeability_m2", 2, body, None) / (np.pi * 0.4**4 / 8e6) - 1 for body in pipes]
    assert (np.abs(errors) < 4 / np.array([10, 20, 40]) ** 2).all()


@BOTH
def test_flow_in_a_slit_and_a_pipe(periodic):
    errors = []
    for gap in (4, 8, 16):
        slit = np.ones((3, gap * 2, 4), bool)
        slit[:, gap // 2 : -gap // 2] = False
        found = wangfoam.scan(slit, 2 / gap, periodic).permeability()
        errors.append(found["permeability_m2"][0] / (0.5 * 2e-3**2 / 12) - 1)
        assert found["permeability_m2"][1] == 0 and found["imbalance"] < 0.01
    assert rates(errors) == pytest.approx([2, 2], abs=0.05)
    pipe = (radii(40, 2) > 0.4).repeat(3, axis=2)
    found = wangfoam.scan(pipe, 1 / 40, periodic).permeability()["permeability_m2"]
    assert found == pytest.approx([0, 0, np.pi * 0.4**4 / 8e6], rel=0.03)


@pytest.mark.parametrize(("share", "drag"), [(0.125, 4.292), (0.343, 15.4)])
def test_spheres_have_the_drag_of_zick_and_homsy(share, drag):
    radius = np.cbrt(3 * share / (4 * np.pi))
    found = wangfoam.scan(radii(32) < radius, 1 / 32, True).permeability()
    assert found["permeability_m2"] == pytest.approx([1e-6 / (6 * np.pi * radius * drag)] * 3, rel=0.03)


@BOTH
def test_distances_are_exact(periodic):
    phase, spacing = blobs((13, 9, 17), 0.9), np.array([1, 1.5, 0.7])
    expected = ndimage.distance_transform_edt(np.tile(phase, (3, 3, 3)) if periodic else phase, spacing)
    expected = expected[13:26, 9:18, 17:34] if periodic else expected
    assert distances(phase, spacing, periodic) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("periodic", "copies", "pores", "throats"), [(True, 1, 1, 3), (True, 2, 8, 24), (False, 3, 27, 54)]
)
def test_overlapping_balls_have_their_pores_and_throats(periodic, copies, pores, throats):
    found = wangfoam.scan(np.tile(radii(48) > 0.6, (copies,) * 3), 1 / 48, periodic).pores()
    throat = 2 * np.sqrt(0.6**2 - 0.25)
    assert (found["pore_count"], found["throat_count"]) == (pores, throats)
    assert found["pore_diameter_mm"] == pytest.approx(1.2, rel=0.02)
    assert found["throat_diameter_mm"] == pytest.approx(throat, rel=0.03)
    assert found["passing_diameter_mm"] == pytest.approx([throat] * 3, rel=0.03)


def test_closed_pores_let_nothing_through():
    solid = np.tile(radii(16) > 0.4, (2, 1, 1))
    solid[24, 8, :] = False
    closed = wangfoam.scan(solid, 1 / 16, True)
    found = closed.pores()
    assert found["closed_porosity"] == pytest.approx(np.mean(~solid[:16]) / 2)
    assert found["connected"] == [False, False, True]
    ball = wangfoam.scan(radii(32) > 0.4, 1 / 32, True).pores()
    assert ball["surface_area_per_mm"] == pytest.approx(4 * np.pi * 0.4**2, rel=0.01)
    assert [value > 0 for value in closed.permeability()["permeability_m2"]] == [False, False, True]


def test_the_steps_do_not_grow_with_the_grid_or_the_contrast_and_threads_change_nothing(monkeypatch):
    def foam(copies):
        return Body(np.tile(radii(16) > 0.62, (copies,) * 3).astype(np.float32), np.ones(3), True)

    assert max(stiffness.solve(foam(copies), 0.3, lambda _: None)[1].steps for copies in (1, 4)) <= 12
    assert max(conduction.solve(foam(3), 1, fluid, lambda _: None)[1].steps for fluid in (0.1, 1e-4, 0)) <= 8
    tensors = []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        tensors.append(stiffness.solve(foam(3), 0.3, lambda _: None)[0])
    assert np.array_equal(*tensors)
