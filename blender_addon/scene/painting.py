"""Which material each mesh and object of a foam has: the user's, or a figure's."""

from typing import NamedTuple

from bpy.types import Material, Mesh, Object

from ..settings.figure_group import FigureSettings
from . import cutter, library, materials
from .foam import ROLE, TAG, has, mesh_of, own_objects
from .meshes import COLOUR, NUMBER, set_materials

COVERED = f"{TAG}_covered"
"""On a mesh, the user's material that a figure's colour covers for now; on an object, the role that is covered."""
_SHOWN = f"{TAG}_shown"


def _slot(mesh: Mesh) -> tuple[str, int]:
    return mesh[ROLE], mesh[NUMBER]


class Theirs(NamedTuple):
    """Materials that the user gave to a mesh, and whether a figure's colour covers them for now."""

    materials: tuple[Material, ...]
    covered: bool


Kept = dict[tuple[str, int] | str, Theirs]


def _theirs(mesh: Mesh) -> Theirs | None:
    if any(map(materials.is_users, mesh.materials)):
        return Theirs(tuple(mesh.materials), False)
    return Theirs((mesh[COVERED],), True) if mesh.get(COVERED) else None


def users_materials(old: list[Mesh], shown: set[Mesh]) -> Kept:
    """The user's materials on a foam's meshes: by tile or side, and by role if all that show of it have the same."""
    every = [mesh for mesh in (*old, *shown) if has(mesh, ROLE)]
    found: Kept = {_slot(mesh): theirs for mesh in every if (theirs := _theirs(mesh))}
    for role in {slot[0] for slot in found}:
        kinds = {_theirs(mesh) for mesh in every if mesh in shown and _slot(mesh)[0] == role}
        if len(kinds) == 1 and (only := kinds.pop()):
            found[role] = only
    return found


def paint(root: Object, figure: FigureSettings, kept: Kept, fresh: set[Mesh], clicked: str = "") -> None:
    """Give each mesh its material; a `fresh` one inherits the user's from `kept`.

    The user's materials stay, unless `clicked` is "look", which replaces them, or a colour that covers them.
    """
    for mesh in library.meshes(root).values():
        role, number = _slot(mesh)
        key = materials.key_for(role, number, figure, COLOUR in mesh.attributes, cutter.of(root) is not None)
        theirs = _theirs(mesh) or (kept.get((role, number)) if mesh in fresh else None) or kept.get(role)
        if clicked == "look" and role in ("body", "cap"):
            theirs = None
        covers = key not in (figure.look, role) and role != "code"
        mesh.pop(COVERED, None)
        if (
            theirs
            and covers
            and (theirs.covered or key == "quantity" or clicked == ("tiles" if role == "body" else "cuts"))
        ):
            mesh[COVERED], theirs = next(filter(materials.is_users, theirs.materials)), None
        set_materials(mesh, theirs.materials if theirs else (materials.named(key),))


def paint_objects(root: Object, figure: FigureSettings, clicked: str) -> None:
    """Do what `paint` does, for materials that the user linked to an object and not to its mesh."""
    role = "body" if clicked == "tiles" else "cap"
    for child in (child for child in own_objects(root) if child.material_slots):
        first = child.material_slots[0]
        if clicked == "look":
            child.pop(COVERED, None)
            for slot in child.material_slots:
                slot.link = "DATA"
        elif getattr(figure, clicked):
            if first.link == "OBJECT" and child.data.get(ROLE) == role:
                child[COVERED], first.link = role, "DATA"
        elif child.get(COVERED) == role:
            first.link = "OBJECT"
            del child[COVERED]


def paints_in_place(root: Object) -> bool:
    """Whether the foam shows its own library's meshes, as a copy does not, and those have what materials read."""
    own = set(library.meshes(root).values())
    return (
        all("foam_position" in mesh.attributes for mesh in own)
        and library.is_private(root)
        and all(child.data in own for child in own_objects(root) if has(child.data, ROLE))
    )


def bodies_material(root: Object) -> Material | None:
    plain = (mesh for mesh in library.meshes(root).values() if COLOUR not in mesh.attributes)
    bodies = (mesh for mesh in plain if mesh[ROLE] == "body" and mesh.materials)
    return next((body.materials[0] for body in bodies), None)


def show_on_root(root: Object) -> None:
    """Put the tiles' material into the slot of a root that instances them, for Blender's Material tab to show."""
    if root.type == "MESH" and (material := bodies_material(root)):
        set_materials(mesh_of(root), (material,))
        root.data[_SHOWN] = material


def chosen_on_root(root: Object) -> Material | None:
    """The material that the user has put into a root's slot, if the tiles do not have it yet."""
    if root.type != "MESH" or not root.material_slots or not has(root.data, _SHOWN):
        return None
    material = root.material_slots[0].material
    return material if material != root.data[_SHOWN] else None


def spread_from_root(root: Object, material: Material) -> None:
    """Give all tiles and caps this material. Instances take no notice of their instancer's."""
    for mesh in library.meshes(root).values():
        if mesh[ROLE] in ("body", "cap"):
            mesh.pop(COVERED, None)
            set_materials(mesh, (material,))
    show_on_root(root)
