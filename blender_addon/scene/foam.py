"""What a foam is in a .blend file.

A foam is one object, its root, which holds the design and the sample as bytes. The root has the whole foam as
its mesh, or instances the tiles' meshes, or is the parent of one object for each tile. All of it is in plain custom
properties, so the file keeps it without the add-on. Their leading underscore hides them from Blender's own panel.
"""

import json
import re
from typing import Any, TypedDict, Unpack, cast

import bpy
import numpy as np
from bpy.types import ID, Context, FloatVectorAttribute, Mesh, Object, Scene

from wangfoam import FitReport, Report, WangFoamError, host

from ..settings import groups

TAG = "_wangfoam"
"""Marks data that the add-on made, and may therefore replace. The names of all its custom properties start so."""

DESIGN = f"{TAG}_design"
OWNER = f"{TAG}_owner"
"""On a tile's object: its foam's root. This keeps a deleted root alive until its tiles have gone too."""
ROLE = f"{TAG}_role"
"""On a mesh: the role of the piece that it shows, such as body or cap."""
WHOLE = f"{TAG}_whole"
"""On a mesh that is a whole foam, and so is its root's own."""
NOTHING = "Foam Nothing"
"""The name of the empty mesh of objects that wait for their place to show again."""


class Origin(TypedDict):
    """What the settings asked for when a foam was made. It tells whether the foam still is what they say."""

    recipe: dict[str, object] | None
    """It is None if the settings made no valid recipe."""
    design: dict[str, object]
    sample: dict[str, object]
    display: dict[str, object]
    part: str
    """A digest of the filled object's shape. It is empty for any other sample, and where it is not known."""


class Facts(host.Summary, total=False):
    """What the panels show of a foam without opening its design. Files of older versions lack some keys."""

    view: str
    unit: float
    """The millimetres in one of Blender's units when the foam was built."""
    bounds: list[list[float]]
    """The lower and the upper corner of what shows, in Blender's units under the root."""
    edges: list[float]
    """A tile's edges in Blender's units."""
    objects: int
    """How many children show the foam."""
    drawn: dict[str, int]
    """The triangles that show, by role."""
    boxed: list[str]
    """The roles that the viewport draws as boxes."""
    legend: host.Legend | None
    origin: Origin
    part_size: list[float] | None
    part_at: list[float]
    """Where the part's origin was in the world when it was filled."""
    report: Report | None
    report_for: list[object]
    """The scale, the nozzle and the other choices that the report holds for."""
    results: dict[str, dict[str, Any]]
    """The properties that were solved for, by name."""
    results_for: str
    flow_legend: host.Legend
    fitted: FitReport | None
    fitted_to: str


def has(block: ID | None, key: str) -> bool:
    """Whether a block of Blender's data has this custom property."""
    return block is not None and key in block.keys()  # noqa: SIM118 (the stubs lack `in`)


def is_root(candidate: Object | None) -> bool:
    return has(candidate, DESIGN)


def current(context: Context) -> Object | None:
    """The foam that the settings belong to, if there is one."""
    root = groups.of(context.scene).foam
    return root if root and is_root(root) and context.scene in root.users_scene else None


def required(context: Context) -> Object:
    """The current foam, for work that cannot do without one."""
    if (root := current(context)) is None:
        raise WangFoamError("generate a foam first")
    return root


def root_of(member: Object | None) -> Object | None:
    """The foam that an object is, or is a tile of."""
    if has(member, TAG) and not is_root(member):
        member = member.parent
    return member if is_root(member) else None


def selected(context: Context) -> list[Object]:
    """The foams of which something is selected, the current one first."""
    roots = {root_of(member) for member in context.view_layer.objects.selected} - {None}
    return sorted(roots, key=lambda root: (root != current(context), root.name))


def is_local(root: Object) -> bool:
    return not (root.library or root.override_library)


def require_local(root: Object | None) -> None:
    if root and not is_local(root):
        raise WangFoamError("this foam is linked from another file; change it there, or append it instead")


def stored(root: Object) -> host.Stored:
    """The foam's design, sample and particles, as the worker takes them."""
    design, sample, particles = (root.get(f"{TAG}_{name}") for name in host.Stored._fields)
    if not isinstance(design, bytes):
        raise WangFoamError("this foam has lost its design; press Generate")
    return host.Stored(design, sample if isinstance(sample, bytes) else b"", particles or None)


def store(root: Object, content: host.Stored) -> None:
    for name, data in zip(host.Stored._fields, content, strict=True):
        if root.get(f"{TAG}_{name}") != data:
            root.pop(f"{TAG}_{name}", None)
            if data is not None:
                root[f"{TAG}_{name}"] = data


def facts(root: Object | None) -> Facts:
    return cast(Facts, json.loads(root.get(f"{TAG}_facts", "{}")) if root else {})


def notes(root: Object | None) -> list[host.Note]:
    """What building the foam had to tell."""
    return [host.as_note(plain) for plain in facts(root).get("notes", ())]


def note(root: Object, **changes: Unpack[Facts]) -> None:
    """Change some of a foam's facts."""
    root[f"{TAG}_facts"] = json.dumps({**facts(root), **changes})


def unmark(block: ID) -> None:
    """Make an object or a mesh the user's own."""
    for key in [key for key in block.keys() if key.startswith(TAG)]:  # noqa: SIM118 (an ID cannot be iterated)
        del block[key]


def millimetres_per_unit(scene: Scene) -> float:
    """The millimetres in one of Blender's units. A scene without units is taken to be in mm, as slicers take it."""
    units = scene.unit_settings
    return 1.0 if units.system == "NONE" else 1000 * float(f"{units.scale_length:.7g}")


def mesh_of(holder: Object) -> Mesh:
    """The data of an object that is known to be a mesh."""
    return cast(Mesh, holder.data)


def vertices_of(mesh: Mesh) -> np.ndarray:
    vertices = np.empty((len(mesh.vertices), 3), np.float32)
    cast(FloatVectorAttribute, mesh.attributes["position"]).data.foreach_get("vector", vertices.ravel())
    return vertices


def _without_number(name: str) -> str:
    return re.sub(r"\.\d{3,}$", "", name)


def is_intact(data: ID) -> bool:
    """False for one of our meshes that the user has joined, remodelled, or copied under a new name."""
    if not isinstance(data, bpy.types.Mesh) or not has(data, f"{TAG}_size"):
        return True
    is_named_alike = _without_number(data.name) == data.get(TAG)
    return data[f"{TAG}_size"] == len(data.vertices) and (data.users > 1 or is_named_alike)


def is_as_made(member: Object) -> bool:
    """Whether the add-on made this object, and the user has neither renamed nor remodelled it."""
    return has(member, TAG) and _without_number(member.name) == _without_number(member[TAG]) and is_intact(member.data)


def own_objects(root: Object) -> list[Object]:
    """The children that the add-on made. One that the user has copied, renamed or remodelled is the user's."""
    found: dict[str, Object] = {}
    for child in filter(is_as_made, root.children):
        if child[TAG] not in found or child.name == child[TAG]:
            found[child[TAG]] = child
    return list(found.values())
