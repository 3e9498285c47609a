"""Which column of a packing's table holds what."""

import re

import numpy as np

from ..recipe.settings import nearest
from ..recipe.units import split_unit, unit_name
from ..runtime.errors import FileError, RecipeError
from .tables import Table, require_finite, split_cells

_KEY = "packing.columns"
_SIZES = {
    "r": "radius",
    "rad": "radius",
    "radius": "radius",
    "radii": "radius",
    "d": "diameter",
    "dia": "diameter",
    "diam": "diameter",
    "diameter": "diameter",
}
_AROUND = r"(?:pos|position|centre|center|centroid|coord|coordinate|c|p)?"
_IGNORED = ("id", "type", "skip", "_", "-")
_NO_SIZE = re.compile(
    r"id|type|skip|mol|molecule|proc|species|element|mass(es)?|density|q|charges?|index|tags?|"
    r"(v|f|i|tq|mu|omega|angmom)[xyz]|[xyz](u|s|su)"
)
"""Headings that simulation programs give to columns which are surely no size."""


def _role(heading: str) -> str | None:
    """What a heading plainly names: x, y, z, radius or diameter."""
    word = re.sub(r"\(.*\)", "", heading)
    word = re.sub(r"^(particle|sphere)s? | in$", "", split_unit(word)[0])
    if found := re.fullmatch(rf"{_AROUND} ?([xyz]) ?{_AROUND}", word):
        return found[1]
    if found := re.fullmatch(r"points ([012])", word):
        return "xyz"[int(found[1])]
    return _SIZES.get(word)


