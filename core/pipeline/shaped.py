"""The field of one position in a sample: its tile's, graded, trimmed, and given its skin, net and surface."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..fields.sealed import Sealed
from ..fields.shaping import CUT, OUTSIDE, Depths, Position
from ..model import SampleRecord


class Points(NamedTuple):
    """Where in a tile a field is wanted, if not on its grid."""

    lines: list[np.ndarray]
    """In voxels from the tile's corner."""
    resample: Callable[[np.ndarray], np.ndarray]
    """Takes a smooth quantity on the grid to these points."""
    depths: Callable[[Position], Depths] | None = None
    """`Shaping.depths`, if the caller keeps those."""


def fields_at(
    sample: SampleRecord, position: Position, material: str, points: Points | None = None
) -> tuple[list[np.ndarray], np.ndarray | None]:
    """The fields that show a material in a position's window, and the samples within the outline, unless all are."""
    source, shaping, window = sample.design.fields, sample.shaping, sample.placement.window(position)
    materials, tile = source.materials(material), int(sample.tiling[position])
    lines = points.lines if points else window.lines()
    shape = tuple(map(len, lines))
    if shaping.state[position] == OUTSIDE:
        return [np.full(shape, shaping.beyond, np.float32)] * len(materials), np.zeros(shape, bool)

    def sampled(sealed: Sealed) -> np.ndarray:
        return sealed.values_at(tile, lines) if points else sealed.values(tile, window)

    scale, depths = shaping.scale(position), (points and points.depths or shaping.depths)(position)
    values = sampled(source.sealed) if points else source.values(tile, materials, scale, window)
    if points:
        scale = points.resample(scale) if isinstance(scale, np.ndarray) else scale
        depths = Depths(*(None if depth is None else points.resample(depth) for depth in depths))
    fields = [source.in_voxels(values, name, scale) for name in materials]
    if sample.design.dimension == 2 and np.shape(scale)[2:] in ((), (1,)):  # the same at every height
        fields = [field[..., :1].repeat(shape[2], axis=2) for field in fields]
    if shaping.state[position] != CUT:
        return fields, None
    net = None
    if depths.net is not None:
        net = shaping.net(depths.net, sampled(sample.design.walls)[0] * np.float32(sample.voxels_in_edge), scale)
    for field, name in zip(fields, materials, strict=True):
        if stubs := shaping.treatment.stubs:
            starts = sample.placement.voxels * position
            stubs.trim(field, [line + at for line, at in zip(lines, starts, strict=True)], scale, shaping.shows(depths))
        shaping.cut(field, name, depths, net)
    return fields, None if depths.cut is None else np.broadcast_to(depths.cut > 0, shape)
