"""Stated limits, and the checks that refuse a job before it allocates."""

import contextlib
import shutil
from pathlib import Path

from .errors import LimitError
from .lazy import library
from .notes import note

psutil = library("psutil")

RESOLUTION = {2: 8193, 3: 601}
TILES_IN_SET = 4096
STAGES = 100
PARTICLES = 5_000_000
CELLS_A_TILE = (8, 20_000)
TILES_ALONG_AXIS = 10_000
TILES_IN_SAMPLE = 20_000_000
TILES_SHAPED = 10_000
TRIANGLES = 2**31 - 1
INPUT_BYTES = 2**30
TILE_SIZE_MM = (1e-6, 1e6)
_ADDRESS_RESERVE = 2**27  # for the stacks of threads, and for libraries that are not loaded yet


def format_bytes(count: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if count < 1000:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:,.1f} TB"


def _address_room() -> float:
    """Bytes of address space that `ulimit -v` or `ulimit -d` still allows. Past that, libraries abort the process."""
    process, room = psutil.Process(), float("inf")
    for name, used in (("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")):
        if hasattr(psutil, name) and (limit := process.rlimit(getattr(psutil, name))[0]) != psutil.RLIM_INFINITY:
            room = min(room, limit - getattr(process.memory_info(), used, 0))
    return room


def free_memory() -> int:
    """Bytes that this process can still take: the machine's, or less if its container or `ulimit` says so."""
    free = min(psutil.virtual_memory().available, _address_room() - _ADDRESS_RESERVE)
    with contextlib.suppress(OSError, ValueError):
        free = min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()) - psutil.Process().memory_info().rss)
    return max(int(free), 0)


def require_memory(needed: float, job: str, remedy: str) -> None:
    if needed > 2**26 and needed > (free := free_memory()):
        says = "{job} needs about {needed} of memory and {free} is free"
        sizes = {"needed": format_bytes(needed), "free": format_bytes(free), "needed_bytes": needed, "free_bytes": free}
        raise LimitError(note("memory", says, "{remedy}", job=job, remedy=remedy, **sizes))


def require_disk(needed: float, path: Path, remedy: str) -> None:
    folder = path.absolute().parent
    if folder.is_dir() and needed > (free := shutil.disk_usage(folder).free):
        says = "{file} would take about {needed} and its disk has {free} free"
        sizes = {"needed": format_bytes(needed), "free": format_bytes(free), "needed_bytes": needed, "free_bytes": free}
        raise LimitError(note("disk", says, "{remedy}", file=path.name, remedy=remedy, **sizes))


def require_triangles(count: float, bytes_each: float = 50) -> None:
    if count > TRIANGLES:
        says = "this would be about {triangles:,} triangles and {size}, over the limit of {limit:,} triangles"
        values = {"triangles": round(count), "size": format_bytes(count * bytes_each), "limit": TRIANGLES}
        raise LimitError(
            note("triangles", says, "make it smaller", "use larger cells or a larger mesh error", **values)
        )
