"""A section as a picture: solid black, coating grey, void white, y upward.

It has one pixel a voxel, unless a resolution is asked for. Then it is drawn from the field, with smooth edges.
"""

import math
from typing import BinaryIO

import numpy as np

from ..runtime import limits
from ..runtime.errors import WangFoamError
from ..runtime.lazy import library
from .lettering import Pen, ScaleBar
from .streams import Content, Section

Image = library("PIL.Image")

_SHADES = np.array([255, 0, 160], np.uint8)
_SAMPLES_AT_ONCE = 2**23
_LEAST_WIDTH_FOR_A_BAR = 400


def _coverage(field: np.ndarray, width: int, height: int) -> np.ndarray:
    """The share of each pixel that is solid, from several samples of the interpolated field along each of its sides."""
    points = Image.fromarray(np.ascontiguousarray(field.T[::-1], np.float32))
    across, down = field.shape[0] - 1, field.shape[1] - 1
    samples = max(4, math.ceil(2 * max(across / width, down / height)))
    rows, shares = max(_SAMPLES_AT_ONCE // (width * samples**2), 1), np.empty((height, width), np.float32)
    for top in range(0, height, rows):
        count = min(rows, height - top)
        window = (0.5, 0.5 + down * top / height, 0.5 + across, 0.5 + down * (top + count) / height)
        values = np.asarray(points.resize((width * samples, count * samples), Image.Resampling.BILINEAR, window))
        shares[top : top + count] = (values <= 0).reshape(count, samples, width, samples).mean(axis=(1, 3))
    return shares


def _drawn(section: Section, dpi: float) -> np.ndarray:
    width, height = (max(round(length * dpi / 25.4), 1) for length in section.size.tolist())
    limits.require_memory(24.0 * width * height, f"a picture of {width:,} x {height:,} pixels", "lower the dpi")
    whole, *core = (_coverage(field, width, height) for field in section.fields)
    coating = np.maximum(whole - core[0], 0) if core else 0
    return np.asarray(np.rint(255 * (1 - whole) + float(_SHADES[2]) * coating), np.uint8)


def _with_scale_bar(pixels: np.ndarray, millimetres: float) -> np.ndarray:
    """A picture that is so many mm wide, with a strip for the bar under it."""
    width = pixels.shape[1]
    if width < 120:
        raise WangFoamError(f"a picture {width} pixels wide has no room for a scale bar; raise the dpi")
    size = width / 24
    strip = Image.new("L", (width, round(1.8 * size)), 255)
    Pen(strip, size).scale_bar(ScaleBar.within(millimetres / 3), width / millimetres, width - size / 2, 1.3 * size)
    return np.vstack([pixels, np.asarray(strip)])


def write(stream: BinaryIO, content: Content[Section]) -> None:
    section, (dpi, scale_bar) = content.body, content.picture
    if dpi:
        pixels = _drawn(section, dpi)
    else:
        pixels = _SHADES[section.voxels.T[::-1]]
        if scale_bar:  # the label needs more pixels than a small section has voxels
            times = math.ceil(_LEAST_WIDTH_FOR_A_BAR / pixels.shape[1])
            pixels = pixels.repeat(times, axis=0).repeat(times, axis=1)
    dots_per_inch = tuple(np.minimum(25.4 * np.array(pixels.shape[::-1]) / section.size, 1e8).tolist())
    if scale_bar:
        pixels = _with_scale_bar(pixels, float(section.size[0]))
    Image.fromarray(pixels).save(stream, "PNG", dpi=(dpi, dpi) if dpi else dots_per_inch)
