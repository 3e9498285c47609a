"""The thickness of the solid under each point of its surface: the diameter of the largest ball that touches it there.

A ball of diameter D that touches the surface has chords of D cos(a) at an angle a from the normal. So each of a few
rays through the solid limits D, and the least of those limits is the estimate. Tilted rays are averaged in opposite
pairs, which cancels a small error of the normal. Only the mesh is read, so no wall is too thin for it.
"""

import numpy as np

from ..runtime.lazy import library
from ..runtime.work import in_parallel
from .rays import Rays

spatial = library("scipy.spatial")

_COS, _SIN = np.float32(np.cos(np.radians(50))), np.float32(np.sin(np.radians(50)))
_CHUNK = 2**15


def _measure(rays: Rays, points: np.ndarray, normals: np.ndarray) -> np.ndarray:
    across = np.cross(normals, np.eye(3, dtype=np.float32)[abs(normals).argmin(axis=1)])
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    least = rays.exits(points, -normals)
    for aside in (across, np.cross(normals, across)):
        one = rays.exits(points, _SIN * aside - _COS * normals, 2 * _COS * least)
        reach = np.where(np.isfinite(one), 2 * _COS * least - np.nan_to_num(one), 0)
        least = np.minimum(least, (one + rays.exits(points, -_SIN * aside - _COS * normals, reach)) / (2 * _COS))
    return least


def local_thickness(vertices: np.ndarray, faces: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """The thickness at each vertex, given its outward unit normal, or zeros for none.

    Leave a sample's cut faces out of `faces`, so that a cut strut keeps its thickness. It is infinite where it cannot
    be told.
    """
    found, known = np.full(len(vertices), np.inf, np.float32), np.flatnonzero(normals.any(axis=1))
    if len(faces) and len(known):
        rays, chunks = Rays(vertices, faces), np.array_split(known, len(known) // _CHUNK + 1)
        found[known] = np.concatenate(in_parallel(lambda some: _measure(rays, vertices[some], normals[some]), chunks))
    return found


def fill_gaps(points: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Values in which each infinite one is replaced by that of the nearest point that has one, or else by 0."""
    filled, known = np.where(np.isfinite(values), values, 0), np.isfinite(values)
    if known.any() and not known.all():
        tree = spatial.cKDTree(points[known], leafsize=48, balanced_tree=False, compact_nodes=False)
        filled[~known] = values[known][tree.query(points[~known])[1]]
    return np.asarray(filled)
