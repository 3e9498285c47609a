"""A foam's life as one thing: its root is made, chosen, copied, converted and removed, and its tiles go along."""

import bpy
import numpy as np
from bpy.types import Context, Material, Mesh, Object, Scene

from ..settings import fields, groups
from ..settings.changes import quietly
from . import companions, cutter, foam, library, materials, nodes, painting, places, removal, tiles, transforms, whole
from .foam import OWNER, TAG, has
from .meshes import new_mesh


def no_points() -> Mesh:
    """The mesh of a root that instances nothing."""
    return new_mesh("Foam Points", np.empty((0, 3)), np.empty((0, 3)))


def create(context: Context, is_one_object: bool) -> Object:
    """A new root at the 3D cursor. One that is going to have children gets a collection of its own."""
    home = context.view_layer.active_layer_collection.collection
    if not is_one_object or home.library:
        emptied = (c for c in context.scene.collection.children if c.get(TAG) == "foam" and not c.all_objects)
        if (home := next(emptied, None)) is None:
            home = bpy.data.collections.new("Foam")
            home[TAG] = "foam"
            context.scene.collection.children.link(home)
    root = bpy.data.objects.new("Foam", no_points() if is_one_object else None)
    home.objects.link(root)
    root.location = context.scene.cursor.location
    return root


def as_mesh_object(context: Context, empty: Object) -> Object:
    """Replace a root that is an empty by one that can instance. Blender cannot change an object's type."""
    root, name, was_selected = bpy.data.objects.new("Foam", no_points()), empty.name, empty.select_get()
    was_active = context.view_layer.objects.active == empty
    for key in [key for key in empty.keys() if key not in empty.bl_rna.properties]:  # noqa: SIM118 (not iterable)
        root[key] = empty[key]
    with quietly():
        fields.copy(groups.of(empty), groups.of(root))
    for attribute in ("parent", "parent_type", "parent_bone", "matrix_parent_inverse", "rotation_mode", "matrix_basis"):
        setattr(root, attribute, getattr(empty, attribute))
    for constraint in empty.constraints:
        root.constraints.copy(constraint)
    if empty.animation_data:
        root.animation_data_create().action = empty.animation_data.action
    empty.user_remap(root)
    removal.remove([empty])
    root.name = name
    context.view_layer.update()
    if root.name in context.view_layer.objects:
        root.select_set(was_selected)
        if was_active:
            context.view_layer.objects.active = root
    return root


def choose(scene: Scene, root: Object | None) -> None:
    """Make this the foam that the scene's settings belong to, and leave those as they are."""
    with quietly():
        groups.of(scene).foam = root


def remove(root: Object) -> None:
    """Remove a foam with all that only it uses. The user's children of it stay where they are."""
    foam.require_local(root)
    cutter.remove(root)
    places.remove(root)
    companions.remove_streamlines(root)
    tiles.clear(root)
    for theirs in root.children:
        transforms.set_parent(theirs, None)
    homes = [home for home in root.users_collection if has(home, TAG)]
    collection, data = library.detach(root), tiles.data_of([root])
    bpy.data.objects.remove(root)
    tiles.remove_unused(data)
    library.discard(collection)
    bpy.data.batch_remove([home for home in homes if not home.objects and not home.children])
    materials.remove_unused()


def tidy_up() -> None:
    """Finish what Blender's own Delete and Duplicate have begun on a root alone."""
    roots, parents, stranded = [], set(), []
    for member in bpy.data.objects:
        if foam.is_root(member) and foam.is_local(member):
            roots.append(member)
        elif has(member, TAG) and member.parent:
            parents.add(member.parent)
        elif has(member, TAG) and has(member, OWNER) and member[OWNER] is None:  # the outliner has removed its root
            stranded.append(member)
    if stranded:
        data = tiles.data_of(ours := [member for member in stranded if foam.is_as_made(member)])
        for member in stranded:
            del member[OWNER]
        bpy.data.batch_remove(ours)
        tiles.remove_unused(data)
    originals = {library.of(root): root for root in roots if root in parents}
    for root in roots:
        if not root.users_collection:
            continue
        if root not in parents and (original := originals.get(library.of(root))) and foam.facts(root).get("objects", 1):
            tiles.copy(original, root)
    for root in [root for root in roots if not root.users_collection and not root.use_fake_user]:
        remove(root)
        bpy.data.batch_remove(
            [c for c in bpy.data.collections if c.get(TAG) == "foam" and not (c.objects or c.children)]
        )


def paint_alone(root: Object, material: Material) -> None:
    """Give a foam that instances its tiles this material. A copy first gets meshes of its own."""
    if not library.is_private(root):
        shared = library.meshes(root)
        former = library.detach(root)
        library.fill(root, {name: mesh.copy() for name, mesh in shared.items()})
        nodes.instance_on(root, library.of(root), former)
        library.discard(former)
    painting.spread_from_root(root, material)


def is_half_converted(root: Object) -> bool:
    """Whether Blender's Convert to Mesh has been used on a foam. It drops instances, and leaves an empty mesh."""
    is_empty = (
        root.type == "MESH" and not nodes.modifier_of(root) and not (whole.mesh(root) or foam.mesh_of(root).polygons)
    )
    return is_empty and "origin" in (facts := foam.facts(root)) and bool(facts["origin"]["display"]["one_object"])


def become_mesh(context: Context, root: Object) -> None:
    """Turn a foam that is one mesh into an ordinary object."""
    cutter.remove(root)
    places.remove(root)
    tiles.clear(root)
    foam.unmark(root)
    if root.data.users == 1:  # a linked duplicate may still be a foam
        foam.unmark(root.data)
    root.data.name = root.name
    choose(context.scene, None)
