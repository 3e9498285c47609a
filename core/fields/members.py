"""How a field is summed from many members, such as struts or walls, of which each reaches only a little way.

The points are taken in blocks of POINTS. A block lies in a flat float32 buffer whose rows start at constant
offsets, so that the compiler turns each loop over it into vector instructions. Each member has a box beyond
which it adds nothing, and members are culled by those boxes along x, then y, then z.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..runtime.jit import inline
from ..runtime.work import in_parallel

POINTS = 256
ROW = POINTS + 16  # not a power of two, so that rows do not share cache sets
X, Y, Z = 0, ROW, 2 * ROW
FIRST, SECOND = 3 * ROW, 4 * ROW
"""The two sums, and in the end the two values that are kept."""
SPARE = 5 * ROW
"""From here on there are five more rows for a kernel's own use."""


class Slab(NamedTuple):
    """A few layers of points along x, in blocks of len(xs) x `wide` x `deep`, and a kernel's scratch."""

    xs: np.ndarray
    ys: np.ndarray
    zs: np.ndarray
    wide: int
    deep: int
    start: int
    """Where the slab begins in the output."""
    boxes: np.ndarray
    """For each member, its low corner and its high one."""
    near: np.ndarray
    """Row 0 lists the members that reach the slab. Rows 1 and 2 get those of a column of blocks, and of a block."""
    block: np.ndarray


@inline
def cull(slab: Slab, axis: int, count: int, line: np.ndarray) -> int:
    """Of the `count` members in row axis - 1 of `near`, list those that reach this part of a line in the next row."""
    found, low, high = 0, line[0], line[len(line) - 1]
    for i in range(count):
        member = slab.near[axis - 1, i]
        slab.near[axis, found] = member
        found += (slab.boxes[member, axis] <= high) & (slab.boxes[member, 3 + axis] >= low)
    return found


@inline
def begin(slab: Slab, ys: np.ndarray, zs: np.ndarray) -> tuple[float, float, float, float]:
    """Put a block's points into the buffer, with sums of 0. Gives the centre and the radius of a ball around them."""
    block, xs, at = slab.block, slab.xs, np.uint32(0)
    for x in xs:
        for y in ys:
            for c in range(np.uint32(len(zs))):
                block[X + at + c], block[Y + at + c], block[Z + at + c] = x, y, zs[c]
            at = np.uint32(at + len(zs))
    for i in range(POINTS):
        block[FIRST + i] = block[SECOND + i] = 0
    x, y, z = (block[X + at - 1] - xs[0]) / 2, (block[Y + at - 1] - ys[0]) / 2, (block[Z + at - 1] - zs[0]) / 2
    return xs[0] + x, ys[0] + y, zs[0] + z, np.sqrt(x * x + y * y + z * z)


@inline
def store(slab: Slab, j: int, k: int, out: np.ndarray) -> None:
    """Copy the values of the block that starts at ys[j] and zs[k] to `out`: [value, x, y, z]."""
    wide, deep = min(slab.wide, len(slab.ys) - j), min(slab.deep, len(slab.zs) - k)
    for value in range(len(out)):
        for a in range(len(slab.xs)):
            for b in range(wide):
                source, target = (
                    slab.block[FIRST + value * ROW + (a * wide + b) * deep :],
                    out[value, slab.start + a, j + b, k:],
                )
                for c in range(deep):
                    target[c] = source[c]


def fill(
    add_up: Callable[[Slab, np.ndarray], None], boxes: np.ndarray, lines: Sequence[np.ndarray], out: np.ndarray
) -> None:
    """Have a kernel fill `out`, slab by slab, at the points that three rising `lines` span."""
    xs, ys, zs = (np.ascontiguousarray(line, np.float32) for line in lines)
    lengths = [len(xs), len(ys), len(zs)]
    thick, wide, deep = (4, 8, 8) if min(lengths) > 1 else [1 if a == lengths.index(1) else 16 for a in range(3)]
    ends = np.array([[line[0], line[-1]] for line in (xs, ys, zs)])
    reached = np.flatnonzero(((boxes[:, :3] <= ends[:, 1]) & (boxes[:, 3:] >= ends[:, 0])).all(axis=1))
    low, high = boxes[reached, 0], boxes[reached, 3]

    def slab(start: int) -> None:
        own = xs[start : start + thick]
        near = np.tile(reached[(low <= own[-1]) & (high >= own[0])].astype(np.int64), (3, 1))
        add_up(Slab(own, ys, zs, wide, deep, start, boxes, near, np.zeros(SPARE + 5 * ROW, np.float32)), out)

    in_parallel(slab, range(0, len(xs), thick), threads=1 if out.size < 2**18 else None)


@inline
def square_to(x: float, y: float, z: float) -> tuple[float, float, float]:
    """A unit vector at right angles to another."""
    u, v, w = (0.0, z, -y) if abs(x) <= min(abs(y), abs(z)) else (-z, 0.0, x) if abs(y) <= abs(z) else (y, -x, 0.0)
    size = np.sqrt(u * u + v * v + w * w)
    return u / size, v / size, w / size
