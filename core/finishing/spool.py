"""A place for more arrays than memory should hold."""

import tempfile
import threading
import weakref
from collections.abc import Sequence
from typing import IO

import numpy as np

from ..runtime.errors import LimitError

_IN_MEMORY = 80e6  # bytes


class Spool:
    """Rows of arrays. The first are held, and the rest wait in a temporary file that has no name."""

    def __init__(self) -> None:
        self._rows: list[list[np.ndarray | tuple[int, tuple[int, ...], np.dtype]]] = []
        self._held, self._end, self._lock = 0, 0, threading.Lock()
        self._file: IO[bytes] | None = None

    def append(self, arrays: Sequence[np.ndarray]) -> None:
        """The first row is always held."""
        self._held += sum(array.nbytes for array in arrays)
        self._rows.append([a if self._held < _IN_MEMORY or not self._rows else self._written(a) for a in arrays])

    def _written(self, array: np.ndarray) -> tuple[int, tuple[int, ...], np.dtype]:
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it is closed with the spool)
                weakref.finalize(self, self._file.close)
            with self._lock:
                self._file.seek(self._end)
                self._file.write(np.ascontiguousarray(array).reshape(-1).data)
                self._file.flush()
        except OSError as error:
            raise LimitError(
                f"a large mesh waits in {tempfile.gettempdir()}, which failed: {error.strerror}; "
                "make room there, or set TMPDIR to another folder"
            ) from None
        self._end += array.nbytes
        return self._end - array.nbytes, array.shape, array.dtype

    def _read(self, start: int, shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
        array = np.empty(shape, dtype)
        with self._lock:
            assert self._file is not None
            self._file.seek(start)
            self._file.readinto(array.reshape(-1).data)  # type: ignore[attr-defined]
        return array

    def get(self, row: int, column: int) -> np.ndarray:
        entry = self._rows[row][column]
        return entry if isinstance(entry, np.ndarray) else self._read(*entry)
