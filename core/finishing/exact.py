"""A solid that is any closed mesh, whole or in patches, as an exact cut leaves it."""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..meshing.closed import ClosedSolid, Piece
from ..meshing.patches import Patch
from ..meshing.solid import sort_pieces
from ..meshing.vectors import at, cross, dot, minus
from ..runtime.jit import loop
from .booleans import Mesh
from .shells import Shells

_CHUNK = 2**18


@loop
def _area_on(sides: np.ndarray, slack: np.ndarray, points: np.ndarray, faces: np.ndarray, bits: np.ndarray) -> float:
    """The area of the faces that lie on the sides of a box. `bits` is scratch, for each vertex."""
    area = 0.0
    for vertex in range(len(points)):
        own = 0
        for side in range(6):
            own |= (abs(points[vertex, side >> 1] - sides[side & 1, side >> 1]) < slack[side >> 1]) << side
        bits[vertex] = own
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        if bits[a] & bits[b] & bits[c]:
            normal = cross(minus(at(points, b), at(points, a)), minus(at(points, c), at(points, a)))
            area += np.sqrt(dot(normal, normal)) / 2
    return area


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
        self.is_spaced = False
        """Whether its maker has seen to it that no two vertices are close."""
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
        self.kept = kept
        """Whether each shell is part of it."""
        self.vertex_count, self.face_count = shells.vertex_count(kept), int(shells.face_counts[kept].sum())
        self.own_voids = np.flatnonzero(is_void & ~is_cavity)
        """The shells of the voids that the part itself has."""
        self.pieces, self.volume = int(kept[pieces].sum()), float(volumes[kept].sum())
        self.voids, self.void_volume = int((is_void & kept).sum()), abs(float(volumes[is_void & kept].sum()))
        self.crumbs: int = int(is_crumb.sum()) + (former.crumbs if former else 0)
        self.crumb_volume: float = float(volumes[is_crumb].sum()) + (former.crumb_volume if former else 0)
        self.pockets: int = int(is_pocket.sum()) + (former.pockets if isinstance(former, ExactSolid) else 0)
        self.mended: int = former.mended if isinstance(former, ExactSolid) else 0
        """How many islands were propped or removed."""
        corners = shells.bounds[kept].reshape(-1, 3)
        self.bounds = np.array([corners.min(axis=0, initial=np.inf), corners.max(axis=0, initial=-np.inf)])
        self._loose, self._area = np.flatnonzero(is_loose & kept), float(shells.areas[kept].sum())

    def loose_pieces(self, most: int) -> tuple[int, list[Piece]]:
        """How many pieces are neither crumbs nor the main piece of their body, and the largest of them."""
        volumes, bounds = self.shells.volumes, self.shells.bounds
        largest = self._loose[np.argsort(-volumes[self._loose])[:most]]
        return len(self._loose), [Piece(float(volumes[piece]), bounds[piece]) for piece in largest]

    @functools.cached_property
    def mesh(self) -> Mesh:
        """All of it at once."""
        return self.shells.only(self.kept)

    def areas(self) -> tuple[float, float, int]:
        cut = 0.0
        if (sides := self.cleaning.sides) is not None:
            slack = 1e-6 * np.ptp(sides, axis=0)
            for vertices, faces in self.shells.chunks(self.kept):
                cut += _area_on(sides, slack, vertices, faces, np.empty(len(vertices), np.uint8))
        return self._area - cut, cut, self.face_count

    def indexed(self) -> "ExactSolid":
        return self

    def vertices(self) -> Iterator[np.ndarray]:
        return (some for vertices, _ in self.shells.welded(self.kept) for some in _in_chunks(vertices))

    def faces(self) -> Iterator[np.ndarray]:
        return (some for _, faces in self.shells.welded(self.kept) for some in _in_chunks(faces))

    def chunks(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        return ((vertices, some) for vertices, faces in self.shells.chunks(self.kept) for some in _in_chunks(faces))

    def patches(self) -> Iterator[Patch]:
        """Its surface with the field's normals, if it was meshed on its cells. Cut faces and skins have zeros."""
        return self.shells.patches(self.kept)


def _in_chunks(rows: np.ndarray) -> Iterator[np.ndarray]:
    return (rows[start : start + _CHUNK] for start in range(0, len(rows), _CHUNK))
