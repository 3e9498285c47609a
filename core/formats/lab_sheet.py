"""A laboratory's table as columns of cells. Unlike a plain table of numbers, it may name sieves, and have gaps.

This module finds the headings and the rows. `size_columns` and `share_columns` say what they mean.
"""

import itertools
import re
from dataclasses import dataclass
from typing import NoReturn

from ..recipe.units import LENGTHS, split_unit
from ..runtime.errors import FileError
from .records import Sheet
from .sieves import inch_opening, sieve_number
from .tables import COMMENT, SEPARATORS, check_decimal_marks, filled_lines, is_number, split_cells

SIZE_WORDS = re.compile(
    r"size|diam|radius|radii|sieve|screen|mesh|opening|apert|astm|tyler|korn|sieb|tami[sz]|gr(ö|oe)(ß|ss)e|durchm|"
    r"feret|\bphi\b|φ|^d\b|^d[_(]"
)
_PLAIN = r"(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?"
_UNIT = "|".join(sorted(LENGTHS, key=len, reverse=True))
WITH_UNIT = re.compile(rf"({_PLAIN}) ?({_UNIT})")
RANGE = re.compile(rf"(-?{_PLAIN}) ?(?:-|to|\.\.|bis) ?(-?{_PLAIN}) ?({_UNIT})?")
PAN = re.compile(
    r"(bottom )?pan|bottom|base|receiver|fines|boden|schale|fondo?|(<=?|≤|minus |passing |-(?=#|no)) ?\S.*"
)
_SUMMARY = re.compile(r"(totals?|sum|summe|σ|fineness modulus|d\d\d)\b.*")
GAPS = ("", "-", "--", "—", "n/a", "na")
_REMARK = re.compile(r"[ \t]#(?![A-Z/0]+[!?]|N/A|\d|[ \t]*([,;\t|\"]|$))")
_GLUED = re.compile(rf"(?i)(?<=\bno\.) (?=\d)|(?<=\d) (?=({_UNIT}|mesh|%)(\s|$))|(?<=^\d) (?=\d/\d)")
"""Spaces that lie within a cell, in a table whose cells are separated by spaces."""


@dataclass(frozen=True)
class Column:
    number: int
    """Counted from 1."""
    title: str
    """The heading as it was written, or empty."""
    cells: list[str]
    """In lower case."""
    curve: str = ""
    """Among curves side by side, the name that stands over this one's columns."""

    @property
    def heading(self) -> str:
        return self.title.lower()

    @property
    def label(self) -> str:
        """What a message calls it."""
        title = self.title if self.curve in self.title else f"{self.curve} {self.title}"
        return repr(title) if title else f"column {self.number}"


@dataclass(frozen=True)
class LabSheet:
    name: str
    columns: list[Column]
    """Those that have a number or a size in some row."""
    lines: list[int]
    """The line number of each row."""
    above: str
    """All that stands above the first row, in lower case."""
    totals: list[str]
    """The cells of a row headed "total", if there is one."""
    notes: list[str]

    def refuse(self, row: int, problem: str) -> NoReturn:
        raise FileError(f"{self.name}, line {self.lines[row]}: {problem}")


def names_a_size(heading: str) -> bool:
    return bool(SIZE_WORDS.search(heading) or split_unit(heading)[1])


def names_an_abscissa(heading: str) -> bool:
    """Whether it is the x of a plotted curve, as programs that digitise plots head it."""
    return bool(re.search(r"(^|[ _])x ?\d*( ?[(\[].*)?$", heading))


def _is_value(cell: str) -> bool:
    """Whether a cell holds a number or a size."""
    cell = cell.lower()
    return is_number(cell) or any(
        test(cell) for test in (sieve_number, inch_opening, WITH_UNIT.fullmatch, RANGE.fullmatch, PAN.fullmatch)
    )


def _one_name(cell: str) -> str:
    """Of a sieve's two names, as in "#4 (4.75 mm)", the metric one."""
    names = re.fullmatch(r"(.+?) *\((.+)\)", cell[:60])
    if names and all(map(_is_value, names.groups())):
        return max(names.groups(), key=lambda name: name.lower().endswith("m"))
    return cell


def _split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return [cell.replace("\0", " ") for cell in split_cells(_GLUED.sub("\0", line.strip()), None)]
    return [_one_name(cell) for cell in split_cells(line, separator)]


