"""A solid that is held as one mesh, as an exact cut leaves it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..meshing.closed import ClosedSolid, Piece
from ..meshing.solid import sort_pieces
from ..parts.repair import winding
from ..runtime.graphs import root
from ..runtime.jit import loop
from .booleans import Mesh

_CHUNK = 2**18


@loop
def _label_shells(faces: np.ndarray, labels: np.ndarray) -> int:
    """Number the sets of vertices that hang together. `labels` starts as each vertex's own index."""
    for face in range(len(faces)):
        for corner in range(1, 3):
            one, other = root(labels, faces[face, 0]), root(labels, faces[face, corner])
            labels[max(one, other)] = min(one, other)
    count = 0
    for vertex in range(len(labels)):  # a parent comes before its children, so it has its number by then
        is_root = labels[vertex] == vertex
        labels[vertex] = count if is_root else labels[labels[vertex]]
        count += is_root
    return count


@loop
def _measure(points: np.ndarray, faces: np.ndarray, labels: np.ndarray, sums: np.ndarray, bounds: np.ndarray) -> None:
    """Add each face to its shell's volume, area and bounds."""
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        ux, uy, uz = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1], points[b, 2] - points[a, 2]
        vx, vy, vz = points[c, 0] - points[a, 0], points[c, 1] - points[a, 1], points[c, 2] - points[a, 2]
        x, y, z, shell = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx, labels[a]
        sums[shell, 0] += z * (points[a, 2] + (uz + vz) / 3 - points[0, 2]) / 2
        sums[shell, 1] += np.sqrt(x * x + y * y + z * z) / 2
        for axis in range(3):
            bounds[shell, 0, axis] = min(bounds[shell, 0, axis], points[a, axis], points[b, axis], points[c, axis])
            bounds[shell, 1, axis] = max(bounds[shell, 1, axis], points[a, axis], points[b, axis], points[c, axis])


class Shells:
    """The closed surfaces of a mesh. One with a positive volume is a piece's outside, and any other lines a void."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, labels = mesh, np.arange(len(mesh.vertices), dtype=np.int32)
        faces = np.ascontiguousarray(mesh.faces, np.int32)
        count = _label_shells(faces, labels)
        sums, self.bounds = np.zeros((count, 2)), np.tile([[np.inf], [-np.inf]], (count, 1, 3))
        _measure(mesh.vertices.astype(np.float64), faces, labels, sums, self.bounds)
        self.volumes, self.areas, self._of_vertex, self._of_face = sums[:, 0], sums[:, 1], labels, labels[faces[:, 0]]
        self._order = np.argsort(self._of_face, kind="stable")
        self._starts = np.r_[0, np.cumsum(np.bincount(self._of_face, minlength=count))]

    def triangles(self, shell: int) -> np.ndarray:
        faces = self.mesh.faces[self._order[self._starts[shell] : self._starts[shell + 1]]]
        return self.mesh.vertices[faces].astype(np.float64)

    def point_in(self, shell: int) -> np.ndarray:
        """A point in the solid, just behind one of a shell's larger faces."""
        faces = self.mesh.faces[self._order[self._starts[shell] : self._starts[shell + 1]][:200]]
        a, b, c = self.mesh.vertices[faces.T].astype(np.float64)
        normals = np.cross(b - a, c - a)
        lengths = np.linalg.norm(normals, axis=1)
        return np.asarray(((a + b + c) / 3 - 0.01 * normals / np.sqrt(lengths[:, None]))[lengths.argmax()])

    def with_contents(self, chosen: np.ndarray) -> np.ndarray:
        """The chosen shells, and those that lie within them."""
        found, others = chosen.copy(), np.flatnonzero(~chosen & (self.areas > 0))
        others = others[np.argsort(self.bounds[others, 0, 0])]
        lows = self.bounds[others, 0, 0]
        for shell in np.flatnonzero(chosen).tolist():
            low, high = self.bounds[shell]
            near = others[slice(*np.searchsorted(lows, [low[0], high[0]]))]
            for other in near[((self.bounds[near, 0] > low) & (self.bounds[near, 1] < high)).all(axis=1)]:
                found[other] |= abs(winding(self.point_in(other), self.triangles(shell))) > 0.5
        return found

    def only(self, chosen: np.ndarray) -> Mesh:
        used = (chosen & (self.areas > 0))[self._of_vertex]
        if used.all():
            return self.mesh
        numbers = (np.cumsum(used) - 1).astype(np.int32)
        return Mesh(self.mesh.vertices[used], numbers[self.mesh.faces[chosen[self._of_face]]])


