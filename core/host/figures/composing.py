"""Laying renders out as a journal's figure, with panel letters, labels, colour bars and scale bars."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...formats.lettering import ScaleBar
from ...runtime.files import atomic_write, remove_partials
from ...runtime.lazy import library
from ...runtime.version import VERSION
from ..colours import Legend, colour_map
from ..orders import Stored
from ..tasks import Bench, Task
from .instruments import as_micrograph
from .page import BLACK, PAGE_WRITERS, WHITE, Bitmap, Box, Colour, Page, Text
from .shadows import faded_shadow

Image = library("PIL.Image")

INSTRUMENTS = {"micrograph": "Simulated SEM", "ct": "Simulated CT"}
"""The styles whose panels have a data bar, and what that calls them."""

# Heights, in units of the text's size.
_HEADER, _LEGEND, _BAR, _DATA_BAR, _GAP = 1.5, 3.7, 1.7, 2.9, 0.6
_GROUNDS = {"white": WHITE, "black": BLACK, "transparent": None}


class Panel(NamedTuple):
    """A render with a transparent background, and what is written by it."""

    render: str
    caption: str = ""
    pixels_per_mm: float | None = None
    """The render's scale. A view in perspective has none, and gets no scale bar."""
    legend: Legend | None = None
    labels: tuple[tuple[str, float, float], ...] = ()
    """Texts, each with the pixel at the middle of its top. Lines after the first show only where all of them fit."""
    label_room: tuple[float, float] = (math.inf, math.inf)
    """The width and the height in pixels that one label may take."""


class Source(NamedTuple):
    """A foam that a figure shows, for the file to record."""

    name: str
    stored: Stored
    sample: str
    """The settings of its sample, as JSON."""


