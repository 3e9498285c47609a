"""From a design to a sample: where the tiles lie, and which tile is where. Nothing is meshed here."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ..fields.user_fields import GradingField, grading_field
from ..meshing.layout import check_precision
from ..model import DesignRecord, Products, Region, SampleRecord
from ..parts import Part
from ..parts.units import size_text, unit_advice
from ..recipe import Finishing, SampleOptions, Tiles, settings_of
from ..recipe.settings import checked, is_list, nearest, number, refuse
from ..runtime import limits
from ..runtime.errors import LimitError, TilingError, WangFoamError
from ..runtime.notes import Note, Remedy, as_note, note
from ..structures.morphology import MATERIALS
from ..tiles import Placement, assemble, wished_for
from ..tiles.cropping import cropped
from ..tiles.periodic import assemble_periodic
from .cell_size import tile_size_for, with_own_packing
from .fraction import FRACTION_TOLERANCE, tile_fractions
from .meshes import layout_of

EXTRUSION = 0.25
"""The height of a 2D design, in tile edges, unless the tile size has a third number."""
_REDRAWS = 200
_LAYERED_POINTS = 4e6


def tile_edges(design: DesignRecord, tile_size: float | Sequence[float] | None = None) -> np.ndarray:
    """A tile's three edges in mm."""
    extent = design.packed.grid.extent
    size = (
        design.recipe.tiles.size if tile_size is None else checked("tile size", tile_size, settings_of(Tiles)["size"])
    )
    if isinstance(size, tuple) and len(size) < design.dimension:
        refuse("tile size", size, "has two edges for a 3D tile; give one or three")
    edges = np.array(size) if isinstance(size, tuple) else size * extent[: design.dimension]
    return np.asarray(np.r_[edges, EXTRUSION * edges.max()][:3])


def _edges(design: DesignRecord, options: SampleOptions) -> np.ndarray:
    edges = tile_edges(design, options.tile_size)
    return tile_size_for(design, options, edges) if options.checked().cell_size else edges


def cell_size_mm(design: DesignRecord, edges: np.ndarray) -> float:
    """How wide a typical cell of the foam is, in tiles with these edges."""
    stretch = (edges / design.packed.grid.extent)[: design.dimension]
    return design.packed.cell_size * float(stretch.prod() ** (1 / design.dimension))


def _tiling(design: DesignRecord, shape: tuple[int, ...], options: SampleOptions, aim: bool) -> np.ndarray:
    """With `aim`, a tiling that misses the design's `solid_fraction` is drawn again: small ones scatter."""
    seed, prefer, draw = options.seed, options.prefer, assemble_periodic if options.periodic else assemble
    if (count := float(np.prod(shape, dtype=float))) > limits.TILES_IN_SAMPLE or max(shape) > limits.TILES_ALONG_AXIS:
        raise LimitError(
            f"{' x '.join(map(str, shape))} tiles are over the limit of {limits.TILES_IN_SAMPLE:,} in all and "
            f"{limits.TILES_ALONG_AXIS:,} along an axis; make it smaller or use larger cells, and check a part's unit"
        )
    limits.require_memory((250 if prefer else 30) * count, f"a tiling of {count:,.0f} tiles", "use fewer tiles")
    codes, rng = design.packed.tileset.codes, np.random.default_rng(number("seed", seed, 0, 2**63 - 1, whole=True))
    stuck = np.flatnonzero(~design.packed.tileset.repeats & ((np.array(shape) > 1) | options.periodic))
    if design.recipe.packing and len(stuck):
        raise TilingError(
            f"this packing is not periodic along {' and '.join('xyz'[axis] for axis in stuck)}, so it is one block "
            "there and cannot repeat; use one tile, as large as you need, or set packing.periodic if its box wraps"
        )
    if prefer:
        fractions = tile_fractions(design)
        values = (fractions - fractions.min()) / (np.ptp(fractions) + 1e-12)
        return draw(codes, shape, rng, (values, wished_for(prefer, shape, rng)))
    best, target = draw(codes, shape, rng), design.recipe.structure.solid_fraction
    if aim and target is not None and count <= 1000 and design.has_seams:

        def miss(tiling: np.ndarray) -> float:
            return abs(float(tile_fractions(design, tiling.ravel().tolist()).mean()) - target)

        for _ in range(_REDRAWS):
            if miss(best) < FRACTION_TOLERANCE / 2:
                break
            best = min(best, draw(codes, shape, rng), key=miss)
    return best


