"""3MF, as one welded mesh: slicers load components as separate objects and drop each to the bed."""

import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import BinaryIO

import numpy as np

from ..runtime.zips import Part, deflated, undated, write_entry
from .deflate import deflated_fields
from .markup import as_text
from .numerals import as_lines, in_blocks
from .streams import Content, IndexedMesh

_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_SCHEMAS = "http://schemas.microsoft.com/3dmanufacturing"
_MODEL = "3D/3dmodel.model"


def _rows(template: str, rows: np.ndarray) -> Part:
    text, ends = as_lines(template, rows)
    return text, deflated_fields(text, np.concatenate([[0], ends.ravel(), [len(text)]]), rows.shape[1])


def _model(mesh: IndexedMesh, title: str) -> Iterator[Callable[[], Part]]:
    """What makes each part of the model's file."""
    head = (
        f'{_XML}<model unit="millimeter" xml:lang="en-US" xmlns="{_SCHEMAS}/core/2015/02">\n'
        f'<metadata name="Title">{as_text(title)}</metadata>\n'
        '<metadata name="Application">Wang Foam</metadata>\n'
        f'<resources><object id="1" type="model" name="{as_text(title)}"><mesh>\n<vertices>\n'
    )
    yield partial(deflated, head.encode())
    for rows in in_blocks(mesh.vertices()):
        yield partial(_rows, '<vertex x="{}" y="{}" z="{}"/>\n', rows)
    yield partial(deflated, b"</vertices>\n<triangles>\n")
    for rows in in_blocks(mesh.faces()):
        yield partial(_rows, '<triangle v1="{}" v2="{}" v3="{}"/>\n', rows)
    yield partial(
        deflated, b'</triangles>\n</mesh></object></resources>\n<build><item objectid="1"/></build>\n</model>\n'
    )


def write(stream: BinaryIO, content: Content[IndexedMesh]) -> None:
    mesh = content.body
    with zipfile.ZipFile(stream, "w") as package:
        package.writestr(
            undated("[Content_Types].xml"),
            f'{_XML}<Types xmlns="{_PACKAGE}/content-types">'
            '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            '<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/></Types>',
        )
        package.writestr(
            undated("_rels/.rels"),
            f'{_XML}<Relationships xmlns="{_PACKAGE}/relationships">'
            f'<Relationship Target="/{_MODEL}" Id="rel0" Type="{_SCHEMAS}/2013/01/3dmodel"/></Relationships>',
        )
        may_be_large = 100 * mesh.vertex_count + 60 * mesh.face_count >= zipfile.ZIP64_LIMIT
        write_entry(package, _MODEL, _model(mesh, content.title), may_be_large)
