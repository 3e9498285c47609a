"""The add-on's materials. One that exists is never made again, nor is its node group, so the user's edits last."""

from typing import cast

import bpy
from bpy.types import Material, NodeSocketColor, NodeSocketFloat, NodeTree

from wangfoam import host

from ..settings.figure_group import FORMER_LOOKS, FigureSettings
from . import removal
from .foam import TAG, has
from .looks import SHADERS
from .shading import Shader, coordinates_group, linear, own_group
from .trees import add_node

_OTHERS = {  # colour, roughness
    "micrograph": ("A0A0A0", 1.0),
    "translucent": ("FAF0D8", 0.3),
    "quantity": ("FFFFFF", 0.8),
    "cut": ("0072B2", 0.6),
    "core": ("555B63", 0.7),
    "particle": ("D55E00", 0.45),
    "label": ("111111", 1.0),
    "ground": ("E4E4E4", 0.9),
    "slate": ("55575B", 0.6),
}
_CODE_OPACITY = 0.5


def _group(look: str, surface: host.Surface) -> NodeTree:
    if tree := own_group(look):
        return tree
    coordinates_group()  # for the user's own shaders too
    shader = Shader(look)
    colour, roughness = shader.setting("Colour", (*surface.colour, 1.0)), shader.setting("Roughness", surface.roughness)
    return shader.finish(Surface=SHADERS[look](shader, colour, roughness))


def _make(key: str, surface: host.Surface, alpha: float = 1.0) -> Material:
    material, look = bpy.data.materials.new(f"Foam {key.title()}"), FORMER_LOOKS.get(key, key)
    material[TAG] = key
    # Solid shading has dim lamps, and next to nothing for a metal to mirror.
    lift = min(1.6, 0.85 / max(surface.colour)) if look in host.SURFACES else 1.0
    material.diffuse_color = (*(lift * share for share in surface.colour), alpha)
    material.metallic, material.roughness = 0.45 * surface.metallic, surface.roughness
    if material.node_tree is None:
        material.use_nodes = True
    tree = material.node_tree
    plain, output = (next(n for n in tree.nodes if n.type == kind) for kind in ("BSDF_PRINCIPLED", "OUTPUT_MATERIAL"))
    if look in SHADERS:
        tree.nodes.remove(plain)
        group = add_node(tree, "ShaderNodeGroup", {}, node_tree=_group(look, surface))
        tree.links.new(group.outputs[0], output.inputs["Surface"])
        if hasattr(material, "cycles"):
            material.cycles.emission_sampling = "NONE"  # or every triangle that glows would count as a lamp
        return material
    cast(NodeSocketColor, plain.inputs["Base Color"]).default_value = (*surface.colour, 1)
    for name, value in (("Roughness", surface.roughness), ("Alpha", alpha)):
        cast(NodeSocketFloat, plain.inputs[name]).default_value = value
    if alpha < 1:
        material.surface_render_method = "BLENDED"
    return material


def named(key: str) -> Material:
    """Our material for a look, "tile N", "code N" or "mark NAME". It is made if the file lacks it."""
    for material in bpy.data.materials:
        if material.get(TAG) == key and not material.library:
            return material
    if surface := host.SURFACES.get(FORMER_LOOKS.get(key, key)):
        return _make(key, surface)
    kind, _, number = key.partition(" ")
    if kind == "mark":
        colour = next(mark.colour for mark in host.MARKS if mark.name == number)
        return _make(key, host.Surface(linear(colour)[:3], 0.0, 0.6))
    colour, roughness = (host.PALETTE[int(number)], 0.6) if number else _OTHERS[key]
    return _make(key, host.Surface(linear(colour)[:3], 0.0, roughness), _CODE_OPACITY if kind == "code" else 1.0)


def key_for(role: str, number: int, figure: FigureSettings, is_coloured: bool, is_cut: bool) -> str:
    """Which of our materials a piece gets. It may be coloured by a quantity, and its foam may have a cutter."""
    if role == "cap" and figure.cuts and (number == host.CUT_FACES or not is_cut):
        return "cut"
    if is_coloured:
        return "quantity"
    if role == "code" or (role == "body" and figure.tiles):
        return f"{'code' if role == 'code' else 'tile'} {number % len(host.PALETTE)}"
    return figure.look if role in ("body", "cap") else role


def is_users(material: Material | None) -> bool:
    """Whether a material is the user's. A copy that the user made of one of ours is."""
    return material is not None and (not has(material, TAG) or material != named(material[TAG]))


def surface_of(material: Material | None) -> host.Surface:
    """A material's plain colour, metal and roughness: what its shader node is set to, or else its viewport's."""
    if material is None:
        return host.SURFACES["clay"]
    nodes = material.node_tree.nodes if material.node_tree else ()
    sockets = (socket for node in nodes if node.type in ("BSDF_PRINCIPLED", "GROUP") for socket in node.inputs)
    given = {socket.name: getattr(socket, "default_value", None) for socket in sockets if not socket.is_linked}
    colour = given.get("Base Color") or given.get("Colour") or material.diffuse_color
    own = host.SURFACES.get(FORMER_LOOKS.get(key := material.get(TAG, ""), key))
    metallic = given.get("Metallic", own.metallic if own else material.metallic)
    return host.Surface(colour[:3], metallic, given.get("Roughness", material.roughness))


def remove_unused() -> None:
    removal.remove([m for m in bpy.data.materials if has(m, TAG) and m.users == 0 and not is_users(m)])
    while groups := [tree for tree in bpy.data.node_groups if has(tree, TAG) and tree.users == 0]:
        removal.remove(groups)
