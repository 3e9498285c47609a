"""The field of one `Network`, in mm: its members, and their values on a lattice."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..cells import Network
from ..runtime import simd
from ..runtime.jit import loop
from ..runtime.simd import WIDTH
from .probing import Form, Members, Scratch, Sizes, field_at, gather, narrow, sizes_at, stand_out
from .struts import strut_rows
from .walls import REACH, wall_rows

_GROUP = 12  # points along the edge of a group of a lattice


@loop
def _look_up(sizes: Sizes, points: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(points)):
        out[i, 0], out[i, 1] = sizes_at(sizes, points[i, 0], points[i, 1], points[i, 2])


def sizes_of(sizes: Sizes, points: np.ndarray) -> np.ndarray:
    """The factor on thickness and the cells' spacing, in a row for each point."""
    out = np.empty((len(points), 2))
    _look_up(sizes, np.ascontiguousarray(points, np.float64), out)
    return out


@loop
def _choose(balls: np.ndarray, bounds: np.ndarray, chosen: np.ndarray) -> int:
    count = 0
    for ball in range(len(balls)):
        chosen[count], is_near = ball, True
        for axis in range(3):
            is_near &= (balls[ball, axis] + balls[ball, 3] > bounds[0, axis]) & (
                balls[ball, axis] - balls[ball, 3] < bounds[1, axis]
            )
        count += is_near
    return count


@loop
def _fill(
    members: Members,
    form: Form,
    sizes: Sizes,
    widest: float,
    lines: tuple[np.ndarray, ...],
    scratch: Scratch,
    out: np.ndarray,
) -> None:
    """Every member that reaches a point counts, from one origin, so a point has the same bits in any lattice."""
    (xs, ys, zs), lanes, limits = lines, scratch.lanes, (1.01 * form.profile.reach * widest, 1.01 * REACH * widest)
    reach = max(limits[0] * stand_out(form) * (form.radius > 0), limits[1] * (form.wall > 0))
    groups = (-(-len(xs) // _GROUP), -(-len(ys) // _GROUP), -(-len(zs) // _GROUP))
    for group in range(groups[0] * groups[1] * groups[2]):
        i0, j0, k0 = (
            group // groups[2] // groups[1] * _GROUP,
            group // groups[2] % groups[1] * _GROUP,
            group % groups[2] * _GROUP,
        )
        i1, j1, k1 = min(i0 + _GROUP, len(xs)) - 1, min(j0 + _GROUP, len(ys)) - 1, min(k0 + _GROUP, len(zs)) - 1
        middle = (xs[i0] + xs[i1]) / 2, (ys[j0] + ys[j1]) / 2, (zs[k0] + zs[k1]) / 2
        radius = np.sqrt((xs[i1] - middle[0]) ** 2 + (ys[j1] - middle[1]) ** 2 + (zs[k1] - middle[2]) ** 2)
        gathered, near = gather(members, middle, (0.0, 0.0, 0.0), radius + reach, scratch), 0
        for pack in range(_GROUP**3 // WIDTH):  # four packs make a cube of 4 x 4 x 4 points
            i, j, k = i0 + pack // 36 * 4 + pack % 4, j0 + pack // 12 % 3 * 4, k0 + pack // 4 % 3 * 4
            if i > i1 or j > j1 or k > k1:
                continue
            for lane in range(WIDTH):
                x, y, z = xs[i], ys[min(j + lane // 4, j1)], zs[min(k + lane % 4, k1)]
                lanes[0, lane], lanes[1, lane], lanes[2, lane] = x, y, z
                lanes[3, lane], lanes[4, lane] = sizes_at(sizes, x, y, z)
            points, spacing = simd.load_vectors(lanes, 0), simd.load(lanes, 4)
            if pack % 4 == 0:
                slack = xs[min(i + 3, i1)] - xs[i]
                wider = (
                    limits[0] + slack * form.profile.steepness * (1 + 2 * form.profile.thickening),
                    limits[1] + slack,
                )
                near = narrow(members, form, scratch, gathered, points, spacing, wider)
            simd.store(lanes, 5, field_at(members, form, scratch, near, points, simd.load(lanes, 3), spacing))
            for lane in range(WIDTH):
                out[i, min(j + lane // 4, j1), min(k + lane % 4, k1)] = lanes[5, lane]


@dataclass(frozen=True, eq=False)
class NetworkField:
    network: Network
    form: Form
    sizes: Sizes
    openness: float = 0.0
    kept: np.ndarray | None = None
    """Whether each strut is there, if not all are."""

    @functools.cached_property
    def widest(self) -> float:
        """The spacing of the largest cells."""
        return float(self.sizes.values[..., 1].max())

    @functools.cached_property
    def members(self) -> Members:
        """With none chosen."""
        network, form = self.network, self.form
        struts, walls, rims = np.empty((0, 10)), np.empty((0, 13)), np.empty((0, 5), np.float32)
        if form.radius:
            struts = strut_rows(network.nodes.take(network.struts, axis=0), form.profile, network)
            if form.profile.curve:  # those of a net are round
                struts[np.bincount(network.ring_struts, minlength=len(struts)) != 3, 6:9] = 0
            struts = struts if self.kept is None else struts[self.kept]
        if form.wall:
            walls, rims = wall_rows(network, self.openness, sizes_of(self.sizes, network.wall_middles)[:, 1])
        first, count = len(struts), len(struts) + len(walls)
        places, shapes, balls = np.empty((count, 3)), np.zeros((count, 10), np.float32), np.empty((count, 4))
        places[:first], shapes[:first, :7] = struts[:, :3], struts[:, 3:]
        places[first:], shapes[first:] = walls[:, :3], walls[:, 3:]
        balls[:first, :3], balls[:first, 3] = struts[:, :3], struts[:, 9]
        if form.wall:
            balls[first:] = network.wall_balls
        nothing = np.empty(0, np.int64), np.empty((0, 4, WIDTH), np.float32), np.empty((2, 0), np.float32)
        return Members(first, places, shapes, network.starts, rims, balls, *nothing)

    def near(self, bounds: np.ndarray) -> Members:
        """With those chosen that reach the box between two corners."""
        members, profile = self.members, self.form.profile
        reach = 1.2 * self.widest * max(profile.reach * profile.outer * (1 + profile.thickening), REACH)
        chosen = np.empty(len(members.balls) + 1, np.int64)
        chosen = chosen[: _choose(members.balls, bounds + [[-reach], [reach]], chosen)].copy()
        table = np.full((-(-len(chosen) // WIDTH) * WIDTH, 4), [1e18, 0, 0, 0], np.float32)
        table[: len(chosen)] = members.balls.take(chosen, axis=0)
        packs = table.reshape(-1, WIDTH, 4).transpose(0, 2, 1).copy()
        spans = np.full((2, -(-len(packs) // WIDTH) * WIDTH), [[np.inf], [-np.inf]], np.float32)
        spans[:, : len(packs)] = (packs[:, 0] - packs[:, 3]).min(axis=1), (packs[:, 0] + packs[:, 3]).max(axis=1)
        return members._replace(chosen=chosen, packed_balls=packs, spans=spans)

    def on(self, lines: Sequence[np.ndarray]) -> np.ndarray:
        """F where three rising lines meet. Near the surface it is about a distance, and far from it only positive."""
        lines = tuple(np.ascontiguousarray(line, np.float64) for line in lines)
        members, out = (
            self.near(np.array([line[[0, -1]] for line in lines]).T.copy()),
            np.empty([*map(len, lines)], np.float32),
        )
        _fill(members, self.form, self.sizes, self.widest, lines, Scratch.of(members), out)
        return out
