"""Size curves from the tables that laboratories write. This module chooses the columns, and says how it read them."""

import re
from pathlib import Path

import numpy as np

from ..recipe.settings import show
from ..recipe.units import split_unit
from ..runtime.errors import FileError, RecipeError
from .lab_sheet import GAPS, SIZE_WORDS, Column, LabSheet, names_a_size, names_an_abscissa, read_lab_sheet
from .readers import read_sheets
from .records import Sheet, SizeCurve, Source
from .share_columns import FINER, SHARE_WORDS, Curve, holds_amounts, read_curve, says_cumulative
from .size_columns import (
    LOWER,
    SIEVE_WORDS,
    UPPER,
    Sizes,
    holds_sieve_numbers,
    might_be_sieve_numbers,
    read_classes,
    read_sizes,
)
from .tables import as_number, is_number, only_understood

_KEY = "stages.sizes_column"
_MASS = re.compile(r"mass|weight|wt|vol|\bq3|gewicht|\b(g|kg|grams?)\b")
_NUMBER = re.compile(r"(?<!sieve )(?<!sample )(?<!mesh )(?<!test )number|count|\bq0|anzahl|^n$")
_SIEVING = re.compile(r"pass|sieve|retain|mesh|tyler|astm|sieb|durchgang|r(ü|ue)ckstand")
_BESIDE = re.compile(
    r"\bspec(s|ification)?\b|limit|toleran|\btare|empty|\+|sieve (mass|weight|wt)|(mass|weight|wt\.?) of sieve|"
    r"^(id|#|no\.?|nr\.?|index|label|row|(particle|grain|sample|class|bin)( id| no\.?| number)?)$"
)
"""Headings of columns that stand beside a curve: specifications, the sieves' own weights, and running numbers."""
_MOST_POINTS = 201
_SAME = 0.02
"""Two columns whose shares differ by less than this are one curve, rounded in two ways."""


def _is_size(column: Column) -> bool:
    heading = column.heading
    if re.search(r"%|percent|retain|(?<!by )(mass|weight)|\((g|kg)\)|\+", heading) or says_cumulative(column):
        return False
    has_names = sum(not is_number(cell) and cell not in GAPS for cell in column.cells) > len(column.cells) / 2
    is_bound = re.fullmatch(
        r"(bin|class)?[ _]?(lower|upper|from|to|mid(point)?|cent(re|er))([ _]?(bound|edge))?", heading
    )
    return bool(has_names or is_bound or (names_a_size(heading) and not re.search("freq|count|vol", heading)))


def _roles(sheet: LabSheet) -> tuple[list[Column], list[Column]]:
    """The columns of sizes, and those that may be shares."""
    sizes = [column for column in sheet.columns if _is_size(column)]
    abscissas = [column for column in sheet.columns if names_an_abscissa(column.heading)]
    if len(abscissas) > 1 and len(sheet.columns) == 2 * len(abscissas):
        sizes = abscissas
    others = [column for column in sheet.columns if column not in sizes]
    counting = [c for c in others if len(c.cells) > 4 and c.cells == [str(n + 1) for n in range(len(c.cells))]]
    shares = [c for c in others if not _BESIDE.search(c.heading) and not (sizes and not c.title and c in counting)]
    if sizes:
        return sizes, shares
    if len(others) == 1:
        if SHARE_WORDS.search(others[0].heading):
            raise FileError(f"{sheet.name} has {others[0].label} and no sizes; add a column such as size_mm")
        return others, []
    unnamed = [column for column in others if not SHARE_WORDS.search(column.heading)]
    if len(unnamed) == 1:
        return unnamed, [column for column in others if column not in unnamed]
    if len(others) != 2:
        sheet.refuse(
            0,
            f"{len(others)} columns of numbers, and it is not clear which to use; keep two, the diameter in mm and "
            "the cumulative share, or head them size and passing",
        )
    first, second = ([as_number(cell) for cell in column.cells if is_number(cell)] or [0] for column in others)
    if max(first) in (1, 100) and max(second) not in (1, 100) and min(first) == 0:
        sheet.refuse(
            0,
            "the first column looks like the share, not the size; "
            "put the diameter first, or add a header such as: share, size_mm",
        )
    return others[:1], others[1:]


