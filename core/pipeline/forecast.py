"""About how many triangles the grid will give a sample, from the meshes of a few of its tiles."""

import numpy as np

from ..fields.shaping import OUTSIDE, Position
from ..meshing.tile_mesh import LATTICE, TileMesh
from ..model import SampleRecord
from ..runtime.work import Progress
from .meshes import group_meshes, layout_of

_MESHED = 8
_FACES_AFTER_CUT = np.array([0, 2.5, 3.5, 1])  # for a face with none to three corners in the part
_POINTS = 6  # along a tile, to see how much of it is within the outline


def _outer_sides(sample: SampleRecord) -> np.ndarray:
    """For each group and each side, how many of its positions have that side on the sample's outside."""
    positions, which = sample.groups
    outermost = (which.take(-(side % 2), side // 2).ravel() for side in range(6))
    return np.column_stack([np.bincount(groups, minlength=len(positions)) for groups in outermost])


def _guess(sample: SampleRecord, position: Position) -> float:
    """A number about in proportion to a position's triangles: its volume of foam, and a little for what is cut."""
    shaping, window = sample.shaping, sample.placement.window(position)
    if shaping.state[position] == OUTSIDE:
        return 0.0
    share = float(np.prod(window.voxels / sample.placement.voxels))
    if sample.part is None and not sample.region.cylinder:
        return share
    lines = [line[((np.arange(_POINTS) + 0.5) / _POINTS * len(line)).astype(int)] for line in shaping.lines(position)]
    inside = shaping.outline.inside(lines)
    changes = sum(np.count_nonzero(np.diff(inside, axis=axis)) for axis in range(3)) / _POINTS**2
    return share * (float(inside.mean()) + 0.1 * changes + 0.01)


def _faces(sample: SampleRecord, position: Position, mesh: TileMesh) -> float:
    """How many faces a mesh's body gives. Of a foam that overhangs its part, the exact cut takes some and adds some."""
    if not sample.overhangs or (sample.skin and not sample.region.is_open):
        return len(mesh.body.faces)
    inside = sample.outline.contains(mesh.body.vertices / LATTICE + sample.placement.voxels * position)
    corners = np.bincount(inside[mesh.body.faces].sum(axis=1), minlength=4)
    return float(corners @ _FACES_AFTER_CUT)


def triangles_on_the_grid(sample: SampleRecord, progress: Progress) -> float:
    """Exact but for crumbs once the meshes are made. Before that, from a few of them, which the export then uses."""
    own = 0 if sample.region.sound_part is None else len(sample.region.sound_part.faces) * (1 if sample.skin else 0.5)
    sample = sample.rough if own else sample
    positions, which = sample.groups
    is_meshed = sample.is_plain and sample.design.meshes.keys() >= {int(sample.tiling[at]) for at in positions}
    counts = np.bincount(which.ravel())
    if is_meshed or "all" in sample.made.layouts or len(positions) <= _MESHED:
        layout = layout_of(sample, "all", progress)
        if not own:
            return layout.triangle_count()
        return own + float(counts @ [_faces(sample, *pair) for pair in zip(positions, layout.meshes, strict=True)])
    guesses = np.array([_guess(sample, position) for position in positions])
    # Each group is drawn in proportion to its part of the guess, at even steps from the emptiest to the fullest.
    order = np.argsort(guesses, kind="stable")
    running = np.cumsum((guesses * counts)[order])
    drawn = order[np.searchsorted(running, (np.arange(_MESHED) + 0.5) / _MESHED * running[-1])].tolist()
    distinct = sorted(set(drawn))
    meshes: dict[int, TileMesh] = dict(zip(distinct, group_meshes(sample, distinct, "all", progress), strict=True))
    bodies = np.mean([_faces(sample, positions[g], meshes[g]) / guesses[g] for g in drawn]) * running[-1]
    caps = np.mean([[len(cap.faces) / guesses[group] for cap in meshes[group].caps] for group in drawn], axis=0)
    return float(bodies + (own or guesses @ _outer_sides(sample) @ caps))
