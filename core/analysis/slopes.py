"""How a solid's faces lean, with z upward: its area on the bed, and its overhangs."""

import numpy as np

from ..meshing.closed import ClosedSolid
from ..runtime.jit import loop

_STEEP = np.sin(np.radians(45.01))
_AREA, _OVERHANG, _BED = range(3)


@loop
def _add_faces(points: np.ndarray, faces: np.ndarray, bed: float, sums: np.ndarray) -> None:
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        ux, uy, uz = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1], points[b, 2] - points[a, 2]
        vx, vy, vz = points[c, 0] - points[a, 0], points[c, 1] - points[a, 1], points[c, 2] - points[a, 2]
        x, y, down = (uy * vz - uz * vy) / 2, (uz * vx - ux * vz) / 2, (uy * vx - ux * vy) / 2
        area = np.sqrt(x * x + y * y + down * down)
        sums[_AREA] += area
        if max(points[a, 2], points[b, 2], points[c, 2]) <= bed:
            sums[_BED] += down
        elif down > _STEEP * area:
            sums[_OVERHANG] += area


def slopes(solid: ClosedSolid) -> tuple[float, float]:
    """The area on the bed in mm2, and the share of the surface that faces down at over 45 degrees and is not on it."""
    sums, (low, high) = np.zeros(3), solid.bounds[:, 2].tolist()
    for points, faces in solid.chunks():
        arrays = np.ascontiguousarray(points, np.float32), np.ascontiguousarray(faces, np.int32)
        _add_faces(*arrays, low + min(0.01, (high - low) / 1000), sums)
    return max(float(sums[_BED]), 0.0), float(sums[_OVERHANG] / sums[_AREA])
