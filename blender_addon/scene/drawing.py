"""What the viewport draws of a foam that is too large for it. Renders and exports ignore this."""

from collections import Counter
from typing import Any

from wangfoam.display.arrangement import Arrangement

from . import library
from .foam import TAG, facts, note, own_objects

_GIVEN_UP = ("particle", "body", "core", "cap")
"""Roles in the order in which they become boxes. Caps alone still look like the foam from afar."""


def count(root: Any, arrangement: Arrangement) -> None:
    meshes, triangles = library.meshes(root), Counter[str]()
    for name, positions in arrangement.positions.items():
        triangles[arrangement.pieces[name].role] += len(meshes[name].polygons) * len(positions)
    note(root, drawn=triangles)


def limit(root: Any, millions: float) -> None:
    """Draw as many kinds of piece as boxes as it takes to stay within so many triangles."""
    about, boxed = facts(root), []
    drawn = about.get("drawn", {"body": about["triangles"]})  # older files have no count
    for role in _GIVEN_UP:
        if sum(drawn.values()) > millions * 1e6 and drawn.pop(role, 0):
            boxed.append(role)
    if changed := {*boxed, *about.get("boxed", ())}:
        for child in (*own_objects(root), *library.holders(root)):
            if (role := child.data.get(f"{TAG}_role")) in changed:
                child.display_type = "BOUNDS" if role in boxed else "TEXTURED"
    note(root, boxed=boxed)
