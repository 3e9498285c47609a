"""The cells of a sample that is meshed on them with a net. They end just under its surface."""

import numpy as np

from ..cells import Seeds
from ..cells.fitted import CLEARANCE, Surface, fitted
from ..cells.mirrored import MirroredSource
from ..cells.sources import MARGIN
from ..finishing.booleans import Mesh, arrays_of, as_manifold, holds
from ..meshing.tile_mesh import face_normals
from .cells import SampleCells

_DEPTH = 0.62  # of a net's middle, in its radii. The surface cuts it flat, which gives it a face to stand on
_POINTS_A_CELL = 5  # along a spacing, of those that stand for a curved surface
_LEAST_FILL = 0.85  # a polyhedron that fills less of a part does not show its shape


def net_on_sides(cells: SampleCells, sides: tuple[int, ...], radius: float, spacing: float) -> SampleCells:
    """On some flat sides. The struts' `radius` is in mm, and the smallest cells' `spacing` in tile edges."""
    depths = np.minimum(_DEPTH * radius, np.ptp(cells.bounds, axis=0) / 4)
    box = (cells.bounds + [depths, -depths] - cells.origin) / cells.edges
    clearance = min(CLEARANCE * spacing, float(np.ptp(box, axis=0).min()) / 3)
    return SampleCells(MirroredSource(cells.source, box, sides, clearance), cells.edges, cells.origin, cells.bounds)


def net_within(cells: SampleCells, outer: Mesh, radius: float, spacing: float) -> SampleCells | None:
    """On any closed surface. None if that has details which are too small for the cells to follow."""
    edges, origin, source = cells.edges, cells.origin, cells.source
    solid = as_manifold((outer.vertices - origin) / edges, outer.faces)
    vertices, faces = arrays_of(solid.refine_to_length(spacing / _POINTS_A_CELL))
    normals = face_normals(vertices, faces)
    areas = np.linalg.norm(normals, axis=1)
    is_real = areas > 1e-6 * np.median(areas)
    surface = Surface(
        vertices[faces[is_real]].mean(axis=1), normals[is_real] / areas[is_real, None], spacing / _POINTS_A_CELL
    )
    centres, radii = source.seeds_in((cells.bounds - origin) / edges + np.array([[-MARGIN], [MARGIN]]) * source.spacing)
    if len(centres) < 2 or (inside := holds(outer, centres * edges + origin)).sum() < 2:
        return None
    spacings = radii[inside] * source.mean_spacing / np.cbrt(np.mean(radii**3))
    inner, around = (Seeds(centres[some], radii[some]) for some in (inside, ~inside))
    found = fitted(source, inner, around, spacings, surface, _DEPTH * radius / np.cbrt(edges.prod()))
    if found is None or found.volume < _LEAST_FILL * (
        solid.volume() - _DEPTH * radius / edges.mean() * solid.surface_area()
    ):
        return None

    return SampleCells(found, edges, origin, cells.bounds)
