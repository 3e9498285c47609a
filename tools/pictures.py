"""Small pictures for the docs. As a program: shrink the screenshot SOURCE to TARGET."""

import math
import sys
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

_CAPTION = 30


def sheet(pictures: dict[str, Path], columns: int, target: Path, has_captions: bool = True) -> None:
    """Pictures of one size in a grid."""
    images = [Image.open(path).convert("RGB") for path in pictures.values()]
    width, height = images[0].width, images[0].height + _CAPTION * has_captions
    page = Image.new("RGB", (columns * width, math.ceil(len(images) / columns) * height), "white")
    for index, (caption, image) in enumerate(zip(pictures, images, strict=True)):
        left, top = index % columns * width, index // columns * height
        page.paste(image, (left, top))
        spot = (left + width / 2, top + height - _CAPTION / 2)
        ImageDraw.Draw(page).text(spot, caption * has_captions, "black", ImageFont.load_default(16), "mm")
    page.save(target, quality=86, optimize=True)


def as_jpeg(source: Path, target: Path) -> None:
    Image.open(source).convert("RGB").save(target, quality=85, optimize=True)


if __name__ == "__main__":
    screenshot = Image.open(sys.argv[1]).convert("RGB")
    viewport = (0, 30, int(0.826 * screenshot.width), int(0.76 * screenshot.height))
    screenshot.crop(viewport).save(sys.argv[2], quality=75, optimize=True)
