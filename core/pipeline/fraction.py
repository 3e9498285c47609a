"""Solid fractions: of single tiles, and the settings that give a design the one that its recipe asks for.

A small set is measured on all its meshes. A large one is probed at scattered points of some tiles, and the
meshes of a few tell how much meshing adds or takes away.
"""

import itertools
import math
import weakref
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ..fields.sealed import Sealed
from ..meshing.mesher import Mesher
from ..model import DesignRecord
from ..packing import Packed
from ..recipe import Structure
from ..runtime.errors import RecipeError
from ..runtime.notes import Note, note
from ..runtime.solving import solve
from ..runtime.work import Progress, in_parallel
from ..structures.advice import cure_for, finer_grid
from ..structures.tile_fields import TileFields
from .meshes import meshing_threads, tile_meshes
from .resolution import THINNEST_VOXELS, grid_for

_AIM = 0.0007
FRACTION_TOLERANCE = 0.005
SOLVING = "Solving for the solid fraction"
_MOST_VOXELS_MESHED = 5e7  # a set with more is probed, as a large one is
_PROBES = 400_000
_PROBES_A_TILE = 14_000
_TILES_MESHED = 2  # of a large set
_SCATTER = 0.001  # a large set has so many tiles probed that their mean's standard error is under this
_MESH_TOLERANCE = 0.018
_KEY = "structure.solid_fraction"

_probed: weakref.WeakKeyDictionary[Sealed, np.ndarray] = weakref.WeakKeyDictionary()


def _is_probed(packed: Packed) -> bool:
    return packed.tileset.is_large or len(packed.tileset) * packed.grid.voxels.prod() > _MOST_VOXELS_MESHED


def _scattered(fields: TileFields, points: float, seed: int) -> list[np.ndarray]:
    """Lines in a tile that span about so many points, one at random in each voxel of a coarse grid."""
    grid, rng = fields.packed.grid, np.random.default_rng(seed)
    count = round(points ** (1 / grid.dimension))
    lines = [(np.arange(count) + rng.random(count)) / count * edge for edge in grid.extent[: grid.dimension]]
    return [*lines, np.zeros(1)][:3]


def prime_lines(voxels: Sequence[int], dimension: int, least: int) -> list[np.ndarray]:
    """Evenly spaced coordinates over so many voxels: along each axis another prime number of them, from `least` on.

    Such points meet each particle of a lattice in another way, so they measure its volume as truly as any other's.
    """
    primes = (n for n in itertools.count(max(least, 2)) if all(n % factor for factor in range(2, math.isqrt(n) + 1)))
    lines = [(np.arange(n) + 0.37) / n * length for length, n in zip(voxels[:dimension], primes, strict=False)]
    return [*lines, np.zeros(1)][:3]


def _probe_tile(fields: TileFields, tile: int, points: float = _PROBES_A_TILE) -> np.ndarray:
    return fields.sealed.sampler(tile, _scattered(fields, points, tile))


def _share(fields: TileFields, values: np.ndarray) -> float:
    is_solid = fields.morphology.field(values) <= 0
    return np.count_nonzero(is_solid) / is_solid.size


def probe(fields: TileFields) -> np.ndarray:
    """Unsealed raw values at a fixed scatter of points over the set: a quick look at any structure."""
    if fields.sealed not in _probed:
        if fields.packed.tileset.is_large:
            values = in_parallel(lambda tile: _probe_tile(fields, tile), fields.packed.tileset.some(16))
        else:
            lines = _scattered(fields, _PROBES / len(tiles := fields.packed.tileset.some(32)), 0)
            values = in_parallel(lambda tile: fields.sealed.sampler(tile, lines), tiles)
        _probed[fields.sealed] = np.hstack(values)
    return _probed[fields.sealed]


def meshed_fractions(fields: TileFields, tiles: Sequence[int]) -> np.ndarray:
    """Some tiles' solid fractions before simplification, which keeps volume."""
    voxels = fields.packed.grid.voxels
    mesher, threads = Mesher(voxels, 0), meshing_threads(fields, 1, 0)
    return np.asarray(in_parallel(lambda t: mesher.volume(fields.field(t)), tiles, threads=threads) / voxels.prod())


def tile_fractions(design: DesignRecord, tiles: Iterable[int] | None = None) -> np.ndarray:
    """The solid fraction of each of these tiles, or of all."""
    tiles = list(range(len(design.packed.tileset)) if tiles is None else tiles)
    if design.has_seams and not _is_probed(design.packed):
        volumes = [mesh.solid_volume for mesh in tile_meshes(design, tiles)]
        return np.asarray(np.array(volumes) / design.packed.grid.voxels.prod())
    if missing := sorted(set(tiles) - design.probed.keys()):
        fields = design.fields_to_probe
        shares = in_parallel(lambda tile: _share(fields, _probe_tile(fields, tile)), missing)
        design.probed.update(zip(missing, shares, strict=True))
    return np.array([design.probed[tile] for tile in tiles]) + design.findings.mesh_bias


def _mesh_and_truth(fields: TileFields, tiles: Sequence[int], points: float) -> tuple[float, float]:
    """The mean solid fraction of some tiles: of their meshes, and of their fields at `points` points in each."""
    grid = fields.packed.grid

    def truth(tile: int) -> float:
        lines = prime_lines(grid.voxels.tolist(), grid.dimension, round(points ** (1 / grid.dimension)))
        slabs = np.array_split(lines[0], max(round(points / 2e6), 1))
        shares = [_share(fields, fields.sealed.values_at(tile, [slab, *lines[1:]])) for slab in slabs]
        return float(np.average(shares, weights=[len(slab) for slab in slabs]))

    return float(meshed_fractions(fields, tiles).mean()), float(np.mean(in_parallel(truth, tiles)))


