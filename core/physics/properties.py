"""The table of properties. A new one is a module with `NEEDS` and `measure`, and a row here."""

from typing import Any

from ..recipe.materials import Material
from ..runtime.jit import announce_compilation
from ..runtime.work import Progress, silent
from . import conduction, permeability, pore_sizes, stiffness
from .specimen import Measured, Specimen

PROPERTIES: dict[str, Any] = {module.NEEDS.name: module for module in (stiffness, conduction, permeability, pore_sizes)}


def measured(
    specimen: Specimen,
    name: str,
    material: Material,
    voxel: float | None = None,
    progress: Progress = silent,
    **options: Any,
) -> Measured[Any]:
    module = PROPERTIES[name]
    with announce_compilation(progress):
        found: Measured[Any] = module.measure(
            specimen.grids(module.NEEDS, voxel, progress), material, progress, **options
        )
    return found
