"""A sample's own cells, and the field that they give it."""

import numpy as np

from ..cells import Network
from ..cells.tiled import spacing_of
from ..fields.probing import Sizes
from ..model import SampleRecord
from ..model.cone_field import ConeField
from ..model.own_field import OwnField
from ..recipe.values import Length
from ..runtime import limits
from ..runtime.errors import WangFoamError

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
    factors = sample.thickness * (sample.grader.continued_over(sample.lattice) if sample.grader else np.ones((1, 1, 1)))
    spacings = np.full((1, 1, 1), spacing_of(design.packed.cell_size, design.dimension) * edge)
    if sample.packing:
        spacings = spacings * sample.packing.ratios
        factors = factors * (design.recipe.tiles.mean_size / edge if keeps_thickness(sample) else sample.packing.ratios)
    first, second = (placement.origin + placement.spacing * [line[at] for line in sample.lattice] for at in (0, 1))
    values = np.ascontiguousarray(np.stack(np.broadcast_arrays(factors, spacings), axis=-1), np.float32)
    return Sizes(values, tuple(first.tolist()), tuple((second - first).tolist()))


def own_field(sample: SampleRecord) -> OwnField:
    """If the sample is meshed on its cells, its net or its trim is in this field. Otherwise the grid adds them."""
    if sample.made.own_field is None:
        form, sizes = sample.design.morphology.form(edge_mm(sample)), sizes_in(sample)
        surface = sample.finishing.surface if sample.is_on_cells else "cut"
        assert form is not None
        cells = (surface == "net" and sample.net) or sample.cells
        kept = sample.trimming.kept if surface == "trim" else None
        sample.made.own_field = OwnField(cells, form, sizes, sample.design.structure.openness, kept)
    return sample.made.own_field


def foam_field(sample: SampleRecord) -> OwnField | ConeField:
    """The bare foam of a sample that `has_own_field`."""
    if slope := sample.design.morphology.cone_slope:
        has_sides = not (sample.part or sample.region.cylinder or sample.options.periodic)
        return ConeField(
            sample.cells, slope, sample.design.structure.wall * edge_mm(sample), sizes_in(sample), has_sides
        )
    return own_field(sample)


def sample_network(sample: SampleRecord) -> Network:
    """All of a sample's cells at once, in mm, with some beyond it."""
    if sample.design.morphology.cone_slope:
        raise WangFoamError("the cells of structure.overhang are curved, so they have no network of straight struts")
    count = sample.cells.count
    limits.require_memory(_BYTES_A_CELL * count, f"the network of about {count:,.0f} cells", "use a smaller sample")
    return (own_field(sample).cells if sample.is_on_cells else sample.cells).network()
