"""Work in steps, between which Blender's window gets its turn."""

from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

Steps = Generator[bool, None, None]
"""Yields True to give the window its turn at once, as while waiting for the worker."""

Result = TypeVar("Result")

BUILDING = "Building the scene"
_STEP = 0.02


def on_thread(function: Callable[..., Result], *arguments: Any) -> Generator[bool, None, Result]:
    """Steps of a fiftieth of a second until `function` is done. It must not touch bpy, and cannot be stopped."""
    pool = ThreadPoolExecutor(1)
    future = pool.submit(function, *arguments)
    pool.shutdown(wait=False)
    while not wait([future], _STEP).done:
        yield False
    return future.result()