def _likely_size(heading: str) -> str | None:
    """Radius or diameter, if a longer heading holds such a word, as c_rad and "equivalent diameter" do."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"^[cvfdi]2?_", "", heading))
    if any(word.endswith(("radius", "radii")) or word == "rad" for word in words) or words == ["r"]:
        return "radius"
    if any(word.endswith(("diameter", "diameters", "diam")) or word == "dia" for word in words) or words == ["d"]:
        return "diameter"
    return None


def _from_recipe(table: Table, columns: str) -> list[str]:
    """The words of `packing.columns`, one for each column."""
    words = columns.lower().replace(",", " ").replace(";", " ").split()
    if len(words) != table.values.shape[1]:
        raise RecipeError(
            f"{_KEY} names {len(words)} columns and {table.where(0)} has {table.values.shape[1]}; "
            "name each, with id for those to ignore",
            _KEY,
        )
    for word in words:
        advice = nearest(word, ("radius", "diameter"))
        if not _role(word) and advice.startswith("did") and word not in _IGNORED:
            raise RecipeError(f"{_KEY} has {word!r}; {advice}", _KEY)
    return words


def _unnamed(table: Table, notes: list[str]) -> list[str]:
    """Three bare numbers are a point, and four a sphere if nothing speaks against that. Others are ambiguous."""
    filled = ~np.isnan(table.values).all(axis=0)
    values = table.values[:, filled]
    is_whole = ~(values % 1).any(axis=0)
    counts = [len(values) > 2 and (np.diff(np.sort(column)) == 1).all() for column in values.T[is_whole]]
    looks_like_size = (
        values.shape[1] == 4
        and values[:, 3].min() > 0
        and values[:, 3].max() < max(np.ptp(values[:, :3], axis=0).max(), 1e30 * (len(values) < 3))
    )
    has_types = len(values) > 2 and values.shape[1] > 2 and is_whole[0] and not is_whole[1] and values[:, 0].min() >= 1
    has_headings = any(
        {"x", "y"} <= set(map(_role, split_cells(line.lower(), table.separator))) for line in table.above
    )
    if (
        any(counts)
        or has_types
        or has_headings
        or table.headers()
        or not (values.shape[1] in (2, 3) or looks_like_size)
    ):
        example = {3: "x y z", 4: "x y z radius", 5: "id x y z radius"}.get(len(filled), "id type x y z radius")
        raise RecipeError(
            f"{table.where(0)}: it is not clear what the {len(filled)} columns hold; "
            f'set {_KEY}, for example columns = "{example}"',
            _KEY,
        )
    roles = ["x", "y", "z", "radius"][: values.shape[1]]
    notes.append(f"the file has no header, so its columns were read as {' '.join(roles)}; else set {_KEY}")
    names = iter(roles)
    return [next(names) if has_numbers else "id" for has_numbers in filled]


def _with_size(table: Table, headings: list[str], notes: list[str]) -> list[str]:
    """The headings, with a size that stands under another name renamed. One that may be a size is pointed out."""
    if {"r", "g", "b"} <= set(headings):  # a colour
        headings = ["skip" if heading == "r" else heading for heading in headings]
    if {"radius", "diameter"} & set(map(_role, headings)):
        return headings
    # A bracket may hold an angle's unit, as in "theta (rad)".
    kinds = [_likely_size(re.sub(r"\(.*\)", "", heading)) for heading in headings]
    likely = [column for column, kind in enumerate(kinds) if kind]
    if len(likely) > 1:
        raise RecipeError(
            f"{table.name}: {' and '.join(repr(headings[column]) for column in likely)} could each be the size; "
            f'choose with {_KEY} = "{_example(headings, likely[0], kinds[likely[0]])}"',
            _KEY,
        )
    if not likely:
        return headings
    column, unit = likely[0], split_unit(headings[likely[0]])[1]
    notes.append(f"the column {headings[column]!r} was read as the {kinds[column]}; else set {_KEY}")
    return [*headings[:column], f"{kinds[column]} {unit_name(unit) if unit else ''}", *headings[column + 1 :]]


def _example(headings: list[str], size: int, kind: str | None = None) -> str:
    """A value of `packing.columns` that takes one column as the size."""
    return " ".join((kind or "radius") if c == size else _role(heading) or "skip" for c, heading in enumerate(headings))


def _possible_sizes(table: Table, headings: list[str]) -> list[int]:
    """If no column is known to be the size, those with positive values and a heading that says nothing else."""
    if {"radius", "diameter"} & set(map(_role, headings)):
        return []
    unknown = [c for c, heading in enumerate(headings) if not _role(heading) and not _NO_SIZE.fullmatch(heading)]
    return [column for column in unknown if (table.values[:, column] > 0).all()]


def _spheres(table: Table, headings: list[str]) -> tuple[np.ndarray, np.ndarray]:
    roles = [_role(heading) for heading in headings]
    if not {"x", "y"} <= set(roles) or any(role and roles.count(role) > 1 for role in roles):
        raise RecipeError(
            f"{table.name}: the columns {' '.join(headings)!r} must have x and y, each role once; set {_KEY}", _KEY
        )
    units = [split_unit(heading)[1] for heading in headings]
    unit = units[roles.index("x")]
    found = {}
    for column, role in enumerate(roles):
        if role:
            require_finite(table, table.values[:, column], role, 0 if len(role) > 1 else -1e30)
            found[role] = table.values[:, column] * ((units[column] or unit) / unit if unit else 1)
    centres = np.column_stack([found[axis] for axis in "xyz" if axis in found])
    return centres, found.get("radius", found.get("diameter", np.zeros(len(centres))) / 2)


def spheres_named(table: Table, headings: list[str], notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Centres and radii from columns that a program has named. What the user should know is added to `notes`."""
    headings = _with_size(table, headings, notes)
    if possible := _possible_sizes(table, headings):
        notes.append(
            f"no column is named radius or diameter, so the particles were read as points; if "
            f'{headings[possible[0]]!r} is their radius, set {_KEY} = "{_example(headings, possible[0])}"'
        )
    return _spheres(table, headings)


def _header(table: Table) -> list[str] | None:
    return next((header for header in table.headers() if {"x", "y"} <= set(map(_role, header))), None)


def unit_of(table: Table) -> float | None:
    """The length in mm of the unit that the heading of x names."""
    return next((split_unit(heading)[1] for heading in _header(table) or () if _role(heading) == "x"), None)


def spheres_of(table: Table, columns: str | None, notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Centres and radii in the unit of x, by the user's `columns`, or by the table's header, or by their count."""
    if columns:
        return _spheres(table, _from_recipe(table, columns))
    if (header := _header(table)) is None:
        return _spheres(table, _unnamed(table, notes))
    headings = _with_size(table, header, notes)
    for column in _possible_sizes(table, headings):
        if (table.values[:, column] % 1).any():
            raise FileError(
                f"{table.name}: it is not clear whether the column {headings[column]!r} is a radius or a diameter; "
                f'head it so, or set {_KEY}, such as "{_example(headings, column)}" (with skip for one to ignore)'
            )
    return spheres_named(table, headings, notes)
