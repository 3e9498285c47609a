"""A sample as a viewer gets it: shared meshes, and the places where each shows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..meshing.normals import corner_normals
from ..model import SampleRecord
from ..pipeline.samples import cell_size_mm
from .colours import Legend
from .solving import Study


class Cut(NamedTuple):
    """What is cut away: all above the plane z = 0, or the box from -1 to 1, in the cutter's own coordinates."""

    kind: str
    """Either "plane" or "box"."""
    matrix: tuple[float, ...]
    """The three rows of four numbers that take the cutter's coordinates to the sample's mm."""


@dataclass(frozen=True)
class Look:
    """How a sample is to be shown."""

    view: str = "sample"
    """One of "sample", "cutaway", "exploded", "sheet" and "cells"."""
    particles: bool = False
    """Whether the bare particles show inside their cells."""
    codes: bool = False
    """Whether each open face shows its code."""
    keep_crumbs: bool = False
    quantity: str = ""
    """The one of QUANTITIES to colour by, if any."""
    cut: Cut | None = None
    light: bool = False
    """Whether each body gets a coarse twin, for a viewer to draw while it works."""
    most_whole: float = 0
    """A sample of no more triangles shows as one mesh, if the view is of the sample alone."""
    material: str = "all"
    """The part of a coated design that such a mesh has."""
    is_bare: bool = False
    """Whether such a mesh goes without the attributes that take time to measure."""
    study: Study = Study()
    """How a quantity that has to be solved for is."""

    @property
    def may_be_whole(self) -> bool:
        return self.most_whole > 0 and self.view == "sample" and not (self.particles or self.codes or self.light)


class Piece(NamedTuple):
    """One mesh of a display."""

    role: str
    """One of "body", "cap", "core" (the cap under a coating), "particle" and "code"."""
    number: int
    """The tile that a body shows, the side that a cap closes, or a code's colour."""
    key: str
    """A digest of the piece's name and arrays. A viewer that has a mesh of this key need not make another."""
    lasts: bool = True
    """Whether another look of the same sample is likely to need it again."""


class MeshArrays(NamedTuple):
    """A piece's triangles: in tile edges, or those of a whole foam in mm."""

    vertices: np.ndarray
    faces: np.ndarray
    normals: np.ndarray | None = None
    """One for each corner of each face, or for each vertex of a piece without creases. A flat piece has none."""
    probes: tuple[int, ...] = ()
    """Four vertices far apart, which tell a viewer how its user has transformed the mesh. A flat piece has none."""
    colours: np.ndarray | None = None
    """The display's quantity at each vertex in the legend's colours, as sRGB and alpha."""
    has_creases: bool = True
    of_vertices: Mapping[str, np.ndarray] = {}
    of_faces: Mapping[str, np.ndarray] = {}
    """Attributes by name. docs/figures.md lists them."""
    edges: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None
    """To save time: each edge's two vertices, the edge that leaves each corner, and whether each is sharp."""


@dataclass(eq=False)
class Display:
    """Pieces and their positions, by name. Positions are in tile edges, which are `edges` mm long, from `origin`."""

    origin: np.ndarray
    edges: np.ndarray
    pitch: np.ndarray
    """From one tile's position to the next."""
    cell_size: float
    """The mean diameter of the foam's cells, in mm."""
    is_whole: bool = False
    """Whether its one piece is the whole solid, in the sample's mm."""
    bounds: np.ndarray = field(default_factory=lambda: np.zeros((2, 3)))
    """The lower and the upper corner of all that shows, in mm."""
    pieces: dict[str, Piece] = field(default_factory=dict)
    positions: dict[str, np.ndarray] = field(default_factory=dict)
    labels: list[tuple[str, np.ndarray]] = field(default_factory=list)
    """Texts, each with the position of the middle of its top."""
    turn: np.ndarray = field(default_factory=lambda: np.eye(3))
    """The rotation of every piece about the middle of its tile."""
    twins: dict[str, str] = field(default_factory=dict)
    """The name of the coarse twin of each piece that has one."""
    quantity: str = ""
    legend: Legend | None = None

    def corners(self, positions: np.ndarray) -> np.ndarray:
        """Where the origins of the pieces at these positions lie, in mm."""
        return np.asarray(self.origin + (positions + 0.5) * self.edges - self.turn @ (self.edges / 2))


def display_of(sample: SampleRecord, pitch: np.ndarray) -> Display:
    """An empty display."""
    placement = sample.placement
    return Display(placement.origin, placement.tile_size, pitch, cell_size_mm(sample.design, placement.tile_size))


def shaded(
    vertices: np.ndarray, faces: np.ndarray, top: np.ndarray, smooth: np.ndarray, has_creases: bool
) -> MeshArrays:
    """A body with its normals. `smooth` has one for each vertex, and `top` is a tile's far corner on the lattice."""
    if has_creases:
        return MeshArrays(vertices, faces, corner_normals(vertices, faces, top, smooth))
    normals = smooth / (np.linalg.norm(smooth, axis=1, keepdims=True) + 1e-20)
    return MeshArrays(vertices, faces, normals.astype(np.float32), has_creases=False)
