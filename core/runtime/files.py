"""The one place where users' files are read and decoded, and where every file is written."""

import codecs
import contextlib
import errno
import io
import os
import secrets
import sys
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from . import limits
from .errors import FileError, LimitError

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SENT_AT_ONCE = 3e6  # bytes
_IN_USE = (5, 32, 33)
"""Windows' codes for a file that cannot be replaced: access denied, a sharing violation, and a lock."""
_ADVICE = {
    errno.ENOSPC: "free some space, or choose another disk",
    errno.EDQUOT: "free some space, or choose another disk",
    errno.EFBIG: "choose a disk that takes larger files, or a smaller format",
    errno.EACCES: "check its permissions, and that no other program has it open",
    errno.EROFS: "choose another disk",
    errno.ENAMETOOLONG: "choose a shorter name",
    errno.EMFILE: "close some programs",
}


def read_bytes(path: PathLike) -> bytes:
    path = Path(path)
    try:
        if not path.is_file():
            problem = "is not a file" if path.exists() else "does not exist"
            raise FileError(f"{path} {problem}; check the path")
        if (size := path.stat().st_size) > limits.INPUT_BYTES:
            raise LimitError(
                f"{path} has {limits.format_bytes(size)}, over the limit of "
                f"{limits.format_bytes(limits.INPUT_BYTES)} for an input file; give a smaller one"
            )
        return path.read_bytes()
    except OSError as error:
        raise FileError(f"cannot read {path}: {cause_of(error)}") from None


def decode(data: bytes, name: str) -> str:
    """Text with Unix line ends, from UTF-8, UTF-16, UTF-32 or Windows' western code page."""
    encoding = next((found for mark, found in _MARKS if data.startswith(mark)), None)
    head = data[:400]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise FileError(f"{name} is not a text file, or is cut off; save it as UTF-8 text") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise FileError(f"{name} is not a text file; save it as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: PathLike) -> str:
    return decode(read_bytes(path), str(path))


def cause_of(error: OSError) -> str:
    """What went wrong with a file, and what to do about it."""
    if getattr(error, "winerror", None) in _IN_USE:
        return "another program has it open, or it is read-only; close it there, or choose another name"
    advice = _ADVICE.get(error.errno or 0)
    return f"{error.strerror or error}" + (f"; {advice}" if advice else "")


def _partial_prefix(target: Path, pid: int) -> str:
    """How the names begin under which a process writes `target`. They are short, since Windows limits a path."""
    return f".{zlib.crc32(os.fsencode(target.name)):08x}.{pid}."


def remove_partials(path: PathLike, pid: int) -> None:
    """Remove what process `pid` had written of `path` when it was killed."""
    target = Path(os.path.realpath(path))
    with contextlib.suppress(OSError):
        for partial in target.parent.glob(_partial_prefix(target, pid) + "*.part"):
            partial.unlink()


class _UncachedFile(io.FileIO):
    """Sends what is written on to the disk at once, and frees its memory for what comes next.

    Left to itself, Linux would take fresh memory for all of a file, which can cost more time than the disk does.
    """

    _unsent = 0

    def write(self, data: Any) -> int:
        written = super().write(data)
        self._unsent += written
        if self._unsent > _SENT_AT_ONCE and sys.platform == "linux":
            self._unsent = 0
            with contextlib.suppress(OSError):
                os.posix_fadvise(self.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        return written


@contextlib.contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Open `path` for writing so that it changes only if the block runs to its end, and is on the disk by then."""
    target = Path(os.path.realpath(path))
    check_writable(target)
    partial = target.with_name(f"{_partial_prefix(target, os.getpid())}{secrets.token_hex(4)}.part")
    try:
        with io.BufferedRandom(_UncachedFile(str(partial), "x+")) as stream:
            yield stream
            stream.flush()
            _sync(stream)
        if target.exists():
            partial.chmod(target.stat().st_mode)
        _replace(partial, target)
    except OSError as error:
        if error.errno == errno.EPIPE:  # from showing progress, not from this file
            raise
        culprit = "" if error.filename in (None, str(partial), str(target)) else f"{error.filename}: "
        raise FileError(f"cannot write {path}: {culprit}{cause_of(error)}; nothing was changed") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def _replace(source: Path, target: Path) -> None:
    """Rename a file. On Windows a virus scanner or another writer may hold it for a moment, so that is waited out."""
    for pause in (0.02, 0.1, 0.4, None):
        try:
            source.replace(target)
            return
        except OSError as error:
            if pause is None or getattr(error, "winerror", None) not in _IN_USE:
                raise
            time.sleep(pause)


def _sync(stream: BinaryIO) -> None:
    try:
        os.fsync(stream.fileno())
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network drives cannot do it
            raise


def check_writable(path: PathLike) -> None:
    """Refuse a path that cannot be written, before the work that would fill it."""
    target = Path(path).absolute()
    try:
        if not target.parent.is_dir():
            raise FileError(f"cannot write {path}: the folder {target.parent} does not exist; create it")
        if target.exists() and not target.is_file():
            raise FileError(f"cannot write {path}: it is not a file; give a file's name")
        if os.name == "nt" and target.exists():
            _replace(target, target)  # this changes nothing, and fails if a slicer holds the file open
    except OSError as error:
        raise FileError(f"cannot write {path}: {cause_of(error)}") from None
    if not os.access(target.parent, os.W_OK):
        raise FileError(f"cannot write {path}: its folder is read-only; choose another")
