"""Making a foam, and bringing one up to date. Meshes are made first, in steps; the scene then changes in one go."""

import contextlib
import dataclasses
import itertools
from collections.abc import Generator, Iterator
from pathlib import Path

import bpy
from bpy.types import Mesh, Object
from mathutils import Matrix

from wangfoam import WangFoamError, host

from ..scene import cutter, foam, inputs, library, meshes, parts, roots, showing, transforms, viewport, whole
from ..settings import groups, recipes
from ..settings.changes import quietly
from . import staleness
from .staleness import Stale
from .work import Steps, Work

BUILDING = "Building the scene"
TOO_LARGE = (
    "the foam is over the Mesh Limit, so it instances its tiles, which modifiers and Blender's exporters pass over. "
    "Use Export, or Convert to Mesh"
)


def _make_meshes(
    work: Work, built: host.Built, exchange: host.Exchange, made: dict[str, Mesh]
) -> Generator[bool, None, bool]:
    """Add to `made` the meshes that the foam lacks. Returns False if the worker has not sent one of those."""
    have = library.usable(foam.current(bpy.context)).keys() | made.keys()
    missing = {name: piece for name, piece in built.display.pieces.items() if piece.key not in have}
    for count, (name, piece) in enumerate(missing.items()):
        if not exchange.has(piece.key):
            return False
        work.job.advance(BUILDING, count / len(missing))
        arrays: host.MeshArrays = exchange.get(piece.key)
        made[piece.key] = mesh = meshes.new_piece(
            name, arrays, built.display, foam.millimetres_per_unit(bpy.context.scene)
        )
        steps = [] if arrays.normals is None else meshes.set_normals(mesh, arrays.normals, arrays.has_creases)
        for is_waiting in itertools.chain(steps, [False] * (count + 1 < len(missing))):  # the last one shows at once
            yield is_waiting
            yield from work.until_object_mode()
    return True


def _is_complete(built: host.Built, made: dict[str, Mesh]) -> bool:
    have = library.usable(foam.current(bpy.context)).keys() | {mesh[library.KEY] for mesh in made.values()}
    return all(piece.key in have for piece in built.display.pieces.values())


def _show(work: Work, built: host.Built, exchange: host.Exchange, look: host.Look) -> Steps:
    """Make the current foam, or a new one, show what the worker has built.

    Until the last step the scene is untouched, and closing the generator removes the meshes made so far.
    """
    made: dict[str, Mesh] = {}
    try:
        yield from work.until_object_mode()
        work.job.holds_data = True
        while not _is_complete(built, made):  # the user may edit a mesh between two steps, and then it is missing too
            if not (yield from _make_meshes(work, built, exchange, made)):
                exchange = work.job.new_exchange()
                yield from work.ask(host.Build(built.stored, look, frozenset(made)), exchange)
                yield from work.until_object_mode()
    except BaseException as error:
        # Not by reference: an undo or another file may have taken them already.
        bpy.data.batch_remove([m for m in bpy.data.meshes if m.users == 0 and m.get(library.KEY) in made])
        if isinstance(error, ReferenceError):
            raise WangFoamError("the new meshes were purged meanwhile, so the scene was left as it is") from None
        raise
    if whole.is_edited(foam.current(bpy.context)):
        work.tell("the foam has a new mesh. The one that you edited stays in the file, as Foam Edited", is_warning=True)
    showing.show(bpy.context, built, made)
    work.job.holds_data = False
    work.adopt()


def remember_settings(root: Object) -> None:
    groups.copy(groups.of(bpy.context.scene), groups.of(root))


def _task(exchange: host.Exchange, stale: Stale, source: str | None) -> host.Build:
    context = bpy.context
    settings, root = groups.of(context.scene), foam.current(context)
    task = host.Build(
        foam.stored(root) if root else None, recipes.look_of(settings, cutter.cut_of(root)), design=source
    )
    if stale >= Stale.SAMPLE:
        part, sample = inputs.part_to_fill(context), recipes.sample_order(settings)
        if settings.sample.shape == "part" and not part and not foam.facts(root).get("filled"):
            raise WangFoamError("pick the part to fill, or choose another shape")
        for key, variation in recipes.variations(settings).items():
            if (field := inputs.field(context, root, variation)) is not None:
                sample = dataclasses.replace(sample, **{key: dataclasses.replace(getattr(sample, key), along=field)})
        task = dataclasses.replace(task, sample=sample, part=part)
    if stale == Stale.DESIGN and not source:
        order = recipes.design_order(
            settings, lambda picked: parts.write(context, picked, exchange.folder / f"{picked.session_uid}.obj")
        )
        task = dataclasses.replace(task, design=order)
    return task


