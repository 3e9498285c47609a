"""`Specimen`: the four properties, which samples and scans have alike."""

from pathlib import Path
from typing import Any

from ..formats.vti_fields import write_fields
from ..physics import specimen
from ..physics.properties import PROPERTIES, measured
from ..physics.results import Conductivity, Permeability, Pores, Stiffness
from ..recipe.materials import Material, material_of
from ..recipe.settings import is_list, nearest, refuse
from ..runtime.errors import FileError
from ..runtime.files import PathLike, atomic_write, check_writable
from ..runtime.work import Progress, silent


class Specimen:
    """What every `Sample` and every `Scan` can be asked. [Properties](properties.md) defines each figure.

    Each method raises `LimitError` at once if its voxels would not fit in the free memory. Its `voxeliser` is for
    Wang Foam's own use, and may change in any release.
    """

    def __init__(self, voxeliser: specimen.Specimen) -> None:
        self.voxeliser = voxeliser

    def _measure(
        self,
        name: str,
        material: Material,
        voxel: float | None,
        fields: PathLike | None,
        progress: Progress,
        **more: Any,
    ) -> Any:
        if fields is not None:
            if Path(fields).suffix.lower() != ".vti":
                raise FileError(f"fields are written as .vti, and {fields} ends otherwise; rename it")
            check_writable(fields)
        found = measured(self.voxeliser, name, material, voxel, progress, **more)
        if fields is not None:
            with atomic_write(fields) as stream:
                write_fields(
                    stream, {"solid": found.body.solid} | found.fields(), found.body.corner, found.body.spacing
                )
        return found.result

    def stiffness(
        self,
        youngs_modulus: float | str = 1.0,
        poisson: float | None = None,
        *,
        strength: float | None = None,
        voxel: float | None = None,
        fields: PathLike | None = None,
        progress: Progress = silent,
    ) -> Stiffness:
        """Linear elasticity: with periodic boundaries if it is periodic, and otherwise between platens.

        Parameters
        ----------
        youngs_modulus : float or str
            The solid's, in MPa; or the name of a material, which gives the next two as well.
        poisson : float, optional
            The solid's Poisson's ratio. By default 0.3.
        strength : float, optional
            The stress in MPa at which the solid yields.
        voxel : float, optional
            In mm. By default a sample's follows from its thinnest member, and a scan keeps its own.
        fields : str or path, optional
            A .vti file for the solution in each voxel.
        progress : callable, optional
            Called with the name of a step and the share of it that is done, from 0 to 1.

        Returns
        -------
        Stiffness
        """
        material = material_of(None, youngs_modulus, poisson, strength)
        return self._measure("stiffness", material, voxel, fields, progress)

    def conductivity(
        self,
        solid: float | str = 1.0,
        fluid: float | str = 0.0,
        *,
        tortuosity: bool = True,
        voxel: float | None = None,
        fields: PathLike | None = None,
        progress: Progress = silent,
    ) -> Conductivity:
        """Conduction of heat or charge, and the tortuosity of the pores.

        Parameters
        ----------
        solid, fluid : float or str
            Their conductivities in W/(m K), or their names, such as "aluminium" and "air".
        tortuosity : bool
            Also solve for diffusion through the pores, which in a light foam is most of the work.
        voxel, fields, progress
            As in `stiffness`.

        Returns
        -------
        Conductivity
        """
        material = material_of(conductivity=solid, fluid=fluid)
        return self._measure("conductivity", material, voxel, fields, progress, tortuosity=tortuosity)

    def permeability(
        self, *, voxel: float | None = None, fields: PathLike | None = None, progress: Progress = silent
    ) -> Permeability:
        """Darcy's permeability, from Stokes flow. The parameters are as in `stiffness`."""
        return self._measure("permeability", Material(), voxel, fields, progress)

    def pores(
        self, *, voxel: float | None = None, fields: PathLike | None = None, progress: Progress = silent
    ) -> Pores:
        """Pores, throats, porosity and surface area. The parameters are as in `stiffness`."""
        return self._measure("pores", Material(), voxel, fields, progress)


def properties_named(names: Any) -> list[str]:
    """One name or several, checked, without repeats."""
    words = [str(name).strip().lower() for name in (names if is_list(names) else [names])]
    for word in words:
        if word not in PROPERTIES:
            refuse("of", word, f"is no property; {nearest(word, PROPERTIES)}")
    return list(dict.fromkeys(words))


def several(
    of: Specimen,
    names: list[str],
    material: Material,
    voxel: float | None = None,
    fields: str | None = None,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Results by name. What would not fit is refused before any is solved. `fields` starts the names of their files."""
    for name in names:
        of.voxeliser.check(PROPERTIES[name].NEEDS, voxel)
    materials: dict[str, dict[str, Any]] = {
        "stiffness": {key: getattr(material, key) for key in ("youngs_modulus", "poisson", "strength")},
        "conductivity": {"solid": material.conductivity, "fluid": material.fluid},
    }
    return {
        name: getattr(of, name)(
            **materials.get(name, {}), voxel=voxel, fields=fields and f"{fields}-{name}.vti", progress=progress
        )
        for name in names
    }
