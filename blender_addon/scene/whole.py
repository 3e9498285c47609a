"""A foam that is one real mesh, on its root. Modifiers, Dimensions and Blender's exporters then treat it as any other.

The mesh's first slots hold the foam's material, ours or the user's. A figure's colours take further slots, so they
cover that material and never replace it.
"""

from typing import cast

import numpy as np
from bpy.types import Attribute, IntAttribute, Material, Mesh, Object

from wangfoam import host

from ..settings.figure_group import FigureSettings
from . import cutter, materials, meshes, painting, transforms
from .foam import TAG, WHOLE, has, mesh_of, unmark


def mesh(root: Object | None) -> Mesh | None:
    """The foam's one mesh, unless it shows as tiles."""
    return mesh_of(root) if root and root.type == "MESH" and has(root.data, WHOLE) else None


def is_edited(root: Object | None) -> bool:
    """Whether the user has remodelled the foam's one mesh, or applied a modifier to it."""
    return (own := mesh(root)) is not None and transforms.is_reshaped(own)


def keep_edited(edited: Mesh) -> None:
    """A mesh that the user has worked on stays in the file when the foam gets another."""
    unmark(edited)
    edited.name, edited.use_fake_user = "Foam Edited", True


def _is_overlay(material: Material | None) -> bool:
    return has(material, TAG) and material[TAG].split()[0] in ("cut", "tile", "quantity")


def own_materials(root: Object) -> list[Material]:
    """What the root's slots hold, but for a figure's colours."""
    return (
        [material for material in mesh_of(root).materials if not _is_overlay(material)] if root.type == "MESH" else []
    )


def first_material(root: Object) -> Material | None:
    """The material of a foam, whether it is one mesh or tiles."""
    return next(iter(own_materials(root)), None) or painting.bodies_material(root)


def _of_faces(own: Mesh, name: str, dtype: type) -> np.ndarray:
    values: np.ndarray = np.zeros(len(own.polygons), dtype)
    attribute: Attribute | None = own.attributes.get(name)
    if attribute and attribute.domain == "FACE":
        cast(IntAttribute, attribute).data.foreach_get("value", values)
    return values


def paint(root: Object, figure: FigureSettings, kept: list[Material]) -> None:
    """Give the mesh these materials, or with none the figure's look, and over them the figure's colours."""
    own, slots = mesh_of(root), kept or [materials.named(figure.look)]
    had_overlays, numbers = any(map(_is_overlay, own.materials)), np.zeros(len(own.polygons), np.int32)

    def cover(faces: np.ndarray | slice, key: str) -> None:
        numbers[faces] = len(slots)
        slots.append(materials.named(key))

    if meshes.COLOUR in own.attributes:
        cover(slice(None), "quantity")
    elif figure.tiles:
        colours = _of_faces(own, "tile", np.int32) % len(host.PALETTE)
        for number in np.unique(colours).tolist():
            cover(colours == number, f"tile {number}")
    if figure.cuts:
        cover(_of_faces(own, "cutter_face" if cutter.of(root) else "cut_face", bool), "cut")
    meshes.set_materials(own, tuple(slots))
    if had_overlays or numbers.any():
        own.polygons.foreach_set("material_index", numbers)
        own.update()