def coarse_grid_notes(fields: TileFields) -> list[Note]:
    """A warning if the grid makes particles' meshes fuse or shrink so much that their volume is wrong."""
    grid = fields.packed.grid
    meshed, true = _mesh_and_truth(fields, fields.packed.tileset.some(2), max(float(grid.voxels.prod()), 1e6))
    if not true or abs(error := meshed / true - 1) <= _MESH_TOLERANCE:
        return []
    # Rounded-off particles gain with the square of the resolution, but narrow gaps open more slowly.
    finer = (abs(error) / (0.7 * _MESH_TOLERANCE)) ** (0.75 if error > 0 else 0.55)
    fault = "fuses particles that nearly touch" if error > 0 else "rounds the particles off"
    says = "the grid {fault}, so the mesh is {meshed:.3g} solid where they are {true:.3g} ({error:+.1%})"
    cure = cure_for(2 * grid.step / finer, grid.dimension, "use a smaller packing or larger particles")
    return [note("coarse-grid", says, cure, fault=fault, meshed=meshed, true=true, error=error)]


class Probes:
    """The share of a scatter of probes that is solid, over all the settings that `solid_fraction` may choose."""

    def __init__(self, fields: TileFields) -> None:
        self._fields, self._values = fields, probe(fields)
        self._at, trials = fields.morphology.family()
        self._trials = trials[::-1] if fields.morphology.settings.invert else trials  # so that the share rises
        self.shares = np.array([self._probed(value) for value in self._trials])

    def _probed(self, value: float) -> float:
        return _share(self._fields.with_settings(self._at(value)), self._values)

    def reaching(self, target: float) -> Structure:
        """As `settings_for`, but a share that is out of reach is refused."""
        least, most = self.shares.min(), self.shares.max()
        if not least < target <= most:
            says = "solid_fraction = {target:g} cannot be reached: this structure runs from {least:.3f} to {most:.3f}"
            remedies = "choose a value between", "change coating, offset or hollow"
            least, most = math.ceil(1000 * least + 0.01) / 1000, math.floor(1000 * most) / 1000  # both can be asked for
            raise RecipeError(note("out-of-reach", says, *remedies, target=target, least=least, most=most), _KEY)
        return self.settings_for(target)

    def settings_for(self, share: float) -> Structure:
        above = max(int(np.argmax(self.shares >= min(share, self.shares.max()))), 1)
        (first, last), (least, most) = self._trials[above - 1 : above + 1], self.shares[above - 1 : above + 1]

        def measure(along: float) -> tuple[float, float]:
            return self._probed(value := float(first + along * (last - first))), value

        slope = max(most - least, 1e-9)
        return self._at(solve(measure, share, (share - least) / slope, (0, 1), 2e-5, slope).result)


def _large_set_gauge(fields: TileFields) -> Callable[[TileFields], tuple[float, float]]:
    """What measures a large set's solid fraction, and its meshes' bias, for settings close to those of `fields`."""
    tileset = fields.packed.tileset
    order = tileset.some(len(tileset))
    values: list[np.ndarray] = []
    while len(values) < len(order):
        values += in_parallel(lambda tile: _probe_tile(fields, tile), order[len(values) : len(values) + 16])
        if np.std([_share(fields, some) for some in values]) ** 2 / len(values) < _SCATTER**2:
            break

    def measure(trial: TileFields) -> tuple[float, float]:
        meshed, true = _mesh_and_truth(trial, order[:_TILES_MESHED], _PROBES)
        probed = np.average([_share(trial, some) for some in values], weights=tileset.frequencies[order[: len(values)]])
        return float(probed) + meshed - true, meshed - true

    return measure


def _measure_small_set(fields: TileFields) -> tuple[float, float]:
    tileset = fields.packed.tileset
    return float(tileset.frequencies @ meshed_fractions(fields, range(len(tileset)))), 0.0


def solve_fraction(fields: TileFields, progress: Progress) -> tuple[Structure, float]:
    """The settings whose meshes have the recipe's solid fraction, and by how much a large set's exceed its probes.

    The solver varies the share of the probes, which the meshes' volume follows closely.
    """
    grid, probes, target = fields.packed.grid, Probes(fields), fields.morphology.settings.solid_fraction or 0.0
    first, least, most = fields.with_settings(probes.reaching(target)), probes.shares.min(), probes.shares.max()
    thin = first.morphology.thinnest()
    if thin and thin.thickness < THINNEST_VOXELS * grid.step:
        says = "solid_fraction = {target:g} makes the {key} {thickness:.2g} thick, too thin for resolution {resolution}"
        values = {"target": target, "key": thin.key, "thickness": max(thin.thickness, 0), "resolution": grid.resolution}
        raise RecipeError(
            note("too-thin", says, grid_for(thin.thickness, grid.dimension, "ask for more"), **values), _KEY
        )
    gauge, done = _large_set_gauge(first) if _is_probed(fields.packed) else _measure_small_set, 0.0

    def measure(share: float) -> tuple[float, tuple[Structure, float]]:
        nonlocal done
        progress(SOLVING, done)
        done, structure = (1 + done) / 2, probes.settings_for(share)
        reached, bias = gauge(fields.with_settings(structure))
        return reached, (structure, bias)

    best = solve(measure, target, target, (least, most), _AIM)
    progress(SOLVING, 1)
    if abs(best.value - target) < FRACTION_TOLERANCE / 2:
        return best.result
    says, cure = "solid_fraction = {target:g} cannot be met at resolution {resolution}", "ask for another"
    remedy = finer_grid(2 * grid.resolution - 1, grid.dimension, cure)
    raise RecipeError(note("too-thin", says, remedy, target=target, resolution=grid.resolution), _KEY)
