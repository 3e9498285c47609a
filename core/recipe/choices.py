"""The tables of what a recipe can choose from: shapes, packers, structures and tile sets.

The recipe's checks, the panels' lists and the reference pages all follow from these. Where a row names a
module, that module does the work, and docs/architecture.md says what it must provide.
Blender stores a choice by its number, so new rows go at the end of their table.
"""

from typing import NamedTuple


class Choice(NamedTuple):
    name: str
    """What a recipe calls it."""
    label: str
    help: str = ""
    module: str = ""


def plain(*names: str) -> tuple[Choice, ...]:
    """Choices that need no more explanation than their names."""
    return tuple(Choice(name, name.title()) for name in names)


def chosen(table: tuple[Choice, ...], name: str) -> Choice:
    return next(choice for choice in table if choice.name == name)


SHAPES = (
    Choice("sphere", "Sphere", "Spheres; in 2D, discs", "sphere"),
    Choice("ellipsoid", "Ellipsoid", "Ellipsoids; in 2D, ellipses", "ellipsoid"),
    Choice("polyhedron", "Polyhedron", "Random convex polyhedra; in 2D, polygons", "polyhedron"),
    Choice("mesh", "Mesh", "Any closed mesh of yours", "mesh"),
)
"""Their modules are in core/shapes."""

PACKERS = (
    Choice("stages", "Pack", "Place particles at random, in stages", "packing.stages"),
    Choice("packing", "From File", "Use a packing made by another program", "packing.imported"),
    Choice("cells", "Foam Cells", "Bubbles that fill space, like the cells of real foam", "cells.bubbles"),
)
"""Each is named after the table of the recipe that asks for it. Their modules are named from core/."""

KINDS = (
    Choice("particles", "Particles", "The particles themselves", "particles"),
    Choice("closed", "Closed", "Closed cells: a wall between each two particles"),
    Choice("open", "Open", "Open cells: a strut between each three particles"),
    Choice("foam", "Closed, with Struts", "Closed cells with thicker edges"),
)
"""The kinds of structure. Their modules are in core/structures. A foam names none, and takes its section's."""

STRUT_SECTIONS = (
    Choice("level-set", "Level Set", "The paper's form, from the distances to the nearest particles", "level_set"),
    Choice("round", "Round", "Round struts and rounded pores", "smooth"),
    Choice("triangle", "Triangle", "Three-sided struts, as in metal sponges, and rounded pores", "smooth"),
    Choice(
        "plateau", "Plateau Border", "Struts with three hollow sides, as in polymer foams, and rounded pores", "smooth"
    ),
)

SETS_2D = (
    Choice("periodic2d", "2D: One Tile", "One square that repeats"),
    Choice("C16", "2D: 16 Edge Tiles", "C16: every combination of two edge codes"),
    Choice("V16", "2D: 16 Corner Tiles", "V16: every combination of two corner codes. Repeats less than C16"),
    Choice("A16", "2D: Ammann's 16", "A16: an aperiodic set"),
    Choice("C81", "2D: 81 Edge Tiles", "C81: every combination of three edge codes"),
    Choice("V81", "2D: 81 Corner Tiles", "V81: every combination of three corner codes"),
)
SETS_3D = (
    Choice("periodic3d", "One Cube", "One cube that repeats"),
    Choice("cubes16", "16 Cubes", "The paper's set: two codes for each direction"),
    Choice("cubes64", "64 Cubes", "Every combination of two face codes"),
    Choice("cubes256", "256 Cubes", "Every combination of two corner codes. Repeats least"),
)
