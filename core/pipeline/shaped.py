"""The field of one position in a sample: its foam, graded and trimmed, with its skin, net and surface."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..fields.grading import interpolated
from ..fields.sealed import BAND, Sealed
from ..fields.shaping import CUT, OUTSIDE, Depths, Position, Scale
from ..model import SampleRecord
from .own_cells import edge_mm, foam_field


class Points(NamedTuple):
    """Where in a tile a field is wanted, if not on its grid."""

    lines: list[np.ndarray]
    """In voxels from the tile's corner."""
    resample: Callable[[np.ndarray], np.ndarray]
    """Takes a smooth quantity on the grid to these points."""
    depths: Callable[[Position], Depths] | None = None
    """`Shaping.depths`, if the caller keeps those."""


class _Foam(NamedTuple):
    """The foam before its surface is treated. Distances are in voxels."""

    fields: list[np.ndarray]
    scale: Scale
    to_wall: Callable[[], np.ndarray]


def _of_tiles(sample: SampleRecord, position: Position, materials: Sequence[str], points: Points | None) -> _Foam:
    design, window, tile = sample.design, sample.placement.window(position), int(sample.tiling[position])
    source, scale = design.fields, sample.shaping.scale(position)

    def sampled(sealed: Sealed) -> np.ndarray:
        return sealed.values_at(tile, points.lines) if points else sealed.values(tile, window)

    values = sampled(source.sealed) if points else source.values(tile, materials, scale, window)
    scale = points.resample(scale) if points and isinstance(scale, np.ndarray) else scale
    fields = [source.in_voxels(values, name, scale) for name in materials]
    if design.dimension == 2 and np.shape(scale)[2:] in ((), (1,)):  # the same at every height
        height = len((points.lines if points else window.lines())[2])
        fields = [field[..., :1].repeat(height, axis=2) for field in fields]
    return _Foam(fields, scale, lambda: sampled(design.walls)[0] * np.float32(sample.voxels_in_edge))


def _of_own_cells(sample: SampleRecord, lines: list[np.ndarray], materials: Sequence[str]) -> _Foam:
    """`lines` are in the voxels of the whole sample."""
    own, placement, morphology, edge = foam_field(sample), sample.placement, sample.design.morphology, edge_mm(sample)
    places = [low + line * step for line, low, step in zip(lines, placement.origin, placement.spacing, strict=True)]
    voxel, body = (
        float(placement.spacing.max()),
        own.on(places) / np.float32(edge) - np.float32(morphology.settings.offset),
    )
    fields = [(morphology.dressed(body, name) * np.float32(edge / voxel)).clip(-BAND, BAND) for name in materials]
    scale = interpolated(own.sizes.values[..., 0], sample.lattice, lines)
    return _Foam(fields, scale, lambda: own.walls.on(places) / np.float32(voxel))


def fields_at(
    sample: SampleRecord, position: Position, material: str, points: Points | None = None
) -> tuple[list[np.ndarray], np.ndarray | None]:
    """The fields that show a material in a position's window, and the samples within the outline, unless all are.

    A sample that is meshed on its cells has their field at `points`. On the grid it has its tiles', to fall back on.
    """
    is_own = sample.is_unique or (points is not None and sample.has_own_field)
    materials = sample.design.morphology.materials(material)
    shaping, lines = sample.shaping, points.lines if points else sample.placement.window(position).lines()
    if shaping.state[position] == OUTSIDE:
        shape = tuple(map(len, lines))
        return [np.full(shape, shaping.beyond, np.float32)] * len(materials), np.zeros(shape, bool)
    lines = [line + at for line, at in zip(lines, sample.placement.voxels * position, strict=True)]
    if is_own:
        fields, scale, to_wall = _of_own_cells(sample, lines, materials)
    else:
        fields, scale, to_wall = _of_tiles(sample, position, materials, points)
    if shaping.state[position] != CUT:
        return fields, None
    depths = (points and points.depths or shaping.depths)(position)
    if points:
        depths = Depths(*(None if depth is None else points.resample(depth) for depth in depths))
    is_bare = not (is_own and sample.is_on_cells)  # the cells' field has its net, or is trimmed
    net = shaping.net(depths.net, to_wall(), scale) if is_bare and depths.net is not None else None
    for field, name in zip(fields, materials, strict=True):
        if is_bare and (stubs := shaping.treatment.stubs):
            stubs.trim(field, lines, scale, shaping.shows(depths))
        shaping.cut(field, name, depths, net)
    return fields, None if depths.cut is None else np.broadcast_to(depths.cut > 0, fields[0].shape)