class Cleaning(NamedTuple):
    """What is left out of an exact solid. Volumes are in mm3."""

    voxel: float
    """The volume of a voxel."""
    crumb: float | None
    """No crumb is larger than this. None keeps every piece."""
    pocket: float = 0.0
    """Sealed voids under this volume are filled, but for the largest and the part's own."""
    own_voids: np.ndarray = np.empty((0, 2, 3))
    """The bounds of the voids that the part itself has."""
    body_at: Callable[[np.ndarray], np.ndarray] | None = None
    """Gives the body of the part that each point is in, if it has several."""
    spares_bodies: bool = False
    """Whether the largest piece of each body stays, however small it is."""
    sides: np.ndarray | None = None
    """The corners of the box whose sides cut the foam, if it is in one."""


class ExactSolid:
    """A closed mesh without its crumbs. `former` is what it was made from, whose losses are counted with its own."""

    def __init__(self, shells: Shells, cleaning: Cleaning, former: ClosedSolid | None = None) -> None:
        self.shells, self.cleaning, volumes = shells, cleaning, shells.volumes
        pieces, is_void = np.flatnonzero((volumes >= 0) & (shells.areas > 0)), volumes < 0
        is_crumb, is_loose = np.zeros((2, len(volumes)), bool)
        self.lost_bodies: int = former.lost_bodies if former else 0
        if cleaning.crumb is not None and len(pieces):
            bodies = np.zeros(len(pieces), np.int64)
            if cleaning.body_at:
                bodies = cleaning.body_at(np.array([shells.point_in(piece) for piece in pieces.tolist()]))
            in_voxels = volumes[pieces] / cleaning.voxel
            crumbs, is_main = sort_pieces(in_voxels, bodies, cleaning.crumb / cleaning.voxel)
            crumbs &= ~(is_main & cleaning.spares_bodies)
            is_crumb[pieces], is_loose[pieces] = crumbs, ~crumbs & ~is_main
            self.lost_bodies += len(np.unique(bodies[is_main & crumbs]))
        is_cavity = is_void.copy()
        for own in cleaning.own_voids:
            is_cavity &= abs(shells.bounds - own).max(axis=(1, 2)) > 1e-3 * np.ptp(own, axis=0).max()
        is_pocket = is_cavity & (-volumes < min(cleaning.pocket, -volumes[is_cavity].min(initial=0)))
        kept = ~shells.with_contents(is_crumb | is_pocket) & (shells.areas > 0)
        self.mesh = shells.only(kept)
        self.vertex_count, self.face_count = len(self.mesh.vertices), len(self.mesh.faces)
        self.cavities = np.flatnonzero(is_cavity & kept)
        """The shells of the sealed voids that are not the part's own."""
        self.pieces, self.volume = int(kept[pieces].sum()), float(volumes[kept].sum())
        self.voids, self.void_volume = int((is_void & kept).sum()), abs(float(volumes[is_void & kept].sum()))
        self.crumbs: int = int(is_crumb.sum()) + (former.crumbs if former else 0)
        self.crumb_volume: float = float(volumes[is_crumb].sum()) + (former.crumb_volume if former else 0)
        self.pockets: int = int(is_pocket.sum()) + (former.pockets if isinstance(former, ExactSolid) else 0)
        corners = shells.bounds[kept].reshape(-1, 3)
        self.bounds = np.array([corners.min(axis=0, initial=np.inf), corners.max(axis=0, initial=-np.inf)])
        self._loose, self._area = np.flatnonzero(is_loose & kept), float(shells.areas[kept].sum())

    def loose_pieces(self, most: int) -> tuple[int, list[Piece]]:
        """How many pieces are neither crumbs nor the main piece of their body, and the largest of them."""
        volumes, bounds = self.shells.volumes, self.shells.bounds
        largest = self._loose[np.argsort(-volumes[self._loose])[:most]]
        return len(self._loose), [Piece(float(volumes[piece]), bounds[piece]) for piece in largest]

    def areas(self) -> tuple[float, float, int]:
        cut = 0.0
        if (bounds := self.cleaning.sides) is not None:
            on_side = abs(self.mesh.vertices[:, None] - bounds) < 1e-6 * np.ptp(bounds, axis=0)
            flags = np.packbits(on_side.reshape(-1, 6), axis=1)[:, 0]
            faces = self.mesh.faces[np.bitwise_and.reduce(flags[self.mesh.faces], axis=1) > 0]
            a, b, c = self.mesh.vertices[faces.T].astype(np.float64)
            cut = float(np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2)
        return self._area - cut, cut, self.face_count

    def indexed(self) -> "ExactSolid":
        return self

    def vertices(self) -> Iterator[np.ndarray]:
        return (self.mesh.vertices[start : start + _CHUNK] for start in range(0, self.vertex_count, _CHUNK))

    def faces(self) -> Iterator[np.ndarray]:
        return (self.mesh.faces[start : start + _CHUNK] for start in range(0, self.face_count, _CHUNK))

    def chunks(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        return ((self.mesh.vertices, faces) for faces in self.faces())
