"""From a scan's grey values to solid and pore.

Blur thins a strut at any fixed threshold, but keeps the mean grey value. So the solid fraction is read from where that
mean lies between the grey of the deepest pores and of the thickest solid, and the threshold is set to give it.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.errors import WangFoamError
from ..runtime.lazy import library
from ..runtime.notes import Note, note
from .distance import distances

ndimage, filters = library("scipy.ndimage"), library("skimage.filters")

_SAMPLED = 160
"""Grey levels are read in a block of at most so many voxels along each axis."""
_CLEAR = 0.07
"""Noise is smoothed until it is this share of the contrast."""
_SPECK = 3
"""A loose piece of either phase that would fit into a cube of so many voxels along its edge is noise."""
_MOST_LABELS = 8


class Segmented(NamedTuple):
    solid: np.ndarray
    threshold: float | None
    """None if the scan was binary."""
    notes: list[Note]


def _middle(values: np.ndarray) -> np.ndarray:
    return values[tuple(slice(max(n - _SAMPLED, 0) // 2, (n + _SAMPLED) // 2) for n in values.shape)].astype(np.float32)


def _smoothed(values: np.ndarray, width: float, periodic: bool = False) -> np.ndarray:
    if not width:
        return values
    return np.asarray(ndimage.gaussian_filter(values, width, output=np.float32, mode="wrap" if periodic else "reflect"))


def _deepest(phase: np.ndarray, share: float) -> np.ndarray:
    depth = distances(np.pad(phase, [(int(count > 1),) * 2 for count in phase.shape]), np.ones(3), False)
    depth = depth[tuple(slice(1, -1) if count > 1 else slice(None) for count in phase.shape)]
    return np.asarray(depth >= np.quantile(depth[phase], 1 - share))


def _levels(block: np.ndarray) -> tuple[float, float, float]:
    """The grey of the dark phase and of the bright one, and the width of the smoothing that their noise needs."""
    calm = _smoothed(block, 1.0)
    is_bright = calm > filters.threshold_otsu(calm.ravel())
    if is_bright.all() or not is_bright.any():
        raise WangFoamError("the middle of this scan is of one grey; give a threshold")
    share = float(is_bright.mean())
    cores = _deepest(~is_bright, 0.3 if share < 0.5 else 0.005), _deepest(is_bright, 0.005 if share < 0.5 else 0.3)
    dark, bright = (float(block[core].mean()) for core in cores)
    for width in (0.0, 0.5, 0.6, 0.7, 0.85, 1.0, 1.25, 1.5, 2.0):
        if _smoothed(block, width)[cores[share >= 0.5]].std() < _CLEAR * (bright - dark):
            break
    return dark, bright, width


def _without_specks(solid: np.ndarray) -> tuple[np.ndarray, int]:
    removed, limit = 0, _SPECK ** (2 if solid.shape[2] == 1 else 3)
    for phase in (True, False):
        labels, _ = ndimage.label(solid == phase)
        is_speck = np.bincount(labels.ravel()) < limit
        is_speck[0] = False
        solid, removed = solid ^ is_speck[labels], removed + int(is_speck.sum())
    return solid, removed


def _binary(values: np.ndarray) -> np.ndarray | None:
    """The solid of a scan that is segmented already; or None for a grey one."""
    low, high = values.min(), values.max()
    if low == high:
        return np.asarray(values > 0)
    between = values[(values != low) & (values != high)]
    if not between.size or (low, high) == (0, 2) and (between == 1).all():  # as Wang Foam writes solid and coating
        return np.asarray(values > low)
    if len(np.unique(between[:: between.size // 10**6 + 1])) + 2 <= _MOST_LABELS:
        labels = ", ".join(f"{label:g}" for label in np.unique(values).tolist())
        raise WangFoamError(f"this scan has the labels {labels}; give a threshold, above which they are solid")
    return None


def segment(values: np.ndarray, threshold: float | None, invert: bool, periodic: bool) -> Segmented:
    """What is brighter than the threshold is solid; or with `invert`, what is not."""
    if values.dtype == bool and threshold is None:
        return Segmented(values ^ invert, None, [])
    if not np.isfinite([values.min(), values.max()]).all():
        raise WangFoamError("this scan has values that are no numbers; crop it, or replace them")
    if threshold is not None:
        if not values.min() <= threshold < values.max():
            span = f"{values.min():g} to {values.max():g}"
            raise WangFoamError(f"a threshold of {threshold:g} parts nothing in this scan; its values run from {span}")
        return Segmented((values > threshold) ^ invert, threshold, [])
    if (solid := _binary(values)) is not None:
        return Segmented(solid ^ invert, None, [])
    dark, bright, width = _levels(block := _middle(values))
    share = np.clip((block.mean(dtype=np.float64) - dark) / (bright - dark), 0, 1)
    chosen = np.quantile(_smoothed(block, width), 1 - share)
    threshold = float(np.clip(chosen, dark + 0.25 * (bright - dark), dark + 0.75 * (bright - dark)))
    solid, specks = _without_specks((_smoothed(values, width, periodic) > threshold) ^ invert)
    says = "the solid is where the scan is {side} {threshold:.4g}, between its levels of {dark:.4g} and {bright:.4g}"
    says += ", after smoothing over {smoothing:g} voxels" * bool(width) + "; {specks:,} specks were removed" * bool(
        specks
    )
    facts = {"threshold": threshold, "dark": dark, "bright": bright, "smoothing": width, "specks": specks}
    return Segmented(solid, threshold, [note("threshold", says, side="below" if invert else "above", **facts)])
