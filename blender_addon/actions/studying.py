"""Solving for a foam's properties, and fitting it to targets or to a scan."""

import dataclasses
import json

import bpy
from bpy.types import Context, Object

from wangfoam import WangFoamError, host, preset

from ..scene import companions, foam, transforms, viewport
from ..settings import groups, preferences, presets, recipes
from ..settings.changes import quietly
from ..settings.study_group import study_of, targets_of
from ..settings.wording import duration_text
from . import building, output, staleness
from .staleness import Stale
from .work import Steps, Work

_LONGEST_BUILD = 60  # seconds. A fit to small pores can put millions of cells into the same box


def _key(context: Context, root: Object) -> str:
    """All that the results depend on besides the foam itself. It is quick enough for a panel to call."""
    group, scale = groups.of(context.scene).study, transforms.world_matrix(root).to_scale()
    study, unit = study_of(group), foam.millimetres_per_unit(context.scene)
    return json.dumps(
        [dataclasses.astuple(study.material), study.voxel, group.subject, [round(abs(f) * unit, 5) for f in scale[:]]]
    )


def are_results_current(context: Context, root: Object) -> bool:
    return foam.facts(root).get("results_for") == _key(context, root)


def _brought_up_to_date(work: Work) -> Steps:
    foam.require_local(foam.required(bpy.context))
    yield from building.update(work)


def solve(work: Work) -> Steps:
    """Results that still hold are kept beside the new ones."""
    group = groups.of(bpy.context.scene).study
    if not (names := tuple(name for name in host.PROPERTIES if name in group.of)):
        raise WangFoamError("choose at least one property to solve for")
    study, is_periodic = study_of(group), group.subject == "foam"
    yield from _brought_up_to_date(work)
    root = foam.required(bpy.context)
    key = _key(bpy.context, root)
    results = yield from work.ask(host.Solve(output.shown(bpy.context, root), names, study, is_periodic))
    root = foam.required(bpy.context)
    kept = foam.facts(root).get("results", {}) if foam.facts(root).get("results_for") == key else {}
    brief = {
        name: {k: v for k, v in result.items() if not k.endswith("_diameters_mm")} for name, result in results.items()
    }
    foam.note(root, results=kept | brief, results_for=key)
    for warning in dict.fromkeys(warning for result in results.values() for warning in result["warnings"]):
        work.tell(warning, is_warning=True)


def streamlines(work: Work, show: bool) -> Steps:
    if show:
        yield from _brought_up_to_date(work)
        group = groups.of(bpy.context.scene).study
        task = host.Streamlines(foam.stored(foam.required(bpy.context)), study_of(group), group.lines)
        arrays, legend = yield from work.ask(task)
        yield from work.until_object_mode()
        companions.show_streamlines(foam.required(bpy.context), arrays, legend)
    else:
        companions.remove_streamlines(foam.required(bpy.context))
    viewport.show_colours(bpy.context, show or bool(foam.facts(foam.required(bpy.context)).get("legend")))


def _follow(work: Work, found: host.Found, name: str) -> Steps:
    """Put a fitted recipe into the settings, and build it unless that would take long."""
    settings = groups.of(bpy.context.scene)
    recipes.show(settings, found.recipe, name)
    with quietly():
        if (order := recipes.sample_order(settings)).finishing.solid_fraction or order.grading or order.cell_size:
            work.tell("the fit is of the bare foam, and this sample's weight or grading changes that", is_warning=True)
        if found.size:
            settings.sample.shape, settings.sample.size = "size", found.size
    for warning in found.report["warnings"]:
        work.tell(warning, is_warning=True)
    if (seconds := staleness.seconds(bpy.context, Stale.DESIGN)) > _LONGEST_BUILD and not found.size:
        wait = duration_text(seconds)
        work.tell(
            f"the settings are fitted, but this sample would take {wait}; make it smaller, then update", is_warning=True
        )
        return
    yield from building.build(work, Stale.DESIGN)
    foam.note(foam.required(bpy.context), fitted=found.report, fitted_to="scan" if found.size else "asked")


def fit(work: Work) -> Steps:
    foam.require_local(foam.current(bpy.context))
    settings = groups.of(bpy.context.scene)
    if not (targets := targets_of(settings.study)):
        raise WangFoamError("tick at least one target")
    if settings.source == "stages" and any(stage.mesh_object for stage in recipes.stages_of(settings)):
        raise WangFoamError("a fit cannot use an object as a particle; export it, and pick the file")
    nozzle = preferences.nozzle(settings) * settings.study.keeps_to_nozzle
    found = yield from work.ask(host.Fit(recipes.design_order(settings), targets, study_of(settings.study), nozzle))
    yield from _follow(work, found, settings.preset)


def twin(work: Work, scan: host.ScanFile) -> Steps:
    """The foam becomes the scan's twin, of its size, with the scan beside it."""
    foam.require_local(foam.current(bpy.context))
    settings = groups.of(bpy.context.scene)
    has_cells = settings.source == "cells" and not recipes.is_2d(settings)
    order = recipes.design_order(settings) if has_cells else host.DesignOrder(preset(presets.FIRST))
    name = settings.preset if has_cells else presets.FIRST
    found = yield from work.ask(host.Fit(order, scan, study_of(settings.study)))
    yield from _follow(work, found, name)
    assert found.scan is not None
    root, look = foam.required(bpy.context), groups.of(bpy.context.scene).figure.look
    viewport.look_at(bpy.context, root, companions.show_scan(root, found.scan, found.size, look))
