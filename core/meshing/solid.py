"""The closed solid that a layout of meshes makes: its pieces and voids, and its triangles as a stream."""

import dataclasses
import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..runtime import limits
from ..runtime.errors import WangFoamError
from ..runtime.graphs import components
from ..tiles import Placement
from .closed import Piece
from .layout import MeshLayout, millimetres
from .tile_mesh import BUBBLE, LATTICE, SOLID, VOID, Surface, face_normals
from .welded import Welded

_SPECK = 64  # a body of the part with less solid than this, in voxels, is an artefact too


class Placed(NamedTuple):
    surface: Surface
    offset: np.ndarray
    is_cap: bool


class CrumbRule(NamedTuple):
    """Which loose pieces are waste."""

    largest: float
    """No crumb has more than this volume, in voxels."""
    spares_sides: bool = False
    """Whether pieces that reach the sample's sides stay. In a periodic sample they go on at the other side."""


def sort_pieces(volumes: np.ndarray, bodies: np.ndarray, limit: float) -> tuple[np.ndarray, np.ndarray]:
    """Which pieces are crumbs, and which are the main piece of their body of the part.

    A crumb is under the limit, and small beside its body's main piece: under a tenth of it, or a fiftieth if
    the structure is in many pieces by its nature.
    """
    largest = np.zeros(bodies.max() + 1)
    np.maximum.at(largest, bodies, volumes)
    dominated = largest > 0.8 * np.bincount(bodies, volumes)
    small = volumes < np.minimum(np.where(dominated, 0.1, 0.02)[bodies] * largest[bodies], limit)
    return small | (largest[bodies] < min(_SPECK, volumes.max())), volumes == largest[bodies]


def only_kept(surface: Surface, kept: np.ndarray) -> Surface:
    """The faces of a surface that lie between kept regions."""
    chosen = kept.take(surface.between[:, 0]) & kept.take(surface.between[:, 1])
    if chosen.all():
        return surface
    faces, used = surface.faces[chosen], np.zeros(len(surface.vertices), bool)
    used[faces] = True
    return Surface(surface.vertices[used], (np.cumsum(used) - 1).astype(faces.dtype)[faces], surface.between[chosen])


