"""The words that the materials are written in. Each makes a few shader nodes, and gives the socket of its result."""

import contextlib
from typing import cast

import bpy
from bpy.types import Node, NodeSocket, NodeTree
from mathutils import Color

from ..settings.declare import assign
from .foam import TAG
from .trees import Inputs, add_node

ORIGIN = "foam_origin"
"""On a tile's object or instance: where its `foam_position` starts, in the sample's mm."""
MILLIMETRE, CELL_SIZE = "foam_millimetre", "foam_cell_size"
"""On a mesh: the length of 1 mm in its own coordinates, and the mean size of its cells in mm."""

Value = NodeSocket | float
Colour = NodeSocket | tuple[float, ...]


def linear(code: str) -> tuple[float, ...]:
    """The colour that six hexadecimal digits of sRGB stand for, with an alpha of 1."""
    return (*Color([byte / 255 for byte in bytes.fromhex(code)]).from_srgb_to_scene_linear()[:], 1.0)


def own_group(key: str) -> NodeTree | None:
    return next((tree for tree in bpy.data.node_groups if tree.get(TAG) == key and not tree.library), None)


class Shader:
    """A new node group, named for its `key`."""

    def __init__(self, key: str) -> None:
        self.tree = bpy.data.node_groups.new(f"Foam {key.title()}", "ShaderNodeTree")
        self.tree[TAG] = key
        self._inputs = add_node(self.tree, "NodeGroupInput", {})
        self._coordinates: Node | None = None

    def node(self, kind: str, inputs: Inputs, **options: object) -> Node:
        return add_node(self.tree, f"ShaderNode{kind}", inputs, **options)

    def setting(self, name: str, default: float | tuple[float, ...], most: float = 1.0) -> NodeSocket:
        """An input of the group, which shows in the Material tab."""
        is_colour = isinstance(default, tuple)
        socket = self.tree.interface.new_socket(name, socket_type="NodeSocketColor" if is_colour else "NodeSocketFloat")
        assign(socket, default_value=default, **({} if is_colour else {"min_value": 0.0, "max_value": most}))
        return self._inputs.outputs[name]

    def finish(self, **results: NodeSocket) -> NodeTree:
        kinds = {"SHADER": "NodeSocketShader", "VECTOR": "NodeSocketVector", "VALUE": "NodeSocketFloat"}
        for name, socket in results.items():
            self.tree.interface.new_socket(name.replace("_", " "), in_out="OUTPUT", socket_type=kinds[socket.type])
        add_node(self.tree, "NodeGroupOutput", dict(enumerate(results.values())))
        return self.tree

    def math(self, operation: str, *values: Value) -> NodeSocket:
        return self.node("Math", dict(enumerate(values)), operation=operation).outputs[0]

    def times(self, a: Value, b: Value, plus: Value = 0.0) -> NodeSocket:
        return self.math("MULTIPLY_ADD", a, b, plus)

    def vector(self, operation: str, *values: object) -> NodeSocket:
        node = self.node("VectorMath", dict(enumerate(values)), operation=operation)
        return node.outputs["Value" if operation in ("LENGTH", "DOT_PRODUCT") else "Vector"]

    def step(self, value: Value, start: float, end: float, low: Value = 0.0, high: Value = 1.0) -> NodeSocket:
        """From `low` at `start` smoothly to `high` at `end`."""
        inputs: Inputs = dict(enumerate((value, start, end, low, high)))
        return self.node("MapRange", inputs, interpolation_type="SMOOTHSTEP").outputs[0]

    def either(self, share: Value, a: Value, b: Value) -> NodeSocket:
        return self.node("Mix", {0: share, 2: a, 3: b}).outputs[0]

    def mix(self, share: Value, a: Colour, b: Colour, mode: str = "MIX") -> NodeSocket:
        return self.node("Mix", {0: share, 6: a, 7: b}, data_type="RGBA", blend_type=mode).outputs[2]

    def tint(self, share: Value, colour: Colour, by: str) -> NodeSocket:
        return self.mix(share, colour, linear(by), "MULTIPLY")

    def blend(self, share: Value, a: NodeSocket, b: NodeSocket) -> NodeSocket:
        return self.node("MixShader", {0: share, 1: a, 2: b}).outputs[0]

    def attribute(self, name: str, output: str = "Fac", of: str = "GEOMETRY") -> NodeSocket:
        """It is 0 where the mesh lacks it."""
        node = self.node("Attribute", {}, attribute_name=name, attribute_type=of)
        return node.outputs[{"Color": 0, "Vector": 1, "Fac": 2}[output]]

    def coordinates(self, output: str = "Position") -> NodeSocket:
        self._coordinates = self._coordinates or self.node("Group", {}, node_tree=coordinates_group())
        return self._coordinates.outputs[output]

    def noise(self, size: float, detail: float = 1.0, at: NodeSocket | None = None, **more: object) -> NodeSocket:
        """Clouds about 0.5, whose largest are `size` mm across."""
        inputs: Inputs = {"Vector": at or self.coordinates(), "Scale": 1 / size, "Detail": detail}
        return self.node("TexNoise", inputs | cast(Inputs, more)).outputs[0]

    def spots(self, pitch: float) -> tuple[NodeSocket, NodeSocket]:
        """The distance to the nearest of points that lie `pitch` mm apart, in pitches, and a random number for it."""
        node = self.node("TexVoronoi", {"Vector": self.coordinates(), "Scale": 1 / pitch})
        return node.outputs["Distance"], self.node("SeparateXYZ", {0: node.outputs["Color"]}).outputs[0]

    def pits(self, pitch: float, largest: float) -> NodeSocket:
        """From 0 at the rim to 1 at the bottom of round pits. Most are small; the `largest` radius is in pitches."""
        distance, random = self.spots(pitch)
        radius = self.times(self.math("POWER", random, 2.0), largest, 0.01)
        return self.step(self.math("DIVIDE", distance, radius), 0.45, 1.0, 1.0, 0.0)

    def saw_marks(self, pitch: float) -> NodeSocket:
        """Scratches about 0.5, the finest `pitch` mm apart, that cross every plane of the axes."""
        turned = self.node("Mapping", {"Vector": self.coordinates(), "Rotation": (0.5, 0.4, 0.3)}).outputs[0]
        return self.noise(4 * pitch, 2.0, self.vector("MULTIPLY", turned, (0.08, 0.08, 1.0)), Roughness=0.85)

    def bump(self, height: NodeSocket, strength: Value = 1.0, worn: float = 0.0) -> NodeSocket:
        """The normal of a relief whose `height` is in mm. Cycles rounds sharp edges by `worn` mm, for glints."""
        inputs: Inputs = {"Height": height, "Distance": self.coordinates("Millimetre"), "Strength": strength}
        if worn:
            radius = self.times(self.coordinates("Millimetre"), worn)
            inputs["Normal"] = self.node("Bevel", {"Radius": radius}, samples=2).outputs[0]
        return self.node("Bump", inputs).outputs[0]

    def surface(self, **inputs: object) -> NodeSocket:
        """A Principled BSDF. Its sockets are named with underscores for spaces."""
        node = self.node("BsdfPrincipled", {key.replace("_", " "): value for key, value in inputs.items()})
        with contextlib.suppress(TypeError):  # Blender 4's way, under its later name. The new one spreads light farther
            assign(node, subsurface_method="RANDOM_WALK_LEGACY")
        return node.outputs[0]


def coordinates_group() -> NodeTree:
    """The group "Foam Coordinates": the position in mm, seamless from tile to tile, and a mm's length in the world."""
    if tree := own_group("coordinates"):
        return tree
    s = Shader("coordinates")
    position = s.vector("ADD", s.attribute("foam_position", "Vector"), s.attribute(ORIGIN, "Vector", "INSTANCER"))
    own = s.node("CombineXYZ", {0: s.attribute(MILLIMETRE, of="OBJECT")}).outputs[0]
    in_world = s.node("VectorTransform", {0: own}, convert_from="OBJECT", convert_to="WORLD").outputs[0]
    return s.finish(Position=position, Millimetre=s.vector("LENGTH", in_world))
