"""What each material is made of: one function a look, which fills a node group. All lengths are in mm."""

import functools
import math
from collections.abc import Callable

from bpy.types import NodeSocket

from .meshes import COLOUR
from .shading import CELL_SIZE, Colour, Shader, linear


def _cast_metal(s: Shader, colour: NodeSocket, roughness: NodeSocket) -> NodeSocket:
    """Walls froze under a wrinkled skin of oxide, with pits of gas. The saw left bare metal, scratched and torn."""
    cut, pits, stains = s.attribute("cut_face"), s.pits(0.5, 0.3), s.noise(2.2, 3.0, Roughness=0.65)
    folds = s.math("ABSOLUTE", s.times(s.noise(0.8, 3.0, Distortion=0.9, Roughness=0.6), 2.0, -1.0))
    marks, torn = s.saw_marks(0.07), s.noise(0.16, 2.0, Roughness=0.7)
    sawn = s.times(marks, 0.13, s.times(torn, s.step(stains, 0.4, 0.7, 0.015, 0.07)))
    height = s.times(pits, -0.035, s.either(cut, s.times(folds, 0.085, s.times(torn, 0.012)), sawn))
    oxide = s.tint(s.step(stains, 0.3, 0.75, 0.4, 1.0), colour, "BDBCBA")
    return s.surface(
        Base_Color=s.tint(
            pits,
            s.mix(cut, oxide, s.tint(s.step(s.times(stains, 0.6, marks), 0.95, 0.6, 0.3, 1.0), colour, "C4C4C5")),
            "77746F",
        ),
        Metallic=s.either(cut, 1.0, 0.75),
        Roughness=s.times(roughness, s.either(cut, s.step(stains, 0.3, 0.7, 0.9, 1.35), 1.15)),
        Normal=s.bump(height, s.setting("Relief", 1.0), worn=0.07),
    )


def _sintered_metal(s: Shader, colour: NodeSocket, roughness: NodeSocket) -> NodeSocket:
    """Powder that has tarnished, each grain in its own way. Grinding left it bright, with fine scratches."""
    cut, own, peel = s.attribute("cut_face"), s.attribute("cell_random"), s.noise(0.2, 2.0)
    marks, pores = s.saw_marks(0.01), s.pits(0.16, 0.2)
    height = s.either(cut, s.times(peel, 0.02), s.times(marks, 0.02, s.times(s.noise(0.9), 0.16)))
    tarnished = s.tint(s.times(own, 0.7, s.times(peel, 0.3)), colour, "C9C0B8")
    return s.surface(
        Base_Color=s.tint(pores, s.mix(cut, tarnished, s.tint(s.step(marks, 0.55, 0.3), colour, "E4E4E4")), "6E6256"),
        Metallic=1.0,
        Roughness=s.times(roughness, s.either(cut, s.times(own, 0.3, 0.7), s.times(marks, 0.9, 0.7))),
        Normal=s.bump(height, s.setting("Relief", 1.0), worn=0.06),
    )


def _with_films(s: Shader, solid: NodeSocket, colour: Colour, normal: NodeSocket, thickest: float) -> NodeSocket:
    """Where the solid is thinner than `thickest`, it clears toward a film that only glints."""
    thickness = s.attribute("local_thickness")
    share = s.times(s.step(thickness, thickest / 6, thickest, 0.8, 0.0), s.math("GREATER_THAN", thickness, 0.0))
    clear = s.node("BsdfTransparent", {"Color": s.mix(0.15, linear("FFFFFF"), colour)}).outputs[0]
    glint = s.node("BsdfAnisotropic", {"Roughness": 0.12, "Normal": normal}).outputs[0]
    slant = s.node("LayerWeight", {"Blend": 0.25, "Normal": normal}).outputs["Facing"]
    return s.blend(share, solid, s.blend(s.times(slant, 0.6, 0.05), clear, glint))


def _scattering(s: Shader, colour: Colour, share: float, depth: float) -> dict[str, object]:
    """The inputs with which light spreads `depth` mm under a surface."""
    scale = s.times(s.coordinates("Millimetre"), s.setting("Translucency", depth, 20.0))
    return {
        "Base_Color": colour,
        "Subsurface_Weight": share,
        "Subsurface_Radius": (1.0, 0.85, 0.7),
        "Subsurface_Scale": scale,
    }


