"""What is done to any mesh once it is whole: nodes on its edges, partners across a periodic sample, and its test."""

import dataclasses

import numpy as np

from ..formats.element_mesh import SIDE_NAMES, Compression, ElementMesh, Faces

_EDGES = {"tetra": ((0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)), "triangle": ((0, 1), (1, 2), (0, 2))}
_QUADRATIC = {"tetra": "tetra10", "triangle": "triangle6"}
_PLATENS_OF_A_PART = 0.05
"""The share of a part's length that a platen holds, at an end that is not flat."""


def quadratic(mesh: ElementMesh) -> ElementMesh:
    """With a node in the middle of each edge. Edges stay straight, so the angles and the volume stay too."""
    edges, corners, count = _EDGES[mesh.kind], mesh.cells.shape[1], len(mesh.points)
    keys = np.empty((len(mesh.cells), len(edges)), np.int64)
    for column, (one, other) in enumerate(edges):
        ends = mesh.cells[:, one], mesh.cells[:, other]
        keys[:, column] = np.minimum(*ends).astype(np.int64) * count + np.maximum(*ends)
    order: np.ndarray = np.argsort(keys, axis=None).astype(np.int32 if keys.size < 2**31 else np.int64)
    keys = keys.take(order)
    is_new = np.r_[True, keys[1:] != keys[:-1]]
    low, high = np.divmod(keys[is_new], count)
    del keys
    middles = np.empty(len(order), np.int32)
    middles[order] = np.cumsum(is_new, dtype=np.int32) + np.int32(count - 1)
    points = np.vstack([mesh.points, (mesh.points[low] + mesh.points[high]) / 2])
    cells = np.hstack([mesh.cells[:, :corners], middles.reshape(-1, len(edges))])
    return dataclasses.replace(mesh, kind=_QUADRATIC[mesh.kind], points=points, cells=cells)


def _side(mesh: ElementMesh, axis: int, high: int) -> np.ndarray:
    name = SIDE_NAMES[2 * axis + high]
    return mesh.node_set(name) if name in mesh.surfaces else np.empty(0, np.int64)


def paired(mesh: ElementMesh) -> ElementMesh:
    """With each node of a low side beside the one that has the same other coordinates on the high side."""
    pairs, rounding = {}, 1e-9 * np.ptp(mesh.points, axis=0).max()
    for axis in range(3 if mesh.height is None else 2):
        nodes = np.r_[_side(mesh, axis, 0), _side(mesh, axis, 1)]
        across = np.rint(np.delete(mesh.points[nodes], axis, axis=1) / rounding)
        order = np.lexsort(across.T)  # it is stable, so the low one comes first
        found = np.flatnonzero((np.diff(across[order], axis=0) == 0).all(axis=1))
        pairs[axis] = nodes[order[np.column_stack([found, found + 1])]]
    return dataclasses.replace(mesh, pairs=pairs)


def for_flow(mesh: ElementMesh, axis: int) -> ElementMesh:
    """With the surfaces INLET, OUTLET, SIDES and WALL."""
    names = {SIDE_NAMES[2 * axis]: "INLET", SIDE_NAMES[2 * axis + 1]: "OUTLET", "WALL": "WALL"}
    groups: dict[str, list[Faces]] = {name: [] for name in ("INLET", "OUTLET", "SIDES", "WALL")}
    for name, faces in mesh.surfaces.items():
        groups[names.get(name, "SIDES")].append(faces)
    surfaces = {name: Faces(*map(np.concatenate, zip(*own, strict=True))) for name, own in groups.items() if own}
    return dataclasses.replace(mesh, surfaces=surfaces)


def with_test(
    mesh: ElementMesh, axis: int, size: np.ndarray, area: float, modulus: float, poisson: float
) -> ElementMesh:
    """With platens on the two sides across an axis, in a sample of this `size`."""
    along, platens = mesh.points[:, axis], []
    for high, depths in enumerate((along - along.min(), along.max() - along)):
        flat = _side(mesh, axis, high)
        platens.append(flat if len(flat) else np.flatnonzero(depths <= _PLATENS_OF_A_PART * size[axis]))
    test = Compression(axis, platens[0], platens[1], float(size[axis]), area, modulus, poisson)
    return dataclasses.replace(mesh, test=test)
