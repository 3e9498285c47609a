"""A place for more arrays than memory should hold."""

import tempfile
import threading
import weakref
from collections.abc import Sequence
from typing import IO

import numpy as np

from ..runtime.errors import LimitError

_IN_MEMORY = 50e6  # bytes


class Spool:
    """Rows of arrays. Once they are many, they wait in a temporary file that has no name."""

    def __init__(self) -> None:
        self._rows: list[list[np.ndarray | tuple[int, tuple[int, ...], np.dtype]]] = []
        self._held, self._end, self._lock = 0, 0, threading.Lock()
        self._file: IO[bytes] | None = None

    def append(self, arrays: Sequence[np.ndarray]) -> None:
        """A lone row is always held."""
        self._held += sum(array.nbytes for array in arrays)
        self._rows.append(list(arrays))
        if self._held > _IN_MEMORY and len(self._rows) > 1:
            for row in self._rows[-1:] if self._file else self._rows:
                row[:] = [self._written(entry) if isinstance(entry, np.ndarray) else entry for entry in row]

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
