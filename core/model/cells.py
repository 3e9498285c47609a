"""A sample's own cells, in mm and block by block."""

import functools
import itertools
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..cells import Network, Source, network_in
from ..cells.sources import MARGIN

_BLOCK = 30  # the longest edge of a block, in spacings
_SHARED_MARGIN = 6.0  # in spacings. Within so much of another block, both must find every member bit for bit
_KEPT = 2  # blocks

Position = tuple[int, ...]


@dataclass(eq=False)
class SampleCells:
    """The cells of a `source` within `bounds`. Its unit of length is `edges` mm long on each axis, from `origin`."""

    source: Source
    edges: np.ndarray
    origin: np.ndarray
    bounds: np.ndarray
    _networks: dict[Position, Network] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @functools.cached_property
    def cuts(self) -> list[np.ndarray]:
        """On each axis, where one block ends and the next begins. The outer blocks go on for ever."""
        lengths = np.ptp(self.bounds, axis=0) / (self.edges * self.source.spacing)
        longest = _BLOCK * self.source.mean_spacing / self.source.spacing
        counts = np.ceil(lengths / max(longest, 2 * _SHARED_MARGIN)).astype(int)
        return [
            np.r_[-np.inf, np.linspace(low, high, count + 1)[1:-1], np.inf]
            for low, high, count in zip(*self.bounds, counts, strict=True)
        ]

    @property
    def count(self) -> float:
        """About how many cells the bounds hold."""
        return float(np.prod(np.ptp(self.bounds, axis=0) / (self.edges * self.source.mean_spacing)))

    @property
    def is_one_block(self) -> bool:
        return all(len(cuts) == 2 for cuts in self.cuts)

    def positions(self) -> Iterator[Position]:
        return itertools.product(*(range(len(cuts) - 1) for cuts in self.cuts))

    def box(self, position: Position) -> np.ndarray:
        """The corners of a block. It owns the cells whose seeds are in it."""
        return np.array([cuts[at : at + 2] for cuts, at in zip(self.cuts, position, strict=True)]).T

    def network(self, position: Position | None = None) -> Network:
        """The cells in and around a block, or around the whole sample."""
        if position is None and not self.is_one_block:
            return self._found(np.array([[-np.inf], [np.inf]]))
        with self._lock:
            if (position := position or (0,) * len(self.cuts)) not in self._networks:
                for oldest in list(self._networks)[: 1 - _KEPT]:
                    del self._networks[oldest]
                self._networks[position] = self._found(self.box(position))
            return self._networks[position]

    def forget(self) -> None:
        with self._lock:
            self._networks.clear()

    def _found(self, box: np.ndarray) -> Network:
        wider = np.array([[-1], [1]]) * self.source.spacing
        whole = (self.bounds - self.origin) / self.edges + MARGIN * wider
        box = ((box - self.origin) / self.edges + _SHARED_MARGIN * wider).clip(*whole)
        return network_in(self.source, box, margin=0).placed(self.edges, self.origin)
