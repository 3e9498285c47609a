"""A figure of four panels, 85 mm wide, with no step by hand.

Run it in a Blender that has the add-on enabled:

    blender --background --python four_panel_figure.py -- figure.png

After the file's name you may give the dots per inch, and the samples of each render.
"""

import sys
import tempfile
from pathlib import Path

import bpy
from PIL import Image, ImageDraw, ImageFont  # Pillow comes with the add-on

WIDTH, GAP = 85.0, 2.0  # mm


def render_panels(folder: Path, dpi: int, samples: int) -> list[Path]:
    foam, side, paths = bpy.ops.wangfoam, (WIDTH - GAP) / 2, []

    def render(**options: object) -> None:
        paths.append(folder / f"{len(paths)}.png")
        foam.render_figure(filepath=str(paths[-1]), width=side, height=1.1 * side, dpi=dpi, samples=samples, **options)

    foam.add(preset="closed-cell", size=(20, 20, 20))
    foam.cut(kind="box")
    foam.figure(kind="cuts")
    render()

    foam.add(preset="reticulated", size=(16, 8, 18))
    render(style="micrograph", view="y", points=6)

    foam.add(preset="open-cell", size=(28, 28, 28))
    bpy.context.scene.wangfoam.cells.spread = 0.3
    foam.figure(kind="cells")
    foam.figure(kind="cell_volume")
    render()

    foam.add(preset="draft")
    foam.figure(kind="sheet")
    render()
    return paths


def main(target: str, dpi: int = 600, samples: int = 32) -> None:
    with tempfile.TemporaryDirectory() as folder:
        panels = [Image.open(path).convert("RGB") for path in render_panels(Path(folder), dpi, samples)]
    pixels_per_mm = dpi / 25.4
    font, letter = ImageFont.load_default(9 / 72 * dpi), round(4 * pixels_per_mm)
    width, row = round(WIDTH * pixels_per_mm), letter + panels[0].height
    page = Image.new("RGB", (width, 2 * row), "white")
    for number, panel in enumerate(panels):
        left, top = number % 2 * (width - panel.width), number // 2 * row
        page.paste(panel, (left, top + letter))
        ImageDraw.Draw(page).text((left, top + letter / 2), f"({'abcd'[number]})", "black", font, "lm")
    page.save(target, dpi=(dpi, dpi))


if __name__ == "__main__":
    target, *numbers = sys.argv[sys.argv.index("--") + 1 :]
    main(target, *map(int, numbers))
