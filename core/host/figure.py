"""Making a render into a journal's figure: a plain background, labels, a legend and a scale bar."""

from dataclasses import dataclass

import numpy as np

from ..formats.lettering import Pen, ScaleBar
from ..runtime.files import atomic_write, remove_partials
from ..runtime.lazy import library
from .colours import Legend, colour_map
from .tasks import Bench, Task

Image = library("PIL.Image")

_POINTS = 8.0
_LEGEND_LINES, _BAR_LINES = 3.7, 1.7
_GROUNDS = {"white": (255, 255, 255, 255), "transparent": (255, 255, 255, 0), "black": (0, 0, 0, 255)}


def footer_height(dpi: float, has_legend: bool, has_scale_bar: bool) -> int:
    """The pixels that `Compose` adds under a render."""
    return round(_POINTS / 72 * dpi * (_LEGEND_LINES * has_legend + _BAR_LINES * has_scale_bar))


@dataclass(frozen=True)
class Compose(Task[None]):
    """Make the PNG at `path` from a `render` that has a transparent background."""

    render: str
    path: str
    dpi: float
    background: str = "white"
    """One of "white", "transparent" and "black". The footer is white unless it is transparent."""
    pixels_per_mm: float | None = None
    """The render's scale, if it is to have a scale bar."""
    legend: Legend | None = None
    labels: tuple[tuple[str, float, float], ...] = ()
    """Texts, each with the pixel at the middle of its top. Lines after the first show only where all of them fit."""
    label_room: tuple[float, float] = (0.0, 0.0)
    """The width and the height in pixels that one label may take."""

    def _write_labels(self, pen: Pen) -> None:
        lines = [text.split("\n") for text, _, _ in self.labels]
        width, height = self.label_room
        all_fit = all(
            pen.width_of(line) < 0.92 * width and 1.1 * pen.size * len(own) < height for own in lines for line in own
        )
        first_fit = all(pen.width_of(own[0]) < 0.92 * width for own in lines)
        for own, (_, x, y) in zip(lines, self.labels, strict=True):
            for row, line in enumerate(own if all_fit else [own[0] if first_fit else own[0].split()[-1]]):
                pen.write(line, x, y + (0.8 + 1.1 * row) * pen.size)

    def run(self, bench: Bench) -> None:
        with Image.open(self.render) as render:
            width, height = render.size
            footer = footer_height(self.dpi, bool(self.legend), bool(self.pixels_per_mm))
            page = Image.new("RGBA", (width, height + footer), _GROUNDS[self.background.replace("black", "white")])
            page.paste(_GROUNDS[self.background], (0, 0, width, height))
            page.alpha_composite(render.convert("RGBA"))
        pen = Pen(page, _POINTS / 72 * self.dpi)
        self._write_labels(Pen(page, 7 / 8 * pen.size))
        if self.legend:
            length = round(min(0.72 * width, 20 * pen.size))
            left, low, high = (width - length) // 2, self.legend["low"], self.legend["high"]
            ramp = Image.fromarray(np.rint(255 * colour_map()[None]).astype(np.uint8))
            pen.write(self.legend["title"], width / 2, height + 1.1 * pen.size)
            page.paste(ramp.resize((length, round(0.7 * pen.size))), (left, round(height + 1.5 * pen.size)))
            for share in (0, 0.5, 1):
                pen.box(left + share * (length - pen.size / 16), height + 2.2 * pen.size, pen.size / 16, pen.size / 5)
                pen.write(f"{low + share * (high - low):.4g}", left + share * length, height + 3.3 * pen.size)
        if self.pixels_per_mm:
            bar = ScaleBar.within(width / self.pixels_per_mm / 2.5)
            pen.scale_bar(bar, self.pixels_per_mm, width - pen.size / 2, page.height - pen.size / 2)
        with atomic_write(self.path) as stream:
            page = page if self.background == "transparent" else page.convert("RGB")
            page.save(stream, "PNG", dpi=(self.dpi, self.dpi))

    def clean_up(self, pid: int) -> None:
        remove_partials(self.path, pid)
