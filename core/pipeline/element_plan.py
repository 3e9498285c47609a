"""How large a sample's finite elements are to be, and how many that makes. Too many are refused here, at once."""

from typing import NamedTuple

import numpy as np

from ..model import SampleRecord
from ..recipe.elements import ElementOptions
from ..recipe.settings import refuse
from ..runtime import limits
from ..runtime.errors import LimitError
from ..runtime.notes import Note, Remedy, note
from ..runtime.solving import solve
from .members import thinnest_members
from .phase_field import PhaseField
from .samples import cell_size_mm

_ACROSS = {
    "tetra": {"strut": 2.0, "wall": 1.5, "cell": 10.0},
    "tetra10": {"strut": 1.6, "wall": 1.2, "cell": 8.0},
    "voxel": {"strut": 4.0, "wall": 2.5, "cell": 20.0},
}
"""How many elements span a member or a cell, unless their size is given. In 2D, twice as many do."""
_FEWEST_ACROSS = {"tetra": 1.0, "tetra10": 1.0, "voxel": 2.0}
_FEWEST_ALONG = 5  # the sample's shortest side
_BYTES = {"tetra": 150, "tetra10": 330, "voxel": 230, "beam": 3000}
"""The most memory that an element takes, while it is made or written."""
_BYTES_A_VOXEL = 16
_BEAMS_A_CELL = 36


class Plan(NamedTuple):
    kind: str
    edge: float
    """The size of an element in mm. For beams, the struts' thickness."""
    elements: float
    area: float
    """Roughly that of the surface between the phases, in mm2."""
    notes: list[Note]


def _size(sample: SampleRecord, options: ElementOptions, kind: str, cell: float) -> tuple[float, float]:
    """The elements' size, and the largest that would still show the thinnest member."""
    voxel = 0 if sample.is_on_cells else float(sample.placement.spacing[: sample.dimension].min())
    members = {key: max(own, 1.5 * voxel) for key, own in thinnest_members(sample).items()}  # as its STL shows them
    members, across = members | {"cell": cell}, _ACROSS[kind]
    shortest = float(sample.region.size[: sample.dimension].min())
    largest = min(min(members.values()) / _FEWEST_ACROSS[kind], cell / 4)
    if options.element_size is None:
        fitting = min(thickness / across[key] for key, thickness in members.items()) / (4 - sample.dimension)
        return min(fitting, shortest / _FEWEST_ALONG), largest
    if options.element_size > shortest / 2:
        refuse(
            "element_size", options.element_size, f"is too large for this sample; give {shortest / 2:.3g} mm or less"
        )
    return options.element_size, largest


def _too_many(sample: SampleRecord, count: float, excess: float, enough: float | None) -> LimitError:
    """`excess` is how many times too large the job is, and elements of the size `enough` would do."""
    dimension = sample.dimension
    smaller = sample.region.size[:dimension] * 0.93 / excess ** (1 / dimension)
    remedies = [Remedy("size", "a sample of {text} mm would do", {"text": " x ".join(f"{x:.3g}" for x in smaller)})]
    if enough is not None:
        remedies.insert(0, Remedy("element-size", "elements of {element_size:g} mm", {"element_size": enough}))
    says = "this would be about {elements:,} elements, {excess:.3g} times what the limit or the free memory allows"
    return LimitError(note("elements", says, *remedies, elements=int(float(f"{count:.2g}")), excess=excess))


def plan_for(sample: SampleRecord, options: ElementOptions, material: str) -> Plan:
    kind, dimension = options.elements or "tetra", sample.dimension
    cell, size = cell_size_mm(sample.design, sample.placement.tile_size), sample.region.size
    most = min(limits.ELEMENTS, limits.free_memory() / _BYTES[kind])
    if kind == "beam":
        count = _BEAMS_A_CELL * sample.cells.count
        if count > most:
            raise _too_many(sample, count, count / most, None)
        return Plan(kind, min(thinnest_members(sample).values(), default=cell), count, 0.0, [])
    edge, largest = _size(sample, options, kind, cell)
    volume, area = PhaseField(sample, material, options.is_void, edge).probed(cell)
    height, room = (size[2] if dimension == 2 else 1), float(size[:dimension].prod())

    def counted(length: float) -> tuple[float, float]:
        """The elements of this size, and how many times too many they are."""
        cubes = room / length**dimension
        if kind == "voxel":
            count = volume / height / length**dimension
            return count, count / most + cubes * _BYTES_A_VOXEL / max(limits.free_memory(), 1)
        count = (12 if dimension == 3 else 4) * (volume + 0.24 * length * area) / height / length**dimension
        return count, max(count / most, cubes / limits.LATTICE_CUBES)

    count, excess = counted(edge)
    if excess > 1:
        found = solve(lambda log: (-np.log(counted(np.exp(log))[1]), None), 0.25, np.log(edge), (-30, 30), 0.02, 3.0)
        enough = float(f"{1.05 * np.exp(found.setting):.2g}")
        raise _too_many(sample, count, excess, enough if enough <= 1.5 * largest else None)
    says = "elements of {element_size:.3g} mm are too coarse for the thinnest walls, struts or cells"
    coarse = note("coarse-elements", says, "give {enough:.2g} mm or less", element_size=edge, enough=0.95 * largest)
    return Plan(kind, edge, count, area, [coarse] * (edge > 1.01 * largest))
