"""Tables of numbers as people save them: any separator, decimal commas, comments, titles, blank rows."""

import csv
import itertools
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..recipe.units import split_unit
from ..runtime.errors import FileError, WangFoamError
from ..runtime.files import decode
from .records import Sheet, Source

Result = TypeVar("Result")
SEPARATORS = (";", "\t", ",", None, "|")
"""None stands for runs of spaces."""

COMMENT = re.compile(r"\s*[\"']?(#(?![A-Z/0]+[!?]|N/A|###+[,;\t])|//|%|!)")  # but not a spreadsheet's #DIV/0!
_REMARK = re.compile(r"[ \t]#(?![A-Z/0]+[!?]|N/A)")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?|[-+]?(nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]")
_MARKS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u200b": None, "\u200e": None, "\u200f": None})


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of numbers in a text, and what stands above them."""

    name: str
    values: np.ndarray
    """NaN in a column of words."""
    lines: np.ndarray
    """The line number of each row."""
    above: list[str]
    """The lines above the first row."""
    separator: str | None
    cells: list[list[str]]
    """The rows as they were written."""

    def headers(self) -> list[list[str]]:
        """The lines above that have one word for each column, nearest first, in lower case."""
        found, width = [], self.values.shape[1]
        for line in reversed(self.above):
            line = re.sub(r"^\s*(#|//|!|%(?=\s*\w+\s+\w+\s+\w))+", "", line).lower()
            joined = _BRACKETED.sub(lambda unit: "(" + re.sub(r"[\s,;]", "", unit[1]) + ")", line)
            ways = [split_cells(joined, separator) for separator in (self.separator, ",", ";", "\t", None)]
            ways.append(re.split(r"\s{2,}", joined.strip()))  # aligned headings may hold single spaces
            found += [cells for cells in ways if len(cells) == width][:1]
        # Units may stand in a row of their own under the names.
        if len(found) > 1 and any(split_unit(cell)[0] == "" or cell in ("%", "-") for cell in found[0]):
            found[:2] = [[f"{name} ({unit.strip('()[]')})" for unit, name in zip(*found[:2], strict=True)]]
        return found

    def where(self, row: int) -> str:
        return f"{self.name}, line {self.lines[row]}"


def split_cells(line: str, separator: str | None) -> list[str]:
    """A line's cells without their quotes, and without empty ones at its end."""
    if separator is None:
        return line.replace('"', " ").split()
    cells = (
        next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))
        if '"' in line
        else line.split(separator)
    )
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _bare(cell: str) -> str:
    return cell.removesuffix("%").rstrip().removeprefix("=").strip('"')


def is_number(cell: str) -> bool:
    return len(cell) < 400 and _NUMBER.fullmatch(_bare(cell)) is not None


def as_number(cell: str) -> float:
    """The value of a cell for which `is_number` holds."""
    return float(_bare(cell).replace(",", ".").lower().replace("d", "e"))


def _numbers_in(cells: list[str]) -> int:
    return sum(map(is_number, cells))


def _separator(lines: list[str]) -> str | None:
    """The one that turns most of these lines wholly into numbers, or else the first that finds a few in most."""

    def score(separator: str | None) -> tuple[int, int]:
        rows = [[cell for cell in split_cells(line, separator) if cell] for line in lines]
        counts = [(_numbers_in(row), len(row)) for row in rows]
        return sum(2 <= good == total for good, total in counts), sum(min(good, 3) for good, _ in counts if good >= 2)

    return max(SEPARATORS, key=score)


def _is_row(cells: list[str]) -> bool:
    return _numbers_in(cells) >= max(2, sum(map(bool, cells)) / 2 + 0.5)


def check_decimal_marks(rows: list[list[str]], numbers: list[int], name: str) -> None:
    """Refuse commas that could separate thousands, as in 1,250, unless another shows them to be decimal."""
    commas = [
        (cell, n) for row, n in zip(rows, numbers, strict=True) for cell in row if "," in cell and is_number(cell)
    ]
    doubtful = [(cell, line) for cell, line in commas if _GROUPED.fullmatch(_bare(cell))]
    if doubtful and (len(doubtful) == len(commas) or any("." in cell for row in rows for cell in row)):
        cell, line = doubtful[0]
        raise FileError(
            f"{name}, line {line}: the comma in {cell} could mark decimals or thousands; "
            "save the file with decimal points and no thousands separators"
        )


