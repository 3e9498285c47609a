"""What a sample takes from the user's objects: the part, the faces to leave open, and the fields to vary by."""

import hashlib

import numpy as np
from bpy.types import Context, Object
from mathutils import Matrix

from wangfoam import WangFoamError, host

from ..settings import groups, recipes
from ..settings.groups import Settings
from ..settings.sample_groups import Variation
from . import parts
from .transforms import world_matrix

_IN_GROUP = 0.5
"""The weight from which a vertex counts as in the group of open faces."""


def part_of(settings: Settings) -> Object | None:
    return settings.sample.part if settings.sample.shape == "part" else None


def open_group(settings: Settings) -> str:
    return settings.sample.open_group if settings.sample.shape == "part" and settings.sample.skin else ""


def targets(settings: Settings) -> dict[str, Object]:
    """For each variation that follows the distance from an object, that object."""
    return {
        key: one.target for key, one in recipes.variations(settings).items() if one.along == "distance" and one.target
    }


def placement(settings: Settings, root: Object | None, target: Object) -> Matrix:
    """Where an object is in the foam's own coordinates. A filled part's are the world's."""
    if settings.sample.shape == "part":
        return world_matrix(target)
    frame = world_matrix(root) if root else Matrix.Translation(settings.id_data.path_resolve("cursor.location"))
    return frame.inverted_safe() @ world_matrix(target)


def target_placements(settings: Settings, root: Object | None) -> list[float]:
    """Numbers that change when one of the `targets` moves against the foam."""
    matrices = [np.array(placement(settings, root, target)) for target in targets(settings).values()]
    return [float(f"{value:.5g}") + 0 for value in np.round(matrices, 7).ravel()]


def part_to_fill(context: Context) -> host.PartToFill | None:
    settings = groups.of(context.scene)
    if (part := part_of(settings)) is None:
        return None
    vertices, faces = parts.triangles_of(context, part)
    if not (name := open_group(settings)):
        return host.PartToFill(vertices, faces)
    is_open = (parts.weights_of(context, part, name)[faces] >= _IN_GROUP).all(axis=1)
    if not is_open.any():
        raise WangFoamError(
            f"no whole face of {part.name} is in the vertex group {name}; assign some, or clear Open Faces"
        )
    return host.PartToFill(vertices, faces, vertices[faces[is_open]])


def field(context: Context, root: Object | None, variation: Variation) -> np.ndarray | host.DistanceFrom | None:
    """The field that a variation follows, if it is one of the scene's."""
    settings, along = groups.of(context.scene), variation.along
    if along == "file" and not variation.file:
        raise WangFoamError("pick the file to grade by")
    if along == "distance":
        if variation.target is None:
            raise WangFoamError("pick the object whose distance grades the foam")
        return host.DistanceFrom(
            *parts.triangles_of(context, variation.target, placement(settings, root, variation.target))
        )
    if along != "weights":
        return None
    if (part := part_of(settings)) is None:
        raise WangFoamError("weight paint grades a filled part; pick the part, or grade by something else")
    weights = parts.weights_of(context, part, variation.weights)
    if not np.ptp(weights):
        raise WangFoamError(f"every vertex of {part.name} has the same weight; paint where the foam is to change")
    return np.column_stack([parts.triangles_of(context, part).vertices, weights])


def digest(context: Context) -> str:
    """Text that changes with the shapes and the weights of those objects. It is empty if there are none."""
    settings = groups.of(context.scene)
    part, names = part_of(settings), [name for name in [open_group(settings)] if name]
    found = [parts.digest(context, source).encode() for source in (part, *targets(settings).values()) if source]
    names += [one.weights for one in recipes.variations(settings).values() if one.along == "weights"]
    found += [parts.weights_of(context, part, name).tobytes() for name in names if part]
    return hashlib.sha256(b"".join(found)).hexdigest()[:16] if found else ""
