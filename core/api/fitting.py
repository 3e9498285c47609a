"""`fit`: a recipe from what its foam must do, or from a scan."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypedDict

from ..recipe import Recipe
from ..recipe.materials import material_of
from ..recipe.settings import number, refuse
from ..report.plots import check_plot
from ..report.twin_plots import plot_twin
from ..runtime.errors import WangFoamError
from ..runtime.files import PathLike
from ..runtime.jit import announce_compilation
from ..runtime.notes import PlainNote
from ..runtime.work import Progress, silent
from ..studies.fitting import Comparison, Fitted, fit_to
from ..studies.likeness import likeness
from ..studies.twin import twin_of
from .scan import Scan


class FitReport(TypedDict):
    """What `fit` reached."""

    comparisons: list[Comparison]
    """For each figure: its "key", what was "asked" or the scan has, and what an unused seed "got"."""
    warnings: list[str]
    notes: list[PlainNote]


def fit(
    recipe: Recipe,
    to: Mapping[str, float | Sequence[float]] | None = None,
    scan: Scan | None = None,
    *,
    material: str | None = None,
    youngs_modulus: float | str | None = None,
    poisson: float | None = None,
    solid: float | str | None = None,
    fluid: float | str | None = None,
    nozzle: float = 0.0,
    plot: PathLike | None = None,
    on_report: Callable[[FitReport], object] | None = None,
    progress: Progress = silent,
) -> Recipe:
    """Change a recipe until its foam has the properties that are asked for, or is the twin of a scan.

    Parameters
    ----------
    recipe : Recipe
        The kind of foam to start from.
    to : dict, optional
        Targets, such as ``{"pore_diameter_mm": 0.6}``. [Fitting](fitting.md) lists the keys. One number for a key that
        has three is their mean. For each direction give three, or a key such as ``youngs_modulus_mpa.z``.
    scan : Scan, optional
        Instead of targets.
    material : str, optional
        The solid's name, such as "resin".
    youngs_modulus, poisson, solid, fluid : optional
        As in `Specimen.stiffness` and `Specimen.conductivity`, in place of the material's.
    nozzle : float
        With targets: make no wall or strut thinner than this, in mm.
    plot : str or path, optional
        With a scan: a .png, .svg or .pdf file for a page with the scan beside its twin.
    on_report : callable, optional
        Called with a `FitReport`.
    progress : callable, optional
        As in `generate`.

    Returns
    -------
    Recipe

    Raises
    ------
    WangFoamError
        If a target cannot be reached. Its note has the "low" and the "high" end of what can.
    """
    if not isinstance(recipe, Recipe):
        refuse("recipe", recipe, "is of the wrong type; get one from wangfoam.preset or wangfoam.load_recipe")
    if (to is None) == (scan is None):
        raise WangFoamError("a fit needs either targets or a scan; give one of the two")
    if not isinstance(scan, Scan | None):
        refuse("scan", scan, "is of the wrong type; make one with wangfoam.scan, which takes its voxel size")
    if (scan and nozzle) or (plot is not None and not scan):
        raise WangFoamError("a nozzle is only for targets, and a plot only for a scan; leave it out")
    made_of, nozzle = (
        material_of(material, youngs_modulus, poisson, None, solid, fluid),
        number("nozzle", nozzle, 0, 1000),
    )
    if plot is not None:
        check_plot(plot)
    with announce_compilation(progress):
        if scan is None:
            fitted = fit_to(recipe, to, made_of, nozzle, progress)
        else:
            twin = twin_of(recipe, scan.voxeliser, progress)
            fitted = Fitted(twin.knobs.recipe(twin.setting), [], twin.notes)
            if on_report or plot is not None:
                fitted.comparisons, *portraits = likeness(twin, made_of, progress)
                if plot is not None:
                    plot_twin(portraits[0], portraits[1], plot)
    if on_report:
        notes = [one.plain() for one in fitted.notes]
        on_report(FitReport(comparisons=fitted.comparisons, warnings=list(map(str, fitted.notes)), notes=notes))
    return fitted.recipe
