"""The thickness of the solid under each point of its surface: the diameter of the largest ball that touches it there.

A ball of diameter D that touches the surface has chords of D cos(a) at an angle a from the normal. So each of a few
rays through the solid limits D, and the least of those limits is the estimate. Tilted rays are averaged in opposite
pairs, which cancels a small error of the normal.
"""

import numpy as np

from ..fields.sealed import BAND
from ..runtime.jit import inline, loop

_TILT = np.radians(50)
_STEP = 0.4  # voxels
_SCALE = 127 / BAND


def compact_field(field: np.ndarray) -> np.ndarray:
    """A field in voxels, as the bytes that `local_thickness` takes."""
    return np.asarray(np.rint(field * _SCALE), np.int8)


@inline
def _value(field: np.ndarray, x: float, y: float, z: float) -> float:
    i, j, k = min(int(x), field.shape[0] - 2), min(int(y), field.shape[1] - 2), min(int(z), field.shape[2] - 2)
    total = 0.0
    for corner in range(8):
        a, b, c = corner & 1, corner >> 1 & 1, corner >> 2
        total += field[i + a, j + b, k + c] * abs(1 - a - x + i) * abs(1 - b - y + j) * abs(1 - c - z + k)
    return total


@loop
def _chords(field: np.ndarray, points: np.ndarray, steps: np.ndarray, ends: np.ndarray) -> None:
    """From each point, go by its step, and put into `ends` the steps at which the solid begins and ends.

    A ray that leaves the grid, or misses the solid, leaves its row as it is. One that starts just inside the
    solid, as a vertex of a simplified mesh may, is therefore started a little before the point.
    """
    for ray in range(len(points)):
        entry, before, count = -1e9, 0.0, -3
        while entry > -1e9 or count < 5:
            x = points[ray, 0] + count * steps[ray, 0]
            y = points[ray, 1] + count * steps[ray, 1]
            z = points[ray, 2] + count * steps[ray, 2]
            if min(x, y, z) < 0 or x > field.shape[0] - 1 or y > field.shape[1] - 1 or z > field.shape[2] - 1:
                break
            value = _value(field, x, y, z)
            if before > 0 >= value:
                entry = count - value / (value - before)
            elif value > 0 and entry > -1e9:
                ends[ray, 0], ends[ray, 1] = entry, count - value / (value - before)
                break
            before, count = value, count + 1


def local_thickness(field: np.ndarray, spacing: np.ndarray, points: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """The thickness in mm at points in mm with outward unit normals. It is infinite where it cannot be told."""
    across = np.cross(normals, np.eye(3)[abs(normals).argmin(axis=1)])
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    along, step = np.cross(normals, across), _STEP * spacing.min()

    def chords(starts: np.ndarray, ways: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far along each ray the solid begins, and how long it is."""
        ends = np.tile([0, np.inf], (len(starts), 1))
        _chords(field, np.ascontiguousarray(starts / spacing), np.ascontiguousarray(ways * step / spacing), ends)
        return step * ends[:, 0], step * (ends[:, 1] - ends[:, 0])

    depth, least = chords(points, -normals)
    on_surface, inward = points - depth[:, None] * normals, -np.cos(_TILT) * normals
    for turn in np.arange(3) * np.pi / 3:
        aside = np.sin(_TILT) * (np.cos(turn) * across + np.sin(turn) * along)
        both = chords(on_surface, inward + aside)[1] + chords(on_surface, inward - aside)[1]
        least = np.minimum(least, both / (2 * np.cos(_TILT)))
    return least
