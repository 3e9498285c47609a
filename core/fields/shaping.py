"""What depends on a tile's position in its sample: grading, and the cut, the skin and the net at the surface.

Each value is a function of a sample's index in the whole grid alone, so neighbours agree on their seam.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..parts.block import Block
from ..parts.bores import Bore
from ..parts.scan import Scan
from ..tiles import Placement
from .grading import Grader
from .sealed import BAND
from .stubs import Stubs

Position = tuple[int, ...]
Scale = float | np.ndarray
"""What the thickness of walls and struts is multiplied by: one number, or one for each sample."""

OUTSIDE, INSIDE, CUT = range(3)
_OVERHANG = 2.5
"""How many voxels a foam that will be cut exactly reaches beyond its part."""
_NET_DEPTH = 0.5
"""The depth of a net's middle, in its radii. The surface cuts it flat, which gives it a face to stand on."""
_THINNEST_NET = 1.5
"""Its least radius, in voxels."""


@dataclass(frozen=True)
class Treatment:
    """What is done to the foam at a sample's surface. Lengths are in mm."""

    skin: float = 0.0
    is_open: bool = False
    """Whether the skin is left off somewhere."""
    net_radius: float = 0.0
    stubs: Stubs | None = None
    bores: Sequence[Bore] = ()
    overhangs: bool = False
    """Whether the foam goes on beyond the surface, for an exact cut to come. Around a skin, all is then solid."""


class Depths(NamedTuple):
    """How many voxels each sample lies below three surfaces. One is None where it does not matter."""

    cut: np.ndarray | None = None
    """Below the surface that cuts the foam. A box has none, since its tiles are cropped."""
    skin: np.ndarray | None = None
    """Below the inner face of the skin."""
    net: np.ndarray | None = None
    """Below the surface that the net runs along."""