def _sizes_for(sheet: LabSheet, share: Column, sizes: list[Column], shares: list[Column]) -> Sizes:
    """The sizes that belong to a column of shares: those next before it, since each curve may have its own."""
    before = [column for column in sizes if column.number < share.number]
    gap = max((c.number for c in shares if before and c.number < before[-1].number), default=0)
    near = [column for column in before if column.number > gap] or sizes
    lower, upper = ([c for c in near if words.search(c.heading)] for words in (LOWER, UPPER))
    if len(lower) == len(upper) == 1 and lower != upper:
        return read_classes(sheet, lower[0], upper[0])

    def rank(column: Column) -> tuple[bool, bool, bool]:
        heading = column.heading
        return not holds_sieve_numbers(column), bool(split_unit(heading)[1]), bool(SIZE_WORDS.search(heading))

    column = max(near, key=rank)
    found = read_sizes(sheet, column)
    found.is_pan[:] |= [any(other.cells[row] == "pan" for other in near) for row in range(len(sheet.lines))]
    found.low[found.is_pan] = found.high[found.is_pan] = np.nan
    if might_be_sieve_numbers(column) and not holds_sieve_numbers(column):
        pairs = sorted(
            (as_number(a), as_number(b))
            for a, b in zip(column.cells, share.cells, strict=True)
            if is_number(a) and is_number(b)
        )
        falls = bool(pairs) and pairs[0][1] > pairs[-1][1]
        if FINER.search(share.heading):  # less passes a finer sieve, so the direction tells
            return read_sizes(sheet, column, as_numbers=True) if falls and SIEVE_WORDS.search(column.heading) else found
        if SIEVE_WORDS.search(column.heading) and not (falls and re.search("cum.*retain|coarser", share.heading)):
            raise FileError(
                f"{sheet.name}: {column.label} could hold sieve numbers or openings; "
                'head it "ASTM sieve", "Tyler mesh" or "opening (mm)"'
            )
    return found


def _chosen(sheet: LabSheet, choices: list[Column], wanted: str | None) -> Column:
    """The column that `sizes_column` names: by its heading, by its number among `choices`, or by part of a heading."""
    word = " ".join(str(wanted).lower().split())
    found = [column for column in choices if word in (column.heading, column.label[1:-1].lower(), column.curve.lower())]
    if not found and word.isdecimal() and 1 <= int(word[:9]) <= len(choices):
        found = [choices[int(word) - 1]]
    found = found or [c for c in choices if re.search(rf"(?<![^\W_]){re.escape(word)}(?![^\W_])", c.label.lower())]
    if wanted is not None and len(found) == 1:
        return found[0]
    listed = ", ".join(f"{number} for {column.label}" for number, column in enumerate(choices, 1))
    problem = "holds several curves" if wanted is None else f"has no single curve called {show(wanted)}"
    raise RecipeError(f"{sheet.name} {problem}; set {_KEY} to a heading or a number: {listed}", _KEY)


def _from_list(sheet: LabSheet, sizes: Sizes, by: str | None) -> Curve:
    """The curve of diameters that were measured one by one."""
    if sizes.are_classes or sizes.is_pan.any():
        raise FileError(f"{sheet.name} has classes of size and no shares; add a column such as count")
    diameters, counts = np.unique(sizes.low[~np.isnan(sizes.low)], return_counts=True)
    if len(diameters) < 2 or diameters[0] == 0:
        raise FileError(f"{sheet.name} holds no curve; give at least two different diameters, all above 0")
    amounts = counts * (diameters / diameters[-1]) ** (3 if by == "mass" else 0)
    shares = np.r_[0, ((np.cumsum(amounts) - amounts / 2) / amounts.sum())[1:-1], 1]
    if len(shares) > _MOST_POINTS:
        even = np.linspace(0, 1, _MOST_POINTS)
        diameters, shares = np.interp(even, shares, diameters), even
    return Curve(diameters, shares, f"a list of {counts.sum():,} particles")


