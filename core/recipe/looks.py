"""The materials that a foam can be shown in. A look changes pictures and .glb files, and never a shape."""

from typing import NamedTuple

from .choices import Choice


class Surface(NamedTuple):
    """A material as every viewer can show it. The colour is linear RGB."""

    colour: tuple[float, ...]
    metallic: float
    roughness: float


def _surface(code: str, metallic: float, roughness: float) -> Surface:
    shares = (byte / 255 for byte in bytes.fromhex(code))
    linear = (share / 12.92 if share < 0.04045 else ((share + 0.055) / 1.055) ** 2.4 for share in shares)
    return Surface(tuple(round(share, 4) for share in linear), metallic, roughness)


_TABLE = (  # Blender stores a choice by its number, so new rows go at the end
    ("clay", "Matt and neutral: shows shape best", _surface("B8A38E", 0, 0.8)),
    ("aluminium", "Cast, with wrinkled, pitted walls and bright sawn faces", _surface("E2E2E1", 1, 0.36)),
    ("polyurethane", "Glossy and yellow. Light passes through, and thin walls are films", _surface("EDCB78", 0, 0.15)),
    ("ceramic", "Sintered alumina: grainy, with pinholes", _surface("E0DEDA", 0, 0.75)),
    ("carbon", "Glassy carbon: black and glossy", _surface("1C1C1F", 0, 0.21)),
    ("resin", "Printed in grey resin, with fine layer lines", _surface("A8AAAC", 0, 0.35)),
    ("filament", "Printed in filament, with a bead for each layer", _surface("E8732A", 0, 0.48)),
    ("bone", "Dry cancellous bone", _surface("DEDAD0", 0, 0.5)),
    ("bronze", "Sintered bronze: tarnished grains, and bright ground faces", _surface("E2C49C", 1, 0.38)),
    ("stone", "Crushed aggregate: each grain has its own shade", _surface("B4B2AD", 0, 0.85)),
)
LOOKS = tuple(Choice(name, name.title(), help) for name, help, _ in _TABLE)
SURFACES = {name: surface for name, _, surface in _TABLE}
