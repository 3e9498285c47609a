"""A sample's foam as a field of its own cells, where the tiles' fields will not do."""

import functools
import itertools
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..cells import Network
from ..fields.network_field import NetworkField
from ..fields.probing import Form, Sizes
from .cells import Position, SampleCells


@dataclass(eq=False)
class OwnField:
    cells: SampleCells
    form: Form
    sizes: Sizes
    openness: float
    kept: Callable[[Network], np.ndarray] | None = None
    """Gives which struts are left, if some are trimmed away."""
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def __post_init__(self) -> None:
        self._blocks = functools.lru_cache(2)(
            functools.partial(_block, self.cells, self.form, self.sizes, self.openness, self.kept)
        )

    def block(self, position: Position) -> NetworkField:
        with self._lock:
            return self._blocks(position)

    def forget(self) -> None:
        """Free the blocks that are kept."""
        with self._lock:
            self._blocks.cache_clear()
            self.cells.forget()

    @functools.cached_property
    def walls(self) -> "OwnField":
        """The distance from the nearest wall between two cells, whether or not that is solid."""
        return OwnField(self.cells, self.form._replace(radius=0.0, wall=1e-9), self.sizes, 0.0)

    def on(self, lines: Sequence[np.ndarray]) -> np.ndarray:
        """F in mm where three rising lines meet. A point has the same value in every call."""
        out = np.empty([len(line) for line in lines], np.float32)
        ends = [np.searchsorted(line, cuts) for line, cuts in zip(lines, self.cells.cuts, strict=True)]
        for position in itertools.product(*(np.flatnonzero(np.diff(own)).tolist() for own in ends)):
            spans = tuple(slice(*own[at : at + 2]) for own, at in zip(ends, position, strict=True))
            out[spans] = self.block(position).on([line[span] for line, span in zip(lines, spans, strict=True)])
        return out


def _block(
    cells: SampleCells,
    form: Form,
    sizes: Sizes,
    openness: float,
    kept: Callable[[Network], np.ndarray] | None,
    position: Position,
) -> NetworkField:
    network = cells.network(position)
    block = NetworkField(network, form, sizes, openness, kept(network) if kept else None)
    _ = block.members, network.planes, network.cell_bounds
    return block
