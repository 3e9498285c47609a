"""Independent checks of a mesh of simplices, as meshio reads it."""

import itertools

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve


def corners_of(mesh):
    block = mesh.cells[0]
    return block.data[:, : 4 if block.type.startswith("tetra") else 3].astype(np.int64)


def sizes(points, cells):
    """Signed volumes, or areas."""
    dimension = cells.shape[1] - 1
    return np.linalg.det(points[cells[:, 1:], :dimension] - points[cells[:, :1], :dimension]) / (4 * dimension - 6)


def angles(points, cells):
    """In degrees between each two faces, from the gradients of the linear shape functions."""
    dimension = cells.shape[1] - 1
    gradients = np.linalg.inv(points[cells[:, 1:], :dimension] - points[cells[:, :1], :dimension]).transpose(2, 0, 1)
    normals = np.concatenate([-gradients.sum(axis=0)[None], gradients])
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    return np.degrees(np.arccos([-(a * b).sum(axis=1) for a, b in itertools.combinations(normals, 2)]))


def _keys(faces, count):
    keys = np.zeros(len(faces), np.uint64)
    for column in np.sort(faces, axis=1).T.astype(np.uint64):
        keys = keys * np.uint64(count) + column
    return keys


def free_faces(points, cells):
    """The faces of just one element. None may belong to more than two."""
    faces = np.vstack([np.delete(cells, corner, axis=1) for corner in range(cells.shape[1])])
    _, first, counts = np.unique(_keys(faces, len(points)), return_index=True, return_counts=True)
    assert counts.max() <= 2, "a face has three elements"
    return faces[first[counts == 1]]


def assert_sound(mesh):
    """All that is promised of any mesh. Gives its volume, or in 2D its area."""
    points, cells = mesh.points, corners_of(mesh)
    own, found = sizes(points, cells), angles(points, cells)
    assert own.min() > 0, "an element is inside out"
    assert found.min() >= 10 and found.max() <= 165, f"angles from {found.min():.1f} to {found.max():.1f}"
    assert np.bincount(mesh.cells[0].data.ravel(), minlength=len(points)).all(), "a node has no element"
    near = np.unique(np.rint(points / (1e-3 * own.mean() ** (1 / (cells.shape[1] - 1)))), axis=0)
    assert len(near) == len(points), "two nodes lie at one place"
    # A hanging node would leave free faces within the mesh, which no surface names.
    named = np.vstack([block.data[:, : cells.shape[1] - 1] for block in mesh.cells[1:]])
    assert np.array_equal(*(np.sort(_keys(faces, len(points))) for faces in (free_faces(points, cells), named)))
    if cells.shape[1] == 4:
        enclosed = np.linalg.det(points[named] - points[0]).sum() / 6
        assert abs(enclosed / own.sum() - 1) < 1e-4, "the surfaces do not enclose the elements"
    return own.sum()


def frame_modulus(mesh, size, axis, poisson=0.3):
    """Young's modulus of pipes between frictionless platens, by Timoshenko's beam theory."""
    ends, radius, wall = mesh.cells[0].data[:, :2], mesh.cell_data["radius"][0], mesh.cell_data["wall"][0]
    area, inertia = np.pi * (radius**2 - (radius - wall) ** 2), np.pi / 4 * (radius**4 - (radius - wall) ** 4)
    way, shear = mesh.points[ends[:, 1]] - mesh.points[ends[:, 0]], 0.5 / (1 + poisson)
    length = np.linalg.norm(way, axis=1)
    turn = np.cross(np.eye(3), way[:, None])  # turn @ v is way x v
    along = way[:, :, None] * way[:, None] / length[:, None, None] ** 2

    def spring(axial, sideways):
        return axial[:, None, None] * along + sideways[:, None, None] * (np.eye(3) - along)

    # A beam is a spring at its middle, between two rigid arms.
    unit, none = np.broadcast_to(np.eye(3), turn.shape), np.zeros_like(turn)
    slip, twist = np.block([-unit, turn / 2, unit, turn / 2]), np.block([none, -unit, none, unit])
    stiff = spring(area / length, 1 / (length**3 / (12 * inertia) + length / (0.89 * shear * area)))
    blocks = slip.transpose(0, 2, 1) @ stiff @ slip
    blocks += twist.transpose(0, 2, 1) @ spring(2 * shear * inertia / length, inertia / length) @ twist
    freedoms, count = (6 * ends[..., None] + np.arange(6)).reshape(-1, 12), 6 * len(mesh.points)
    rows, columns = np.broadcast_arrays(freedoms[:, :, None], freedoms[:, None])
    matrix = sparse.csr_matrix((blocks.ravel(), (rows.ravel(), columns.ravel())), (count, count))
    low, high = (mesh.point_sets["XYZ"[axis] + end] for end in "01")
    moved, is_free = np.zeros(count), matrix.diagonal() > 0
    moved[6 * high + axis] = size[axis]
    is_free[6 * np.r_[low, high][:, None] + [axis, 3 + (axis + 1) % 3, 3 + (axis + 2) % 3]] = False
    inner = matrix[is_free][:, is_free] + 1e-10 * sparse.identity(is_free.sum())
    moved[is_free] = spsolve(inner.tocsc(), -(matrix @ moved)[is_free])
    return moved @ matrix @ moved / np.prod(size)
