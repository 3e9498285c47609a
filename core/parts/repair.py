"""From an imperfect mesh to a closed one whose faces all look outward.

A shell is a set of faces that hang together. Shells may overlap or lie within each other: a point is inside the
part if the surface winds around it a positive number of times. A hole is closed by a lid.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.errors import WangFoamError
from ..runtime.graphs import components
from .holes import edge_keys, lids

_MOST_HOLE = 0.45
"""Lids may add this share to a mesh's area. A box with one side missing needs 0.2, a bowl 0.5."""
_CAVITIES_TESTED = 64


@dataclass(frozen=True, eq=False)
class Part:
    """A closed mesh in mm whose triangles run anticlockwise, seen from outside. Its shells may overlap."""

    vertices: np.ndarray
    faces: np.ndarray
    unit_mm: float = 1.0
    """The length of the unit in which its coordinates were given."""

    @property
    def size(self) -> np.ndarray:
        return np.asarray(np.ptp(self.vertices, axis=0))

    @property
    def volume(self) -> float:
        """Where shells overlap, each counts."""
        corners = self.vertices[self.faces[:, 0]] - self.vertices.mean(axis=0)
        return float((corners * face_areas(self.vertices, self.faces)).sum() / 3)

    def area(self, unit: np.ndarray) -> float:
        """The surface's area, with each axis measured in its own `unit`."""
        return float(np.linalg.norm(face_areas(self.vertices / unit, self.faces), axis=1).sum())


def _bodies(faces: np.ndarray) -> np.ndarray:
    """A number for each run of faces that is closed in itself, and 0 for all other faces.

    Programs write overlapping bodies, such as a print's supports, one after the other. Their order is all that tells
    them apart where they share vertices. A run is closed if a hash of its edges, which turns its sign with them, is 0.
    """
    key, direction = edge_keys(faces)
    mixed = key.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
    hashes = (mixed ^ mixed >> np.uint64(29)).view(np.int64) * direction
    sums = np.r_[0, np.cumsum(hashes)[2::3]]
    order = np.argsort(sums, kind="stable")
    runs = np.column_stack([order[:-1], order[1:]])[np.diff(sums[order]) == 0]
    body, done = np.zeros(len(faces), np.int64), 0
    for start, end in runs[np.argsort(runs[:, 1])].tolist():
        if start >= done and end - start >= 4:
            body[start:end], done = end, end
    return body


def _apart(faces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The vertex that each new one copies, and faces in which each body has its own. A repeated body is left out."""
    body = _bodies(faces)
    starts = np.flatnonzero(np.diff(body, prepend=-1))
    firsts = {
        np.unique(run, axis=0).tobytes(): body[at] for at, run in zip(starts, np.split(faces, starts[1:]), strict=True)
    }
    kept = np.isin(body, [0, *firsts.values()])
    copies, numbers = np.unique(body[kept, None] * 2**32 + faces[kept], return_inverse=True)
    return copies % 2**32, numbers.reshape(-1, 3)


def _welded(vertices: np.ndarray, faces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Vertices within a millionth of the size made one; faces that are empty or repeated left out."""
    corners = vertices[faces].reshape(-1, 3)
    steps = np.rint((corners - corners.min(axis=0)) / np.ptp(corners, axis=0).max() * 2**20).astype(np.int64)
    _, first, index = np.unique(steps @ [1, 2**21, 2**42], return_index=True, return_inverse=True)
    faces = index.reshape(-1, 3)
    faces = _lowest_first(faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)])
    if len(faces) and not is_closed(faces, strictly=True):
        copied, faces = _apart(faces)
        first = first[copied]
    return corners[first], np.unique(faces, axis=0)


def _lowest_first(faces: np.ndarray) -> np.ndarray:
    return np.take_along_axis(faces, (faces.argmin(axis=1)[:, None] + np.arange(3)) % 3, axis=1)