def _check_suits(design: DesignRecord, options: SampleOptions, dimension: int) -> None:
    finishing, kind = options.finishing, design.structure.kind
    if not design.morphology.can_be_graded:
        for asked, what, cure in (
            (options.grading, "grading scales", "leave it out"),
            (finishing.solid_fraction, "a sample's solid fraction scales", "set structure.solid_fraction instead"),
            (finishing.surface != "cut", f'surface = "{finishing.surface}" needs', "leave it out"),
        ):
            if asked:
                raise WangFoamError(f'{what} walls and struts, and kind = "{kind}" has none; {cure}')
    if design.morphology.cone_slope and finishing.surface == "trim":
        raise WangFoamError('surface = "trim" follows straight struts, and structure.overhang has none; leave it out')
    if design.structure.invert and finishing.surface != "cut":
        raise WangFoamError(
            f'surface = "{finishing.surface}" needs struts, and in an inverted foam they are void; leave it out'
        )
    if options.grading and finishing.solid_fraction is None:
        asked_for, most = max(options.grading.start, options.grading.end), design.morphology.greatest_scale()
        if asked_for > most:
            refuse(
                "grading", asked_for, f"would fill this foam's cells; give factors up to {np.floor(100 * most) / 100:g}"
            )
    if options.grading and options.grading.kind == "z" and dimension == 2:
        raise WangFoamError("a 2D design cannot be graded along z; give x, y or depth")


def _check_size(
    design: DesignRecord, placement: Placement, options: SampleOptions, surface: float, *remedies: Remedy
) -> None:
    """Refuse a sample with too many tiles to mesh one by one. `surface` is the area that changes, in tiles' faces."""
    count, along = float(placement.tiles.prod(dtype=float)), options.grading and options.grading.kind
    is_each = along in ("depth", "field") or (options.cell_size and not design.is_on_cells)
    if (shaped := count if is_each else min(surface, count)) > limits.TILES_SHAPED:
        says = "a sample of {size} needs about {count:,.0f} tiles of {tile_mm:.3g} mm meshed one by one, "
        says += "over the limit of {limit:,}"
        values = {"size": size_text(placement.size), "count": shaped, "tile_mm": placement.tile_size.max()}
        cures: list[Remedy | str] = ["make it smaller", "use larger cells", *remedies]
        raise LimitError(note("too-many-tiles", says, *cures, limit=limits.TILES_SHAPED, **values))