def _best_curve(
    sheet: LabSheet, sizes: list[Column], shares: list[Column], wanted: str | None
) -> tuple[Column, Sizes, Curve]:
    """The chosen curve. A sheet that gives one curve in several ways, as grams and as percent, needs no choice."""

    def read(column: Column) -> tuple[Column, Sizes, Curve]:
        own = _sizes_for(sheet, column, sizes, shares)
        return column, own, read_curve(sheet, column, own, may_have_gaps=len(shares) > 1 or bool(column.curve))

    if wanted is not None:
        return read(_chosen(sheet, shares, wanted))
    named = [column for column in shares if SHARE_WORDS.search(column.heading)]
    # Grams do not show how much fell through the last sieve, so percentages are better.
    telling = [column for column in named if not holds_amounts(column)] or named or shares
    first = max(telling, key=lambda column: (bool(FINER.search(column.heading)), says_cumulative(column)))
    best = read(first)
    for column in shares:
        if column is first or (column in named and column not in telling):
            continue
        try:
            other = read(column)[2]
        except FileError:
            if column in telling and says_cumulative(column) == says_cumulative(first):
                _chosen(sheet, shares, None)
            continue
        at = np.r_[best[2].diameters, other.diameters]
        differences = np.interp(at, other.diameters, other.shares) - np.interp(at, best[2].diameters, best[2].shares)
        is_bars = "histogram" in other.described and "histogram" not in best[2].described
        if abs(differences).max() > _SAME and not is_bars:
            _chosen(sheet, shares, None)
    return best


def _measure(sheet: LabSheet, share: Column, sizes: Sizes) -> str | None:
    """Whether shares are by "mass" or by "number". Their own heading decides first, then the title."""
    for words in (f"{share.curve.lower()} {share.heading}".strip(), sheet.above):
        by_number, by_mass = _NUMBER.search(words), _MASS.search(words)
        if by_number and not (by_mass and words is sheet.above):
            return "number"
        if by_mass and not by_number:
            return "mass"
    return "mass" if sizes.are_sieves or _SIEVING.search(f"{sizes.heading} {share.heading}") else None


def _curve_of(text: Sheet, by: str | None, wanted: str | None) -> SizeCurve:
    sheet = read_lab_sheet(text)
    sizes, shares = _roles(sheet)
    own_shares = [column for column in shares if column.curve.lower() == " ".join(str(wanted).lower().split())]
    if len(own_shares) > 1:  # one of the curves side by side, which is given in several ways
        shares, wanted = own_shares, None
        sizes = [column for column in sizes if column.curve == shares[0].curve]
    names_sizes = wanted is not None and any(column.heading == str(wanted).lower() for column in sizes)
    if not shares or names_sizes:
        if any(SIEVE_WORDS.search(column.heading) or holds_sieve_numbers(column) for column in sizes):
            raise FileError(f"{sheet.name} has sieves and no shares; give a column such as percent passing")
        own = read_sizes(sheet, sizes[0] if len(sizes) == 1 and wanted is None else _chosen(sheet, sizes, wanted))
        curve, measure = _from_list(sheet, own, by), by or "number"
        how = f"{own.described}, {curve.described}, by {measure}"
    else:
        share, own, curve = _best_curve(sheet, sizes, shares, wanted)
        stated = by or _measure(sheet, share, own)
        measure = stated or "number"
        how = f"{own.described}; {share.label} as {curve.described}, by {measure}"
        how += "" if stated else ', since it does not say (else set sizes_by = "mass")'
    diameters, median = curve.diameters, np.interp(0.5, curve.shares, curve.diameters)
    where = "under " if curve.shares[0] > 0.5 else "over " if curve.shares[-1] < 0.5 else ""
    note = (
        f"{Path(sheet.name).name} was read with {how}. "
        f"It runs from {diameters[0]:.3g} to {diameters[-1]:.3g} mm, with a median of {where}{median:.3g} mm"
    )
    return SizeCurve(diameters, curve.shares, measure, [note, *sheet.notes])


def read_size_table(source: Source, by: str | None = None, column: str | None = None) -> SizeCurve:
    """The curve in a file. `by` and `column` are a stage's `sizes_by` and `sizes_column`."""
    return only_understood(read_sheets(source), lambda sheet: _curve_of(sheet, by, column))
