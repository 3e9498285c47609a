"""A sample's particles as a CSV table with a header."""

from typing import Any, BinaryIO

from .streams import Content, write_rows


def write(stream: BinaryIO, content: Content[Any]) -> None:
    names, rows = content.body
    stream.write((",".join(names) + "\n").encode())
    write_rows(stream, ",".join(["%.12g"] * len(names)) + "\n", [rows])
