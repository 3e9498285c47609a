"""Wall and strut thickness, measured on the meshed surface.

The thickness at a point in the middle of a wall or a strut is the diameter of the largest ball around it
that stays within the solid.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..fields.sealed import BAND
from ..meshing.marching import marching_cubes
from ..meshing.tile_mesh import LATTICE, face_normals
from ..packing import Packed
from ..structures.morphology import Morphology
from .nearest_points import nearest_points

_WINDOW = {2: 600, 3: 72}
_LEAST_VOXELS = 1.25, 4.5
"""A member that is thinner than the first has no surface to measure. It is measured at the second, and scaled."""


class _Surface(NamedTuple):
    """The faces of a level of the field in a window, in mm."""

    vertices: np.ndarray
    faces: np.ndarray
    middles: np.ndarray

    @classmethod
    def of(cls, field: np.ndarray, spacing: np.ndarray, dimension: int) -> "_Surface":
        vertices, faces, _ = marching_cubes(field)
        vertices = vertices * (spacing / LATTICE)
        middles = sum(vertices.take(corner, axis=0) for corner in faces.T) * ((np.arange(3) < dimension) / 3)
        return cls(vertices, faces, middles)

    def distances(self, points: np.ndarray) -> np.ndarray:
        """To the plane of the nearest face."""
        nearest = nearest_points(self.middles, points)
        normals = face_normals(self.vertices, self.faces[nearest])
        return np.asarray(
            abs(((points - self.middles[nearest]) * normals).sum(axis=1)) / np.linalg.norm(normals, axis=1)
        )


def _window(packed: Packed, morphology: Morphology) -> list[np.ndarray]:
    """It keeps clear of the tile's faces, where sealing has moved the walls from between their particles."""
    grid = packed.grid
    reach = max(_WINDOW[grid.dimension], min(round(3 * morphology.cell_size / grid.step), 160))
    margins = np.minimum(round(morphology.seam_fade / grid.step), grid.voxels // 4).tolist()
    window = [slice(m, min(m + reach, count + 1 - m)) for m, count in zip(margins, grid.voxels, strict=True)]
    return [line[span] for line, span in zip(grid.lines(), window, strict=True)]


def _thinness(morphology: Morphology, step: float, scale: float) -> float:
    """By how much a scale must be raised for the grid to show its thinnest member."""
    widths = [getattr(morphology.settings, key) * width * scale / step for key, width in morphology.widths().items()]
    thinnest = min(filter(None, widths), default=np.inf)
    if thinnest + 2 * (morphology.settings.offset + morphology.settings.coating) / step >= _LEAST_VOXELS[0]:
        return 1.0
    return float(max(min(_LEAST_VOXELS[1] / thinnest, morphology.greatest_scale() / scale), 1))


def thicknesses(
    packed: Packed, morphology: Morphology, spacing: np.ndarray, scale: float, material: str
) -> dict[str, np.ndarray]:
    """Thicknesses in mm at many points of the first tile's "wall" and "strut", where it has them.

    The shell of a hollow structure is a wall, and so is a coating on its own.
    """
    structure, grid = morphology.settings, packed.grid
    if structure.invert or not (morphology.widths() or structure.hollow):
        return {}
    # Holes in a wall do not change its thickness, but their rims would be taken for its sides.
    has_walls = structure.has_walls and structure.wall > 0 and not (structure.openness == 1 and structure.has_struts)
    whole = replace(morphology, settings=replace(structure, openness=0)) if has_walls else morphology
    lines, raised = (
        _window(packed, morphology),
        1.0 if material == "coating" else _thinness(morphology, grid.step, scale),
    )
    values, coating = whole.sampler(packed)(0, lines), structure.coating * (material != "core")

    def surface(level: float) -> _Surface:
        """Of the body, grown by so much."""
        field = (whole.body(values, scale * raised) - np.float32(level)) / np.float32(grid.step)
        return _Surface.of(
            field.clip(-BAND, BAND).astype(np.float32).repeat(4 - grid.dimension, axis=2), spacing, grid.dimension
        )

    if not len((outer := surface(coating)).middles):
        return {}
    (low, high), found = np.array([line[[0, -1]] for line in lines]).T, {}
    inner = None
    if structure.hollow or material == "coating":
        inner = surface(0 if material == "coating" else -structure.hollow - coating)
    shells = []
    for name, (points, shortfall) in whole.middles(packed, lines, scale * raised).items():
        within = ((points >= low) & (points <= high)).all(axis=1)
        if within.any() and (has_walls if name == "wall" else structure.strut):
            points = (points[within] - low) / grid.extent * grid.voxels * spacing * (np.arange(3) < grid.dimension)
            radii = outer.distances(points)
            edge = spacing[: grid.dimension].min() / grid.step
            grown = 2 * (structure.offset + coating) * edge
            found[name] = ((2 * radii + shortfall[within] * edge - grown) / raised + grown).clip(0)
            if inner and len(inner.middles):
                under = inner.middles[nearest_points(inner.middles, points)]
                is_clear = radii <= np.quantile(radii, 1 / 3)  # of the nodes, where a shell is thicker
                shells.append(outer.distances(under)[is_clear & (np.linalg.norm(under - points, axis=1) < radii)])
    if inner and len(inner.middles) and raised == 1:
        shell = np.concatenate([np.empty(0), *shells])
        return {"wall": shell if len(shell) else outer.distances(inner.middles[:: len(inner.middles) // 1500 + 1])}
    return found


def typical_thicknesses(
    packed: Packed, morphology: Morphology, spacing: np.ndarray, scale: float = 1.0, material: str = "all"
) -> dict[str, list[float]]:
    """The median of `thicknesses`, and what all but the thinnest twentieth reach."""
    found = thicknesses(packed, morphology, spacing, scale, material)
    return {name: np.percentile(values, [50, 5]).tolist() for name, values in found.items()}
