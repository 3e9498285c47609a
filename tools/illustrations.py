"""The drawings of docs/tiles.md and docs/printing.md. Each shows the voxels of a real sample."""

import numpy as np
import trimesh
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import ndimage

import wangfoam

from .plots import save_plot

_CODE_COLOURS = (("#d55e00", "#e6b800"), ("#0072b2", "#009e73"))
"""For the codes on upright edges, and on level ones."""


def _show(
    axes: Axes, values: np.ndarray, title: str, size: tuple[float, ...] = (1, 1), at: tuple[float, ...] = (0, 0)
) -> None:
    """A picture indexed [right, up], from white at 0 to dark at 1."""
    extent = (at[0], at[0] + size[0], at[1], at[1] + size[1])
    axes.imshow(values.T, cmap="Greys", vmin=0, vmax=1.25, origin="lower", extent=extent)
    axes.set_title(title, fontsize=11)
    axes.set_axis_off()


def _draw_codes(axes: Axes, codes: np.ndarray, x: float, y: float, width: float) -> None:
    for side, code in enumerate(codes):
        across, along = [0.025 + 0.95 * (side % 2)] * 2, [0.06, 0.94]
        xs, ys = (across, along) if side < 2 else (along, across)
        axes.plot(np.add(xs, x), np.add(ys, y), color=_CODE_COLOURS[side // 2][code], lw=width, solid_capstyle="butt")


def wang_tiles() -> None:
    recipe = wangfoam.preset("paper-2d").changed({"tiles.set": "C16"})
    design, figure = wangfoam.generate(recipe, mesh=False), Figure((12, 4.3), layout="constrained")
    stock, tiled, periodic = figure.subplots(1, 3)
    large = design.assemble((12, 12))
    pixels = large.voxels(keep_crumbs=True).reshape(12, -1, 12, recipe.tiles.resolution - 1)
    for tile, codes in enumerate(design.codes):
        (i, j), x, y = np.argwhere(large.indices == tile)[0], 1.12 * (tile % 4), 1.12 * (3 - tile // 4)
        _show(stock, 0.7 * pixels[i, :, j], "A set of 16 tiles, with their codes", at=(x, y))
        _draw_codes(stock, codes, x, y, 4)
    stock.set(xlim=(0, 4.36), ylim=(0, 4.36))
    sample = design.assemble((4, 4), seed=2)
    _show(tiled, 0.7 * sample.voxels(keep_crumbs=True), "A sample: codes that touch are equal", (4, 4))
    for (x, y), tile in np.ndenumerate(sample.indices):
        _draw_codes(tiled, design.codes[tile], x, y, 2)
    one = wangfoam.generate(recipe.changed({"tiles.set": "periodic2d"}), mesh=False).assemble((4, 4))
    _show(periodic, 0.7 * one.voxels(keep_crumbs=True), "One periodic tile instead: the pattern repeats", (4, 4))
    save_plot(figure, "wang-tiles.png")


def _from_the_front(voxels: np.ndarray) -> np.ndarray:
    """A view along y in which what is nearer is darker, and slopes are shaded."""
    near = voxels[:, :28] > 0
    depth = np.where(near.any(axis=1), near.argmax(axis=1), 34) / 34
    slope = np.gradient(ndimage.gaussian_filter(depth, 0.8), axis=1)
    return np.asarray(((1 - depth) ** 1.5 - 2 * slope * (depth < 1)).clip(0, 1))


def printing() -> None:
    foam = wangfoam.generate(wangfoam.preset("open-cell"), mesh=False)
    figure = Figure((12, 3.1), layout="constrained")
    for axes, surface in zip(figure.subplots(1, 3), ("cut", "net", "trim"), strict=True):
        _show(axes, _from_the_front(foam.box((40, 20, 28), surface=surface).voxels()), f"--surface {surface}", (40, 28))
    save_plot(figure, "surfaces.png")

    figure = Figure((12, 4.2), layout="constrained")
    resin, filament, graded = figure.subplots(1, 3)
    egg = trimesh.creation.icosphere(4, 15).apply_scale([1, 1, 1.25])
    sample = foam.fill((egg.vertices, egg.faces), 1.2, drain=3)
    solid = sample.voxels() > 0
    solid = solid[ndimage.find_objects(solid.astype(int))[0]]
    (x, y, _), (across, along, _) = sample.record.bores[0].start, sample.record.bores[0].axis
    turn = np.degrees(np.arctan2(along, across))  # so that the section runs along the drain
    solid = ndimage.rotate(solid.astype(np.float32), -turn, reshape=False, order=1) > 0.5
    middle = round(solid.shape[1] * (0.5 + (y * across - x * along) / 30))
    section = np.maximum(solid[:, middle], 0.4 * _from_the_front(solid[:, middle:]))
    _show(resin, section, "--skin 1.2 --drain 3", (30, 37.5))

    flat = wangfoam.preset("open-cell").changed({"tiles.set": "V16", "cells.size": 5, "structure.strut": "0.8 mm"})
    walls, ring = wangfoam.generate(flat, mesh=False), trimesh.creation.annulus(5, 30, 8, sections=96)
    near_the_hole = wangfoam.Grading(lambda x, y, z: 1 / np.maximum(np.hypot(x, y), 8), 0.7, 2.5)
    for axes, grading, title in (
        (filament, None, "A 2D design, --skin 1.2 --open top"),
        (graded, near_the_hole, "The same, graded by a field"),
    ):
        top = walls.fill((ring.vertices, ring.faces), 1.2, open_sides=["top"], grading=grading).voxels()[..., -2]
        _show(axes, top[ndimage.find_objects(top)[0]], title)
    save_plot(figure, "printing.png")


if __name__ == "__main__":
    wang_tiles()
    printing()
