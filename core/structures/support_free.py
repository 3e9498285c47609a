"""Closed cells with no wall flatter than `structure.overhang`. The raw value is that of fields/cones.py."""

from collections.abc import Sequence

import numpy as np

from ..cells.tiled import spacing_of
from ..fields.cones import REACH, Cones, border_distances
from ..fields.sealed import Sampler
from ..fields.shaping import Scale
from ..packing import Packed
from .foam import Foam
from .morphology import Middles

_SPARE = 1.0  # degrees, which a mesh's facets may use up


class SupportFree(Foam):
    @property
    def cone_slope(self) -> float:
        return float(np.tan(np.radians((self.settings.overhang or 45) - _SPARE)))

    @property
    def diameter(self) -> float:
        """Its cells have no straight edges."""
        return 0.0

    def unused(self) -> dict[str, str]:
        return {"section": "beside structure.overhang"} if self.settings.section in ("triangle", "plateau") else {}

    def widths(self) -> dict[str, float]:
        return {"wall": 1.0}

    def thickest(self) -> float:
        return 1.6 * REACH * spacing_of(self.cell_size, 3)

    def greatest_scale(self) -> float:
        return self.thickest() / max(self.settings.wall, 1e-12)

    def sampler(self, packed: Packed) -> Sampler:
        cones = Cones.of(self.cone_slope, *[spacing_of(self.cell_size, 3)] * 2)
        return lambda tile, lines: border_distances(packed.known_to(tile)[1], cones, lines)[None]

    def wall_sampler(self, packed: Packed) -> Sampler:
        return self.sampler(packed)

    def body(self, values: np.ndarray, scale: Scale) -> np.ndarray:
        return np.asarray(values[0] - np.float32(self.settings.wall * 0.5 * scale + self.settings.offset))

    def middles(self, packed: Packed, lines: Sequence[np.ndarray], scale: float) -> dict[str, Middles]:
        distances = self.sampler(packed)(0, lines)[0]
        chosen = np.argwhere((distances >= 0) & (distances < 0.05 * packed.grid.step))[::7]
        points = np.column_stack([line[at] for line, at in zip(lines, chosen.T, strict=True)])
        return {"wall": Middles(points, 2 * distances[tuple(chosen.T)])}


MORPHOLOGY = SupportFree
