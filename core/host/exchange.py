"""How a host and its worker talk: through the files in one folder for each task.

The host writes the task and sends the folder's path to the worker's standard input. From then on it only looks
at files, so it never waits and needs no thread. It cancels the task by removing the folder. Both sides are the
same release, and the folder is the user's alone, so the files are pickles.
"""

import contextlib
import json
import os
import pickle
import shutil
import tempfile
import time
from pathlib import Path
from typing import Any

RETIRED = 3
"""The status of a worker that ended by itself: it was idle for long."""

_PREFIX = "wangfoam-task-"
_STALE_SECONDS = 24 * 3600


class Exchange:
    """One task's folder. `task` and `answer` are in it, and anything else that the worker hands over by name."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._read = folder, 0
        self._mark = folder.with_name(f"{folder.name}-busy")

    @classmethod
    def create(cls) -> "Exchange":
        """A new folder, named after the host's process."""
        return cls(Path(tempfile.mkdtemp(prefix=f"{_PREFIX}{os.getpid()}-")))

    def put(self, name: str, value: object) -> None:
        """Write a value, which the other side then sees whole or not at all."""
        partial = self.folder / f"{name}.partial"
        with partial.open("wb") as stream:
            pickle.dump(value, stream, pickle.HIGHEST_PROTOCOL)
        partial.replace(self.folder / name)

    def has(self, name: str) -> bool:
        return (self.folder / name).exists()

    def get(self, name: str) -> Any:
        with (self.folder / name).open("rb") as stream:
            return pickle.load(stream)

    def tell(self, step: str, done: float) -> None:
        """Add a line to the progress."""
        with (self.folder / "progress").open("a") as stream:
            stream.write(json.dumps([step, done]) + "\n")

    def news(self) -> list[tuple[str, float]]:
        """The lines of progress since the last call."""
        lines = []
        with contextlib.suppress(FileNotFoundError), (self.folder / "progress").open("rb") as stream:
            stream.seek(self._read)
            lines = stream.read().split(b"\n")[:-1]
        self._read += sum(len(line) + 1 for line in lines)
        return [(step, done) for step, done in map(json.loads, lines)]

    @property
    def is_busy(self) -> bool:
        """Whether the worker is at this task. The mark lies beside the folder, and so outlasts a cancelling."""
        return self._mark.exists()

    def set_busy(self, is_busy: bool) -> None:
        with contextlib.suppress(OSError):
            (self._mark.mkdir if is_busy else self._mark.rmdir)()

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def remove_leftovers(gone: int | None = None) -> None:
    """Remove the folders of the host that is `gone`, and any that a power cut left more than a day ago."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with contextlib.suppress(OSError):
            if folder.name.startswith(f"{_PREFIX}{gone}-") or folder.stat().st_mtime < time.time() - _STALE_SECONDS:
                Exchange(folder).remove()
