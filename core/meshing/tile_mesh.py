"""The mesh of one tile, as plain arrays.

Vertices lie on a lattice: they are whole multiples of 1/LATTICE of a voxel. Two tiles therefore give a
shared vertex the very same coordinates, and distinct vertices stay distinct when a file rounds them to float32.

A tile's grid falls into connected regions of solid and of void. Where a region reaches one of the tile's
sides, its connected area on that side is called a port. Joining the ports of neighbouring tiles tells which
regions are one piece in a sample, without ever making the whole sample's grid.
"""

from dataclasses import dataclass, replace

import numpy as np

LATTICE = 32
LATTICE_RANGE = 2**21
ROUNDING = 1 / 8
"""Up to the coordinate LATTICE_RANGE, float32 errs by at most this share of a lattice step."""

BUBBLE = 8
"""A sealed void under this many voxels is an artefact of sampling a sharp crease, and is filled."""

SOLID, VOID, BODY = range(3)
"""Kinds of region: a piece of solid, a void, or a piece of the part that is being filled."""


@dataclass(frozen=True, eq=False)
class Surface:
    """Triangles, anticlockwise as seen from outside the solid."""

    vertices: np.ndarray
    faces: np.ndarray
    between: np.ndarray
    """Two numbers for each face: the solid region behind it and the void region before it.

    Tiles share caps, so a cap cannot name regions. Both of its numbers are the port that the face lies in.
    """


@dataclass(frozen=True, eq=False)
class TileMesh:
    """A tile's surface. Sides are numbered x-, x+, y-, y+, z-, z+.

    `body` is open at the sides; `caps` close those that are on a sample's outside.
    """

    body: Surface
    caps: tuple[Surface, ...]
    core_caps: tuple[Surface, ...]
    """The part of each cap that is not coating, for display. Empty without a coating."""
    seals: np.ndarray
    """A digest of the field on each side. Where two are equal, the meshes meet exactly."""
    kinds: np.ndarray
    """The kind of each connected region."""
    volumes: np.ndarray
    """The volume of each region, in voxels."""
    owners: np.ndarray
    """For a solid region, the BODY region that it lies in."""
    ports: tuple[np.ndarray, ...]
    """For each side, the region of each port. Both tiles of a seam list their ports in the same order."""

    @property
    def solid_volume(self) -> float:
        return float(self.volumes[self.kinds == SOLID].sum())


def compact(values: np.ndarray) -> np.ndarray:
    """Whole numbers, none negative, in 16 bits if they fit."""
    return values.astype(np.uint16 if values.max(initial=0) < 2**16 else np.int32)


def side_flags(vertices: np.ndarray, top: np.ndarray) -> np.ndarray:
    """A bit for each side of the tile that a vertex lies on. `top` is the tile's far corner."""
    flags = np.zeros(len(vertices), np.uint8)
    for side in range(6):
        flags += (vertices[:, side // 2] == top[side // 2] * (side % 2)) * np.uint8(1 << side)
    return flags


def point_keys(points: np.ndarray) -> np.ndarray:
    """One number for each lattice point."""
    return np.asarray(
        points[:, 0].astype(np.int64) + (points[:, 1].astype(np.int64) << 21) + (points[:, 2].astype(np.int64) << 42)
    )


def face_normals(vertices: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """Each face's normal, as long as twice its area."""
    a, b, c = vertices[faces.T]
    return np.asarray(np.cross(b - a, c - a))


def shifted(mesh: TileMesh, offset: np.ndarray) -> TileMesh:
    """A mesh moved by some lattice steps."""

    def move(surface: Surface) -> Surface:
        return replace(surface, vertices=compact(surface.vertices + offset))

    caps, core_caps = (tuple(map(move, some)) for some in (mesh.caps, mesh.core_caps))
    return replace(mesh, body=move(mesh.body), caps=caps, core_caps=core_caps)
