"""Choosing a foam's `Detail`, so that its mesh has the volume of its field.

Chords across a strut cut some of it off, and chords across a fillet add some. A few cells are therefore meshed
coarsely and finely, and the coarse surface is moved until the two agree.
"""

from typing import NamedTuple

import numpy as np

from ...fields.network_field import NetworkField
from ...fields.probing import Form, Sizes
from ...runtime.work import streamed
from ..patches import UnsoundError
from .detail import Detail
from .mesher import PoreMesher

_ERROR_IN_RADII = 2.35  # what `mesh.error` allows a round strut
_STOUT = 0.025  # the radius, in spacings, under which a strut counts as slender
_FINEST = 0.008
_FINER = 5
_MOST_BIAS = 2.5


class Calibration(NamedTuple):
    bias: float
    triangles: float
    """For each cell."""
    solid_fraction: float


def detail_for(form: Form, sizes: Sizes, error: float, gap: float, rounding: float) -> Detail:
    """`error` is the recipe's. Sharp corners allow less of it, and struts that are mere lines in the foam more."""
    sharpness, slenderness = form.profile.outer / form.profile.inner if form.radius else 1.0, 1.0
    if not form.wall:
        slenderness = max(_STOUT / (form.radius * float((sizes.values[..., 0] / sizes.values[..., 1]).max())), 1)
    error = max(_ERROR_IN_RADII * error / sharpness**2.4 * min(slenderness**0.5, 2), _FINEST)
    return Detail(error, _rings(error, sharpness), 0.0, gap, rounding)


def _rings(error: float, sharpness: float) -> int:
    """From a rim to a ridge the surface turns by a sixth of a circle, or by more around a sharp corner."""
    return max(round(sharpness**1.5 * np.pi / 3 / np.sqrt(8 * error) + 0.5) - 1, 0)


def _meshed(field: NetworkField, cells: np.ndarray, detail: Detail) -> tuple[float, float]:
    """The solid fraction of some cells, and their triangles."""
    patch = PoreMesher(field, detail).patch(cells, np.isin(np.arange(len(field.network.seeds)), cells))
    a, b, c = (patch.vertices.take(corner, axis=0) for corner in patch.faces.T)
    pores = -np.einsum("ij,ij->", a, np.cross(b, c)) / 6
    return 1 - pores / field.network.volumes[cells].sum(), np.isfinite(patch.normals[patch.faces, 0].sum(axis=1)).sum()


def calibrated(field: NetworkField, cells: np.ndarray, error: float) -> Calibration:
    """From some closed cells of a field."""
    thinnest = min(filter(None, field.form[:2])) * float(field.sizes.values[..., 0].min())
    coarse = detail_for(field.form, field.sizes, error, thinnest / 100, 1e-5 * thinnest)
    fine = coarse._replace(error=coarse.error / _FINER, rings=round((coarse.rings + 1) * np.sqrt(_FINER)) - 1)
    try:
        details = fine, coarse, coarse._replace(bias=-0.3)
        (closer, _), (plain, triangles), (moved, _) = streamed(lambda one: _meshed(field, cells, one), details)
        true = closer + (closer - plain) / (_FINER - 1)
        bias = float(np.clip(0.3 * (true - plain) / max(plain - moved, 1e-12), -_MOST_BIAS, _MOST_BIAS))
        before = -0.3, moved
        for _ in range(3 if field.form.wall and bias < -0.4 else 0):  # a film takes only so much: the line bends
            if (reached := _meshed(field, cells, coarse._replace(bias=bias))[0]) < 1.004 * true or bias == before[0]:
                break
            step = (before[0] - bias) * (true - reached) / max(before[1] - reached, 1e-12)
            before, bias = (bias, reached), max(bias + step, -_MOST_BIAS)
    except UnsoundError:
        return Calibration(0.0, 600.0, 0.5)
    return Calibration(bias, float(triangles / len(cells)), float(true))
