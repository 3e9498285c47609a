"""A sample's own cells, and the field that they give it."""

import numpy as np

from ..cells import Network
from ..cells.mirrored import MirroredSource
from ..cells.tiled import spacing_of
from ..fields.probing import Form, Sizes
from ..model import SampleRecord
from ..model.cells import SampleCells
from ..model.cone_field import ConeField
from ..model.own_field import OwnField
from ..recipe.values import Length
from ..runtime import limits
from ..runtime.errors import WangFoamError

_NET_DEPTH = 0.62  # of a net's middle, in its radii. The side cuts it flat, which gives it a face to stand on
_NET_CLEARANCE = 0.3  # how far a seed is kept from a net, in spacings
_BYTES_A_CELL = 12_000


def edge_mm(sample: SampleRecord) -> float:
    """The design's unit of length, a tile's edge, in mm. For stretched tiles, that of a cube of their volume."""
    return float(np.prod(sample.cells.edges) ** (1 / sample.design.dimension))


def keeps_thickness(sample: SampleRecord) -> bool:
    """Whether members keep their thickness in mm as the cells' size varies. Otherwise they scale with the cells."""
    structure = sample.design.recipe.structure
    is_in_mm = any(isinstance(getattr(structure, key), Length) for key in sample.design.morphology.widths())
    return is_in_mm and structure.solid_fraction is None and sample.finishing.solid_fraction is None


def sizes_in(sample: SampleRecord) -> Sizes:
    """What multiplies the thickness, and the cells' spacing in mm."""
    placement, design, edge = sample.placement, sample.design, edge_mm(sample)
    factors = sample.thickness * (sample.grader.over(sample.lattice) if sample.grader else np.ones((1, 1, 1)))
    spacings = np.full((1, 1, 1), spacing_of(design.packed.cell_size, design.dimension) * edge)
    if sample.packing:
        spacings = spacings * sample.packing.ratios
        factors = factors * (design.recipe.tiles.mean_size / edge if keeps_thickness(sample) else sample.packing.ratios)
    first, second = (placement.origin + placement.spacing * [line[at] for line in sample.lattice] for at in (0, 1))
    values = np.ascontiguousarray(np.stack(np.broadcast_arrays(factors, spacings), axis=-1), np.float32)
    return Sizes(values, tuple(first.tolist()), tuple((second - first).tolist()))


def _with_net(sample: SampleRecord, form: Form, sizes: Sizes) -> SampleCells:
    """The cells of a box, made to end just under each side that has no skin. Their struts there are the net."""
    cells, depth = sample.cells, _NET_DEPTH * form.radius * float(sizes.values[..., 0].min())
    depths = np.minimum(depth, np.ptp(cells.bounds, axis=0) / 4)
    box = (cells.bounds + [depths, -depths] - cells.origin) / cells.edges
    sides = sample.region.open_sides if sample.skin else range(6)
    clearance = min(
        _NET_CLEARANCE * spacing_of(sample.design.packed.cell_size, 3), float(np.ptp(box, axis=0).min()) / 3
    )
    return SampleCells(MirroredSource(cells.source, box, sides, clearance), cells.edges, cells.origin, cells.bounds)


def own_field(sample: SampleRecord) -> OwnField:
    """If the sample is meshed on its cells, its net or its trim is in this field. Otherwise the grid adds them."""
    if sample.made.own_field is None:
        form, sizes = sample.design.morphology.form(edge_mm(sample)), sizes_in(sample)
        surface = sample.finishing.surface if sample.is_on_cells else "cut"
        assert form is not None
        cells = _with_net(sample, form, sizes) if surface == "net" else sample.cells
        kept = sample.trimming.kept if surface == "trim" else None
        sample.made.own_field = OwnField(cells, form, sizes, sample.design.structure.openness, kept)
    return sample.made.own_field


def foam_field(sample: SampleRecord) -> OwnField | ConeField:
    """The bare foam of a sample that `has_own_field`."""
    if slope := sample.design.morphology.cone_slope:
        has_posts = not (sample.part or sample.region.cylinder or sample.options.periodic)
        return ConeField(
            sample.cells, slope, sample.design.structure.wall * edge_mm(sample), sizes_in(sample), has_posts
        )
    return own_field(sample)


def sample_network(sample: SampleRecord) -> Network:
    """All of a sample's cells at once, in mm, with some beyond it."""
    if sample.design.morphology.cone_slope:
        raise WangFoamError("the cells of structure.overhang are curved, so they have no network of straight struts")
    count = sample.cells.count
    limits.require_memory(_BYTES_A_CELL * count, f"the network of about {count:,.0f} cells", "use a smaller sample")
    return (own_field(sample).cells if sample.is_on_cells else sample.cells).network()
