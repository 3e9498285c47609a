"""A grading that follows the user's own field: a table, an array, or a function of position.

Whatever its source, the field is sampled once on a regular grid over the sample's bounds. Between the nodes of that
grid it is linear, so it is continuous over seams, and it can be stored with the sample.
"""

import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..formats.point_values import file_and_quantity, read_values
from ..formats.records import PointValues
from ..runtime.errors import WangFoamError
from ..runtime.lazy import library
from .placing import placed, spanned

interpolate = library("scipy.interpolate")
ndimage = library("scipy.ndimage")
spatial = library("scipy.spatial")

_NODES = 300_000
_NODES_ONE_BY_ONE = 60_000
"""For a function that cannot take arrays."""
_MOST_JOINED = 30_000
"""More scattered points than this are averaged in small boxes before they are joined into tetrahedra."""


@dataclass(frozen=True, eq=False)
class GradingField:
    """`shares` run from 0 at the field's least value to 1 at its greatest. The array's corners are at `bounds`."""

    shares: np.ndarray
    bounds: np.ndarray
    note: str = ""
    """How the field was read."""

    def __call__(self, lines: list[np.ndarray]) -> np.ndarray:
        """The share at the points where lines at these rising x, y and z in mm meet."""
        shares = self.shares
        places = [
            ((line - low) / (high - low)).clip(0, 1) * (count - 1)
            for line, low, high, count in zip(lines, *self.bounds, shares.shape, strict=True)
        ]
        shares = shares[tuple(slice(int(place[0]), int(place[-1]) + 2) for place in places)]
        for axis, place in enumerate(places):
            index = place.astype(np.int64) - int(place[0])
            weight = (place % 1).astype(np.float32).reshape([-1 if other == axis else 1 for other in range(3)])
            shares = shares.take(index, axis) * (1 - weight) + shares.take(index + 1, axis, mode="clip") * weight
        return shares


class DistanceFrom:
    """A field for `Grading`: the distance in mm from a mesh's surface, or from its vertices if it has no faces."""

    def __init__(self, vertices: np.ndarray, faces: np.ndarray) -> None:
        self._vertices, self._faces = np.asarray(vertices, np.float64), np.asarray(faces, np.int64).reshape(-1, 3)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        cloud = self._vertices
        if len(self._faces):  # points scattered over the faces stand in for them
            rng, corners = np.random.default_rng(0), cloud[self._faces]
            areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
            chosen = np.searchsorted(np.cumsum(areas), np.linspace(0, 1, 20_000, endpoint=False) * areas.sum())
            cloud = np.vstack([cloud, (corners[chosen] * rng.dirichlet([1, 1, 1], len(chosen))[..., None]).sum(axis=1)])
        tree = spatial.cKDTree(cloud, leafsize=64, balanced_tree=False, compact_nodes=False)
        return np.asarray(tree.query(points, eps=0.02)[0])


def _lines(bounds: np.ndarray, nodes: float, dimension: int) -> list[np.ndarray]:
    """The coordinates of about this many evenly spaced nodes. In 2D there is one layer."""
    size = bounds[1] - bounds[0]
    step = (size[:dimension].prod() / nodes) ** (1 / dimension)
    counts = np.clip(size / step, 2, nodes**0.5).astype(np.int64)
    lines = [np.linspace(low, high, count) for low, high, count in zip(*bounds, counts, strict=True)]
    return lines if dimension == 3 else [*lines[:2], bounds[:1, 2]]


def _points(lines: list[np.ndarray]) -> np.ndarray:
    return np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, 3)


def _sampled(function: Callable[..., Any], bounds: np.ndarray, dimension: int) -> tuple[np.ndarray, list[np.ndarray]]:
    """The values of f(points) or f(x, y, z) at the nodes, and their lines. It is given arrays if it can take them."""
    try:
        needed = [p for p in inspect.signature(function).parameters.values() if p.default is p.empty]
    except (TypeError, ValueError):
        needed = []

    def call(points: np.ndarray) -> np.ndarray:
        return np.asarray(function(*points.T[: len(needed)]) if len(needed) > 1 else function(points), np.float64)

    lines = _lines(bounds, _NODES, dimension)
    points = _points(lines)
    try:
        values = call(points)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.size != len(points):
        lines = _lines(bounds, _NODES_ONE_BY_ONE, dimension)
        values = np.array([call(point) for point in _points(lines)])
    if values.size != np.prod([len(line) for line in lines]):
        raise WangFoamError("a grading's function must give one number for each point; it gave several")
    return values.reshape([len(line) for line in lines]), lines


