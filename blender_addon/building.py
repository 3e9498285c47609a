"""Putting a sample into the scene. Meshes are made first, in steps; the scene then changes in one go."""

import contextlib
import functools
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from wangfoam.design import Design
from wangfoam.display import stored
from wangfoam.display.arrangement import Arranger
from wangfoam.errors import WangFoamError
from wangfoam.formats import design_file
from wangfoam.sample import Sample

from . import fields, jobs, recipes
from .properties import quietly
from .scene import foam, instances, library, materials, studio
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


def build(context: Any, content: Content) -> Generator[float, None, None]:
    """Make the current foam, or a new one, show `content`. Yields the share that is done.

    Until the last step the scene is untouched, and closing the generator removes the meshes made so far.
    """
    settings, root = context.scene.wangfoam, foam.current(context)
    sample, figure = _sample_of(content.design, content.sample), settings.figure
    yield 0.0
    shows_particles = figure.particles and sample.design.recipe.structure.kind != "particles"
    particles = _particles_of(content.particles) if content.particles and shows_particles else None
    arranger = Arranger(sample, figure.view, particles, figure.codes)
    arrangement = arranger.arrangement()
    is_new = root is None or foam.stored(root, "sample") != content.sample
    same_design = root is not None and foam.stored(root, "design") == content.design and library.is_private(root)
    keeps_meshes = same_design and (not is_new or (sample._is_plain and foam.facts(root).get("plain")))
    have = library.meshes(root) if keeps_meshes else {}
    missing = {name: piece for name, piece in arrangement.pieces.items() if name not in have}
    made: dict[str, Any] = {}
    try:
        if any(name.startswith(("Tile", "Block", "Particles")) for name in missing):
            yield from (0.0 for _ in arranger.prepare())
        yield from library.make_meshes(missing, made)
    except GeneratorExit:
        with contextlib.suppress(ReferenceError):  # an undo or another file has taken them already
            bpy.data.batch_remove(
                [m for m in bpy.data.meshes if foam.TAG in m and m.users == 0 and m[foam.TAG] in made]
            )
        raise

    root = root or foam.create(context)
    old, shown = list(library.meshes(root).values()), {child.data for child in foam.own_objects(root)}
    kept = library.users_materials(old, shown)
    if sample._part is not None and not foam.facts(root).get("filled"):
        foam.move_root(root, Matrix.Identity(4))
    elif max(abs(factor - 1) for factor in foam.extra_scale(root, in_world=False)) > 1e-4:
        # The user has applied a scale to the tiles, which are about to go: the empty takes it over.
        foam.move_root(root, foam.world_matrix(root) @ Matrix.Diagonal((*foam.extra_scale(root, in_world=False), 1)))
    kept_on_objects = instances.clear(root)
    if not keeps_meshes:
        library.discard(library.detach(root))
    library.add(root, made)
    library.paint(root, figure, kept, set(made.values()))
    unit = foam.millimetres_per_unit(context.scene)
    origin, edges = sample._frame.origin / unit, sample._frame.tile_size / unit
    instances.show(root, arrangement, origin, edges, kept_on_objects)
    materials.remove_unused()
    for name in ("design", "sample", "particles"):
        if foam.stored(root, name) != getattr(content, name):
            foam.store(root, name, getattr(content, name))
    bounds, before = origin + arrangement.bounds() * edges, foam.facts(root).get("view")
    if sample._part is not None and figure.view in ("sample", "cutaway"):
        bounds = np.array([sample._part.vertices.min(axis=0), sample._part.vertices.max(axis=0)]) / unit
    _describe(root, sample, figure.view, bounds, is_new)
    foam.note(root, unit=unit, edges=edges.tolist())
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
    library.paint(root, context.scene.wangfoam.figure, {}, set(), clicked)
    for slot in (slot for child in foam.own_objects(root) for slot in child.material_slots if clicked == "look"):
        slot.link = "DATA"
    materials.remove_unused()
    remember_settings(context)


def remember_settings(context: Any) -> None:
    with quietly():
        fields.copy(context.scene.wangfoam, foam.current(context).wangfoam, skip=("foam",))


def needs_worker(settings: Any) -> bool:
    return bool(settings.sample.shape == "part" or recipes.sample_options(settings)["grading"])


def reassembled(context: Any) -> Content:
    """The current foam's design in the plain box that the settings ask for."""
    root = foam.current(context)
    content = Content.of(root)
    sample = make_sample(design_of(content.design), recipes.sample_options(context.scene.wangfoam))
    particles = None if foam.facts(root).get("filled") else content.particles
    return Content(content.design, stored.sample_to_bytes(sample), particles)


def follow_settings(context: Any) -> None:
    root = foam.current(context)
    if root and foam.facts(root).get("plain") and not jobs.current() and not needs_worker(context.scene.wangfoam):
        for _ in build(context, reassembled(context)):
            pass
