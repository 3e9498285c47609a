"""From a tile's field to its `TileMesh`."""

import hashlib

import numpy as np

from ..runtime.jit import loop
from .labelling import Regions, label_regions
from .marching import marching_cubes
from .signs import Signs, signs_of
from .simplify import simplify
from .tile_mesh import BODY, BUBBLE, LATTICE, SOLID, VOID, Surface, TileMesh, compact, side_flags


def on_side(values: np.ndarray, side: int) -> np.ndarray:
    return values[(slice(None),) * (side // 2) + (slice(-1, None) if side % 2 else slice(1),)]


def seal_of(face: np.ndarray) -> np.uint64:
    """A digest of the field on one side. Adding zero makes -0.0 and 0.0 the same."""
    return np.frombuffer(hashlib.blake2b((face + np.float32(0)).tobytes(), digest_size=8).digest(), np.uint64)[0]


@loop
def _add_volumes(vertices: np.ndarray, faces: np.ndarray, regions: np.ndarray, volumes: np.ndarray) -> None:
    """Add the volume of the cone from the origin to each face, in voxels, to the face's region."""
    for face in range(len(faces)):
        a, b, c = vertices[faces[face, 0]], vertices[faces[face, 1]], vertices[faces[face, 2]]
        cone = 0.0
        for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
            cone += a[i] * (float(b[j]) * c[k] - float(b[k]) * c[j])
        volumes[regions[face]] += cone / (6 * LATTICE**3)


def _ports(mask: np.ndarray) -> Regions:
    """The ports of a side, with flat indices that count within that side."""
    return label_regions(signs_of(mask.reshape(1, *mask.squeeze().shape)))


def _port_samples(mask: np.ndarray, side: int, shape: tuple[int, ...]) -> np.ndarray:
    """The flat index in the whole grid of the first sample of each port that `mask` has on a side."""
    place = list(np.unravel_index(_ports(mask).first_samples(), mask.shape))
    place[side // 2] += (shape[side // 2] - 1) * (side % 2)
    return np.asarray(np.ravel_multi_index(place, shape))


def regions_of(field: np.ndarray) -> np.ndarray:
    """The region that each sample is in, as the field's `TileMesh` numbers them."""
    return _without_bubbles(field)[2].everywhere()


def _without_bubbles(field: np.ndarray) -> tuple[np.ndarray, Signs, Regions]:
    """The field with the bubbles that touch no side filled, its signs and its regions."""
    regions = label_regions(signs := signs_of(field <= 0))
    bubbles = ~regions.is_solid & (regions.volumes < BUBBLE)
    if not bubbles.any():
        return field, signs, regions
    runs = np.flatnonzero(bubbles[regions.labels])
    lengths = regions.starts[runs + 1] - regions.starts[runs]
    samples = np.repeat(regions.starts[runs] + lengths - np.cumsum(lengths), lengths) + np.arange(lengths.sum())
    labels, places = np.repeat(regions.labels[runs], lengths), np.column_stack(np.unravel_index(samples, field.shape))
    bubbles[labels[((places == 0) | (places + 1 == field.shape)).any(axis=1)]] = False
    if not bubbles.any():
        return field, signs, regions
    field = field.copy()
    field.flat[samples[bubbles[labels]]] = -1
    return field, (signs := signs_of(field <= 0)), label_regions(signs)


def _owners(regions: Regions, bodies: Regions) -> np.ndarray:
    """For each solid region, the region of `bodies` that it lies in. For the others, 0."""
    owners = np.zeros(len(regions.volumes), np.int64)
    samples = np.sort(np.r_[regions.starts[:-1], bodies.starts[:-1]], kind="stable")
    own, body = regions.at(samples), bodies.at(samples)
    both = regions.is_solid[own] & bodies.is_solid[body]
    owners[own[both]] = body[both]
    return owners


class Mesher:
    """Meshes fields of one grid. Equal sides share one cap.

    `voxels` need not be whole numbers: the last voxel on an axis is then wider by the rest.
    """

    def __init__(self, voxels: np.ndarray, error: float) -> None:
        self.top, self.error = np.rint(voxels * LATTICE).astype(np.int64), error
        self._caps: dict[tuple[int, np.uint64], Surface] = {}

    def _widen(self, vertices: np.ndarray) -> None:
        """Stretch the grid's last voxels so that they end at `top`."""
        for axis in np.flatnonzero(self.top % LATTICE):
            voxels, rest = divmod(int(self.top[axis]), LATTICE)
            vertices[:, axis] += np.maximum(vertices[:, axis] - (voxels - 1) * LATTICE, 0) * rest // LATTICE

    def cap(self, face: np.ndarray, side: int) -> Surface:
        """The solid of one side: the surface between it and a layer of void, pressed flat."""
        key = side, seal_of(face)
        if key in self._caps:
            return self._caps[key]
        axis, high = divmod(side, 2)
        layers = np.concatenate([face, np.ones_like(face)][:: 1 if high else -1], axis)
        vertices, faces, ends = marching_cubes(layers)
        on_contour = vertices[:, axis] % LATTICE == 0
        self._widen(vertices)
        vertices[:, axis] = self.top[axis] * high
        sides = side_flags(vertices, self.top) & ~np.uint8(3 << 2 * axis)
        bounds = np.array([np.ones(3), self.top - 1])
        bounds[:, axis] = self.top[axis] * high
        vertices, faces, kept = simplify(vertices, faces, sides, on_contour | (sides > 0), bounds, self.error)
        areas = np.broadcast_to(_ports(face <= 0).everywhere().reshape(face.shape), layers.shape).ravel()
        port = areas[ends[kept[faces[:, 0]], 0]]
        cap = Surface(compact(vertices), compact(faces), compact(np.column_stack([port, port])))
        return self._caps.setdefault(key, cap)

    def volume(self, field: np.ndarray) -> float:
        """The volume within the unsimplified surface, in voxels."""
        vertices, faces, _ = marching_cubes(np.pad(_without_bubbles(field)[0], 1, constant_values=np.float32(1e30)))
        volume = np.zeros(1)
        _add_volumes(
            vertices.clip(LATTICE, self.top + LATTICE).astype(np.int32), faces, np.zeros(len(faces), np.int32), volume
        )
        return float(volume[0])

    def mesh(self, field: np.ndarray, inside: np.ndarray | None = None, core: np.ndarray | None = None) -> TileMesh:
        """Mesh ``field <= 0``.

        `inside` marks the samples within the part, when not all are. `core` is the field under a coating.
        """
        field, signs, regions = _without_bubbles(field)
        is_solid, volumes = regions.is_solid, regions.volumes
        vertices, faces, ends = marching_cubes(field, signs)
        self._widen(vertices)
        sides = side_flags(vertices, self.top)
        bounds = np.array([np.ones(3), self.top - 1])
        vertices, faces, kept = simplify(vertices, faces, sides, sides > 0, bounds, self.error)
        between = regions.at(ends[kept])[faces[:, 0]]

        # One BODY region follows the others for each piece of the part, or of the space around it.
        first_body = len(is_solid)
        bodies = None if inside is None else label_regions(signs_of(inside))
        owners = first_body + (_owners(regions, bodies) if bodies else np.zeros(first_body, np.int64))
        caps, ports = [], []
        for side in range(6):
            caps.append(self.cap(on_side(field, side), side))
            own, of_part = regions.at(_port_samples(on_side(field, side) <= 0, side, field.shape)), np.zeros(1, int)
            if bodies and inside is not None:
                of_part = bodies.at(_port_samples(on_side(inside, side), side, field.shape))
            ports.append(np.r_[own, first_body + of_part].astype(np.int32))

        volumes[is_solid] = 0
        _add_volumes(vertices, faces, between[:, 0].copy(), volumes)
        for cap, port in zip(caps[1::2], ports[1::2], strict=True):
            _add_volumes(cap.vertices.astype(np.int32), cap.faces.astype(np.int32), port[cap.between[:, 0]], volumes)
        extra = len(bodies.volumes) if bodies else 1
        return TileMesh(
            body=Surface(compact(vertices), compact(faces), compact(between)),
            caps=tuple(caps),
            core_caps=() if core is None else tuple(self.cap(on_side(core, side), side) for side in range(6)),
            seals=np.array([seal_of(on_side(field, side)) for side in range(6)]),
            kinds=np.r_[np.where(is_solid, SOLID, VOID), np.full(extra, BODY)].astype(np.int8),
            volumes=np.r_[volumes, np.zeros(extra)],
            owners=np.r_[owners, np.arange(first_body, first_body + extra)].astype(np.int32),
            ports=tuple(ports),
        )
