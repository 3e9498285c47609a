"""What a figure shows in one panel: a foam of the scene, or a step of the method that is made for the figure alone."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple, cast

import bpy
import numpy as np
from bpy.types import Mesh, Object, TextCurve
from mathutils import Matrix

from wangfoam import host

from . import companions, foam, materials, meshes, transforms

_MOST_OUTLINED = 50_000_000  # triangles
_POINTS = 30_000  # so many tell a close-up where to focus


class Subject(NamedTuple):
    """Points and lengths are in the world."""

    caption: str
    members: list[Object]
    points: np.ndarray
    """Some of its points, among them those that a picture must hold."""
    turn: np.ndarray
    """Its own axes, as columns."""
    is_flat: bool
    is_to_scale: bool = True
    legend: host.Legend | None = None
    labels: tuple[tuple[str, np.ndarray], ...] = ()
    label_room: tuple[float, float] = (np.inf, np.inf)

    def _about_middle(self, turn: np.ndarray) -> tuple[np.ndarray, Matrix]:
        own = self.points @ turn
        middle = (own.min(axis=0) + own.max(axis=0)) / 2
        return own - middle, Matrix(turn.tolist()).to_4x4() @ Matrix.Translation(middle.tolist())

    def in_own_axes(self) -> tuple[np.ndarray, Matrix]:
        """Its points about their middle, and the matrix that takes those to the world."""
        return self._about_middle(self.turn)

    def in_world_axes(self) -> tuple[np.ndarray, Matrix]:
        return self._about_middle(np.eye(3))


def _points(root: Object) -> np.ndarray:
    """A cut foam, or a filled part, is smaller than its bounds."""
    facts = foam.facts(root)
    triangles = sum(facts.get("drawn", {}).values()) or facts["triangles"]
    if facts["view"] == "sheet" or triangles > _MOST_OUTLINED:
        return transforms.corners(root)
    members, outlines, found = {root, *root.children_recursive}, dict[str, np.ndarray](), []
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        mesh = instance.object.data
        if (instance.parent or instance.object).original in members and isinstance(mesh, Mesh) and mesh.polygons:
            if mesh.name not in outlines:
                outlines[mesh.name] = host.outline(foam.vertices_of(mesh), 2 * _POINTS / (triangles + 1))
            matrix = np.array(instance.matrix_world)
            found.append(outlines[mesh.name] @ matrix[:3, :3].T + matrix[:3, 3])
    return np.vstack(found) if found else transforms.corners(root)


def of_foam(root: Object) -> Subject:
    """A foam with the user's children of it. The page gets its labels as text."""
    facts, matrix = foam.facts(root), transforms.world_matrix(root)
    texts = [child for child in foam.own_objects(root) if child.type == "FONT" and cast(TextCurve, child.data).body]
    members = [m for m in {root, *root.children_recursive}.difference(texts) if m.type not in ("LIGHT", "CAMERA")]
    labels = tuple((cast(TextCurve, t.data).body, np.array(transforms.world_matrix(t).translation)) for t in texts)
    edge, is_sheet = facts["edges"][0] * abs(matrix.to_scale().x), facts["view"] == "sheet"
    turn, is_flat = np.array(matrix.to_quaternion().to_matrix()), is_sheet or facts["dimension"] == 2
    room, legend = (1.8 * edge, 0.7 * edge), facts.get("legend") or companions.flow_legend(root)
    return Subject(root.name, members, _points(root), turn, is_flat, not is_sheet, legend, labels, room)


@contextlib.contextmanager
def of_steps(steps: list[host.Step], root: Object, material: bpy.types.Material) -> Iterator[list[Subject]]:
    """Objects for the steps of the method, in no scene. They are gone afterwards."""
    unit, is_flat = foam.millimetres_per_unit(bpy.context.scene), foam.facts(root)["dimension"] == 2
    made, found = list[Object](), []
    try:
        for step in steps:
            for role, arrays in step.meshes:
                mesh = meshes.of_arrays(step.caption, arrays, unit)
                mesh.materials.append(material if role == "body" else materials.named(role))
                made.append(bpy.data.objects.new(step.caption, mesh))
            labels = tuple((text, at / unit) for text, at in step.labels)
            members = made[len(made) - len(step.meshes) :]
            found.append(
                Subject(step.caption, members, step.corners / unit, np.eye(3), is_flat, True, step.legend, labels)
            )
        yield found
    finally:
        bpy.data.batch_remove([*made, *(member.data for member in made)])
        materials.remove_unused()
