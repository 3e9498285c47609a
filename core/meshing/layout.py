"""Tile meshes placed side by side, and their coordinates in mm."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from ..runtime.errors import LimitError
from ..tiles import Placement
from .tile_mesh import LATTICE, LATTICE_RANGE, Surface, TileMesh, compact


def check_precision(placement: Placement) -> None:
    """Refuse a sample whose vertices float32 could not keep apart."""
    most = LATTICE_RANGE // LATTICE - 1
    if (placement.tiles * placement.voxels).max() > most:
        raise LimitError(
            f"a mesh this long is too fine for the float32 coordinates of mesh files; use at most "
            f"{most // placement.voxels.max()} tiles along an axis, or a lower resolution"
        )
    if (np.maximum(abs(placement.origin), abs(placement.corner + placement.size)) / placement.spacing).max() > most:
        raise LimitError(
            "the part is too far from the origin for the float32 coordinates of mesh files; "
            f"move it to within {most * placement.spacing.min():.4g} mm of the origin"
        )


def millimetres(placement: Placement, points: np.ndarray, offset: np.ndarray) -> np.ndarray:
    """Lattice points, moved by `offset` to their place in the whole sample, as files store them."""
    result = np.empty(points.shape, np.float32)
    for axis, step in enumerate(placement.spacing / LATTICE):  # numpy is slow along an axis of three
        result[:, axis] = np.add(points[:, axis], offset[axis], dtype=np.float64) * step + placement.origin[axis]
    return result


@dataclass(frozen=True, eq=False)
class MeshLayout:
    """`which` holds the index of the mesh at each position: [x, y, z]."""

    meshes: list[TileMesh]
    which: np.ndarray

    def exposed(self, side: int, present: np.ndarray | None = None) -> np.ndarray:
        """Where a mesh needs its cap on `side`, if only the positions in `present` are filled."""
        present = np.ones(self.which.shape, bool) if present is None else present
        beyond = np.roll(present, 1 - 2 * (side % 2), side // 2)
        np.moveaxis(beyond, side // 2, 0)[-(side % 2)] = False
        return np.asarray(present & ~beyond)

    def with_matching_sides(self, top: np.ndarray) -> "MeshLayout":
        """The same, with each high cap a copy of the low cap that has its outline. `top` is a tile's far corner."""
        caps: dict[tuple[int, int], Surface] = {}
        for mesh, axis in itertools.product(self.meshes, range(3)):
            low, seal = mesh.caps[2 * axis], int(mesh.seals[2 * axis])
            if (2 * axis, seal) not in caps:
                moved = compact(low.vertices + top * (np.arange(3) == axis))
                caps[2 * axis, seal], caps[2 * axis + 1, seal] = (
                    low,
                    Surface(moved, low.faces[:, ::-1].copy(), low.between),
                )
        meshes = [
            replace(mesh, caps=tuple(caps.get((side, int(mesh.seals[side])), mesh.caps[side]) for side in range(6)))
            for mesh in self.meshes
        ]
        return MeshLayout(meshes, self.which)

    def triangle_count(self) -> int:
        """Triangles of the closed solid, before crumbs are dropped."""
        total = np.array([len(mesh.body.faces) for mesh in self.meshes], np.int64)[self.which].sum()
        for side in range(6):
            outermost = self.which.take(-(side % 2), side // 2)
            total += np.array([len(mesh.caps[side].faces) for mesh in self.meshes], np.int64)[outermost].sum()
        return int(total)
