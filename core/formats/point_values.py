"""A user's field by its path: a solver's file, or a NumPy array. ``FILE:NAME`` chooses among several quantities."""

import io
import os
from pathlib import Path

import numpy as np

from ..runtime.errors import FileError
from ..runtime.files import PathLike
from .readers import open_source, read_point_values
from .records import PointValues


def file_and_quantity(path: PathLike) -> tuple[Path, str | None]:
    """A path without the name of a quantity that may follow it, and that name. Either may hold colons of its own."""
    text = os.fspath(path)
    ends = [len(text), *(place for place, letter in enumerate(text) if letter == ":")]
    end = next((end for end in ends if os.path.isfile(text[:end])), len(text))  # noqa: PTH113 (never raises)
    return Path(text[:end]), text[end + 1 :].strip() or None


def read_values(path: PathLike) -> PointValues | np.ndarray:
    """The points in a file, or the array in a .npy file. Nothing in it is run."""
    source = open_source(*file_and_quantity(path))
    if source.path.suffix.lower() != ".npy":
        return read_point_values(source)
    if source.columns:
        raise FileError(f"{source.name} is one array, with no named quantities; leave out :{source.columns}")
    try:
        return np.asarray(np.lib.format.read_array(io.BytesIO(source.data), allow_pickle=False))
    except MemoryError:
        raise FileError(f"{source.name} announces more values than the memory holds; save a coarser array") from None
    except Exception:  # numpy parses the header as Python, and lets that parser's errors through
        raise FileError(
            f"{source.name} is not a .npy array of numbers, or is cut off; save it with numpy.save"
        ) from None
