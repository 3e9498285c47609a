"""Where the camera of a figure stands, for each view and style."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...runtime.errors import WangFoamError
from ..framing import camera_axes, frame_parallel, frame_points

TOWARD = {
    "perspective": (0.8, -1, 0.68),
    "isometric": (1, -1, 1),
    "x": (1, 0, 0),
    "y": (0, -1, 0),
    "z": (0, 0, 1),
    "macro": (0.55, -1, 0.5),
    "tilted": (0.07, -0.3, 1),
}
"""The way from the foam to the camera, in each view."""

_SLOPE = 18 / 70  # of half the view's width, with a lens of 70 mm
_FOR_SHADOW = 0.04  # of the width, on each side
_PATCHES = 5  # across the part of a close-up that decides its focus
_MOST_PIXELS = 16_000
_CLOSE = {"macro": 0.6, "micrograph": 0.62}  # the share of the foam's breadth that a close-up spans


@dataclass(frozen=True)
class Shot:
    """What to render. Sizes are in pixels, and without a `height` the foam's own proportions decide."""

    width: int
    height: int | None
    view: str = "auto"
    style: str = "plain"
    margin: float = 0.03
    zoom: float = 1.0
    samples: int = 32

    def way(self, is_flat: bool) -> str:
        """The view, with "auto" resolved."""
        if self.view != "auto":
            return self.view
        usual = {"studio": "perspective", "macro": "macro", "micrograph": "tilted"}
        return usual.get(self.style, "z" if is_flat or self.style == "ct" else "isometric")


class Aim(NamedTuple):
    """A camera. Its rotation has the columns right, up and back."""

    position: np.ndarray
    rotation: np.ndarray
    height: int
    """That of its picture, in pixels."""
    breadth: float
    """How wide its view is: everywhere, or in perspective at the distance `focus`."""
    focus: float | None
    """None for a view without perspective."""


def _front(points: np.ndarray, middle: np.ndarray, reach: np.ndarray) -> float:
    """The typical depth of what is seen within `reach` of the picture's middle: in each patch, the nearest point."""
    patches = np.floor(((points[:, :2] - middle[:2]) / reach + 1) * _PATCHES / 2).astype(np.int64)
    is_seen, nearest = ((patches >= 0) & (patches < _PATCHES)).all(axis=1), np.full((_PATCHES, _PATCHES), -np.inf)
    np.maximum.at(nearest, tuple(patches[is_seen].T), points[is_seen, 2])
    return float(np.percentile(nearest[np.isfinite(nearest)], 75) if is_seen.any() else points[:, 2].max())


def _close_up(points: np.ndarray, rotation: np.ndarray, shot: Shot, height: int) -> Aim:
    """The middle of the foam fills the picture. A macro lens is focused on what lies in front there."""
    local, tall = points @ rotation, height / shot.width
    low, high = local.min(axis=0), local.max(axis=0)
    middle, (across, up, deep) = (low + high) / 2, high - low
    breadth = float(_CLOSE[shot.style] * min(across, up / tall * (1.25 if shot.style == "macro" else 1)) / shot.zoom)
    if shot.style != "macro":
        return Aim(rotation @ [*middle[:2], high[2] + across + up + deep], rotation, height, breadth, None)
    front = _front(local, middle, 0.4 * breadth * np.array([1, tall]))
    focus = float(max(breadth / (2 * _SLOPE), 1.5 * (high[2] - front)))
    return Aim(rotation @ [*middle[:2], front + focus], rotation, height, breadth, focus)


def aim(points: np.ndarray, shot: Shot, is_flat: bool = False) -> Aim:
    """The camera for a foam that has these points, in the foam's own axes."""
    view, margin = shot.way(is_flat), min(shot.margin + _FOR_SHADOW * (shot.style == "studio"), 0.4)
    share = 1 - 2 * margin
    rotation = camera_axes(toward := np.array(TOWARD[view], float))
    position, (across, up) = frame_parallel(points, rotation)
    own = 0.7 if shot.style in _CLOSE else min(share * up / across + 2 * margin, 1.5)
    height = shot.height or round(shot.width * own)
    if not 16 <= min(shot.width, height) <= max(shot.width, height) <= _MOST_PIXELS:
        raise WangFoamError(
            f"the foam would get {shot.width} x {height} pixels, and needs 16 to {_MOST_PIXELS:,} each way; "
            "change the size or the dpi"
        )
    if shot.style in _CLOSE:
        return _close_up(points, rotation, shot, height)
    tall = max(height - 2 * margin * shot.width, height / 2) / shot.width
    if view != "perspective":
        return Aim(position, rotation, height, float(max(across / share, up / tall) / shot.zoom), None)
    position = frame_points(points, toward, (_SLOPE * share, _SLOPE * tall))[0]
    focus = float((position - (points.min(axis=0) + points.max(axis=0)) / 2) @ rotation[:, 2])
    return Aim(position, rotation, height, 2 * _SLOPE * focus / shot.zoom, focus)
