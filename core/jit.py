"""How kernels are compiled and cached.

numba's cache notices a change only in a kernel's own file, and returns old code when a helper in
another file changed. So each kernel is cached in a folder named after the sources of its own
package and of every package whose kernels it can call.
"""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba import float32
from numba.core import cgutils, event
from numba.core.dispatcher import Dispatcher
from numba.extending import intrinsic

from .work import COMPILING, Progress

# No "nnan" or "ninf" promises to break, and no reassociation: equal inputs give equal outputs.
_FAST = {"contract", "nsz"}
_callees: dict[Path, set[Path]] = {}


@functools.cache
def _cache_root() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    default = Path(home or os.path.expanduser("~/.cache"))  # noqa: PTH111 (never raises, unlike Path.home)
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or default) / "wangfoam"
    with contextlib.suppress(OSError):
        root.mkdir(parents=True, exist_ok=True)
    return root if os.access(root, os.W_OK) else Path(tempfile.mkdtemp(prefix="wangfoam-"))


@functools.cache
def _digest(folder: Path) -> bytes:
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(folder.glob("*.py")))).digest()


def _cache_folder(function: Callable[..., Any]) -> Path:
    own = Path(function.__code__.co_filename).parent
    folders = _callees.setdefault(own, {own})
    for value in function.__globals__.values():
        if isinstance(value, Dispatcher):
            folders |= _callees.get(Path(value.py_func.__code__.co_filename).parent, set())
    key = hashlib.sha256(Path(__file__).read_bytes() + b"".join(map(_digest, sorted(folders))))
    return _cache_root() / f"{sys.implementation.cache_tag}-{key.hexdigest()[:12]}"


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    settings: Any = numba.config
    before = settings.CACHE_DIR
    settings.CACHE_DIR = str(_cache_folder(function))
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy", fastmath=_FAST, **options)
    finally:
        settings.CACHE_DIR = before


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls."""
    return _compile(function, no_cfunc_wrapper=True)


def loop(function: Callable[..., Any]) -> Any:
    """Compile a function that allocates nothing. It then skips reference counts, which are atomic."""
    return _compile(function, no_cfunc_wrapper=True, _nrt=False)


def inline(function: Callable[..., Any]) -> Any:
    """Compile a small `loop` that only kernels call, into its callers."""
    return _compile(function, no_cfunc_wrapper=True, no_cpython_wrapper=True, _nrt=False, forceinline=True)


def instruction(function: Callable[..., Any]) -> Any:
    """Make a function that writes LLVM's instructions callable from kernels."""
    return intrinsic(function)


def extreme(builder: Any, name: str, a: Any, b: Any) -> Any:
    """LLVM's "minnum" or "maxnum" of two float32 values, or of two vectors of them. Neither may be NaN."""
    suffix = f"v{a.type.count}f32" if isinstance(a.type, ir.VectorType) else "f32"
    function = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(a.type, [a.type] * 2), f"llvm.{name}.{suffix}"
    )
    return builder.call(function, [a, b], fastmath=("nnan", "nsz"))


@instruction
def least(_: Any, a: Any, b: Any) -> Any:
    """`min` for float32. The compiler turns ``x[i] = min(x[i], y)`` into a masked store, which AMD runs slowly."""
    return float32(float32, float32), lambda _, builder, __, values: extreme(builder, "minnum", *values)


@instruction
def most(_: Any, a: Any, b: Any) -> Any:
    """`max` for float32, like `least`."""
    return float32(float32, float32), lambda _, builder, __, values: extreme(builder, "maxnum", *values)


@contextlib.contextmanager
def announce_compilation(progress: Progress) -> Iterator[None]:
    """Tell `progress` once why it waits, if anything has to be compiled inside the block."""

    class Listener(event.Listener):
        told = False

        def on_start(self, _: Any) -> None:
            if not self.told:
                self.told = True
                progress(COMPILING, 0.0)

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