def _separator(lines: list[str]) -> str | None:
    """The one that turns most lines wholly into values. In a list under one heading, commas are decimal."""
    words = [line for line in lines if not _is_value(line.strip(' \t,;"'))]
    if len(lines) - len(words) > 2 and words and words == lines[: len(words)]:
        heading = words[-1].strip(" \t,;").lower()
        if names_a_size(heading) and not re.search("[,;\t]", heading):
            return "\t"

    def score(separator: str | None) -> tuple[int, int]:
        rows = [
            [cell for cell in _split(line, separator) if cell not in GAPS] for line in lines[len(lines) // 3 :][:40]
        ]
        counts = [(sum(map(_is_value, row)), len(row)) for row in rows]
        whole = sum(2 <= good == total for good, total in counts)
        return whole, 0 if whole else sum(good for good, _ in counts if good >= 2)

    best = max(SEPARATORS, key=score)
    return (
        best if any(score(best)) else next((mark for mark in ",;" if all(line.endswith(mark) for line in lines)), "\t")
    )


def _names_a_sieve(line: str) -> bool:
    """Whether a line that starts like a comment starts with a sieve's name, as in "#4,91"."""
    return bool(re.match(r'[\s,;]*"?# ?(\d{1,3}|3\.5)"?( *[,;\t|]| +[-\d.(])', line))


def _first_row(rows: list[list[str]], width: int) -> int | None:
    """The index of the first row of data. Lines such as "Depth, 1.5, 3" or "size, 2023, 2024" are not yet data."""
    headed = False
    for index, row in enumerate(rows):
        cells = [cell for cell in row if cell not in GAPS]
        values = sum(map(_is_value, cells))
        if cells and values >= max(min(2, width), len(cells) / 2) and (headed or _is_value(cells[0])):
            # A row with a slip in it, just above the first good one, is no header.
            before = rows[index - 1] if index else []
            slip = len(before) == len(row) and any(map(is_number, before))
            return index - (slip and not any(names_a_size(cell.lower()) for cell in before if not _is_value(cell)))
        headed = headed or (not values and any(names_a_size(cell.lower()) for cell in cells))
    return None


def _heading_cells(line: str, separator: str | None, width: int) -> list[str] | None:
    """A line as one heading for each column, if it can be split so."""
    line = re.sub(r"^\s*(#(?!\s*[,;\t])|//|!|%(?=\s*\w+\s+\w+\s+\w))+", "", line)
    line = re.sub(r" *([(\[])([^()\[\]]*)([)\]])", lambda m: "\1" + m[1] + re.sub(r"[\s,;]+", "\1", m[2]) + m[3], line)
    ways = [split_cells(line, mark) for mark in (separator, ",", ";", "\t", None)]
    ways.append(re.split(r"\s{2,}", line.strip()))
    if width == 2:  # a size and a share, in words with single spaces between them
        ways.append(
            re.split(
                r"(?i) (?=%|percent|cum|pass|finer|coarser|retain|mass|weight|vol|count|freq)", line.strip(), maxsplit=1
            )
        )
    if width == 1:
        ways = [[line.strip(' \t,;"')]]
    short = [cells + [""] * (width - len(cells)) for cells in ways[:1] if separator and 2 <= len(cells) < width]
    found = next((cells for cells in ways[:4] + short + ways[4:] if len(cells) == width), None)
    if found is None and separator and len(ways[0]) > width:  # the last columns are empty
        found = ways[0][:width]
    return found and [cell.replace("\1", " ").strip(' "') for cell in found]


def _size_places(cells: list[str]) -> list[int]:
    """Which of a row's headings name sizes. A lone x does not, but one for each curve does."""
    abscissas = [place for place, cell in enumerate(cells) if names_an_abscissa(cell.lower())]
    return [place for place, cell in enumerate(cells) if names_a_size(cell.lower())] or abscissas * (len(abscissas) > 1)


def _curve_names(found: list[list[str]], width: int) -> list[str]:
    """For each column, what stands over the headings of its curve, if each curve has its own sizes."""
    for headings, over in itertools.pairwise(found):
        starts = [place for place in _size_places(headings) if place - 1 not in _size_places(headings)]
        if len(starts) > 1:
            spans = list(itertools.pairwise([0, *starts[1:], width]))
            names = [" ".join(dict.fromkeys(filter(None, over[low:high]))) for low, high in spans]
            if len(set(names)) == len(names):
                return [name for name, (low, high) in zip(names, spans, strict=True) for _ in range(low, high)]
    return [""] * width


def _headings(found: list[list[str]], width: int) -> list[str]:
    """Each column's heading, from the rows above, nearest first. Units, for one, may have a row of their own."""
    nearest = next((index for index, cells in enumerate(found) if _size_places(cells)), None)
    if nearest is None:
        return found[0] if found else [""] * width

    def is_unit(cell: str) -> bool:
        return (
            bool(re.fullmatch(r"[(\[]?(%|-|g|kg|phi|φ|no\.?|)[)\]]?", cell.lower())) or not split_unit(cell.lower())[0]
        )

    stack = [cells for cells in found[:nearest] if all(map(is_unit, cells))] + [found[nearest]]
    for cells in found[nearest + 1 : nearest + 3]:
        named = [cell.lower() for cell in stack[-1] if cell]
        goes_on = any(map(is_unit, named)) or len(set(named)) < len(named) or (width > 2 and all(cells))
        if (
            not goes_on
            or any(_curve_names([stack[-1], cells], width))
            or any(is_number(cell) or ":" in cell for cell in cells)
        ):
            break
        stack.append(cells)
    return [" ".join(filter(None, parts)) for parts in zip(*stack[::-1], strict=True)]


def _turned(rows: list[list[str]]) -> list[list[str]] | None:
    """The rows of a table whose sizes run across the page, or None if they do not."""
    if len(rows) == 1 and len(rows[0]) > 3 and all(map(is_number, rows[0])):
        return [[cell] for cell in rows[0]]
    across = [
        row for row in rows if len(row) > 3 and not _is_value(row[0]) and all(map(_is_value, filter(None, row[1:])))
    ]
    if (
        across
        and across == rows[-len(across) :]
        and names_a_size(across[0][0].lower())
        and len(across) < len(across[0])
    ):
        return [list(cells) for cells in itertools.zip_longest(*across, fillvalue="")]
    return None


def _check_points(body: list[tuple[int, list[str]]], separator: str | None, name: str) -> None:
    """Refuse 1.250 where semicolons or decimal commas show a country in which that can mean 1250."""
    numbers = [(line, cell) for line, row in body for cell in row if is_number(cell)]
    dotted = [(line, cell) for line, cell in numbers if "." in cell]
    is_continental = separator == ";" or any("," in cell for _, cell in numbers)
    if is_continental and dotted and all(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell) for _, cell in dotted):
        raise FileError(
            f"{name}, line {dotted[0][0]}: the point in {dotted[0][1]} could mark decimals or thousands; "
            "save the file with commas between the columns, decimal points, and no thousands separators"
        )


