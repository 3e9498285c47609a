"""Running a kernel on all cores, thousands of times a second.

`in_parallel` starts new threads for each call, which takes longer than most of these kernels do. The work is cut
into spans by its size alone, so no result depends on the number of threads.
"""

import functools
import itertools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ..runtime.work import thread_count

Span = tuple[int, int]

_MOST_SPANS = 32


@functools.cache
def _helpers(count: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(count, "solver")


def spans(count: int, least: int) -> list[Span]:
    """A power of two of equal spans that cover a range. Each has at least `least` items, unless it is the only one."""
    pieces = min(1 << max((count // max(least, 1)).bit_length() - 1, 0), _MOST_SPANS)
    return list(itertools.pairwise(count * piece // pieces for piece in range(pieces + 1)))


def run(kernel: Callable[..., Any], over: Sequence[Span], *arguments: Any) -> list[Any]:
    """``kernel(start, stop, *arguments)`` for each span, in order."""
    threads = min(thread_count(), len(over)) if len(over) > 1 else 1
    results: list[Any] = [None] * len(over)
    numbers = itertools.count()

    def work() -> None:
        while (number := next(numbers)) < len(over):
            results[number] = kernel(*over[number], *arguments)

    helping = [_helpers(thread_count() - 1).submit(work) for _ in range(threads - 1)]
    work()
    for helper in helping:
        if not helper.cancel():
            helper.result()
    return results
