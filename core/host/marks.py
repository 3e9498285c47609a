"""The places that a print report names, as a mesh of small marks."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

_CORNERS = np.array([[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]], float)
_FACES = np.array([[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4], [1, 0, 5], [2, 1, 5], [3, 2, 5], [0, 3, 5]])
_SIZE = 1 / 60  # of the foam's longest edge


class Mark(NamedTuple):
    name: str
    key: str
    """Of its places in the report."""
    label: str
    colour: str
    colour_name: str

    def count_in(self, report: Mapping[str, Any]) -> int:
        return len(report[self.key]) // (2 if self.name == "bridge" else 1)


MARKS = (
    Mark("island", "islands_at_mm", "Islands", "e0201b", "red"),
    Mark("resin", "pools_mm", "Pools of resin", "0072e6", "blue"),
    Mark("drain", "drains_at_mm", "Drains and vents", "00b050", "green"),
    Mark("bridge", "bridge_ends_mm", "Longest bridge", "ffc800", "yellow"),
)


def _diamonds(mark: Mark, rows: np.ndarray, size: float) -> np.ndarray:
    """The six corners of each of a kind's marks."""
    if mark.name == "bridge":  # one, from end to end. It lies level
        half = (rows[1] - rows[0]) / 2
        across = np.cross([0, 0, 1], half) * size / 2 / np.linalg.norm(half)
        return np.asarray(rows.mean(axis=0) + _CORNERS[None] @ [half, across, [0, 0, size / 2]])
    sizes = np.full(len(rows), size)
    if mark.name == "resin":  # a pool that holds more has a larger mark
        sizes *= np.clip(np.cbrt(rows[:, 3]) / (2 * size), 0.3, 2)
    return np.asarray(rows[:, None, :3] + sizes[:, None, None] * _CORNERS)


def marks_of(report: Mapping[str, Any]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Vertices in mm, faces, and for each face its row of MARKS."""
    size = _SIZE * max(report["size_mm"])
    found = [_diamonds(m, np.array(report[m.key]), size) if report[m.key] else np.empty((0, 6, 3)) for m in MARKS]
    corners, kinds = np.concatenate(found), np.repeat(np.arange(len(MARKS)), [len(some) for some in found])
    faces = 6 * np.arange(len(corners))[:, None, None] + _FACES
    return corners.reshape(-1, 3), faces.reshape(-1, 3), kinds.repeat(len(_FACES)).astype(np.int32)