def read_lab_sheet(sheet: Sheet) -> LabSheet:
    """Every line from the first row on must be a row, a total, a comment or blank: none is skipped."""
    lines = filled_lines(re.sub(r"(?<=\d)(?=[¼½¾])", " ", sheet.text))
    lines = [(n, line.replace("\u2044", "/")) for n, line in lines]
    content = [(n, _REMARK.split(line)[0]) for n, line in lines if not COMMENT.match(line) or _names_a_sieve(line)]
    separator = _separator([line for _, line in content])
    numbers, rows = [n for n, _ in content], [_split(line, separator) for _, line in content]
    if turned := _turned(rows):
        numbers, rows, separator = [numbers[-len(turned[0])]] * len(turned), turned, "\t"
    start = _first_row(rows, max((sum(map(_is_value, row)) for row in rows[len(rows) // 2 :]), default=0))
    if start is None or not any(map(is_number, itertools.chain(*rows))):
        raise FileError(f"{sheet.name} holds no rows of numbers; give a table with one row a line")
    above = ["\t".join(row) for row in rows[:start]] if turned else [line for n, line in lines if n < numbers[start]]
    body = [(n, [cell.lower() for cell in row]) for n, row in zip(numbers[start:], rows[start:], strict=True)]
    summaries = [(n, row) for n, row in body if _SUMMARY.fullmatch(next(filter(None, row), ""))]
    body = [pair for pair in body if pair not in summaries] or body
    width = max(len(row) for _, row in body)
    headed = [own for line in above[:-51:-1] if (own := _heading_cells(line, separator, width))]
    titles, names = _headings(headed, width), _curve_names(headed, width)

    # Among plain sizes, "#3" is a row that was commented out.
    hashed = [n for n, row in body if row and row[0].startswith("#") and sieve_number(row[0])]
    notes = []
    plain = [(n, row) for n, row in body if row and is_number(row[0])]
    is_plain = len(plain) + len(hashed) == len(body) and not re.search("sieve|mesh|astm|tyler", titles[0].lower())
    if is_plain and 0 < len(hashed) < len(plain):
        notes.append(f"line {hashed[0]} of the size table starts with #, and was left out as a comment")
        body = plain
    numbers, rows = [n for n, _ in body], [row for _, row in body]
    if separator is None or not any(titles):  # nothing shows which cell a short row lacks
        for number, row in body:
            if len(row) != len(rows[0]):
                raise FileError(
                    f"{sheet.name}, line {number}: {len(row)} values where line {numbers[0]} has {len(rows[0])}; "
                    "complete the row, or remove it"
                )
    check_decimal_marks(rows, numbers, sheet.name)
    _check_points(body, separator, sheet.name)
    cells = [list(column) for column in itertools.zip_longest(*rows, fillvalue="")]
    columns = [
        Column(c + 1, titles[c], column, names[c]) for c, column in enumerate(cells) if any(map(_is_value, column))
    ]
    totals = next((row for _, row in summaries if re.match("total|sum", next(filter(None, row)))), [])
    return LabSheet(sheet.name, columns, numbers, " ".join(above).lower(), totals, notes)
