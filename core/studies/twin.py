"""The recipe whose foam is most like a scan.

The scan and each foam that is tried are measured in the same way on voxels of the same size, so that the errors of
measuring cancel.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from ..model import SampleRecord
from ..physics.body import Body
from ..physics.descriptors import crossings
from ..physics.pores import pore_space, surface_area
from ..physics.scanned import Scanned
from ..pipeline.specimens import SampleSpecimen
from ..pipeline.voxel_grid import VoxelGrid
from ..recipe import Recipe
from ..recipe.automatic import cells_in_tile
from ..recipe.values import is_given
from ..runtime.errors import WangFoamError
from ..runtime.notes import Note, note
from ..runtime.work import Progress
from .knobs import ROUGH_CELLS, STRETCHES, Knobs, Setting
from .search import Search, Tried, Turn

_VOXELS = 8e6
_ACROSS_PORE = 40
_MOST_CELLS = 200
_SHUT = 0.03
"""Windows that take less of the cells' surface are taken for flaws of the scan."""
_SOLID, _SIZE, _SPREAD, _WINDOWS, _CHORDS = range(5)
_WEIGHTS = np.array([1.5, 1, 0.5, 0.25, 1, 1, 1])
_SLOPES = {"size": {_SIZE: 1.0}, "spread": {_SPREAD: 1.0, _SIZE: 0.1}, "openness": {_WINDOWS: 0.5, _SOLID: -0.3}}
_AXES = np.eye(3, dtype=np.int64).tolist()


class Twin(NamedTuple):
    knobs: Knobs
    setting: Setting
    scan: Body
    """The voxels of the scan that were matched."""
    notes: list[Note]


def binary(body: Body) -> Body:
    """In the voxels with the largest shares, as many as keep its solid fraction."""
    return dataclasses.replace(
        body, solid=(body.solid > np.quantile(body.solid, 1 - body.solid_fraction)).astype(np.float32)
    )


def _coarsened(body: Body, factor: float) -> Body:
    """By up to this factor, as far as that leaves the members four voxels across."""
    factor = min(factor, 2 * body.solid_fraction / surface_area(body) / body.voxel / 3)
    return body if factor < 1.2 else binary(body.resampled(tuple(max(round(n / factor), 1) for n in body.shape)))


def _manageable(scan: Scanned) -> Body:
    """A scan that is too large is coarsened, and then only its middle is used."""

    def middle(body: Body, most: float) -> Body:
        solid = body.solid
        while solid.size > most:
            axis = int(np.argmax(solid.shape))
            solid = np.moveaxis(np.moveaxis(solid, axis, 0)[1:-1], 0, axis)
        return dataclasses.replace(
            body, solid=solid.astype(np.float32), periodic=body.periodic and solid.size == body.solid.size
        )

    body = middle(Body(scan.solid, scan.spacing, scan.periodic), 8 * _VOXELS)
    return middle(_coarsened(body, np.cbrt(body.solid.size / _VOXELS)), 1.5 * _VOXELS)


def _chord_shape(body: Body) -> np.ndarray:
    """The logarithms of the mean chords along the axes, less their mean."""
    logs = -np.log([max(crossings(body, way), 1e-9) for way in _AXES])
    return np.asarray(logs - logs.mean())


def _described(body: Body, shape: np.ndarray) -> np.ndarray:
    """Pores are measured with the stretch of this `shape` taken out. They count by volume, so that specks do not."""
    if not 0 < body.solid_fraction < 1:
        return np.r_[np.log(max(body.solid_fraction, 1e-3)), np.log(body.voxel), 0, 0, 0, 0, 0]
    space = pore_space(dataclasses.replace(body, spacing=body.spacing / np.exp(shape)))
    mean = np.average(space.pores, weights=space.volumes)
    spread = np.sqrt(np.average((space.pores / mean - 1) ** 2, weights=space.volumes))
    windows = (
        np.mean(space.throats**2) * np.average(space.neighbours, weights=space.volumes) if len(space.throats) else 0
    )
    return np.r_[np.log([body.solid_fraction, mean]), 3 * spread, windows / (4 * mean**2), _chord_shape(body)]


