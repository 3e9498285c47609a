"""The web that a cell lays over each of its walls: rings around the hub, crossed by spokes.

A ray runs from the cell's middle to each knot of the web. Seen from there, the pore's mesh looks just like the flat
webs, whose faces do not overlap. So the mesh cannot cross itself, and it stays within its convex cell.
"""

from typing import NamedTuple

import numpy as np

from ...fields.probing import Form, Sizes, sizes_at, stand_out
from ...runtime.jit import inline, loop
from ..vectors import Vector, along, at, cross, dot, minus
from .detail import Detail, fillet_of, step_of, tolerance_of
from .outlines import SOLID, VOID, Outlines
from .rays import Rays
from .windows import Windows, room_beside, spoke

LIP_RINGS = 2
"""So many more rings round off the rim of a window in a wall."""
_THINNED, _THINNED_BESIDE_STRUTS = 0.3, 0.1  # the most of a wall that the bias takes from either side, by its fillet
_FILM = 0.12  # a shut window among struts keeps this many radii of solid on either side


class Cells(NamedTuple):
    starts: np.ndarray
    sides: np.ndarray
    """From starts[cell]: twice the number of each of its walls among the outlines, plus the side that it is on."""
    lids: np.ndarray
    """For each of those, whether a window there is to be covered by a flat lid."""
    normals: np.ndarray
    """Those of the outlines' walls."""


class Webs(NamedTuple):
    """Vertices are numbered thus: the hits of the rims, the outlines' points, and from `first` on these rays."""

    rays: Rays
    first: int
    starts: np.ndarray
    quads: np.ndarray
    """From starts[cell], its faces as they are seen from its pore. A triangle repeats a corner."""
    tolerances: np.ndarray


@inline
def _middle(cells: Cells, outlines: Outlines, cell: int) -> tuple[Vector, float]:
    """A cell's centroid, and how far its nearest wall is from that."""
    corner, weighted, volume = at(outlines.hubs, cells.sides[cells.starts[cell]] >> 1), (0.0, 0.0, 0.0), 0.0
    for side in cells.sides[cells.starts[cell] : cells.starts[cell + 1]]:
        wall, area, total = side >> 1, 0.0, (0.0, 0.0, 0.0)
        hub = minus(at(outlines.hubs, wall), corner)
        for number in range(outlines.starts[wall + 1] - outlines.starts[wall]):
            one, other = spoke(outlines, wall, number), spoke(outlines, wall, number + 1)
            part = dot(cross(one, other), at(cells.normals, wall))
            area, total = area + part, along(total, along(one, other, 1.0), part / 3)
        height = abs(dot(hub, at(cells.normals, wall)))
        weighted, volume = along(weighted, along(total, hub, area), 0.75 * height), volume + area * height
    middle, nearest = along(corner, weighted, 1 / (volume + 1e-300)), np.inf
    for side in cells.sides[cells.starts[cell] : cells.starts[cell + 1]]:
        height = dot(minus(at(outlines.hubs, side >> 1), middle), at(cells.normals, side >> 1))
        nearest = min(nearest, -height if side & 1 else height)
    return middle, nearest


@inline
def _knot(
    form: Form, factor: float, spacing: float, ring: int, rings: int, lips: int, rim: float, length: float, room: float
) -> tuple[float, float]:
    """How far along a spoke a ring lies, and how much of the bias it gets. `rim` is 0 on a shut wall."""
    if rim and not form.wall:
        return rim + (1 - rim) * ((ring + 1) / (rings + 1)) ** (
            1.25 + min(0.1 * form.profile.curve / form.profile.base, 0.4)
        ), 1.0
    lip = min(0.65 * form.wall * factor / length, 0.4 * (1 - rim)) if lips else 0.0
    if ring < lips:
        return rim + lip * ((ring + 1) / lips) ** 1.8, 0.0
    rings, left = rings - lips, rings - ring
    width = (1.2 * fillet_of(form, factor, spacing) + 0.06 * spacing + form.radius * factor * stand_out(form)) / (
        room + 1e-300
    )
    widest = (1 - rim - lip) * rings / (rings + 1)
    if width > widest:
        return 1 - widest * left / rings, 1.0
    return 1 - width * (left / rings) ** 1.4, 1.0 * (left < rings)


@inline
def _add_ray(rays: Rays, count: int, way: Vector, share: float, level: float) -> int:
    rays.rows[count, 0], rays.rows[count, 1], rays.rows[count, 2] = share * way[0], share * way[1], share * way[2]
    rays.rows[count, 3], rays.rows[count, 4] = 0.15, level
    return count + 1


@inline
def _add_face(quads: np.ndarray, count: int, is_front: int, a: int, b: int, c: int, d: int) -> int:
    quads[count, 0], quads[count, 1], quads[count, 2], quads[count, 3] = (a, b, c, d) if is_front else (d, c, b, a)
    return count + 1


