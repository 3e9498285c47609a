"""Tiny jobs that call the kernels which a recipe will need, so that other cores compile those while it is packed."""

from collections.abc import Callable

import numpy as np

from ..finishing import booleans
from ..finishing.box_cut import BoxCut
from ..finishing.shells import measured
from ..meshing.patches import Patch
from ..meshing.pores.detail import Detail
from ..meshing.pores.rays import Hits, Rays
from ..meshing.pores.thinning import Work, triangulate
from ..meshing.pores.webs import Webs
from ..meshing.rehearsal import REHEARSALS
from ..recipe import Recipe


def _thinning() -> None:
    starts, hits = np.zeros(1, np.int64), Hits.empty(0)
    webs = Webs(
        Rays(hits.points, starts, np.empty((0, 5), np.float32)), 0, starts, np.empty((0, 4), np.int32), np.empty(0)
    )
    triangulate(webs, hits, Detail(0.1, 1, 0.0, 0.001, 0.0), Work.of(webs, hits))


def _cutting() -> None:
    """A box cuts the tip off a tetrahedron, so near that it leaves slivers."""
    vertices = np.array([[1.0, 1, 1], [3, 1, 1], [1, 3, 1], [1, 1, 4.0005]])
    patch = Patch(
        vertices, vertices.astype(np.float32), np.array([[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]], np.int32)
    )
    box = np.array([[0.0] * 3, [4.0] * 3])
    cut = BoxCut(box, box, 0.001)
    for piece in cut.finished([cut.split(patch)[1]]) if booleans.can_load() else ():
        measured(piece)


def rehearsals_for(recipe: Recipe) -> tuple[Callable[[], object], ...]:
    return (_thinning, _cutting) if recipe.mesh.method == "cells" else REHEARSALS
