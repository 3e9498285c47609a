"""Running one stage: its level set, its pool, and the calls of the kernel."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..recipe import Stage
from ..runtime import limits
from ..runtime.errors import LimitError
from ..runtime.simd import WIDTH
from ..shapes import Particles, batch
from ..shapes.catalogue import distance_errors
from ..shapes.particles import ball_volume
from . import addition
from .class_boxes import class_boxes
from .level_set import LevelSet, lines_of, stamp_all
from .packed import Packed

SATURATION = {2: 0.547, 3: 0.384}
"""The share of space that equal discs and spheres fill when no more fit."""
_BAND = 0.8
_QUANTILES = 1025
_PLACEMENTS_A_CALL = 256


class Scope(NamedTuple):
    """The part of a tile set that a stage is to fill."""

    is_open: np.ndarray
    """For each class, whether it takes particles."""
    rates: np.ndarray
    """For each class, how likely a point of it is to be drawn."""
    shares: np.ndarray
    """For each class, what a particle's volume in it counts toward `volume_fraction`."""
    filled: float
    """What counts toward that already."""
    voxels: int
    """Centres are drawn on a grid with so many voxels along a tile."""


def _whole_set(packed: Packed, fills_up: bool) -> Scope:
    """A stage that runs until full fills the shared regions first, as the paper's does.

    Placed last, they would have to dodge the interiors of all their tiles. One that stops early must fill all alike.
    """
    tileset = packed.tileset
    rates = tileset.weights if fills_up else np.ones_like(tileset.weights)
    return Scope(rates > 0, rates, tileset.shares, packed.particle_fraction, int(packed.grid.voxels[0]))


def _fixed_frame(stage: Stage, dimension: int) -> np.ndarray:
    if stage.orientation == "random":
        return np.empty(0)
    turn = np.eye(3)
    for axis in range(3) if dimension == 3 else (2,):
        cos, sin = np.cos(np.radians(stage.angles[axis])), np.sin(np.radians(stage.angles[axis]))
        plane = [(axis + 1) % 3, (axis + 2) % 3]
        turn[plane] = np.array([[cos, -sin], [sin, cos]]) @ turn[plane]
    return turn.T.ravel()


def check_count(expected: float, remedy: str) -> None:
    if expected > limits.PARTICLES:
        raise LimitError(
            f"this would be about {expected:,.0f} particles, over the limit of {limits.PARTICLES:,}; {remedy}"
        )
    limits.require_memory(250 * expected, f"packing about {expected:,.0f} particles", remedy)


def _rules(packed: Packed, stage: Stage, own_shapes: range, listed: np.ndarray | None, scope: Scope) -> addition.Rules:
    tileset, shapes, placed = packed.tileset, packed.shapes, packed.particles
    radii = np.array(stage.radii.quantiles(_QUANTILES)) if listed is None else listed
    errors = distance_errors(shapes)
    error = float(np.r_[errors[placed.shape] * placed.radius, errors[own_shapes] * radii.max()].max())
    return addition.Rules(
        radii=radii,
        smallest=float(radii.min()),
        in_order=listed is not None,
        list_step=np.ones_like(tileset.shares) if stage.count else tileset.shares * len(tileset),
        min_gap=stage.min_gap + error,
        max_gap=np.inf if stage.max_gap is None else stage.max_gap + error,
        max_second_gap=np.inf if stage.max_second_gap is None else stage.max_second_gap + error,
        inset=packed.inset,
        avoid_vertices=stage.avoid_vertices,
        dimension=tileset.dimension,
        first_shape=own_shapes.start,
        shape_count=len(own_shapes),
        frame=_fixed_frame(stage, tileset.dimension),
        last_count=len(placed.radius) + (stage.count or limits.PARTICLES),
        last_volume=stage.volume_fraction or np.inf,
        rates=scope.rates,
        shares=scope.shares,
    )


