"""Numbers that remember how they came to be: left out of the recipe, or written with a unit.

Each is an ordinary int, float or str to whatever reads it, so only the recipe has to know of them.
"""

from typing import Any


class LeftOut:
    """Marks a value that the user did not give. It is chosen again whenever the recipe changes."""


class _LeftOutInt(LeftOut, int):
    pass


class _LeftOutFloat(LeftOut, float):
    pass


class _LeftOutText(LeftOut, str):
    pass


_MARKED: dict[type, type] = {int: _LeftOutInt, float: _LeftOutFloat, str: _LeftOutText}


def left_out(value: int | float | str) -> Any:
    return _MARKED[type(value)](value)


def as_given(value: Any) -> Any:
    """The same value, as if the user had given it."""
    return next((plain(value) for plain, marked in _MARKED.items() if type(value) is marked), value)


def is_given(value: Any) -> bool:
    return value is not None and not isinstance(value, LeftOut)


class Length(float):
    """A length written with a unit, such as "0.8 mm". Its value is its share of a tile that is `tile_mm` long.

    Outside a recipe there is no tile yet. Then `tile_mm` is None, and the value is in mm.
    """

    text: str
    mm: float
    tile_mm: float | None

    def __new__(cls, text: str, mm: float, tile_mm: float | None = None) -> "Length":
        length = super().__new__(cls, mm / (tile_mm or 1))
        length.text, length.mm, length.tile_mm = text, mm, tile_mm
        return length

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.text, self.mm, self.tile_mm


class MeasuredTable(str):
    """The path of a table of cell sizes that has been read: its mean cell in mm, and how many a tile should hold."""

    size_mm: float
    per_tile: int

    def __new__(cls, path: str, size_mm: float, per_tile: int) -> "MeasuredTable":
        table = super().__new__(cls, path)
        table.size_mm, table.per_tile = size_mm, per_tile
        return table

    def __getnewargs__(self) -> tuple[Any, ...]:
        return str(self), self.size_mm, self.per_tile


def awaits_tile(*values: Any) -> bool:
    """Whether any of these is a length that cannot yet be compared with a share of the tile."""
    return any(isinstance(value, Length) and value.tile_mm is None for value in values)