class Solid:
    """Regions are joined across seams through their ports, so no array of the whole sample's grid is made."""

    def __init__(self, layout: MeshLayout, placement: Placement, crumb_rule: CrumbRule | None) -> None:
        self.layout, self.placement = layout, placement
        meshes = [layout.meshes[index] for index in layout.which.ravel().tolist()]
        sizes = np.array([len(mesh.kinds) for mesh in layout.meshes], np.int64)[layout.which]
        limits.require_memory(160 * sizes.sum(), "finding this sample's pieces and voids", "use fewer tiles")
        self._first = (np.cumsum(sizes) - sizes.ravel()).reshape(sizes.shape)
        links, outside = self._links()
        group = components(int(sizes.sum()), *links)
        volumes = np.bincount(group, np.concatenate([mesh.volumes for mesh in meshes]))
        kinds, bodies = np.empty((2, len(volumes)), np.int64)
        kinds[group] = np.concatenate([mesh.kinds for mesh in meshes])
        bodies[group] = group[
            np.concatenate([b.owners + first for b, first in zip(meshes, self._first.flat, strict=True)])
        ]

        pieces = np.flatnonzero(kinds == SOLID)
        keep, self._loose = np.ones(len(volumes), bool), pieces[:0]
        self.lost_bodies = 0
        """How many bodies of the part have nothing but crumbs."""
        if crumb_rule and len(pieces):
            crumbs, is_main = sort_pieces(volumes[pieces], bodies[pieces], crumb_rule.largest)
            keep[pieces] = ~crumbs
            keep[group[outside]] |= crumb_rule.spares_sides
            self.lost_bodies = len(np.unique(bodies[pieces[is_main & ~keep[pieces]]]))
            self._loose = pieces[~crumbs & ~is_main]
        sealed = kinds == VOID
        sealed[group[outside]] = False
        walls = {id(b): np.unique(b.body.between.astype(np.int64) @ [2**32, 1]) for b in layout.meshes}
        pairs = np.concatenate(
            [walls[id(b)] + (2**32 + 1) * first for b, first in zip(meshes, self._first.flat, strict=True)]
        )
        around, within = group[np.array(np.divmod(pairs, 2**32))]
        sealed &= np.bincount(within, keep[around], len(volumes)) > 0
        bubbles = sealed & (volumes < BUBBLE)  # those on seams; the mesher has filled the others
        keep[bubbles] = False
        self._group, self._volumes, self._keep = group, volumes, keep[group]

        volumes *= placement.spacing.prod()
        self.pieces, self.crumbs = int(keep[pieces].sum()), int((~keep[pieces]).sum())
        filled = self._volume_of_voids(bubbles[group]) * float(placement.spacing.prod())
        self.volume = float(volumes[pieces] @ keep[pieces]) + filled
        self.crumb_volume = float(volumes[pieces] @ ~keep[pieces])
        self.voids, self.void_volume = int((sealed & keep).sum()), float(volumes[sealed & keep].sum())

    def kept(self, position: tuple[int, ...]) -> np.ndarray:
        """Whether each region of the mesh at a position is part of the result. Crumbs and bubbles are not."""
        first = self._first[position]
        return self._keep[first : first + len(self.layout.meshes[self.layout.which[position]].kinds)]

    @functools.cached_property
    def _cleaned(self) -> MeshLayout:
        """The layout without crumbs and bubbles. A mesh that loses faces is followed by copies that lack them."""
        meshes, which = list(self.layout.meshes), self.layout.which.copy()
        numbers: dict[tuple[int, bytes], int] = {}
        for place in np.unique(np.searchsorted(self._first.ravel(), np.flatnonzero(~self._keep), "right") - 1):
            position = tuple(np.unravel_index(place, which.shape))
            mesh, kept = meshes[which[position]], self.kept(position)
            if (key := (int(which[position]), kept.tobytes())) not in numbers:
                numbers[key] = len(meshes)
                caps = tuple(only_kept(cap, kept[ports]) for cap, ports in zip(mesh.caps, mesh.ports, strict=True))
                meshes.append(dataclasses.replace(mesh, body=only_kept(mesh.body, kept), caps=caps, core_caps=()))
            which[position] = numbers[key]
        return MeshLayout(meshes, which)

    @functools.cached_property
    def bounds(self) -> np.ndarray:
        """The two corners of the box around the solid, in mm."""
        corners = functools.cache(lambda surface: np.array([surface.vertices.min(0), surface.vertices.max(0)]))
        points = np.concatenate([corners(placed.surface) + placed.offset for placed in self.surfaces()])
        return self._bounds_of(points)

    def _bounds_of(self, points: np.ndarray) -> np.ndarray:
        corners = np.array([points.min(axis=0), points.max(axis=0)])
        return np.asarray(corners * (self.placement.spacing / LATTICE) + self.placement.origin)

    def loose_pieces(self, most: int) -> tuple[int, list[Piece]]:
        """How many pieces are neither crumbs nor the main piece of their body, and the largest of them."""
        found = []
        for piece in self._loose[np.argsort(-self._volumes[self._loose])[:most]]:
            points = []
            for region in np.flatnonzero(self._group == piece):
                place = np.searchsorted(self._first.ravel(), region, "right") - 1
                body = self.layout.meshes[self.layout.which.flat[place]].body
                offset = self.placement.voxels * LATTICE * np.unravel_index(place, self._first.shape)
                points.append(
                    body.vertices[body.faces[body.between[:, 0] == region - self._first.flat[place], 0]] + offset
                )
            found.append(Piece(float(self._volumes[piece]), self._bounds_of(np.concatenate(points))))
        return len(self._loose), found

    def _links(self) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of regions that meet at a seam, and the regions that reach the sample's outside."""
        meshes, which = self.layout.meshes, self.layout.which
        links, outside = [np.empty((2, 0), np.int64)], []
        for position in np.ndindex(which.shape):
            mesh, first = meshes[which[position]], self._first[position]
            outside += [mesh.ports[side] + first for side in self._outer_sides(position)]
            for axis in np.flatnonzero(position):
                before = tuple(index - (other == axis) for other, index in enumerate(position))
                neighbour = meshes[which[before]]
                ours, theirs = mesh.ports[2 * axis], neighbour.ports[2 * axis + 1]
                if mesh.seals[2 * axis] != neighbour.seals[2 * axis + 1] or len(ours) != len(theirs):
                    raise WangFoamError(
                        f"the tiles at {before} and {position} do not meet, so no solid was made; "
                        "generate the design again, or move the part a little"
                    )
                links.append(np.array([ours + first, theirs + self._first[before]]))
        return np.hstack(links), np.concatenate(outside)

    def _volume_of_voids(self, chosen: np.ndarray) -> float:
        """The volume within the shells of some sealed regions, in voxels. Meshes only estimate that of a void."""
        total = 0.0
        for tile in np.unique(np.searchsorted(self._first.ravel(), np.flatnonzero(chosen), "right") - 1):
            body, first = self.layout.meshes[self.layout.which.flat[tile]].body, self._first.flat[tile]
            faces = body.faces[chosen[first:][body.between[:, 1]] & self._keep[first:][body.between[:, 0]]]
            vertices = body.vertices / LATTICE + self.placement.voxels * np.unravel_index(tile, self._first.shape)
            total -= float(vertices[faces, 0].mean(axis=1) @ face_normals(vertices, faces)[:, 0]) / 2
        return total

    def _outer_sides(self, position: tuple[int, ...]) -> list[int]:
        shape = self.layout.which.shape
        return [side for side in range(6) if position[side // 2] == (shape[side // 2] - 1) * (side % 2)]

    def surfaces(self) -> Iterator[Placed]:
        """Every body, and the caps on the outside. No wall is left between tiles."""
        for position in np.ndindex(self.layout.which.shape):
            mesh, offset = (
                self._cleaned.meshes[self._cleaned.which[position]],
                self.placement.voxels * LATTICE * position,
            )
            for surface in (mesh.body, *(mesh.caps[side] for side in self._outer_sides(position))):
                if len(surface.faces):
                    yield Placed(surface, offset, surface is not mesh.body)

    def chunks(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The surface as float32 vertices in mm and faces, a surface at a time."""
        for surface, offset, _ in self.surfaces():
            yield millimetres(self.placement, surface.vertices, offset), surface.faces

    def indexed(self) -> Welded:
        return Welded(self.placement, ((surface, offset) for surface, offset, _ in self.surfaces()))

    @property
    def face_count(self) -> int:
        """Crumbs are counted too."""
        return self.layout.triangle_count()

    def areas(self) -> tuple[float, float, int]:
        """The area of the structure's own surface, that of its cut faces, and the triangles of both."""

        @functools.cache
        def area(surface: Surface) -> float:
            normals = face_normals(surface.vertices * (self.placement.spacing / LATTICE), surface.faces)
            return float(np.linalg.norm(normals, axis=1).sum() / 2)

        areas, triangles = [0.0, 0.0], 0
        for surface, _, is_cap in self.surfaces():
            areas[is_cap] += area(surface)
            triangles += len(surface.faces)
        return areas[0], areas[1], triangles