@dataclass(frozen=True)
class Layout:
    """How a figure of `count` panels is divided. Lengths are in pixels."""

    width: int
    dpi: float
    points: float = 8.0
    """The size of the text on the page."""
    count: int = 1
    style: str = "plain"
    has_legend: bool = False
    has_scale_bar: bool = False

    @property
    def text(self) -> float:
        return self.points / 72 * self.dpi

    @property
    def columns(self) -> int:
        return math.ceil(self.count / self.rows)

    @property
    def rows(self) -> int:
        return math.ceil(self.count / 5)

    @property
    def panel_width(self) -> int:
        return int((self.width - (self.columns - 1) * _GAP * self.text) / self.columns)

    @property
    def header(self) -> int:
        return round(_HEADER * self.text) * (self.count > 1)

    @property
    def footer(self) -> int:
        bar = _DATA_BAR if self.style in INSTRUMENTS else _BAR * self.has_scale_bar
        return round(self.text * (_LEGEND * self.has_legend + bar))

    def panel_height(self, height: int) -> int:
        """The height of each render in a figure of this height."""
        return max(height // self.rows - self.header - self.footer, 1)


def _fitted(text: Text, width: float) -> Text:
    """A text that is cut short if it is wider than this."""
    words = text.words
    while text.width > width and len(words) > 4:
        words = words[:-1].rstrip()
        text = text._replace(words=f"{words}...")
    return text


class _Frame(NamedTuple):
    """Where one render lies on the page, and the size and the colour of the text by it."""

    left: int
    top: int
    width: int
    height: int
    text: float
    ink: Colour

    def labels(self, panel: Panel) -> Iterator[Text]:
        size, (width, height) = 7 / 8 * self.text, panel.label_room
        labels = [
            [
                Text(line, self.left + x, self.top + y + (0.8 + 1.1 * row) * size, size, 0.5, self.ink)
                for row, line in enumerate(words.split("\n"))
            ]
            for words, x, y in panel.labels
        ]
        all_fit = all(line.width < 0.92 * width and 1.1 * size * len(own) < height for own in labels for line in own)
        first_fit = all(own[0].width < 0.92 * width for own in labels)
        for own in labels:
            yield from own if all_fit else [own[0] if first_fit else own[0]._replace(words=own[0].words.split()[-1])]

    def legend(self, legend: Legend, top: float) -> Iterator[Bitmap | Box | Text]:
        size, length = self.text, round(min(0.72 * self.width, 20 * self.text))
        left, low, high = self.left + (self.width - length) // 2, legend["low"], legend["high"]
        ramp = Image.fromarray(np.rint(255 * colour_map()[None]).astype(np.uint8)).convert("RGBA")
        yield Text(legend["title"], self.left + self.width / 2, top + 1.1 * size, size, 0.5, self.ink)
        yield Bitmap(ramp.resize((length, round(0.7 * size))), left, round(top + 1.5 * size))
        for share in (0, 0.5, 1):
            yield Box(left + share * (length - size / 16), top + 2.2 * size, size / 16, size / 5, self.ink)
            yield Text(
                f"{low + share * (high - low):.4g}", left + share * length, top + 3.3 * size, size, 0.5, self.ink
            )

    def scale_bar(self, pixels_per_mm: float, baseline: float, has_plate: bool = False) -> Iterator[Box | Text]:
        """A bar with its label before it. A plate keeps it legible on whatever lies under a transparent page."""
        bar, size = ScaleBar.within(self.width / pixels_per_mm / 2.5), self.text
        length, right = round(bar.millimetres * pixels_per_mm), self.left + self.width - size / 2
        label = Text(bar.label, right - length - size / 2, baseline, size, 1, self.ink)
        if has_plate:
            yield Box(
                label.x - label.width - size / 3,
                baseline - size,
                label.width + length + 7 / 6 * size,
                1.35 * size,
                WHITE,
            )
        yield Box(right - length, baseline - 0.5 * size, length, 0.3 * size, self.ink)
        yield label

    def data_bar(self, instrument: str, panel: Panel, dpi: float, has_scale_bar: bool) -> Iterator[Box | Text]:
        """The strip under an instrument's picture. The magnification is true at the printed size."""
        top, size, scale = self.top + self.height, self.text, panel.pixels_per_mm or 1.0
        yield Box(self.left, top, self.width, round(_DATA_BAR * size), BLACK)
        facts = [instrument, f"Mag {scale * 25.4 / dpi:.3g}x", f"Field {self.width / scale:.3g} mm"]
        lines = (
            Text("    ".join(facts[:n]), self.left + size / 2, top + 1.15 * size, size, 0, WHITE) for n in (3, 2, 1)
        )
        yield min(lines, key=lambda line: line.width > self.width - size)
        if has_scale_bar:
            yield from self._replace(ink=WHITE).scale_bar(scale, top + 2.45 * size)


@dataclass(frozen=True)
class Compose(Task[None]):
    """Make the figure at `path`, a PNG, an SVG or a PDF, of renders that all have one size."""

    path: str
    layout: Layout
    panels: tuple[Panel, ...]
    sources: tuple[Source, ...]
    background: str = "white"
    """One of "white", "transparent" and "black"."""

    def _about(self, bench: Bench) -> dict[str, str]:
        recipes = [bench.memory.design(source.stored).recipe for source in self.sources]
        named = list(zip((source.name for source in self.sources), recipes, self.sources, strict=True))
        return {
            "Software": f"Wang Foam {VERSION}",
            "Description": "A simulated foam, rendered by a computer. It is no photograph and no measurement.",
            "Seed": ", ".join(str(recipe.seed) for recipe in recipes),
            "Recipe": "\n".join(f"# {name}\n{recipe.to_toml()}" for name, recipe, _ in named),
            "Sample": "\n".join(f"{name}: {source.sample}" for name, _, source in named),
        }

    def _render(self, panel: Panel) -> Any:
        with Image.open(panel.render) as opened:
            render = opened.convert("RGBA")
        finish = {"micrograph": as_micrograph, "studio": faded_shadow}.get(self.layout.style)
        return finish(render) if finish else render

    def _panel(self, number: int, render: Any) -> Iterator[Bitmap | Box | Text]:
        layout, panel, (row, column) = self.layout, self.panels[number], divmod(number, self.layout.columns)
        left = round(column * (layout.width - render.width) / max(layout.columns - 1, 1))
        top = row * (layout.header + render.height + layout.footer) + layout.header
        frame = _Frame(
            left, top, render.width, render.height, layout.text, WHITE if self.background == "black" else BLACK
        )
        below, end = top + render.height, top + render.height + layout.footer
        yield Bitmap(render, left, top)
        yield from frame.labels(panel)
        if layout.header:
            words = f"({chr(ord('a') + number)}) {panel.caption}"
            yield _fitted(Text(words, left, top - 0.5 * frame.text, frame.text, 0, frame.ink), render.width)
        if instrument := INSTRUMENTS.get(layout.style):
            yield from frame.data_bar(instrument, panel, layout.dpi, layout.has_scale_bar)
            return
        if panel.legend:
            yield from frame.legend(panel.legend, below)
        is_repeated = number + 1 < len(self.panels) and self.panels[number + 1].pixels_per_mm == panel.pixels_per_mm
        if layout.has_scale_bar and panel.pixels_per_mm and not is_repeated:
            baseline = end - frame.text / 2 if panel.legend else below + (_BAR - 0.5) * frame.text
            yield from frame.scale_bar(panel.pixels_per_mm, baseline, self.background == "transparent")

    def run(self, bench: Bench) -> None:
        layout, renders = self.layout, [self._render(panel) for panel in self.panels]
        height = layout.rows * (layout.header + renders[0].height + layout.footer)
        page = Page(layout.width, height, layout.dpi, _GROUNDS[self.background], self._about(bench))
        page.items = [item for number, render in enumerate(renders) for item in self._panel(number, render)]
        with atomic_write(self.path) as stream:
            PAGE_WRITERS[Path(self.path).suffix.lower()](stream, page)

    def clean_up(self, pid: int) -> None:
        remove_partials(self.path, pid)
