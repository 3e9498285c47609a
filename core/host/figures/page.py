"""A page of bitmaps, boxes and text, and the three kinds of file that hold one. In SVG and PDF, text stays text."""

import base64
import io
import zlib
from dataclasses import dataclass, field
from typing import Any, BinaryIO, NamedTuple

from ...formats.lettering import Pen
from ...runtime.lazy import library

Image, PngImagePlugin, markup = library("PIL.Image"), library("PIL.PngImagePlugin"), library("xml.sax.saxutils")

Colour = tuple[int, int, int]
BLACK, WHITE = (0, 0, 0), (255, 255, 255)


class Bitmap(NamedTuple):
    """One of Pillow's pictures in RGBA, with one pixel to each of the page's."""

    picture: Any
    left: int
    top: int


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float
    colour: Colour


class Text(NamedTuple):
    """A line of which the share `align` lies left of `x`."""

    words: str
    x: float
    baseline: float
    size: float
    align: float
    colour: Colour

    @property
    def width(self) -> float:
        """In Pillow's font, whose widths are near those of Helvetica."""
        return Pen(Image.new("L", (1, 1)), self.size).width_of(self.words)


@dataclass
class Page:
    """Lengths are in pixels from the top left. Without a `ground`, the page is transparent."""

    width: int
    height: int
    dpi: float
    ground: Colour | None
    about: dict[str, str]
    """What the file records of its making."""
    items: list[Bitmap | Box | Text] = field(default_factory=list)

    def layers(self) -> list[Bitmap | Box | Text]:
        return [*([Box(0, 0, self.width, self.height, self.ground)] if self.ground else []), *self.items]


def write_png(stream: BinaryIO, page: Page) -> None:
    picture, about = Image.new("RGBA", (page.width, page.height), (*WHITE, 0)), PngImagePlugin.PngInfo()
    for item in page.layers():
        if isinstance(item, Bitmap):
            picture.alpha_composite(item.picture, (item.left, item.top))
        elif isinstance(item, Box):
            Pen(picture, 10, item.colour).box(*item[:4])
        else:
            Pen(picture, item.size, item.colour).write(item.words, item.x, item.baseline, item.align)
    for key, text in page.about.items():
        about.add_text(key, text)
    (picture.convert("RGB") if page.ground else picture).save(stream, "PNG", dpi=(page.dpi,) * 2, pnginfo=about)


def write_svg(stream: BinaryIO, page: Page) -> None:
    """Its unit is the point, so that a program which edits it shows the true size of the text."""
    point = 72 / page.dpi
    width, height = page.width * point, page.height * point
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{width:.3f}pt" height="{height:.3f}pt" viewBox="0 0 {width:.3f} {height:.3f}" '
        'font-family="Helvetica, Arial, sans-serif">',
        "<desc>" + markup.escape("\n".join(f"{key}: {text}" for key, text in page.about.items())) + "</desc>",
    ]

    def placed(*box: float) -> str:
        return " ".join(
            f'{key}="{at * point:.3f}"' for key, at in zip(("x", "y", "width", "height"), box, strict=False)
        )

    for item in page.layers():
        if isinstance(item, Bitmap):
            item.picture.save(png := io.BytesIO(), "PNG")
            address = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
            lines.append(f'<image {placed(item.left, item.top, *item.picture.size)} xlink:href="{address}"/>')
        elif isinstance(item, Box):
            lines.append(f'<rect {placed(*item[:4])} fill="#{bytes(item.colour).hex()}"/>')
        else:
            anchor = ("start", "middle", "end")[round(2 * item.align)]
            style = f'font-size="{item.size * point:.4g}" text-anchor="{anchor}" fill="#{bytes(item.colour).hex()}"'
            lines.append(f"<text {placed(item.x, item.baseline)} {style}>{markup.escape(item.words)}</text>")
    stream.write("\n".join([*lines, "</svg>\n"]).encode())


def _pdf_stream(entries: str, data: bytes) -> bytes:
    packed = zlib.compress(data)
    return f"<< {entries} /Filter /FlateDecode /Length {len(packed)} >>\nstream\n".encode() + packed + b"\nendstream"


def write_pdf(stream: BinaryIO, page: Page) -> None:
    """Written here because Pillow's PDFs hold only a bitmap. Text is in Helvetica, which every reader has."""
    point, first_picture = 72 / page.dpi, 7
    pictures, names, steps = list[bytes](), "", list[str]()

    def corner(x: float, y: float) -> str:
        return f"{x * point:.3f} {(page.height - y) * point:.3f}"

    for item in page.layers():
        if isinstance(item, Bitmap):
            (width, height), number = item.picture.size, first_picture + len(pictures)
            kind = f"/Subtype /Image /Width {width} /Height {height} /BitsPerComponent 8 /ColorSpace"
            pictures.append(
                _pdf_stream(f"{kind} /DeviceRGB /SMask {number + 1} 0 R", item.picture.convert("RGB").tobytes())
            )
            pictures.append(_pdf_stream(f"{kind} /DeviceGray", item.picture.getchannel("A").tobytes()))
            names += f"/P{number} {number} 0 R "
            size = f"{width * point:.3f} 0 0 {height * point:.3f}"
            steps.append(f"q {size} {corner(item.left, item.top + height)} cm /P{number} Do Q")
            continue
        steps.append(" ".join(f"{byte / 255:.3f}" for byte in item.colour) + " rg")
        if isinstance(item, Box):
            steps.append(f"{corner(item.left, item.top)} {item.width * point:.3f} {-item.height * point:.3f} re f")
        else:
            start, codes = (
                corner(item.x - item.align * item.width, item.baseline),
                item.words.encode("cp1252", "replace"),
            )
            steps.append(f"BT /F {item.size * point:.4g} Tf {start} Td <{codes.hex()}> Tj ET")
    about = page.about | {"Subject": page.about["Description"], "Creator": page.about["Software"]}
    objects = [
        b"<< /Type /Catalog /Pages 2 0 R >>",
        b"<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
        f"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 {corner(page.width, 0)}] /Contents 4 0 R "
        f"/Resources << /Font << /F 5 0 R >> /XObject << {names}>> >> >>".encode(),
        _pdf_stream("", "\n".join(steps).encode()),
        b"<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>",
        f"<< {' '.join(f'/{key} <feff{_utf16(text)}>' for key, text in about.items())} >>".encode(),
        *pictures,
    ]
    body, starts = bytearray(b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n"), []
    for number, content in enumerate(objects, 1):
        starts.append(len(body))
        body += b"%d 0 obj\n%b\nendobj\n" % (number, content)
    table = f"xref\n0 {len(starts) + 1}\n0000000000 65535 f \n" + "".join(f"{at:010d} 00000 n \n" for at in starts)
    trailer = f"trailer\n<< /Size {len(starts) + 1} /Root 1 0 R /Info 6 0 R >>\nstartxref\n{len(body)}\n%%EOF\n"
    stream.write(bytes(body) + (table + trailer).encode())


def _utf16(text: str) -> str:
    return text.encode("utf-16-be").hex()


PAGE_WRITERS = {".png": write_png, ".svg": write_svg, ".pdf": write_pdf}
