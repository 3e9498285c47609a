"""The figures of docs/method.md that go beyond the paper: repetition, evenness, and the cells."""

import itertools

import numpy as np
from matplotlib.figure import Figure

import wangfoam
from wangfoam.pipeline.voxels import tile_voxels
from wangfoam.recipe.presets import preset_names
from wangfoam.runtime.work import in_parallel
from wangfoam.tiles import assemble

from .plots import save_plot

_POINTS = 20  # along a tile's edge
_TILINGS = 10
_SETS = {"periodic3d": "One periodic cell", "cubes16": "cubes16", "cubes256": "cubes256"}


def _voxels(design: wangfoam.Design, points: int = _POINTS) -> np.ndarray:
    """Whether each tile is solid at evenly spread points: [tile, x, y, z]."""
    lines = [(np.arange(points) + 0.5) / points * cells for cells in design.record.packed.grid.voxels]
    return np.array(in_parallel(lambda tile: tile_voxels(design.record, tile, lines) > 0, range(len(design.codes))))


def _repetition(tiles: np.ndarray, axes: tuple[int, ...]) -> float:
    """Of voxels that are indexed by their tile's position first, and shifted by one tile along each of these axes."""
    shifted, solid = [np.moveaxis(tiles, axis, 0) for axis in axes], np.count_nonzero(tiles) / tiles.size
    both = np.mean([np.count_nonzero(each[1:] & each[:-1]) / each[1:].size for each in shifted])
    return float((both - solid**2) / (solid - solid**2))


def _row(name: str, design: wangfoam.Design) -> str:
    voxels, bulk, sides = _voxels(design), [], []
    for seed in range(_TILINGS):
        tiling = voxels[assemble(design.codes, (5, 5, 5), np.random.default_rng(seed))]
        bulk.append(_repetition(tiling, (0, 1, 2)))
        # A box's sides lie from a quarter to three quarters into a tile, and the nearer a face the worse.
        planes = itertools.product(range(3), (_POINTS // 4, _POINTS - 1 - _POINTS // 4))
        sides.append(np.mean([_repetition(tiling.take(at, 3 + a), tuple({0, 1, 2} - {a})) for a, at in planes]))
    layers = np.mean([np.moveaxis(voxels, axis, 0).reshape(_POINTS, -1).mean(axis=1) for axis in (1, 2, 3)], axis=0)
    depths = (layers + layers[::-1])[: _POINTS // 2].reshape(10, -1).mean(axis=1) / 2 / voxels.mean()
    figures = " | ".join(f"{np.mean(values):.2f} ({max(values):.2f})" for values in (bulk, sides))
    figures += f" | {depths.min():.2f} to {depths.max():.2f}"
    return f"| `{name}` | `{design.recipe.tiles.set}` | {figures} |"


def repetition() -> None:
    print("| Preset | Set | In the bulk | On a box's sides | Solid by depth |\n|---|---|---|---|---|")
    cases = [("open-cell", name) for name in ("cubes16", "cubes64")]
    cases += [
        (name, wangfoam.preset(name).tiles.set or "")
        for name in preset_names()
        if name not in ("paper-2d", "support-free")
    ]
    for name, tiles in cases:
        print(_row(name, wangfoam.generate(wangfoam.preset(name).changed({"tiles.set": tiles}), mesh=False)))


def section_picture() -> None:
    figure = Figure(figsize=(10.5, 4.1), layout="constrained")
    for axes, (name, title) in zip(figure.subplots(1, 3), _SETS.items(), strict=True):
        design = wangfoam.generate(wangfoam.preset("closed-cell").changed({"tiles.set": name}), mesh=False)
        cells = design.record.packed.grid.voxels
        lines = [np.arange(cells[0]) + 0.5, np.arange(cells[1]) + 0.5, np.array([cells[2] / 4])]
        rows = design.assemble((5, 5, 1)).indices[..., 0]
        section = np.block([[tile_voxels(design.record, tile, lines)[..., 0] for tile in row] for row in rows])
        axes.imshow(section.T, cmap="Blues", vmax=1.15, origin="lower", extent=(0, 5, 0, 5), interpolation_stage="rgba")
        axes.set(title=title, xticks=range(6), yticks=range(6), xlabel="tiles")
    save_plot(figure, "repetition.png")


def cells() -> None:
    print("| Preset | Faces a cell | Pentagons | Short edges | Strut length over cell size | Volume spread |")
    for name in preset_names():
        recipe = wangfoam.preset(name)
        if recipe.structure.kind != "particles" and name not in ("draft", "paper-2d", "support-free"):
            design = wangfoam.generate(recipe, mesh=False)
            stats = design.box([recipe.tiles.mean_size / 4] * 3).stats()
            length = (stats["strut_length_mm"] or 0) / (stats["cell_size_mm"] or 1)
            print(
                f"| `{name}` | {stats['faces_per_cell']:.2f} | {stats['pentagons']:.0%} | {stats['short_edges']:.1%} "
                f"| {length:.2f} | {stats['cell_volume_spread']:.2f} |"
            )
