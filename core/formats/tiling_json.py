"""The tile set's codes, and which tile is where, as JSON."""

import json
from typing import Any, BinaryIO

from .streams import Content


def write(stream: BinaryIO, content: Content[Any]) -> None:
    codes, indices = content.body
    stream.write(json.dumps({"codes": codes.tolist(), "indices": indices.tolist()}).encode() + b"\n")
