"""A section as outlines, in mm, y upward."""

from typing import BinaryIO

import numpy as np

from ..runtime.lazy import library
from .lettering import ScaleBar
from .markup import as_text
from .streams import Content, Section

measure = library("skimage.measure")

_SMOOTHING = 0.03  # voxels


def _path(field: np.ndarray, size: np.ndarray) -> str:
    voxels = np.array(field.shape) - 1
    outlines = []
    for contour in measure.find_contours(np.pad(field, 1, constant_values=1e9), 1e-9, fully_connected="low"):
        points = measure.approximate_polygon((contour - 1).clip(0, voxels), _SMOOTHING)[:-1] / voxels
        if len(points) >= 3:
            outlines.append("M" + " ".join(f"{x * size[0]:.7g},{(1 - y) * size[1]:.7g}" for x, y in points) + "Z")
    return "\n".join(outlines)


def _scale_bar(size: np.ndarray, letters: float) -> str:
    """A bar and its label under a picture of this size."""
    bar, baseline = ScaleBar.within(size[0] / 3), size[1] + 1.3 * letters
    left = size[0] - letters / 2 - bar.millimetres
    return (
        f'<g id="scale-bar"><rect x="{left:.7g}" y="{baseline - letters / 2:.7g}" width="{bar.millimetres:.7g}" '
        f'height="{0.3 * letters:.7g}"/>\n<text transform="translate({left - letters / 2:.7g} {baseline:.7g}) '
        f'scale({letters / 12:.7g})" font-size="12" font-family="sans-serif" text-anchor="end">{bar.label}</text></g>\n'
    )


def write(stream: BinaryIO, content: Content[Section]) -> None:
    section = content.body
    letters = section.size[0] / 24 * content.picture.scale_bar
    width, height = (f"{length:.9g}" for length in section.size + [0, 1.8 * letters])
    layers = [("coating", "#a0a0a0"), ("solid", "#000000")][-len(section.fields) :]
    stream.write(
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}mm" height="{height}mm" '
        f'viewBox="0 0 {width} {height}">\n<title>{as_text(content.title)}</title>\n'.encode()
    )
    for (name, colour), field in zip(layers, section.fields, strict=True):
        stream.write(
            f'<path id="{name}" fill="{colour}" fill-rule="evenodd" d="{_path(field, section.size)}"/>\n'.encode()
        )
    if letters:
        stream.write(_scale_bar(section.size, letters).encode())
    stream.write(b"</svg>\n")
