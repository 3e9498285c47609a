"""A sheet of plots of a sample's statistics. Needs the `plot` extra."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ..runtime.errors import FileError, WangFoamError
from ..runtime.files import PathLike, atomic_write, check_writable
from ..runtime.lazy import library
from .text import curve_name
from .types import Histogram, Stats

figures = library("matplotlib.figure")

BLUE, ORANGE, GREY = "#0072b2", "#e69f00", "#666666"


def check_plot(path: PathLike) -> None:
    """Refuse now what would fail only after the work."""
    if find_spec("matplotlib") is None:
        raise WangFoamError('plots need matplotlib; install it, or Wang Foam with `pip install ".[plot]"`')
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise FileError(f"the ending of {path} names no plot format; use .png, .svg or .pdf")
    check_writable(path)


def _histogram(axes: Any, histogram: Histogram, label: str) -> None:
    axes.stairs(histogram["counts"], histogram["edges"], fill=True, color=BLUE)
    axes.axvline(histogram["mean"], color=ORANGE, label=f"mean {histogram['mean']:.3g}")
    axes.set(xlabel=label, ylabel="cells")
    axes.legend(frameon=False)


def plot_statistics(stats: Stats, path: PathLike) -> None:
    check_plot(path)
    histograms = [
        (histogram, label)
        for histogram, label in (
            (stats["cell_size_histogram"], "cell diameter (mm)"),
            (stats["faces_histogram"], "faces of a cell"),
        )
        if histogram
    ]
    count = 1 + len(histograms) + len(stats["size_curves"])
    figure = figures.Figure(figsize=(4.2 * count, 3.4), layout="constrained")
    sheet = iter(np.atleast_1d(figure.subplots(1, count)))
    axes, s2 = next(sheet), stats["s2"]
    axes.plot(s2["shift_tiles"], s2["along_x"], color=BLUE)
    axes.axhline(s2["along_x"][0] ** 2, color=GREY, linestyle="--", label="$\\phi^2$")
    axes.set(xlabel="shift along x (tiles)", ylabel="two-point probability $S_2$")
    axes.legend(frameon=False)
    for histogram, label in histograms:
        _histogram(next(sheet), histogram, label)
    for curve in stats["size_curves"]:
        axes = next(sheet)
        sizes = curve["diameters_mm"]
        axes.plot(sizes, curve["obtained"], "o-" if len(sizes) < 30 else "-", color=BLUE, label="obtained")
        axes.plot(sizes, curve["asked"], "--", color=ORANGE, label="asked")
        axes.set(xlabel="diameter (mm)", ylabel=f"share by {curve['by']}", title=curve_name(curve))
        axes.legend(frameon=False)
    with atomic_write(path) as stream:
        figure.savefig(stream, format=Path(path).suffix[1:].lower(), dpi=110)
