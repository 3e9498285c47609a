"""From distances to a structure. A field F is about a signed distance, and solid where F <= 0.

Only operations that IEEE 754 rounds exactly appear here (no exp, no sums over arrays), so equal
distances give equal bits on both sides of a seam.
"""

from dataclasses import dataclass

import numpy as np

from ..recipe import Structure

MATERIALS = ("all", "core", "coating")

Scale = float | np.ndarray

_WINDOW = 0.42  # D3 - D2 at the middle of a large wall, in cell sizes
_NODE_REACH = 0.3  # in cell sizes


@dataclass(frozen=True)
class Morph:
    structure: Structure
    dimension: int
    cell_size: float

    @property
    def order(self) -> int:
        """How many nearest particles it needs."""
        s = self.structure
        if s.kind == "particles":
            return 2 if s.bridges else 1
        if s.has_struts:
            return 4 if s.node_thickening and self.dimension == 3 else 3
        return 3 if s.openness else 2

    def _swelling(self, to_node: np.ndarray) -> np.ndarray:
        nearness = np.maximum(1 - np.abs(to_node) / (_NODE_REACH * self.cell_size), 0)
        return 1 + self.structure.node_thickening * nearness * nearness

    def _walls(self, d: np.ndarray, scale: Scale) -> np.ndarray:
        s = self.structure
        thickness = s.wall * scale
        if s.node_thickening and s.has_struts and self.dimension == 2:
            thickness = thickness * self._swelling(d[2] - d[1])
        field = (d[1] - d[0] - thickness) * 0.5
        if s.openness:
            rim = 0 if s.has_struts else 1.5 * thickness
            window = rim * s.openness + (1 - s.openness) * _WINDOW * self.cell_size
            np.maximum(field, (d[2] - d[1] - window) * 0.5, out=field)
        return field

    def _struts(self, d: np.ndarray, scale: Scale) -> np.ndarray:
        s = self.structure
        thickness = s.strut * scale
        if s.node_thickening and self.dimension == 3:
            thickness = thickness * self._swelling(d[3] - d[2])
        field = (d[1] + d[2]) * 0.5 - d[0] - thickness
        if s.concavity:
            half = (d[2] - d[1]) * 0.5
            field -= s.concavity * np.minimum((half * half - thickness * thickness) / (2 * thickness + 1e-12), 0)
        field *= 2 / 3
        return field

    def field(self, d: np.ndarray, material: str = "all", scale: Scale = 1.0) -> np.ndarray:
        """F from the nearest distances d[0] <= d[1] <= ...; `scale` multiplies walls and struts."""
        s = self.structure
        if s.kind == "particles":
            core = d[0] - s.offset
            if s.bridges:
                np.minimum(core, (d[0] + d[1] - s.bridges) * 0.5, out=core)
        else:
            parts = [self._walls(d, scale)] if s.has_walls else []
            parts += [self._struts(d, scale)] if s.has_struts else []
            core = np.minimum(parts[0], parts[-1], out=parts[0])
            core -= s.offset
        if s.hollow:
            core = np.maximum(core, -core - s.hollow)
        if material == "core" or not s.coating:
            return np.asarray(core)
        coated = core - s.coating
        return np.asarray(coated if material == "all" else np.maximum(coated, -core))
