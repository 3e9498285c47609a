"""Sequential addition in a large 3D tile set: corners first, then edges, faces, and last the interiors.

A face of such a set belongs to dozens of tiles. Packed together with them, its particles would have to dodge all of
their interiors, and the solid would thin out at every face. So each kind of shared class gets all its stages in turn,
in just enough tiles to show it. The rest of those tiles is packed along with it, as rivals for the room, and then
emptied again. The interiors do not depend on each other, so they are packed on all cores.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..recipe import Stage
from ..runtime.work import Progress, in_parallel
from ..shapes import Particles
from ..tiles import TileSet
from .packed import Packed
from .stage import Scope, run_stage

_BATCH = 8  # tiles
_SHARED_RATE = 3.0  # in a stage that fills up: shared classes must also dodge each other, in every tile that has two
_HEAD_START = 10.0
_NEAR_MISS = (0.93, 0.99)  # of a volume fraction


class Plan(NamedTuple):
    """A stage, the numbers of its shapes in the catalogue, and its seed."""

    stage: Stage
    shapes: range
    seed: int


def suits(tileset: TileSet, stages: Sequence[Stage]) -> bool:
    """A count and a size curve hold for the set as a whole, so they cannot be packed a few tiles at a time.

    Nor can clusters that stop short of filling the space: a particle would be left alone when its rivals are gone.
    """
    clusters = any(stage.max_gap or stage.max_second_gap for stage in stages) and stages[-1].volume_fraction
    is_global = clusters or any(stage.count or stage.sizes for stage in stages)
    return tileset.is_large and tileset.dimension == 3 and not is_global


def _voxels(packed: Packed, stage: Stage) -> int:
    """A grid just fine enough to find the places where this stage's particles fit.

    Distances to other shapes cost far more than those to spheres, so they get a coarser one, unless they have a target.
    """
    steps_a_radius = 8 if stage.volume_fraction else 5.5 if stage.shape == "sphere" else 3.3
    windows = [gap - stage.min_gap for gap in (stage.max_gap, stage.max_second_gap) if gap is not None]
    return min(int(packed.grid.voxels[0]), math.ceil(1 / min([stage.radii.bounds[0] / steps_a_radius, *windows])))


def _new_particles(
    packed: Packed, plans: Sequence[Plan], tiles: Sequence[int], straddled: int, favoured: set[int]
) -> Particles:
    """Run all stages in some tiles. Gives the particles of the classes that straddle so many axes.

    In the `favoured` stages, those classes get a head start on their rivals.
    """
    tileset, earlier = packed.tileset, len(packed.particles.radius)
    levels = tileset.shared_axes.sum(axis=1)
    shares = np.bincount(tileset.classes[tiles].ravel(), minlength=len(levels)) / 2.0**levels / len(tiles)
    is_open = (shares > 0) & (levels <= straddled)
    for index, (stage, shapes, seed) in enumerate(plans):
        rate = _HEAD_START if index in favoured else 1.0 if stage.volume_fraction else _SHARED_RATE
        rates = np.where(levels == straddled, rate, 1.0)
        counted = packed.particles.shape < shapes.stop
        filled = float(shares[packed.particles.group] @ (packed.volumes * counted))
        scope = Scope(is_open, rates, shares, filled, _voxels(packed, stage))
        own_seed = int(np.random.default_rng([seed, straddled, tiles[0]]).integers(2**63))
        packed = run_stage(packed, stage, shapes, own_seed, lambda _: None, scope=scope)
    added = packed.particles.take(slice(earlier, None))
    return added.take(levels[added.group] == straddled)


def _filled(packed: Packed, plans: Sequence[Plan], favoured: set[int], progress: Progress) -> Packed:
    tileset = packed.tileset
    for straddled in (3, 2, 1):
        added = _new_particles(packed, plans, tileset.covering_tiles(straddled), straddled, favoured)
        packed = dataclasses.replace(packed, particles=Particles.joined([packed.particles, added]))
    batches = [list(range(first, min(first + _BATCH, len(tileset)))) for first in range(0, len(tileset), _BATCH)]
    interiors = in_parallel(
        lambda tiles: _new_particles(packed, plans, tiles, 0, favoured), batches, progress, "Packing"
    )
    particles = Particles.joined([packed.particles, *interiors])
    stage = np.searchsorted([plan.shapes.stop for plan in plans], particles.shape, side="right")
    return dataclasses.replace(packed, particles=particles.take(np.argsort(stage, kind="stable")))


def pack_large_set(packed: Packed, plans: Sequence[Plan], progress: Progress) -> Packed:
    """An empty `packed`, filled. The particles are in the order of their stages.

    The shared particles of later stages take room from an interior's earlier ones. If a stage just misses its
    volume fraction for that, the set is packed once more, and the shared classes take more of that stage.
    """
    first = _filled(packed, plans, set(), progress)
    reached = [float(first.shares @ (first.volumes * (first.particles.shape < plan.shapes.stop))) for plan in plans]
    shares = [fraction / (plan.stage.volume_fraction or np.inf) for fraction, plan in zip(reached, plans, strict=True)]
    missed = {index for index, share in enumerate(shares) if _NEAR_MISS[0] < share < _NEAR_MISS[1]}
    return _filled(packed, plans, missed, progress) if missed else first
