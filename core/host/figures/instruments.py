"""What an instrument adds to a picture: an electron microscope's glow and grain, and a tomograph's blur and rings."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...api.design import Design
from ...api.sample import Sample
from ...runtime.errors import WangFoamError
from ...runtime.lazy import library
from ..orders import Stored
from ..tasks import Bench, Task
from .cameras import Shot

Image, ndimage = library("PIL.Image"), library("scipy.ndimage")


def _grey(values: np.ndarray) -> Any:
    return Image.fromarray(np.rint(255 * values.clip(0, 1)).astype(np.uint8)).convert("RGBA")


def as_micrograph(render: Any) -> Any:
    """Bright edges bleed a little, and each pixel counts electrons, with a slight drift from line to line."""
    rng, pixels = np.random.default_rng(0), np.asarray(render.convert("RGBA"), np.float32) / 255
    signal = pixels[..., :3].mean(axis=2) * pixels[..., 3]
    signal += 0.3 * ndimage.gaussian_filter(np.maximum(signal - 0.6, 0), render.width / 350) + 0.035
    grain = ndimage.gaussian_filter1d(rng.normal(size=signal.shape), 0.5, axis=1) * (0.012 + 0.035 * np.sqrt(signal))
    return _grey(signal * (1 + 0.008 * rng.normal(size=(len(signal), 1))) + grain)


def as_tomogram(solid: np.ndarray) -> Any:
    """A slice from the share of each pixel that is solid: blurred, cupped, with rings and filtered noise."""
    rng, (height, width) = np.random.default_rng(0), solid.shape
    voxel = max(max(height, width) / 700, 0.8)
    radius = np.hypot(*np.ogrid[-height / 2 : height / 2, -width / 2 : width / 2])
    sharp, wide = (ndimage.gaussian_filter(solid, spread * voxel) for spread in (1, 3.5))
    cupping = 0.92 + 0.2 * (radius / radius.max()) ** 2  # the beam hardens on its way in
    noise = rng.normal(size=solid.shape)
    noise = ndimage.gaussian_filter(noise, 0.8 * voxel) - ndimage.gaussian_filter(noise, 2.5 * voxel)
    rings = ndimage.gaussian_filter1d(rng.laplace(size=int(radius.max()) + 2), 1.2 * voxel)
    rings = np.interp(radius, np.arange(len(rings)), rings / rings.std()) / (1 + 6 * radius / radius.max())
    return _grey(0.17 + 0.6 * cupping * (sharp + 0.18 * (sharp - wide)) + 0.028 * noise / noise.std() + 0.018 * rings)


@dataclass(frozen=True)
class Slice(Task[float]):
    """Write a simulated CT slice to `path`. The answer is its pixels to a mm."""

    stored: Stored
    scale: tuple[float, ...]
    path: str
    shot: Shot
    """Its view is the axis that the slice lies across."""
    depth: float
    """Where the slice lies along that axis, from 0 to 1."""
    span: tuple[float, ...]
    """The width and the height in mm that the picture must hold before it is zoomed."""

    def run(self, bench: Bench) -> float:
        record, shot, axis = bench.memory.scaled(self.stored, self.scale), self.shot, self.shot.way(is_flat=True)
        if record.dimension == 2 and axis != "z":
            raise WangFoamError("a 2D foam is sliced across z; choose that view")
        (low, high), (across, up), room = record.bounds[:, "xyz".index(axis)], self.span, 1 - 2 * shot.margin
        height = shot.height or round(shot.width * min(room * up / across + 2 * shot.margin, 1.5))
        scale = shot.zoom * room * min(shot.width / across, height / up)
        section = (axis, float(low + self.depth * (high - low))) if record.dimension == 3 else None
        Sample(Design(record.design), record).export(
            self.path, section=section, dpi=25.4 * scale, keep_crumbs=True, progress=bench.progress
        )
        with Image.open(self.path) as drawn:
            field = Image.new("L", (shot.width, height), 255)
            field.paste(drawn, ((shot.width - drawn.width) // 2, (height - drawn.height) // 2))
        as_tomogram(1 - np.asarray(field, np.float32) / 255).save(self.path)
        return scale
