"""A foam is an empty that holds its design and its sample, and is the parent of what shows them.

All of it is in plain custom properties, so the file keeps it without the add-on. Their leading
underscore hides them from Blender's own panel.
"""

import json
from statistics import median
from typing import Any

import bpy

TAG = "_wangfoam"
"""Marks data that the add-on made, and may therefore replace."""


def current(context: Any) -> Any:
    """The foam that the settings belong to, or None."""
    root = context.scene.wangfoam.foam
    return root if root and "_wangfoam_design" in root and context.scene in root.users_scene else None


def create(context: Any) -> Any:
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


def own_objects(root: Any) -> list[Any]:
    """The children that the add-on made. A copy that the user made of one is the user's."""
    found: dict[str, Any] = {}
    for child in root.children:
        if (name := child.get(TAG)) is not None and (name not in found or child.name == name):
            found[name] = child
    return list(found.values())


def shown_scale(context: Any, root: Any) -> list[float]:
    """How much larger than its stored sample the foam shows, on each of its own axes."""
    context.view_layer.update()
    tiles = [child for child in own_objects(root) if child.type == "MESH"][:51]
    edges = facts(root)["tile_size"]
    if not tiles:
        return [abs(factor) for factor in root.matrix_world.to_scale()]
    shown = [median(abs(tile.matrix_world.to_scale()[axis]) for tile in tiles) for axis in range(3)]
    unit = millimetres_per_unit(context.scene)
    return [float(f"{length * unit / edge:.6g}") for length, edge in zip(shown, edges, strict=True)]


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
    matrix = np.array(evaluated.matrix_world, np.float64)
    return (vertices @ matrix[:3, :3].T + matrix[:3, 3]) * millimetres_per_unit(context.scene), faces
