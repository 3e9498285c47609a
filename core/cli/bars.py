"""Progress on stderr: a bar for each step on a terminal, a line for each in a log."""

import sys
import threading
from typing import Any

from ..runtime.lazy import library
from ..runtime.work import COMPILING

tqdm = library("tqdm")


class Bars:
    def __init__(self) -> None:
        self._step, self._lock = "", threading.Lock()
        self._bar: Any = None
        self._told = False

    def __enter__(self) -> "Bars":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar, self._step = None, ""

    def say(self, text: str) -> None:
        self.close()
        print(text, file=sys.stderr)

    def warn(self, notes: list[str]) -> None:
        self.close()
        for note in notes:
            self.say(f"note: {note}")

    def __call__(self, step: str, done: float) -> None:
        with self._lock:
            if step == COMPILING:
                if not self._told:
                    self.say(f"{step}: this can take a quarter of a minute")
                self._told = True
                return
            if step != self._step:
                self.close()
                self._step = step
                if sys.stderr.isatty():
                    self._bar = tqdm.tqdm(desc=step, total=100, leave=False, bar_format="{l_bar}{bar}| {elapsed}")
                else:
                    print(f"{step}...", file=sys.stderr)
            if self._bar is not None:
                self._bar.update(100 * done - self._bar.n)
