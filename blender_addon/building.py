"""Putting a sample into the scene. Meshes are made first, in steps; the scene then changes in one go."""

import functools
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from wangfoam.design import Design
from wangfoam.display import stored
from wangfoam.display.arrangement import Arrangement, Arranger
from wangfoam.errors import WangFoamError
from wangfoam.formats import design_file
from wangfoam.sample import Sample
from wangfoam.work import Progress, silent

from . import fields, jobs, recipes
from .properties import quietly
from .scene import drawing, foam, instances, library, materials, meshes, painting, studio
from .steps import Steps, on_thread
from .tasks import make_sample


@dataclass(frozen=True)
class Content:
    """What a foam stores."""

    design: bytes
    sample: bytes
    particles: bytes | None

    @classmethod
    def of(cls, root: Any) -> "Content":
        design, sample = foam.stored(root, "design"), foam.stored(root, "sample")
        if design is None or sample is None:
            raise WangFoamError("this foam has lost its design; press Generate")
        return cls(design, sample, foam.stored(root, "particles"))


@functools.lru_cache(2)
def design_of(data: bytes) -> Design:
    return Design(design_file.decode(data, "this foam's design"))


@functools.lru_cache(1)
def _sample_of(design: bytes, data: bytes) -> Sample:
    return stored.sample_from_bytes(design_of(design), data)


_particles_of = functools.lru_cache(1)(stored.layout_from_bytes)


def _remove_deleted(root: Any) -> None:
    """A foam that the user deleted lives on in the settings' pointer until another takes its place."""
    if root is not None and root.users == 0:
        collection = library.detach(root)
        bpy.data.objects.remove(root)
        library.discard(collection)


def choose(context: Any, root: Any) -> None:
    before = context.scene.wangfoam.foam
    with quietly():
        context.scene.wangfoam.foam = root
    _remove_deleted(before)


def remove(root: Any) -> None:
    foam.require_local(root)
    instances.clear(root)
    library.discard(library.detach(root))
    for theirs in root.children:
        world = theirs.matrix_world.copy()
        theirs.parent = None
        theirs.matrix_world = world
    homes = [home for home in root.users_collection if foam.TAG in home]
    bpy.data.objects.remove(root)
    bpy.data.batch_remove([home for home in homes if not home.objects and not home.children])
    materials.remove_unused()


def _describe(root: Any, sample: Sample, view: str, bounds: np.ndarray, is_new: bool) -> None:
    design = sample.design
    foam.note(
        root,
        view=view,
        bounds=bounds.tolist(),
        dimension=design.dimension,
        size=sample.size,
        triangles=sample._layout().triangle_count(),
        notes=design.notes + sample.notes,
        plain=sample._is_plain,
        filled=sample._part is not None,
        coated=design.recipe.structure.coating > 0,
        **{"report": None} if is_new else {},
    )
    root.empty_display_size = float(np.ptp(bounds, axis=0).max()) / 4


def _arranged(content: Content, view: str, with_particles: bool, codes: bool) -> tuple[Sample, Arrangement]:
    sample = _sample_of(content.design, content.sample)
    with_particles = with_particles and sample.design.recipe.structure.kind != "particles"
    particles = _particles_of(content.particles) if content.particles and with_particles else None
    return sample, Arranger(sample, view, particles, codes).arrangement()


def _usable_meshes(root: Any, content: Content, sample: Sample) -> dict[str, Any]:
    """The foam's meshes, if they are those of this content too."""
    if root is None or foam.stored(root, "design") != content.design or not library.is_private(root):
        return {}
    is_alike = foam.stored(root, "sample") == content.sample or (sample._is_plain and foam.facts(root).get("plain"))
    return library.meshes(root) if is_alike else {}


def build(context: Any, content: Content, progress: Progress = silent) -> Steps:
    """Make the current foam, or a new one, show `content`.

    Until the last step the scene is untouched, and closing the generator removes the meshes made so far.
    """
    foam.require_local(foam.current(context))
    figure = context.scene.wangfoam.figure
    sample, arrangement = yield from on_thread(_arranged, content, figure.view, figure.particles, figure.codes)
    made: dict[str, Any] = {}
    try:
        while True:  # the user may edit a mesh between two steps, and then it is missing too
            have = _usable_meshes(foam.current(context), content, sample)
            done = {mesh[foam.TAG] for mesh in made.values()}  # raises if one has been purged
            missing = {
                name: piece for name, piece in arrangement.pieces.items() if name not in have and name not in done
            }
            if not missing:
                break
            yield from meshes.make(missing, made, progress)
    except BaseException as error:
        # Not by reference: an undo or another file may have taken them already.
        bpy.data.batch_remove([m for m in bpy.data.meshes if m.users == 0 and m.get(foam.TAG) in made])
        if isinstance(error, ReferenceError):
            raise WangFoamError("the new meshes were purged meanwhile, so the scene was left as it is") from None
        raise
    _change_scene(context, content, sample, arrangement, made, keeps_meshes=bool(have))


