"""XYZ files: a count, a comment line, and a row for each particle. Of several frames, the last is read.

In extended XYZ, as ASE and OVITO write it, the comment line names the columns and gives the box.
"""

import dataclasses
import re

import numpy as np

from ..runtime.errors import FileError
from .columns import spheres_named, spheres_of
from .records import Source, Spheres
from .tables import opening_text, read_table

_COUNT = re.compile(r'[ \t"]*(\d{1,12})[ \t",;]*')
_PAIR = re.compile(r"""(\w+)\s*=\s*("[^"]*"|'[^']*'|\{[^}]*\}|\[(?:[^\[\]]|\[[^\]]*\])*\]|\S+)""")
_FLAGS = {"t": True, "true": True, "1": True, "f": False, "false": False, "0": False}


def recognises(source: Source) -> bool:
    """A count on its own, and then extended keys, or rows that begin with an element's symbol."""
    lines = [line for line in opening_text(source).split("\n") if line.strip() and not line.startswith("#")][:3]
    if len(lines) < 2 or not _COUNT.fullmatch(lines[0]):
        return False
    is_extended = re.search(r"(?i)\b(lattice|properties)\s*=|atoms\. timestep", lines[1])
    has_symbol = re.fullmatch(r"\s*[A-Za-z]\w*(\s+[-+.\d]\S*){3,}\s*", lines[-1])
    return bool(is_extended or has_symbol or source.path.suffix.lower() in (".xyz", ".extxyz"))


def _last_frame(source: Source) -> tuple[list[str], int, int]:
    """The lines of the last frame, from its count on; the number of the first; and how many frames there are."""
    lines = source.text.replace("\xa0", " ").split("\n")
    starts = [index for index, line in enumerate(lines) if _COUNT.fullmatch(line)]
    # The comment under a count may be a lone number too, such as a time step.
    starts = [index for index, before in zip(starts, [-2, *starts], strict=False) if index > before + 1]
    return lines[starts[-1] :], starts[-1] + 1, len(starts)


def _headings(properties: list[str], where: str) -> list[str]:
    """A heading for each column, from triples of a name, a type and a count."""
    if len(properties) % 3 or not all(re.fullmatch(r"\d{1,3}", count) for count in properties[2::3]):
        raise FileError(f"{where}: Properties must be like species:S:1:pos:R:3:radius:R:1")
    headings = []
    for name, count in zip(properties[::3], map(int, properties[2::3]), strict=True):
        if name in ("pos", "position", "positions"):
            headings += list("xyz"[:count])
        else:
            headings += [name] if count == 1 else ["skip"] * count
    return headings


def _box(keys: dict[str, list[str]], where: str) -> tuple[np.ndarray | None, tuple[bool, ...] | None]:
    if "lattice" not in keys:
        return None, None
    try:
        edges = np.array(keys["lattice"], np.float64).reshape(3, 3)
        origin = np.array(keys.get("origin", [0] * 3), np.float64).reshape(3)
        periodic = tuple(_FLAGS[flag] for flag in keys.get("pbc", "ttt"))
        if len(periodic) != 3 or not (abs(np.vstack([edges, origin])) < 1e30).all() or edges.diagonal().min() < 0:
            raise ValueError
    except (ValueError, KeyError):
        raise FileError(
            f"{where}: Lattice needs three edges of three numbers, Origin three, and pbc three of T and F"
        ) from None
    if abs(edges[~np.eye(3, dtype=bool)]).max() > 1e-9 * edges.max():
        raise FileError(f"{where}: the box is tilted; write a rectangular one")
    return np.column_stack([origin, origin + edges.diagonal()]), periodic


def _has_numbered_species(values: np.ndarray, comment: str) -> bool:
    """Whether the first column holds types, as in LAMMPS' `dump xyz`, and not the x of a lattice with whole steps."""
    is_whole = ~(values % 1).any(axis=0)
    is_dump = "timestep" in comment.lower()
    return bool(values.shape[1] > 3 and is_whole[0] and (is_dump or values.shape[1] > 4 or not is_whole[1:3].all()))


def read(source: Source) -> Spheres:
    (head, *lines), first, frames = _last_frame(source)
    count = head.strip(' \t",;')
    name, where = source.name, f"{source.name}, line {first + 1}"
    notes = [f"the file has {frames} frames; the last was read"] if frames > 1 else []
    at = next((index for index, line in enumerate(lines[:9]) if re.search(r"(?i)(lattice|properties)\s*=", line)), 0)
    comment = lines[at] if lines else ""
    table = read_table("\n".join(lines[at + 1 :]), name, first + at + 2)
    if len(table.values) != int(count):
        raise FileError(
            f"{name}, line {first}: {int(count)} particles are announced and {len(table.values)} follow; "
            "the file is cut off, so write it again"
        )
    keys = {key: re.findall(r"""[^\s"'{}\[\]:,]+""", value) for key, value in _PAIR.findall(comment.lower())}
    if "properties" in keys and not source.columns:
        headings = _headings(keys["properties"], where)
        if len(headings) != table.values.shape[1]:
            raise FileError(
                f"{where}: Properties names {len(headings)} columns and the rows have {table.values.shape[1]}"
            )
        centres, radii = spheres_named(table, headings, notes)
    else:
        header = [comment] if {"x", "y"} <= set(comment.lower().split()) else []
        table = dataclasses.replace(table, above=header)
        if not (source.columns or table.headers()) and _has_numbered_species(table.values, comment):
            table = dataclasses.replace(
                table, values=table.values[:, 1:], above=["x y z"] * (table.values.shape[1] == 4)
            )
        centres, radii = spheres_of(table, source.columns, notes)
    box, periodic = _box(keys, where)
    dimension = centres.shape[1]
    return Spheres(
        name, centres, radii, None if box is None else box[:dimension], periodic and periodic[:dimension], notes
    )
