"""Running a compiled kernel without numba, which takes a second to load where LLVM alone takes a twentieth.

A kernel's machine code has one entry. It takes the address of the arguments, eight bytes for each number or
pointer in the order in which numba passes them, and the address for the result.
"""

import contextlib
import ctypes
import functools
import hashlib
import os
import secrets
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .lazy import LOADING, library

llvm = library("llvmlite.binding")

Kind = tuple[Any, ...]
"""The type of an argument: ("array", dtype, axes, layout, aligned), ("number", dtype), or ("tuple", its
class, the kinds of its entries)."""

_NUMBERS = {int: np.dtype(np.int64), float: np.dtype(np.float64), bool: np.dtype(bool)}
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_char_p, ctypes.c_char_p)


class UnsuitedError(Exception):
    """This call needs numba's own machinery."""


class Code(NamedTuple):
    """A compiled kernel. `result` is the `struct` format of what it returns, after "(" if that is a tuple.

    Empty `content` says that only numba can run this kernel.
    """

    result: str
    content: bytes


def flatten(value: Any, words: list[Any]) -> Kind:
    """Append an argument's numbers and pointers to `words`, and give its kind."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        words += (0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides)
        layout = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
        return "array", value.dtype, value.ndim, layout, flags.aligned
    if isinstance(value, tuple):
        return "tuple", type(value), *[flatten(entry, words) for entry in value]
    dtype = value.dtype if isinstance(value, np.generic) else _NUMBERS.get(type(value))
    if dtype is None or dtype.char not in "?bBhHiIlLqQfd":
        raise UnsuitedError
    words.append(value)
    return "number", dtype


def word_formats(kind: Kind) -> list[str]:
    """How `struct` writes each word of an argument. A short number is at the start of its word."""
    if kind[0] == "tuple":
        return [form for entry in kind[2:] for form in word_formats(entry)]
    return ["q"] * (5 + 2 * kind[2]) if kind[0] == "array" else [kind[1].char + "x" * (8 - kind[1].itemsize)]


@functools.cache
def processor() -> tuple[str, str, str]:
    """The system, the processor and its features, in LLVM's words. numba's variables can name another."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    name = os.environ.get("NUMBA_CPU_NAME")
    features = os.environ.get("NUMBA_CPU_FEATURES", "" if name else features)
    return llvm.get_process_triple(), name or llvm.get_host_cpu_name(), features


def target_machine() -> Any:
    """LLVM's description of this computer, with the options that numba gives it."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, name, features = processor()
    target = llvm.Target.from_triple(triple)
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(name, features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True)


@functools.cache
def _engine() -> Any:
    module = llvm.parse_assembly("")
    module.triple = processor()[0]
    return llvm.create_mcjit_compiler(module, target_machine())


def save(path: Path, code: Code) -> None:
    """Keep code for later runs, if the disk takes it. The first line of the file is a digest of the rest."""
    body = code.result.encode() + b"\n" + code.content
    partial = path.with_name(f"{secrets.token_hex(6)}.part")
    with contextlib.suppress(OSError):
        try:
            partial.write_bytes(hashlib.sha256(body).hexdigest().encode() + b"\n" + body)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def saved(path: Path) -> Code | None:
    """The code in a file, unless that is missing or damaged."""
    try:
        digest, _, body = path.read_bytes().partition(b"\n")
    except OSError:
        return None
    result, _, content = body.partition(b"\n")
    return Code(result.decode(), content) if digest == hashlib.sha256(body).hexdigest().encode() else None


@functools.cache
def _address(entry: str, content: bytes) -> int:
    if not (parsed := llvm.ObjectFileRef.from_data(content)):
        raise UnsuitedError(f"LLVM cannot read the code of {entry}")
    _engine().add_object_file(parsed)
    _engine().finalize_object()
    if not (address := int(_engine().get_function_address(entry))):
        raise UnsuitedError(f"the code has no function {entry}")
    return address


def runner(entry: str, code: Code, kind: Kind) -> Callable[[list[Any]], Any]:
    """Load code, and give a function of the `words` of its arguments. ctypes lets go of the GIL while it runs."""
    with LOADING:
        function = _ENTRY(_address(entry, code.content))
    arguments, result = struct.Struct("".join(word_formats(kind))), struct.Struct(code.result.lstrip("("))

    def run(words: list[Any]) -> Any:
        returned = ctypes.create_string_buffer(result.size + 16)
        if function(arguments.pack(*words), returned):
            raise RuntimeError(f"the kernel {entry} raised an exception")
        values = result.unpack_from(returned)
        return values if code.result.startswith("(") else values[0] if values else None

    return run
