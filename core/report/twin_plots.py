"""A page with a scan beside its twin. Needs the `plot` extra."""

from typing import Any

import numpy as np

from ..runtime.files import PathLike
from ..studies.likeness import Portrait
from .plots import BLUE, ORANGE, figures
from .property_plots import save

_NAMES = ("scan", "twin")
_COLOURS = (ORANGE, BLUE)


def _slices(row: Any, both: tuple[Portrait, ...]) -> None:
    for axes, (axis, name, own) in zip(
        row, ((a, *one) for a in (2, 1) for one in zip(_NAMES, both, strict=True)), strict=True
    ):
        width, height = np.delete(own.body.size, axis)
        plane = own.body.solid.take(own.body.shape[axis] // 2, axis)
        axes.imshow(plane.T, cmap="gray_r", origin="lower", extent=(0, width, 0, height), vmin=0, vmax=1)
        axes.set(title=name, xlabel="x (mm)", ylabel=f"{'z' if axis == 1 else 'y'} (mm)")


def plot_twin(real: Portrait, made: Portrait, path: PathLike) -> None:
    figure = figures.Figure(figsize=(15, 7.2), layout="constrained")
    upper, lower = figure.subfigures(2, 1)
    _slices(upper.subplots(1, 4), (real, made))
    correlation, chords, pores, thickness, stiffness = lower.subplots(1, 5)
    bins = np.linspace(0, np.quantile(np.r_[real.chords, made.chords, real.body.voxel], 0.99), 25)
    bins = (np.unique(np.rint(bins / real.body.voxel)) + 0.5) * real.body.voxel  # chords are whole voxels long
    for place, (own, name, colour) in enumerate(zip((real, made), _NAMES, _COLOURS, strict=True)):
        for curve, axis, dashes in zip(own.two_point, "xyz", ("-", "--", ":"), strict=True):
            correlation.plot(*curve, dashes, color=colour, label=f"{name}, {axis}")
        chords.stairs(
            np.histogram(own.chords, bins)[0] / np.diff(bins) / max(len(own.chords), 1),
            bins,
            color=colour,
            label=name,
            linewidth=1.5,
        )
        order = np.argsort(own.pores)
        shares = np.cumsum(own.pore_volumes[order]) / own.pore_volumes.sum()
        pores.step(np.r_[own.pores.min(), own.pores[order]], np.r_[0, shares], where="post", color=colour, label=name)
        thickness.plot(own.thicknesses[0], 1 - own.thicknesses[1], color=colour, label=name)
        moduli = [own.figures[f"youngs_modulus_mpa.{axis}"] for axis in "xyz"]
        stiffness.bar(np.arange(3) + 0.38 * (place - 0.5), moduli, 0.36, color=colour, label=name)
    correlation.set(title="Two-point correlation", xlabel="distance (mm)", ylabel="both solid")
    chords.set(title="Chords through pores", xlabel="length (mm)", ylabel="share in each mm")
    pores.set(title="Pores", xlabel="diameter (mm)", ylabel="share of their volume in smaller ones", xlim=(0, None))
    thickness.set(title="Thickness", xlabel="mm", ylabel="share of the solid that is thinner")
    stiffness.set(
        title="Young's modulus", xticks=range(3), xticklabels=list("xyz"), ylabel="in the unit of the solid's"
    )
    for axes in (correlation, chords, pores, thickness, stiffness):
        axes.legend(frameon=False, fontsize="small")
    save(figure, path)
