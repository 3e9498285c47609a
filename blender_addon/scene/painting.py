"""Which material each mesh and object of a foam has: the user's, or a figure's."""

from typing import Any, NamedTuple

from . import library, materials
from .foam import TAG, own_objects

COVERED = f"{TAG}_covered"


def _slot(mesh: Any) -> tuple[str, int]:
    return mesh[f"{TAG}_role"], mesh[f"{TAG}_number"]


class Theirs(NamedTuple):
    """Materials that the user gave to a mesh, and whether a figure's colour covers them for now."""

    materials: tuple[Any, ...]
    covered: bool


Kept = dict[tuple[str, int] | str, Theirs]


def _theirs(mesh: Any) -> Theirs | None:
    if any(map(materials.is_users, mesh.materials)):
        return Theirs(tuple(mesh.materials), False)
    return Theirs((mesh[COVERED],), True) if mesh.get(COVERED) else None


def users_materials(old: list[Any], shown: set[Any]) -> Kept:
    """By tile or side, and by role if all of that role that show have the same."""
    every = [mesh for mesh in (*old, *shown) if f"{TAG}_role" in mesh]
    found: Kept = {_slot(mesh): theirs for mesh in every if (theirs := _theirs(mesh))}
    for role in {slot[0] for slot in found}:
        kinds = {_theirs(mesh) for mesh in every if mesh in shown and _slot(mesh)[0] == role}
        if len(kinds) == 1 and (only := kinds.pop()):
            found[role] = only
    return found


def paint(root: Any, figure: Any, kept: Kept, fresh: set[Any], clicked: str = "") -> None:
    """Give each mesh its material; a `fresh` one inherits the user's from `kept`.

    The user's materials stay, unless `clicked` is "look", which replaces them, or a colour that covers them.
    """
    for mesh in library.meshes(root).values():
        role, number = _slot(mesh)
        key = materials.key_for(role, number, figure)
        theirs = _theirs(mesh) or (kept.get((role, number)) if mesh in fresh else None) or kept.get(role)
        if clicked == "look" and role in ("body", "cap"):
            theirs = None
        covers = key not in (figure.look, role) and role != "code"
        mesh.pop(COVERED, None)
        if theirs and covers and (theirs.covered or clicked == ("tiles" if role == "body" else "cuts")):
            mesh[COVERED], theirs = next(filter(materials.is_users, theirs.materials)), None
        _set_materials(mesh, theirs.materials if theirs else (materials.named(key),))


def _set_materials(mesh: Any, wanted: tuple[Any, ...]) -> None:
    """In place: clearing the slots would also drop the materials that objects have in them."""
    while len(mesh.materials) > len(wanted):
        mesh.materials.pop()
    for index, material in enumerate(wanted):
        if index == len(mesh.materials):
            mesh.materials.append(material)
        elif mesh.materials[index] != material:
            mesh.materials[index] = material


def paint_objects(root: Any, figure: Any, clicked: str) -> None:
    """What `paint` does, for materials that the user linked to an object and not to its mesh."""
    role = "body" if clicked == "tiles" else "cap"
    for child in (child for child in own_objects(root) if child.material_slots):
        first = child.material_slots[0]
        if clicked == "look":
            child.pop(COVERED, None)
            for slot in child.material_slots:
                slot.link = "DATA"
        elif getattr(figure, clicked):
            if first.link == "OBJECT" and child.data.get(f"{TAG}_role") == role:
                child[COVERED], first.link = role, "DATA"
        elif child.get(COVERED) == role:
            first.link = "OBJECT"
            del child[COVERED]