def _in_layers(flat: Placement, skin: float) -> Placement:
    """A 2D design's tiles, which are one voxel high, stacked and sliced so that a surface can vary along z."""
    height, across = float(flat.size[2]), float(flat.spacing[:2].max())
    layers = np.ceil(height / np.clip(min(skin / 2.5 or np.inf, height / 12), across, 5 * across))
    tiles = int(min(np.ceil(layers / max(_LAYERED_POINTS // flat.voxels[:2].prod(), 4)), 1e12))
    voxels = max(int(np.ceil(layers / tiles)), 2)
    crop = None if flat.crop is None else flat.crop * [1, 1, tiles * voxels]
    size = np.r_[flat.tile_size[:2], height / tiles]
    return Placement(np.r_[flat.tiles[:2], tiles], np.r_[flat.voxels[:2], voxels], size, flat.origin, crop)


def _with_field(sample: SampleRecord, name: str) -> SampleRecord:
    """If the option of this name follows the user's field, that is read now."""
    placement, grading = sample.placement, getattr(sample.options, name)
    if grading is None or grading.kind != "field":
        return sample

    def inside(lines: list[np.ndarray]) -> np.ndarray:
        points = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)
        on_grid = ((points.reshape(-1, 3) - placement.origin) / placement.spacing).clip(*placement.span)
        return sample.outline.contains(on_grid).reshape(points.shape[:3])

    unit = sample.part.unit_mm if sample.part else 1.0
    field = grading_field(grading.along, sample.bounds, sample.dimension, unit, inside)
    options = dataclasses.replace(sample.options, **{name: dataclasses.replace(grading, along=field)})
    return sample.remade(options=options, notes=[*sample.notes, as_note(field.note, "field-read")])


def _suited(
    finishing: Finishing, design: DesignRecord, placement: Placement, size: np.ndarray, is_open: bool
) -> tuple[Finishing, list[Note]]:
    """The finishing as it will be carried out on a sample of this `size`, and a note if part of it is in vain."""
    notes, is_sealed = [], finishing.skin and not is_open
    if finishing.drain >= np.sort(size)[1]:
        refuse("drain", finishing.drain, f"is wider than the sample of {size_text(size)}; give a diameter in mm")
    if finishing.surface != "cut" and (is_sealed or (finishing.skin and design.dimension == 2)):
        says = 'surface = "{surface}" has no effect: the skin holds the ends of the foam'
        notes.append(note("no-effect", says, key="surface", surface=finishing.surface))
        finishing = dataclasses.replace(finishing, surface="cut")
    if finishing.surface == "net" and design.dimension == 2:  # upright walls need only one more, around their edge
        wall = max(design.member_mm(placement.spacing), 2.5 * float(placement.spacing[:2].max()))
        return dataclasses.replace(finishing, skin=wall, open_sides=("bottom", "top"), surface="cut"), notes
    thickest = float((size.min() if is_sealed else size.max()) / 2 + placement.tile_size.max() / 20)
    return dataclasses.replace(finishing, skin=min(finishing.skin, thickest)), notes


def _sample(
    design: DesignRecord,
    placement: Placement,
    options: SampleOptions,
    part: Part | None = None,
    cylinder: bool = False,
    open_faces: np.ndarray | None = None,
) -> SampleRecord:
    options = options.checked()
    grading, is_open = options.grading, bool(options.finishing.open_sides) or open_faces is not None
    finishing, notes = _suited(options.finishing, design, placement, part.size if part else placement.size, is_open)
    has_lid = finishing.skin and not {"bottom", "top"} <= set(finishing.open_sides)
    if design.dimension == 2 and (part or has_lid):
        placement = _in_layers(placement, finishing.skin)
    _check_suits(design, options, 3 if placement.voxels[2] > 1 else 2)
    tiles = placement.tiles.astype(float)
    if part is not None:
        advice = unit_advice(part, cell_size_mm(design, placement.tile_size))
        _check_size(design, placement, options, part.area(placement.tile_size), advice)
        check_precision(placement)
    elif finishing.skin or finishing.surface != "cut":
        _check_size(design, placement, options, 2 * (tiles.prod() / tiles)[: 2 + (placement.voxels[2] > 1)].sum())
    else:
        _check_size(design, placement, options, 4 * cylinder * tiles[0] * tiles[2])
    shape = tuple(placement.tiles[: design.dimension].tolist())
    aim = part is None and grading is None and placement.crop is None and finishing == Finishing()
    tiling = _tiling(design, shape, options, aim)
    tiling = tiling if design.dimension == 3 else tiling[..., None].repeat(placement.tiles[2], axis=2)
    options = dataclasses.replace(options, finishing=finishing, periodic=bool(options.periodic))
    sample = SampleRecord(
        design, tiling, Region(placement, part, cylinder, finishing.side_numbers, open_faces), options, notes
    )
    sample = _with_field(_with_field(sample, "grading"), "cell_size")
    return with_own_packing(sample) if options.cell_size else sample


def of_tiles(design: DesignRecord, tiles: Sequence[int] | None, options: SampleOptions) -> SampleRecord:
    """A box of whole tiles, with its lower corner at the origin."""
    if options.cell_size:
        raise WangFoamError("cells whose size varies come from no tiles; give the sample's size in mm instead")
    counts = [1] * design.dimension if tiles is None else list(tiles) if is_list(tiles) else [tiles]
    counts = [number("tiles", count, 1, limits.TILES_ALONG_AXIS, whole=True) for count in counts]
    if len(counts) != design.dimension and counts[design.dimension :] != [1]:
        refuse("tiles", counts, f"does not suit a {design.dimension}D design; give {design.dimension} counts")
    voxels = design.packed.grid.voxels
    placement = Placement(np.array([*counts, 1][:3]), voxels, tile_edges(design, options.tile_size), np.zeros(3))
    return _sample(design, placement, options)


def of_size(
    design: DesignRecord, size: Sequence[float], options: SampleOptions, cylinder: bool = False
) -> SampleRecord:
    """A box of exactly this size in mm, or the cylinder that fits it, with its lower corner at the origin."""
    lengths = [number("size", length, 1e-9, 10**9) for length in (size if is_list(size) else [size])]
    if not design.dimension <= len(lengths) <= 3:
        wanted = "three lengths" if design.dimension == 3 else "two lengths, and a height if you like"
        refuse("size", lengths, f"does not suit a {design.dimension}D design; give {wanted}")
    edges, packed = _edges(design, options), design.packed
    placement = cropped(np.r_[lengths, edges[2]][:3], packed.grid, edges, packed.tileset.repeats)
    return _sample(design, placement, options, cylinder=cylinder)


def of_part(
    design: DesignRecord, part: Part, options: SampleOptions, open_faces: np.ndarray | None = None
) -> SampleRecord:
    """Foam in the shape of a part. The tiles are centred on it. `open_faces` are the corners of those with no skin."""
    if open_faces is not None and not options.finishing.skin:
        raise WangFoamError("open faces leave off a skin, and there is none; give a skin, or leave out open_faces")
    edges, low, high = _edges(design, options), part.vertices.min(axis=0), part.vertices.max(axis=0)
    if design.dimension == 2:
        edges[2] = high[2] - low[2]
    tiles = np.clip(np.ceil((high - low) / edges - 1e-6), 1, 1e12).astype(np.int64)
    placement = Placement(tiles, design.packed.grid.voxels, edges, (low + high - tiles * edges) / 2)
    spacing = placement.spacing[: design.dimension]
    if part.volume < 8 * spacing.prod() ** (3 / design.dimension):
        says, advice = (
            "the part is {size}, too small or thin for voxels of {voxel_mm:.3g} mm",
            unit_advice(part, cell_size_mm(design, edges)),
        )
        values = {"size": size_text(part.size), "voxel_mm": spacing.max()}
        raise WangFoamError(note("too-small", says, advice, "else use smaller cells", **values))
    return _sample(design, placement, options, part, open_faces=open_faces)


def scaled(sample: SampleRecord, factors: np.ndarray) -> SampleRecord:
    """A sample stretched about the origin, as a viewer may have stretched it. It shares the grid's meshes."""
    old, finishing, grading, least = sample.placement, sample.finishing, sample.grading, float(factors.min())
    if grading and isinstance(field := grading.along, GradingField):
        grading = dataclasses.replace(grading, along=dataclasses.replace(field, bounds=field.bounds * factors))
    elif grading and grading.depth:
        grading = dataclasses.replace(grading, depth=grading.depth * least)
    region = dataclasses.replace(
        sample.region,
        placement=dataclasses.replace(old, tile_size=old.tile_size * factors, origin=old.origin * factors),
        part=sample.part and dataclasses.replace(sample.part, vertices=sample.part.vertices * factors),
        open_faces=None if sample.region.open_faces is None else sample.region.open_faces * factors,
    )
    finishing = dataclasses.replace(finishing, skin=finishing.skin * least, drain=finishing.drain * least)
    return sample.remade(
        region=region,
        options=dataclasses.replace(sample.options, finishing=finishing, grading=grading),
        bores=tuple(bore.scaled(factors) for bore in sample.bores),
        made=Products(layouts={} if sample.is_on_cells else {"all": layout_of(sample)}),
    )


def checked_material(sample: SampleRecord, material: str) -> str:
    if material not in MATERIALS:
        raise WangFoamError(f"material {material!r} is unknown; {nearest(str(material), MATERIALS)}")
    if sample.design.morphology.is_coated:
        return material
    if material == "coating":
        cure = "an inverted solid has none, so" if sample.design.structure.invert else "set structure.coating, or"
        raise WangFoamError(f"this design has no coating; {cure} export all of it")
    return "all"
