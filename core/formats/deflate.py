"""Deflate (RFC 1951) for rows of numbers. It packs them about as tightly as zlib's quickest level, five times as fast.

It is ours for the benchmark `files`: with zlib, formatting and packing a 3MF's text would take twice as long.
zlib searches for repeats and works out codes for each block. Here both are known. Each field of a row repeats the
start of the same field in the row above, and the rest of it is digits.
"""

import functools

import numpy as np

from ..runtime.jit import inline, loop

_SHORTEST, _LONGEST, _FARTHEST = 3, 34, 256  # the repeats that have a code
_END, _LENGTHS = 256, 257
"""The first 256 codes are bytes. Then come the end of a block, a code for each length and one for each distance."""
_DISTANCES = _LENGTHS + _LONGEST - _SHORTEST + 1
_HEADER = _DISTANCES + _FARTHEST

Code = tuple[int, int]
"""Bits in the order in which they are written, lowest first, and how many they are."""

u64 = np.uint64


def _huffman(sizes: list[int]) -> list[Code]:
    """The canonical codes with these numbers of bits."""
    codes, used = {}, 0
    for size, symbol in sorted((size, symbol) for symbol, size in enumerate(sizes)):
        codes[symbol] = int(f"{used >> (15 - size):0{size}b}"[::-1], 2), size
        used += 1 << (15 - size)
    return [codes[symbol] for symbol in range(len(sizes))]


def _with_extra_bits(codes: list[Code], extras: list[int]) -> list[Code]:
    pairs = zip(codes, extras, strict=True)
    return [(bits | more << size, size + extra) for (bits, size), extra in pairs for more in range(1 << extra)]


@functools.cache
def _codes() -> np.ndarray:
    """Every code, and after them the header of a block that uses them."""
    # Digits get the fewest bits, and then repeats. The sizes leave no code unused, as the format demands.
    sizes = [4 if 48 <= byte < 58 else 6 if byte == ord(".") else 12 if byte < 44 else 11 for byte in range(257)]
    sizes += [6] * 16
    distance_sizes = [6] * 9 + [5, 2, 1, 5] + [6] * 3
    symbols, nibbles = _huffman(sizes), _huffman([4] * 16)
    lengths = _with_extra_bits(symbols[_LENGTHS:], [0] * 8 + [1] * 4 + [2] * 4)
    distances = _with_extra_bits(_huffman(distance_sizes), [max(symbol // 2 - 1, 0) for symbol in range(16)])
    header = [(0b100, 3), (len(sizes) - 257, 5), (len(distance_sizes) - 1, 5), (15, 4), *[(0, 3)] * 3, *[(4, 3)] * 16]
    return np.array(symbols[:_LENGTHS] + lengths + distances + header + [nibbles[n] for n in sizes + distance_sizes])


@inline
def _put(codes: np.ndarray, code: int, words: np.ndarray, waiting: int, at: int) -> tuple[int, int]:
    """Write a code from the bit `at` on. `waiting` holds the bits of the word that is not yet full."""
    size = codes[u64(code), 1]
    waiting |= codes[u64(code), 0] << (at & 31)
    words[u64(at >> 5)] = waiting
    return waiting >> (((at & 31) + size) & 32), at + size


@loop
def _encode(text: np.ndarray, starts: np.ndarray, columns: int, codes: np.ndarray, words: np.ndarray) -> int:
    """Fill `words` with one block, and give its length in bits."""
    waiting = at = np.int64(0)
    for code in range(_HEADER, len(codes)):
        waiting, at = _put(codes, code, words, waiting, at)
    for field in range(len(starts) - 1):
        start, stop, same = starts[field], starts[field + 1], 0
        distance = start - starts[u64(max(field - columns, 0))]
        if 0 < distance <= _FARTHEST:
            most = min(stop - start, _LONGEST)
            while same < most and text[u64(start + same)] == text[u64(start + same - distance)]:
                same += 1
            if same >= _SHORTEST:
                waiting, at = _put(codes, _LENGTHS + same - _SHORTEST, words, waiting, at)
                waiting, at = _put(codes, _DISTANCES + distance - 1, words, waiting, at)
                start += same
        for place in range(start, stop):
            waiting, at = _put(codes, np.int64(text[u64(place)]), words, waiting, at)
    waiting, at = _put(codes, np.int64(_END), words, waiting, at)
    words[at >> 5], words[(at >> 5) + 1] = waiting, 0
    return int(at)


def deflated_fields(text: np.ndarray, starts: np.ndarray, columns: int) -> bytes:
    """Blocks that end on a whole byte. The fields lie between rising `starts`, from 0 to the length of the text."""
    words = np.empty(len(text) * 3 // 8 + 64, "<u4")
    bits = _encode(text, starts, columns, _codes(), words) + 3  # three zeros start an empty block, which aligns
    return words.view(np.uint8)[: -(-bits // 8)].tobytes() + b"\x00\x00\xff\xff"
