"""Libraries that are slow to import, loaded only when they are first used.

numba alone takes most of a second to load, and scipy a third of one. Blender's window and quick commands
must not wait for either. A module therefore writes ``spatial = library("scipy.spatial")`` at its top, where
it would have imported, and any module of Wang Foam can itself be imported at little cost.
"""

import importlib
import os
import sys
import threading
from pathlib import Path
from typing import Any

LOADING = threading.RLock()
"""Held while a library loads. Two threads that import parts of one package at once can get half a module."""

if sys.platform == "win32":
    if _folder := os.environ.get("WANGFOAM_DLL_FOLDER"):
        os.add_dll_directory(_folder)  # where a host keeps the C++ runtime that numba needs
    # Blender 4.2 and 4.3 unpack this folder of a wheel as it stands, and manifold3d has its DLLs there.
    for _unpacked in Path(__file__).parents[2].glob("manifold3d-*.data/platlib"):
        os.add_dll_directory(str(_unpacked))


class _Library:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        with LOADING:
            return getattr(importlib.import_module(self._name), attribute)


def library(name: str) -> Any:
    """A stand-in for the module of this name, which imports it when an attribute is first read."""
    return _Library(name)
