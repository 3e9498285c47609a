"""Wall and strut thickness, measured on the meshed surface.

The thickness at a point in the middle of a wall or a strut is the diameter of the largest ball around it
that stays within the solid.
"""

import dataclasses

import numpy as np

from ..meshing.marching import marching_cubes
from ..meshing.tile_mesh import LATTICE, face_normals
from ..packing import Packed
from ..structures.morphology import Morphology
from ..structures.tile_fields import field_in_voxels
from .nearest_points import nearest_points

_WINDOW = {2: 600, 3: 72}


def thicknesses(
    packed: Packed, morphology: Morphology, spacing: np.ndarray, scale: float, material: str
) -> dict[str, np.ndarray]:
    """Thicknesses in mm at many points of the first tile's "wall" and "strut", where it has them."""
    structure, grid = morphology.settings, packed.grid
    if structure.invert or not (morphology.widths() or structure.hollow):
        return {}
    # The window keeps clear of the faces, where sealing has moved the walls from between their particles.
    reach = max(_WINDOW[grid.dimension], min(round(3 * morphology.cell_size / grid.step), 160))
    margins = np.minimum(round(morphology.seam_fade / grid.step), grid.voxels // 4).tolist()
    window = [slice(m, min(m + reach, cells + 1 - m)) for m, cells in zip(margins, grid.voxels, strict=True)]
    lines = [line[span] for line, span in zip(grid.lines(), window, strict=True)]
    # Holes in a wall do not change its thickness, but their rims would be taken for its sides.
    has_walls = structure.has_walls and structure.wall > 0 and not (structure.openness == 1 and structure.has_struts)
    whole = dataclasses.replace(
        morphology, settings=dataclasses.replace(structure, openness=0) if has_walls else structure
    )
    field = field_in_voxels(whole, grid, whole.sampler(packed)(0, lines), material, scale)
    vertices, faces, _ = marching_cubes(field)
    if not len(faces):
        return {}
    vertices = vertices * (spacing / LATTICE)
    normals, middles = face_normals(vertices, faces), vertices[faces].mean(axis=1)
    areas = np.linalg.norm(normals, axis=1)
    if structure.hollow or material == "coating":
        # The middle is void and the shell is thin, so its thickness is its volume over half its area.
        volume = np.mean(field <= 0) * ((np.array(field.shape) - 1) * spacing).prod()
        return {"wall": np.array([4 * volume / areas.sum()])}

    flat, (low, high) = slice(grid.dimension), np.array([line[[0, -1]] for line in lines]).T
    in_plane, found = np.arange(3) < grid.dimension, {}
    for name, (points, shortfall) in whole.middles(packed, lines, scale).items():
        within = ((points >= low) & (points <= high)).all(axis=1)
        if within.any() and (has_walls if name == "wall" else structure.strut):
            points = (points[within] - low) / grid.extent * grid.voxels * spacing
            nearest = nearest_points(middles * in_plane, points * in_plane)
            across = ((points - middles[nearest]) * normals[nearest]).sum(axis=1) / areas[nearest]
            found[name] = 2 * abs(across) + shortfall[within] / grid.step * spacing[flat].min()
    return found


def typical_thicknesses(
    packed: Packed, morphology: Morphology, spacing: np.ndarray, scale: float = 1.0, material: str = "all"
) -> dict[str, list[float]]:
    """The median of `thicknesses`, and what all but the thinnest twentieth reach."""
    found = thicknesses(packed, morphology, spacing, scale, material)
    return {name: np.percentile(values, [50, 5]).tolist() for name, values in found.items()}