def face_areas(vertices: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """For each face, a vector along its normal that is as long as its area."""
    a, b, c = vertices[faces.T]
    return np.asarray(np.cross(b - a, c - a) / 2)


def _neighbours(faces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of sides that make an edge with just two faces. Side s belongs to face s // 3."""
    key = edge_keys(faces)[0]
    order = np.argsort(key, kind="stable")
    _, starts, counts = np.unique(key[order], return_index=True, return_counts=True)
    return order[starts[counts == 2]], order[starts[counts == 2] + 1]


def shells_of(faces: np.ndarray) -> list[np.ndarray]:
    """The faces of each shell. Shells that only touch, in a vertex or along an edge, are separate."""
    one, other = _neighbours(faces)
    shell = components(len(faces), one // 3, other // 3)
    return np.split(faces[np.argsort(shell, kind="stable")], np.cumsum(np.bincount(shell))[:-1])


def is_closed(faces: np.ndarray, strictly: bool = False) -> bool:
    """Whether each edge is run along as often one way as the other; `strictly`, just once each way."""
    start, end = faces.ravel().astype(np.int64), np.roll(faces, -1, axis=1).ravel().astype(np.int64)
    forward, backward = np.sort(start << 32 | end), np.sort(end << 32 | start)
    return bool((forward == backward).all() and not (strictly and (np.diff(forward) == 0).any()))


def _oriented(vertices: np.ndarray, faces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Faces turned the way most of their shell's area faces, and each face's shell."""
    direction, (one, other) = edge_keys(faces)[1], _neighbours(faces)
    clash = (direction[one] == direction[other]).astype(np.int64)
    # Node 2f is face f as given and 2f + 1 is f flipped; links join the nodes that agree.
    one, other = one // 3 * 2, other // 3 * 2
    side = components(2 * len(faces), np.r_[one, one + 1], np.r_[other + clash, other + 1 - clash]).reshape(-1, 2)
    votes = np.bincount(side[:, 0], np.linalg.norm(face_areas(vertices, faces), axis=1), side.max() + 1)
    kept, flipped = votes[side.T]
    flip = (flipped > kept) | ((flipped == kept) & (side[:, 1] < side[:, 0]))
    return np.where(flip[:, None], faces[:, ::-1], faces), np.unique(side.min(axis=1), return_inverse=True)[1]


def winding(point: np.ndarray, triangles: np.ndarray) -> float:
    """The solid angle of the triangles around a point, in whole spheres (Van Oosterom and Strackee)."""
    a, b, c = (triangles - point).transpose(1, 0, 2)
    la, lb, lc = (np.linalg.norm(corner, axis=1) for corner in (a, b, c))
    below = la * lb * lc + (a * b).sum(1) * lc + (b * c).sum(1) * la + (c * a).sum(1) * lb
    return float(np.arctan2((a * np.cross(b, c)).sum(1), below).sum() / (2 * np.pi))


def _outward(vertices: np.ndarray, faces: np.ndarray, shell: np.ndarray) -> np.ndarray:
    """Shells that are inside out turned over, but for those that line a cavity."""
    areas, middles = face_areas(vertices, faces), vertices[faces].mean(axis=1)
    if ((middles - middles.mean(axis=0)) * areas).sum() < 0:
        faces, areas = faces[:, ::-1].copy(), -areas
    sizes = np.bincount(shell, np.linalg.norm(areas, axis=1))
    opening = np.column_stack([np.bincount(shell, column) for column in areas.T])
    centres = np.column_stack([np.bincount(shell, column) for column in middles.T]) / np.bincount(shell)[:, None]
    volumes = np.bincount(shell, ((middles - centres[shell]) * areas).sum(axis=1))
    inverted = np.flatnonzero((volumes < 0) & (np.linalg.norm(opening, axis=1) < _MOST_HOLE * sizes))
    for index in inverted[np.argsort(volumes[inverted])][:_CAVITIES_TESTED]:
        own, others = vertices[faces[shell == index].ravel()], vertices[faces[shell != index]]
        extremes = own[np.r_[own.argmin(axis=0), own.argmax(axis=0)]]
        if not all(winding(point, others) > 0.5 for point in extremes):
            faces[shell == index] = faces[shell == index, ::-1]
    return faces


def repaired(vertices: ArrayLike, faces: ArrayLike, name: str = "the part") -> Part:
    """Weld, turn flipped faces and shells outward, and close holes. Overlapping shells may stay."""
    hollow = WangFoamError(f"{name} has no inside: it is flat or mostly open; close it or give it a thickness")
    try:
        vertices, faces = np.asarray(vertices, np.float64), np.asarray(faces, np.int64)
    except (TypeError, ValueError):
        raise WangFoamError(f"{name} is not a mesh; give vertices and triangles as arrays") from None
    if not faces.size:
        raise hollow
    if vertices.shape[1:] != (3,) or faces.shape[1:] != (3,) or faces.min() < 0 or faces.max() >= len(vertices):
        raise WangFoamError(f"{name} is not a mesh; give n x 3 vertices and m x 3 indices into them")
    if not (abs(vertices[faces]) < 1e15).all():
        raise WangFoamError(f"{name} has coordinates that are not ordinary numbers; export it again")
    if np.ptp(vertices[faces].reshape(-1, 3), axis=0).min() < 1e-15:
        raise hollow
    vertices, faces = _welded(vertices, faces)
    if len(faces) < 3:
        raise hollow
    faces = _outward(vertices, *_oriented(vertices, faces))
    vertices, closing, missing = lids(vertices, faces)
    area = np.linalg.norm(face_areas(vertices, faces), axis=1).sum()
    part = Part(vertices, np.vstack([faces, closing]))
    if missing > _MOST_HOLE * area or part.volume <= 1e-7 * area**1.5:
        raise hollow
    return part
