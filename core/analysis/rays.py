"""Short rays at a mesh. Triangles are sorted into a grid of bins, so a ray tests only those that it passes near."""

import numpy as np

from ..runtime.jit import inline, loop

_MOST_BINS = 4e6
_SLACK = 1e-4  # of a triangle's size, so that no ray slips between two neighbours


@inline
def _bin_range(points: np.ndarray, a: int, b: int, c: int, axis: int) -> range:
    low = min(points[a, axis], points[b, axis], points[c, axis])
    return range(int(low), int(max(points[a, axis], points[b, axis], points[c, axis])) + 1)


@loop
def _sort_into_bins(
    points: np.ndarray, faces: np.ndarray, rows: int, layers: int, ends: np.ndarray, listed: np.ndarray
) -> None:
    """Step each bin's entry of `ends` on for each triangle that may touch it, and list those if there is room."""
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        ux, uy, uz = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1], points[b, 2] - points[a, 2]
        vx, vy, vz = points[c, 0] - points[a, 0], points[c, 1] - points[a, 1], points[c, 2] - points[a, 2]
        x, y, z = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
        level = x * (points[a, 0] - 0.5) + y * (points[a, 1] - 0.5) + z * (points[a, 2] - 0.5)
        reach = 0.501 * (abs(x) + abs(y) + abs(z))
        for i in _bin_range(points, a, b, c, 0):
            for j in _bin_range(points, a, b, c, 1):
                for k in _bin_range(points, a, b, c, 2):
                    if abs(x * i + y * j + z * k - level) <= reach:  # its plane passes through the bin
                        place = (i * rows + j) * layers + k
                        if len(listed):
                            listed[ends[place]] = face
                        ends[place] += 1


@inline
def _first_border(at: float, way: float) -> float:
    """How far along a ray it leaves its bin on one axis."""
    return (int(at) + (way > 0) - at) / way if way != 0 else np.inf


@loop
def _cast(
    points: np.ndarray,
    faces: np.ndarray,
    shape: np.ndarray,
    starts: np.ndarray,
    listed: np.ndarray,
    rays: np.ndarray,
    lengths: np.ndarray,
) -> None:
    """Each row of `rays` is a start, a unit direction, and the least and the greatest length of a hit."""
    for ray in range(len(rays)):
        x, y, z, dx, dy, dz = rays[ray, 0], rays[ray, 1], rays[ray, 2], rays[ray, 3], rays[ray, 4], rays[ray, 5]
        i, j, k, best, passed = int(x), int(y), int(z), rays[ray, 7], 0.0
        next_x, next_y, next_z = _first_border(x, dx), _first_border(y, dy), _first_border(z, dz)
        while passed < best and 0 <= i < shape[0] and 0 <= j < shape[1] and 0 <= k < shape[2]:
            place = (i * shape[1] + j) * shape[2] + k
            for entry in range(starts[place], starts[place + 1]):  # Möller and Trumbore's test
                a, b, c = faces[listed[entry], 0], faces[listed[entry], 1], faces[listed[entry], 2]
                ux, uy, uz = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1], points[b, 2] - points[a, 2]
                vx, vy, vz = points[c, 0] - points[a, 0], points[c, 1] - points[a, 1], points[c, 2] - points[a, 2]
                sx, sy, sz = x - points[a, 0], y - points[a, 1], z - points[a, 2]
                px, py, pz = dy * vz - dz * vy, dz * vx - dx * vz, dx * vy - dy * vx
                qx, qy, qz = sy * uz - sz * uy, sz * ux - sx * uz, sx * uy - sy * ux
                scale = np.float32(1) / (ux * px + uy * py + uz * pz)
                u, v = (sx * px + sy * py + sz * pz) * scale, (dx * qx + dy * qy + dz * qz) * scale
                length = (vx * qx + vy * qy + vz * qz) * scale
                if (u >= -_SLACK) & (v >= -_SLACK) & (u + v <= 1 + _SLACK) & (length > rays[ray, 6]) & (length < best):
                    best, lengths[ray] = length, length if scale < 0 else np.inf
            passed = min(next_x, next_y, next_z)
            if passed == next_x:
                i, next_x = i + (1 if dx > 0 else -1), next_x + 1 / abs(dx)
            elif passed == next_y:
                j, next_y = j + (1 if dy > 0 else -1), next_y + 1 / abs(dy)
            else:
                k, next_z = k + (1 if dz > 0 else -1), next_z + 1 / abs(dz)


class Rays:
    """Rays at some triangles of a solid's surface. Several threads may cast at once."""

    def __init__(self, vertices: np.ndarray, faces: np.ndarray) -> None:
        size, some = np.ptp(vertices, axis=0), vertices[faces[:: len(faces) // 2000 + 1]]
        usual = min(float(np.median(np.ptp(some, axis=1).max(axis=1))), float(size.max()) / 16)
        self._step = max(usual, float((size + usual).prod() / _MOST_BINS) ** (1 / 3))
        self._origin = vertices.min(axis=0) - 1.37 * self._step
        self._points = np.ascontiguousarray((vertices - self._origin) / self._step, np.float32)
        self._faces, self._shape = np.ascontiguousarray(faces, np.int32), (size / self._step + 4).astype(np.int64)
        _, rows, layers = self._shape.tolist()
        self._starts = np.zeros(self._shape.prod() + 1, np.int64)
        _sort_into_bins(self._points, self._faces, rows, layers, self._starts[1:], np.empty(0, np.int32))
        np.cumsum(self._starts, out=self._starts)
        self._listed = np.empty(self._starts[-1], np.int32)
        _sort_into_bins(self._points, self._faces, rows, layers, self._starts[:-1].copy(), self._listed)

    def exits(self, starts: np.ndarray, ways: np.ndarray, reach: np.ndarray | float = np.inf) -> np.ndarray:
        """How far each ray goes until it leaves the solid. `ways` are unit vectors.

        It is infinite where a ray meets nothing within `reach`, or first meets a face from outside. Faces that pass
        through its very start do not count.
        """
        rays, lengths = np.empty((len(starts), 8), np.float32), np.full(len(starts), np.inf, np.float32)
        rays[:, :3], rays[:, 3:6] = (starts - self._origin) / self._step, ways
        rays[:, 6], rays[:, 7] = 2e-6 * self._shape.max(), reach / self._step
        _cast(self._points, self._faces, self._shape, self._starts, self._listed, rays, lengths)
        return np.asarray(lengths * np.float32(self._step))