def voxels_like(sample: SampleRecord, scan: Body) -> Body:
    """A sample on the voxels of a scan."""
    size = sample.region.size
    grid = VoxelGrid(sample.bounds[0], size, tuple(np.maximum(np.rint(size / scan.spacing), 1).astype(int).tolist()))
    body = SampleSpecimen(sample).body(grid, 1)
    return dataclasses.replace(body, solid=(body.solid >= 0.5).astype(np.float32))


def _first_guess(recipe: Recipe, kind: str, openness: float, wanted: np.ndarray) -> Recipe:
    """The recipe as a foam of this kind, with about the scan's cells and solid fraction."""
    assert recipe.cells
    solid, structure = np.exp(wanted[_SOLID]), recipe.structure
    count = 125 if recipe.cells.sizes else round(cells_in_tile(recipe.cells, recipe.tiles))
    cell = np.cbrt(6 / np.pi / count)
    wall, strut = cell * solid / 4.4, cell * np.sqrt(solid / 6.4) / (1 + 0.4 * structure.node_thickening)
    if kind == "foam":
        wall, strut = 0.7 * wall, 0.7 * wall * (structure.strut / structure.wall if structure.wall else 1.5)
    changes = dict.fromkeys(("tiles.size", "cells.ppi", "cells.sizes", "cells.sizes_by", "cells.sizes_column"))
    changes |= dict.fromkeys(f"structure.{key}" for key in ("solid_fraction", "wall", "strut", "openness"))
    members = {
        "open": {"strut": strut},
        "closed": {"wall": wall, "node_thickening": 0},
        "foam": {"wall": wall, "strut": strut},
    }[kind]
    cells = {"size": float(np.exp(wanted[_SIZE]) / (1.05 - 0.8 * min(solid, 0.5))), "per_tile": count}
    cells["spread"] = round(float(np.clip(wanted[_SPREAD] - 0.05, 0, 0.8)), 2)
    own = {f"structure.{key}": value for key, value in (members | {"kind": kind, "openness": openness}).items()}
    return recipe.changed(changes | own | {f"cells.{key}": value for key, value in cells.items()})


def _matched(recipe: Recipe, scan: Body, wanted: np.ndarray, progress: Progress) -> tuple[float, Knobs, Setting]:
    knobs, structure, shape, tries = Knobs(recipe), recipe.structure, wanted[_CHORDS:], iter(range(1, 99))
    cell_voxels = np.pi / 6 * (np.exp(wanted[_SIZE]) / 0.85) ** 3 / scan.spacing.prod()
    cells = int(np.clip(_VOXELS / 2 / cell_voxels, ROUGH_CELLS, _MOST_CELLS))

    def measure(setting: Setting) -> np.ndarray:
        progress(f'Matching a foam of the kind "{structure.kind}"', 1 - 0.75 ** next(tries))
        return _described(voxels_like(knobs.sample(setting, cells), scan), shape)

    def law(knob: str, at: Tried) -> np.ndarray:
        slopes, solid = np.zeros(len(wanted)), min(np.exp(at.values[_SOLID]), 0.8)
        if knob in STRETCHES:
            slopes[_CHORDS:] = np.eye(3)[STRETCHES.index(knob)] - 1 / 3
        elif knob == "thickness":
            slopes[_SOLID], slopes[_SIZE] = (2 - structure.has_walls) * (1 - solid) ** 0.6, -0.35 * solid**0.5
            slopes[_WINDOWS] = -at.values[_WINDOWS] * solid**0.5
        else:
            slopes[list(_SLOPES[knob])] = list(_SLOPES[knob].values())
        return slopes

    start = knobs.start | dict(zip(STRETCHES, shape.clip(-1.2, 1.2).tolist(), strict=True))
    bounds = knobs.bounds | {"size": (-0.7, 0.5)}
    turned = ["size", "thickness", *STRETCHES, "spread", *["openness"] * bool(structure.openness)]
    search, floors = Search(measure, law, bounds, start, [Turn(turned)]), np.zeros(len(wanted), bool)
    best = search.run(start, wanted, _WEIGHTS, 0.008, 6)
    miss = float(np.linalg.norm(_WEIGHTS * (best.values - wanted)))
    return miss, knobs, search.moved(best, wanted, _WEIGHTS, floors)


