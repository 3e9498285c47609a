"""Operators that make and change foams."""

from pathlib import Path
from typing import Any

import bpy
from bpy import props
from bpy_extras.io_utils import ImportHelper
from mathutils import Matrix, Vector

from wangfoam.errors import WangFoamError
from wangfoam.files import atomic_write
from wangfoam.recipe import to_dict

from .. import recipes
from ..jobs import Job
from ..properties import quietly
from ..scene import foam
from ..steps import Steps
from .stepped import Quick, Stepped, sentence


def write_object(context: Any, source: Any, path: Path) -> str:
    """An object as an OBJ file, for a recipe to name."""
    from wangfoam.formats import obj

    vertices, faces = foam.triangles_of(context, source)
    with atomic_write(path) as stream:
        obj.write(stream, [vertices], [faces])
    return str(path)


def hand_over(root: Any, job: Job, *names: str) -> None:
    """Put what a foam stores into a job's folder."""
    for name in names:
        if root and (data := foam.stored(root, name)):
            (job.folder / name).write_bytes(data)


def _look_at(context: Any, root: Any) -> None:
    """Select a new foam and turn the viewports to it: at true size it is a speck in a scene of metres."""
    for other in context.selected_objects:
        other.select_set(False)
    context.view_layer.update()
    if root.name in context.view_layer.objects:
        root.select_set(True)
        context.view_layer.objects.active = root
    low, high = (root.matrix_world @ Vector(corner) for corner in foam.facts(root)["bounds"])
    for area in context.screen.areas if context.screen and not bpy.app.background else ():
        if area.type == "VIEW_3D":
            space, span = area.spaces.active, (high - low).length
            space.region_3d.view_location, space.region_3d.view_distance = (low + high) / 2, 2 * span
            space.clip_start, space.clip_end = min(space.clip_start, span / 20), max(space.clip_end, 20 * span)


class Building(Stepped):
    def rebuild(self, context: Any, job: Job, task: dict[str, Any]) -> Steps:
        """Have the worker make a sample as the settings ask, of the design that `task` names, and show it."""
        import numpy as np

        from ..building import Content, build, design_of, remember_settings

        settings, is_new = context.scene.wangfoam, foam.current(context) is None
        foam.require_local(foam.current(context))
        asked, fills = recipes.fingerprint(settings), settings.sample.shape == "part"
        if fills:
            if settings.sample.part is None:
                raise WangFoamError("pick the part to fill, or set the sample's shape to Box")
            for name, array in zip(
                ("vertices", "faces"), foam.triangles_of(context, settings.sample.part), strict=True
            ):
                np.save(job.folder / name, array)
        hand_over(foam.current(context), job, "design")
        particles = settings.figure.particles and settings.structure.kind != "particles"
        task |= {"name": "build", "fill": fills, "particles": particles, "sample": recipes.sample_options(settings)}
        yield from self.in_worker(job, task)
        design, sample = ((job.folder / name).read_bytes() for name in ("design", "sample"))
        content = Content(design, sample, (job.folder / "particles").read_bytes() if particles else None)
        yield from self.show(job, build(context, content, job.advance))

        settings, root, recipe = context.scene.wangfoam, foam.current(context), design_of(design).recipe
        is_as_asked = "import" in task or recipes.fingerprint(settings) == asked  # not after an undo meanwhile
        if "import" in task:
            try:
                recipes.show(settings, recipe, Path(task["import"]).stem)
            except WangFoamError as error:
                self.report({"WARNING"}, f"The design is imported, but not its settings: {error}")
        elif task.get("millimetres"):
            recipes.show_size(settings, recipe)
            settings.structure.wall, settings.structure.strut = recipe.structure.wall, recipe.structure.strut
        if "recipe" in task or "import" in task:
            foam.note(root, made_from=recipes.fingerprint(settings) if is_as_asked else asked)
        remember_settings(context)
        if is_new:
            _look_at(context, root)
        for note in foam.facts(root)["notes"]:
            self.report({"WARNING"}, sentence(note))

    def generate(self, context: Any, job: Job) -> Steps:
        settings = context.scene.wangfoam
        recipe = recipes.recipe_of(
            settings, lambda picked: write_object(context, picked, job.folder / f"{picked.session_uid}.obj")
        )
        millimetres = settings.in_millimetres and [settings.cell_size, settings.thickness]
        return self.rebuild(context, job, {"recipe": to_dict(recipe), "millimetres": millimetres})

    def assemble(self, context: Any, job: Job) -> Steps:
        from ..building import needs_worker, reassemble

        settings = context.scene.wangfoam
        if needs_worker(settings) or (settings.figure.particles and foam.facts(foam.current(context))["filled"]):
            return self.rebuild(context, job, {})
        return self.show(job, reassemble(context, job.advance))


