"""Kernels: the functions that numba compiles.

A kernel is compiled when it is first called, in another process (`compilers`), and its machine code is kept in a
file. From then on it runs without numba (`machine_code`). A kernel that allocates arrays, or whose arguments or
result are more than arrays, numbers and tuples, runs through numba itself instead, with numba's cache. So does any
kernel where machine code is off (`tested`), or fails; a failure is logged.

Both caches name a kernel after all that it uses. numba alone would notice a change only in the kernel's own file,
and return old code when a helper or a constant in another file has changed.
"""

import contextlib
import functools
import hashlib
import logging
import os
import sys
import threading
import types
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from . import machine_code
from .compilers import compile_elsewhere
from .lazy import LOADING, library
from .machine_code import Kind, UnsuitedError, flatten
from .tested import SWITCH, use_machine_code, versions
from .work import COMPILING, Progress, thread_count

numba, cgutils, ir = library("numba"), library("numba.core.cgutils"), library("llvmlite.ir")
_packs = library(f"{__package__}.simd_type")
_events, _extending = library("numba.core.event"), library("numba.extending")

# These flags promise nothing about NaN or infinity, and allow no reordering: equal inputs give equal outputs.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz"}, "no_cfunc_wrapper": True}
OVERRIDES: dict[str, Any] = {}
"""Options that a compiling process gives every kernel."""
_SOURCES = ("jit.py", "machine_code.py", "compiling.py", "simd_type.py")  # all machine code depends on these
_LONGEST_FOLDER = 135  # numba's own names add so much to this that Windows would refuse a longer path

_log = logging.getLogger("wangfoam")
_logged: set[str] = set()
_announcing = threading.Lock()
_waiting: list[Progress] = []
_meanwhile: list[Callable[[], object]] = []


@functools.cache
def _cache_root() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    default = Path(home or os.path.expanduser("~/.cache"))  # noqa: PTH111 (never raises, unlike Path.home)
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or default) / "wangfoam"
    with contextlib.suppress(OSError):
        root.mkdir(parents=True, exist_ok=True)
    return root


def _warn(message: str, *values: object) -> None:
    """Log a message. Its repeats, for other kernels, are only for those who ask for details."""
    _log.log(logging.INFO if message in _logged else logging.WARNING, message, *values)
    _logged.add(message)


def _can_keep() -> bool:
    """Whether the cache takes new files. One that does not is still read."""
    if not (usable := os.path.isdir(_cache_root()) and os.access(_cache_root(), os.W_OK)):  # noqa: PTH112
        _warn("cannot write to %s, so every run compiles again; set NUMBA_CACHE_DIR to another folder", _cache_root())
    return usable


@functools.cache
def _file_digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def _with_fields(kind: Kind) -> object:
    """A kind with the names of each tuple's fields in place of its class."""
    return (getattr(kind[1], "_fields", ()), *map(_with_fields, kind[2:])) if kind[0] == "tuple" else kind


def _announce(*_: Any) -> None:
    """Say that compiling starts, and start the work that was to be done meanwhile."""
    with _announcing:
        waiting, works = _waiting[:], _meanwhile[:]
        del _waiting[:], _meanwhile[:]
    for progress in waiting:
        progress(COMPILING, 0.0)
    for work in works if thread_count() > 1 else ():
        threading.Thread(target=work, daemon=True).start()


@functools.cache
def _listen_for_compilation() -> None:
    methods = {"on_start": _announce, "on_end": lambda *_: None}
    _events.register("numba:compile", type("Listener", (_events.Listener,), methods)())


@contextlib.contextmanager
def announce_compilation(progress: Progress, meanwhile: Sequence[Callable[[], object]] = ()) -> Iterator[None]:
    """Tell `progress` once why it waits, if anything has to be compiled inside the block.

    In that case each of `meanwhile` starts on a thread of its own. They are small jobs that call the kernels that
    will be needed next, so that other cores compile those.
    """
    with _announcing:
        _waiting.append(progress)
        _meanwhile.extend(meanwhile)
    try:
        yield
    finally:
        with _announcing:
            _meanwhile[:] = [work for work in _meanwhile if work not in meanwhile]
            if progress in _waiting:
                _waiting.remove(progress)


