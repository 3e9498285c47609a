"""What is made of a finished foam: files, reports, and one welded mesh."""

import math
from pathlib import Path

import bpy
from bpy.types import Context, Object

from wangfoam import WangFoamError, host

from ..scene import cutter, foam, materials, roots, tiles, transforms, whole
from ..settings import fields, groups, preferences, recipes
from . import building, staleness
from .work import Steps, Work


def shown(context: Context, root: Object, first: Object | None = None) -> host.Shown:
    """A foam at the size that it shows. Given the `first` foam of a file, it is also turned and placed as it shows."""
    settings = groups.of(context.scene if root == foam.current(context) else root)
    if not min(scale := tuple(transforms.shown_scale(context.scene, root))):
        raise WangFoamError("the foam is scaled flat; give it a size on every axis")
    material = settings.material if foam.facts(root)["coated"] else "all"
    matrix = transforms.shown_matrix(context.scene, root, first) if first else host.UPRIGHT
    return host.Shown(foam.stored(root), scale, material, settings.keep_crumbs, matrix)


def _printer(context: Context) -> host.Printer:
    settings = groups.of(context.scene)
    density, layer = fields.tidy(settings.density) or None, fields.tidy(settings.layer)
    return host.Printer(preferences.nozzle(settings), density, layer, settings.islands)


def _measuring(context: Context, root: Object, statistics: bool = False) -> host.Measure:
    return host.Measure(shown(context, root), _printer(context), statistics)


def _report_key(context: Context, root: Object) -> list[object]:
    """All that a report depends on besides the foam itself. It is quick enough for a panel to call."""
    settings = groups.of(context.scene)
    scale = [round(abs(factor), 5) for factor in transforms.world_matrix(root).to_scale()[:]]
    return [
        scale,
        foam.millimetres_per_unit(context.scene),
        preferences.nozzle(settings),
        settings.material,
        settings.keep_crumbs,
        settings.density,
        *[settings.layer, settings.islands] * any(map(settings.is_property_set, ("layer", "islands"))),
    ]


def is_report_current(context: Context, root: Object) -> bool:
    """Whether the last report is of the foam as it is now. A report of an older file is taken to be."""
    return foam.facts(root).get("report_for", _report_key(context, root)) == _report_key(context, root)


def _up_to_date(work: Work) -> Steps:
    """A foam that is linked from another file is taken as it is."""
    if foam.is_local(foam.required(bpy.context)):
        yield from building.update(work)


def measure(work: Work, statistics: bool = True) -> Steps:
    yield from _up_to_date(work)
    root = foam.required(bpy.context)
    key = _report_key(bpy.context, root)
    report = yield from work.ask(_measuring(bpy.context, root, statistics))
    foam.note(foam.required(bpy.context), report=report, report_for=key)


def left_out(root: Object) -> list[str]:
    """A warning, if the user has changed the foam in a way that only Blender knows of."""
    edits = tiles.users_edits(root) + ["cut"] * bool(cutter.of(root))
    way = "Blender's own export" if whole.mesh(root) else "Convert to Mesh and Blender's own export"
    return [f"the file lacks your {' and '.join(edits)}; for those, use {way}"] * bool(edits)


def _to_export(context: Context) -> list[Object]:
    """The selected foams if there are several, and else the current one."""
    return chosen if len(chosen := foam.selected(context)) > 1 else [foam.required(context)]


def _turned_warnings(foams: tuple[host.Shown, ...], path: Path, is_solid: bool) -> list[str]:
    if not is_solid:
        is_turned = foams[0].matrix != host.UPRIGHT
        return [f"a {path.suffix} file has the foam in its own axes, not turned or mirrored as it shows"] * is_turned
    is_tilted = any(each.matrix[10] < 1 - 1e-6 for each in foams)
    return ["islands, overhangs and drains are judged for the foam as it was built, not as you turned it"] * is_tilted


def export(work: Work, path: Path, picture: host.Picture, elements: host.ElementOptions) -> Steps:
    """Bring the foam up to date and write it, with any others that are selected. The worst warning comes last."""
    is_solid, count = host.writer_for(path, elements.is_void).is_solid, len(_to_export(bpy.context))
    host.check_writable(path)
    if count > 1 and not is_solid:
        raise WangFoamError(f"a {path.suffix} file holds one foam, and {count} are selected; select one")
    warnings = [warning for root in _to_export(bpy.context) for warning in left_out(root)]
    yield from _up_to_date(work)
    context, chosen = bpy.context, _to_export(bpy.context)
    foams = tuple(shown(context, root, chosen[0]) for root in chosen)
    reports = [(root.session_uid, _measuring(context, root), _report_key(context, root)) for root in chosen]
    surface = materials.surface_of(whole.first_material(chosen[0]))
    meshed = yield from work.ask(host.Export(foams, str(path), picture, surface, _printer(context), elements))
    measured = list(meshed["notes"] if meshed else [])
    for uid, task, key in reports if is_solid else ():
        report = yield from work.ask(task)
        measured += report["notes"]
        for root in (root for root in bpy.data.objects if root.session_uid == uid and foam.is_local(root)):
            foam.note(root, report=report, report_for=key)
    measured.sort(key=lambda note: "nozzle" not in note["kind"])
    warnings += dict.fromkeys(note["text"] for note in measured)
    warnings += _turned_warnings(foams, path, is_solid)
    for warning in warnings[1:]:
        work.tell(warning, is_warning=True)
    done = f"Exported {count} foams to {path.name}" if count > 1 else f"Exported {path.name}"
    if meshed:
        done += " with " + "; ".join(f"{label.lower()}: {value}" for label, value in host.element_rows(meshed)[:-1])
    work.tell(done + (f", but {warnings[0]}" if warnings else ""), is_warning=bool(warnings))


def convert(work: Work) -> Steps:
    """Turn the foam into an ordinary object with one welded mesh, which keeps its cut and its attributes."""
    root, settings = foam.required(bpy.context), groups.of(bpy.context.scene)
    foam.require_local(root)
    if (stale := staleness.check(bpy.context, root, read_part=True)) or not whole.mesh(root):
        look = recipes.look_of(settings, cutter.cut_of(root))
        if look.view != "sample" or look.particles or look.codes:
            work.tell("the mesh is the foam itself, without this view's tiles, codes or particles", is_warning=True)
        look = host.Look(
            keep_crumbs=look.keep_crumbs,
            quantity=look.quantity,
            study=look.study,
            cut=look.cut,
            most_whole=math.inf,
            material=settings.material,
        )
        yield from building.build(work, max(stale, staleness.Stale.DISPLAY), look=look)
    root = foam.required(bpy.context)
    roots.become_mesh(bpy.context, root)
    work.tell(f"The foam is now an ordinary mesh of {len(foam.mesh_of(root).polygons):,} triangles")
