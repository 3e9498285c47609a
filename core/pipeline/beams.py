"""A sample's struts, measured in its field."""

from collections.abc import Iterator

import numpy as np

from ..elements.beams import SHORTEST, Frame, Struts, cut, merged, sections
from ..model import SampleRecord
from ..runtime.errors import WangFoamError
from ..runtime.lazy import library
from ..runtime.work import Progress, streamed
from .members import thinnest_members
from .own_cells import sample_network
from .phase_field import PhaseField
from .voxel_grid import Block, VoxelGrid

spatial = library("scipy.spatial")

_VOXELS_ACROSS = {"strut": 3.5, "wall": 1.5}
_ROUND = 1.15  # a section that measures less than so many times as stiff as a rod is one


def check_beams(sample: SampleRecord, material: str) -> None:
    structure = sample.design.structure
    for is_wrong, what in (
        (sample.design.dimension == 2, "a 2D design"),
        (structure.has_walls or not structure.has_struts or structure.invert, 'any structure but kind = "open"'),
        (sample.skin or sample.finishing.surface == "net", "a skin or a net"),
        (material != "all", "one material of a coated foam"),
    ):
        if is_wrong:
            raise WangFoamError(f"beams are the struts of an open foam, and cannot stand for {what}; choose tetra10")


def _struts(sample: SampleRecord, box: np.ndarray, thickness: float) -> Struts:
    cells = sample_network(sample)
    near = sample.bounds + np.array([[-2], [2]]) * sample.cells.source.spacing * sample.cells.edges
    is_near = ((cells.nodes > near[0]) & (cells.nodes < near[1])).all(axis=1)
    nodes, ends = merged(cells.nodes, cells.struts[is_near[cells.struts].any(axis=1)], SHORTEST * thickness)
    is_box = not (sample.part or sample.region.cylinder)
    return cut(nodes, ends, box, thickness, sample.options.periodic, None if is_box else sample.region.contains)


def _partners(struts: Struts, size: np.ndarray) -> np.ndarray:
    """The cut ends that face each other across a periodic sample. They get the very same other coordinates."""
    pairs, is_used = [np.empty((0, 2), np.int64)], np.bincount(struts.ends.ravel(), minlength=len(struts.nodes)) > 0
    for axis in range(3):
        low, high = (np.flatnonzero(struts.tags[:, 2 * axis + end] & is_used) for end in (0, 1))
        if len(low) and len(high):
            shift = np.eye(3)[axis] * size
            apart, nearest = spatial.cKDTree(struts.nodes[low] + shift).query(struts.nodes[high])
            pairs.append(np.column_stack([low[nearest], high])[apart < 1e-6 * size.max()])
            struts.nodes[pairs[-1][:, 1]] = struts.nodes[pairs[-1][:, 0]] + shift
    return np.vstack(pairs)


def beams_of(sample: SampleRecord, field: PhaseField, progress: Progress) -> Frame:
    members = thinnest_members(sample)
    thickness = members["strut"]
    if not len((struts := _struts(sample, field.box, thickness)).ends):
        raise WangFoamError("the sample is too small to hold a strut; make it larger")
    grid = VoxelGrid.of(sample, min(own / _VOXELS_ACROSS[key] for key, own in members.items()))
    blocks, width = grid.blocks(), np.float32(min(grid.spacing.mean(), 2 * field.band))

    def solid(block: Block) -> tuple[np.ndarray, np.ndarray]:
        lines = grid.centres(block)
        shares = (0.5 - field.sampled(lines).solid / width).clip(0, 1)
        found = np.nonzero(shares)
        return np.column_stack([*map(np.take, lines, found)]), shares[found] * grid.spacing.prod()

    def counted() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for done, points in enumerate(streamed(solid, blocks)):
            progress("Elements", done / len(blocks))
            yield points

    areas, bending = sections(struts, thickness, counted())
    partners = np.empty((0, 2), np.int64)
    if sample.options.periodic:  # a stub may be too short to measure, and its partner needs it
        areas, partners = np.maximum(areas, np.median(areas) / 2), _partners(struts, sample.region.size)
    return Frame(struts, areas, bending if bending > _ROUND else 1.0, partners)
