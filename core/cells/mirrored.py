"""A source whose cells end at the sides of a box."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from .sources import Seeds, Source


@dataclass(frozen=True, eq=False)
class MirroredSource:
    """The seeds of `source` on the inner side of some `sides` of a box, and their mirror images beyond those.

    Each such side then lies in the walls between cells and their images. Sides are numbered x-, x+, y-, y+, z-, z+.
    A seed is kept `clearance` from a side, so that its cell is no sliver.
    """

    source: Source
    box: np.ndarray
    sides: Collection[int]
    clearance: float = 0.0

    @property
    def spacing(self) -> float:
        return self.source.spacing

    @property
    def mean_spacing(self) -> float:
        return self.source.mean_spacing

    def seeds_in(self, box: np.ndarray) -> Seeds:
        wanted, inner = box + np.array([[-self.clearance], [self.clearance]]), np.array([[-np.inf], [np.inf]]) + 0 * box
        for axis, end in (divmod(side, 2) for side in self.sides):
            inner[end, axis], image = self.box[end, axis], 2 * self.box[end, axis] - box[end, axis]
            wanted[1 - end, axis] = (min if end else max)(wanted[1 - end, axis], image)
        centres, radii = self.source.seeds_in(wanted.clip(inner[0], inner[1] + 1e-9))
        centres = centres.clip(inner[0] + self.clearance, inner[1] - self.clearance)
        for axis in range(box.shape[1]):
            images = [centres.copy() for side in self.sides if side // 2 == axis]
            for image, side in zip(images, (side for side in self.sides if side // 2 == axis), strict=True):
                image[:, axis] = 2 * self.box[side % 2, axis] - centres[:, axis]
            centres, radii = np.vstack([centres, *images]), np.tile(radii, 1 + len(images))
        return Seeds(centres, radii).within(box)
