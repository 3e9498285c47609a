"""The socket for sources of seeds, and the cells that a source has in a box."""

from typing import NamedTuple, Protocol

import numpy as np

from .network import Network
from .remembering import remembered

MARGIN = 3.0
"""A seed shapes the cells within so many spacings of it."""


class Seeds(NamedTuple):
    """Balls, in tile edges."""

    centres: np.ndarray
    radii: np.ndarray

    def within(self, box: np.ndarray) -> "Seeds":
        inside = ((self.centres >= box[0]) & (self.centres < box[1])).all(axis=1)
        return Seeds(self.centres[inside], self.radii[inside])


class Source(Protocol):
    """Where the seeds of a sample lie. Lengths are in tile edges, and a box is its two corners."""

    @property
    def spacing(self) -> float:
        """The edge of a cube with the volume of the mean cell, where cells are largest."""

    @property
    def mean_spacing(self) -> float:
        """The same over all of it."""

    def seeds_in(self, box: np.ndarray) -> Seeds:
        """Each seed once. A seed is the same in every box that holds it."""


def network_in(source: Source, box: np.ndarray, margin: float = MARGIN) -> Network:
    """The cells in and around a box. Those that meet it are the sample's own, and those farther out may not be."""
    centres, radii = source.seeds_in(box + np.array([[-margin], [margin]]) * source.spacing)
    order = np.lexsort(centres.T[::-1])
    return remembered(centres[order], radii[order])
