"""The sizes of a laboratory's table in mm: from lengths in any unit, sieve numbers, phi, or classes of size."""

import re
from dataclasses import dataclass

import numpy as np

from ..recipe.units import LENGTHS, split_unit, unit_name
from ..runtime.errors import FileError
from .lab_sheet import GAPS, PAN, RANGE, WITH_UNIT, Column, LabSheet
from .sieves import ASTM, SERIES, TYLER, inch_opening, sieve_number
from .tables import as_number, is_number

SIEVE_WORDS = re.compile(r"sieve|screen|mesh|opening|apert|astm|tyler|sieb|tami[sz]")
LOWER = re.compile(r"lower|\bfrom\b|(\b|_|d)min(imum)?(\b|_)|\blow\b|start")
UPPER = re.compile(r"upper|\bto\b|(\b|_|d)max(imum)?(\b|_)|\bhigh\b|\bend\b")
_NUMBERS = re.compile(r"(\b|_)(no|nr|num|number|us)(\b|_)|#|mesh|astm|tyler")
_PHI = re.compile(r"(\b|_)phi\b|φ")


@dataclass(frozen=True, eq=False)
class Sizes:
    """For each row a diameter in mm, or a class from `low` to `high`. Both are NaN where the row has no size."""

    low: np.ndarray
    high: np.ndarray
    is_pan: np.ndarray
    """Which rows hold what fell through every sieve."""
    heading: str
    described: str
    """How they were read, in words."""
    are_sieves: bool

    @property
    def are_classes(self) -> bool:
        return bool((self.low < self.high).any())


def holds_sieve_numbers(column: Column) -> bool:
    """Whether the heading or the cells say so. A unit of length in the heading says that bare numbers are lengths."""
    if any(map(sieve_number, column.cells)):
        return True
    return (
        bool(SIEVE_WORDS.search(column.heading) and _NUMBERS.search(column.heading))
        and not split_unit(column.heading)[1]
    )


def might_be_sieve_numbers(column: Column) -> bool:
    numbers = [as_number(cell) for cell in column.cells if is_number(cell)]
    has_unit = split_unit(column.heading)[1] or _PHI.search(column.heading)
    return not has_unit and len(numbers) > 2 and any(set(numbers) <= set(series) for series in (ASTM, TYLER))


def _series(sheet: LabSheet, column: Column, numbers: list[float]) -> str:
    """The series that sieve numbers belong to. "No." and "#" mean ASTM; "mesh" can mean either."""
    if re.search(r"\b(bss?|british)\b", column.heading):
        raise FileError(f"{sheet.name}: British mesh numbers are not known here; add a column of openings in mm")
    for words in (column.heading, sheet.above):
        if "tyler" in words:
            return "Tyler"
        if re.search(r"astm|\bu\.?s\b", words):
            return "ASTM"
    fitting = [name for name, series in SERIES.items() if set(numbers) <= set(series)]
    if len(fitting) == 2 and "mesh" in column.heading + " ".join(column.cells):
        for number in numbers:
            if ASTM[number] != TYLER[number]:
                raise FileError(
                    f"{sheet.name}: {number:g} mesh is {ASTM[number]:g} mm by ASTM and {TYLER[number]:g} mm by Tyler; "
                    'head the column "ASTM sieve" or "Tyler mesh", or give the openings in mm'
                )
    return "Tyler" if fitting == ["Tyler"] and "mesh" in column.heading + " ".join(column.cells) else "ASTM"


def _unit(sheet: LabSheet, column: Column) -> float | None:
    """The unit in mm that the heading names, or else the title. A unit that is not known is refused."""
    unit = split_unit(column.heading)[1] or split_unit(" ".join(re.findall(r"[(\[].*", column.curve.lower())))[1]
    unknown = re.search(
        r"[?\ufffd]m\b|\b(px|pixels?|voxels?|log\w*|ln|psi|ft|feet)\b|(?<=[(\[])\w{1,2}m(?=[)\]])", column.heading
    )
    if unknown and unknown[0] not in LENGTHS:
        raise FileError(
            f"{sheet.name}: {unknown[0]!r} in the heading {column.label} is no unit known here; "
            "give sizes in mm, um, nm, cm, m, in or phi"
        )
    stated = re.search(r"(?:sizes?|diameters?|units?|openings?)(?: are)?(?: in |: *| *[(\[])([^\W\d]+)", sheet.above)
    return unit or (LENGTHS.get(stated[1]) if stated else None)


