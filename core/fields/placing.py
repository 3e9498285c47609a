"""Where the points of a user's field lie in a sample, and what the user must be told of that."""

import numpy as np

from ..formats.records import PointValues
from ..parts.units import UNITS
from ..recipe.units import unit_name
from ..runtime.errors import WangFoamError

_LEAST_COVER = 0.2
"""A table must span this share of the sample, or it is taken to be in another unit or place."""
_FULL_COVER = 0.8


def spanned(points: np.ndarray) -> np.ndarray:
    """Unit vectors across which points spread: three, or two if they lie on a plane, or one on a line."""
    _, spreads, directions = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    directions = directions[spreads > 1e-4 * spreads[0]]
    return np.eye(3) if len(directions) == 3 else np.asarray(directions)


def _overlaps(corners: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    return np.asarray(np.minimum(corners[1], bounds[1]) - np.maximum(corners[0], bounds[0]))


def _cover(corners: np.ndarray, bounds: np.ndarray) -> float:
    """How well two boxes agree in place and size, from 0 to 1, on the axis where they agree best."""
    wide = corners[1] > corners[0]
    shared, own, sample = _overlaps(corners, bounds)[wide], np.ptp(corners, axis=0)[wide], np.ptp(bounds, axis=0)[wide]
    return 0.0 if (shared <= 0).any() else float(np.minimum(shared / sample, 4 * shared / own).max())


def _span(corners: np.ndarray) -> str:
    return " to ".join("(" + ", ".join(f"{x:.4g}" for x in corner if x == x) + ")" for corner in corners) + " mm"


def _unit(table: PointValues, corners: np.ndarray, name: str, bounds: np.ndarray, unit: float) -> float:
    """The unit that lays a field over the sample. Only for a format that cannot state one is it found by trying."""
    wide = corners[1] > corners[0]
    fitting = [key for key, length in UNITS.items() if _cover(corners * length, bounds) > _FULL_COVER]
    if not table.could_state_unit:
        for length in (UNITS[key] for key in fitting):
            if (abs(corners * length - bounds) < 0.1 * np.ptp(bounds, axis=0))[:, wide].all():
                return length
    if _cover(corners * unit, bounds) >= _LEAST_COVER:
        return unit
    cure = "give it the same origin and unit"
    if fitting and table.could_state_unit:
        cure = f'if it is in {fitting[0]}, head its columns like "x ({fitting[0]})"'
    raise WangFoamError(f"{name} runs from {_span(corners * unit)}, and the sample from {_span(bounds)}; {cure}")


def _flatness(points: np.ndarray, dimension: int) -> list[str]:
    directions = spanned(points)
    constant = [name for axis, name in enumerate("xyz"[:dimension]) if abs(directions[:, axis]).max() < 1e-6]
    if len(directions) == 3 or (dimension == 2 and len(directions) == 2 and not constant):
        return []
    across = "along " + " and ".join(constant) if constant else "across that"
    return [f"its points lie on a {'line' if len(directions) == 1 else 'plane'}, so it is constant {across}"]


def placed(
    table: PointValues, name: str, bounds: np.ndarray, dimension: int, unit_mm: float
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """A field's points in mm, their values, and notes. It is refused if it does not lie where the sample does.

    A table that names no unit is in that of the part, which is `unit_mm` long.
    """
    notes, known = list(table.notes), ~np.isnan(table.values)
    points, values = table.points[known], table.values[known]
    is_given = ~np.isnan(table.points).all(axis=0)
    if not known.any() or not ((abs(values) < 1e30).all() and (abs(points[:, is_given]) < 1e30).all()):
        raise WangFoamError(f"{name} has no values, or numbers that are not ordinary; write it again")
    if not known.all():
        notes.append(f"{(~known).sum():,} points with no value were left out")
    corners = np.array([points.min(axis=0), points.max(axis=0)])
    if not (corners[1] > corners[0]).any():
        raise WangFoamError(f"{name} has all its values at one point; give at least two points")
    unit = _unit(table, corners, name, bounds, table.unit_mm or unit_mm)
    if unit != (table.unit_mm or unit_mm):
        notes.append(f"it states no unit, and was taken to be in {unit_name(unit)}, in which it fits the sample")
    points, corners = np.where(is_given, points * unit, bounds.mean(axis=0)), corners * unit
    notes += _flatness(points, dimension)
    is_short = (corners[1] > corners[0]) & (_overlaps(corners, bounds) < _FULL_COVER * np.ptp(bounds, axis=0))
    if is_short[:dimension].any():
        notes.append(f"it runs only from {_span(corners)}, and keeps its nearest value beyond")
    return points, values, notes
