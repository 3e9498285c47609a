"""Threads and progress. Kernels release the GIL, so a plain thread pool keeps every core busy."""

import atexit
import collections
import ctypes
import gc
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Progress = Callable[[str, float], None]
"""Called with the name of a step and how much of it is done, from 0 to 1."""

COMPILING = "Compiling for this machine (first run only)"
"""The step that is announced when a kernel is not in the cache. Other steps go on meanwhile."""

Item = TypeVar("Item")
Result = TypeVar("Result")

_pool = threading.local()


def silent(step: str, done: float) -> None:
    """The `Progress` that shows nothing."""


def collect_rarely() -> None:
    """For a process that does one job: searching numba's objects for garbage would cost it half a second."""
    gc.set_threshold(100_000, 20, 20)
    atexit.register(gc.freeze)


def keep_freed_memory() -> None:
    """For a process that ends soon: let each tile use the last one's memory. New pages are slow to get."""
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        arenas, separate_mappings, spare_bytes = -8, -4, -1  # the numbers of the C library's options
        for option, value in ((arenas, 1), (separate_mappings, 0), (spare_bytes, 2**30)):
            set_option(option, value)


def return_freed_memory() -> None:
    """Give the system the gaps between arrays, which would count as used."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def thread_count() -> int:
    """The usable cores, or NUMBA_NUM_THREADS if that is set."""
    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    progress: Progress = silent,
    step: str = "",
    threads: int | None = None,
) -> list[Result]:
    """`function` of each item, in order. Inside another `in_parallel` it stays on its thread."""
    items = list(items)
    threads = min(threads or thread_count(), len(items))
    results: list[Result] = []

    def collect(produced: Iterable[Result]) -> list[Result]:
        progress(step, 0.0)
        for result in produced:
            results.append(result)
            progress(step, len(results) / len(items))
        return results

    if threads <= 1 or getattr(_pool, "inside", False):
        return collect(map(function, items))
    pool = ThreadPoolExecutor(threads, initializer=lambda: setattr(_pool, "inside", True))
    try:
        return collect(pool.map(function, items))
    finally:
        pool.shutdown(cancel_futures=True)


def streamed(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """`function` of each item, in order, from threads that work only a few items ahead of the caller."""
    pool = ThreadPoolExecutor(threads := thread_count())
    waiting: collections.deque[Future[Result]] = collections.deque()
    try:
        for item in items:
            waiting.append(pool.submit(function, item))
            if len(waiting) > 2 * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
