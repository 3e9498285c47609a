"""The space that a sample fills."""

import functools
from dataclasses import dataclass

import numpy as np

from ..finishing.booleans import Mesh, cylinder_in
from ..finishing.shells import Shells
from ..finishing.sound import SoundPart, sound_part
from ..parts import Part
from ..parts.block import Block
from ..parts.scan import Scan
from ..runtime import limits
from ..runtime.lazy import library
from ..tiles import Placement

spatial = library("scipy.spatial")

_PROBES = 150_000


@dataclass(frozen=True, eq=False)
class Region:
    """A box, a cylinder or a part, and the grid that is laid over it. It knows nothing of the foam within."""

    placement: Placement
    part: Part | None = None
    cylinder: bool = False
    """Whether the box is cut round, to the cylinder along z that fits it."""
    open_sides: tuple[int, ...] = ()
    """The numbers of the sides that get no skin."""
    open_faces: np.ndarray | None = None
    """The corners in mm of the part's triangles that get no skin."""

    @property
    def dimension(self) -> int:
        """2 if its grid is one voxel high."""
        return 3 if self.placement.voxels[2] > 1 else 2

    @property
    def size(self) -> np.ndarray:
        """The extent in mm along x, y and z."""
        return self.placement.size if self.part is None else self.part.size

    @property
    def bounds(self) -> np.ndarray:
        """The lower and the upper corner in mm."""
        if self.part is None:
            return np.array([self.placement.corner, self.placement.corner + self.placement.size])
        return np.array([self.part.vertices.min(axis=0), self.part.vertices.max(axis=0)])

    @property
    def is_open(self) -> bool:
        """Whether a skin would be left off somewhere."""
        return bool(self.open_sides) or self.open_faces is not None

    @functools.cached_property
    def volume(self) -> float:
        """In mm3."""
        return float(Shells(self.sound_part).volumes.sum()) if self.sound_part else self.outline.volume

    @functools.cached_property
    def mending(self) -> SoundPart | None:
        return sound_part(self.part) if self.part else None

    @property
    def sound_part(self) -> Mesh | None:
        """The part's surface as a file can hold it. None if there is no part, or it is too broken."""
        return self.mending.mesh if self.mending else None

    @property
    def surface(self) -> Mesh | None:
        """That of the part, if it can be made sound, or of the cylinder."""
        return cylinder_in(self.bounds) if self.cylinder else self.sound_part

    @functools.cached_property
    def outline(self) -> Scan | Block:
        """The region as its grid sees it."""
        placement = self.placement
        if self.part is None:
            return Block(placement.span, placement.spacing, self.dimension, self.cylinder, self.open_sides)
        voxels = placement.tiles * placement.voxels
        limits.require_memory(150 * voxels.astype(float) @ np.roll(voxels, 1), "scanning this part", "use larger cells")
        return Scan(self.part, placement.origin, placement.spacing, voxels, self.open_sides, self.open_faces)

    def volume_below(self, depth: float) -> float:
        """The volume in mm3 that lies deeper than this under the sides that get a skin."""
        outline, placement = self.outline, self.placement
        if isinstance(outline, Block):
            return outline.volume_below(depth)
        surface = outline.surface_points(skinned=True) * placement.spacing + placement.origin
        # Each point of this sequence is as far as can be from those before it, so their share converges quickly.
        points = (
            self.bounds[0] + (np.arange(_PROBES)[:, None] * 1.2207440846 ** -np.arange(1.0, 4) + 0.5) % 1 * self.size
        )
        if not len(surface) or not len(points := points[self.contains(points)]):
            return self.volume
        away = spatial.cKDTree(surface, balanced_tree=False, compact_nodes=False).query(
            points, distance_upper_bound=depth
        )[0]
        return float(self.size.prod() * np.isinf(away).sum() / _PROBES)

    def contains(self, points: np.ndarray) -> np.ndarray:
        """Whether each point, in mm, is in it. For a part that is right to half a voxel."""
        return self.outline.contains((points - self.placement.origin) / self.placement.spacing)
