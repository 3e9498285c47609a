"""Any closed mesh as a shape, through a table of distances that is computed once.

The table covers all of space: node u in (-1, 1) lies at x = WARP * u / sqrt(1 - u^2), and holds the
distance less sqrt(1 + |x|^2), which stays bounded. The data is those nodes, indexed x, y, z.
"""

import numpy as np

from ..parts import Part
from ..parts.reading import read_part
from ..parts.scan import Scan
from ..recipe import Stage
from ..runtime.jit import least, loop
from ..runtime.work import in_parallel
from .batch import BATCH, ONE, OUT, SIZE, ZERO, U, V, W, f32
from .particles import Kind, Shape

MESH = 4
NODES = 72
ERROR = 0.03
"""How far the table may overstate a distance, in radii."""

_WARP = f32(1.2)
_SCAN_VOXELS = 128


def _enclosing_sphere(points: np.ndarray) -> tuple[np.ndarray, float]:
    """A nearly smallest sphere, by Badoiu and Clarkson's walk toward the farthest point."""
    centre = best = (points.min(axis=0) + points.max(axis=0)) / 2
    radius = np.inf
    for step in range(60):
        reach = np.linalg.norm(points - centre, axis=1)
        if reach.max() < radius:
            best, radius = centre, float(reach.max())
        centre = centre + (points[reach.argmax()] - centre) / (step + 8)
    return best, radius


@loop
def _nearest_of(cloud: np.ndarray, batch: np.ndarray, count: int) -> None:
    """OUT gets the squared distance from each point in U, V and W to the nearest point of the cloud."""
    for i in range(count):
        batch[OUT + i] = np.inf
    for point in range(len(cloud)):
        x, y, z = cloud[point, 0], cloud[point, 1], cloud[point, 2]
        for i in range(count):
            u, v, w = batch[U + i] - x, batch[V + i] - y, batch[W + i] - z
            batch[OUT + i] = least(batch[OUT + i], u * u + v * v + w * w)


def from_part(part: Part) -> Shape:
    """Distances by brute force to where grid lines cross the surface. Far queries defeat a tree."""
    centre, radius = _enclosing_sphere(part.vertices)
    spacing = np.full(3, 2 / _SCAN_VOXELS)
    unit = Part((part.vertices - centre) / radius, part.faces)
    scan = Scan(unit, np.full(3, -1.0), spacing, np.full(3, _SCAN_VOXELS))
    cloud = (scan.surface_points() * spacing - 1).astype(f32)
    u = np.clip(np.linspace(-1, 1, NODES), -0.9999, 0.9999)
    line = _WARP * u / np.sqrt(1 - u * u)
    nodes = np.stack(np.meshgrid(line, line, line, indexing="ij")).reshape(3, -1)

    def measure(start: int) -> np.ndarray:
        chunk, batch = nodes[:, start : start + BATCH], np.empty(SIZE, f32)
        for row, values in zip((U, V, W), chunk, strict=True):
            batch[row : row + len(values)] = values
        _nearest_of(cloud, batch, chunk.shape[1])
        return np.sqrt(batch[OUT : OUT + chunk.shape[1]])

    distance = np.concatenate(in_parallel(measure, range(0, nodes.shape[1], BATCH)))
    inside = scan.inside([np.arange(_SCAN_VOXELS + 1)] * 3)
    voxel = np.rint((nodes + 1) / spacing[0]).astype(np.int64)
    distance[inside[tuple(voxel.clip(0, _SCAN_VOXELS))] & (abs(nodes).max(axis=0) <= 1)] *= -1
    length = np.linalg.norm(nodes, axis=0)
    core = float((length - distance).min()) - ERROR
    return Shape(MESH, distance - np.sqrt(1 + length**2), scan.volume, core)


def draw(stage: Stage, dimension: int, rng: np.random.Generator) -> list[Shape]:
    return [from_part(read_part(stage.mesh or ""))]


@loop
def distances(data: np.ndarray, batch: np.ndarray, count: int) -> None:
    """Interpolate the table between the eight nodes around each point."""
    half, last = f32((NODES - 1) / 2), f32(NODES - 1.001)
    for i in range(count):
        x, y, z = batch[U + i], batch[V + i], batch[W + i]
        batch[OUT + i] = np.sqrt(ONE + x * x + y * y + z * z)
        batch[U + i] = min(max(half + half * x / np.sqrt(_WARP * _WARP + x * x), ZERO), last)
        batch[V + i] = min(max(half + half * y / np.sqrt(_WARP * _WARP + y * y), ZERO), last)
        batch[W + i] = min(max(half + half * z / np.sqrt(_WARP * _WARP + z * z), ZERO), last)
    for i in range(count):
        a, b, c = int(batch[U + i]), int(batch[V + i]), int(batch[W + i])
        x, y, z = batch[U + i] - f32(a), batch[V + i] - f32(b), batch[W + i] - f32(c)
        for dx in range(2):
            for dy in range(2):
                at = ((a + dx) * NODES + b + dy) * NODES + c
                weight = (x if dx else ONE - x) * (y if dy else ONE - y)
                batch[OUT + i] += weight * (data[at] + z * (data[at + 1] - data[at]))


KINDS = (Kind(MESH, distances, lambda data: len(data) == NODES**3, ERROR),)