def _polyurethane(s: Shader, colour: NodeSocket, roughness: NodeSocket) -> NodeSocket:
    """Half clear and glossy where it set against gas, and dull where a blade has cut it.

    Lamps shine straight through the clear half. Refracted, their light would hardly ever be found.
    """
    cut = s.attribute("cut_face")
    normal = s.bump(s.times(s.noise(0.3, 2.0), 0.03))
    colour = s.tint(s.step(s.noise(7.0, 1.0), 0.35, 0.75), colour, "FAF0DC")
    cloudy = s.surface(
        **_scattering(s, colour, 1.0, 2.0), Roughness=s.either(cut, roughness, 0.6), IOR=1.55, Normal=normal
    )
    clear = s.surface(
        Base_Color=s.mix(0.55, colour, linear("FFFFFF")),
        Transmission_Weight=1.0,
        Roughness=roughness,
        IOR=1.55,
        Normal=normal,
    )
    glass = s.blend(s.node("LightPath", {}).outputs["Is Shadow Ray"], clear, s.node("BsdfTransparent", {}).outputs[0])
    solid = s.blend(s.times(s.setting("Clearness", 0.45), s.either(cut, 1.0, 0.4)), cloudy, glass)
    sheen = s.node("BsdfAnisotropic", {"Roughness": s.either(cut, roughness, 0.5), "Normal": normal}).outputs[0]
    slant = s.node("LayerWeight", {"Normal": normal}).outputs["Facing"]
    return _with_films(s, s.blend(s.times(s.math("POWER", slant, 2.0), 0.35, 0.1), solid, sheen), colour, normal, 0.1)


def _ceramic(s: Shader, colour: NodeSocket, roughness: NodeSocket) -> NodeSocket:
    """Sintered grains on lumps of slurry, with pinholes. Grinding leaves a whiter, flatter face."""
    cut, holes, (grains, random) = s.attribute("cut_face"), s.pits(0.33, 0.3), s.spots(0.11)
    lumps = s.noise(0.7, 3.0, Roughness=0.62)
    height = s.times(
        holes, -0.05, s.times(grains, s.either(cut, -0.06, -0.03), s.times(lumps, s.either(cut, 0.34, 0.06)))
    )
    fired = s.tint(s.either(cut, s.step(lumps, 0.3, 0.7, 1.0, 0.3), 0.0), colour, "EFEAE2")
    grainy = s.tint(s.step(grains, 0.4, 0.85, s.times(random, 0.4), 1.0), fired, "DAD7D2")
    return s.surface(
        Base_Color=s.tint(holes, grainy, "8C857A"),
        Roughness=s.times(random, -0.35, roughness),
        Normal=s.bump(height, s.setting("Relief", 1.0), worn=0.06),
    )


def _carbon(s: Shader, colour: NodeSocket, roughness: NodeSocket) -> NodeSocket:
    """A black glass with a grey sheen, which breaks in shells."""
    cut, haze = s.attribute("cut_face"), s.noise(0.35, 3.0)
    height = s.either(cut, s.times(haze, 0.025), s.times(s.math("POWER", s.spots(0.35)[0], 2.0), 0.09))
    return s.surface(
        Base_Color=colour,
        Roughness=s.times(roughness, s.step(haze, 0.3, 0.7, 0.7, 1.4)),
        IOR=2.8,
        Normal=s.bump(height, s.setting("Relief", 1.0)),
    )


def _printed(s: Shader, colour: NodeSocket, roughness: NodeSocket, layer: float, bulge: float) -> NodeSocket:
    """Each layer bulges by `bulge` of its height, and lies a little off the last."""
    thickness = s.setting("Layer Height", layer, 2.0)
    z = s.node("SeparateXYZ", {0: s.coordinates()}).outputs["Z"]
    count = s.math("DIVIDE", z, thickness)
    bead = s.math("ABSOLUTE", s.math("SINE", s.times(count, math.pi, 1.0)))
    own = s.node(
        "TexWhiteNoise", {"W": s.math("FLOOR", s.math("ADD", count, 1 / math.pi))}, noise_dimensions="1D"
    ).outputs[0]
    height = s.times(
        s.times(bead, s.times(own, 0.6, 0.7)), s.times(thickness, bulge), s.times(s.noise(0.4, 1.0), 0.015)
    )
    shade = s.tint(s.times(own, 0.3, s.step(bead, 0.0, 0.6, 0.7, 0.0)), colour, "DADADA")
    return s.surface(
        **_scattering(s, s.mix(s.times(s.attribute("cut_face"), 0.04), shade, linear("FFFFFF")), 0.35, 0.25),
        Roughness=roughness,
        Normal=s.bump(height, s.setting("Relief", 1.0)),
    )


def _bone(s: Shader, colour: NodeSocket, roughness: NodeSocket) -> NodeSocket:
    """Dry and fibrous, stained in its depths, with the mouths of small canals. The sawn face is chalky."""
    cut, canals, stains = s.attribute("cut_face"), s.pits(0.3, 0.2), s.noise(3.0, 4.0, Roughness=0.7)
    fibres = s.noise(0.12, 2.0, s.vector("MULTIPLY", s.coordinates(), (1.0, 1.0, 0.2)), Distortion=1.2)
    grown = s.times(fibres, 0.035, s.times(s.noise(0.5, 2.0), 0.12))
    height = s.times(canals, -0.04, s.either(cut, grown, s.times(s.saw_marks(0.04), 0.03)))
    aged = s.tint(s.times(s.step(stains, 0.35, 0.7, 0.1, 1.0), s.either(cut, 1.0, 0.3)), colour, "DCCDBA")
    return s.surface(
        **_scattering(s, s.tint(canals, s.tint(s.step(fibres, 0.55, 0.3), aged, "E8E4DE"), "8F7658"), 0.35, 0.15),
        Roughness=s.either(cut, roughness, 0.85),
        Normal=s.bump(height, s.setting("Relief", 1.0), worn=0.03),
    )


