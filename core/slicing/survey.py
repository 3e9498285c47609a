"""What a solid's layers tell: its islands, what lies over air, its longest bridge, and the resin that stays in it."""

from typing import NamedTuple

import numpy as np

from ..runtime.graphs import components
from ..runtime.work import Progress
from .layers import Layer, Slicer


class Survey(NamedTuple):
    """Lengths are in mm."""

    islands: np.ndarray
    """The middle of each region of solid that overlaps none in the layer below, from the bottom up."""
    areas: np.ndarray
    """Of each layer's solid."""
    over_air: np.ndarray
    """The share of each layer that is out of reach of the one below."""
    bridge: float
    bridge_ends: np.ndarray
    pools: np.ndarray
    """A row for each body of liquid that has no way down or sideways to the outside: x, y and z of its bottom, and its
    volume. The largest is first."""


def middles(slicer: Slicer, layer: Layer, regions: np.ndarray) -> np.ndarray:
    """x, y and z of the middle of some regions' bounds."""
    places = slicer.in_mm(layer.outlines.bounds[regions].reshape(-1, 2, 2).mean(axis=1))
    return np.column_stack([places, np.full(len(places), slicer.heights[layer.number])])


def resting_on(layer: Layer, below: np.ndarray) -> np.ndarray:
    """Whether each region overlaps one of those that are chosen in the layer `below`."""
    found = np.zeros(len(layer.outlines.areas), bool)
    found[layer.rests_on[below[layer.rests_on[:, 1]], 0]] = True
    return found


def islands_of(layer: Layer) -> np.ndarray:
    """Whether each region is an island."""
    found = layer.outlines.is_solid & layer.outlines.exists & (layer.number > 0)
    found[layer.rests_on[:, 0]] = False
    return np.asarray(found)


class Stack:
    """Some regions of each layer, numbered through all layers, and how they hang together."""

    def __init__(self) -> None:
        self.count, self._below = 0, np.empty(0, np.int64)
        self._links = [np.empty((0, 2), np.int64)]

    def add(self, layer: Layer, chosen: np.ndarray) -> None:
        numbers = np.where(chosen, self.count + np.cumsum(chosen) - 1, -1)
        if layer.number:
            links = np.c_[numbers[layer.rests_on[:, 0]], self._below[layer.rests_on[:, 1]]]
            self._links.append(links[(links >= 0).all(axis=1)])
        self.count, self._below = self.count + int(chosen.sum()), numbers

    def bodies(self) -> np.ndarray:
        """The body that each region is in. Bodies are numbered in the order of their lowest regions."""
        return components(self.count, *np.vstack(self._links).T)


def survey(slicer: Slicer, reach: float, progress: Progress) -> Survey:
    """Solid within `reach` mm of the layer below is held by it."""
    islands, wet, stack, drains = list[np.ndarray](), list[np.ndarray](), Stack(), np.empty(0, bool)
    areas, over_air = np.zeros((2, len(slicer.heights)))
    bridge, ends = 0.0, np.empty((0, 3))
    for layer in slicer.layers(reach):
        progress("Slicing", layer.number / len(areas))
        outlines, z = layer.outlines, slicer.heights[layer.number]
        islands.append(middles(slicer, layer, islands_of(layer)))
        areas[layer.number], over_air[layer.number] = outlines.areas[outlines.is_solid].sum(), layer.over_air
        if layer.bridge[0] * slicer.pixel > bridge:
            bridge, ends = (
                float(layer.bridge[0] * slicer.pixel),
                np.c_[slicer.in_mm(layer.bridge[1:].reshape(2, 2)), [z, z]],
            )
        drains = resting_on(layer, drains) if layer.number else ~outlines.is_solid
        stack.add(layer, is_wet := ~drains & ~outlines.is_solid & outlines.exists)
        wet.append(np.c_[middles(slicer, layer, is_wet), outlines.areas[is_wet] * slicer.pixel**2 * slicer.height])
    regions, bodies = np.vstack(wet), stack.bodies()
    pools = np.c_[regions[np.unique(bodies, return_index=True)[1], :3], np.bincount(bodies, regions[:, 3])]
    shares = np.minimum(over_air / np.maximum(areas, 1), 1)
    return Survey(np.vstack(islands), areas * slicer.pixel**2, shares, bridge, ends, pools[np.argsort(-pools[:, 3])])
