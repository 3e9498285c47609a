"""Meshing: the tiles of a design, the changed tiles of a sample, and the solid that they make.

A tile is meshed when a sample first needs it, and the design keeps the mesh.
"""

import functools
from collections.abc import Iterable, Sequence

import numpy as np

from ..meshing.layout import MeshLayout
from ..meshing.mesher import Mesher, seal_of
from ..meshing.solid import CrumbRule, Solid
from ..meshing.tile_mesh import LATTICE, TileMesh, shifted
from ..model import DesignRecord, SampleRecord
from ..runtime import limits
from ..runtime.errors import WangFoamError
from ..runtime.work import Progress, in_parallel, silent, thread_count
from ..shapes.particles import ball_volume
from ..structures.tile_fields import TileFields
from .shaped import fields_at

NO_SOLID = "this sample holds no solid; make it larger, or use smaller cells or thicker walls"
BYTES_A_SAMPLE = 20
"""What a tile's fields take while it is meshed."""
_BYTES_A_VERTEX = 280  # the full mesh with its rings and quadrics
_CRUMB_CELLS = 0.5  # a crumb has less solid than this many of the foam's cells


def meshing_memory(fields: TileFields, error: float, voxels: np.ndarray | None = None) -> tuple[float, float]:
    """About how many bytes it takes to mesh one tile, and how many its mesh then keeps."""
    samples = float(((fields.packed.grid.voxels if voxels is None else voxels) + 1).prod())
    vertices = samples * max(fields.vertices_a_sample, 0.02)
    return BYTES_A_SAMPLE * samples + _BYTES_A_VERTEX * vertices, vertices * (5 if error >= 0.02 else 50)


def meshing_threads(fields: TileFields, count: int, error: float, voxels: np.ndarray | None = None) -> int:
    """As many threads as have room for a tile each; refuses if there is no room for one and the results."""
    working, kept = meshing_memory(fields, error, voxels)
    remedy = "lower tiles.resolution, or use fewer or larger tiles"
    limits.require_memory(count * kept + working, f"meshing {count:,} tiles", remedy)
    room = min(limits.free_memory() - count * kept, 4e9) / working
    return int(min(max(room, 1), thread_count()))


def _drop_stale(design: DesignRecord, tiles: Iterable[int]) -> None:
    """Forget the meshes that new ones would not meet: those made on a machine that rounds the field otherwise."""
    fields = design.fields
    for tile in design.meshes.keys() & set(tiles):
        seals = [seal_of(fields.in_voxels(face)) for face in fields.sealed.sealed_faces(tile)]
        if seals != design.meshes[tile].seals.tolist()[: len(seals)]:
            del design.meshes[tile]


def _mesh_tile(design: DesignRecord, tile: int, mesher: Mesher) -> None:
    values = design.fields.values(tile, materials := design.morphology.materials("all"))
    field, *core = (design.fields.in_voxels(values, name) for name in materials)
    del values
    design.meshes[tile] = mesher.mesh(field, None, *core)


def tile_meshes(
    design: DesignRecord, tiles: Iterable[int] | None = None, progress: Progress = silent
) -> list[TileMesh]:
    """The meshes of these tiles, or of all. Those that are missing are made now."""
    tiles = list(range(len(design.packed.tileset)) if tiles is None else tiles)
    if not design.meshes.keys() >= set(tiles):
        _drop_stale(design, tiles)
        missing, error = sorted(set(tiles) - design.meshes.keys()), design.recipe.mesh.error
        mesher, threads = Mesher(design.packed.grid.voxels, error), meshing_threads(design.fields, len(missing), error)
        in_parallel(lambda tile: _mesh_tile(design, tile, mesher), missing, progress, "Meshing", threads)
    return [design.meshes[tile] for tile in tiles]


def group_meshes(
    sample: SampleRecord, numbers: Sequence[int], material: str = "all", progress: Progress = silent
) -> list[TileMesh]:
    """The meshes of some of a sample's groups. A tile that the sample leaves unchanged has the design's mesh."""
    design, error, positions = sample.design, sample.design.recipe.mesh.error, sample.groups[0]
    stock = {
        number: int(sample.tiling[positions[number]])
        for number in numbers
        if material == "all" and sample.dimension == design.dimension and sample.shaping.is_unchanged(positions[number])
    }
    if len(stock) == len(numbers):
        return tile_meshes(design, stock.values(), progress)
    _drop_stale(design, stock.values())
    mesher_for = functools.cache(lambda *voxels: Mesher(np.array(voxels), error))

    def mesh(number: int) -> TileMesh:
        window = sample.placement.window(positions[number])
        if number in stock:
            if stock[number] not in design.meshes:
                _mesh_tile(design, stock[number], mesher_for(*window.voxels))
            return design.meshes[stock[number]]
        if (material, number) not in sample.made.meshes:
            (field, *core), inside = fields_at(sample, positions[number], material)
            made = mesher_for(*window.voxels).mesh(field, inside, *core)
            sample.made.meshes[material, number] = (
                shifted(made, np.multiply(window.low, LATTICE)) if any(window.low) else made
            )
        return sample.made.meshes[material, number]

    step = "Filling" if sample.part else "Grading" if sample.grading else "Meshing"
    return in_parallel(
        mesh, numbers, progress, step, meshing_threads(design.fields, len(numbers), error, sample.placement.voxels)
    )


def layout_of(sample: SampleRecord, material: str = "all", progress: Progress = silent) -> MeshLayout:
    """The mesh at each position of a sample. It has only the meshes that are in use."""
    if material not in sample.made.layouts:
        progress("Preparing", 0)
        positions, which = sample.groups
        layout = MeshLayout(group_meshes(sample, range(len(positions)), material, progress), which)
        top = sample.placement.voxels * LATTICE
        sample.made.layouts[material] = layout.with_matching_sides(top) if sample.options.periodic else layout
    return sample.made.layouts[material]


def cell_volume(sample: SampleRecord) -> float:
    """The volume of one of the foam's cells, in voxels."""
    packed, dimension = sample.design.packed, sample.design.dimension
    layers = np.ptp(sample.placement.span[:, 2]) if dimension == 2 else 1
    return float(layers * ball_volume(dimension) * (packed.cell_size / packed.grid.step / 2) ** dimension)


def crumb_rule(sample: SampleRecord, solid: float) -> CrumbRule:
    """The rule for a sample that has this volume of solid, in voxels."""
    placement = sample.placement
    room = (placement.size.prod() if sample.part is None else sample.part.volume) / placement.spacing.prod()
    return CrumbRule(_CRUMB_CELLS * cell_volume(sample) * min(solid / room, 0.5), sample.options.periodic)


def joined(sample: SampleRecord, material: str, keep_crumbs: bool, progress: Progress) -> Solid:
    """A sample's meshes joined. It may be empty."""
    drop = not keep_crumbs and sample.design.morphology.has_crumbs
    if (material, drop) not in sample.made.joined:
        layout = layout_of(sample, material, progress)
        volume = np.array([mesh.solid_volume for mesh in layout.meshes])[layout.which].sum()
        sample.made.joined[material, drop] = Solid(
            layout, sample.placement, crumb_rule(sample, volume) if drop else None
        )
    return sample.made.joined[material, drop]


def solid_of(
    sample: SampleRecord, material: str = "all", keep_crumbs: bool = False, progress: Progress = silent
) -> Solid:
    """The closed solid as the grid gives it, which a viewer shows."""
    if not (solid := joined(sample, material, keep_crumbs, progress)).pieces:
        raise WangFoamError(NO_SOLID)
    return solid
