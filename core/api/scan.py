"""`Scan`: a real structure, given as voxels."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..formats.scans import read_scan
from ..physics.scanned import Scanned
from ..physics.segmentation import segment
from ..recipe.settings import is_list, number, refuse
from ..runtime.errors import WangFoamError
from ..runtime.files import PathLike
from ..runtime.jit import announce_compilation
from ..runtime.work import silent
from .specimen import Specimen


class Scan(Specimen):
    """Voxels that are solid or pore, made by `scan`. It has the methods of `Specimen`."""

    voxeliser: Scanned

    def __init__(self, voxels: Scanned, threshold: float | None) -> None:
        super().__init__(voxels)
        self._threshold = threshold

    @property
    def solid(self) -> np.ndarray:
        """Whether each voxel is solid, indexed x, y and z."""
        return self.voxeliser.solid.copy()

    @property
    def size(self) -> tuple[float, ...]:
        """The extent in mm along x, y and z."""
        return tuple(self.voxeliser.size.tolist())

    @property
    def threshold(self) -> float | None:
        """The grey value that parts solid from pore. None if the scan was binary."""
        return self._threshold

    @property
    def notes(self) -> list[str]:
        """How it was read, and warnings."""
        return list(map(str, self.voxeliser.notes))


def _values(source: Any) -> np.ndarray:
    try:
        values = np.asarray(source)
    except ValueError:
        values = np.empty(0)
    if values.dtype.kind not in "biuf" or values.ndim not in (2, 3) or not values.size:
        raise WangFoamError(
            f"a scan is an array of numbers with two or three axes; this has {values.dtype} in {values.shape}"
        )
    return values.reshape(*values.shape[:2], -1)


def _cropped(values: np.ndarray, crop: Sequence[int]) -> np.ndarray:
    if not is_list(crop) or len(crop) not in (4, 6):
        refuse("crop", crop, "is no box; give x0, x1, y0, y1, z0, z1 in voxels")
    spans = []
    for low, high, count in zip(crop[::2], crop[1::2], values.shape, strict=False):
        first = number("crop", low, 0, count - 1, whole=True)
        spans.append(slice(first, number("crop", high, first + 1, count, whole=True)))
    return values[tuple(spans)]


def scan(
    source: ArrayLike | PathLike,
    voxel: float | Sequence[float],
    periodic: bool = False,
    *,
    threshold: float | None = None,
    invert: bool = False,
    crop: Sequence[int] | None = None,
) -> Scan:
    """Take voxels from anywhere, to measure them or to `fit` a twin to them.

    Parameters
    ----------
    source : array, str or path
        An array indexed x, y and z; or a .npy file, a TIFF stack, a picture, or a folder of numbered slices. What is
        true, or bright, is solid.
    voxel : float or sequence of float
        A voxel's edge in mm, or one for each axis.
    periodic : bool
        Whether its opposite sides match.
    threshold : float, optional
        What is brighter is solid. By default a grey scan's is chosen, after smoothing its noise, and `notes` tells it.
    invert : bool
        What is dark is solid.
    crop : sequence of int, optional
        x0, x1, y0, y1, z0, z1 in voxels: a box that the foam fills.

    Returns
    -------
    Scan

    Raises
    ------
    FileError
        If it cannot be read.
    WangFoamError
        If it holds no solid, or an argument is wrong.
    """
    edges = [number("voxel", edge, 1e-9, 10**6) for edge in np.atleast_1d(np.array(voxel, object)).tolist()]
    if len(edges) not in (1, 3):
        refuse("voxel", edges, "is no voxel; give one edge, or three")
    for name, value in (("periodic", periodic), ("invert", invert)):
        if not isinstance(value, bool | np.bool_):
            refuse(name, value, "is not a switch; give True or False")
    level = None if threshold is None else number("threshold", threshold, -1e30, 1e30)
    raw, notes = read_scan(source) if isinstance(source, str | os.PathLike) else (source, [])
    values = _values(raw) if crop is None else _cropped(_values(raw), crop)
    with announce_compilation(silent):
        solid, level, told = segment(values, level, bool(invert), bool(periodic))
    if not solid.any():
        raise WangFoamError("this scan holds no solid; check that the solid is bright, or else invert it")
    spacing = np.broadcast_to(edges, 3).copy()
    if solid.shape[2] == 1 and len(edges) == 1:  # a picture stands for a prism, and a tall one is quickest to solve
        spacing[2] *= max(max(solid.shape) / 4, 1)
    return Scan(Scanned(np.ascontiguousarray(solid), spacing, bool(periodic), notes + told), level)
