"""Virtual environments and system packages. Standard library only."""

from __future__ import annotations

import ctypes.util
import hashlib
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]

BLENDERS = {"4.2": ("3.11", "bpy==4.2.*"), "4.5": ("3.11", "bpy==4.5.*"), "5": ("3.13", "bpy==5.*")}
_LIBRARIES = {
    "X11": "libx11-6",
    "Xrender": "libxrender1",
    "Xfixes": "libxfixes3",
    "Xi": "libxi6",
    "xkbcommon": "libxkbcommon0",
    "SM": "libsm6",
    "GL": "libgl1",
    "Xxf86vm": "libxxf86vm1",
    "gomp": "libgomp1",
    "EGL": "libegl1",
}


class Target(NamedTuple):
    platform: str
    """As Blender's manifest names it."""
    python: str

    @property
    def label(self) -> str:
        return f"{self.platform}-py{self.python.replace('.', '')}"


class Blender(NamedTuple):
    """A Python that has bpy and nothing else."""

    python: Path
    target: Target


def this_platform() -> str:
    system = {"linux": "linux", "win32": "windows", "darwin": "macos"}.get(sys.platform, sys.platform)
    return f"{system}-{'arm64' if platform.machine().lower() in ('arm64', 'aarch64') else 'x64'}"


def run(*command: object) -> None:
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    environment.setdefault("NUMBA_CACHE_DIR", str(ROOT / ".venv" / "kernels"))
    status = subprocess.run([str(word) for word in command], cwd=ROOT, env=environment).returncode
    if status:
        sys.exit(f"dev.py: `{' '.join(map(str, command))}` failed with status {status}")


def _install(packages: list[str]) -> None:
    if not packages:
        return
    if sys.platform == "win32" or not shutil.which("apt-get") or os.geteuid():
        sys.exit(f"dev.py: system packages are missing. On Debian or Ubuntu: sudo apt-get install {' '.join(packages)}")
    run("apt-get", "update", "-qq")
    run(
        "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "install", "-y", "-qq", "--no-install-recommends", *packages
    )


def require_programs(*names: str) -> None:
    """On Linux, install those that are missing. Elsewhere, the tests that need one are skipped."""
    if sys.platform == "linux":
        _install([name for name in names if not shutil.which(name)])


def require_libraries(packages: dict[str, str]) -> None:
    """On Linux, install the package of each of these shared libraries that is missing."""
    if sys.platform == "linux":
        _install([package for library, package in packages.items() if not ctypes.util.find_library(library)])


def _find_python(version: str) -> str:
    """On the PATH, or among pyenv's."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"), "versions")
    commands = [[sys.executable], [f"python{version}"], ["py", f"-{version}"]]
    commands += [[str(path)] for path in sorted(pyenv.glob(f"{version}*/bin/python"))]
    for command in (command for command in commands if shutil.which(command[0])):
        probe = "import sys; print('%d.%d' % sys.version_info[:2], sys.executable)"
        found = subprocess.run([*command, "-c", probe], capture_output=True, text=True).stdout.strip()
        if found.startswith(f"{version} "):
            return found.partition(" ")[2]
    sys.exit(f"dev.py: this needs Python {version}, as Blender has; install it, or choose another with --blender")


def _environment(name: str, version: str, *installs: list[str]) -> Path:
    """Each of `installs` is a list of arguments to pip, run once until pyproject.toml changes."""
    home = ROOT / ".venv" / name
    python = home / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not python.exists():
        run(_find_python(version), "-m", "venv", home)
    for arguments in installs:
        inputs = repr((ROOT, arguments)).encode() + (ROOT / "pyproject.toml").read_bytes()
        stamp = home / f"installed-{hashlib.sha256(inputs).hexdigest()[:16]}"
        if not stamp.exists():
            print(f"dev.py: installing {' '.join(arguments)}", flush=True)
            run(python, "-m", "pip", "install", "--quiet", "--no-compile", *arguments)
            stamp.touch()
    return python


def development(*groups: str) -> Path:
    """The core, editable and without bpy, and these dependency groups."""
    return _environment("dev", "3.11", ["pip>=25.1"], ["-e", "."], *(["--group", group] for group in groups))


def blender(version: str) -> Blender:
    require_libraries(_LIBRARIES)
    python, requirement = BLENDERS[version]
    return Blender(_environment(f"bpy-{version}", python, [requirement]), Target(this_platform(), python))
