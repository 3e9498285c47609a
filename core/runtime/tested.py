"""Where kernels run as kept machine code. That leans on numba's private parts, so it is on only where it was tested.

WANGFOAM_MACHINE_CODE overrules this: 0 runs every kernel through plain numba, and 1 tries machine code anywhere.
"""

import functools
import importlib.metadata
import os
import sysconfig

SWITCH = "WANGFOAM_MACHINE_CODE"
PLATFORMS = ("linux-x86_64", "win-amd64")
RELEASES = (("0.68", "0.50"),)
"""Of numba and of llvmlite. Add a pair once `tests/core/test_runtime.py` passes with it and the switch at 1."""


@functools.cache
def versions() -> tuple[str, ...]:
    """Those of numba and llvmlite, without loading either. Empty if their installation does not say."""
    try:
        return tuple(importlib.metadata.version(name) for name in ("numba", "llvmlite"))
    except importlib.metadata.PackageNotFoundError:
        return ()


def use_machine_code() -> bool:
    if asked := os.environ.get(SWITCH, "").strip().lower():
        return asked not in ("0", "off", "no", "false")
    releases = tuple(".".join(version.split(".")[:2]) for version in versions())
    return sysconfig.get_platform() in PLATFORMS and releases in RELEASES
