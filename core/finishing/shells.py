"""The closed surfaces of a mesh that comes in patches, which meet where their vertices have the same coordinates."""

import functools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..meshing.patches import Patch, UnsoundError, point_keys, renumbered
from ..parts.repair import winding
from ..runtime.graphs import components, root
from ..runtime.jit import inline, loop
from .booleans import Mesh
from .spool import Spool

_UNIT = 32767  # a normal is kept in whole numbers of this length
_VERTICES, _NORMALS, _FACES, _LABELS, _BORDER = range(5)  # the columns of the spool


@inline
def _mixed(number: np.uint64) -> np.uint64:
    number = (number ^ number >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
    return number ^ number >> np.uint64(29)


@loop
def _label(faces: np.ndarray, labels: np.ndarray, balance: np.ndarray) -> int:
    """Number the sets of vertices that hang together. `labels` starts as each vertex's own index.

    A vertex's `balance` stays 0 if its faces close around it.
    """
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        u, v, w = _mixed(np.uint64(a + 1)), _mixed(np.uint64(b + 1)), _mixed(np.uint64(c + 1))
        balance[a], balance[b], balance[c] = balance[a] + v - w, balance[b] + w - u, balance[c] + u - v
        one, two, three = root(labels, a), root(labels, b), root(labels, c)
        labels[one] = labels[two] = labels[three] = min(one, two, three)
    count = 0
    for vertex in range(len(labels)):  # a parent comes before its children, so it has its number by then
        is_root = labels[vertex] == vertex
        labels[vertex] = count if is_root else labels[labels[vertex]]
        count += is_root
    return count


@loop
def _measure(
    points: np.ndarray, faces: np.ndarray, labels: np.ndarray, keys: np.ndarray, sums: np.ndarray, bounds: np.ndarray
) -> np.uint64:
    """Add to each shell's volume, area, numbers of faces and vertices, and bounds. Gives a digest of the open edges.

    Only the vertices on those have `keys`. An edge and its reverse cancel, so a closed mesh's digests add up to 0.
    """
    digest = np.uint64(0)
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        ax, ay, az, shell = np.float64(points[a, 0]), np.float64(points[a, 1]), np.float64(points[a, 2]), labels[a]
        ux, uy, uz = points[b, 0] - ax, points[b, 1] - ay, points[b, 2] - az
        vx, vy, vz = points[c, 0] - ax, points[c, 1] - ay, points[c, 2] - az
        x, y, z = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
        sums[shell, 0] += z * (az + (uz + vz) / 3) / 2
        sums[shell, 1] += np.sqrt(x * x + y * y + z * z) / 2
        sums[shell, 2] += 1
        for _ in range(3 if keys[a] | keys[b] else 0):
            if keys[a] and keys[b]:
                digest += _mixed(keys[a] + _mixed(keys[b])) - _mixed(keys[b] + _mixed(keys[a]))
            a, b, c = b, c, a
    for vertex in range(len(points)):
        sums[labels[vertex], 3] += keys[vertex] == 0
        for axis in range(3):
            bounds[labels[vertex], 0, axis] = min(bounds[labels[vertex], 0, axis], points[vertex, axis])
            bounds[labels[vertex], 1, axis] = max(bounds[labels[vertex], 1, axis], points[vertex, axis])
    return digest


class Measured(NamedTuple):
    """A patch as a file holds it, and its own shells, which may be open."""

    columns: tuple[np.ndarray, ...]
    keys: np.ndarray
    """Those of the vertices on its border."""
    sums: np.ndarray
    bounds: np.ndarray
    digest: int


def measured(patch: Patch | Mesh) -> Measured:
    """The work on one patch, which threads can do side by side."""
    vertices, faces = np.ascontiguousarray(patch.vertices, np.float32), np.ascontiguousarray(patch.faces, np.int32)
    normals = (patch.normals * _UNIT).astype(np.int16) if isinstance(patch, Patch) else np.zeros((0, 3), np.int16)
    labels, keys = np.arange(len(vertices), dtype=np.int32), np.zeros(len(vertices), np.uint64)
    count = _label(faces, labels, keys)
    border = np.flatnonzero(keys).astype(np.int32)
    keys[border] = point_keys(vertices[border]) | np.uint64(1)
    sums, bounds = np.zeros((count, 4)), np.tile([[np.inf], [-np.inf]], (count, 1, 1)).repeat(3, axis=2)
    digest = int(_measure(vertices, faces, labels, keys, sums, bounds))
    labels, faces = labels.astype(np.min_scalar_type(count)), faces.astype(np.uint16) if len(labels) < 2**16 else faces
    return Measured((vertices, normals, faces, labels, border), keys[border], sums, bounds, digest)


class Shells:
    """One with a positive volume is a piece's outside, and any other lines a void."""

    def __init__(self, patches: Mesh | Iterable[Measured]) -> None:
        """Raises `UnsoundError` if the patches do not close."""
        self._spool, rows, firsts = Spool(), [], [0]
        for patch in [measured(patches)] if isinstance(patches, Mesh) else patches:
            self._spool.append(patch.columns)
            owners = patch.columns[_LABELS][patch.columns[_BORDER]].astype(np.int32) + np.int32(firsts[-1])
            rows.append((patch.keys, owners, patch.sums, patch.bounds, np.array([patch.digest % 2**64], np.uint64)))
            firsts.append(firsts[-1] + len(patch.sums))
        self._firsts, self._borders = np.array(firsts), np.cumsum([0, *(len(row[0]) for row in rows)])
        keys, owners, sums, bounds, digests = (np.concatenate(column) for column in zip(*rows, strict=True))
        del rows
        if digests.sum() and not isinstance(patches, Mesh):
            raise UnsoundError("two blocks of the mesh do not meet")
        order = np.argsort(keys)
        is_same = np.diff(keys[order]) == 0
        self._group = group = components(len(sums), owners[order[1:][is_same]], owners[order[:-1][is_same]])
        self._shared = np.empty(len(keys), np.int32)
        """The number of each patch's border vertices among all such."""
        self._shared[order] = np.r_[0, np.cumsum(~is_same)][: len(keys)]
        self._shell_of_shared = np.empty(self._shared.max(initial=-1) + 1, np.int32)
        self._shell_of_shared[self._shared] = group[owners]
        self.volumes, self.areas, self.face_counts, self._own_counts = (np.bincount(group, column) for column in sums.T)
        self.bounds = np.tile([[np.inf], [-np.inf]], (len(self.areas), 1, 3))
        np.minimum.at(self.bounds[:, 0], group, bounds[:, 0])
        np.maximum.at(self.bounds[:, 1], group, bounds[:, 1])
        self._sorted = functools.lru_cache(8)(functools.partial(_by_shell, self._spool))

    def _corners(self, shell: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The vertices of each patch that has some of a shell, and those faces."""
        order, starts = self._members
        for member in order[starts[shell] : starts[shell + 1]].tolist():
            patch = int(np.searchsorted(self._firsts, member, "right")) - 1
            (vertices, faces, ends), label = self._sorted(patch), member - self._firsts[patch]
            yield vertices, faces[ends[label] : ends[label + 1]]

    @functools.cached_property
    def _members(self) -> tuple[np.ndarray, np.ndarray]:
        return np.argsort(self._group, kind="stable"), np.r_[0, np.cumsum(np.bincount(self._group))]

    def triangles(self, shell: int) -> np.ndarray:
        return np.concatenate([vertices[faces] for vertices, faces in self._corners(shell)], dtype=np.float64)

    def point_in(self, shell: int) -> np.ndarray:
        """A point in the solid, just behind one of a shell's larger faces."""
        vertices, faces = next(self._corners(shell))
        a, b, c = vertices[faces[:200].T].astype(np.float64)
        normals = np.cross(b - a, c - a)
        lengths = np.linalg.norm(normals, axis=1)
        return np.asarray(((a + b + c) / 3 - 0.01 * normals / np.sqrt(lengths[:, None]))[lengths.argmax()])

    def with_contents(self, chosen: np.ndarray) -> np.ndarray:
        """The chosen shells, and those that lie within them."""
        found, others = chosen.copy(), np.flatnonzero(~chosen & (self.areas > 0))
        others = others[np.argsort(self.bounds[others, 0, 0])]
        lows, shells = self.bounds[others, 0, 0], np.flatnonzero(chosen)
        spans = np.searchsorted(lows, self.bounds[shells, :, 0])
        for shell, span in zip(shells[spans[:, 0] < spans[:, 1]], spans[spans[:, 0] < spans[:, 1]], strict=True):
            (low, high), near = self.bounds[shell], others[slice(*span)]
            for other in near[((self.bounds[near, 0] > low) & (self.bounds[near, 1] < high)).all(axis=1)]:
                found[other] |= abs(winding(self.point_in(other), self.triangles(shell))) > 0.5
        return found

    def _kept(self, patch: int, chosen: np.ndarray) -> tuple[np.ndarray | slice, np.ndarray]:
        """A patch's vertices that are in the chosen shells, and its faces there, numbered among those."""
        is_kept = (chosen & (self.areas > 0))[self._group[self._firsts[patch] : self._firsts[patch + 1]]]
        faces = self._spool.get(patch, _FACES)
        if is_kept.all():
            return slice(None), faces.astype(np.int32, copy=False)
        labels = self._spool.get(patch, _LABELS)
        return renumbered(faces.compress(is_kept.take(labels.take(faces[:, 0])), axis=0), len(labels))

    def chunks(self, chosen: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The vertices and faces of the chosen shells, a patch at a time."""
        for patch in range(len(self._firsts) - 1):
            used, faces = self._kept(patch, chosen)
            if len(faces):
                yield self._spool.get(patch, _VERTICES)[used], faces

    def patches(self, chosen: np.ndarray) -> Iterator[Patch]:
        """The same with normals, which are zeros where none came with the mesh."""
        for patch in range(len(self._firsts) - 1):
            (used, faces), normals = self._kept(patch, chosen), self._spool.get(patch, _NORMALS)
            if len(faces):
                vertices = self._spool.get(patch, _VERTICES)[used]
                yield Patch(vertices, normals[used] / np.float32(_UNIT) if len(normals) else 0 * vertices, faces)

    def vertex_count(self, chosen: np.ndarray) -> int:
        return int(self._own_counts[chosen & (self.areas > 0)].sum() + chosen[self._shell_of_shared].sum())

    def welded(self, chosen: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Like `chunks`, but each vertex comes once, and the faces count vertices from the first chunk."""
        known, count = np.full(len(self._shell_of_shared), -1, np.int64), 0
        for patch in range(len(self._firsts) - 1):
            (used, faces), vertices = self._kept(patch, chosen), self._spool.get(patch, _VERTICES)
            shared = np.full(len(vertices), -1, np.int32)
            shared[self._spool.get(patch, _BORDER)] = self._shared[self._borders[patch] : self._borders[patch + 1]]
            vertices, shared = vertices[used], shared[used]
            border = np.flatnonzero(shared >= 0)
            is_new = np.ones(len(vertices), bool)
            is_new[border] = known[shared[border]] < 0
            numbers = np.cumsum(is_new) + (count - 1)
            numbers[border] = known[shared[border]] = np.where(is_new[border], numbers[border], known[shared[border]])
            count += int(is_new.sum())
            yield vertices.compress(is_new, axis=0), numbers.take(faces)

    def only(self, chosen: np.ndarray) -> Mesh:
        vertices, faces = zip(*((points, faces.astype(np.int32)) for points, faces in self.welded(chosen)), strict=True)
        return Mesh(np.concatenate(vertices), np.concatenate(faces))


def _by_shell(spool: Spool, patch: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A patch's vertices, its faces sorted by their shells, and where each shell's start."""
    faces, labels = spool.get(patch, _FACES), spool.get(patch, _LABELS)
    owners = labels.take(faces[:, 0])
    ends = np.r_[0, np.cumsum(np.bincount(owners, minlength=int(labels.max(initial=0)) + 1))]
    return spool.get(patch, _VERTICES), faces[np.argsort(owners, kind="stable")], ends
