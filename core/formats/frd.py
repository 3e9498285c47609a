"""CalculiX's results. A line's key says what it is: 2C starts the nodes, -4 a quantity, -5 names a component of it,
-1 is a node's row, -2 continues that, and -3 ends a block.
"""

import re

import numpy as np

from ..runtime.errors import FileError
from .quantities import chosen_values
from .records import PointValues, Source

_BLOCK = re.compile(r"(?ims)^[ \t]*(2C|-4[ \t]+\S+)[^\n]*\n(.*?)(^[ \t]*-3\b|\Z)")
# Numbers fill their columns, so nothing need stand between two. Some builds write three digits of exponent.
_NODE = re.compile(r"(?m)^[ \t]*-1[ \t]*(\d+?)(?=[-\s]|\d\.)")
_VALUE = re.compile(r"(?i)[-+]?(?:\d\.\d+E[-+]\d+?(?=\d\.|\D|$)|nan|inf)")
_ASIDES = re.compile("error|herror")


def _rows(body: str, name: str) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """A block's node numbers, their values, and the names of those."""
    components = re.findall(r"(?m)^[ \t]*-5[ \t]+(\S+)", body)
    body = re.sub(r"(?m)^[ \t]*-5.*", "", body)
    nodes = np.array(_NODE.findall(body), np.int64)
    values = np.array(_VALUE.findall(_NODE.sub(" ", body)), np.float64)
    if not len(nodes) or not len(values) or len(values) % len(nodes):
        raise FileError(f"{name} has a block whose rows are not whole; write it again")
    return nodes, values.reshape(len(nodes), -1), components[: len(values) // len(nodes)]


def read(source: Source) -> PointValues:
    name = source.name
    if re.search(rb"(?m)^ +2C[ \d]+ [23]\s*$", source.data[:20000]):
        raise FileError(f"{name} is binary; ask CalculiX for text, with *NODE FILE and *EL FILE")
    blocks: dict[str, list[str]] = {}
    for head, body, end in _BLOCK.findall(source.text):
        if not end:
            raise FileError(f"{name} is cut off in its block {head.split()[-1]}; write it again")
        blocks.setdefault(head.split()[-1].upper(), []).append(body)
    if "2C" not in blocks:
        raise FileError(f"{name} has no nodes; give an .frd file as CalculiX writes it")
    numbers, points, _ = _rows(blocks.pop("2C")[-1], name)
    last = {key: _rows(bodies[-1], name) for key, bodies in blocks.items()}
    key, values, column = chosen_values({key: rows[1:] for key, rows in last.items()}, _ASIDES, source.columns, name)
    order = np.argsort(numbers)
    rows = order.take(np.searchsorted(numbers, last[key][0], sorter=order), mode="clip")
    if points.shape[1] != 3 or (numbers[rows] != last[key][0]).any():
        raise FileError(f"{name} has {key} at nodes whose places it lacks; write it again")
    notes = (f"it has {len(blocks[key])} steps, and the last was read",) * (len(blocks[key]) > 1)
    return PointValues(points[rows], values, column, could_state_unit=False, notes=notes)
