"""The packer for [cells]: bubbles that fill space, squeezed together until they settle as those of a foam do.

Each class of the tile set gets as many bubbles as its region holds, and each bubble keeps its class for good.
docs/method.md compares the cells with those of real foam.
"""

import functools
from statistics import NormalDist

import numpy as np

from ..packing import Packed, PackingJob, PackingLog
from ..packing.stage import check_count
from ..recipe import Recipe
from ..recipe.automatic import cells_in_tile
from ..shapes import Particles, Shapes
from ..shapes.particles import ball_volume
from ..shapes.sphere import unit_sphere
from ..tiles import Grid, TileSet, tile_set
from .measured import CHANCES, to_table
from .meetings import relaxed

SQUEEZE = 1.18  # the bubbles' volumes sum to this many times the space
SHRINK = {2: 0.8, 3: 0.81}  # the stored radii are so much smaller, so that as particles they just touch
_WIDER = {2: 1.16, 3: 1.3}  # the bubbles' volumes must spread so much more than their cells' are to
# These two are in spacings: the edge of a cube with the mean cell's volume.
_INSET = 0.9
_CLEARANCE = 0.85
"""A bubble stays this far from a face that it is not shared across. Its cell then does not reach that face."""
_LARGEST_INSET = 0.42


def _counts(tileset: TileSet, inset: float, per_tile: float) -> np.ndarray:
    """The bubbles in each class. What rounding leaves over among the corners goes to the edges, and so on inward."""
    straddled, shares = tileset.shared_axes.sum(axis=1), tileset.shares
    room = (2 * inset) ** straddled * (1 - 2 * inset) ** (tileset.dimension - straddled)
    counts, rng = np.zeros(len(room), np.int64), np.random.default_rng(0)
    for level in range(tileset.dimension, -1, -1):
        density = max(per_tile - shares @ counts, 0) / (shares * room)[straddled <= level].sum()
        members = rng.permutation(np.flatnonzero(straddled == level))
        counts[members] = np.diff(np.rint(np.cumsum(np.r_[0, density * room[members]])))
    return counts


def _volumes(group: np.ndarray, shares: np.ndarray, spread: float, rng: np.random.Generator) -> np.ndarray:
    """Log-normal volumes with a mean of 1 in every class, and with this standard deviation in a large tiling."""
    counts = np.bincount(group)[group]
    rank = np.arange(len(group)) - np.searchsorted(group, group)
    chances = (rank + rng.uniform(0.25, 0.75, len(group))) / counts
    grid = np.linspace(0.01, 0.99, 99)
    scores, sigma = np.interp(chances, grid, [NormalDist().inv_cdf(chance) for chance in grid]), spread
    for _ in range(8):
        volumes = np.exp(sigma * scores)
        volumes *= counts / np.bincount(group, volumes)[group]
        reached = np.sqrt(np.average((volumes - 1) ** 2, weights=shares[group]))
        sigma = min(sigma * spread / max(reached, 1e-9), 2 * spread)
    return volumes


def log_normal_volumes(count: int, spread: float, rng: np.random.Generator) -> np.ndarray:
    """Those of bubbles in 3D whose cells are to have this spread. They rise, and their mean is 1."""
    return _volumes(np.zeros(count, np.int64), np.ones(1), _WIDER[3] * spread, rng)


def _listed_volumes(group: np.ndarray, listed: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Volumes with a mean of 1 in every class, from those that are `listed` at CHANCES."""
    counts = np.bincount(group)[group]
    rank = np.arange(len(group)) - np.searchsorted(group, group)
    volumes = np.interp((rank + rng.random(len(group))) / counts, CHANCES, listed)
    return np.asarray(volumes * counts / np.bincount(group, volumes)[group])


def _settled(recipe: Recipe, listed: np.ndarray | None, spread: float) -> Packed:
    """Bubbles whose volumes are log-normal with this spread, unless they are `listed`."""
    assert recipe.cells is not None
    tileset = tile_set(recipe.tiles)
    dimension, per_tile = tileset.dimension, cells_in_tile(recipe.cells, recipe.tiles)
    spacing, rng = per_tile ** (-1 / dimension), np.random.default_rng(recipe.seed)
    inset = min((_INSET + 0.3 * spread) * spacing if recipe.tiles.inset is None else recipe.tiles.inset, _LARGEST_INSET)
    counts = _counts(tileset, inset, per_tile)
    check_count(int(counts.sum()), "lower cells.per_tile, or use fewer tiles")
    group = np.repeat(np.arange(len(counts)), counts)
    if listed is None:
        volumes = _volumes(group, tileset.shares, _WIDER[dimension] * spread, rng)
    else:
        volumes = _listed_volumes(group, listed, rng)
    radii = spacing * (SQUEEZE * volumes / ball_volume(dimension)) ** (1 / dimension)

    shared, is_used = tileset.shared_axes[group], np.arange(3) < dimension
    start = np.where(shared, -inset, inset) + np.where(shared, 2 * inset, 1 - 2 * inset) * rng.random(shared.shape)
    # A larger bubble reaches farther, so it must stay farther off.
    larger = (radii**2 - radii.mean() ** 2) * SHRINK[dimension] ** 2
    clearance = np.sqrt(np.maximum((inset * _CLEARANCE / _INSET) ** 2 + larger, 0)).clip(0, 0.48)[:, None]
    bounds = np.where(shared, -0.5, clearance) * is_used, np.where(shared, 0.5, 1 - clearance) * is_used
    centres = relaxed(tileset, group, np.column_stack([start * is_used, radii]), bounds, spacing)

    particles = Particles.blank(len(group))
    particles.centre[:], particles.radius[:], particles.group[:] = centres, radii * SHRINK[dimension], group
    grid = Grid.of(recipe.tiles.resolution, np.ones(dimension))
    return Packed(tileset, grid, Shapes.of([unit_sphere(dimension)]), particles, inset)


def pack(job: PackingJob) -> tuple[Packed, PackingLog]:
    cells = job.recipe.cells
    assert cells is not None
    job.progress("Packing", 0)
    place = functools.partial(_settled, job.recipe)
    result = to_table(job.recipe, place, job.progress) if cells.sizes else (place(None, cells.spread), PackingLog())
    job.progress("Packing", 1)
    return result
