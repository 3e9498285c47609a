"""The angles of tetrahedra and triangles, and mending those whose angles are poor."""

import numpy as np

from ..runtime.jit import inline, loop

LEAST_ANGLE, GREATEST_ANGLE = 10.0, 165.0
"""The bound on the angles between an element's faces, in degrees. In 2D it holds for the angles of its corners."""
GOOD = float(1 - np.cos(np.radians(16)))
"""The `merits` under which an element is mended."""
_OBTUSE = float((1 - np.cos(np.radians(LEAST_ANGLE))) / (1 + np.cos(np.radians(GREATEST_ANGLE))))

Vector = tuple[float, float, float]


@inline
def _edge(points: np.ndarray, start: int, end: int) -> Vector:
    return points[end, 0] - points[start, 0], points[end, 1] - points[start, 1], points[end, 2] - points[start, 2]


@inline
def _cross(u: Vector, v: Vector) -> Vector:
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]


@inline
def _dot(u: Vector, v: Vector) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@inline
def _flat_shape(u: Vector, v: Vector) -> Vector:
    """`_shape` of a triangle with these two edges. Only x and y count."""
    a, b, c = u[0] ** 2 + u[1] ** 2, v[0] ** 2 + v[1] ** 2, (u[0] - v[0]) ** 2 + (u[1] - v[1]) ** 2
    one, two, three = (a + b - c) / np.sqrt(a * b), (b + c - a) / np.sqrt(b * c), (c + a - b) / np.sqrt(c * a)
    return max(one, two, three) / 2, min(one, two, three) / 2, (u[0] * v[1] - u[1] * v[0]) / 2


@loop
def _shape(points: np.ndarray, cells: np.ndarray, cell: int) -> Vector:
    """The cosines of the least and of the greatest angle between two faces, and the volume."""
    first = cells[cell, 0]
    if cells.shape[1] == 3:
        return _flat_shape(_edge(points, first, cells[cell, 1]), _edge(points, first, cells[cell, 2]))
    u, v, w = (
        _edge(points, first, cells[cell, 1]),
        _edge(points, first, cells[cell, 2]),
        _edge(points, first, cells[cell, 3]),
    )
    a, b, c = _cross(v, w), _cross(w, u), _cross(u, v)
    d = -a[0] - b[0] - c[0], -a[1] - b[1] - c[1], -a[2] - b[2] - c[2]
    ra, rb = 1 / np.sqrt(_dot(a, a) + 1e-300), 1 / np.sqrt(_dot(b, b) + 1e-300)
    rc, rd = 1 / np.sqrt(_dot(c, c) + 1e-300), 1 / np.sqrt(_dot(d, d) + 1e-300)
    ab, ac, ad = _dot(a, b) * ra * rb, _dot(a, c) * ra * rc, _dot(a, d) * ra * rd
    bc, bd, cd = _dot(b, c) * rb * rc, _dot(b, d) * rb * rd, _dot(c, d) * rc * rd
    return -min(ab, ac, ad, bc, bd, cd), -max(ab, ac, ad, bc, bd, cd), _dot(u, a) / 6


@loop
def _measure(points: np.ndarray, cells: np.ndarray, shapes: np.ndarray) -> None:
    for cell in range(len(cells)):
        shapes[0, cell], shapes[1, cell], shapes[2, cell] = _shape(points, cells, cell)


@loop
def _worst(points: np.ndarray, cells: np.ndarray, star: np.ndarray, first: int, last: int, floor: float) -> float:
    """The least merit among some elements. The search ends at one that is no better than `floor`."""
    worst = np.inf
    for entry in range(first, last):
        sharp, blunt, volume = _shape(points, cells, star[entry])
        worst = min(worst, min(1 - sharp, _OBTUSE * (1 + blunt)) * (1 if volume > 0 else -1))
        if worst <= floor:
            break
    return worst


@loop
def _shift(
    points: np.ndarray, cells: np.ndarray, nodes: np.ndarray, starts: np.ndarray, star: np.ndarray, reach: float
) -> None:
    """Move each node by up to `reach` along each axis, until the elements around it are good or get no better."""
    for index in range(len(nodes)):
        node, first, last = nodes[index], starts[index], starts[index + 1]
        best, step = _worst(points, cells, star, first, last, -1.0), reach / 2
        while step > reach / 20 and best < GOOD:
            x, y, z, chosen = points[node, 0], points[node, 1], points[node, 2], 13
            for way in range(28):
                taken = way if way < 27 else chosen
                points[node, 0], points[node, 1] = x + step * (taken // 9 - 1), y + step * (taken // 3 % 3 - 1)
                points[node, 2] = z + step * (taken % 3 - 1)
                merit = _worst(points, cells, star, first, last, best)
                if merit > best:
                    best, chosen = merit, taken
            step /= 2


def shapes_of(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """For tetrahedra or triangles, three rows: the cosines of the least and the greatest angle, and the size."""
    _measure(points, np.ascontiguousarray(cells, np.int32), shapes := np.empty((3, len(cells)), np.float32))
    return shapes


def merits(shapes: np.ndarray) -> np.ndarray:
    """A number that is the same at both bounds on the angles, greater within them, and negative if inside out."""
    return np.asarray(np.minimum(1 - shapes[0], _OBTUSE * (1 + shapes[1])) * np.sign(shapes[2]))


def mend(points: np.ndarray, cells: np.ndarray, shapes: np.ndarray, is_free: np.ndarray, size: float) -> None:
    """Improve poor elements of about this `size` by moving their free nodes a little. `shapes` are kept up."""
    merit, goal = merits(shapes), GOOD
    for turn in range(8):
        chosen = np.zeros(len(points), bool)
        chosen[cells[merit < goal]] = True
        if not (chosen := chosen & is_free).any():
            return
        entries = np.flatnonzero(chosen[cells])
        owners = cells.ravel()[entries]
        order = np.argsort(owners, kind="stable")
        nodes, starts = np.unique(owners[order], return_index=True)
        _shift(
            points,
            cells,
            nodes,
            np.r_[starts, len(order)],
            entries[order] // cells.shape[1],
            (0.08 if turn < 3 else 0.16) * size,
        )
        changed = np.unique(entries // cells.shape[1])
        shapes[:, changed] = shapes_of(points, cells[changed])
        merit[changed], goal = merits(shapes[:, changed]), GOOD / 2  # only what is near the bound is worth more turns