def _converted(rows: list[list[str]], numbers: list[int], name: str, with_gaps: bool) -> np.ndarray:
    try:
        if not any("_" in cell for row in rows for cell in row):
            return np.array(rows, np.float64)
    except ValueError:
        pass
    check_decimal_marks(rows, numbers, name)
    values = np.full((len(rows), len(rows[0])), np.nan)
    for column, cells in enumerate(zip(*rows, strict=True)):
        good = np.array([is_number(cell) for cell in cells])
        if good.all() or with_gaps:
            values[good, column] = [as_number(cell) for cell in itertools.compress(cells, good)]
        elif good.any():
            row = int(good.argmin())
            problem = f"{cells[row][:30]!r} is not a number" if cells[row] else f"column {column + 1} is empty"
            raise FileError(f"{name}, line {numbers[row]}: {problem}; correct it or remove the row")
    return values


def filled_lines(text: str, first_line: int = 1) -> list[tuple[int, str]]:
    """Each line that holds more than separators, with its number. Typographic dashes and spaces become plain."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_MARKS)
    return [
        (n, line) for n, line in enumerate(text.split("\n"), first_line) if line.strip(' \t,;|"') and line[:3] != "```"
    ]


def read_table(text: str, name: str, first_line: int = 1, with_gaps: bool = False) -> Table:
    """Every line from the first row of numbers on must be such a row, a comment or blank: none is skipped.

    `with_gaps` lets a column mix words and numbers. The caller must then check those that it uses.
    """
    lines = filled_lines(text, first_line)
    content = [(n, _REMARK.split(line)[0] if "#" in line else line) for n, line in lines if not COMMENT.match(line)]
    separator = _separator([line for _, line in content[len(content) // 2 :][:40]])
    rows, numbers = [split_cells(line, separator) for _, line in content], [n for n, _ in content]
    start = next((index for index, row in enumerate(rows) if _is_row(row)), None)
    if rows and not _is_row(rows[-1]) and _numbers_in(rows[-1]) >= 3:  # the rows are mostly words
        wordy = next(i for i, row in enumerate(rows) if len(row) == len(rows[-1]) and _numbers_in(row) >= 3)
        start = wordy if start is None else min(start, wordy)
    if start is None:
        raise FileError(f"{name} holds no rows of numbers; give a table with one row a line")
    # A row with a slip in it, just above the first good one, is no header.
    if start and len(rows[start - 1]) == len(rows[start]) and _numbers_in(rows[start - 1]):
        start -= 1
    rows, numbers = rows[start:], numbers[start:]
    for row, number in zip(rows, numbers, strict=True):
        if len(row) != len(rows[0]):
            raise FileError(
                f"{name}, line {number}: {len(row)} values where line {numbers[0]} has {len(rows[0])}; "
                "complete the row, or start it with # to leave it out"
            )
    above = [line for n, line in lines[:200] if n < numbers[0]]
    return Table(name, _converted(rows, numbers, name, with_gaps), np.array(numbers), above, separator, rows)


def require_finite(table: Table, values: np.ndarray, what: str, least: float = -1e30) -> None:
    """Refuse the first row whose value is under `least`, or is no ordinary number."""
    good = (values >= least) & (values <= 1e30)
    if not good.all():
        row = int(good.argmin())
        wanted = "a number that is not negative" if least == 0 else "an ordinary number"
        raise FileError(f"{table.where(row)}: the {what} is {values[row]:g}; give {wanted}")


def read(source: Source) -> list[Sheet]:
    return [Sheet(source.name, source.text)]


def opening_text(source: Source) -> str:
    """The first lines of a file, by which its format is recognised. It is empty if the file is not text."""
    try:
        return decode(source.data[:16000], source.name).replace("\xa0", " ")
    except FileError:
        return ""


def only_understood(sheets: list[Sheet], understand: Callable[[Sheet], Result]) -> Result:
    """What `understand` makes of the one sheet that it does not refuse. A workbook may also have covers and notes."""
    found, refusals = {}, []
    for sheet in sheets:
        try:
            found[sheet.name] = understand(sheet)
        except WangFoamError as refusal:
            refusals.append((sum(map(str.isdigit, sheet.text)), refusal))
    if len(found) > 1:
        names = " and ".join(name.rpartition(", ")[2] for name in found)
        raise FileError(
            f"{sheets[0].name.rpartition(', sheet')[0]} has a table in {names}; hide or delete all sheets but one"
        )
    if not found:  # the sheet with most digits is the one that was meant
        raise max(refusals, key=lambda pair: pair[0])[1]
    return next(iter(found.values()))
