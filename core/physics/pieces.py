"""Which voxels of a phase lead from one side of a body to the other. The rest carry nothing."""

from typing import NamedTuple

import numpy as np

from ..runtime.lazy import library
from .body import Body
from .joining import Links, join

ndimage = library("scipy.ndimage")


class Pieces(NamedTuple):
    labels: np.ndarray
    """The piece of each voxel. The other phase is piece 0."""
    spans: np.ndarray
    """For each piece and axis, whether it joins the two platens; or in a periodic body, its own next copy."""

    @property
    def axes(self) -> np.ndarray:
        """Whether any piece spans each axis."""
        return np.asarray(self.spans.any(axis=0))

    def spanning(self, axis: int | None = None) -> np.ndarray:
        """Whether each voxel is in a piece that spans this axis, or any."""
        return np.asarray(self.spans.any(axis=1) if axis is None else self.spans[:, axis]).take(self.labels)


def pieces_of(body: Body, phase: np.ndarray, by_corners: bool, least: float = 0.5) -> Pieces:
    """Finite elements hang together `by_corners`; a fluid passes only through faces. `least` is `Body.outline`'s."""
    structure = np.ones((3, 3, 3), bool) if by_corners else None
    labels, count = ndimage.label(np.pad(phase, (0, 1), "wrap") if body.periodic else phase, structure)
    if body.periodic:  # the added layers are the first ones again, one box further on
        sides = [np.unique(labels.take(-1, a) * np.int64(count + 1) + labels.take(0, a)) for a in range(3)]
        pairs = np.column_stack(np.divmod(np.concatenate(sides), count + 1))
        shifts = np.repeat(np.eye(3), [len(side) for side in sides], axis=0)
        joined = join(Links(pairs, shifts, np.ones(len(pairs))), np.zeros(count + 1))
        labels, spans = labels[:-1, :-1, :-1], joined.spans[joined.roots] > 0
    else:
        touches = [
            [np.bincount(labels.take(end), None, count + 1) > 0 for end in body.ends(a, least)] for a in range(3)
        ]
        spans = np.all(touches, axis=1).T
    spans[0] = False
    return Pieces(labels, spans)
