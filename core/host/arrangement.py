"""Arranging a sample for a viewer: which meshes show, and where, in each of the views."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from ..analysis.local_thickness import fill_gaps, local_thickness
from ..fields.shaping import CUT
from ..meshing.layout import MeshLayout
from ..meshing.tile_mesh import LATTICE, Surface
from ..model import SampleRecord
from ..pipeline.meshes import layout_of, solid_of, tile_meshes
from ..runtime import limits
from ..runtime.work import Progress, in_parallel
from .colours import colours_of, legend_for
from .cutting import Cutter
from .display import Look, MeshArrays, Piece, display_of
from .layer import Layer, Shading, coarsened, digest_of
from .quantities import Gauge
from .solving import Study, is_solved

MOST_TRIMMED = 1000
"""In a sample of more tiles, crumbs show: they are specks there, and each would cost a mesh of its own."""

_PITCHES = {"exploded": (1.6, 1.6, 1.6), "sheet": (2.3, 2.3, 1.0)}
_ON_SHEET = 16
_TURN = np.array([[1, 1, 0], [-1, 1, 2], [1, -1, 1]]) / np.sqrt([[2], [6], [3]])
"""Turns a cube so that, seen from above, it shows its faces x+, y- and z+ alike."""
CUT_FACES = 6
"""The number of the caps that close a cut. Those of a tile's sides have 0 to 5."""
_LIFT = 0.002  # keeps a layer that is drawn on a face from flickering through it