def _clay(s: Shader, colour: NodeSocket, roughness: NodeSocket) -> NodeSocket:
    """Matt, with a fine grog, and paler where it is cut."""
    cut, grog = s.attribute("cut_face"), s.noise(0.14, 2.0)
    return s.surface(
        Base_Color=s.mix(s.times(cut, 0.3), s.tint(s.step(grog, 0.55, 0.75), colour, "D8D0C8"), linear("F2E8DC")),
        Roughness=roughness,
        Normal=s.bump(s.times(grog, 0.035, s.times(s.noise(1.5, 2.0), 0.12)), s.setting("Relief", 1.0), worn=0.1),
    )


def _stone(s: Shader, colour: NodeSocket, roughness: NodeSocket) -> NodeSocket:
    """Speckled with crystals, rough where it broke, and smooth where it is sawn."""
    cut, own, crystals = s.attribute("cut_face"), s.attribute("cell_random"), s.spots(0.2)[1]
    speckled, veins = (
        s.math("POWER", s.math("FRACT", s.times(own, 31.0)), 2.0),
        s.step(s.noise(2.0, 5.0, Roughness=0.7), 0.45, 0.7),
    )
    shade = s.tint(s.math("FRACT", s.times(own, 7.0)), s.tint(own, colour, "A4A6AA"), "F4EADC")
    return s.surface(
        Base_Color=s.tint(s.step(crystals, 0.5, 1.0, 0.0, speckled), s.tint(veins, shade, "BEB8B0"), "8C8C8C"),
        Roughness=s.either(cut, roughness, 0.45),
        Normal=s.bump(
            s.times(s.noise(1.6, 5.0, Roughness=0.65), s.either(cut, 0.7, 0.04)), s.setting("Relief", 1.0), 0.12
        ),
    )


def _translucent(s: Shader, colour: NodeSocket, roughness: NodeSocket) -> NodeSocket:
    """Each surface lets most light through, diffusely, and thin walls are clear films."""
    through = s.node("BsdfTranslucent", {"Color": colour}).outputs[0]
    solid = s.blend(0.6, s.surface(Base_Color=colour, Roughness=roughness), through)
    return _with_films(s, solid, colour, s.bump(s.times(s.noise(1.5), 0.05)), 0.3)


def _micrograph(s: Shader, colour: NodeSocket, roughness: NodeSocket) -> NodeSocket:
    """Electrons escape best where the surface is steep or faces the detector, and are lost in hollows.

    No lamp takes part.
    """
    cut, dust = s.attribute("cut_face"), s.pits(0.22, 0.16)
    skin = s.either(cut, s.times(s.noise(0.45, 3.0, Distortion=0.8), 0.06), s.times(s.saw_marks(0.06), 0.025))
    normal = s.bump(s.times(dust, 0.012, skin), roughness)
    reach = s.times(s.times(s.attribute(CELL_SIZE, of="OBJECT"), 2.5), s.coordinates("Millimetre"))
    seen = s.node("VectorTransform", {0: normal}, vector_type="NORMAL", convert_from="WORLD", convert_to="CAMERA")
    toward = s.vector("DOT_PRODUCT", seen.outputs[0], (-0.5, 0.85, 0.0))
    steepness = s.node("LayerWeight", {"Normal": normal}).outputs["Facing"]
    rim = s.times(s.math("POWER", steepness, 2.6), 1.5, s.times(dust, 0.25, s.times(toward, 0.13, 0.27)))
    outward = s.vector("ADD", normal, s.node("NewGeometry", {}).outputs["Incoming"])
    openness = s.node("AmbientOcclusion", {"Distance": reach, "Normal": s.vector("NORMALIZE", outward)}, samples=4)
    brightness = s.times(rim, s.math("POWER", openness.outputs["AO"], 1.9))
    return s.node("Emission", {"Color": colour, "Strength": s.times(brightness, 2.6)}).outputs[0]


def _quantity(s: Shader, colour: NodeSocket, roughness: NodeSocket) -> NodeSocket:
    """A part of the colour glows, so that it can be held against the legend in the shade too."""
    shown = s.mix(1.0, colour, s.attribute(COLOUR, "Color"), "MULTIPLY")
    glow = s.node("Emission", {"Color": shown, "Strength": 0.8}).outputs[0]
    return s.blend(0.35, s.surface(Base_Color=shown, Roughness=roughness), glow)


SHADERS: dict[str, Callable[[Shader, NodeSocket, NodeSocket], NodeSocket]] = {
    "aluminium": _cast_metal,
    "bronze": _sintered_metal,
    "polyurethane": _polyurethane,
    "ceramic": _ceramic,
    "carbon": _carbon,
    "resin": functools.partial(_printed, layer=0.1, bulge=0.18),
    "filament": functools.partial(_printed, layer=0.2, bulge=0.28),
    "bone": _bone,
    "clay": _clay,
    "stone": _stone,
    "translucent": _translucent,
    "micrograph": _micrograph,
    "quantity": _quantity,
}
