"""`sweep`: the properties of many foams, in one table."""

import contextlib
import functools
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..recipe import Recipe
from ..recipe.materials import material_of
from ..recipe.settings import is_list, number, refuse
from ..report.plots import check_plot
from ..report.sweep_plots import plot_sweep
from ..runtime.errors import FileError, WangFoamError
from ..runtime.files import PathLike
from ..runtime.work import Progress, silent
from ..studies.cases import Job, cases_of
from ..studies.runners import check_cluster, locally, on_cluster
from ..studies.sweeping import sweep_into
from .specimen import properties_named


def _value(key: str, text: str) -> Any:
    with contextlib.suppress(ValueError):
        return text if key in ("warnings", "failure", "case") else json.loads(text or "null")
    return text


def sweep(
    recipe: Recipe,
    vary: Mapping[str, Sequence[Any]],
    path: PathLike,
    *,
    seeds: int = 1,
    of: str | Sequence[str] = ("stiffness", "conductivity", "permeability", "pores"),
    size: Sequence[float] | None = None,
    voxel: float | None = None,
    material: str | None = None,
    youngs_modulus: float | str | None = None,
    poisson: float | None = None,
    solid: float | str | None = None,
    fluid: float | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    plot: PathLike | None = None,
    progress: Progress = silent,
) -> list[dict[str, Any]]:
    """Measure every combination of some settings. Call it under ``if __name__ == "__main__":``, as it starts processes.

    Parameters
    ----------
    recipe : Recipe
    vary : dict
        A list of values for each dotted key, such as ``{"cells.size": [2, 3, 4]}``.
    path : str or path
        The .csv file. If it holds part of this sweep, only the other cases are run.
    seeds : int
        How many foams of each combination, with the recipe's seed and those after it.
    of : str or sequence of str
        Which properties.
    size : sequence of float, optional
        A box in mm, between platens. By default each sample is `representative`.
    voxel, material, youngs_modulus, poisson, solid, fluid : optional
        As in `Specimen.stiffness` and `fit`.
    workers : int, optional
        Processes on this machine. By default, one for each core that has 2 GB.
    scheduler : str, optional
        Instead, the address of a Dask scheduler. Its workers need Wang Foam, and any file that the recipe names.
    plot : str or path, optional
        A .png, .svg or .pdf file.
    progress : callable, optional
        As in `generate`.

    Returns
    -------
    list of dict
        The table's rows. That of a case which was refused says why under "failure".

    Raises
    ------
    FileError
        If the file holds anything else.
    """
    if not isinstance(recipe, Recipe):
        refuse("recipe", recipe, "is of the wrong type; get one from wangfoam.preset or wangfoam.load_recipe")
    if Path(path).suffix.lower() != ".csv":
        raise FileError(f"a sweep writes a table, and {path} does not end in .csv; rename it")
    if plot is not None:
        check_plot(plot)
    if scheduler is None:
        runner = functools.partial(
            locally, workers=None if workers is None else number("workers", workers, 1, 1000, whole=True)
        )
    elif workers is not None:
        raise WangFoamError("a cluster has its own workers; give a scheduler or a number of workers")
    else:
        check_cluster()
        runner = functools.partial(on_cluster, address=scheduler)
    lengths = (
        None if size is None else tuple(number("size", one, 1e-9, 10**9) for one in (size if is_list(size) else [size]))
    )
    made_of = material_of(material, youngs_modulus, poisson, None, solid, fluid)
    job = Job(
        tuple(properties_named(of)), made_of, None if voxel is None else number("voxel", voxel, 1e-9, 10**6), lengths
    )
    cases = cases_of(recipe, vary, number("seeds", seeds, 1, 100_000, whole=True), job)
    rows = [{key: _value(key, text) for key, text in row.items()} for row in sweep_into(path, cases, runner, progress)]
    if plot is not None:
        plot_sweep(rows, list(vary), plot)
    return rows