class Shaping:
    """`state` says of each position whether it is OUTSIDE the outline, INSIDE it, or CUT by what is done there.

    `thickness` multiplies walls and struts everywhere, and the `grader`'s factor multiplies them again. A foam that
    `is_unique` comes from no tiles, so no two positions are alike.
    """

    def __init__(
        self,
        placement: Placement,
        dimension: int,
        outline: Scan | Block,
        treatment: Treatment,
        grader: Grader | None = None,
        thickness: float = 1.0,
        is_unique: bool = False,
    ) -> None:
        self.placement, self.dimension, self.outline, self.treatment = placement, dimension, outline, treatment
        self.grader, self.thickness, self._is_unique = grader, thickness, is_unique
        self._voxel = float(placement.spacing[:dimension].max())
        thickest = thickness * (max(grader.grading.start, grader.grading.end) if grader else 1)
        net = (1 + _NET_DEPTH) * float(self._net_radius(thickest)) if treatment.net_radius else 0
        self._reach = max(treatment.skin / self._voxel, net, _OVERHANG - 1 if treatment.overhangs else 0) + BAND + 2
        """How many voxels from the surface the foam can be changed."""
        self.state = self._states()

    def _mark(self, state: np.ndarray, lows: np.ndarray, highs: np.ndarray) -> None:
        """CUT for each tile that meets one of the boxes with these corners, in voxels."""
        voxels, tiles = self.placement.voxels, self.placement.tiles
        spans = [(corners // voxels).clip(0, tiles - 1).astype(np.int64) for corners in (lows, highs)]
        low, high = (np.ravel_multi_index(tuple(span.T), tuple(tiles)).astype(np.int64) for span in spans)
        for key in np.unique(low * state.size + high).tolist():
            corners = zip(*(np.unravel_index(end, state.shape) for end in divmod(key, state.size)), strict=True)
            state[tuple(slice(first, last + 1) for first, last in corners)] = CUT

    def _states(self) -> np.ndarray:
        placement, outline, treatment = self.placement, self.outline, self.treatment
        ends = zip(placement.tiles, placement.voxels, placement.span.astype(np.int64).T, strict=True)
        state = outline.inside([(np.arange(n) * c + c // 2).clip(*span) for n, c, span in ends]).astype(np.int8)
        halo = np.ceil(self._reach * self._voxel / placement.spacing) + 1
        points = outline.round_points() if isinstance(outline, Block) else outline.surface_points()
        self._mark(state, points - halo, points + halo)
        if isinstance(outline, Block) and (treatment.skin or treatment.net_radius):
            for side in outline.flat_sides(skinned=not treatment.net_radius):
                face = placement.span.copy()
                face[:, side // 2] = face[side % 2, side // 2]
                self._mark(state, face[:1] - halo, face[1:] + halo)
        if stubs := treatment.stubs:
            self._mark(state, stubs.points - stubs.reach, stubs.points + stubs.reach)
        for bore in treatment.bores:
            corners = (bore.bounds - placement.origin) / placement.spacing
            self._mark(state, corners[:1] - halo, corners[1:] + halo)
        return state

    def is_unchanged(self, position: Position) -> bool:
        """Whether the tile at a position is whole, and has the field that the design gives it."""
        is_whole = (self.placement.window(position).voxels == self.placement.voxels).all()
        return bool(
            is_whole
            and not self._is_unique
            and self.state[position] == INSIDE
            and self.grader is None
            and self.thickness == 1
        )

    def groups(self, tiling: np.ndarray) -> tuple[list[Position], np.ndarray]:
        """Positions whose fields are equal form a group. Gives one position of each, and each position's group."""
        along, placement = self.grader.grading.kind if self.grader else "", self.placement
        key = np.where(self.state == OUTSIDE, 0, tiling.astype(np.int64) + 1)
        is_cropped = placement.span != [0 * placement.voxels, placement.tiles * placement.voxels]
        for axis, index in enumerate(np.ix_(*map(np.arange, tiling.shape))):
            ends = is_cropped[0, axis] * (index == 0) + 2 * is_cropped[1, axis] * (index == tiling.shape[axis] - 1)
            key = key * (tiling.shape[axis] + 4) + (index if along == "xyz"[axis] else ends)
        is_alone = self.state != OUTSIDE if along in ("depth", "field") or self._is_unique else self.state == CUT
        key[is_alone] = -1 - np.flatnonzero(is_alone)
        _, firsts, which = np.unique(key, return_index=True, return_inverse=True)
        positions = np.column_stack(np.unravel_index(firsts, tiling.shape)).tolist()
        return [tuple(position) for position in positions], which.reshape(tiling.shape).astype(np.int32)

    def lines(self, position: Position) -> list[np.ndarray]:
        """Where the samples of a position's window lie in the whole grid. Without a crop they are whole numbers."""
        placement = self.placement
        lines = zip(placement.window(position).lines(), placement.voxels * position, strict=True)
        x, y, z = (start + (line.astype(np.int64) if placement.crop is None else line) for line, start in lines)
        return [x, y, z if self.dimension == 3 else z[:1]]

    @property
    def beyond(self) -> float:
        """The field far outside the outline."""
        return -BAND if self.treatment.overhangs and self.treatment.skin else BAND

    def scale(self, position: Position) -> Scale:
        """The factor on walls and struts, on the grid of the tile at a position."""
        return self.thickness * self.grader.on(self.lines(position)) if self.grader else self.thickness

    def depths(self, position: Position) -> Depths:
        if self.state[position] == INSIDE:
            return Depths()
        outline, treatment, lines = self.outline, self.treatment, self.lines(position)

        def in_voxels(depth: np.ndarray) -> np.ndarray:
            return np.asarray((depth * np.float32(1 / self._voxel)).clip(-self._reach, self._reach))

        if isinstance(outline, Block):
            cut = in_voxels(outline.round_depth(lines)) if outline.is_round else None
            whole, skinned = (in_voxels(outline.depth(lines, only_skinned)) for only_skinned in (False, True))
        else:
            reach, is_exact = self._reach * self._voxel, treatment != Treatment()
            cut = whole = skinned = in_voxels(outline.depth(lines, reach, is_exact))
            if treatment.is_open:
                skinned = abs(in_voxels(outline.depth(lines, reach, True, skinned=True)))
        placement = self.placement
        places = [at * step + low for at, step, low in zip(lines, placement.spacing, placement.origin, strict=True)]
        corners = np.array([place[[0, -1]] for place in places]).T + np.array([[-1], [1]]) * self._reach * self._voxel
        for bore in treatment.bores:
            if (bore.bounds[0] <= corners[1]).all() and (bore.bounds[1] >= corners[0]).all():
                beside = in_voxels(bore.distance(*np.ix_(*places)).astype(np.float32))
                cut = beside if cut is None else np.minimum(cut, beside)
        skin = skinned - np.float32(treatment.skin / self._voxel) if treatment.skin else None
        return Depths(cut, skin, whole if treatment.net_radius else None)

    def _net_radius(self, scale: Scale) -> np.ndarray:
        """In voxels."""
        return np.maximum(np.float32(self.treatment.net_radius / self._voxel) * scale, _THINNEST_NET, dtype=np.float32)

    def net(self, depth: np.ndarray, to_wall: np.ndarray, scale: Scale) -> np.ndarray:
        """The field of a tube along the curves where the cells' walls meet the surface. `to_wall` is in voxels too."""
        radius = self._net_radius(scale)
        below = depth - _NET_DEPTH * radius
        return np.asarray(np.sqrt(below * below + to_wall * to_wall) - radius)

    def shows(self, depths: Depths) -> np.ndarray | bool:
        """Where the foam's own field can show: a band's width beyond the surface it is cut away whatever it is."""
        return depths.cut is None or depths.cut > -BAND - _OVERHANG * self.treatment.overhangs

    def cut(self, field: np.ndarray, material: str, depths: Depths, net: np.ndarray | None = None) -> None:
        """Give a material's field its surface. The skin and the net are of the core's material."""
        for added in (depths.skin, net):
            if added is not None and material == "coating":
                np.maximum(field, -added, out=field)
            elif added is not None:
                np.minimum(field, added, out=field)
        if depths.cut is not None:
            depth = depths.cut + np.float32(_OVERHANG) if self.treatment.overhangs else depths.cut
            if self.beyond < 0:
                np.minimum(field, depth, out=field)
            else:
                np.maximum(field, -depth, out=field)
        np.clip(field, -BAND, BAND, out=field)
