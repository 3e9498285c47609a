"""A piece of a surface, with the normals that shade it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..runtime.jit import loop


class UnsoundError(Exception):
    """A mesh could not be made, or not be proved to keep the guarantee. Its text says why, to end a sentence."""


@loop
def _renumber(faces: np.ndarray, numbers: np.ndarray, used: np.ndarray) -> int:
    count = 0
    for face in range(len(faces)):
        for corner in range(3):
            vertex = faces[face, corner]
            if numbers[vertex] < 0:
                numbers[vertex], used[count], count = count, vertex, count + 1
            faces[face, corner] = numbers[vertex]
    return count


def renumbered(faces: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Those of `count` vertices that some faces use, and the faces with their numbers among those."""
    faces, used = np.array(faces, np.int32, order="C"), np.empty(min(count, faces.size), np.int32)
    return used[: _renumber(faces, np.full(count, -1, np.int32), used)], faces


class Patch(NamedTuple):
    vertices: np.ndarray
    """In mm."""
    normals: np.ndarray
    """The field's, in float32. A vertex that is not on the foam's own surface has zeros."""
    faces: np.ndarray

    def with_faces(self, faces: np.ndarray) -> "Patch":
        """These faces, and only their vertices."""
        used, faces = renumbered(faces, len(self.vertices))
        return Patch(self.vertices.take(used, axis=0), self.normals.take(used, axis=0), faces)

    def only(self, chosen: np.ndarray) -> "Patch":
        return self.with_faces(self.faces.compress(chosen, axis=0))


NO_PATCH = Patch(np.empty((0, 3)), np.empty((0, 3), np.float32), np.empty((0, 3), np.int32))


def point_keys(points: np.ndarray) -> np.ndarray:
    """A number for each point that tells it from others by its coordinates."""
    keys = np.zeros(len(points), np.uint64)
    for bits in np.ascontiguousarray(points.T + 0.0, np.float64).view(np.uint64):
        keys = (keys ^ bits ^ bits >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(29)
    return keys


def welded(patches: Sequence[Patch]) -> Patch:
    """Patches as one, in which vertices with the same coordinates are one."""
    offsets = np.cumsum([0, *(len(patch.vertices) for patch in patches)])
    vertices, normals = (np.concatenate([patch[column] for patch in (NO_PATCH, *patches)]) for column in (0, 1))
    _, firsts, numbers = np.unique(point_keys(vertices), return_index=True, return_inverse=True)
    faces = [patch.faces + offset for patch, offset in zip(patches, offsets, strict=False)]
    return Patch(vertices, normals, NO_PATCH.faces).with_faces(
        firsts[numbers][np.concatenate([NO_PATCH.faces, *faces])]
    )
