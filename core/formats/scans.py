"""Grey values from a .npy file, a TIFF stack, one picture, or a folder of slices. They are indexed x, y and z."""

import collections
import logging
import re
from pathlib import Path

import numpy as np

from ..runtime import limits
from ..runtime.errors import FileError, WangFoamError
from ..runtime.files import PathLike, cause_of
from ..runtime.lazy import library
from ..runtime.notes import Note, note

tifffile, Image = library("tifffile"), library("PIL.Image")

_TIFFS = (".tif", ".tiff")
_PICTURES = (*_TIFFS, ".png", ".bmp", ".jpg", ".jpeg", ".pgm")
ENDINGS = (".npy", *_PICTURES)
_NUMBERED = re.compile(r"(.*?)(\d+)(\D*)")
_WORKING_BYTES = 14


def is_scan(path: PathLike) -> bool:
    return Path(path).suffix.lower() in ENDINGS or Path(path).is_dir()


def _require_room(shape: tuple[int, ...], itemsize: int, path: Path) -> None:
    needed = np.prod(shape, dtype=float) * (itemsize + _WORKING_BYTES)
    limits.require_memory(needed, f"reading {path.name}", "crop it or bin it first")


def _grey(values: np.ndarray, path: Path) -> np.ndarray:
    """From values whose last axis holds channels: grey or three colours, and perhaps an alpha."""
    if values.shape[-1] > 2 and not (values[..., :3] == values[..., :1]).all():
        raise FileError(f"{path} is in colour, and no colour is known to be the solid; save it as grey")
    return values[..., 0]


def _tiff(path: Path) -> np.ndarray:
    logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # what it would log is raised below
    with tifffile.TiffFile(path) as file:
        series = file.series[0]
        axes, shape = series.axes, series.shape
        if len(file.series) > 1:  # slices that were appended one by one
            if any(other.shape != shape for other in file.series):
                raise FileError(f"{path} holds pictures of different sizes; save the slices alone as one stack")
            axes, shape = "Z" + axes, (len(file.series), *shape)
        _require_room(shape, series.dtype.itemsize, path)
        values = np.array([one.asarray() for one in file.series]) if len(file.series) > 1 else series.asarray()
        promised = (file.imagej_metadata or {}).get("images", 0)
    if values.size < promised * shape[axes.index("Y")] * shape[axes.index("X")]:
        raise FileError(f"{path} is cut off, and lacks some of its {promised} slices; copy it again")
    if axes.endswith("S") or ("S" in axes and values.ndim > 3):
        values = _grey(np.moveaxis(values, axes.index("S"), -1), path)
    if values.ndim > 3:
        raise FileError(f"{path} has several channels or times, with the axes {axes}; save one stack of grey slices")
    return np.asarray(values)


def _pages(path: Path) -> np.ndarray:
    """Indexed by page if there are several, then by row and column."""
    if path.suffix.lower() in _TIFFS:
        return _tiff(path)
    with Image.open(path) as picture:
        values = np.asarray(picture.convert("RGB") if picture.mode in ("P", "CMYK") else picture)
    return _grey(values, path) if values.ndim == 3 else values


def _read(path: Path) -> np.ndarray:
    try:
        if path.suffix.lower() != ".npy":
            return _pages(path).T
        mapped = np.load(path, "r", allow_pickle=False)
        _require_room(mapped.shape, mapped.itemsize, path)
        return np.array(mapped)
    except (WangFoamError, MemoryError):
        raise
    except Exception as error:  # the three libraries raise a dozen kinds on a damaged file
        cause = (
            cause_of(error) if isinstance(error, OSError) and error.errno else f"{error}; save it again, uncompressed"
        )
        raise FileError(f"cannot read {path} as a scan: {cause}") from None


def _slices(folder: Path) -> tuple[list[Path], list[Note]]:
    """The longest run of numbered pictures. Scanners put previews and logs beside it."""
    pictures = [file for file in folder.iterdir() if file.suffix.lower() in _PICTURES and not file.name.startswith(".")]
    runs = collections.defaultdict(list)
    for file in pictures:
        if parts := _NUMBERED.fullmatch(file.name.lower()):
            runs[parts[1], parts[3]].append((int(parts[2]), file))
    stacks: list[list[tuple[int, Path]]] = [sorted(run) for run in runs.values()]
    longest, other, *_ = sorted([*stacks, [], []], key=len, reverse=True)
    if len(longest) < 2:
        raise FileError(f"{folder} holds no numbered slices, such as 001.tif and 002.tif; check the path")
    if 2 * len(other) > len(longest):
        names = f"{longest[0][1].name} and {other[0][1].name}"
        raise FileError(f"{folder} holds two stacks, which start with {names}; give each a folder of its own")
    steps = np.diff([number for number, _ in longest])
    if len(odd := np.flatnonzero((steps != steps.min()) | (steps == 0))):
        names = f"{longest[odd[0]][1].name} and {longest[odd[0] + 1][1].name}"
        raise FileError(f"the slices in {folder} are not evenly numbered between {names}; check that none is missing")
    files = [file for _, file in longest]
    rest = sorted(file.name for file in set(pictures) - set(files))
    says = "{count} pictures are not of the stack and were left out, such as {first}"
    return files, [note("files-left-out", says, count=len(rest), first=rest[0])] if rest else []


def _stack(files: list[Path]) -> np.ndarray:
    first = _read(files[0])
    _require_room((*first.shape, len(files)), first.itemsize, files[0].parent)
    values = np.empty((*first.shape, len(files)), first.dtype, order="F")
    for z, file in enumerate(files):
        page = _read(file)
        if page.ndim != 2 or (page.shape, page.dtype) != (first.shape, first.dtype):
            raise FileError(f"{file} is not one slice of the size and depth of {files[0].name}; take it out")
        values[..., z] = page
    return values


def read_scan(path: PathLike) -> tuple[np.ndarray, list[Note]]:
    """A picture's columns are x and its rows y; its pages, or the files of a folder, are z."""
    path = Path(path)
    if path.is_dir():
        files, notes = _slices(path)
        return _stack(files), notes
    if not path.is_file():
        raise FileError(f"{path} does not exist; check the path")
    if path.suffix.lower() not in ENDINGS:
        raise FileError(f"the ending of {path} names no scan; give a folder of slices, or one of: {' '.join(ENDINGS)}")
    return _read(path), []


def stack_of(path: Path) -> Path:
    """For a file browser, which picks one file: its folder if it is a single slice, and otherwise itself."""
    return path.parent if path.is_file() and path.suffix.lower() in _PICTURES and _read(path).ndim == 2 else path
