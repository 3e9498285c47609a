"""A sample as one mesh: the very solid that an export writes, with attributes for a viewer's materials."""

import functools
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..analysis.borders import Border
from ..analysis.edges import Edges, edges_of, middles_and_normals, smooth_normals
from ..analysis.local_thickness import fill_gaps, local_thickness
from ..finishing.booleans import Mesh
from ..model import SampleRecord
from ..runtime.work import Progress
from .colours import colours_of, legend_for
from .cutting import cut_whole
from .display import Display, Look, MeshArrays, Piece, display_of
from .framing import far_apart
from .quantities import Gauge, cells_at
from .solving import Study

_CREASE, _OUTER_CREASE = np.cos(np.radians(40)), np.cos(np.radians(30))
WHOLE = "whole"
"""The key of the one piece."""


def whole_display(sample: SampleRecord) -> Display:
    display = display_of(sample, np.ones(3))
    display.bounds, display.is_whole = sample.bounds, True
    display.pieces["Foam"], display.positions["Foam"] = Piece("body", 0, WHOLE, lasts=False), np.zeros((1, 3))
    return display


class Whole:
    """Arranges a sample's `solid` as its `display`, as an `Arranger` does its tiles."""

    def __init__(self, sample: SampleRecord, solid: Mesh, look: Look, progress: Progress) -> None:
        self._sample, self._is_cut = sample, np.zeros(len(solid.faces), bool)
        if look.cut:
            progress("Cutting", 0)
            solid, self._is_cut = cut_whole(solid, look.cut)
        self._vertices, self._faces = solid
        with ThreadPoolExecutor(1) as pool:
            edges = pool.submit(edges_of, self._faces, len(self._vertices))
            of_faces = self._sort_faces()
        self.display = whole_display(sample)
        self._arrays = self._shaded(edges.result(), of_faces)
        if not look.is_bare:
            self._measure(look.quantity, look.study, progress)

    def arrays(self, key: str) -> MeshArrays:
        return self._arrays

    def _sort_faces(self) -> dict[str, np.ndarray]:
        """Find where each face lies, and give the attributes that cost next to nothing."""
        sample, placement = self._sample, self._sample.placement
        self._middles, self._normals = middles_and_normals(self._vertices, self._faces)
        self._border = Border(sample.outline, sample.placement, sample.part)
        self._is_outside = (
            self._border.is_outside(self._middles, self._normals, not sample.made.shortfalls) & ~self._is_cut
        )
        self._is_skin = (
            self._border.is_skin(self._middles, self._is_outside, sample.skin, sample.region.is_open) & ~self._is_cut
        )
        self._is_sawn = self._is_cut | (self._is_outside & ~self._is_skin)
        places = ((self._middles - placement.origin.astype(np.float32)) / placement.tile_size.astype(np.float32)).T
        tiles = sample.tiling.ravel()[np.ravel_multi_index(tuple(places.astype(np.int64)), sample.tiling.shape, "clip")]
        of_faces = {"cut_face": self._is_sawn, "skin": self._is_skin, "tile": tiles.astype(np.int32)}
        return of_faces | ({"cutter_face": self._is_cut} if self._is_cut.any() else {})

    def _shaded(self, edges: Edges, of_faces: dict[str, np.ndarray]) -> MeshArrays:
        """The mesh with its sharp edges."""
        sample = self._sample
        is_flat = (self._is_outside | self._is_cut)[edges.sides]
        sharp = is_flat[:, 0] != is_flat[:, 1]
        bent = np.flatnonzero(~sharp if not sample.design.is_round else is_flat[:, 0] & is_flat[:, 1])
        cosines = np.einsum("ij,ij->i", *(self._normals.take(side, axis=0) for side in edges.sides[bent].T))
        sharp[bent] = cosines < np.where(is_flat[bent, 0], _OUTER_CREASE, _CREASE)
        step = len(self._vertices) // 2000 + 1
        probes = tuple(step * index for index in far_apart(self._vertices[::step] / (0.01 * sample.region.size.max())))
        return MeshArrays(
            self._vertices,
            self._faces,
            probes=probes,
            of_vertices={"foam_position": self._vertices},
            of_faces=of_faces,
            edges=(edges.ends, edges.of_corners, sharp),
        )

    @functools.cached_property
    def _smooth(self) -> np.ndarray:
        return smooth_normals(self._vertices, self._faces[~self._is_sawn], self._normals[~self._is_sawn])

    def _measure(self, quantity: str, study: Study, progress: Progress) -> None:
        progress("Measuring", 0)
        sample, display, vertices = self._sample, self.display, self._vertices
        thickness = fill_gaps(vertices, local_thickness(vertices, self._faces[~self._is_sawn], self._smooth))
        progress("Measuring", 0.6)
        depth = self._border.depth(vertices)
        depth[self._faces[self._is_outside]] = 0
        of_vertices = {"local_thickness": thickness, "depth": depth}
        cells, random = cells_at(sample, self._middles)
        if quantity:
            gauge = Gauge(sample, progress, study)
            if quantity not in of_vertices:
                of_vertices[quantity] = gauge.at(quantity, (vertices - display.origin) / display.edges, self._smooth)
            display.quantity, display.legend = quantity, legend_for(gauge.title(quantity), of_vertices[quantity])
            self._arrays = self._arrays._replace(colours=colours_of(of_vertices[quantity], display.legend))
        self._arrays = self._arrays._replace(
            of_vertices={**self._arrays.of_vertices, **of_vertices},
            of_faces={**self._arrays.of_faces, "cell": cells, "cell_random": random},
        )