class WANGFOAM_OT_generate(Building):
    """Make the tiles from these settings, and a sample of them. What has not changed is not done again"""

    bl_idname, bl_label, needs_foam = "wangfoam.generate", "Generate", False

    def steps(self, context: Any, job: Job) -> Steps:
        yield from self.generate(context, job)


class WANGFOAM_OT_assemble(Building):
    """Build the sample from the tiles that are already generated"""

    bl_idname, bl_label = "wangfoam.assemble", "Assemble"

    def steps(self, context: Any, job: Job) -> Steps:
        yield from self.assemble(context, job)


class WANGFOAM_OT_reshuffle(Building):
    """Arrange the same tiles another way"""

    bl_idname, bl_label = "wangfoam.reshuffle", "Reshuffle"

    def steps(self, context: Any, job: Job) -> Steps:
        with quietly():
            context.scene.wangfoam.sample.seed += 1
        yield from self.assemble(context, job)


class WANGFOAM_OT_fill(Building):
    """Fill the selected object with foam, generating the tiles first if the settings ask for others"""

    bl_idname, bl_label, needs_foam = "wangfoam.fill", "Fill Selected", False

    def steps(self, context: Any, job: Job) -> Steps:
        sample, active = context.scene.wangfoam.sample, context.view_layer.objects.active
        if active and active.type in ("MESH", "CURVE", "SURFACE", "META", "FONT") and foam.TAG not in active:
            sample.part = active
        if sample.part is None:
            raise WangFoamError("select the object to fill")
        before, sample.shape = sample.shape, "part"
        root = foam.current(context)
        is_ready = root and not recipes.is_outdated(context.scene.wangfoam, root)
        try:
            yield from self.assemble(context, job) if is_ready else self.generate(context, job)
        except (GeneratorExit, WangFoamError):
            context.scene.wangfoam.sample.shape = before
            raise
        foam.move_root(foam.current(context), Matrix.Identity(4))
        self.report({"INFO"}, "Filled. Hide the part to see its foam")


class WANGFOAM_OT_import_design(Building, ImportHelper):
    """Open a design file made on the command line, as the current foam's tiles or as a new foam"""

    bl_idname, bl_label, needs_foam = "wangfoam.import_design", "Import Design", False
    __annotations__ = {"filter_glob": props.StringProperty(default="*.npz", options={"HIDDEN"})}

    def invoke(self, context: Any, event: Any) -> set[str]:
        self._modal = True
        return set(ImportHelper.invoke(self, context, event))

    def steps(self, context: Any, job: Job) -> Steps:
        yield from self.rebuild(context, job, {"import": bpy.path.abspath(self.filepath)})


class WANGFOAM_OT_new(Quick):
    """Leave this foam as it is: the next Generate makes another, at the 3D cursor"""

    bl_idname, bl_label = "wangfoam.new", "New Foam"

    def run(self, context: Any) -> None:
        from ..building import choose

        choose(context, None)


class WANGFOAM_OT_select(Quick):
    """Select this foam as a whole, to move or scale it, and turn the view to it"""

    bl_idname, bl_label = "wangfoam.select", "Select Foam"

    def run(self, context: Any) -> None:
        if root := foam.current(context):
            _look_at(context, root)


class WANGFOAM_OT_remove(Quick):
    """Delete this foam with all its tiles"""

    bl_idname, bl_label = "wangfoam.remove", "Delete Foam"

    def run(self, context: Any) -> None:
        from ..building import remove

        if root := foam.current(context):
            remove(root)


CLASSES = (
    WANGFOAM_OT_generate,
    WANGFOAM_OT_assemble,
    WANGFOAM_OT_reshuffle,
    WANGFOAM_OT_fill,
    WANGFOAM_OT_import_design,
    WANGFOAM_OT_new,
    WANGFOAM_OT_select,
    WANGFOAM_OT_remove,
)
