"""A foam is an empty that holds its design and its sample, and is the parent of what shows them.

All of it is in plain custom properties, so the file keeps it without the add-on. Their leading
underscore hides them from Blender's own panel.
"""

import json
import re
from statistics import median
from typing import Any

import bpy
from mathutils import Matrix, Vector

from wangfoam.errors import WangFoamError

TAG = "_wangfoam"
"""Marks data that the add-on made, and may therefore replace."""

NOTHING = "Foam Nothing"
"""The empty mesh of objects that wait for their place to show again."""


def current(context: Any) -> Any:
    """The foam that the settings belong to, or None."""
    root = context.scene.wangfoam.foam
    return root if root and "_wangfoam_design" in root and context.scene in root.users_scene else None


def require_local(root: Any) -> None:
    if root and (root.library or root.override_library):
        raise WangFoamError("this foam is linked from another file; change it there, or append it instead")


def create(context: Any) -> Any:
    emptied = (c for c in context.scene.collection.children if c.get(TAG) == "foam" and not c.all_objects)
    if (collection := next(emptied, None)) is None:
        collection = bpy.data.collections.new("Foam")
        collection[TAG] = "foam"
        context.scene.collection.children.link(collection)
    root = bpy.data.objects.new("Foam", None)
    collection.objects.link(root)
    root.location = context.scene.cursor.location
    return root


def stored(root: Any, name: str) -> bytes | None:
    """The design, the sample or the particles."""
    data = root.get(f"{TAG}_{name}")
    return data if isinstance(data, bytes) else None


def store(root: Any, name: str, data: bytes | None) -> None:
    root.pop(f"{TAG}_{name}", None)
    if data is not None:
        root[f"{TAG}_{name}"] = data


def facts(root: Any) -> dict[str, Any]:
    """What panels show of a foam without opening its design."""
    return dict(json.loads(root.get(f"{TAG}_facts", "{}")))


def note(root: Any, **changes: Any) -> None:
    root[f"{TAG}_facts"] = json.dumps(facts(root) | changes)


def millimetres_per_unit(scene: Any) -> float:
    """As Blender shows lengths. A scene without units is taken to be in mm, as slicers take it."""
    units = scene.unit_settings
    return 1.0 if units.system == "NONE" else 1000 * float(f"{units.scale_length:.7g}")


def _stem(name: str) -> str:
    return re.sub(r"\.\d{3,}$", "", name)


def is_intact(data: Any) -> bool:
    """False for one of our meshes that the user has joined, remodelled, or copied under a new name."""
    if f"{TAG}_size" not in data:
        return True
    return data[f"{TAG}_size"] == len(data.vertices) and (data.users > 1 or _stem(data.name) == data.get(TAG))


def own_objects(root: Any) -> list[Any]:
    """The children that the add-on made. One that the user has copied, renamed or remodelled is the user's."""
    found: dict[str, Any] = {}
    for child in root.children:
        name = child.get(TAG)
        is_ours = name is not None and _stem(child.name) == _stem(name) and is_intact(child.data)
        if is_ours and (name not in found or child.name == name):
            found[name] = child
    return list(found.values())


def world_matrix(child: Any) -> Any:
    """Blender does not keep `matrix_world` up to date for hidden objects."""
    parent = child.parent
    if (child.constraints or child.parent_type != "OBJECT") and child.visible_get():
        return child.matrix_world.copy()
    return (
        world_matrix(parent) @ child.matrix_parent_inverse @ child.matrix_basis if parent else child.matrix_basis.copy()
    )


def move_root(root: Any, matrix: Any) -> None:
    """Give a foam another place in the world, and leave the user's children of it where they are."""
    ours = set(own_objects(root))
    change = matrix.inverted_safe() @ world_matrix(root)
    for child in root.children:
        if child not in ours:
            child.matrix_parent_inverse = change @ child.matrix_parent_inverse
    root.matrix_world = matrix


def _baked_in(mesh: Any) -> Any:
    """The transform that the user has applied to a tile's mesh, from how four of its vertices have moved."""
    probes = mesh.get(f"{TAG}_probes")
    if probes is None:
        return Matrix.Identity(3)
    rows = [probes[start : start + 4] for start in range(0, 16, 4)]
    before, after = [Vector(row[1:]) for row in rows], [mesh.vertices[int(row[0])].co for row in rows]
    spans = [Matrix([point - points[0] for point in points[1:]]).transposed() for points in (before, after)]
    return spans[1] @ spans[0].inverted()


def extra_scale(root: Any, in_world: bool) -> list[float]:
    """How much larger the foam shows than it was built, on each of its axes: in the world, or under its empty."""
    showing = (c for c in own_objects(root) if c.type == "MESH" and c.data.get(TAG) != NOTHING)
    tiles = [c for c in showing if f"{TAG}_probes" in c.data or c.modifiers][:51]
    outer = world_matrix(root).to_3x3() if in_world else Matrix.Identity(3)
    edges = facts(root).get("edges")
    if not tiles or not edges:
        return [column.length for column in outer.col]
    frames = [outer @ (c.matrix_parent_inverse @ c.matrix_basis).to_3x3() @ _baked_in(c.data) for c in tiles]
    return [float(f"{median(frame.col[a].length for frame in frames) / edges[a]:.6g}") for a in range(3)]


def shown_scale(scene: Any, root: Any) -> list[float]:
    """The size that the foam shows, over that of its stored sample. The scene's unit may have changed too."""
    units = millimetres_per_unit(scene) / facts(root)["unit"]
    return [float(f"{factor * units:.6g}") for factor in extra_scale(root, in_world=True)]


def triangles_of(context: Any, source: Any) -> tuple[Any, Any]:
    """An object's vertices in mm in the world, and its triangles, with its modifiers applied."""
    import numpy as np

    evaluated = source.evaluated_get(context.evaluated_depsgraph_get())
    mesh = evaluated.to_mesh()
    try:
        if mesh is None:
            return np.empty((0, 3)), np.empty((0, 3), np.int32)
        mesh.calc_loop_triangles()
        vertices, faces = (
            np.empty((len(mesh.vertices), 3), np.float32),
            np.empty((len(mesh.loop_triangles), 3), np.int32),
        )
        mesh.vertices.foreach_get("co", vertices.ravel())
        mesh.loop_triangles.foreach_get("vertices", faces.ravel())
    finally:
        evaluated.to_mesh_clear()
    matrix = np.array(world_matrix(source), np.float64)
    return (vertices @ matrix[:3, :3].T + matrix[:3, 3]) * millimetres_per_unit(context.scene), faces
