"""A field in a table, as solvers write them: Abaqus, ANSYS, CFX, COMSOL, Fluent, ParaView and their like."""

import re

import numpy as np

from ..recipe.units import LENGTHS, split_unit
from ..runtime.errors import FileError
from .quantities import chosen, words_of
from .records import PointValues, Sheet
from .tables import Table, filled_lines, read_table, require_finite

_PLACE = r"(?:pos|position|loc|location|cent(?:re|er)|centroid|coords?|coordinates?|node|nodal|point|initial|global)?"
_AXIS = re.compile(
    rf"{_PLACE} ?{_PLACE} ?([xyz]) ?{_PLACE}|(?:points|coordinates) ([012])|(?:coord ?)?coor(?:d ?)?([123])"
)
_ASIDE = re.compile(
    r"(node|element|elem|point|vertex|cell|block)? ?(id|no|nr|num|number|label|index|type)?|vtk.*|"
    r"(int|integration|sec|section) ?(pt|point)?|(points|coord|coordinates) magnitude|structured coordinates.*|"
    r"(odb|part instance|section|material|block) name"
)
"""Headings of columns that number or describe the rows."""
_MOMENT = re.compile(r"frame|step|increment|time|time ?step")
_FOOTER = re.compile(r"(?i)\W*(min(imum)?|max(imum)?|total|sum|mean|average|at (node|element))\b[\s,;:|\"]+[-+.\d]")
_NO_VALUE = ("nan", "novalue", "null", "-nan")
_STATED_UNIT = re.compile(r"(?i)\b(length|coordinate|geometry)s? units?\W+([^\W\d]+)|\bunits?\W+([^\W\d]+)\W*$")

Lines = list[tuple[int, str]]


def _of_abaqus(lines: Lines, name: str, notes: list[str]) -> Lines:
    """The headings and the rows of a report. It has a table for each part, and a new report is appended to the last."""
    starts = [index for index, (_, line) in enumerate(lines) if "field output report," in line.lower()]
    if len(starts) > 1:
        notes.append(f"it holds {len(starts)} reports, and the last was read")
    lines = lines[starts[-1] if starts else 0 :]
    headings = [pair for pair in lines if re.match(r"(?i)\W*(node|element) label", pair[1])]
    if len({words_of(line) for _, line in headings}) > 1:
        raise FileError(
            f"{name} has tables with different columns; report COORD and the value at the same position, "
            "in a single table for all field variables"
        )
    if not headings:
        return lines
    return [headings[0], *(pair for pair in lines if pair[0] > headings[0][0] and re.match(r'[\s,;"]*\d', pair[1]))]


def _of_cfx(lines: Lines) -> Lines:
    """What stands under [Data], and not under another word in brackets."""
    kept, section = [], ""
    for number, line in lines:
        if found := re.fullmatch(r'[\s"]*\[([a-z ]+)\][\s",;]*', line.lower()):
            section = found[1]
        elif section == "data":
            kept.append((number, line))
    return kept


def _plain_table(sheet: Sheet, notes: list[str]) -> Table:
    """The table without what solvers put around it: rules, summaries, and headings that come again on each page."""
    lines = filled_lines(sheet.text)
    opening = "\n".join(line for _, line in lines[:100]).lower()
    if re.search(r"field output report|@loc", opening):
        lines = _of_abaqus(lines, sheet.name, notes)
    elif re.search(r"(?m)^\W*\[data\]", opening):
        lines = _of_cfx(lines)
    elif re.search(r"(?m)^% (coordinates|grid)\W*$", opening):
        raise FileError(f"{sheet.name} has its coordinates apart from its values; export it in the format Spreadsheet")
    text, seen = [""] * (lines[-1][0] if lines else 0), set[str]()
    for number, line in lines:
        if not line.lstrip(' \t"+-.')[:1].isdigit():
            is_heading = len(seen) < 200 and not re.search(r"[\s,;]-?\d+([\s,;.]|$)", line)
            if line in seen or _FOOTER.match(line) or not line.strip("-=_* \t,;|"):
                continue
            if is_heading:
                seen.add(line)
            line = re.sub(r"(?i)\b(node|element) (?=label|number|id\b)", "\\1_", line).replace(" @ ", "@")
        text[number - 1] = line
    return read_table("\n".join(text), sheet.name, with_gaps=True)


def _axis(heading: str) -> int | None:
    found = _AXIS.fullmatch(split_unit(re.sub(r"\(.*\)", "", heading))[0])
    if not found:
        return None
    return "xyz".index(found[1]) if found[1] else int(found[2]) if found[2] else int(found[3]) - 1


def _axis_columns(header: list[str], name: str) -> dict[int, int]:
    """The column of each axis that has one. A plain "x" goes before a longer name."""
    columns = {}
    for axis in range(3):
        found = [column for column, heading in enumerate(header) if _axis(heading) == axis]
        found = [column for column in found if split_unit(header[column])[0] == "xyz"[axis]] or found
        if len(found) > 1:
            raise FileError(f"{name} has {len(found)} columns for {'xyz'[axis]}; keep one")
        if found:
            columns[axis] = found[0]
    return columns