def run_stage(
    packed: Packed,
    stage: Stage,
    own_shapes: range,
    seed: int,
    progress: Callable[[float], None],
    listed: np.ndarray | None = None,
    scope: Scope | None = None,
) -> Packed:
    """`packed` with this stage's particles added. `listed` replaces its radius by falling radii to place in order."""
    scope = scope or _whole_set(packed, listed is None and stage.count is None and stage.volume_fraction is None)
    rules = _rules(packed, stage, own_shapes, listed, scope)
    state = np.zeros(1, addition.STATE)
    state["random"], state["ceiling"] = seed, np.inf
    if listed is None:
        return _run(packed, stage, rules, scope, state, float(rules.radii[-1]), progress)
    # A band of sizes at a time: a pool of centres for the smallest would be mostly misses for the largest.
    while (cursor := int(state["cursor"][0])) < len(listed) and packed.particle_fraction < rules.last_volume:
        band = rules._replace(smallest=max(_BAND * float(listed[cursor]), rules.smallest))
        scope = scope._replace(filled=packed.particle_fraction)
        packed = _run(
            packed, stage, band, scope, state, float(listed[cursor]), lambda _: progress(cursor / len(listed))
        )
        if int(state["cursor"][0]) == cursor:
            break
    return packed


def _run(
    packed: Packed,
    stage: Stage,
    rules: addition.Rules,
    scope: Scope,
    state: np.ndarray,
    largest: float,
    progress: Callable[[float], None],
) -> Packed:
    smallest, step = rules.smallest, 1 / scope.voxels
    boxes = class_boxes(packed.tileset, scope.voxels, smallest + packed.inset, largest + packed.inset, scope.is_open)
    points, needs_second = int(boxes.base[-1]), stage.max_second_gap is not None
    job = f"packing on {points:,} grid points"
    limits.require_memory(points * (12 if needs_second else 8), job, "lower tiles.resolution or use fewer tiles")
    if points >= 2**31:
        raise LimitError(f"{job} is over the limit of {2**31:,}; lower tiles.resolution or use fewer tiles")

    dimension = rules.dimension
    room = ball_volume(dimension) * float(np.mean((rules.radii + stage.min_gap / 2) ** dimension))
    expected = points * step**dimension * min(SATURATION[dimension], stage.volume_fraction or 1) / room
    expected = min(expected, stage.count or np.inf) if not rules.in_order else len(rules.radii)
    check_count(expected, "raise the radius, or set stages.count")

    field = LevelSet(
        lines_of(points),
        lines_of(points * needs_second),
        step,
        smallest + rules.min_gap + addition.ROUNDING,
        np.ones(points // WIDTH + 1, bool),
        np.empty(int(boxes.size.max()) + 2 * WIDTH, np.float32),
        np.empty(batch.SIZE, np.float32),
        np.empty(batch.BATCH, np.int64),
    )
    # No rule looks farther than its widest gap, and the jitter one step more: the cut-off changes nothing.
    reach = step + max(gap for gap in (rules.min_gap, rules.max_gap, rules.max_second_gap) if gap < np.inf)
    earlier = len(packed.particles.radius)
    stamp_all(field, boxes, packed.shapes, packed.particles, largest + reach)

    live = np.diff(boxes.base)
    pool = addition.Pool(np.empty(points, np.int32), live, np.cumsum(live * rules.rates))
    state["pooled"], state["volume"], state["misses"], state["ended"] = points, scope.filled, 0, 0
    parts, placed = [packed.particles], 0
    while not state["ended"][0]:
        progress(min(placed / max(expected, 1), 0.99))
        part, state["count"] = Particles.blank(_PLACEMENTS_A_CALL), 0
        addition.add(rules, boxes, field, pool, state, packed.shapes, part, earlier + placed, reach)
        parts.append(part.take(slice(state["count"][0])))
        placed += int(state["count"][0])
    return dataclasses.replace(packed, particles=Particles.joined(parts))