def _show_what_was_chosen(work: Work, task: host.Build, built: host.Built) -> None:
    """Put into the settings what the worker has read from a file, or has worked out."""
    settings, recipe = groups.of(bpy.context.scene), built.recipe
    if isinstance(task.design, str):
        try:
            recipes.show(settings, recipe, Path(task.design).stem)
        except WangFoamError as error:
            work.tell(f"the design is imported, but not its settings: {error}", is_warning=True)
    elif task.design and task.design.millimetres:
        recipes.show_size(settings, recipe)
        with quietly():
            settings.structure.wall, settings.structure.strut = recipe.structure.wall, recipe.structure.strut
            for key, factor in list(host.thickness_factors(recipe.structure).items())[: not settings.thickness]:
                settings.thickness = getattr(recipe.structure, key) * factor * settings.tiles.size
    if task.design:
        recipes.show_outcome(settings, recipe, built.summary)


def build(work: Work, stale: Stale, source: str | None = None, look: host.Look | None = None) -> Steps:
    """Do the steps from `stale` on as the settings ask. A design file or a look may take the place of theirs."""
    context = bpy.context
    before, settings = foam.current(context), groups.of(context.scene)
    foam.require_local(before)
    is_new, old = before is None, staleness.built_from(before) if before else None
    was_whole = is_new or bool(whole.mesh(before))
    asked, exchange = staleness.origin_of(settings, before), work.job.new_exchange()
    task, known = _task(exchange, stale, source), set(map(str, foam.notes(before)))
    digest, part_size = inputs.digest(context) if task.sample else "", staleness.part_size(context)
    part_at = (
        list(transforms.world_matrix(settings.sample.part).translation[:])
        if task.part and settings.sample.part
        else None
    )
    task = dataclasses.replace(task, look=look or task.look)
    built = yield from work.ask(dataclasses.replace(task, have=frozenset(library.usable(before))), exchange)
    yield from _show(work, built, exchange, task.look)

    context = bpy.context
    root, settings = foam.required(context), groups.of(context.scene)
    if source or staleness.origin_of(settings, root) == asked:  # not after an undo meanwhile
        _show_what_was_chosen(work, task, built)
        asked = staleness.origin_of(settings, root)
    if old and stale < Stale.DESIGN:
        asked["recipe"], asked["design"] = old["recipe"], old["design"]
    if old and stale < Stale.SAMPLE:
        asked["sample"] = old["sample"]
    if built.display.is_whole and task.look.is_bare:
        asked["display"]["is_rough"] = True
    asked["part"] = digest or (old["part"] if old else "")
    if part_at and part_at != foam.facts(root).get("part_at"):  # the foam is in the world's coordinates
        transforms.move_root(root, Matrix.Identity(4))
        foam.note(root, part_at=part_at)
    foam.note(root, origin=asked)
    if task.part:
        foam.note(root, part_size=part_size)
    remember_settings(root)
    if is_new:
        viewport.select(context, root)
        viewport.look_at(context, root)
        if (cube := parts.start_up_cube(context)) and cube != settings.sample.part and viewport.is_within(root, cube):
            parts.hide(context, cube)
            cube.hide_render = True
    if task.look.may_be_whole and not built.display.is_whole and was_whole:
        work.tell(TOO_LARGE, is_warning=True)
    for note in map(str, foam.notes(root)):
        if stale == Stale.DESIGN or (task.sample and note not in known):
            work.tell(note, is_warning=True)


def preview(work: Work, stale: Stale) -> Steps:
    """Show a rough foam, or a part of one, if the worker can make that at once. The foam stays out of date."""
    exchange = work.job.new_exchange()
    task = _task(exchange, stale, None)
    if built := (yield from work.ask(host.Preview(task), exchange)):
        old = staleness.built_from(foam.required(bpy.context))
        yield from _show(work, built, exchange, task.look)
        old["display"]["is_rough"] = True
        foam.note(foam.required(bpy.context), origin=old)


def update(work: Work, at_least: Stale = Stale.NOTHING) -> Steps:
    """Make the current foam what the settings say, and do no more than that takes."""
    if stale := max(staleness.check(bpy.context, foam.current(bpy.context), read_part=True), at_least):
        yield from build(work, stale)


def refresh(work: Work, at_least: Stale = Stale.NOTHING) -> Steps:
    """Update the current foam, or make a new one. If it seems up to date, a file of its may have changed."""
    stale = max(staleness.check(bpy.context, foam.current(bpy.context), read_part=True), at_least)
    yield from build(work, stale or Stale.DESIGN)


@contextlib.contextmanager
def visiting(root: Object) -> Iterator[None]:
    """Meanwhile this is the current foam. The one before must be up to date, since its own settings return with it."""
    before = foam.current(bpy.context)
    try:
        _visit(root)
        yield
    finally:
        _visit(before)


def _visit(root: Object | None) -> None:
    roots.choose(bpy.context.scene, root)
    if root:
        groups.copy(groups.of(root), groups.of(bpy.context.scene))
