"""Checks of what a file holds, so that a damaged one is refused on opening, and never gives a wrong solid."""

import numbers
import zlib
from collections.abc import Iterator, Sequence

import numpy as np

from ..meshing.tile_mesh import SOLID, VOID, TileMesh, point_keys
from ..model import Findings
from ..packing.packed import CurveComparison
from ..parts.repair import is_closed
from ..structures.tile_fields import SeamCorrection


def require(condition: object) -> None:
    if not condition:
        raise ValueError("the arrays do not fit together")


def within(indices: np.ndarray, count: int | np.ndarray) -> bool:
    return indices.dtype.kind in "iu" and bool(((indices >= 0) & (indices < count)).all())


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and bool(np.isfinite(float(value)))


def check_findings(findings: Findings) -> None:
    require(isinstance(findings.packing_key, str) and _is_number(findings.mesh_bias) and findings.is_sealed is True)
    require(all(_is_number(value) for value in map(dict(findings.seam_correction).get, SeamCorrection.__annotations__)))
    require(isinstance(findings.curves, list) and findings.thicknesses.keys() <= {"wall", "strut"})
    require(all(len(pair) == 2 and all(map(_is_number, pair)) for pair in findings.thicknesses.values()))
    for curve in findings.curves:
        columns = np.array([curve["diameters_mm"], curve["asked"], curve["obtained"]], float)
        require(curve.keys() >= CurveComparison.__required_keys__ and columns.ndim == 2 and columns.size)
        require(_is_number(curve["asked_median_mm"]) and _is_number(curve["obtained_median_mm"]))


def _arrays_of(mesh: TileMesh) -> Iterator[np.ndarray]:
    for surface in (mesh.body, *mesh.caps, *mesh.core_caps):
        yield from (array.astype(np.int32) for array in (surface.vertices, surface.faces, surface.between))
    yield from (array.astype(np.int64) for array in (mesh.seals, mesh.kinds, mesh.owners, *mesh.ports))
    yield mesh.volumes


def digest_of(meshes: Sequence[TileMesh]) -> int:
    """It is the same whichever kinds of whole number the arrays have."""
    digest = 0
    for array in (array for mesh in meshes for array in _arrays_of(mesh)):
        digest = zlib.crc32(np.ascontiguousarray(array).tobytes(), digest)
    return digest


def check_closed(mesh: TileMesh) -> None:
    """For a mesh with no digest: its body and its caps must close, and each shell must lie between two regions."""
    surfaces, body = (mesh.body, *mesh.caps), mesh.body
    starts = np.cumsum([0, *(len(surface.vertices) for surface in surfaces)])
    keys = np.concatenate([point_keys(surface.vertices) for surface in surfaces])
    numbers = np.unique(keys, return_inverse=True)[1]
    faces = numbers[np.concatenate([surface.faces + start for surface, start in zip(surfaces, starts, strict=False)])]
    require(is_closed(faces, strictly=True))
    solids = [body.between[:, 0], *(ports[cap.between[:, 0]] for cap, ports in zip(mesh.caps, mesh.ports, strict=True))]
    for regions, kind in ((np.concatenate(solids), SOLID), (body.between[:, 1], VOID)):
        of_vertex = np.zeros(len(keys), np.int64)
        of_vertex[faces[: len(regions)]] = regions[:, None]
        require((of_vertex[faces[: len(regions)]] == regions[:, None]).all() and (mesh.kinds[regions] == kind).all())
    require(all((cap.between[:, 0] == cap.between[:, 1]).all() for cap in mesh.caps))


def check_fits(mesh: TileMesh, top: np.ndarray) -> None:
    """A whole tile's mesh must reach from the origin to `top`, and no farther."""
    require((mesh.body.vertices.max(axis=0, initial=0) <= top).all())
    require(
        all((cap.vertices[:, side // 2] == top[side // 2] * (side % 2)).all() for side, cap in enumerate(mesh.caps))
    )