def _unheaded(table: Table, filled: list[int], notes: list[str]) -> list[str]:
    """Headings for four bare columns, which may follow the nodes' numbers. Anything else is refused."""
    first = table.values[:, filled[0]]
    is_whole = not (first % 1).any() and len(np.unique(first)) == len(first)
    has_headings = any(len(re.findall(r"(?i)\b[xy]\b", line)) > 1 for line in table.above)
    if is_whole and len(filled) == 5:
        filled = filled[1:]
    elif is_whole and len(first) > 3 and (np.diff(first) > 0).all() and np.median(np.diff(first)) <= 2:
        has_headings = True  # it numbers the rows
    if table.headers():
        raise FileError(
            f"{table.name} has no coordinates among its columns {', '.join(map(repr, table.headers()[0][:12]))}; "
            "export them too (in Abaqus, COORD), or give each a heading such as x, y and z"
        )
    if len(filled) != 4 or has_headings:
        raise FileError(
            f"{table.where(0)}: it is not clear which columns are coordinates, if any; "
            "give each a heading, such as x, y, z and value"
        )
    notes.append("it has no headings, so its columns were taken as x, y, z and the value")
    names = dict(zip(filled, ("x", "y", "z", "value"), strict=True))
    return [names.get(column, "id") for column in range(table.values.shape[1])]


def _stated_unit(table: Table) -> float | None:
    """The unit of length that a line above the table names, as COMSOL's "Length unit: m" does."""
    for line in table.above:
        if found := _STATED_UNIT.search(line):
            word = (found[2] or found[3]).lower()
            if word in LENGTHS and (found[1] or len(table.headers()) == 0 or ":" in line):
                return LENGTHS[word]
            if found[1]:
                raise FileError(f"{table.name}: the length unit {word!r} is not known; use mm, um, cm, m or in")
    return None


def _last_moment(table: Table, header: list[str], axes: list[int], notes: list[str]) -> tuple[np.ndarray, list[int]]:
    """Which rows belong to the last frame or time, and the columns that tell those apart."""
    columns = [
        column for column, heading in enumerate(header) if _MOMENT.fullmatch(words_of(re.sub(r"\(.*", "", heading)))
    ]
    is_last = np.ones(len(table.values), bool)
    if columns:
        moments = [tuple(row[column].lower() for column in columns) for row in table.cells]
        is_last = np.array([moment == moments[-1] for moment in moments])
    if is_last.all():
        return is_last, columns
    places = table.values[:, axes]
    if len(np.unique(places[is_last], axis=0)) < len(np.unique(places, axis=0)):  # such as a time of each point's own
        return np.ones_like(is_last), []
    notes.append(f"it has {len(set(moments))} frames, and the last was read")
    return is_last, columns


def _values(table: Table, column: int) -> np.ndarray:
    """A column's numbers, with NaN where the solver says that it has none."""
    values = table.values[:, column]
    for row in np.flatnonzero(np.isnan(values)).tolist():
        if (cell := table.cells[row][column]).lower() not in _NO_VALUE:
            problem = f"{cell[:30]!r} is not a number" if cell else f"column {column + 1} is empty"
            raise FileError(f"{table.where(row)}: {problem}; correct it or remove the row")
    require_finite(table, np.where(np.isnan(values), 0, values), "value")
    return values


def values_in(sheet: Sheet, wanted: str | None) -> PointValues:
    notes: list[str] = []
    table = _plain_table(sheet, notes)
    filled = np.flatnonzero(~np.isnan(table.values).all(axis=0)).tolist()
    headers = [(sum(_axis(heading) is not None for heading in header), header) for header in table.headers()]
    count, header = max(headers, key=lambda pair: pair[0], default=(0, []))
    header = header if count else _unheaded(table, filled, notes)
    axes = _axis_columns(header, table.name)
    if len(axes) < 3 and {"r", "radius", "theta"} & {split_unit(heading)[0] for heading in header}:
        raise FileError(f"{table.name} has polar coordinates; export it with x, y and z")
    for axis, column in axes.items():
        require_finite(table, _values(table, column), "xyz"[axis])
    rows, moments = _last_moment(table, header, list(axes.values()), notes)
    others = [column for column in filled if _axis(header[column]) is None]
    names = [header[column] for column in others]
    likely = [i for i, name in enumerate(names) if others[i] not in moments and not _ASIDE.fullmatch(words_of(name))]
    headed = [index for index in likely if names[index] == "value" and wanted is None]
    column = others[chosen(names, headed or likely, wanted, table.name)]
    values = _values(table, column)
    if "vtkvalidpointmask" in header:
        values = np.where(table.values[:, header.index("vtkvalidpointmask")] != 0, values, np.nan)

    units = {axis: split_unit(header[column])[1] for axis, column in axes.items()}
    unit = next(filter(None, units.values()), None) or _stated_unit(table)
    points = np.full((len(values), 3), np.nan)
    for axis, own in units.items():
        points[:, axis] = table.values[:, axes[axis]] * (own / unit if own and unit else 1)
    return PointValues(points[rows], values[rows], repr(header[column]), unit, notes=tuple(notes))
