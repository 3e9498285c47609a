"""Rows of numbers as text, many times faster than Python formats them."""

from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np

from ..runtime.jit import inline, loop
from ..runtime.work import streamed

_ROWS = 2**14
_LONGEST = 60  # a sign, "0.", the 44 zeros of the least float32, and its digits
_POWERS = np.array([float(10**exponent) for exponent in range(56)])

u64 = np.uint64


@inline
def _decimal(value: float, powers: np.ndarray) -> tuple[int, int]:
    """Digits that read back as this float32, which is not negative, and how many of them come after the point."""
    if value == 0:
        return 0, 0
    places = 0
    while value * powers[places] < 1e6:
        places += 1
    while np.float32(np.rint(value * powers[places]) / powers[places]) != value:  # nine digits always do
        places += 1
    digits = int(np.rint(value * powers[places]))
    while places and digits % 10 == 0:
        digits, places = digits // 10, places - 1
    return digits, places


@inline
def _put_digits(text: np.ndarray, end: int, digits: int, places: int, powers: np.ndarray) -> int:
    """Write a number at the `end` of the text, with a point before its last `places` digits. Gives the new end."""
    count, rest = places + 1, u64(digits)
    while digits >= powers[count]:
        count += 1
    at = end = end + count + (places > 0)
    for place in range(count):
        if place == places and places:
            at -= 1
            text[u64(at)] = ord(".")
        at -= 1
        text[u64(at)], rest = u64(ord("0")) + rest % u64(10), rest // u64(10)
    return end


@loop
def _format(
    rows: np.ndarray, whole: int, words: np.ndarray, powers: np.ndarray, text: np.ndarray, ends: np.ndarray
) -> int:
    """Fill `text` and give its length. `ends` gets where each number ends.

    A row of `words` is what goes before a number or after the last, and then zeros.
    """
    end = 0
    for row in range(len(rows)):
        for column in range(len(words)):
            letter = 0
            while words[column, letter]:
                text[u64(end)], end, letter = words[column, letter], end + 1, letter + 1
            if column < rows.shape[1]:
                value, text[u64(end)] = abs(rows[row, column]), ord("-")
                digits, places = (int(value), 0) if column < whole else _decimal(value, powers)
                end = ends[row, column] = _put_digits(text, end + (rows[row, column] < 0), digits, places, powers)
    return end


def as_lines(template: str, rows: np.ndarray, whole: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """The bytes of `template` for each row, with its numbers in place of each {}, and where each number ends.

    They are whole numbers or float32, under 1e15. A float32 gets the few digits that read back as the same value.
    Among floats, the first `whole` columns may be larger whole numbers than a float32 holds.
    """
    if not abs(rows).max(initial=0) < 1e15:
        raise ValueError("a number is too large to write")
    words = np.array(template.split("{}"), f"S{len(template)}").view(np.uint8).reshape(-1, len(template))
    text, ends = np.empty(len(rows) * len(template) + rows.size * _LONGEST, np.uint8), np.empty(rows.shape, np.int64)
    whole = whole if rows.dtype.kind == "f" else rows.shape[1]
    length = _format(np.ascontiguousarray(rows, np.float64), whole, words, _POWERS, text, ends)
    return text[:length], ends


def in_blocks(chunks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """Arrays of rows, cut to a length that suits one thread."""
    return (chunk[start : start + _ROWS] for chunk in chunks for start in range(0, len(chunk), _ROWS))


def write_lines(stream: BinaryIO, template: str, rows: np.ndarray, first: int | None = None) -> None:
    """Write `template` for each row, on all cores. With `first`, a number that counts from it leads each row.

    Floats are rounded to float32, and whole numbers are written one higher, as files count nodes from 1.
    """

    def text(start: int) -> np.ndarray:
        block = rows[start : start + _ROWS]
        block = block.astype(np.float32) if rows.dtype.kind == "f" else block + 1
        if first is not None:
            block = np.column_stack([np.arange(len(block)) + first + start, block])
        return as_lines(template, block, int(first is not None))[0]

    for piece in streamed(text, range(0, len(rows), _ROWS)):
        stream.write(piece.data)
