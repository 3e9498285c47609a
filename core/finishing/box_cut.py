"""Cutting a foam's surface by a box, with a skin on some of its sides or on none.

The pores are clipped by the box within the skin, and closed by flat caps. Under a skin a cap covers the void; on an
open side it covers the rest. Sides are numbered x-, x+, y-, y+, z-, z+.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..meshing.patches import Patch, UnsoundError, welded
from ..runtime.jit import loop
from .caps import filled
from .opposite_sides import caps_alike, merged_alike
from .rounding import around
from .tidy import FIXED, PINNED, tidied

_BAND = 4  # gaps. Vertices this near a side may be merged with those of the cut
_INSIDE, _NEAR, _OUTSIDE = range(3)


@loop
def _sort(
    points: np.ndarray, faces: np.ndarray, box: np.ndarray, band: float, bits: np.ndarray, places: np.ndarray
) -> None:
    """`bits` gets one for each side that a vertex is beyond, and 64 if it is that or near one."""
    for vertex in range(len(points)):
        own = 0
        for axis in range(3):
            above, below = points[vertex, axis] - box[0, axis], box[1, axis] - points[vertex, axis]
            own |= (above <= 0) << 2 * axis | (below <= 0) << 2 * axis + 1 | (min(above, below) < band) << 6
        bits[vertex] = own
    for face in range(len(faces)):
        a, b, c = bits[faces[face, 0]], bits[faces[face, 1]], bits[faces[face, 2]]
        places[face] = _OUTSIDE if a & b & c & 63 else _NEAR if a | b | c else _INSIDE


def _clipped(patch: Patch, sides: np.ndarray, side: int, level: float) -> tuple[Patch, np.ndarray]:
    """What is within one side. `sides` has a bit for each side on which a vertex was made. Old vertices all stay."""
    (vertices, normals, faces), (axis, end) = patch, divmod(side, 2)
    is_in = vertices[:, axis] < level if end else vertices[:, axis] > level
    corners = is_in.take(faces).view(np.uint8)
    counts = corners[:, 0] + corners[:, 1] + corners[:, 2]
    cut = np.flatnonzero((counts == 1) | (counts == 2))
    is_tip = counts[cut] == 1  # the lone corner comes first: the one that is inside, or else the one that is not
    a, b, c = faces[cut[:, None], ((corners[cut] == is_tip[:, None]).argmax(axis=1)[:, None] + np.arange(3)) % 3].T
    lone, others = np.r_[a, a].astype(np.int64), np.r_[b, c].astype(np.int64)
    edges, numbers = np.unique(np.where(is_in[lone], lone << 32 | others, others << 32 | lone), return_inverse=True)
    inner, outer = edges >> 32, edges & 2**32 - 1
    share = ((level - vertices[inner, axis]) / (vertices[outer, axis] - vertices[inner, axis]))[:, None]
    points, turned = (rows[inner] + share * (rows[outer] - rows[inner]) for rows in (vertices, normals))
    points[:, axis] = level
    turned /= np.linalg.norm(turned, axis=1, keepdims=True) + 1e-30
    ab, ac = (numbers + len(vertices)).reshape(2, -1)
    pieces = [np.c_[a, ab, ac][is_tip], np.c_[ab, b, c][~is_tip], np.c_[ab, c, ac][~is_tip]]
    faces = np.concatenate([faces.compress(counts == 3, axis=0), *pieces], dtype=np.int32, casting="same_kind")
    patch = Patch(np.vstack([vertices, points]), np.vstack([normals, turned.astype(np.float32)]), faces)
    return patch, np.r_[sides, sides[inner] & sides[outer] | 1 << side]


def _rims(patch: Patch, sides: np.ndarray) -> list[np.ndarray]:
    """For each side, the edges that were cut there, as a cap has them."""
    starts, ends = patch.faces.ravel(), patch.faces[:, [1, 2, 0]].ravel()
    shared = sides.take(starts) & sides.take(ends)
    edges, shared = np.c_[ends, starts][shared > 0], shared[shared > 0]
    return [edges[shared >> side & 1 > 0] for side in range(6)]


def _across(side: int, faces_out: bool) -> list[int]:
    """The two axes in which a face on a side is anticlockwise."""
    return [(side // 2 + 1) % 3, (side // 2 + 2) % 3][:: 1 if faces_out == side % 2 else -1]


@dataclass(frozen=True, eq=False)
class BoxCut:
    outer: np.ndarray
    inner: np.ndarray
    """The corners of the box within the skin. An open side is that of the `outer` box."""
    gap: float
    is_periodic: bool = False
    """Whether opposite sides must get the very same triangles."""

    def _is_open(self, side: int) -> bool:
        return bool(self.inner[side % 2, side // 2] == self.outer[side % 2, side // 2])

    def _places(self, patch: Patch) -> tuple[np.ndarray, np.ndarray]:
        bits, places = np.empty(len(patch.vertices), np.uint8), np.empty(len(patch.faces), np.uint8)
        _sort(patch.vertices, patch.faces, self.inner, _BAND * self.gap, bits, places)
        return bits, places

    def meets(self, bounds: np.ndarray) -> np.ndarray:
        """Whether each box, given by its corners, comes near a side or beyond it."""
        band = _BAND * self.gap
        return np.asarray(((bounds[:, 0] < self.inner[0] + band) | (bounds[:, 1] > self.inner[1] - band)).any(axis=1))

    def split(self, patch: Patch) -> tuple[Patch, Patch]:
        """The faces that the cut leaves as they are, and those that `finished` must get."""
        places = self._places(patch)[1]
        return patch.only(places == _INSIDE) if places.any() else patch, patch.only(places == _NEAR)

    def _lines(
        self, vertices: np.ndarray, sides: np.ndarray, rims: list[np.ndarray]
    ) -> Iterator[tuple[int, int, np.ndarray, np.ndarray]]:
        """For each edge of the box: the side whose void caps run along it as its axis does, the other side, the
        vertices on it in that order, and whether the void follows each.
        """
        is_on_rim = np.zeros(len(sides), bool)
        is_on_rim[np.vstack(rims)] = True
        on_edges = np.flatnonzero(is_on_rim & (sides & sides - 1 > 0))
        for axis, one, other in itertools.product(range(3), (0, 1), (0, 1)):
            pair = [2 * ((axis + 1) % 3) + one, 2 * ((axis + 2) % 3) + other][:: -1 if one == other else 1]
            points = on_edges[sides[on_edges] == (1 << pair[0] | 1 << pair[1])]
            points = points[np.argsort(vertices[points, axis])]
            yield pair[0], pair[1], points, np.isin(points, rims[pair[0]][:, 1], kind="table")

    def _outlines(self, vertices: np.ndarray, sides: np.ndarray, rims: list[np.ndarray]) -> list[list[np.ndarray]]:
        """For each side the edges around its cap, and then those of each side's skin.

        `rims` are the cut edges, as caps have them. After the `vertices` come the outer corners, then the inner.
        """
        lines, first = list(self._lines(vertices, sides, rims)), len(vertices)
        ends = [(c := (a % 2 << a // 2) + (b % 2 << b // 2), c + (1 << 3 - a // 2 - b // 2)) for a, b, _, _ in lines]
        is_void: dict[int, bool] = {}
        for (low, high), (_, _, points, follows) in zip(ends, lines, strict=True):
            is_void |= {low: not follows[0], high: follows[-1]} if len(points) else {}
        if not is_void:  # no edge of the box meets the surface, so the loops on any side are all islands or all holes
            if (side := next((side for side in range(6) if len(rims[side])), None)) is None:
                raise UnsoundError("no side of the sample meets the foam's surface")
            u, v = vertices[rims[side]][..., _across(side, False)].transpose(2, 1, 0)
            is_void[0] = (u[0] * v[1] - u[1] * v[0]).sum() < 0
        for low, high in ends * 3:
            if (low in is_void) != (high in is_void):
                is_void[low] = is_void[high] = is_void.get(low, is_void.get(high, False))

        def inner(corner: int) -> int:
            return first + corner + 8 * (not all(self._is_open(2 * axis + (corner >> axis & 1)) for axis in range(3)))

        edges = [[rim] for rim in rims] + [[np.empty((0, 2), np.int64)] for _ in rims]
        for (low, high), (along, against, points, follows) in zip(ends, lines, strict=True):
            line, follows = np.r_[inner(low), points, inner(high)], np.r_[is_void[low], follows].astype(bool)
            void, solid = np.c_[line[:-1], line[1:]][follows], np.array([[first + low, first + high]])
            if self._is_open(along) and self._is_open(against):
                solid = np.r_[first + low, void.ravel(), first + high].reshape(-1, 2)
                void, solid = void[:0], solid[solid[:, 0] != solid[:, 1]]
            for side, step in ((along, 1), (against, -1)):
                edges[side].append(void[:, ::step])
                edges[side + 6 * (not self._is_open(side))].append(solid[:, ::-step])
        return edges

    def finished(self, near: list[Patch]) -> list[Patch]:
        """The faces near the sides, cut; and the caps and the skin, which have no normals. `near` is emptied."""
        patch = welded(near)
        near.clear()
        ranks, sides = (
            np.where(self._places(patch)[0], 0, PINNED).astype(np.int8),
            np.zeros(len(patch.vertices), np.int8),
        )
        for side in range(6):
            patch, sides = _clipped(patch, sides, side, self.inner[side % 2, side // 2])
        patch = merged_alike(patch, sides, np.vstack(_rims(patch, sides)), self.gap) if self.is_periodic else patch
        outlines = self._outlines(patch.vertices, sides, _rims(patch, sides))
        corners = [box[np.arange(8)[:, None] >> np.arange(3) & 1, np.arange(3)] for box in (self.outer, self.inner)]
        vertices, normals = np.vstack([patch.vertices, *corners]), np.pad(patch.normals, [(0, 16), (0, 0)])
        caps = [
            filled(vertices, np.vstack(outline), _across(number % 6, number > 5 or self._is_open(number)))
            for number, outline in enumerate(outlines)
        ]
        first, ranks = len(ranks), np.r_[ranks, 1 + (sides & sides - 1 > 0)[len(ranks) :], [3] * 16].astype(np.int8)
        if self.is_periodic:
            ranks[first:] = FIXED
            for axis in range(3):
                caps[2 * axis : 2 * axis + 2] = caps_alike(vertices, caps[2 * axis], caps[2 * axis + 1], axis)
        faces, of_foam = np.vstack([patch.faces, *caps], dtype=np.int32, casting="same_kind"), len(patch.faces)
        vertices = vertices.astype(np.float32)
        del patch, caps, outlines
        suspects = around(len(vertices), faces, np.flatnonzero(sides) if self.is_periodic else np.empty(0, int))
        if (tidy := tidied(vertices, faces, ranks, suspects, self.gap)) is None:
            raise UnsoundError("a cut leaves faces too close for a file's precision")
        is_cap = tidy.sources >= of_foam
        foam, flat = (Patch(tidy.vertices, normals, tidy.faces).only(some) for some in (~is_cap, is_cap))
        return [foam, flat._replace(normals=np.zeros_like(flat.normals))]
