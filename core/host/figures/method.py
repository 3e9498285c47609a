"""The steps that make one tile, as meshes for a figure: its codes, its particles, its field and its surface."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...api.design import Design
from ...api.sample import Sample
from ...model import SampleRecord
from ...pipeline.exact_cut import one_mesh
from ...pipeline.solids import exported_solid
from ...runtime.lazy import library
from ...runtime.work import Progress
from ..colours import PALETTE, Legend, colours_of, legend_for
from ..display import Look, MeshArrays
from ..orders import Stored
from ..particles import bare_particles
from ..tasks import Bench, Task
from ..whole import Whole

ndimage = library("scipy.ndimage")

_CORNERS = np.array(list(itertools.product((0.0, 1.0), repeat=3)))
_SEEN = (1, 2, 5)
"""The sides that face the usual camera."""


class Step(NamedTuple):
    """One panel. Lengths are in mm."""

    caption: str
    meshes: list[tuple[str, MeshArrays]]
    """Each with its role: "body", "particle", or "quantity" for one that has colours."""
    corners: np.ndarray
    legend: Legend | None = None
    labels: tuple[tuple[str, np.ndarray], ...] = ()


def _pane(side: int, size: np.ndarray, colours: np.ndarray) -> MeshArrays:
    """A side of the tile as a grid, with one of these colours, indexed by the other two axes, at each vertex."""
    (axis, high), (rows, columns) = divmod(side, 2), colours.shape[:2]
    flat = np.indices((rows, columns)).reshape(2, -1).T / [rows - 1, columns - 1]
    first = np.arange(rows * columns).reshape(rows, columns)[:-1, :-1].reshape(-1, 1, 1)
    faces = (first + [[0, columns, columns + 1], [0, columns + 1, 1]]).reshape(-1, 3)
    return MeshArrays(
        np.insert(flat, axis, high, axis=1) * size, faces, colours=colours.reshape(-1, 4).astype(np.float32)
    )


def _codes(tile: SampleRecord) -> Step:
    codes, size = tile.design.packed.tileset.codes, tile.region.size
    own, meshes, labels = codes[tile.tiling.flat[0]], [], []
    for side in range(len(own)):
        (axis, high), used = divmod(side, 2), [np.unique(codes[:, at : at + 2]) for at in range(0, len(own), 2)]
        number = sum(map(len, used[:axis])) + int(np.searchsorted(used[axis], own[side]))
        colour = np.array([*bytes.fromhex(PALETTE[number % len(PALETTE)]), 255]) / 255
        if len(own) == 6:
            pane = _pane(side, size, np.tile(colour, (2, 2, 1)))
        else:  # the classic wedge, on top of a square tile
            wedge = np.array([[high, 0, 1], [high, 1, 1], [0.5, 0.5, 1]])[:, [axis, 1 - axis, 2]] * size
            pane = MeshArrays(wedge, np.array([[0, 1, 2]]), colours=np.tile(colour, (3, 1)).astype(np.float32))
        meshes.append(("quantity", pane))
        labels += [(str(own[side]), pane.vertices.mean(axis=0))] * (len(own) == 4 or side in _SEEN)
    return Step("Codes", meshes, _CORNERS * size, labels=tuple(labels))


def _field(tile: Sample[Design]) -> Step:
    """The signed distance to the surface, on the tile's sides. It is negative in the solid."""
    solid, size = np.atleast_3d(tile.voxels(keep_crumbs=True)) > 0, np.array(tile.size)
    spacing, sides = size / solid.shape, range(6) if solid.shape[2] > 1 else (5,)
    planes = {side: solid.take(-(side % 2), side // 2) for side in sides}
    distances = {}
    for side, plane in planes.items():  # only voxels near a side can be the nearest to it
        slab = solid.take(range(-len(solid) // 4, 0) if side % 2 else range(len(solid) // 4), side // 2, mode="wrap")
        slab = slab if solid.shape[2] > 1 else solid
        void, within = (ndimage.distance_transform_edt(v, spacing).take(-(side % 2), side // 2) for v in (~slab, slab))
        distances[side] = np.where(plane, spacing.min() / 2 - within, void - spacing.min() / 2)
    legend = legend_for("Distance, mm", np.concatenate([values.ravel() for values in distances.values()]))
    colours = {side: colours_of(values.ravel(), legend).reshape(*values.shape, 4) for side, values in distances.items()}
    return Step("Field", [("quantity", _pane(side, size, colours[side])) for side in sides], _CORNERS * size, legend)


def _solid(caption: str, role: str, tile: SampleRecord, progress: Progress) -> Step:
    whole = Whole(tile, one_mesh(exported_solid(tile, "all", True, progress)), Look(), progress)
    return Step(caption, [(role, whole.arrays(""))], _CORNERS * tile.region.size)


@dataclass(frozen=True)
class Method(Task[list[Step]]):
    """The steps of one tile of a stored foam's design."""

    stored: Stored

    def run(self, bench: Bench) -> list[Step]:
        tile = Design(bench.memory.design(self.stored)).assemble()
        particles = _solid("Particles", "particle", bare_particles(tile.record), bench.progress)
        return [_codes(tile.record), particles, _field(tile), _solid("Tile", "body", tile.record, bench.progress)]
