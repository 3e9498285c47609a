"""Text and scale bars on pictures. The font is the one that Pillow brings, so a picture is the same everywhere."""

import math
from typing import TYPE_CHECKING, NamedTuple

from ..runtime.lazy import library

if TYPE_CHECKING:
    from PIL.Image import Image

ImageDraw, ImageFont = library("PIL.ImageDraw"), library("PIL.ImageFont")


class ScaleBar(NamedTuple):
    millimetres: float
    label: str

    @classmethod
    def within(cls, millimetres: float) -> "ScaleBar":
        """The longest bar of 1, 2 or 5 times a power of ten that is no longer than this."""
        power = 10.0 ** math.floor(math.log10(millimetres) + 1e-9)
        length = max(step * power for step in (1, 2, 5) if step * power <= millimetres * (1 + 1e-8))
        return cls(length, f"{length:.7g} mm" if length >= 1 else f"{1000 * length:.7g} µm")


class Pen:
    """Draws on a picture, with letters of `size` pixels."""

    def __init__(self, picture: "Image", size: float, ink: str | tuple[int, ...] = "black") -> None:
        self.size, self._ink, self._draw = size, ink, ImageDraw.Draw(picture)
        self._font, self._small = ImageFont.load_default(size), ImageFont.load_default(0.65 * size)

    def width_of(self, text: str) -> float:
        return float(self._font.getlength(text.replace("µ", "u").replace("²", "r").replace("³", "r")))

    def box(self, left: float, top: float, width: float, height: float) -> None:
        left, top = round(left), round(top)
        self._draw.rectangle((left, top, left + max(round(width), 1) - 1, top + max(round(height), 1) - 1), self._ink)

    def write(self, text: str, x: float, baseline: float, align: float = 0.5) -> None:
        """Write a line, of which the share `align` lies left of `x`. The font lacks µ and powers, so they are drawn."""
        x -= align * self.width_of(text)
        plain, power = (text[:-1], "23"["²³".index(text[-1])]) if text[-1:] in ("²", "³") else (text, "")
        self._draw.text((x, baseline), plain.replace("µ", "u"), self._ink, self._font, anchor="ls")
        if power:
            self._draw.text(
                (x + self.width_of(plain), baseline - 0.35 * self.size), power, self._ink, self._small, anchor="ls"
            )
        if "µ" in plain:
            left = x + self.width_of(plain.partition("µ")[0]) + 0.05 * self.size
            self.box(left, baseline - 0.3 * self.size, 0.08 * self.size, 0.52 * self.size)

    def scale_bar(self, bar: ScaleBar, pixels_per_mm: float, right: float, baseline: float) -> None:
        """A bar that ends at `right`, with its label before it on the same line."""
        length, height = round(bar.millimetres * pixels_per_mm), 0.3 * self.size
        self.box(right - length, baseline - 0.5 * self.size, length, height)
        self.write(bar.label, right - length - 0.5 * self.size, baseline, align=1)
