"""The one step in which the scene changes: a foam is made to show what the worker has built."""

import numpy as np
from bpy.types import Collection, Context, Mesh, Object
from mathutils import Matrix

from wangfoam import host

from ..settings import groups
from . import (
    companions,
    foam,
    library,
    materials,
    meshes,
    nodes,
    painting,
    places,
    roots,
    studio,
    tiles,
    transforms,
    viewport,
    whole,
)


def _stock_library(context: Context, root: Object, built: host.Built, made: dict[str, Mesh]) -> Collection | None:
    """Give the foam the meshes that it is going to show, painted. Returns its former library, if it needs a new one."""
    old, usable = library.meshes(root), library.usable(root)
    shown = {foam.mesh_of(child) for child in foam.own_objects(root) if child.type == "MESH"}
    kept = painting.users_materials(list(old.values()), shown or set(old.values()))
    wanted = {name: usable.get(piece.key) or made[piece.key] for name, piece in built.display.pieces.items()}
    if usable and not built.is_changed:  # only the view changes, and the next one may need the others again
        wanted = {name: mesh for name, mesh in old.items() if not foam.has(mesh, meshes.PASSING)} | wanted
    theirs = filter(materials.is_users, whole.own_materials(root) if whole.mesh(root) else ())
    chosen = painting.chosen_on_root(root) or next(theirs, None)
    former = None if library.is_private(root) else library.detach(root)
    library.fill(root, wanted)
    painting.paint(root, groups.of(context.scene).figure, kept, set(made.values()))
    if chosen:
        painting.spread_from_root(root, chosen)
    return former


def _replace_mesh(root: Object, mesh: Mesh, has_instances: bool) -> None:
    """Give a root another mesh. The old one goes, unless the user has worked on it."""
    replaced, name = tiles.data_of([root]), mesh[foam.TAG]
    if whole.is_edited(root):
        whole.keep_edited(foam.mesh_of(root))
    root.data = mesh
    if not has_instances and (modifier := nodes.modifier_of(root)):
        root.modifiers.remove(modifier)
    tiles.remove_unused(replaced)
    mesh.name = name


def _show_whole(context: Context, root: Object, built: host.Built, mesh: Mesh) -> None:
    """The materials stay, unless they are ours and the settings now ask for another look."""
    figure, kept = groups.of(context.scene).figure, whole.own_materials(root) or [painting.bodies_material(root)]
    is_kept = any(map(materials.is_users, kept)) or (any(kept) and groups.of(root).figure.look == figure.look)
    former, mesh.materials[0] = library.detach(root), kept[0]
    _replace_mesh(root, mesh, has_instances=False)
    whole.paint(root, figure, kept if is_kept else [])
    tiles.show(root, built.display, foam.millimetres_per_unit(context.scene), former, labels_only=True)
    library.discard(former)


def _show_tiles(context: Context, root: Object, built: host.Built, made: dict[str, Mesh]) -> None:
    is_one_object, unit = groups.of(context.scene).sample.one_object, foam.millimetres_per_unit(context.scene)
    old = {mesh.session_uid for mesh in (*library.meshes(root).values(), *made.values())}
    former = _stock_library(context, root, built, made)
    if root.type == "MESH":
        points = nodes.points(root, built.display, unit) if is_one_object else roots.no_points()
        _replace_mesh(root, points, is_one_object)
    if is_one_object:
        nodes.instance_on(root, library.of(root), former)
        painting.show_on_root(root)
    tiles.show(root, built.display, unit, former, labels_only=is_one_object)
    library.discard(former)
    library.drop_unused(mesh for mesh in context.blend_data.meshes if mesh.session_uid in old)
    for name, mesh in library.meshes(root).items():
        if mesh.name != name and mesh[library.KEY] in made:
            mesh.name = name  # the one that it replaces had the name until now


def show(context: Context, built: host.Built, made: dict[str, Mesh]) -> Object:
    """Make the current foam, or a new one, show `built`. `made` has the meshes that it lacked, by their keys."""
    settings, display, unit = groups.of(context.scene), built.display, foam.millimetres_per_unit(context.scene)
    is_one_object = settings.sample.one_object or display.is_whole
    root = foam.current(context) or roots.create(context, is_one_object)
    before = foam.facts(root)
    if built.summary["filled"] and not before.get("filled"):
        transforms.move_root(root, Matrix.Identity(4))
    else:
        transforms.take_over_applied(root)
    if is_one_object and root.type != "MESH":
        root = roots.as_mesh_object(context, root)
    if built.is_changed:
        is_same_design = root.get(foam.DESIGN) == built.stored.design
        foam.note(root, report_for=[])
        places.remove(root)
        foam.note(root, results_for="", fitted=foam.facts(root).get("fitted") if is_same_design else None)
        companions.remove_streamlines(root)
    foam.store(root, built.stored)
    if display.is_whole:
        _show_whole(context, root, built, *made.values())
    else:
        _show_tiles(context, root, built, made)
    materials.remove_unused()

    bounds = display.bounds / unit
    foam.note(root, **built.summary, legend=display.legend)
    foam.note(root, view=settings.figure.view, bounds=bounds.tolist(), unit=unit, edges=(display.edges / unit).tolist())
    root.empty_display_size = float(np.ptp(bounds, axis=0).max()) / 4
    viewport.count(root, display)
    viewport.limit(root, settings.figure.viewport_limit)
    roots.choose(context.scene, root)
    if before.get("view") not in (None, settings.figure.view):
        studio.fit(context, root)
    if bool(display.legend) != bool(before.get("legend")):
        viewport.show_colours(context, bool(display.legend or companions.streamlines(root)))
    return root