def _change_scene(
    context: Any, content: Content, sample: Sample, arrangement: Arrangement, made: dict[str, Any], keeps_meshes: bool
) -> None:
    root, figure = foam.current(context) or foam.create(context), context.scene.wangfoam.figure
    is_new = foam.stored(root, "sample") != content.sample
    old, shown = list(library.meshes(root).values()), {child.data for child in foam.own_objects(root)}
    kept = painting.users_materials(old, shown)
    if sample._part is not None and not foam.facts(root).get("filled"):
        foam.move_root(root, Matrix.Identity(4))
    elif max(abs(factor - 1) for factor in foam.extra_scale(root, in_world=False)) > 1e-4:
        # The user has applied a scale to the tiles, which are about to go: the empty takes it over.
        foam.move_root(root, foam.world_matrix(root) @ Matrix.Diagonal((*foam.extra_scale(root, in_world=False), 1)))
    outdated = None if keeps_meshes else library.detach(root)
    library.add(root, made)
    painting.paint(root, figure, kept, set(made.values()))
    unit = foam.millimetres_per_unit(context.scene)
    origin, edges = sample._frame.origin / unit, sample._frame.tile_size / unit
    instances.show(root, arrangement, origin, edges, outdated)
    library.discard(outdated)
    for name, mesh in made.items():
        mesh.name = name  # the one that it replaces had the name until now
    materials.remove_unused()
    for name in ("design", "sample", "particles"):
        if foam.stored(root, name) != getattr(content, name):
            foam.store(root, name, getattr(content, name))
    bounds, before = origin + arrangement.bounds() * edges, foam.facts(root).get("view")
    if sample._part is not None and figure.view in ("sample", "cutaway"):
        bounds = np.array([sample._part.vertices.min(axis=0), sample._part.vertices.max(axis=0)]) / unit
    _describe(root, sample, figure.view, bounds, is_new)
    foam.note(root, unit=unit, edges=edges.tolist())
    drawing.count(root, arrangement)
    drawing.limit(root, figure.viewport_limit)
    choose(context, root)
    remember_settings(context)
    if before not in (None, figure.view):
        studio.fit(context, root)


def paints_in_place(root: Any) -> bool:
    """Whether the foam shows its own library's meshes, as a duplicated one does not."""
    own = set(library.meshes(root).values())
    return library.is_private(root) and all(
        c.data in own for c in foam.own_objects(root) if f"{foam.TAG}_role" in c.data
    )


def repaint(context: Any, clicked: str) -> None:
    root = foam.current(context)
    painting.paint(root, context.scene.wangfoam.figure, {}, set(), clicked)
    painting.paint_objects(root, context.scene.wangfoam.figure, clicked)
    materials.remove_unused()
    remember_settings(context)


def remember_settings(context: Any) -> None:
    with quietly():
        fields.copy(context.scene.wangfoam, foam.current(context).wangfoam, skip=("foam",))


def needs_worker(settings: Any) -> bool:
    return bool(settings.sample.shape == "part" or recipes.sample_options(settings)["grading"])


def _box_of(design: bytes, options: dict[str, Any]) -> bytes:
    return stored.sample_to_bytes(make_sample(design_of(design), options))


def reassemble(context: Any, progress: Progress = silent) -> Steps:
    """Show the current foam's design in the plain box that the settings ask for."""
    root = foam.current(context)
    content = Content.of(root)
    particles = None if foam.facts(root).get("filled") else content.particles
    sample = yield from on_thread(_box_of, content.design, recipes.sample_options(context.scene.wangfoam))
    yield from build(context, Content(content.design, sample, particles), progress)


def follow_settings(context: Any) -> None:
    root = foam.current(context)
    is_free = context.mode == "OBJECT" and not jobs.current()
    if root and is_free and foam.facts(root).get("plain") and not needs_worker(context.scene.wangfoam):
        for _ in reassemble(context):
            pass


def follow_viewport_limit(context: Any) -> None:
    if (root := foam.current(context)) and not root.library:
        drawing.limit(root, context.scene.wangfoam.figure.viewport_limit)
        remember_settings(context)