def _doubts(scan: Body, wanted: np.ndarray, miss: float) -> list[Note]:
    notes = []
    diagonals = [
        (crossings(scan, np.add(a, b).tolist()), crossings(scan, np.subtract(a, b).tolist()))
        for a, b in zip(_AXES, np.roll(_AXES, 1, 0), strict=True)
    ]
    if (tilt := max(max(pair) / min(pair) for pair in diagonals) - 1) > 0.12:
        says = "the scan's cells lean, with chords {tilt:.0%} apart on two diagonals, and a twin's cannot"
        notes.append(note("tilted", says, "turn the scan so that its grain lies along an axis", tilt=tilt))
    if (across := scan.size.min() / np.exp(wanted[_SIZE])) < 3.5:
        says = "the scan is only {across:.1f} pores across, so their size and spread are rough"
        notes.append(note("small-sample", says, "use a larger scan", across=across))
    if miss > 0.06:
        notes.append(
            note("poor-twin", "no foam has all the scan's figures at once; see where the twin differs", miss=miss)
        )
    return notes


def twin_of(recipe: Recipe, scanned: Scanned, progress: Progress) -> Twin:
    """The kind of foam follows from the scan's windows. The recipe gives the rest, such as the struts' section."""
    tiles = recipe.tiles
    if not recipe.cells or tiles.dimension == 2 or any(map(is_given, (tiles.codes, tiles.corners))):
        raise WangFoamError("a twin is made of [cells] in 3D; start from a preset such as open-cell or closed-cell")
    if scanned.dimension == 2 or scanned.solid_fraction == 1 or min(scanned.solid.shape) < 8:
        raise WangFoamError("a twin needs a scan with pores, and at least 8 voxels along each of three axes")
    progress("Measuring the scan", 0)
    scan = _manageable(scanned)
    wanted = _described(scan, _chord_shape(scan).clip(-1.2, 1.2))
    if not np.isfinite(wanted).all() or np.ptp(wanted[_CHORDS:]) > 3:
        raise WangFoamError("this scan has no cells: its pores run straight through it, so no foam is like it")
    if (coarser := _coarsened(scan, np.exp(wanted[_SIZE]) / scan.voxel / _ACROSS_PORE)) is not scan:
        scan, wanted = coarser, _described(coarser, _chord_shape(coarser).clip(-1.2, 1.2))
    walled = recipe.structure.kind if recipe.structure.has_walls else "closed"
    kinds = (
        [(walled, 0.0)]
        if wanted[_WINDOWS] < _SHUT
        else [("open", 0.0), (walled, round(min(0.2 + 2 * wanted[_WINDOWS], 1), 2))]
    )
    found = []
    for kind, openness in sorted(kinds, key=lambda pair: pair[0] != recipe.structure.kind):
        found.append(_matched(_first_guess(recipe, kind, openness, wanted), scan, wanted, progress))
        if found[-1][0] < 0.025:
            break
    miss, knobs, setting = min(found, key=lambda match: match[0])
    notes = [*scanned.notes, *_doubts(scan, wanted, miss)]
    if (kind := knobs.design.structure.kind) != recipe.structure.kind:
        notes.append(
            note(
                "changed",
                'the scan is more like a foam of the kind "{after}"',
                key="kind",
                before=recipe.structure.kind,
                after=kind,
            )
        )
    return Twin(knobs, setting, scan, notes)
