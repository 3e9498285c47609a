"""GraphML: the nodes and struts of the cells, for beam models and network analysis."""

from typing import Any, BinaryIO

from ..runtime.lazy import library
from .streams import Content

networkx = library("networkx")


def write(stream: BinaryIO, content: Content[Any]) -> None:
    networkx.write_graphml_xml(content.body, stream, prettyprint=False, named_key_ids=True)