def read_sizes(sheet: LabSheet, column: Column, as_numbers: bool = False) -> Sizes:
    """The sizes in a column. With `as_numbers`, bare numbers are sieve numbers whatever the heading says."""
    heading, cells = column.heading, column.cells
    as_numbers, unit = as_numbers or holds_sieve_numbers(column), _unit(sheet, column)
    is_phi = bool(_PHI.search(heading)) and not split_unit(heading)[1]
    named = any(map(sieve_number, cells))
    own_unit = split_unit(heading)[1]
    numbers = [
        sieve_number(c) or (as_number(c) if as_numbers and not own_unit and is_number(c) else None) for c in cells
    ]
    series = _series(sheet, column, [number for number in numbers if number]) if as_numbers else ""
    are_sieves = as_numbers or bool(SIEVE_WORDS.search(heading))
    is_pan = np.array([bool(PAN.fullmatch(cell)) for cell in cells])
    bounds, units = np.full((len(cells), 2), np.nan), set()

    def in_mm(text: str, stated: str | None) -> float:
        if is_phi and not stated:
            return 2.0 ** -as_number(text) if abs(as_number(text)) < 50 else np.nan
        units.add(LENGTHS[stated] if stated else unit)
        return as_number(text) * (LENGTHS[stated] if stated else unit or 1) * (2 if "radi" in heading else 1)

    for row, (cell, number) in enumerate(zip(cells, numbers, strict=True)):
        if cell in GAPS or is_pan[row]:
            continue
        if number:
            if number not in SERIES[series] or (named and is_number(cell) and number < 10):
                sheet.refuse(row, f"{cell!r} is not clearly an {series} sieve; write it like #4, 3/8 in or 4.75 mm")
            bounds[row] = SERIES[series][number]
        elif (opening := inch_opening(cell)) and (are_sieves or "/" in cell):
            bounds[row] = opening
        elif is_number(cell):
            bounds[row] = in_mm(cell, None)
        elif found := WITH_UNIT.fullmatch(cell):
            bounds[row] = in_mm(found[1], found[2])
        elif found := RANGE.fullmatch(cell):
            bounds[row] = sorted(in_mm(end, found[3]) for end in found.group(1, 2))
        else:
            sheet.refuse(row, f"{cell[:30]!r} is not a size; correct it or remove the row")
        if not 0 <= bounds[row, 0] <= bounds[row, 1] < 1e30:
            sheet.refuse(row, f"the size is {cell[:30]}; give an ordinary number, negative only under the heading phi")
    if None in units and len(units) > 1:
        raise FileError(f"{sheet.name}: some sizes in {column.label} have a unit and others have none; give each one")
    stated = " and ".join(sorted(unit_name(mm) if mm else "mm, since it names no unit" for mm in units))
    what = f"{series} sieve numbers" if as_numbers else "sizes in phi" if is_phi else "sieve names"
    if stated and not as_numbers:
        what = f"{'radii' if 'radi' in heading else 'diameters'} in {stated}"
    return Sizes(bounds[:, 0], bounds[:, 1], is_pan, heading, f"{column.label} as {what}", are_sieves)


def read_classes(sheet: LabSheet, lower: Column, upper: Column) -> Sizes:
    """Classes whose two bounds stand in two columns."""
    one, other = read_sizes(sheet, lower), read_sizes(sheet, upper)
    if bool(split_unit(lower.heading)[1]) != bool(split_unit(upper.heading)[1]):
        raise FileError(f"{sheet.name}: only one of {lower.label} and {upper.label} names a unit; name it in both")
    low, high = np.minimum(one.low, other.low), np.maximum(one.low, other.low)
    return Sizes(low, high, one.is_pan | other.is_pan, "", f"{lower.label} to {other.described}", False)
