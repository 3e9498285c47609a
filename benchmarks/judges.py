"""Other programs on periodic voxels, with one thread: ``python judges.py NAME VOXELS.npy TOLERANCE`` prints JSON.

It runs in a Python of its own, which has muGrid, h5py, TauFactor and PoreSpy, with FANS on the path. Each function
gives the seconds of the solving alone, and its result.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

POISSON = 0.3
SHEAR, LAME = 0.5 / (1 + POISSON), POISSON / (1 + POISSON) / (1 - 2 * POISSON)
PAIRS = ((0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1))


def _moduli(tensor: Any) -> list[float]:
    return list((1 / np.diag(np.linalg.inv((np.array(tensor) + np.transpose(tensor)) / 2))[:3]).tolist())


def mugrid(solid: np.ndarray, tolerance: float) -> tuple[float, Any]:
    """In float32, with the preconditioner of a reference material: its quickest way on a foam."""
    import muGrid
    from muGrid.Preconditioners import make_reference_stiffness_preconditioner
    from muGrid.Solvers import conjugate_gradients

    start, single, edges = time.process_time(), np.float32, [1.0] * 3
    world = muGrid.Communicator()
    engine = muGrid.FFTEngine(solid.shape, world, nb_ghosts_left=(1,) * 3, nb_ghosts_right=(1,) * 3)
    fields, matrix = engine.real_space_collection, muGrid.IsotropicStiffnessOperator(3, edges)
    lame, shear = (fields.real_field(name, dtype=single) for name in ("lame", "shear"))
    moved, load = (fields.real_field(name, (3,), dtype=single) for name in ("moved", "load"))
    for field, value in ((lame, LAME), (shear, SHEAR)):
        field.p[...] = value * solid
        engine.communicate_ghosts(field)

    def product(given: Any, out: Any) -> None:
        engine.communicate_ghosts(given)
        matrix.apply(given, lame, shear, out)

    reference = {"element": muGrid.FEMElement.q1, "grid_spacing": edges, "lambda_ref": LAME, "mu_ref": SHEAR}
    green, tensor = make_reference_stiffness_preconditioner(engine, dtype=single, **reference), []
    for a, b in PAIRS:
        strain = np.outer(np.eye(3)[a], np.eye(3)[b])
        flat = ((strain + strain.T) / 2).ravel().tolist()
        matrix.apply_macro_rhs(lame._cpp, shear._cpp, flat, load._cpp)
        load.p[...], moved.pg[...] = -load.p, 0
        conjugate_gradients(world, fields, load, moved, product, green, rtol=tolerance, maxiter=5000)
        engine.communicate_ghosts(moved)
        stress = np.reshape(matrix.average_stress(moved._cpp, lame._cpp, shear._cpp, flat), (3, 3)) / solid.size
        tensor.append([stress[pair] for pair in PAIRS])
    return time.process_time() - start, _moduli(tensor)


def _fans(solid: np.ndarray, tolerance: float, problem: str, law: str, values: dict[str, float]) -> tuple[float, Any]:
    import h5py

    count = 6 if problem == "mechanical" else 3
    material = {"phases": [0, 1], "matmodel": law, "material_properties": {k: [1e-9 * v, v] for k, v in values.items()}}
    job = {
        "microstructure": {"filepath": "in.h5", "datasetname": "/foam", "L": list(map(float, solid.shape))},
        "problem_type": problem,
        "materials": [material],
        "method": "cg",
        "error_parameters": {"measure": "L2", "type": "relative", "tolerance": tolerance},
        "n_it": 5000,
        "macroscale_loading": np.eye(count)[:, None].tolist(),
        "results": ["stress_average"],
    }
    with tempfile.TemporaryDirectory() as folder:
        with h5py.File(Path(folder, "in.h5"), "w") as file:
            file["foam"] = solid.T.astype(np.uint16)
        Path(folder, "job.json").write_text(json.dumps(job))
        log = subprocess.run(["FANS", "job.json", "out.h5"], cwd=folder, check=True, capture_output=True, text=True)
        seconds = sum(map(float, re.findall(r"Total Time \.*\s*([\d.]+)", log.stdout)))
        with h5py.File(Path(folder, "out.h5")) as file:
            names: list[str] = []
            file.visit(names.append)
            return seconds, np.array(
                [file[name][()].ravel() for name in sorted(names) if name.endswith("stress_average")]
            )


def fans(solid: np.ndarray, tolerance: float) -> tuple[float, Any]:
    values = {"bulk_modulus": LAME + 2 * SHEAR / 3, "shear_modulus": SHEAR}
    seconds, tensor = _fans(solid, tolerance, "mechanical", "LinearElasticIsotropic", values)
    return seconds, _moduli(tensor)


def fans_heat(solid: np.ndarray, tolerance: float) -> tuple[float, Any]:
    seconds, tensor = _fans(solid, tolerance, "thermal", "LinearThermalIsotropic", {"conductivity": 1.0})
    return seconds, abs(np.diag(tensor)).tolist()


def taufactor(solid: np.ndarray, tolerance: float) -> tuple[float, Any]:
    """It has fixed values at two ends, and finite volumes."""
    import taufactor as tau
    import torch

    torch.set_num_threads(1)
    start, found = time.process_time(), []
    for axis in range(3):
        solver = tau.PeriodicSolver(np.ascontiguousarray(np.moveaxis(solid, axis, 0), np.uint8), device="cpu")
        solver.solve(verbose=False, conv_crit=tolerance)
        found.append(float(np.ravel(solver.D_eff)[0]))
    return time.process_time() - start, found


def porespy(solid: np.ndarray, tolerance: float) -> tuple[float, Any]:
    """The means, in voxels, of the pores and throats that lie away from the sides."""
    import porespy as ps

    ps.networks.snow2(~solid[:24, :24, :24], boundary_width=0)  # it compiles
    start = time.process_time()
    network = ps.networks.snow2(~solid, boundary_width=0).network
    seconds, found = time.process_time() - start, []
    for name in ("pore", "throat"):
        sizes, places = (
            network[f"{name}.{'extended' if name == 'pore' else 'inscribed'}_diameter"],
            network[f"{name}.global_peak"],
        )
        found.append(float(sizes[(np.minimum(places, solid.shape - places).min(axis=1) > sizes / 2)].mean()))
    return seconds, found


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](np.load(sys.argv[2]) > 0, float(sys.argv[3]))))