def _merged(points: np.ndarray, values: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
    """The mean place and the mean value of the points in each box of this width."""
    boxes = ((points - points.min(axis=0)) / step + 0.5).astype(np.int64)
    box = np.unique(boxes @ 2 ** (21 * np.arange(points.shape[1], dtype=np.int64)), return_inverse=True)[1]
    means = np.column_stack([np.bincount(box, column) for column in (*points.T, values)]) / np.bincount(box)[:, None]
    return means[:, :-1], means[:, -1]


def _scattered(points: np.ndarray, values: np.ndarray, lines: list[np.ndarray]) -> np.ndarray:
    """Values between scattered points: linear in the tetrahedra that join them, and constant away from those.

    Points on one plane or one line give a field that is constant across it.
    """
    shape, middle = [len(line) for line in lines], points.mean(axis=0)
    directions = spanned(points)
    points, nodes = (points - middle) @ directions.T, (_points(lines) - middle) @ directions.T
    width = float(np.ptp(points, axis=0).max())
    known, step = _merged(points, values, 1e-5 * width), width / 200
    while len(known[0]) > _MOST_JOINED:
        known, step = _merged(points, values, step), 1.2 * step
    if len(directions) == 1:
        return np.interp(nodes[:, 0], known[0][:, 0], known[1]).reshape(shape)
    # Points on a regular grid make flat tetrahedra, which are slow to search, unless they are moved a little.
    places = known[0] + np.random.default_rng(0).uniform(-1e-5, 1e-5, known[0].shape) * width
    found = interpolate.LinearNDInterpolator(places, known[1])(nodes * (1 - 1e-3)).reshape(shape)
    if np.isnan(found).all():
        return np.asarray(known[1][spatial.cKDTree(known[0]).query(nodes)[1]].reshape(shape))
    nearest = ndimage.distance_transform_edt(np.isnan(found), return_distances=False, return_indices=True)
    return np.asarray(found[tuple(nearest)])


def _as_numbers(given: Any, name: str) -> np.ndarray:
    try:
        array = np.asarray(given)
        array = array.astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise WangFoamError(f"{name} is not an array of real numbers; give a table, a volume or a function") from None
    if not array.size or not (abs(array) < 1e30).all():
        raise WangFoamError(f"{name} is empty, or has values that are not ordinary numbers; replace those")
    return array


def grading_field(
    source: Any, bounds: np.ndarray, dimension: int, unit_mm: float, inside: Callable[[list[np.ndarray]], np.ndarray]
) -> GradingField:
    """The field of a `Grading.along` that is a path, an array or a function, over a sample with these `bounds`.

    A table that names no unit is in that of the part, which is `unit_mm` long. `inside` tells which points of a grid
    are in the sample, since a function's least and greatest values are those that it has there.
    """
    notes: list[str] = []
    name = "the grading's function" if callable(source) else "the grading's array"
    if isinstance(source, str | os.PathLike):
        name, source = file_and_quantity(source)[0].name, read_values(source)
    if not callable(source) and not isinstance(source, PointValues):
        source = _as_numbers(source, name)
        if source.ndim == 2 and source.shape[1] == 4:
            source = PointValues(source[:, :3], source[:, 3], "the last column")
    if callable(source):
        with np.errstate(all="ignore"):
            values, lines = _sampled(source, bounds, dimension)
        within = inside(lines)
        counted, how = _as_numbers(values[within] if within.any() else values, name), "its values in the sample"
    elif isinstance(source, PointValues):
        points, counted, notes = placed(source, name, bounds, dimension, unit_mm)
        values = _scattered(points, counted, _lines(bounds, _NODES, dimension if np.ptp(points[:, 2]) else 2))
        how = f"{source.column} at {len(points):,} points"
    elif source.ndim in (dimension, 3):
        values = counted = source if source.ndim == 3 else source[..., None]
        how = f"{' x '.join(map(str, source.shape))} values over the sample's bounds"
    else:
        raise WangFoamError(
            f"{name} has the shape {source.shape}; give a volume indexed x, y, z, or rows of x, y, z, value"
        )
    least, greatest = float(counted.min()), float(counted.max())
    if least == greatest:
        raise WangFoamError(f"{name} is {least:g} everywhere, so it grades nothing; give a field that varies")
    shares = np.nan_to_num((values - least) / (greatest - least)).clip(0, 1).astype(np.float32)
    note = "; ".join([f"{name} was read as {how}, from {least:.4g} to {greatest:.4g}", *notes])
    return GradingField(shares, bounds, note)
