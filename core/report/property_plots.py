"""A sheet of plots of a foam's properties. Needs the `plot` extra."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..physics.stiffness import youngs_moduli
from ..runtime.errors import WangFoamError
from ..runtime.files import PathLike, atomic_write
from .plots import BLUE, GREY, ORANGE, check_plot, figures

GREEN = "#009e73"
PLOTTED = ("stiffness", "pores")

Result = Mapping[str, Any]


def save(figure: Any, path: PathLike) -> None:
    with atomic_write(path) as stream:
        figure.savefig(stream, format=Path(path).suffix[1:].lower(), dpi=110)


def _gibson_ashby(figure: Any, place: Any, result: Result) -> None:
    axes, fraction = figure.add_subplot(place), result["solid_fraction"]
    density = np.geomspace(min(0.01, fraction / 2), 1, 50)
    axes.loglog(density, density**2, color=GREY, label=r"open cells: $\rho^2$")
    axes.loglog(density, 0.64 * density**2 + 0.2 * density, "--", color=GREY, label="closed, a fifth in walls")
    axes.loglog(density, density / (2 - density), ":", color=GREY, label="isotropic upper bound")
    for modulus, name, marker in zip(result["youngs_modulus_mpa"], "xyz", "o^s", strict=True):
        if modulus:
            axes.plot(
                fraction, modulus / result["solid_modulus_mpa"], marker, color=BLUE, mfc="none", label=f"along {name}"
            )
    axes.set(xlabel=r"solid fraction $\rho$", ylabel="$E / E_s$", title="Gibson–Ashby chart")
    axes.legend(frameon=False, fontsize="small")


def _by_direction(figure: Any, place: Any, result: Result) -> None:
    axes, turn = figure.add_subplot(place, projection="polar"), np.linspace(0, 2 * np.pi, 181)
    for (one, other), colour in zip(((0, 1), (0, 2), (1, 2)), (BLUE, ORANGE, GREEN), strict=True):
        directions = np.outer(np.cos(turn), np.eye(3)[one]) + np.outer(np.sin(turn), np.eye(3)[other])
        moduli = youngs_moduli(np.array(result["tensor_mpa"]), directions)
        axes.plot(turn, moduli, color=colour, label=f"{'xyz'[one]} to {'xyz'[other]}")
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    axes.set_yticks(axes.get_yticks()[1:-1][::-2])
    axes.set_title("Young's modulus by direction" + " (MPa)" * (result["solid_modulus_mpa"] != 1))
    axes.legend(frameon=False, fontsize="small", loc="upper center", ncols=3, bbox_to_anchor=(0.5, -0.08))


def cumulative(axes: Any, sizes: Sequence[float], **style: Any) -> None:
    if len(sizes):
        axes.step([sizes[0], *sizes], np.arange(len(sizes) + 1) / len(sizes), where="post", **style)


def _sizes(figure: Any, place: Any, result: Result) -> None:
    axes = figure.add_subplot(place)
    for name, colour in (("pore", BLUE), ("throat", ORANGE)):
        label = f"{name}s, mean {result[f'{name}_diameter_mm']:.3g}"
        cumulative(axes, result[f"{name}_diameters_mm"], color=colour, label=label)
    axes.set(xlabel="diameter (mm)", ylabel="share that is smaller", title="Pores and throats", xlim=(0, None))
    axes.legend(frameon=False, fontsize="small")


def check_property_plot(path: PathLike, names: Sequence[str]) -> None:
    check_plot(path)
    if not set(names) & set(PLOTTED):
        raise WangFoamError("only stiffness and pores have plots; ask for one of them, or leave out the plot")


def plot_properties(results: Mapping[str, Result], path: PathLike) -> None:
    plots: list[Callable[[Any, Any], None]] = []
    for name, own in zip(PLOTTED, ((_gibson_ashby, _by_direction), (_sizes,)), strict=True):
        plots += [partial(plot, result=results[name]) for plot in own if name in results]
    figure = figures.Figure(figsize=(4.2 * len(plots), 3.9), layout="constrained")
    for plot, place in zip(plots, figure.add_gridspec(1, len(plots)), strict=False):
        plot(figure, place)
    save(figure, path)
