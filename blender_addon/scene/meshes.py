"""Blender meshes from arrays."""

from collections.abc import Generator
from typing import Any

import bpy
import numpy as np

from wangfoam.display.arrangement import Piece
from wangfoam.display.framing import far_apart
from wangfoam.work import Progress

from ..steps import BUILDING, Steps, on_thread
from .foam import TAG

_NORMALS_PER_STEP = 20_000


def new_mesh(name: str, vertices: np.ndarray, faces: np.ndarray, smooth: bool = False) -> Any:
    mesh = bpy.data.meshes.new(name)
    mesh[TAG] = name
    mesh.vertices.add(len(vertices))
    mesh.vertices.foreach_set("co", np.ascontiguousarray(vertices, np.float32).ravel())
    if len(faces):
        mesh.loops.add(faces.size)
        mesh.attributes[".corner_vert"].data.foreach_set("value", faces.astype(np.int32).ravel())
        mesh.polygons.add(len(faces))
        mesh.polygons.foreach_set("loop_start", np.arange(0, faces.size, 3, dtype=np.int32))
    mesh.update(calc_edges=True)
    if not smooth:
        mesh.shade_flat()
    return mesh


def _set_normals(mesh: Any, normals: np.ndarray) -> Steps:
    """From 4.5 on, Blender takes normals as a plain attribute, at least fifty times as fast."""
    if bpy.app.version >= (4, 5):
        mesh.attributes.new("custom_normal", "FLOAT_VECTOR", "CORNER").data.foreach_set("vector", normals.ravel())
        mesh.update()
        return
    rows: list[tuple[float, ...]] = []  # given an array, Blender would convert all its rows in one step
    for start in range(0, len(normals), _NORMALS_PER_STEP):
        rows += zip(*normals[start : start + _NORMALS_PER_STEP].T.tolist(), strict=True)
        yield False
    yield True  # the longest step of all gets a turn to itself
    mesh.normals_split_custom_set(rows)


def _make(name: str, piece: Piece, made: dict[str, Any]) -> Generator[bool, None, np.ndarray | None]:
    """Returns the normals that are still to be set."""
    vertices, faces, normals = yield from on_thread(piece.make)
    probes = (yield from on_thread(far_apart, vertices)) if piece.role == "body" else []
    made[name] = mesh = new_mesh(name, vertices, faces, smooth=normals is not None)
    mesh[f"{TAG}_size"], mesh[f"{TAG}_role"], mesh[f"{TAG}_number"] = len(vertices), piece.role, piece.number
    if probes:
        mesh[f"{TAG}_probes"] = np.column_stack([probes, vertices[probes]]).ravel().tolist()
    mesh.materials.append(None)
    yield False
    return normals if len(faces) else None


def make(pieces: dict[str, Piece], made: dict[str, Any], progress: Progress) -> Steps:
    """A mesh is in `made` as soon as it exists, so that a caller who stops can remove it.

    Normals come last, since each new mesh has Blender redraw the whole window, and the two would add up.
    """
    smooth = {}
    for count, (name, piece) in enumerate(pieces.items()):
        progress(BUILDING, count / len(pieces) / 2)
        if (normals := (yield from _make(name, piece, made))) is not None:
            smooth[name] = normals
    for count, (name, normals) in enumerate(smooth.items()):
        progress(BUILDING, (1 + count / len(smooth)) / 2)
        yield from _set_normals(made[name], normals)
        yield False
