"""Giving the opposite sides of a periodic box the very same triangles.

Both sides cut the same edges of the foam. So it is enough to do to them only what depends on their plane alone.
"""

import numpy as np

from ..meshing.patches import Patch, UnsoundError, point_keys
from ..runtime.graphs import components
from .rounding import finest_step
from .tidy import tidied


def merged_alike(patch: Patch, sides: np.ndarray, edges: np.ndarray, gap: float) -> Patch:
    """With the ends of the short ones among the cut `edges` merged. `sides` has a bit for each that a vertex is on."""
    points, is_on_edge = patch.vertices.astype(np.float32), sides & sides - 1 > 0
    short = edges[np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1) < gap]
    group = components(len(points), *short.T)
    is_chain = np.bincount(group[short[:, 0]], minlength=group.max() + 1) < np.bincount(group)
    order, kept = np.lexsort((*points.T, is_on_edge)), np.empty(len(is_chain), np.int32)
    kept[group[order]] = order  # the last of each group
    is_merged = (is_chain & (np.bincount(group, is_on_edge) < 2))[group]
    faces = np.where(is_merged, kept[group], np.arange(len(points), dtype=np.int32))[patch.faces]
    faces = faces[(faces != faces[:, [1, 2, 0]]).all(axis=1)]
    touched = faces[(np.bincount(group) > 1)[group][faces].any(axis=1)].astype(np.int64)
    if len(np.unique(touched << 32 | touched[:, [1, 2, 0]])) < touched.size:
        raise UnsoundError("a side cuts the foam too near to a vertex")
    return patch._replace(faces=faces)


def caps_alike(vertices: np.ndarray, low: np.ndarray, high: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """The cap on the low side of an axis without flat faces, and its copy on the vertices of the cap opposite."""
    used, nothing = np.unique(high), np.zeros(len(low), bool)
    tidy = tidied(vertices, low, np.zeros(len(vertices)), nothing, 10 * finest_step(vertices))
    keys = point_keys(np.delete(vertices, axis, axis=1).astype(np.float32))
    used = used[np.argsort(keys[used])]
    if tidy is None or not np.array_equal(keys[used], np.sort(keys[np.unique(tidy.faces)])):
        raise UnsoundError("its opposite sides come out unlike")
    return tidy.faces, used[np.searchsorted(keys[used], keys[tidy.faces[:, ::-1]])]
