"""Meshing every tile of a set, or every distinct tile of a shaped sample."""

import numpy as np

from .. import limits
from ..fields.sealed import Fields
from ..fields.shaping import Shaping
from ..work import Progress, in_parallel, thread_count
from .block import Block
from .layout import Layout
from .mesher import Mesher, seal_of

_BYTES_A_SAMPLE = 150  # one tile's fields, full mesh and quadrics, measured on the paper's foam


def _threads(fields: Fields, count: int, error: float) -> int:
    """As many threads as have room for a tile each; refuses if there is no room for one and the results."""
    samples = float((fields.packed.grid.cells + 1).prod())
    results = count * samples * (0.5 if error >= 0.02 else 16)
    remedy = "lower tiles.resolution, or use fewer or larger tiles"
    limits.require_memory(results + _BYTES_A_SAMPLE * samples, f"meshing {count:,} tiles", remedy)
    room = min(limits.free_memory() - results, 4e9) / (_BYTES_A_SAMPLE * samples)
    return int(min(max(room, 1), thread_count()))


def mesh_tiles(fields: Fields, error: float, material: str, progress: Progress) -> list[Block]:
    mesher, count = Mesher(fields.packed.grid.cells, error), len(fields.packed.tileset)

    def mesh(tile: int) -> Block:
        d = fields.distances(tile)
        field, *core = (fields.in_cells(d, name) for name in fields.materials(material))
        del d
        return mesher.block(field, None, *core)

    return in_parallel(mesh, range(count), progress, "Meshing", _threads(fields, count, error))


def full_mesh_fractions(fields: Fields) -> np.ndarray:
    """Each tile's solid fraction before simplification, which keeps volume."""
    cells, count = fields.packed.grid.cells, len(fields.packed.tileset)
    mesher = Mesher(cells, 0)
    volumes = in_parallel(lambda t: mesher.volume(fields.field(t)), range(count), threads=_threads(fields, 1, 0))
    return np.asarray(np.array(volumes) / cells.prod())


def mesh_shaped(
    fields: Fields,
    error: float,
    material: str,
    stock: list[Block] | None,
    shaping: Shaping,
    indices: np.ndarray,
    progress: Progress,
) -> Layout:
    """Unchanged tiles keep their `stock` block, if this machine computes the very field that made it."""
    mesher = Mesher(fields.packed.grid.cells, error)
    firsts, which = shaping.groups(indices)

    def is_current(tile: int) -> bool:
        seals = [seal_of(fields.in_cells(face)) for face in fields.sealed_faces(tile)]
        return stock is not None and seals == stock[tile].seals.tolist()

    def mesh(key: object) -> Block:
        if stock and isinstance(key, int) and is_current(key):
            return stock[key]
        position = firsts[key]
        (field, *core), inside = shaping.fields(fields, int(indices[position]), position, fields.materials(material))
        return mesher.block(field, inside, *core)

    step = "Filling" if shaping.part else "Grading" if shaping.grading else "Meshing"
    return Layout(in_parallel(mesh, firsts, progress, step, _threads(fields, len(firsts), error)), which)
