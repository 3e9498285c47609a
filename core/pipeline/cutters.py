"""What cuts a foam that is meshed on its cells: the sample's outer surface, and the inner face of its skin."""

import numpy as np

from ..fields.sealed import BAND
from ..fields.shaping import CUT, INSIDE, Position, Shaping, Treatment
from ..finishing.booleans import Mesh, cylinder_in
from ..finishing.box_cut import BoxCut
from ..finishing.part_cut import PartCut
from ..meshing.layout import MeshLayout
from ..meshing.mesher import Mesher
from ..meshing.patches import UnsoundError
from ..meshing.solid import Solid
from ..meshing.tile_mesh import TileMesh
from ..model import Region, SampleRecord
from ..parts import Part
from ..runtime.work import in_parallel
from ..tiles import Placement
from .exact_cut import one_mesh

_VOXELS_IN_SKIN = 3
_BLOCK = 64  # voxels
_OVERHANG = 2.5  # voxels by which the core reaches beyond an open side


def _within_skin(sample: SampleRecord, beyond: float = 0.0) -> np.ndarray:
    """The corners of the box within the skin. It reaches `beyond` a side that has none."""
    depths = np.full(6, sample.skin or -beyond)
    depths[list(sample.region.open_sides)] = -beyond
    return np.asarray(sample.bounds + depths.reshape(3, 2).T * [[1], [-1]])


def _core(sample: SampleRecord, outer: Mesh) -> Mesh:
    """What is left of a part within its skin, from a grid that is only as fine as the skin needs."""
    voxel = max(sample.skin / _VOXELS_IN_SKIN, float(sample.placement.spacing.min()))
    voxel = min(voxel, float(sample.region.size.max()) / 48)
    needed = sample.region.size / voxel + 2 * (_OVERHANG + BAND)
    tiles = np.ceil(needed / _BLOCK).astype(np.int64)
    voxels = np.ceil(needed / tiles).astype(np.int64)
    placement = Placement(tiles, voxels, voxels * voxel, sample.bounds.mean(axis=0) - tiles * voxels * voxel / 2)
    part, own = Part(outer.vertices.astype(np.float64), outer.faces), sample.region
    outline = Region(placement, part, open_sides=own.open_sides, open_faces=own.open_faces).outline
    shaping, mesher = (
        Shaping(placement, 3, outline, Treatment(sample.skin, own.is_open, overhangs=True)),
        Mesher(voxels, 0.05),
    )

    def mesh(position: Position) -> TileMesh:
        field = np.full(voxels + 1, -BAND if shaping.state[position] == INSIDE else BAND, np.float32)
        if shaping.state[position] == CUT:
            cut, skin, _ = shaping.depths(position)
            assert cut is not None and skin is not None
            field[...] = np.maximum(-skin, -cut - _OVERHANG).clip(-BAND, BAND)
        return mesher.mesh(field, None)

    positions, which = shaping.groups(np.zeros(tiles, np.int64))
    solid = Solid(MeshLayout(in_parallel(mesh, positions), which), placement, None)
    if not solid.pieces:
        raise UnsoundError("")
    return one_mesh(solid)


def cutter_of(sample: SampleRecord, gap: float, spacing: float, is_trimmed: bool) -> BoxCut | PartCut:
    """`spacing` is that of the smallest cells. An `UnsoundError` without a word says that the skin fills the sample."""
    region, within = sample.region, _within_skin(sample)
    if sample.part is None and (within[1] - within[0] < 10 * gap).any():
        raise UnsoundError("")
    if sample.part is None and not region.cylinder:
        return BoxCut(
            sample.bounds,
            within,
            gap,
            sample.options.periodic,
        )
    if (outer := region.surface) is None:
        raise UnsoundError("the part's faces cross or touch in a way that cannot be mended")
    inner = None
    if sample.skin:
        is_plain = region.cylinder and min(region.open_sides, default=4) >= 4
        inner = cylinder_in(_within_skin(sample, sample.skin)) if is_plain else _core(sample, outer)
    is_sealed = sample.skin > 1.5 * sample.placement.spacing.max() and not region.is_open
    return PartCut(outer, inner, bool(is_sealed), gap, spacing / 3, is_trimmed)
