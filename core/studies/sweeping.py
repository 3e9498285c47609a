"""A sweep's table. Each row goes to the disk as it arrives, so a sweep that is killed loses only what was running."""

import csv
import io
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from ..runtime.errors import FileError
from ..runtime.files import PathLike, atomic_write, cause_of, check_writable, read_text
from ..runtime.work import Progress
from .cases import Case, Row


def _lines(rows: Iterable[Iterable[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def _done_already(path: Path, cases: Sequence[Case]) -> dict[str, Row]:
    """The rows of an earlier run, but for those that failed and a last one that was cut off."""
    if not path.exists() or not path.stat().st_size:
        return {}
    names, columns, text = {case.name for case in cases}, cases[0].columns, read_text(path)
    header, *lines = [*csv.reader(io.StringIO(text))] or [[]]
    if lines and not text.endswith("\n") and (len(lines[-1]) < len(columns) or len(lines[-1][-1]) < len(cases[0].name)):
        lines.pop()
    rows = [dict(zip(columns, line, strict=False)) for line in lines if line]
    if header != columns or any(row.get("case") not in names for row in rows):
        raise FileError(f"{path} holds something other than this sweep, which would be lost; choose another name")
    return {row["case"]: row for row in rows if not row["failure"]}


def sweep_into(
    path: PathLike, cases: Sequence[Case], runner: Callable[[Sequence[Case]], Iterator[Row]], progress: Progress
) -> list[Row]:
    """Run the cases that the table lacks. At the end its rows are in the order of the cases."""
    check_writable(path)
    columns, rows = cases[0].columns, _done_already(Path(path), cases)

    def rewrite() -> None:
        with atomic_write(path) as stream:
            stream.write(_lines([columns, *(rows[case.name].values() for case in cases if case.name in rows)]))

    rewrite()
    progress("Sweeping", len(rows) / len(cases))
    left = [case for case in cases if case.name not in rows]
    for row in runner(left) if left else ():
        rows[row["case"]] = row
        try:
            with Path(path).open("ab") as stream:
                stream.write(_lines([row.values()]))
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            raise FileError(f"cannot write {path}: {cause_of(error)}") from None
        progress("Sweeping", len(rows) / len(cases))
    rewrite()
    return [rows[case.name] for case in cases]
