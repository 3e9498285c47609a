"""Whether a foam still is what the settings say, and how long it would take to make it so."""

import dataclasses
import enum
import json
from typing import cast

from bpy.types import Context, Object

from wangfoam import Recipe, WangFoamError, host

from ..scene import cutter, foam, inputs, parts
from ..scene.foam import Origin
from ..settings import groups, recipes
from ..settings.figure_group import MESH_LIMIT
from ..settings.groups import Settings


class Stale(enum.IntEnum):
    """The first step that has to be done again."""

    NOTHING, DISPLAY, SAMPLE, DESIGN = range(4)


def _plain(order: object) -> dict[str, object]:
    """An order as JSON holds it. Fields at their defaults are left out, so that later ones change nothing."""
    assert dataclasses.is_dataclass(order) and not isinstance(order, type)
    values = dataclasses.asdict(order)
    given = {f.name: values[f.name] for f in dataclasses.fields(order) if getattr(order, f.name) != f.default}
    return cast(dict[str, object], json.loads(json.dumps(given)))


def _deciding(order: host.DesignOrder) -> Recipe:
    """The recipe without what does not decide the design: its look, and the tile size if a sample can take any."""
    return order.recipe.changed({"look": None} | ({"tiles.size": 1} if host.is_free_of_scale(order.recipe) else {}))


def origin_of(settings: Settings, root: Object | None) -> Origin:
    """What these settings ask for, but for the part's shape, which takes a moment to read."""
    sample = _plain(recipes.sample_order(settings))
    if name := inputs.open_group(settings):
        sample["open_group"] = name
    if placements := inputs.target_placements(settings, root):
        sample["target"] = placements
    display = _plain(recipes.look_of(settings, cutter.cut_of(root))) | {"one_object": settings.sample.one_object}
    if display["one_object"] and (most := display.pop("most_whole", 0)) != 1e6 * MESH_LIMIT:  # older files lack it
        display["most_whole"] = most
    try:
        order = recipes.design_order(settings)
    except WangFoamError:
        return Origin(recipe=None, design={}, sample=sample, display=display, part="")
    design = {key: value for key, value in _plain(order).items() if key != "recipe"}
    return Origin(recipe=host.to_dict(_deciding(order)), design=design, sample=sample, display=display, part="")


def built_from(root: Object) -> Origin:
    """What a foam was built from. One of an older file has only its copy of the settings to tell."""
    return foam.facts(root).get("origin") or origin_of(groups.of(root), None)


def _is_same_recipe(old: dict[str, object] | None, new: dict[str, object] | None) -> bool:
    return old == new or (old is not None and new is not None and host.from_dict(old) == host.from_dict(new))


def part_size(context: Context) -> list[float] | None:
    """The part's size in mm. It tells of most changes to the part at no cost, unless Blender does not evaluate that."""
    sample = groups.of(context.scene).sample
    is_known = sample.shape == "part" and sample.part and not sample.part.hide_viewport
    return [float(f"{length:.5g}") for length in parts.size_of(context, sample.part)] if is_known else None


def check(context: Context, root: Object | None, read_part: bool = False) -> Stale:
    """What has changed since a foam was built. With `read_part`, an edit to the part that it fills counts too."""
    if root is None:
        return Stale.DESIGN
    settings = groups.of(context.scene)
    old, new = built_from(root), origin_of(settings, root)
    if old["design"] != new["design"] or not _is_same_recipe(old["recipe"], new["recipe"]):
        return Stale.DESIGN
    if old["sample"] != new["sample"] or settings.sample.part not in (None, groups.of(root).sample.part):
        return Stale.SAMPLE
    if len({tuple(size) for size in (foam.facts(root).get("part_size"), part_size(context)) if size}) > 1:
        return Stale.SAMPLE
    if read_part and old["part"] and inputs.digest(context) not in ("", old["part"]):
        return Stale.SAMPLE
    return Stale.NOTHING if old["display"] == new["display"] else Stale.DISPLAY


def seconds(context: Context, stale: Stale) -> float:
    """About how long it takes to bring the foam up to date."""
    settings = groups.of(context.scene)
    if stale < Stale.SAMPLE:
        return 0.0
    size = parts.size_of(context, part) if (part := inputs.part_of(settings)) else None
    recipe, old = recipes.recipe_of(settings), (root := foam.current(context)) and built_from(root)["recipe"]
    before = recipe if stale < Stale.DESIGN else host.from_dict(old) if old else None
    return host.seconds_to_build(recipe, recipes.sample_order(settings), size, before)