@inline
def _sector(
    webs: Webs,
    faces: int,
    is_front: int,
    knots: np.ndarray,
    ridges: np.ndarray,
    one: int,
    other: int,
    count: int,
    rings: int,
) -> int:
    """The faces between two spokes. The outline may have more points between them, which the last ring fans out to."""
    quads, last = webs.quads, other % count
    for ring in range(rings):
        faces = _add_face(
            quads, faces, is_front, knots[one, ring], knots[one, ring + 1], knots[last, ring + 1], knots[last, ring]
        )
    for number in range(one, other):
        left = knots[one if number <= (one + other - 1) // 2 else last, rings]
        right = knots[one if number < (one + other - 1) // 2 else last, rings]
        faces = _add_face(quads, faces, is_front, left, ridges[number % count], ridges[(number + 1) % count], right)
    return faces


@loop
def lay_webs(
    cells: Cells,
    outlines: Outlines,
    windows: Windows,
    form: Form,
    sizes: Sizes,
    detail: Detail,
    ray_of: np.ndarray,
    knots: np.ndarray,
    webs: Webs,
) -> None:
    """Fill `webs`. `ray_of` has a -1 for each point of the outlines, and `knots` a row for each spoke of any wall."""
    rays, count, faces, ridges = webs.rays, 0, 0, knots[:, knots.shape[1] - 1]
    for cell in range(len(rays.origins)):
        middle, nearest = _middle(cells, outlines, cell)
        factor, spacing = sizes_at(sizes, middle[0], middle[1], middle[2])
        rays.origins[cell, 0], rays.origins[cell, 1], rays.origins[cell, 2] = middle
        rays.starts[cell], webs.starts[cell], webs.tolerances[cell] = (
            count,
            faces,
            tolerance_of(form, detail, factor, spacing),
        )
        level, step = detail.bias * webs.tolerances[cell], step_of(form, detail, factor, spacing)
        spare = (_THINNED_BESIDE_STRUTS if form.radius else _THINNED) * form.wall * factor
        ring_level = max(level, -spare) if form.wall else level
        inward = 1 - min(detail.gap / max(nearest, 1e-300), 0.5)  # which keeps a ray's end off every wall
        count = _add_ray(rays, count, middle, 0.0, 0.0)
        for entry in range(cells.starts[cell], cells.starts[cell + 1]):
            wall, is_front = cells.sides[entry] >> 1, cells.sides[entry] & 1
            first, spokes, rim = (
                outlines.starts[wall],
                outlines.starts[wall + 1] - outlines.starts[wall],
                windows.firsts[wall],
            )
            hub, longest, share = minus(at(outlines.hubs, wall), middle), 0.0, inward
            for number in range(spokes):
                longest = max(longest, dot(spoke(outlines, wall, number), spoke(outlines, wall, number)))
            lips, centre = LIP_RINGS * (rim >= 0 and form.wall > 0), webs.first + count
            rings = (
                detail.rings
                if rim >= 0 and not form.wall
                else lips + min(int(np.sqrt(longest) / step - 0.3), detail.rings + 1)
            )
            if rim < 0:
                if not form.wall:
                    share = min(
                        share,
                        max(1 - _FILM * form.radius * factor / (abs(dot(hub, at(cells.normals, wall))) + 1e-300), 0.5),
                    )
                count = _add_ray(rays, count, hub, share, 0.0 if form.wall else level)
            for number in range(spokes):
                point, way = outlines.rings[first + number], spoke(outlines, wall, number)
                if outlines.kinds[point] != SOLID:
                    knots[number, :] = len(windows.rims.values) + point
                    continue
                if windows.is_spoke[first + number]:
                    knots[number, 0], length, start = (
                        centre if rim < 0 else rim + 1 + number,
                        np.sqrt(dot(way, way)),
                        0.0,
                    )
                    if rim >= 0:
                        start = (
                            dot(minus(at(windows.rims.points, rim + 1 + number), at(outlines.hubs, wall)), way)
                            / length**2
                        )
                    room = min(
                        room_beside(spoke(outlines, wall, number - 1), way),
                        room_beside(way, spoke(outlines, wall, number + 1)),
                    )
                    for ring in range(rings):
                        place, biased = _knot(form, factor, spacing, ring, rings, lips, start, length, room)
                        knots[number, ring + 1] = webs.first + count
                        count = _add_ray(rays, count, along(hub, way, place), share, biased * ring_level)
                if ray_of[point] < rays.starts[cell]:
                    ray_of[point], count = count, _add_ray(rays, count, along(hub, way, 1.0), inward, level)
                ridges[number] = webs.first + ray_of[point]
            for one in range(spokes):
                other = one + 1
                if not windows.is_spoke[first + one] or outlines.kinds[outlines.rings[first + one]] == VOID:
                    continue
                while not windows.is_spoke[first + other % spokes]:
                    other += 1
                if outlines.kinds[outlines.rings[first + other % spokes]] != VOID:
                    faces = _sector(webs, faces, is_front, knots, ridges, one, other, spokes, rings)
                    if rim >= 0 and cells.lids[entry]:
                        faces = _add_face(
                            webs.quads, faces, is_front, rim, knots[one, 0], knots[other % spokes, 0], rim
                        )
    rays.starts[len(rays.origins)], webs.starts[len(rays.origins)] = count, faces
