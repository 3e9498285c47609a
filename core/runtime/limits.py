"""Stated limits, and the checks that refuse a job before it allocates."""

import contextlib
import shutil
import sys
from pathlib import Path

from .errors import LimitError
from .lazy import library
from .notes import note
from .work import thread_count

psutil, resource = library("psutil"), library("resource")

RESOLUTION = {2: 8193, 3: 601}
TILES_IN_SET = 4096
STAGES = 100
PARTICLES = 5_000_000
CELLS_A_TILE = (8, 20_000)
TILES_ALONG_AXIS = 10_000
TILES_IN_SAMPLE = 20_000_000
TILES_SHAPED = 10_000
TRIANGLES = 2**31 - 1
TRIANGLES_WEIGHED = 200_000_000
ELEMENTS = 100_000_000
LATTICE_CUBES = 10**9
"""Those from which tetrahedra are cut, be they solid or not."""
INPUT_BYTES = 2**30
TILE_SIZE_MM = (1e-6, 1e6)
_ADDRESS_RESERVE = {"llvmlite.binding": 200e6, "scipy.linalg": 150e6, "": 130e6}
"""The address space that libraries will take, until they are loaded; and what is kept back in any case."""
_ADDRESS_A_CORE = 30e6  # for a thread's stack and heap, and as much again for the buffer of scipy's OpenBLAS


def format_bytes(count: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if count < 1000:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:,.1f} TB"


def _address_room() -> float:
    """Bytes of address space that `ulimit -v` or `ulimit -d` still allows. Past that, libraries abort or hang."""
    room = float("inf")
    if sys.platform == "linux":  # other systems do not keep these limits
        for kind, used in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                room = min(room, limit - getattr(psutil.Process().memory_info(), used))
    waiting = sum(size for name, size in _ADDRESS_RESERVE.items() if name not in sys.modules)
    return room - waiting - _ADDRESS_A_CORE * thread_count() * (1 if "scipy.linalg" in sys.modules else 2)


def require_address_space() -> None:
    """Refuse to start under a limit that leaves too little even for the libraries."""
    if (room := _address_room()) < 0:
        says = "the limit on this process's memory is about {short} too low for any job"
        raise LimitError(note("memory", says, "raise it with ulimit -v", short=format_bytes(-room), short_bytes=-room))


def free_memory() -> int:
    """Bytes that this process can still take: the machine's, or less if its container or `ulimit` says so."""
    free = min(psutil.virtual_memory().available, _address_room())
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
