"""Which of the quantities in a solver's file is meant, and one number for a vector or a tensor."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..runtime.errors import FileError

_MOST_LISTED = 20


def words_of(name: str) -> str:
    """A name in lower case, without its marks, so that S.Mises is S-MISES."""
    return " ".join(re.findall(r"[^\W_]+", name.lower()))


def chosen(names: Sequence[str], likely: Sequence[int], wanted: str | None, file: str) -> int:
    """The index of the quantity that is `wanted`, by its name, a part of that, or its number among the `likely`.

    With no wish, only one may be likely.
    """
    found = list(likely)
    if wanted is not None:
        word, plain = words_of(wanted), [words_of(name) for name in names]
        bare = [words_of(re.sub(r"\(.*?\)|\[.*?\]", " ", name)) for name in names]
        ways = (
            [index for index, name in enumerate(names) if name == wanted],
            [index for index, name in enumerate(plain) if name == word],
            [index for index, name in enumerate(bare) if name == word],
            [index for number, index in enumerate(likely, 1) if str(number) == word],
            [index for index in likely if f" {word} " in f" {plain[index]} "],
            [index for index, name in enumerate(plain) if f" {word} " in f" {name} "],
        )
        found = next(filter(None, ways), [])
    if len(found) == 1:
        return found[0]
    if not likely:
        raise FileError(f"{file} has no values at its points; give plain numbers, with no unit or separator in them")
    listed = ", ".join(repr(names[index]) for index in likely[:_MOST_LISTED]) + " and more" * (
        len(likely) > _MOST_LISTED
    )
    problem = "" if wanted is None else f"has no single quantity called {wanted!r}, but "
    example = Path(file.partition(", sheet ")[0]).name
    raise FileError(
        f"{file} {problem}could be graded by {listed}; name one after the file, as in "
        f'"{example}:{names[likely[0]]}", or give its number in this list'
    )


def one_number(values: np.ndarray) -> tuple[np.ndarray, str] | None:
    """For rows of components: a vector's length, or a tensor's von Mises value, and that in words.

    Six components are xx, yy, zz and the three shears in any order.
    """
    width = values.shape[1]
    if width <= 3:
        return (values[:, 0], "") if width == 1 else (np.linalg.norm(values, axis=1), "the magnitude of ")
    if width not in (6, 9):
        return None
    normal, shear = values[:, :3], values[:, 3:]
    if width == 9:
        normal, shear = values[:, ::4], (values[:, [1, 2, 5]] + values[:, [3, 6, 7]]) / 2
    differences = normal - np.roll(normal, 1, axis=1)
    return np.sqrt((differences**2).sum(axis=1) / 2 + 3 * (shear**2).sum(axis=1)), "the von Mises value of "


def chosen_values(
    arrays: dict[str, tuple[np.ndarray, Sequence[str]]], asides: re.Pattern[str], wanted: str | None, file: str
) -> tuple[str, np.ndarray, str]:
    """The key, the values and the description of what is wanted: one of `arrays`, or one of its named components.

    An array whose name matches `asides` is bookkeeping, and is only taken if it is asked for.
    """
    options = [(key, key, None) for key, (values, _) in arrays.items() if one_number(values[:1])]
    parts = [
        (f"{key}.{part}", key, column)
        for key, (_, names) in arrays.items()
        for column, part in enumerate(names if len(names) > 1 else ())
    ]
    whole, everything = {key for _, key, _ in options}, [*options, *parts]
    likely = [
        index
        for index, (_, key, column) in enumerate(everything)
        if (column is None or key not in whole) and not asides.fullmatch(words_of(key))
    ]
    name, key, column = everything[chosen([option[0] for option in everything], likely, wanted, file)]
    single = one_number(arrays[key][0] if column is None else arrays[key][0][:, [column]])
    assert single
    return key, single[0], f"{single[1]}{name!r}"