class Kernel:
    """A function that is compiled, or taken from a cache, when it or a kernel that uses it is first called."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self.function, self.options = function, _OPTIONS | options
        self._runners: dict[Kind, Callable[[list[Any]], Any] | None] = {}
        self._lock = threading.Lock()

    def __call__(self, *arguments: Any) -> Any:
        words: list[Any] = []
        try:
            kind = flatten(arguments, words)
        except UnsuitedError:
            return self._through_numba(arguments)
        if kind not in self._runners:
            with self._lock:
                if kind not in self._runners:
                    self._runners[kind] = self._load(kind)
        run = self._runners[kind]
        return run(words) if run else self._through_numba(arguments)

    def _load(self, kind: Kind) -> Callable[[list[Any]], Any] | None:
        """The machine code for arguments of one kind, or None if it takes numba to run the kernel."""
        name = self.function.__name__
        if self.options.get("_nrt", True) or self.function.__globals__.get(name) is not self:
            return None
        try:
            return self._machine_code(kind) if use_machine_code() else None
        except Exception as error:
            cause = (str(error).strip() or repr(error.__cause__ or error)).splitlines()[-1]
            _warn("%s runs through plain numba, which starts more slowly (%s=0 always does): %s", name, SWITCH, cause)
            return None

    def _machine_code(self, kind: Kind) -> Callable[[list[Any]], Any] | None:
        name = self.function.__name__
        facts = self.digest, _with_fields(kind), machine_code.processor(), os.environ.get("NUMBA_BOUNDSCHECK")
        entry = f"{name.strip('_')}_{hashlib.sha256(repr(facts).encode()).hexdigest()[:20]}"
        path = _cache_root() / f"{entry}.code"
        if (code := machine_code.saved(path)) is None:
            _announce()
            code = compile_elsewhere(self.function.__module__, name, self.digest, kind, entry)
            if _can_keep():
                machine_code.save(path, code)
        return machine_code.runner(entry, code, kind) if code.content else None

    def _through_numba(self, arguments: tuple[Any, ...]) -> Any:
        if "compiled" not in vars(self):
            with LOADING:
                _listen_for_compilation()
                _ = self.compiled
        return self.compiled(*arguments)

    def uses(self) -> dict[str, Any]:
        """The names of its module that the function reads, with their values, and kernels named as module.kernel."""
        known, names = self.function.__globals__, self.function.__code__.co_names
        found = {name: known[name] for name in names if name in known}
        for prefix, module in list(found.items()):
            if isinstance(module, types.ModuleType):
                found |= {f"{prefix}.{n}": vars(module)[n] for n in names if isinstance(vars(module).get(n), Kernel)}
        return found

    @functools.cached_property
    def digest(self) -> str:
        """Changes with numba, the kernel's file, and the kernels, constants and tuples that it takes from others."""
        facts: list[object] = [_file_digest(str(Path(__file__).with_name(source))) for source in _SOURCES]
        facts += [_file_digest(self.function.__code__.co_filename), self.function.__qualname__, versions()]
        for value in self.uses().values():
            if isinstance(value, Kernel):
                facts.append(value.digest)
            elif isinstance(value, type) or not (callable(value) or hasattr(value, "__dict__")):
                facts.append(value)
        facts += [(kind, getattr(kind, "_fields", ())) for kind in self.function.__annotations__.values()]
        return hashlib.sha256(repr(facts).encode()).hexdigest()

    @functools.cached_property
    def compiled(self) -> Any:
        """numba's version, made from a copy of the function that sees numba's versions of the other kernels."""
        _ = _packs.Pack  # this import must come before numba starts on a kernel
        callees: dict[str, Any] = {}
        for path, value in self.uses().items():
            if isinstance(value, Kernel):
                module, _, name = path.rpartition(".")
                (vars(callees.setdefault(module, types.ModuleType(module))) if module else callees)[name] = (
                    value.compiled
                )
        copy = types.FunctionType(self.function.__code__, self.function.__globals__ | callees)
        before = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(_cache_root() / f"{sys.implementation.cache_tag}-{self.digest[:12]}")
        keep = _can_keep() and (os.name != "nt" or len(numba.config.CACHE_DIR) < _LONGEST_FOLDER)
        try:
            return numba.njit(copy, **{"cache": keep} | self.options | OVERRIDES)
        finally:
            numba.config.CACHE_DIR = before


class _Instruction(Kernel):
    @functools.cached_property
    def compiled(self) -> Any:
        return _extending.intrinsic(self.function)


class _Switch(Kernel):
    def __init__(self, cases: Mapping[int, Kernel]) -> None:
        super().__init__(switch, _nrt=False, no_cpython_wrapper=True, forceinline=True)
        self.cases = cases

    def uses(self) -> dict[str, Any]:
        return {"numbers": tuple(self.cases)} | {str(number): case for number, case in self.cases.items()}

    @functools.cached_property
    def compiled(self) -> Any:
        def link(number: int, case: Any, otherwise: Any) -> Any:
            def choose(chosen: int, one: Any, two: Any, three: Any) -> None:
                if chosen == number:
                    case(one, two, three)
                else:
                    otherwise(chosen, one, two, three)

            return numba.njit(choose, **self.options)

        chain = numba.njit(lambda chosen, one, two, three: None, **self.options)
        for number, case in self.cases.items():
            chain = link(number, case.compiled, chain)
        return chain


def kernel(function: Callable[..., Any]) -> Kernel:
    """Mark a function to be compiled that may allocate arrays."""
    return Kernel(function)


def loop(function: Callable[..., Any]) -> Kernel:
    """Mark a function to be compiled that allocates nothing. It then skips reference counts, which are slow."""
    return Kernel(function, _nrt=False)


def inline(function: Callable[..., Any]) -> Kernel:
    """Mark a small `loop` that only kernels call, to be compiled into its callers."""
    return Kernel(function, no_cpython_wrapper=True, _nrt=False, forceinline=True)


def instruction(function: Callable[..., Any]) -> Kernel:
    """Make a function that writes LLVM's instructions callable from kernels."""
    return _Instruction(function)


def switch(cases: Mapping[int, Kernel]) -> Kernel:
    """A kernel that takes a number and three arguments, and passes those to the case of that number."""
    return _Switch(cases)


def extreme(builder: Any, name: str, a: Any, b: Any) -> Any:
    """LLVM's "minnum" or "maxnum" of two float32 values, or of two vectors of them. Neither may be NaN."""
    suffix = f"v{a.type.count}f32" if isinstance(a.type, ir.VectorType) else "f32"
    function = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(a.type, [a.type] * 2), f"llvm.{name}.{suffix}"
    )
    return builder.call(function, [a, b], fastmath=("nnan", "nsz"))


def _of_two_floats(name: str) -> Any:
    single = numba.float32
    return single(single, single), lambda _, builder, __, values: extreme(builder, name, *values)


@instruction
def least(_: Any, a: Any, b: Any) -> Any:
    """`min` for float32. The compiler turns ``x[i] = min(x[i], y)`` into a masked store, which AMD runs slowly."""
    return _of_two_floats("minnum")


@instruction
def most(_: Any, a: Any, b: Any) -> Any:
    """`max` for float32, like `least`."""
    return _of_two_floats("maxnum")
