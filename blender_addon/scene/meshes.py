"""Blender's meshes from arrays."""

import math
from collections.abc import Iterator
from typing import Literal, cast

import bpy
import numpy as np
from bpy.types import FloatAttribute, Material, Mesh

from wangfoam import host

from .foam import ROLE, TAG, WHOLE
from .library import KEY
from .shading import CELL_SIZE, MILLIMETRE
from .transforms import set_probes

NUMBER = f"{TAG}_number"
"""On a mesh: the tile that it shows, the side that it closes, or its code's colour."""
PASSING = f"{TAG}_passing"
"""On a mesh that belongs to one cut or one colouring, and goes with it."""
COLOUR = "foam_colour"
"""The attribute that holds a quantity's colours."""

Domain = Literal["POINT", "EDGE", "FACE", "CORNER"]

_KINDS: dict[tuple[str, tuple[int, ...]], tuple[str, str, type]] = {
    ("b", ()): ("BOOLEAN", "value", bool),
    ("i", ()): ("INT", "value", np.int32),
    ("i", (2,)): ("INT32_2D", "value", np.int32),
    ("f", ()): ("FLOAT", "value", np.float32),
    ("f", (3,)): ("FLOAT_VECTOR", "vector", np.float32),
    ("f", (4,)): ("FLOAT_COLOR", "color_srgb", np.float32),
}
"""By the kind and the shape of one value: the attribute's type, the name of its values, and their type in Blender."""
_NORMALS_PER_STEP = 20_000
_MOST_SLOW_NORMALS = 100_000


def write(mesh: Mesh, name: str, domain: Domain, values: np.ndarray) -> None:
    """Set an attribute, whose type follows from the values."""
    kind, key, dtype = _KINDS[values.dtype.kind, values.shape[1:]]
    attribute = mesh.attributes.get(name) or mesh.attributes.new(name, kind, domain)  # type: ignore[arg-type]
    cast(FloatAttribute, attribute).data.foreach_set(key, np.ascontiguousarray(values, dtype).ravel())


def new_mesh(
    name: str,
    vertices: np.ndarray,
    faces: np.ndarray,
    smooth: bool = False,
    edges: tuple[np.ndarray, ...] | None = None,
) -> Mesh:
    """A mesh of these triangles, marked as the add-on's. `edges` are those of `host.MeshArrays`, and save time."""
    mesh = bpy.data.meshes.new(name)
    mesh[TAG] = name
    mesh.vertices.add(len(vertices))
    if len(vertices):
        write(mesh, "position", "POINT", vertices.astype(np.float32, copy=False))
    if len(faces):
        mesh.loops.add(faces.size)
        write(mesh, ".corner_vert", "CORNER", faces.astype(np.int32, copy=False).ravel())
        mesh.polygons.add(len(faces))
        mesh.polygons.foreach_set("loop_start", np.arange(0, faces.size, 3, dtype=np.int32))
    if edges:
        mesh.edges.add(len(edges[0]))
        write(mesh, ".edge_verts", "EDGE", edges[0])
        write(mesh, ".corner_edge", "CORNER", edges[1].ravel())
        write(mesh, "sharp_edge", "EDGE", edges[2])
    mesh.update(calc_edges=not edges)
    if not (smooth or edges):
        mesh.shade_flat()
    return mesh


def of_arrays(name: str, arrays: host.MeshArrays, millimetres: float, cell_size: float = 0.0) -> Mesh:
    """A mesh with its attributes, from vertices in mm. A length of 1 in it has so many `millimetres`."""
    vertices = arrays.vertices / np.float32(millimetres)
    return _with_attributes(name, arrays._replace(vertices=vertices.astype(np.float32)), millimetres, cell_size)


def _with_attributes(name: str, arrays: host.MeshArrays, millimetres: float, cell_size: float) -> Mesh:
    mesh = new_mesh(name, arrays.vertices, arrays.faces, arrays.normals is not None, arrays.edges)
    mesh[MILLIMETRE], mesh[CELL_SIZE], mesh[f"{TAG}_size"] = 1 / millimetres, cell_size, len(arrays.vertices)
    if arrays.probes:
        set_probes(mesh, list(arrays.probes), arrays.vertices)
    for key, values in arrays.of_vertices.items():
        write(mesh, key, "POINT", values)
    for key, values in arrays.of_faces.items():
        write(mesh, key, "FACE", values)
    if arrays.colours is not None:
        write(mesh, COLOUR, "POINT", arrays.colours)
        mesh.color_attributes.active_color_name = mesh.color_attributes.default_color_name = COLOUR
    return mesh


def new_piece(name: str, arrays: host.MeshArrays, display: host.Display, unit: float) -> Mesh:
    """The mesh of a display's piece, in a scene whose `unit` has so many mm. Its normals are still to be set."""
    if display.is_whole:
        mesh = of_arrays(name, arrays, unit, display.cell_size)
        mesh[WHOLE] = True
    else:
        mesh = _with_attributes(name, arrays, float(display.edges[0]), display.cell_size)
    mesh[ROLE], mesh[NUMBER], mesh[KEY], lasts = display.pieces[name]
    if not lasts:
        mesh[PASSING] = True
    mesh.materials.append(None)
    return mesh


def set_materials(mesh: Mesh, wanted: tuple[Material, ...]) -> None:
    """Change the slots in place: clearing them would also drop the materials that objects have in them."""
    while len(mesh.materials) > len(wanted):
        mesh.materials.pop()
    for index, material in enumerate(wanted):
        if index == len(mesh.materials):
            mesh.materials.append(material)
        elif mesh.materials[index] != material:
            mesh.materials[index] = material


def mark_creases(mesh: Mesh) -> None:
    """Shade a smooth mesh sharply where its faces meet at a steep angle."""
    mesh.set_sharp_from_angle(angle=math.radians(40))


def set_normals(mesh: Mesh, normals: np.ndarray, has_creases: bool) -> Iterator[bool]:
    """Give each corner, or without creases each vertex, its normal, in steps.

    True asks for the window to have its turn before the next step. From 4.5 on, Blender takes normals as a plain
    attribute, at least fifty times as fast. Before, it would hold the window for too long with a large mesh, which
    therefore gets only its creases marked.
    """
    if bpy.app.version >= (4, 5):
        write(mesh, "custom_normal", "CORNER" if has_creases else "POINT", normals)
        mesh.update()
        return
    if len(mesh.loops) > _MOST_SLOW_NORMALS and not bpy.app.background:
        if has_creases:
            mark_creases(mesh)
        return
    rows: list[list[float]] = []  # given an array, Blender would convert all its rows in one step
    for start in range(0, len(normals), _NORMALS_PER_STEP):
        rows += cast(list[list[float]], zip(*normals[start : start + _NORMALS_PER_STEP].T.tolist(), strict=True))
        yield False
    yield len(mesh.loops) > _NORMALS_PER_STEP  # a long step gets a turn to itself
    (mesh.normals_split_custom_set if has_creases else mesh.normals_split_custom_set_from_vertices)(rows)
