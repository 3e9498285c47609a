"""Convex tools that rid a solid of its islands: pillars to add under them, or shapes to take them away."""

import numpy as np

from .layers import Slicer
from .survey import Stack, islands_of, resting_on

_AROUND = np.cos(np.pi / 4 * (np.arange(8)[:, None] + 0.5) - [0, np.pi / 2])
_INSET = 0.004  # mm. A pillar keeps within the solid's bounds, and off the planes of its sides


def pillars(slicer: Slicer, diameter: float) -> list[np.ndarray]:
    """For each island, the corners of a pillar from it down to the solid below, or to the bed."""
    found = []
    ring, (low, high) = _AROUND * max(diameter / 2, slicer.pixel), slicer.bounds
    for layer in slicer.layers():
        outlines, z = layer.outlines, slicer.heights[layer.number]
        if not layer.number:
            tops = np.full(outlines.image.shape, low[2])
        islands = np.flatnonzero(islands_of(layer))
        owners = outlines.of_segments(solid=True) if len(islands) else islands
        for island in islands:
            points = outlines.segments[owners == island, :2]
            middle = np.rint(points.mean(axis=0)).astype(int)
            if outlines.regions[outlines.image[middle[1], middle[0]]] != island:
                middle = np.rint(points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]).astype(int)
            corners = (slicer.in_mm(middle) + ring).clip(low[:2] + _INSET, high[:2] - _INSET)
            ends = tops[middle[1], middle[0]], z + 0.3 * slicer.height
            found.append(np.vstack([np.c_[corners, np.full(len(ring), end)] for end in ends]))
        tops[(outlines.image & 1).astype(bool)] = z - 0.3 * slicer.height
    return found


def hanging_tips(slicer: Slicer, largest: float) -> list[np.ndarray]:
    """Points around each piece that hangs from above, from its island up to where it joins what stands.

    A piece that is more than `largest` mm across is no tip of a strut, and is left.
    """
    stack, stands, outlines_of = Stack(), np.empty(0, bool), list[np.ndarray]()
    ring = _AROUND * slicer.height / 4
    for layer in slicer.layers():
        outlines, z = layer.outlines, slicer.heights[layer.number]
        stands = resting_on(layer, stands) if layer.number else outlines.is_solid
        stack.add(layer, hangs := outlines.is_solid & outlines.exists & ~stands)
        owners = outlines.of_segments(solid=True) if hangs.any() else hangs
        for region in np.flatnonzero(hangs):
            points = (slicer.in_mm(outlines.segments[owners == region, None, :2]) + ring).reshape(-1, 2)
            ends = z - 0.9 * slicer.height, z + 0.6 * slicer.height
            outlines_of.append(np.vstack([np.c_[points, np.full(len(points), end)] for end in ends]))
    bodies = stack.bodies()
    tips = (np.vstack([outlines_of[at] for at in np.flatnonzero(bodies == body)]) for body in np.unique(bodies))
    return [tip for tip in tips if np.ptp(tip, axis=0).max() <= largest]
