"""A foam on its cells as fast as it can be shown: coarse, hollow where it cannot be seen, and open at its cuts."""

import numpy as np

from ..analysis.edges import edges_of
from ..fields.network_field import NetworkField
from ..meshing.patches import NO_PATCH, Patch
from ..meshing.pores.calibration import detail_for
from ..meshing.pores.mesher import PoreMesher
from ..model import SampleRecord
from ..pipeline.own_cells import own_field
from ..runtime.work import in_parallel, thread_count
from .display import MeshArrays

_ERROR, _ERROR_OF_WALLS = 0.5, 0.15
_DEPTH, _DEPTH_OF_WALLS = 1.8, 1.2  # spacings below the surface, past which a cell is mostly hidden by others


def _depths(sample: SampleRecord, points: np.ndarray) -> np.ndarray:
    low, high = sample.bounds
    depths = np.minimum(points - low, high - points)
    if sample.region.cylinder:
        depths[:, :2] = (high[0] - low[0]) / 2 - np.hypot(*(points - (low + high) / 2).T[:2])[:, None]
    return np.asarray(np.minimum(np.minimum(depths[:, 0], depths[:, 1]), depths[:, 2]))


def _pressed_in(sample: SampleRecord, patch: Patch) -> Patch:
    """The faces that reach into the sample, with their outer corners pressed onto its surface."""
    is_in, (low, high) = _depths(sample, patch.vertices) > 0, sample.bounds
    patch = patch.only(is_in[patch.faces[:, 0]] | is_in[patch.faces[:, 1]] | is_in[patch.faces[:, 2]])
    vertices = patch.vertices.clip(low, high)
    if sample.region.cylinder:
        ways = vertices[:, :2] - (middle := (low + high)[:2] / 2)
        vertices[:, :2] = middle + ways / np.maximum(2 * np.hypot(*ways.T) / (high[0] - low[0]), 1)[:, None]
    return patch._replace(vertices=vertices.astype(np.float32))


def glimpse_of(sample: SampleRecord) -> MeshArrays:
    """Of a box or a cylinder without a skin."""
    own = own_field(sample)
    network, spacing = own.cells.network(), own.cells.source.spacing * float(own.cells.edges.max())
    thinnest = min(filter(None, own.form[:2])) * float(own.sizes.values[..., 0].min())
    detail = detail_for(own.form, own.sizes, _ERROR_OF_WALLS if own.form.wall else _ERROR, thinnest / 100, 0.0)
    mesher = PoreMesher(NetworkField(network, own.form, own.sizes, own.openness), detail).prepared()
    depths = _depths(sample, network.seeds) / spacing
    chosen = np.flatnonzero(
        network.is_closed & (depths > -0.5) & (depths < (_DEPTH_OF_WALLS if own.form.wall else _DEPTH))
    )
    jobs = filter(len, np.array_split(chosen, 2 * thread_count()))
    patches = [NO_PATCH, *in_parallel(lambda some: _pressed_in(sample, mesher.patch(some)), jobs)]
    starts = np.cumsum([0, *(len(patch.vertices) for patch in patches)], dtype=np.int32)
    vertices, normals = (np.concatenate([patch[column] for patch in patches], dtype=np.float32) for column in (0, 1))
    faces = np.concatenate([patch.faces + start for patch, start in zip(patches, starts, strict=False)])
    ends, of_corners, _ = edges_of(faces, len(vertices))
    edges, attributes = (ends, of_corners, np.zeros(len(ends), bool)), {"foam_position": vertices}
    return MeshArrays(vertices, faces, normals, has_creases=False, of_vertices=attributes, edges=edges)
