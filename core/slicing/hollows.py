"""Where liquid gathers in a solid, and where air must get in."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .layers import Slicer
from .survey import Stack, middles


class Hollows:
    """The voids of a sliced solid, as patches: a patch is one region of void in one layer. They are numbered upward.

    A `basin` is all that drains to one low point and to none that is lower. Basin 0 is what drains to the outside.
    A `cavity` is all that hangs together, and cavity 0 is open to the outside.
    """

    def __init__(self, slicer: Slicer) -> None:
        self._slicer, self._images, stack = slicer, list[np.ndarray](), Stack()
        rows: list[_Patches] = []
        below, born = np.empty(0, np.int64), 1
        for layer in slicer.layers():
            outlines = layer.outlines
            is_void = ~outlines.is_solid & outlines.exists
            is_void[0] = True
            basins = np.full(len(is_void), _NONE if layer.number else 0)
            if layer.number:
                np.minimum.at(basins, layer.rests_on[:, 0], below[layer.rests_on[:, 1]])
            new = np.flatnonzero(is_void & (basins == _NONE))
            basins[new[np.argsort(-outlines.areas[new])]] = born + np.arange(len(new))  # of equal lows, the widest wins
            below, born = np.where(is_void, basins, _NONE), born + len(new)
            stack.add(layer, is_void)
            numbers = (np.cumsum(is_void) * is_void).astype(np.uint16 if is_void.sum() < 2**16 else np.int32)
            self._images.append(numbers[outlines.regions][outlines.image])
            bounds, count = np.nan_to_num(outlines.bounds[is_void], posinf=0, neginf=0), int(is_void.sum())
            with np.errstate(invalid="ignore"):  # in an empty layer, the void around the solid has no bounds
                places = np.nan_to_num(middles(slicer, layer, is_void))
            volumes = outlines.areas[is_void].clip(0) * slicer.pixel**2 * slicer.height
            rows.append(
                _Patches(np.full(count, layer.number), np.arange(count) + 1, basins[is_void], volumes, places, bounds)
            )
        self._patches = patches = _Patches(*map(np.concatenate, zip(*rows, strict=True)))
        self.basins, self.volumes, self.middles = patches.basins, patches.volumes, patches.middles
        self.radii = np.linalg.norm(patches.bounds[:, 2:] - patches.bounds[:, :2], axis=1) * slicer.pixel / 2
        """No point of a patch is farther from its middle, in mm."""
        self.cavities = stack.bodies()
        self.cavities[np.isin(self.cavities, self.cavities[self.basins == 0])] = 0

    @classmethod
    def within(cls, triangles: np.ndarray, layer: float) -> "Hollows":
        """Of one sealed void with these triangles, as if a box of solid were around it."""
        bounds = np.array([triangles.min(axis=(0, 1)) - 2 * layer, triangles.max(axis=(0, 1)) + 2 * layer])
        box = np.array(list(itertools.product(*bounds.T)))
        return cls(
            Slicer(
                [(triangles.reshape(-1, 3), np.arange(triangles.size // 3).reshape(-1, 3)), (box, _BOX_WALLS)],
                bounds,
                layer,
            )
        )

    def by_layer(self, patches: np.ndarray) -> Iterator[np.ndarray]:
        """The centres in mm of the pixels of some patches, for one layer after another in the order given."""
        layers = self._patches.layers[patches]
        for own in np.split(patches, np.flatnonzero(np.diff(layers)) + 1) if len(patches) else ():
            number, bounds = self._patches.layers[own[0]], self._patches.bounds[own]
            (x0, y0), (x1, y1) = bounds[:, :2].min(axis=0).astype(int), bounds[:, 2:].max(axis=0).astype(int) + 1
            y, x = np.nonzero(np.isin(self._images[number][y0:y1, x0:x1], self._patches.numbers[own]))
            yield np.c_[self._slicer.in_mm(np.c_[x + x0, y + y0]), np.full(len(x), self._slicer.heights[number])]


_NONE = 2**62
_BOX_WALLS = np.array([[0, 1, 3], [0, 3, 2], [4, 7, 5], [4, 6, 7], [0, 5, 1], [0, 4, 5], [2, 3, 7], [2, 7, 6]])


class _Patches(NamedTuple):
    layers: np.ndarray
    numbers: np.ndarray
    """As the image of its layer has it."""
    basins: np.ndarray
    volumes: np.ndarray
    middles: np.ndarray
    bounds: np.ndarray
