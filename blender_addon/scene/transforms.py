"""Where a foam is and how large it shows, whatever the user has done to its objects' transforms."""

import numpy as np
from bpy.types import Mesh, Object, Scene
from mathutils import Matrix, Vector

from .foam import NOTHING, TAG, WHOLE, facts, has, mesh_of, millimetres_per_unit, own_objects, vertices_of

_PROBES, _CENTRE = f"{TAG}_probes", f"{TAG}_centre"
_IDENTITY = Matrix.Identity(4)


def world_matrix(member: Object) -> Matrix:
    """An object's matrix in the world. Blender does not keep `matrix_world` up to date for hidden objects."""
    if (member.constraints or member.parent_type != "OBJECT") and member.visible_get():
        return member.matrix_world.copy()
    if member.parent:
        return world_matrix(member.parent) @ member.matrix_parent_inverse @ member.matrix_basis
    return member.matrix_basis.copy()


def set_parent(member: Object, parent: Object | None) -> None:
    """Give an object another parent, and leave it where it is."""
    world = world_matrix(member)
    member.parent = parent
    member.matrix_world = world


def move_root(root: Object, matrix: Matrix) -> None:
    """Give a foam another place in the world, and leave the user's children of it where they are."""
    ours = set(own_objects(root))
    change = matrix.inverted_safe() @ world_matrix(root)
    for child in root.children:
        if child not in ours:
            child.matrix_parent_inverse = change @ child.matrix_parent_inverse
    root.matrix_world = matrix


def set_probes(mesh: Mesh, indices: list[int], vertices: np.ndarray) -> None:
    """Record where four vertices are, which must not lie in one plane, and the mean of all. `applied_to` reads them."""
    mesh[_PROBES] = np.column_stack([indices, vertices[indices]]).ravel().tolist()
    mesh[_CENTRE] = _centre(vertices).tolist()


def _centre(vertices: np.ndarray) -> np.ndarray:
    return np.array([column.sum(dtype=float) for column in vertices.T]) / max(len(vertices), 1)


def _moved_probes(mesh: Mesh) -> Matrix:
    rows = np.reshape(mesh.get(_PROBES, ()), (-1, 4))
    if not len(rows) or rows[:, 0].max() >= len(mesh.vertices):
        return _IDENTITY
    before, after = rows[:, 1:], np.array([mesh.vertices[int(index)].co[:] for index in rows[:, 0]])
    if np.array_equal(before, after):
        return _IDENTITY
    linear = (np.linalg.pinv(before[1:] - before[0]) @ (after[1:] - after[0])).T
    return Matrix.Translation(after[0] - linear @ before[0]) @ Matrix(linear.tolist()).to_4x4()


def is_reshaped(mesh: Mesh) -> bool:
    """Whether the user has changed the vertices of one of our meshes, other than by applying a transform to all."""
    if not has(mesh, _CENTRE) or not mesh.vertices:
        return False
    vertices, applied = vertices_of(mesh), _moved_probes(mesh)
    miss = abs(_centre(vertices) - (np.array(applied) @ [*mesh[_CENTRE], 1])[:3]).max() / abs(vertices).max()
    # Applying a transform rounds every vertex anew.
    return len(vertices) != mesh.get(f"{TAG}_size") or bool(miss > (1e-11 if applied is _IDENTITY else 1e-5))


def applied_to(mesh: Mesh) -> Matrix:
    """The transform that the user has applied to one of our meshes, from how its four probes have moved."""
    applied = _moved_probes(mesh)
    return _IDENTITY if applied is not _IDENTITY and has(mesh, WHOLE) and is_reshaped(mesh) else applied


def _axes_under(root: Object, outer: Matrix) -> np.ndarray:
    """As columns, what has become of the foam's three unit vectors, if `outer` is its root's matrix."""
    showing = (child for child in own_objects(root) if child.type == "MESH" and child.data.get(TAG) != NOTHING)
    tiles = [child for child in showing if has(child.data, _PROBES) or child.modifiers][:51]
    if not tiles or not (edges := facts(root).get("edges")):
        return np.array(outer @ applied_to(mesh_of(root)) if root.type == "MESH" else outer)[:3, :3]
    frames = [outer @ tile.matrix_parent_inverse @ tile.matrix_basis @ applied_to(mesh_of(tile)) for tile in tiles]
    axes = np.median(np.array(frames)[:, :3, :3], axis=0) / edges
    if facts(root)["view"] == "sheet":  # its tiles are turned, and the foam is not
        own = np.array(outer)[:3, :3]
        return np.asarray(own * np.linalg.norm(axes, axis=0) / (np.linalg.norm(own, axis=0) + 1e-300))
    return np.asarray(axes)


def _scale_under(root: Object, outer: Matrix) -> list[float]:
    return [float(f"{length:.6g}") for length in np.linalg.norm(_axes_under(root, outer), axis=0)]


def has_applied_scale(root: Object) -> bool:
    return max(abs(factor - 1) for factor in _scale_under(root, Matrix.Identity(4))) > 1e-4


def take_over_applied(root: Object) -> None:
    """Move what the user has applied to the foam's meshes back into its root, since the meshes are about to go."""
    if root.type == "MESH" and has(root.data, _PROBES):
        if (applied := applied_to(mesh_of(root))) is not _IDENTITY:
            move_root(root, world_matrix(root) @ applied)
    elif has_applied_scale(root):
        move_root(root, world_matrix(root) @ Matrix.Diagonal((*_scale_under(root, Matrix.Identity(4)), 1)))


def shown_scale(scene: Scene, root: Object) -> list[float]:
    """The size that the foam shows, over that of its stored sample. The scene's unit may have changed too."""
    units = millimetres_per_unit(scene) / facts(root)["unit"]
    return [float(f"{factor * units:.6g}") for factor in _scale_under(root, world_matrix(root))]


def frame(root: Object) -> Matrix:
    """What takes the foam's own coordinates to the world."""
    return world_matrix(root) @ applied_to(mesh_of(root)) if root.type == "MESH" else world_matrix(root)


def shown_matrix(scene: Scene, root: Object, first: Object) -> tuple[float, ...]:
    """The rows of the matrix that turns and mirrors a foam as it shows, and moves it in mm from the `first` foam."""
    axes = _axes_under(root, world_matrix(root))
    axes /= np.linalg.norm(axes, axis=0)
    axes = np.rint(axes) if abs(axes - np.rint(axes)).max() < 1e-5 else axes
    way = np.array(frame(root).translation - frame(first).translation) * millimetres_per_unit(scene)
    return tuple(np.column_stack([axes, way.round(4)]).ravel().tolist())


def corners(root: Object) -> np.ndarray:
    """The eight corners of what shows of a foam, in the world."""
    matrix, ((x0, y0, z0), (x1, y1, z1)) = frame(root), facts(root)["bounds"]
    return np.array([matrix @ Vector((x, y, z)) for x in (x0, x1) for y in (y0, y1) for z in (z0, z1)])
