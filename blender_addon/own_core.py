"""Importing this makes sure that `wangfoam` is the build of the core that came with the add-on.

When Blender updates an add-on, the modules of its wheels stay imported. So those of another build are dropped.
"""

import importlib
import sys
import tomllib
from pathlib import Path

_WANTED = tomllib.loads(Path(__file__).with_name("blender_manifest.toml").read_text(encoding="utf-8"))["version"]

if getattr(sys.modules.get("wangfoam"), "__version__", _WANTED) != _WANTED:
    for _name in [name for name in sys.modules if name.partition(".")[0] == "wangfoam"]:
        del sys.modules[_name]
    importlib.invalidate_caches()

if (_core := importlib.import_module("wangfoam")).__version__ != _WANTED:
    raise ImportError(
        f"Wang Foam {_WANTED} found version {_core.__version__} of its core, in {Path(str(_core.__file__)).parent}; "
        "restart Blender, and if that does not help, remove that other core and install the add-on again"
    )