def _grouped(values: np.ndarray, mask: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each value under the mask, with the positions that have it."""
    positions, found = np.argwhere(mask), values[mask]
    order = np.argsort(found, kind="stable")
    distinct, starts = np.unique(found[order], return_index=True)
    return zip(distinct.tolist(), np.split(positions[order], starts[1:]), strict=False)


def _code_marker(side: int, dimension: int) -> MeshArrays:
    """A pane over a cube's face, or in 2D the classic wedge on top of the tile."""
    axis, high = divmod(side, 2)
    if dimension == 2:
        wedge = np.array([[high, 0.02, 1], [high, 0.98, 1], [0.22 + 0.56 * high, 0.5, 1]]) + [0, 0, 8 * _LIFT]
        return MeshArrays(wedge[:, [axis, 1 - axis, 2]].astype(np.float32), np.array([[0, 1, 2]]))
    square = np.array(list(itertools.product((0.02, 0.98), repeat=2)))
    pane = np.insert(square, axis, high + (2 * high - 1) * 3 * _LIFT, 1)
    return MeshArrays(pane.astype(np.float32), np.array([[0, 1, 3], [0, 3, 2]]))


def _vertex_normals(arrays: MeshArrays) -> np.ndarray | None:
    """A unit normal for each vertex of a smooth piece."""
    if arrays.normals is None or not arrays.has_creases:
        return arrays.normals
    sums = np.column_stack([np.bincount(arrays.faces.ravel(), axis, len(arrays.vertices)) for axis in arrays.normals.T])
    return np.asarray((sums + 1e-9) / np.linalg.norm(sums + 1e-9, axis=1, keepdims=True))


class Arranger:
    """Arranges one sample as its `display`. `particles` are the meshes of the bare particles, if there are any.

    A preview is `rough`: it brings its own meshes and a mask of the positions that have one, and is shaded flat.
    """

    def __init__(
        self,
        sample: SampleRecord,
        look: Look,
        particles: MeshLayout | None,
        progress: Progress,
        rough: tuple[MeshLayout, np.ndarray] | None = None,
    ) -> None:
        self._sample, self._view, self._top = sample, look.view, sample.placement.voxels * LATTICE
        self._makers: dict[str, Callable[[], MeshArrays]] = {}
        self._tiling, self._present = sample.tiling, np.ones(sample.tiling.shape, bool)
        pitch = np.array(_PITCHES.get(look.view, (1.0, 1.0, 1.0)))
        self.display = display_of(sample, pitch)
        if look.view == "sheet":
            self._lay_out_sheet()
        elif look.view == "cutaway" and self._present.size > 1:  # the corner that faces the default camera
            x, y, z = np.maximum(np.array(self._present.shape) // 2, 1)
            self._present[-x:, :y, -z:] = False

        self._progress, is_whole = progress, look.view in ("sample", "cutaway", "cells")
        self._cutter = Cutter(look.cut, sample.placement) if look.cut and is_whole else None
        self._uncut, self._removed = np.ones(self._tiling.shape, bool), np.zeros(self._tiling.shape, bool)
        if self._cutter:
            self._uncut, self._removed = self._cutter.sort(self._tiling.shape)
        if look.view == "cells":
            self._add_cells(look.quantity, look.study)
        elif rough:
            self._present = rough[1]
            self._add_layer(Layer("body", rough[0], self._tiling, self._top, Shading(is_flat=True)))
        else:
            self._add_layer(self._bodies(look, progress))
            if look.quantity and look.view != "sheet":
                self._colour(look.quantity, look.study)
        if particles and look.view == "sheet":
            has_all = sample.is_plain and len(particles.meshes) == len(sample.design.packed.tileset)
            particles = MeshLayout(particles.meshes, self._tiling) if has_all else None
        if particles and look.particles:
            self._add_layer(Layer("particle", particles, self._tiling, self._top))
        if (look.codes and look.view != "cells") or look.view == "sheet":
            self._add_codes()
        if look.view != "cells":
            self.display.bounds = self._bounds()
        if look.light and not look.quantity and look.view != "cells":
            self._add_twins()

    def arrays(self, key: str) -> MeshArrays:
        """The mesh of the piece with this key. Several threads may ask at once."""
        return self._makers[key]()

    def _bodies(self, look: Look, progress: Progress) -> Layer:
        sample, design = self._sample, self._sample.design
        is_stock = sample.is_plain or look.view == "sheet"
        if is_stock and not design.packed.tileset.is_large:
            layout = MeshLayout(tile_meshes(design, progress=progress), self._tiling)
        elif is_stock:
            tiles, which = np.unique(self._tiling, return_inverse=True)
            layout = MeshLayout(tile_meshes(design, tiles.tolist(), progress), which.reshape(self._tiling.shape))
        else:
            layout = layout_of(sample, "all", progress)
        cut = frozenset(() if is_stock else layout.which[sample.shaping.state == CUT].tolist())
        shading = Shading(is_round=design.is_round, cut=cut)
        layer = Layer("body", layout, self._tiling, self._top, shading)
        if is_stock:  # a tile that does not show now keeps its mesh, and with it the material that it was given
            for index in range(len(layer.meshes)):
                self._place_body(layer, index, np.empty((0, 3)))
        has_solid = any(len(mesh.body.faces) for mesh in layout.meshes)
        if look.view != "sheet" and has_solid and sample.tiling.size <= MOST_TRIMMED:
            layer.trim(solid_of(sample, "all", look.keep_crumbs, progress).kept)
        return layer

    def _lay_out_sheet(self) -> None:
        """Each tile of a small set once, or the first that a sample uses of a large one, each with a label."""
        self._top = self._sample.design.packed.grid.voxels * LATTICE  # a 2D sample's grid may have more layers
        codes, is_large = self._sample.design.packed.tileset.codes, self._sample.design.packed.tileset.is_large
        tiles = np.unique(self._sample.tiling)[:_ON_SHEET] if is_large else np.arange(len(codes))
        columns = math.ceil(math.sqrt(len(tiles)))
        numbers = np.arange(columns * math.ceil(len(tiles) / columns)).reshape(-1, columns)[::-1].T[..., None]
        self._tiling, self._present = tiles[numbers.clip(0, len(tiles) - 1)], numbers < len(tiles)
        display, is_cube = self.display, self._sample.design.dimension == 3
        display.turn = _TURN if is_cube else display.turn
        display.pitch = display.pitch if is_cube else np.array([1.8, 1.8, 1.0])
        for tile, positions in _grouped(self._tiling, self._present):
            text = f"Tile {tile}\n" + " ".join(f"{low}|{high}" for low, high in codes[tile].reshape(-1, 2))
            display.labels.append((text, positions[0] * display.pitch + [0.5, -0.36 if is_cube else -0.06, 0.5]))

    def _bounds(self) -> np.ndarray:
        display = self.display
        if self._view in ("sample", "cutaway"):
            return self._sample.bounds
        places = np.argwhere(self._present) * display.pitch
        low, high = places.min(axis=0), places.max(axis=0) + 1
        if display.labels:  # a turned cube reaches farther, and its label lies below it
            low, high = low - [0.45, 0.95, 0.37], high + [0.45, 0.33, 0.37]
        else:
            first, last = self._sample.placement.span / self._sample.placement.voxels
            low, high = low + first, high + last - self._tiling.shape
        return np.asarray(display.origin + np.array([low, high]) * display.edges)

    def _add_cells(self, quantity: str, study: Study) -> None:
        """The cells whose middles are in the sample and are not cut away, as one mesh."""
        sample, gauge, display = self._sample, Gauge(self._sample, self._progress, study), self.display
        centres, quantity = gauge.centres(), "" if quantity == "local_thickness" or is_solved(quantity) else quantity
        low, high = sample.placement.span / sample.placement.voxels
        shown = np.asarray(((centres >= low) & (centres < high)).all(axis=1))
        shown[shown] = sample.region.contains(display.origin + centres[shown] * display.edges)
        arrays = gauge.polyhedra(shown & ~self._cutter.removes(centres) if self._cutter else shown, quantity)
        if (values := arrays.of_vertices.get(quantity)) is not None:
            display.quantity, display.legend = quantity, legend_for(gauge.title(quantity), values)
            arrays = arrays._replace(colours=colours_of(values, display.legend))
        self._place_once("Cells", "body", 0, arrays, np.zeros(3))
        display.bounds = (
            display.origin + np.array([arrays.vertices.min(axis=0), arrays.vertices.max(axis=0)]) * display.edges
        )

    def _thickness(self, arrays: MeshArrays) -> np.ndarray:
        """That of a cap is not known."""
        if (normals := _vertex_normals(arrays)) is None:
            return np.full(len(arrays.vertices), np.inf)
        normals = normals / self.display.edges
        normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-30
        return local_thickness(arrays.vertices * self.display.edges, arrays.faces, normals)

    def _colour(self, quantity: str, study: Study) -> None:
        """Give each body and cap a mesh of its own at each of its positions, with a value at each vertex."""
        gauge, display = Gauge(self._sample, self._progress, study), self.display
        names = [name for name, piece in display.pieces.items() if piece.role in ("body", "cap")]
        shown = {name: self.arrays(display.pieces[name].key) for name in names if len(display.positions[name])}
        spots = [(name, at / display.pitch) for name in shown for at in display.positions[name]]
        if quantity == "local_thickness":
            found = in_parallel(self._thickness, shown.values(), self._progress, "Measuring")
            parts = [dict(zip(shown, found, strict=True))[name] for name, _ in spots]
        else:
            gauge.prepare(quantity)
            parts = in_parallel(
                lambda spot: gauge.at(quantity, shown[spot[0]].vertices + spot[1], _vertex_normals(shown[spot[0]])),
                spots,
                self._progress,
                "Measuring",
            )
        values = fill_gaps(np.vstack([shown[name].vertices + at for name, at in spots]), np.concatenate(parts))
        display.quantity, display.legend = quantity, legend_for(gauge.title(quantity), values)
        ends = np.cumsum([len(shown[name].vertices) for name, _ in spots])
        for (name, at), own in zip(spots, np.split(values, ends[:-1]), strict=True):
            piece, arrays = (
                display.pieces[name],
                shown[name]._replace(of_vertices={quantity: own}, colours=colours_of(own, display.legend)),
            )
            self._place_once(" ".join(name.split()[:2]), piece.role, piece.number, arrays, at)
        for name in shown:
            display.positions[name] = np.empty((0, 3))
            if not display.pieces[name].lasts:
                del display.pieces[name], display.positions[name]

    def _add_twins(self) -> None:
        def twin(key: str) -> MeshArrays:
            return coarsened(self.arrays(key), self._sample.placement.voxels)

        for name, piece in list(self.display.pieces.items()):
            if piece.role == "body" and len(self.display.positions[name]):
                self.display.twins[name] = f"Light {name}"
                make = functools.partial(twin, piece.key)
                self._place(f"Light {name}", piece._replace(lasts=False), make, np.empty((0, 3)))

    def _place_once(self, stem: str, role: str, number: int, arrays: MeshArrays, at: np.ndarray) -> None:
        """Show a mesh that belongs to one position and to this look alone."""
        if len(arrays.faces):
            digest = digest_of(
                arrays.vertices, arrays.faces, arrays.normals, arrays.colours, *arrays.of_vertices.values()
            )
            piece = Piece(role, number, digest, lasts=False)
            self._place(f"{stem} only {digest[:8]}", piece, lambda: arrays, at[None])

    def _add_cut_tiles(self, layer: Layer, cutter: Cutter) -> None:
        places = np.argwhere(self._present & ~self._uncut & ~self._removed)
        most = max(len(mesh.body.faces) for mesh in layer.meshes)
        limits.require_memory(150.0 * most * len(places), f"cutting {len(places):,} tiles", "use fewer tiles")
        is_open = [self._open_sides(side) for side in range(6)]

        def cut(at: np.ndarray) -> tuple[MeshArrays, MeshArrays, MeshArrays]:
            index, sides = int(layer.which[tuple(at)]), [side for side in range(6) if is_open[side][tuple(at)]]
            return cutter.cut(*layer.closed(index), self._top, at, sides, layer.has_creases(index))

        cap_role = "cap" if layer.role == "body" else layer.role
        for at, (body, caps, faces) in zip(places, in_parallel(cut, places, self._progress, "Cutting"), strict=True):
            index = int(layer.which[tuple(at)])
            self._place_once(" ".join(layer.name(index).split()[:2]), layer.role, layer.tiles[index], body, at)
            self._place_once(f"{cap_role.title()} sides", cap_role, 0, caps, at)
            self._place_once(f"{cap_role.title()} cut", cap_role, CUT_FACES, faces, at)

    def _place(self, name: str, piece: Piece, make: Callable[[], MeshArrays], places: np.ndarray) -> None:
        """Show a piece at these places of the tiling too. Its key need only cover its arrays."""
        display = self.display
        if name not in display.pieces:
            display.pieces[name] = piece = piece._replace(
                key=digest_of(name, piece, display.edges, self._sample.skin > 0)
            )
            self._makers[piece.key] = lambda: self._described(make(), piece)
            display.positions[name] = np.empty((0, 3))
        display.positions[name] = np.vstack([display.positions[name], places * display.pitch])

    def _described(self, arrays: MeshArrays, piece: Piece) -> MeshArrays:
        """A piece with the attributes that hold wherever it shows."""
        is_skin = self._sample.skin > 0 and piece.number not in (CUT_FACES, *self._sample.region.open_sides)
        same: dict[str, dict[str, np.generic]] = {
            "body": {"tile": np.int32(piece.number)},
            "cap": {"skin" if is_skin else "cut_face": np.True_},
        }
        return arrays._replace(
            of_vertices={
                **arrays.of_vertices,
                "foam_position": (arrays.vertices * self.display.edges).astype(np.float32),
            },
            of_faces={key: np.full(len(arrays.faces), value) for key, value in same.get(piece.role, {}).items()},
        )

    def _place_body(self, layer: Layer, index: int, places: np.ndarray) -> None:
        if len(layer.meshes[index].body.faces):
            piece = Piece(layer.role, layer.tiles[index], layer.digest)
            self._place(layer.name(index), piece, functools.partial(layer.body, index), places)

    def _place_cap(self, role: str, cap: Surface, side: int, places: np.ndarray) -> None:
        lift = np.eye(3)[side // 2] * (2 * (side % 2) - 1) * _LIFT * (role == "core")
        digest = digest_of(cap.vertices, cap.faces, self._top)
        name = f"{role.title()} {'xyz'[side // 2]}{'-+'[side % 2]} {digest[:12]}"
        arrays = MeshArrays((cap.vertices / self._top + lift).astype(np.float32), cap.faces)
        self._place(name, Piece(role, side, digest), lambda: arrays, places)

    def _open_sides(self, side: int) -> np.ndarray:
        """The positions whose tile has no neighbour against this side."""
        if self._view in ("exploded", "sheet"):
            return self._present
        return MeshLayout([], self._tiling).exposed(side, self._present)

    def _add_layer(self, layer: Layer) -> None:
        if self._cutter:
            self._add_cut_tiles(layer, self._cutter)
        for index, places in _grouped(layer.which, self._present & self._uncut):
            self._place_body(layer, index, places)
        for side in range(6):
            for index, places in _grouped(layer.which, self._open_sides(side) & self._uncut):
                mesh = layer.meshes[index]
                for role, caps in (
                    ("cap" if layer.role == "body" else layer.role, mesh.caps),
                    ("core", mesh.core_caps),
                ):
                    if caps and len(caps[side].faces):
                        self._place_cap(role, caps[side], side, places)

    def _add_codes(self) -> None:
        codes, dimension, first = self._sample.design.packed.tileset.codes, self._sample.design.dimension, 0
        for axis in range(dimension):
            names, ranks = np.unique(codes[:, 2 * axis : 2 * axis + 2], return_inverse=True)
            for side in (2 * axis, 2 * axis + 1):
                shown = self._open_sides(side) if dimension == 3 else self._present
                for rank, places in _grouped(ranks.reshape(-1, 2)[self._tiling, side % 2], shown & self._uncut):
                    name, piece = (
                        f"Code {'xyz'[axis]}{'-+'[side % 2]} {names[rank]}",
                        Piece("code", first + rank, f"{dimension}D"),
                    )
                    self._place(name, piece, functools.partial(_code_marker, side, dimension), places)
            first += len(names)
